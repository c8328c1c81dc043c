from datetime import date

import polars as pl
import pytest

from quarterclose.data.errors import InputError
from quarterclose.data.reading import read_triangle_file

# The paid triangle of the tiny book.
CELLS = [(0, 0, 100), (0, 1, 200), (0, 2, 220), (1, 1, 50), (1, 2, 90), (2, 2, 0)]
BODY = "2022,100,200,220\n2023,50,90,\n2024,0,,\n"


def yearly(first):
    return [(date(first + o, 12, 31), date(first + v, 12, 31), paid) for o, v, paid in CELLS]


@pytest.fixture
def triangle(tmp_path):
    def read(text, **options):
        (tmp_path / "motor.csv").write_text(text, encoding="utf-8")
        return read_triangle_file(tmp_path / "motor.csv", **options)

    return read


def cells(found):
    return found.cells.select("origin", "valuation", "paid").sort("origin", "valuation").rows()


def long(header, label):
    return header + "\n" + "".join(f"{2022 + o},{label(o, v)},{paid}\n" for o, v, paid in CELLS)


@pytest.mark.parametrize(
    "text",
    [
        "origin,12,24,36\n" + BODY,
        "Accident year,1,2,3\n" + BODY,
        ",0,1,2\n" + BODY,
        "AY,Dev 1,Dev 2,Dev 3\n" + BODY,
        "origin,12m,24m,36m\n2022,100,200,220\n2023,50,90\n2024,0\n",
        "origin,12,24,36\n2022,100,200,220\n2023,50,90,0\n2024,0,0,0\n",
        "origin,12,24,36\n2022,100,200,220\n2023,50,90,90\n2024,0,0,0\n",
        "Paid\n\nKárév;12;24;36\n2022;100,0;200,0;220,0\n2023;50,0;90;\n2024;0;;\nÖsszesen;150;290;220\n",
        "origin,2022,2023,2024\n2022,100,200,220\n2023,,50,90\n2024,,,0\n",
        "origin,31.12.2022,31.12.2023,31.12.2024\n2022,100,200,220\n2023,,50,90\n2024,,,0\n",
        "origin,12,24,36\n2022-01-01,100,200,220\n2023-01-01,50,90,\n2024-01-01,0,,\n",
        long("origin,development,values", lambda o, v: 2022 + v),
        long("origin,valuation,paid", lambda o, v: f"{2022 + v}Q4"),
        long("Accident Year,Lag,Paid Loss", lambda o, v: v - o),
        long("origin,age_months,value", lambda o, v: 12 * (v - o + 1)),
    ],
)
def test_every_layout_gives_the_same_cells(triangle, text):
    found = triangle(text)
    assert cells(found) == yearly(2022)
    assert set(found.cells["line"]) == {"motor"}


def test_numbered_origins_are_shown_from_2001(triangle):
    assert cells(triangle("origin,1,2,3\n1,100,200,220\n2,50,90,\n3,0,,\n")) == yearly(2001)


def test_ages_of_quarterly_origins_are_quarters(triangle):
    march, june = date(2024, 3, 31), date(2024, 6, 30)
    expected = [(march, march, 1), (march, june, 2), (june, june, 3)]
    assert cells(triangle("origin,1,2\n2024Q1,1,2\n2024Q2,3,\n")) == expected


def test_the_diagonal_shows_quarterly_ages_of_yearly_origins(triangle):
    found = triangle("origin,1,2,3,4,5\n2023,1,2,3,4,5\n2024,6,,,,\n")
    assert cells(found)[-2:] == [
        (date(2023, 12, 31), date(2024, 3, 31), 5),
        (date(2024, 12, 31), date(2024, 3, 31), 6),
    ]


def test_ages_at_a_september_valuation(triangle):
    found = triangle("origin,9,21\n2023,1,2\n2024,3,\n")
    assert found.cells["valuation"].to_list() == [date(2023, 9, 30), date(2024, 9, 30), date(2024, 9, 30)]


