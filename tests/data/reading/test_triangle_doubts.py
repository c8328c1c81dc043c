"""Hand-written books of triangles: the keys that declare a shape, and the audits of meaning."""

import tomllib
from datetime import date

import numpy as np
import polars as pl
import pytest

from quarterclose.data import read_book
from quarterclose.data.errors import InputError
from quarterclose.data.reading import read_triangle_file
from quarterclose.data.tables import AUDITS
from quarterclose.transforms import as_at, build_triangles, triangles_from_cells

PATTERN = [(300, 700), (600, 900), (800, 950), (900, 1000), (1000, 1000), (1000, 1000)]
CELLS = pl.DataFrame(
    [("m", 2019 + i, 2019 + i + k, *PATTERN[k]) for i in range(6) for k in range(6 - i)],
    schema=["line", "origin", "valuation", "paid", "incurred"],
    orient="row",
)
PAID, INCURRED = pl.col("paid"), pl.col("incurred")
LATEST = [1000, 1000, 900, 800, 600, 300]
INCREMENTS = CELLS.drop("incurred").with_columns(PAID - PAID.shift(fill_value=0).over("origin"))


def stacked(column, cells=CELLS, **scales):
    amounts = pl.col("^(paid|incurred)$")
    return pl.concat(
        cells.with_columns(amounts * float(s), pl.lit(k).alias(column)) for k, s in scales.items()
    )


@pytest.fixture
def book(make_book):
    def read(cells, keys=""):
        return read_book(make_book(f'[sources.triangles]\npath = "triangles.csv"\n{keys}', triangles=cells))

    return read


def triangles(records):
    return build_triangles(as_at(records).line("m"))


@pytest.mark.parametrize(
    ("code", "cells", "keys"),
    [
        ("incurred_differs", CELLS.with_columns(case=INCURRED - PAID, pd=PAID, paid=PAID / 2), ""),
        ("part_of_total", CELLS.with_columns(paid=0.8 * PAID, paid_fees=0.2 * PAID, x=PAID), ""),
        ("count_is_amount", CELLS.rename({"incurred": "R"}), 'columns = { reported_count = "R" }'),
        ("count_is_amount", CELLS.with_columns(reported_count=PAID / 100 + 0.37), ""),
        ("different_bases", CELLS.rename({"paid": "Net Paid"}).with_columns(GWP=2000), ""),
        ("gross_or_net", CELLS.with_columns(net_paid=PAID / 2).rename({"paid": "Gross Paid"}), ""),
        ("incurred_out_of_proportion", CELLS.with_columns(INCURRED * 1000), ""),
        ("incurred_below_paid", CELLS.with_columns(paid=INCURRED, incurred=PAID), ""),
        ("premium_out_of_proportion", CELLS.with_columns(premium=2), ""),
        ("looks_incremental", INCREMENTS, ""),
        ("looks_cumulative", CELLS, "cumulative = false"),
        ("total_among_lines", stacked("line", m=1, n=3, Total=4), ""),
        ("several_rows", stacked("Unit", a=0.25, b=0.75), ""),
        ("overlapping_rows", stacked("Cover", Gross=1, Net=0.5), ""),
        ("premium_repeated", stacked("Region", a=0.25, b=0.75).with_columns(premium=2000), ""),
    ],
)
def test_a_doubt_stops_the_book_and_its_remedy_gives_the_right_cells(book, code, cells, keys):
    with pytest.raises(InputError) as caught:
        book(cells, keys)
    (problem,) = caught.value.problems
    assert (problem.kind, problem.file) == (code, "triangles.csv")
    remedy = problem.advice.splitlines()[1]
    kept = "" if tomllib.loads(keys).keys() & tomllib.loads(remedy).keys() else keys
    assert triangles(book(cells, f"{kept}\n{remedy}")).paid.latest.tolist() == LATEST


@pytest.mark.parametrize(
    ("code", "cells", "keys"),
    [
        ("parts_differ", CELLS.with_columns(a=PAID / 2, b=PAID / 3), 'parts = { paid = ["a", "b"] }'),
        (
            "premium_differs",
            pl.concat(INCREMENTS.with_columns(premium=p) for p in (3000, 4000)),
            "cumulative = false",
        ),
        ("mixed_increments", INCREMENTS.with_columns(CELLS["incurred"]), "cumulative = false"),
        ("increments_begin_late", INCREMENTS.filter(pl.col("valuation") > 2021), "cumulative = false"),
        ("overlapping_rows", stacked("Type", INCREMENTS, Payment=1, Recovery=0.1), "cumulative = false"),
    ],
)
def test_a_doubt_that_is_meant_is_listed_and_stops_nothing(book, code, cells, keys):
    with pytest.raises(InputError) as caught:
        book(cells, keys)
    assert [problem.kind for problem in caught.value.problems] == [code]
    assert code in book(cells, f'{keys}\nmeant = ["{code}"]').audit[AUDITS]["audit"]


def test_increments_with_opening_balances_leave_the_earlier_cells_unknown(book):
    opened = INCREMENTS.with_columns(pl.when(valuation=2022).then(CELLS["paid"]).otherwise(PAID))
    paid = triangles(book(opened.filter(pl.col("valuation") > 2021), "cumulative = false")).paid
    assert paid.latest.tolist() == LATEST
    assert (paid.known == (paid.axes.past & (paid.axes.steps_ahead > -3))).all()


def test_history_from_leaves_earlier_cells_unknown(book):
    found = triangles(book(CELLS, "history_from = 2023-01-01"))
    for own in (found.paid, found.incurred):
        assert (own.known == np.isin(own.axes.steps_ahead, (-1, 0))).all()


