"""Frames and plain sequences as arguments, and results as tables."""

from datetime import date

import numpy as np
import pandas as pd
import polars as pl
import pytest

from quarterclose.data import InputError
from quarterclose.flows import read_triangles
from quarterclose.models.reserving import bornhuetter_ferguson, cape_cod, chain_ladder, development
from quarterclose.transforms import Triangle, Triangles, triangles_from_cells, triangles_from_payments

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # what the reader decided

ROWS = [[100, 200, 220], [50, 90], [70]]
LONG = {
    "origin": [2022, 2022, 2022, 2023, 2023, 2024],
    "valuation": [2022, 2023, 2024, 2023, 2024, 2024],
    "paid": [100, 200, 220, 50, 90, 70],
}
FRAME = pd.DataFrame(LONG)
AGES = FRAME.assign(age=12 * (FRAME.valuation - FRAME.origin + 1)).drop(columns="valuation")
WIDE = AGES.pivot(index="origin", columns="age", values="paid")


def labelled(convert):
    return FRAME.assign(
        origin=convert(FRAME.origin.astype(str)), valuation=convert(FRAME.valuation.astype(str))
    )


FORMS = {
    "columns": LONG,
    "arrays": {name: np.array(values) for name, values in LONG.items()},
    "polars": pl.DataFrame(LONG),
    "lazy": pl.LazyFrame(LONG),
    "pandas": FRAME,
    "shuffled": FRAME.iloc[::-1],
    "indexed": FRAME.set_index(["origin", "valuation"]),
    "dictionaries": FRAME.to_dict("records"),
    "tuples": list(zip(*LONG.values(), strict=True)),
    "headed": [("Accident Year", "Calendar Year", "Paid"), *zip(*LONG.values(), strict=True)],
    "text": FRAME.astype(str),
    "floats": FRAME.astype(float),
    "categories": labelled(pd.Categorical),
    "first days": labelled(pd.to_datetime),
    "last days": labelled(lambda years: pd.to_datetime(years + "-12-31")),
    "zoned": labelled(lambda years: pd.to_datetime(years).dt.tz_localize("Europe/Paris")),
    "periods": labelled(lambda years: pd.PeriodIndex(years, freq="Y")),
    "ages": AGES,
    "wide": WIDE,
    "wide without names": WIDE.rename_axis(index=None, columns=None),
    "unstacked": AGES.set_index(["origin", "age"]).unstack(),
    "series": AGES.groupby(["origin", "age"])["paid"].sum(),
    "records": FRAME.to_records(index=False),
    "nullable": FRAME.convert_dtypes(),
    "pandas arrays": {
        "origin": pd.Categorical(LONG["origin"]),
        "valuation": np.array(LONG["valuation"]).astype(str).astype("datetime64[Y]"),
        "paid": pd.array(LONG["paid"], dtype="Int64"),
    },
    "its own frame": Triangle.from_rows(ROWS, 2022).to_frame(),
}


@pytest.mark.parametrize("form", FORMS)
def test_cells_in_any_form_give_the_triangle(form):
    paid = triangles_from_cells(FORMS[form]).paid
    assert (paid.axes.origins, paid.axes.valuation) == (("2022", "2023", "2024"), date(2024, 12, 31))
    np.testing.assert_array_equal(paid.values, Triangle.from_rows(ROWS).values)


def test_labels_follow_the_calendar_and_the_valuation_asked_for():
    quarters = [("2022Q1", "2022Q1", 5), ("2022Q1", "2022Q2", 8), ("2022Q2", "2022Q2", 6)]
    assert triangles_from_cells(quarters).axes.origins == ("2022Q1", "2022Q2")
    financial = pd.DataFrame(quarters, columns=list(LONG))
    financial = financial.astype(dict.fromkeys(["origin", "valuation"], "period[Q-MAR]"))
    assert triangles_from_cells(financial).axes.valuation == date(2021, 9, 30)
    earlier = triangles_from_cells(LONG, valuation=2023, year_end=6).paid
    assert (earlier.axes.valuation, earlier.latest.tolist()) == (date(2023, 6, 30), [200, 50])
    assert (
        triangles_from_cells(LONG | {"paid": [100, 100, 20, 50, 40, 70]}, cumulative=False).paid.latest[0]
        == 220
    )