def test_a_year_follows_the_financial_calendar(triangle):
    assert cells(triangle("origin,12\n2024,1\n", year_end=4)) == [(date(2024, 4, 30), date(2024, 4, 30), 1)]


def test_increments_are_added_up(triangle):
    found = triangle("origin,12,24,36\n2022,100,100,20\n2023,50,40,\n2024,0,,\n", cumulative=False)
    assert cells(found) == yearly(2022)


def test_a_period_without_an_increment_did_not_move(triangle):
    found = triangle("origin,valuation,paid\n2022,2022,5\n2022,2024,1\n2023,2023,7\n", cumulative=False)
    assert found.cells["paid"].to_list() == [5, 5, 6, 7, 7]
    assert "no_increment" in {remark.code for remark in found.remarks}


@pytest.mark.parametrize(
    ("text", "cumulative", "code"),
    [
        ("origin,12,24,36\n2022,100,60,20\n2023,50,40,\n2024,9,,\n", True, "looks_incremental"),
        ("origin,12,24,36\n" + BODY, False, "looks_cumulative"),
    ],
)
def test_data_that_contradicts_the_declaration_is_remarked(triangle, text, cumulative, code):
    assert code in {remark.code for remark in triangle(text, cumulative=cumulative).remarks}
    assert code not in {remark.code for remark in triangle(text, cumulative=not cumulative).remarks}


@pytest.mark.parametrize(
    ("text", "kind", "row"),
    [
        ("origin,12,24\n2022,1,x\n2023,1,\n", "bad_number", 2),
        ("origin,12,24\n2022,1,2\n0202,1,\n", "bad_period", 3),
        ("origin,valuation,paid\n2022,2022,1\n2022,2199,2\n2023,2023,1\n", "too_large", 3),
        ("origin,valuation,paid\n2022,2022,1\n2022,2022,2\n", "bad_triangle", 3),
        ("origin,valuation,paid\n2022,2021,1\n", "bad_triangle", 2),
        ("origin,12,2A,36\n2022,1,2,3\n", "bad_triangle", 1),
        ("origin,about 12,24,36\n" + BODY, "bad_triangle", 1),
        ("origin,End of year,1,2\n" + BODY, "bad_triangle", 1),
        ("origin,valuation,paid\n", "no_cells", None),
        ("origin,12,24\n", "no_cells", None),
        ("origin,paid\n2022,1\n", "missing_column", 1),
    ],
)
def test_faults_name_their_row(triangle, text, kind, row):
    with pytest.raises(InputError) as caught:
        triangle(text)
    assert [(problem.kind, problem.row) for problem in caught.value.problems] == [(kind, row)]


@pytest.mark.parametrize(
    ("name", "rows", "diagonal"),
    [
        ("raa", 55, 160_987),
        ("genins", 55, 34_358_090),
        ("mw2008", 45, 30_986_807),
        ("mw2014", 153, 429_117),
        ("ukmotor", 28, 75_672),
        ("abc", 66, 10_221_194),
        ("mcl", 28, 25_525),
        ("quarterly", 276, 12_895),
    ],
)
def test_published_triangles_are_read_as_they_are(shared_data, name, rows, diagonal):
    found = read_triangle_file(shared_data / "triangles" / f"{name}.csv")
    latest = found.cells.filter(pl.col("valuation") == pl.col("valuation").max())
    assert (found.cells.height, round(latest["paid"].sum())) == (rows, diagonal)
    assert found.remarks == ()
    assert latest["valuation"][0].month == (3 if name == "quarterly" else 12)


def test_options_are_checked(triangle):
    with pytest.raises(InputError) as caught:
        triangle("origin,12\n2024,1\n", ages="weeks", encoding="latin-99")
    assert [problem.kind for problem in caught.value.problems] == ["bad_setting"] * 2


