"""Dates that stand for none, and dates that name only a period."""

from datetime import date

import polars as pl
import pytest

from quarterclose.data import InputError, read_book
from quarterclose.data.drafting import write_draft
from quarterclose.data.results import NOTES
from quarterclose.transforms import as_at, build_triangles
from quarterclose.transforms.step import describe_line

NONE = [
    *("0/0/0000", "00.00.0000", "0000-00-00 00:00:00", "00000000", "0", "  /  /  ", "00:00:00", "1753-01-01"),
    *("0001-01-01T00:00:00", "1/1/0001", "1899-12-30", "30.12.1899", "12/31/1899", "1900-01-00", "1/0/1900"),
    *("1900-01-01", "01JAN1900", "19000101", "99999999", "99/99/9999", "2999-12-31"),
    *("31-DEC-4712", "9999-12-31"),
]
YEARS = """claim_id,line,accident_date,close_date,paid
X-1,motor,2022,2023,310
X-2,motor,2023,2024,190
X-3,motor,2024,2024,60
"""


@pytest.mark.parametrize("real", ["2023-04-15", "4/15/2023", "15.04.2023", "45031", "20230415"])
def test_dates_that_stand_for_none(read, real):
    assert read.column("close_date", [*NONE, real]) == [None] * len(NONE) + [date(2023, 4, 15)]


def test_open_claims_stay_and_a_remark_says_so(read):
    loaded = read(
        "line,accident_date,close_date\ngl,3/14/2022,4/15/2023\ngl,6/15/2023,0/0/0000\ngl,9/16/2024,0/0/0000"
    )
    assert loaded["close_date"] == [date(2023, 4, 15), None, None]
    assert "close_date has 0/0/0000 on 2 rows" in " ".join(r.message for r in loaded.extract.remarks)


def test_other_columns_keep_their_zeros_and_their_real_dates(read):
    assert read.column("born", ["0/0/0000", "15/04/1970", "01/01/1970"])[::2] == [None, date(1970, 1, 1)]
    assert read.column("size", ["0", "9999", "1 250,5"]) == [0, 9999, 1250.5]
    assert read.column("accident_date", ["1970-01-01", "1900-01-01"]) == [date(1970, 1, 1), None]


def test_no_claim_closes_on_an_epoch_or_a_horizon(read):
    assert read.column("close_date", ["1970-01-01", "1960-01-01", "2099-12-31"]) == [None] * 3


def test_typed_zero_dates(read, tmp_path):
    days = [date(1, 1, 1), date(1899, 12, 30), date(1900, 1, 1), date(2023, 4, 15)]
    pl.DataFrame({"line": "m", "close_date": days}).write_parquet(tmp_path / "a")
    assert read((tmp_path / "a").read_bytes())["close_date"] == [None, None, None, days[-1]]


@pytest.mark.parametrize(
    ("written", "year_end", "grain", "first"),
    [
        (["2022", "2022.0", "AY 2022"], 12, "year", date(2022, 1, 1)),
        (["2022"], 6, "year", date(2021, 7, 1)),
        (["2022Q3", "Q3 2022"], 12, "quarter", date(2022, 7, 1)),
        (["2022Q3"], 4, "quarter", date(2022, 5, 1)),
        (
            ["2022-02", "202202", "02/2022", "Feb 2022", "Feb-22", "2022. február"],
            12,
            "month",
            date(2022, 2, 1),
        ),
    ],
)
def test_a_period_is_its_first_day(read, written, year_end, grain, first):
    loaded = read("\n".join(["line,accident_date", *(f"m,{text}" for text in written)]), year_end=year_end)
    assert loaded["accident_date"] == [first] * len(written)
    assert f"accident_date_by_{grain}" in loaded.codes


def test_a_year_among_dates_or_serials_is_refused(read):
    for other in ("2022-03-01", "44621"):
        faults = read.faults(f"line,accident_date\nm,{other}\nm,{other}\nm,2022")
        assert faults == [("bad_date", 4, "accident_date", "2022")]


def test_years_give_yearly_triangles(tmp_path):
    (tmp_path / "claims.csv").write_text(YEARS)
    write_draft([tmp_path / "claims.csv"], tmp_path)
    paid = build_triangles(as_at(read_book(tmp_path, "2024Q4")).line("motor")).paid
    assert paid.values[paid.axes.past].tolist() == [0, 310, 310, 0, 190, 60]


def test_the_running_year_is_kept_and_its_ages_are_marked(make_book):
    line = as_at(read_book(make_book(claims=YEARS), "2024Q2")).line("motor")
    assert line.claims["paid"].sum() == 560
    assert "payment_years_only" in describe_line(line, "year", "year", None)[NOTES]["code"]


def test_quarters_are_not_made_of_years(make_book):
    with pytest.raises(InputError, match="holds only years"):
        read_book(make_book('[reserving]\norigin = "quarter"\n', claims=YEARS), "2024Q4")
