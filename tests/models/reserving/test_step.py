import polars as pl
import pytest
from pytest import approx

from quarterclose.data import read_book
from quarterclose.data.results import NOTES, Results
from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.models.reserving.step import reserve_line
from quarterclose.models.reserving.tables import (
    BOOK_RESERVE,
    BOOKED_RESERVES,
    CASH_FLOWS,
    FACTORS,
    RESERVE_TOTALS,
    RESERVES,
)
from quarterclose.models.reserving.whole_book import reserve_book
from quarterclose.transforms import as_at

CELLS = """line,origin,valuation,paid
a,2023,2023,100
a,2023,2024,150
a,2024,2024,80
b,2023,2023,10
b,2023,2024,20
b,2024,2024,5
nil,2023,2023,0
nil,2023,2024,0
nil,2024,2024,0
new,2024,2024,7
"""


def reserved(folder, **settings):
    lines = as_at(read_book(folder, "2024Q4")).lines
    chosen = ReservingSettings(**{"method": "chain_ladder"} | settings)
    results = Results.gather(reserve_line(line, chosen, 0) for line in lines)
    return results + reserve_book(results, [line.name for line in lines])


@pytest.fixture
def cells(make_book):
    return make_book('[sources.triangles]\npath = "triangles.csv"', triangles=CELLS)


def test_the_tiny_book(shared_data):
    results = reserved(shared_data.parent / "books" / "tiny", compare=("cape_cod", "chain_ladder"))
    assert results[RESERVE_TOTALS].select("method", "selected", "reserve").rows() == [
        ("chain_ladder", True, approx(9)),
        ("cape_cod", False, approx(81.756, abs=5e-4)),
    ]
    assert results[RESERVES].filter("selected")["ibnr"].to_list() == approx([0, 9 - 30, -70])
    assert results[FACTORS].filter(measure="paid")["factor"].to_list() == approx([290 / 150, 1.1, 1])
    flows = results[CASH_FLOWS].group_by("method", maintain_order=True).agg(pl.col("amount").sum())
    assert flows["amount"].to_list() == approx([9, 81.756], abs=5e-4)


def test_a_line_without_a_booked_reserve_is_missing_and_not_zero(cells):
    results = reserved(cells)
    booked = dict(results[BOOKED_RESERVES].select("line", "reserve").rows())
    assert booked == {"a": approx(40), "b": approx(5), "nil": None, "new": None}
    assert results[BOOK_RESERVE].select("lines_booked", "lines_missing", "reserve").row(0) == approx(
        (2, 2, 45)
    )
    assert results[NOTES].filter(line="nil")["code"].to_list() == ["no_claims", "not_booked"]


def test_a_refused_booked_method_leaves_no_selected_row(cells):
    results = reserved(cells, method="cape_cod", compare=("chain_ladder",))
    assert results[RESERVE_TOTALS].filter(line="a").select("method", "selected").rows() == [
        ("chain_ladder", False)
    ]
    assert results[NOTES].filter(line="a", part="cape_cod")["code"].to_list() == ["no_premium"]
    assert results[BOOK_RESERVE]["reserve"].to_list() == [None]


def test_a_line_without_claims_data_is_skipped(make_book):
    results = reserved(
        make_book('[sources.policies]\npath = "policies.csv"', policies="line,exposure\na,1\n")
    )
    assert results[NOTES].select("level", "code").rows() == [("skipped", "no_triangle")]


def test_development_is_never_longer_than_an_origin():
    assert ReservingSettings(origin="quarter").development == "quarter"
    with pytest.raises(ValueError, match="steps cannot be longer than origins"):
        ReservingSettings(origin="quarter", development="year")