@pytest.mark.parametrize(
    ("heading", "name", "expected"),
    [
        ("Incurred", "incurred", [None, None, 7, None, 8, 9]),
        ("Number of claims", "reported_count", [7, 7, 7, 8, 8, 9]),
    ],
)
@pytest.mark.parametrize(
    ("body", "cumulative"),
    [
        ("2022,100,200,220,7\n2023,50,90,,8\n2024,0,,,9\n", True),
        ("2022,100,200,220,7\n2023,50,90,0,8\n2024,0,0,0,9\n", True),
        ("2022,100,100,20,7\n2023,50,40,,8\n2024,0,,,9\n", False),
    ],
)
def test_a_figure_beside_a_wide_triangle_is_no_cell(triangle, heading, name, expected, body, cumulative):
    found = triangle(f"origin,12,24,36,{heading}\n{body}", cumulative=cumulative)
    assert cells(found) == yearly(2022)
    assert found.cells[name].to_list() == expected


def test_a_line_without_incurred_increments_has_them_unknown(triangle):
    rows = "a,2023,2023,1,2\na,2023,2024,1,\nb,2023,2023,1,\nb,2023,2024,1,\n"
    found = triangle(f"line,origin,valuation,paid,incurred\n{rows}", cumulative=False)
    assert found.cells["incurred"].to_list() == [2, 2, None, None]


def test_years_of_two_figures_are_not_put_out_of_order(triangle):
    with pytest.raises(InputError, match="from 1 to 98"):
        triangle("origin,1,2,3,4\n98,1,2,3,4\n99,1,2,3,\n00,1,2,,\n01,1,,,\n")


@pytest.mark.parametrize(
    ("text", "last_month"),
    [
        ("origin,1,2,3,4,5,6\n2022,1,2,3,4,5,6\n2023,1,2,3,4,,\n2024,1,2,,,,\n", 12),
        ("origin,0,1,2,3,4\n2022,1,2,3,4,5\n2023,1,2,3,,\n2024,1,,,,\n", 6),
        ("origin,1,2,3,4,5\n2022,1,2,3,4,5\n2023,1,2,3,4,\n2024,1,2,,,\n", 12),
        ("origin,1,2,3,4,5,6\n2022,1,2,3,4,5,6\n2023,1,2,3,4,0,0\n2024,1,2,0,0,0,0\n", 12),
    ],
)
def test_the_diagonal_shows_half_yearly_ages(triangle, text, last_month):
    found = triangle(text)
    assert [valuation for _, valuation, _ in cells(found)[:3]] == [
        date(2022, 6, 30),
        date(2022, 12, 31),
        date(2023, 6, 30),
    ]
    assert f"{found.cells['valuation'].max():%Y %m}" == f"2024 {last_month:02}"
    assert "half-years" in found.remarks[0].message


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("origin,1,2,3\n2022,1,2,3\n2023,1,,\n2024,1,,\n", "years"),
        ("origin,1,2,3,4,5,6,7\n2022,1,2,3,4,5,6,7\n2023,1,2,3,4,5,,\n2024,1,,,,,,\n", "quarters"),
    ],
)
def test_a_stale_or_cut_origin_does_not_make_half_years(triangle, text, unit):
    assert f"read as {unit};" in triangle(text).remarks[0].message


def test_a_diagonal_that_fits_no_unit_asks_for_it(triangle):
    text = "origin,1,2,3,4\n2023,1,2,3,4\n2024,1,,,\n"
    with pytest.raises(InputError, match="falls by 3"):
        triangle(text)
    assert triangle(text, ages="years").cells["valuation"].max() == date(2026, 12, 31)


@pytest.mark.parametrize("ages", ["6,12", "1,2"])
@pytest.mark.parametrize(
    "origins", [("2024-06-30", "2024-12-31"), ("2024-01-01", "2024-07-01"), ("2024-01", "2024-07")]
)
def test_ages_of_half_yearly_origins_count_from_their_first_day(triangle, origins, ages):
    june, december = date(2024, 6, 30), date(2024, 12, 31)
    found = triangle(f"origin,{ages}\n{origins[0]},1,2\n{origins[1]},3,\n")
    assert cells(found) == [(june, june, 1), (june, december, 2), (december, december, 3)]