def test_two_lines_are_never_mixed():
    dated = FORMS["last days"]
    both = pd.concat([dated.assign(line="motor"), dated.assign(line="fire", paid=dated.paid * 3)])
    with pytest.raises(InputError, match=r"several lines.*fire, motor"):
        triangles_from_cells(both)
    assert triangles_from_cells(both, line="fire").paid.latest.tolist() == [660, 270, 210]
    with pytest.raises(InputError):
        triangles_from_cells(both.drop(columns="line"))


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ([], "has no rows"),
        (pd.DataFrame([[100, 200], [50, None]]), "has no headings"),
        (7, "a table is needed"),
        (LONG | {"paid": [1, 2]}, "differ in length"),
        (LONG | {"paid": [100, "lots", 220, 50, 90, 70]}, "row 2, column paid, value 'lots'"),
        (ROWS, "Each row holds origin, valuation, paid"),
        (FRAME.drop(columns="paid"), 'Name it with columns={"paid": '),
        (FRAME.set_axis(["origin", "paid", "paid"], axis=1), "2 columns have the heading 'paid'"),
        (FORMS["last days"].assign(premium="lots"), "row 1, column premium, value 'lots'"),
        (FORMS["last days"].assign(paid=[1, np.inf, 3, 4, 5, 6]), "row 2, column paid, value 'inf'"),
        ({2022: {12: 100}}, "must be a sequence"),
        ("paid.csv", "read_triangles"),
    ],
)
def test_a_fault_is_put_plainly(cells, words):
    with pytest.raises(InputError, match=words):
        triangles_from_cells(cells)


def test_amounts_that_are_passed_over_are_named():
    cells = FORMS["last days"].assign(Earned=300)
    with pytest.warns(UserWarning, match="not used: Earned"):
        assert triangles_from_cells(cells).premium is None
    assert triangles_from_cells(cells, columns={"premium": "Earned"}).premium.tolist() == [300] * 3


def test_a_line_may_be_a_number_and_a_year_ends_in_a_month():
    assert triangles_from_cells(FRAME.assign(line=7), line=7).paid.latest.tolist() == [220, 90, 70]
    with pytest.raises(ValueError, match="from 1 to 12"):
        triangles_from_cells(FORMS["last days"], year_end=13)


def test_a_misspelt_keyword_is_named():
    with pytest.raises(InputError, match="Did you mean 'cumulative'"):
        triangles_from_cells(LONG, cumulativ=False)


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA])
def test_every_mark_of_a_missing_value_is_unknown(missing):
    cells = LONG | {"paid": [100, missing, 220, 50, 90, 70]}
    assert triangles_from_cells(cells).paid.known[0].tolist() == [True, False, True]
    assert Triangle.from_rows([[100, missing], [50]]).known[0].tolist() == [True, False]


def test_payments_take_dates_as_text_or_years():
    rows = pd.DataFrame({"accident_date": ["2023-05-01"] * 2, "date": [2023, 2024], "paid": [4, 3]})
    assert triangles_from_payments(rows, 2024)["all"].values[0].tolist() == [4, 7]
    with pytest.raises(InputError, match="row 2, column date, value '1/3/2024'"):
        triangles_from_payments(rows.assign(date=["2023-06-01", "1/3/2024"]), "2024-12-31")
    with pytest.raises(InputError, match="Row 2 has no paid"):
        triangles_from_payments(rows.assign(paid=[4, np.inf]), 2024)
    with pytest.raises(InputError, match="no column 'paid'"):
        triangles_from_payments(rows.drop(columns="paid"), 2024)