def test_the_zeros_of_a_line_that_began_later_are_true(book):
    cells = CELLS.with_columns(pl.col("paid", "incurred") * (pl.col("origin") > 2020))
    assert triangles(book(cells)).paid.values[:2, 0].tolist() == [0, 0]


def test_a_cell_that_one_region_lacks_is_unknown(book):
    cells = stacked("Region", a=1, b=3).with_columns(exposure=pl.when(Region="a").then(10).otherwise(30))
    cells = cells.remove(Region="a", origin=2019, valuation=2020).remove(Region="b", origin=2024)
    found = triangles(book(cells))
    np.testing.assert_array_equal(found.paid.values[0, :3], [1200, np.nan, 3200])
    assert (found.paid.latest[-1], found.exposure.tolist()) == (300, [40] * 5 + [10])


def test_a_premium_that_every_part_repeats_counts_once(book):
    cells = stacked("Cover", a=1, b=3).with_columns(premium=pl.col("origin"))
    assert triangles(book(cells)).premium.tolist() == list(range(2019, 2025))
    assert triangles(book(cells, "shared_premium = false")).premium[0] == 2 * 2019


def test_a_wide_file_of_incurred_claims_with_a_declared_prior_row(book):
    cells = CELLS.select("line", "origin", "valuation", "incurred").pivot("valuation", values="incurred")
    found = triangles(book(cells, 'measure = "incurred"\nprior = "2019"'))
    assert found.incurred_only and found.prior
    assert found.incurred.known[0].tolist() == [False] * 5 + [True]


@pytest.mark.parametrize(
    ("origins", "valuations", "last"),
    [
        ("2024-01 2024-02", "2024-01 2024-02", date(2024, 2, 29)),
        ("01/2024 04/2024", "01/2024 04/2024", date(2024, 6, 30)),
        ("2024-03 2024-06", "2024-03 2024-06", date(2024, 6, 30)),
        ("H1-2024 2H2024", "2024S1 2024H2", date(2024, 12, 31)),
        ("01.01.2024 01.04.2024", "01.01.2024 01.04.2024", date(2024, 6, 30)),
        ("2023 2024", "2023-01-01 2024-01-01", date(2024, 12, 31)),
        ("2023 2024", "2024-01-01 2025-01-01", date(2024, 12, 31)),
        ("45292 45383", "45292 45383", date(2024, 6, 30)),
        ("2023 2024", "2023-09 2024-09", date(2024, 9, 30)),
    ],
)
def test_a_label_stands_for_the_end_of_its_period(tmp_path, origins, valuations, last):
    (a, b), (then, now) = origins.split(), valuations.split()
    (file := tmp_path / "t.csv").write_text(
        f"origin,valuation,paid\n{a},{then},1\n{a},{now},2\n{b},{now},3\n"
    )
    assert read_triangle_file(file).cells["valuation"].max() == last


def test_half_years_are_not_taken_as_quarters():
    days = [date(2023, 6, 30), date(2023, 12, 31), date(2024, 6, 30), date(2024, 12, 31)]
    rows = [(origin, day, 10.0) for at, origin in enumerate(days) for day in days[at:]]
    cells = pl.DataFrame(rows, schema=["origin", "valuation", "paid"], orient="row")
    assert triangles_from_cells(cells).axes.ages.tolist() == [6, 12, 18, 24]
    assert triangles_from_cells(cells, origin="year").paid.values[0].tolist() == [10, 20, 20, 20]
    yearly = triangles_from_cells(cells, origin="year", development="year").paid
    np.testing.assert_array_equal(yearly.values, [[20, 20], [20, np.nan]])


def test_paid_that_is_zero_for_years_was_not_recorded(book):
    assert triangles(book(CELLS.with_columns(paid=0))).incurred_only
    assert not triangles(book(CELLS.with_columns(paid=0), 'meant = ["unrecorded_zeros"]')).incurred_only


def test_increments_that_share_their_scatter_are_not_added_up_unasked(book):
    rng = np.random.default_rng(1)
    one, other = (
        INCREMENTS.with_columns(((PAID + 50) * rng.lognormal(0, 0.3, len(INCREMENTS))).round(2)) for _ in "ab"
    )
    with pytest.raises(InputError, match="Are they parts to be added up"):
        book(stacked("tila", one, perus=1, synkka=1.6), "cumulative = false")
    apart = pl.concat([stacked("tila", one, perus=1), stacked("tila", other, synkka=1.6)])
    lines = pl.concat([apart, apart.with_columns(PAID * 1000, line=pl.lit("large"))])
    found = triangles(book(lines, "cumulative = false"))
    assert found.paid.latest.sum() == pytest.approx(apart["paid"].sum())


def test_increments_in_a_file_for_each_region_keep_both_premiums(make_book):
    folder = make_book('[sources.triangles]\npath = "*.csv"\ncumulative = false')
    for scale in (1, 3):
        INCREMENTS.with_columns(PAID * scale, premium=2000 * scale).write_csv(folder / f"part{scale}.csv")
    found = triangles(read_book(folder))
    assert (found.paid.latest[0], found.premium[0]) == (4000, 8000)


def test_underwriting_years_are_read_as_such(book):
    records = book(CELLS.rename({"origin": "UW Year"}))
    assert "underwriting_year" in records.audit[AUDITS]["audit"]
    assert triangles(records).axes.basis == "underwriting"


def test_schedule_p_raises_no_doubt(shared_data):
    found = read_triangle_file(shared_data / "cas-schedule-p/medmal_pos.csv", columns={"line": "GRCODE"})
    latest = found.cells.filter(pl.col("valuation").dt.year() == 1997)
    assert (found.doubts, latest["paid"].sum(), latest["premium"].sum()) == ((), 2_084_334, 4_184_757)