@pytest.mark.parametrize(
    "origins", [("2022-07-01", "2023-07-01"), ("2023-06-30", "2024-06-30"), ("2022-07", "2023-07")]
)
def test_years_of_another_calendar_are_not_moved(triangle, origins):
    text = f"origin,12,24\n{origins[0]},1,2\n{origins[1]},3,\n"
    with pytest.raises(InputError) as caught:
        triangle(text)
    assert "year_end = 6" in caught.value.problems[0].advice
    first, second = date(2023, 6, 30), date(2024, 6, 30)
    assert cells(triangle(text, year_end=6)) == [(first, first, 1), (first, second, 2), (second, second, 3)]


@pytest.mark.parametrize(
    ("day", "remarked"), [("06-15", True), ("12-01", True), ("01-01", False), ("01", False)]
)
def test_a_day_within_the_year_stands_for_it(triangle, day, remarked):
    found = triangle(f"origin,12,24,36\n2022-{day},100,200,220\n2023-{day},50,90,\n2024-{day},0,,\n")
    assert cells(found) == yearly(2022)
    assert ("origins" in {remark.code for remark in found.remarks}) == remarked


@pytest.mark.parametrize(
    "text",
    [
        "origin,12,24\n2022/23,1,2\n2023/24,3,\n",
        "origin,2022-23,2023-24\n2022-23,1,2\n2023-24,,3\n",
        "origin,valuation,paid\nFY2022/2023,2023-06-30,1\nFY2022/2023,2024-06-30,2\nFY2023/2024,2024-06-30,3\n",
    ],
)
def test_financial_years_need_their_year_end(triangle, text):
    with pytest.raises(InputError, match="is a financial year"):
        triangle(text)
    first, second = date(2023, 6, 30), date(2024, 6, 30)
    assert cells(triangle(text, year_end=6)) == [(first, first, 1), (first, second, 2), (second, second, 3)]


def test_financial_years_are_not_taken_for_months(triangle):
    found = triangle("origin,12,24\n2009/10,1,2\n2010/11,3,\n", year_end=3)
    assert found.cells["origin"].to_list() == [date(2010, 3, 31), date(2010, 3, 31), date(2011, 3, 31)]


def test_calendar_valuations_of_another_year_end_are_remarked(triangle):
    text = "origin,valuation,paid\n2022-07-01,2023-06-30,1\n2022-07-01,2024-06-30,2\n2023-07-01,2024-06-30,3"
    assert [remark.code for remark in triangle(text).remarks] == ["other_year_end"]
    assert triangle(text, year_end=6).remarks == ()


def test_an_empty_part_does_not_lose_the_others(triangle):
    text = "origin,valuation,Loss,Fees\n2023,2023,100,5\n2023,2024,40,\n2024,2024,,7\n"
    found = triangle(text, columns={"paid": "Loss + Fees"}, cumulative=False)
    assert found.cells["paid"].to_list() == [105, 145, 7]


def test_ages_headed_duration_are_no_exposure(triangle):
    found = triangle(long("origin,Duration,paid", lambda o, v: v - o + 1))
    assert cells(found) == yearly(2022)
    assert "exposure" not in found.cells


def test_an_exposure_of_words_is_left_unused_unless_it_is_named(triangle):
    text = long("origin,valuation,exposure,paid", lambda o, v: f"{2022 + v},high")
    found = triangle(text)
    assert ("exposure" in found.cells, [remark.code for remark in found.remarks]) == (False, ["namesake"])
    for faulty, columns in (text, {"exposure": "exposure"}), (text.replace("high", "7", 5), {}):
        with pytest.raises(InputError, match="not a number"):
            triangle(faulty, columns=columns)


def test_a_missing_measure_is_reported_with_the_files_own_headings(triangle):
    with pytest.raises(InputError, match=r"the file has origin, age\. "):
        triangle("origin,age\n2023,12\n2023,24\n2024,12\n")