def test_a_file_is_reserved_in_two_calls(tmp_path):
    WIDE.to_csv(tmp_path / "paid.csv", sep=";")
    by_hand = 90 * 0.1 + 70 * (290 / 150 * 1.1 - 1)
    assert chain_ladder(read_triangles(tmp_path / "paid.csv")).total == pytest.approx(by_hand)
    assert read_triangles(tmp_path / "paid.csv", valuation=2023).paid.latest.tolist() == [200, 50]
    assert chain_ladder(ROWS).total == pytest.approx(chain_ladder(FRAME).total) == pytest.approx(by_hand)


@pytest.mark.parametrize("kind", [list, tuple, pd.Series, pl.Series])
def test_premium_is_any_sequence(kind):
    reserve = bornhuetter_ferguson(ROWS, development(ROWS), kind([300, 110, 200]), loss_ratio=0.5)
    assert reserve.to_frame()["reserve"][1] == pytest.approx(55 * (1 - 1 / 1.1))


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_labelled_premium_goes_to_its_own_origin(kind):
    premium = kind({2003: 200, 2001: 300, 2004: 999, 2002: 110})
    reserve = bornhuetter_ferguson(ROWS, development(ROWS), premium=premium, loss_ratio=0.5)
    assert reserve.by_origin == pytest.approx([0, 55 * (1 - 1 / 1.1), 100 * (1 - 150 / 290 / 1.1)])


@pytest.mark.parametrize(
    ("premium", "words"),
    [
        (pd.Series([1, 2, 3], index=[2000, 2001, 2002]), "no figure for 2003"),
        (pd.Series([1, 2, 3, 4], index=[2001, 2001, 2002, 2003]), "several figures for one origin"),
        (pd.Series([1, 2, 3], index=["AY03", "AY02", "AY01"]), "is not in order"),
        ([1, 2], "each of the 3 origins, from 2001 to 2003, and has 2"),
        (None, "is needed"),
        (["a"] * 3, "must hold numbers"),
    ],
)
def test_premium_that_does_not_fit_is_named(premium, words):
    with pytest.raises(InputError, match=f"premium .*{words}"):
        cape_cod(ROWS, development(ROWS), premium)


def test_what_could_be_misread_is_refused():
    with pytest.raises(InputError, match="beyond the latest diagonal"):
        chain_ladder(FORMS["tuples"])
    with pytest.raises(InputError, match="pattern takes the class Pattern"):
        cape_cod(ROWS, None, [300, 110, 200])
    with pytest.raises(InputError, match="the origins are years, and not quarters"):
        triangles_from_cells(LONG, origin="quarter")


def test_triangles_hold_premium_as_an_array():
    assert (Triangles(Triangle.from_rows(ROWS), premium=[3, 1, 2]).premium * 2).tolist() == [6, 2, 4]


def test_a_triangle_prints_zero_unknown_and_future_apart():
    triangle = Triangle.from_rows([[100, None, 2200], [0, 90], [70]], 2022)
    assert repr(triangle).splitlines() == [
        "origin   12  24     36",
        "2022    100   ?  2,200",
        "2023      0  90",
        "2024     70",
    ]
    assert "<tr><td>2023</td><td>0</td><td>90</td><td></td></tr>" in triangle._repr_html_()


def test_a_reserve_prints_its_total_and_a_pattern_its_factors():
    rows = [[100, 200], [50]]
    assert repr(chain_ladder(rows)).splitlines()[3].split()[:4] == ["Total", "250", "50", "300"]
    assert development(rows).to_frame().rows() == [(12, 24, 2, 2, 0.5, "average")]
    cells = triangles_from_cells(LONG | {"premium": [9e2, 9e2, 9e2, 4e2, 4e2, 5e2]})
    assert cells.to_frame().row(4) == ("2023", 24, date(2024, 12, 31), 90, 400)
