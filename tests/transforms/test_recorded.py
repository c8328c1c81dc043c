"""One claim a year from 2019, which costs 1,000 and pays 300, 300, 200, 100 and 100: 1,400 is to come."""

from datetime import date
from math import nan

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from quarterclose.data import read_book
from quarterclose.data.errors import InputError
from quarterclose.data.records import History
from quarterclose.data.results import NOTES
from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.models.reserving.backtest.step import backtest_line
from quarterclose.models.reserving.step import reserve_line
from quarterclose.models.reserving.tables import FACTORS, RESERVE_TOTALS
from quarterclose.transforms import as_at, build_triangles
from quarterclose.transforms.recorded.openings import missing_openings
from quarterclose.transforms.trace import rows_behind
from quarterclose.transforms.triangle import MEASURES

YEARS, START = range(2019, 2025), date(2022, 1, 1)
DECLARED = f"history_from = {START}"
CLAIMS = pl.DataFrame(
    {"claim_id": [f"C{y}" for y in YEARS], "line": "a", "accident_date": [date(y, 6, 1) for y in YEARS]}
).with_columns(report_date="accident_date")
LEDGER = pl.DataFrame(
    [
        (f"C{y}", date(y + age, 6, 20), paid, left)
        for y in YEARS
        for age, (paid, left) in enumerate([(300, 700), (300, 400), (200, 200), (100, 100), (100, 0)])
        if y + age <= 2024
    ],
    schema=["claim_id", "date", "paid", "case_reserve"],
    orient="row",
)
LATE = LEDGER.filter(pl.col("date") >= START)


def migrated(day=START):
    moved = LEDGER.with_columns(pl.col("date").clip(lower_bound=day))
    return moved.group_by("claim_id", "date", maintain_order=True).agg(
        pl.sum("paid"), pl.last("case_reserve")
    )


def loss_runs(*days):
    rows = [
        LEDGER.filter(pl.col("date") <= day)
        .group_by("claim_id", maintain_order=True)
        .agg(pl.sum("paid"), pl.last("case_reserve"), valuation=pl.lit(day))
        for day in days
    ]
    return pl.concat(rows).join(CLAIMS, on="claim_id", maintain_order="left")


@pytest.fixture
def line_of(make_book):
    def read(toml="", **sources):
        return as_at(read_book(make_book(toml, **sources), "2024Q4"), traced=True).lines[0]

    return read


def reserved(line, **settings):
    """Paid and the reserve by chain ladder, and the notes by their codes."""
    results = reserve_line(line, ReservingSettings(method="chain_ladder", **settings), 0)
    return *results[RESERVE_TOTALS]["paid", "reserve"].row(0), dict(results[NOTES]["code", "message"].rows())


@pytest.mark.parametrize(
    ("toml", "day"),
    [("", START), (DECLARED, START), (DECLARED, date(2021, 12, 31)), (DECLARED, date(2022, 1, 31))],
)
def test_cells_before_opening_balances_are_unknown_in_every_measure(line_of, toml, day):
    line = line_of(toml, claims=CLAIMS, transactions=migrated(day))
    triangles = build_triangles(line)
    assert_array_equal(triangles.paid.values[0], [nan, nan, nan, 900, 1000, 1000])
    assert_array_equal(triangles.incurred.values[2], [nan, 1000, 1000, 1000, nan, nan])
    assert_array_equal(triangles.reported_count.values[1], [nan, nan, 1, 1, 1, nan])
    paid, reserve, notes = reserved(line)
    assert (paid, reserve) == pytest.approx((4600, 1400))
    assert ("history_inferred" in notes) == (not toml)


def test_a_late_ledger_stops_with_the_line_that_settles_it(line_of):
    with pytest.raises(InputError, match=r"(?s)transactions.csv, row 2.*history_from = 2022-06-01"):
        line_of(claims=CLAIMS, transactions=LATE)
    meant = '[sources.transactions]\npath = "transactions.csv"\nmeant = ["late_movements"]'
    assert line_of(meant, claims=CLAIMS, transactions=LATE).history == History()


def test_a_small_line_shares_the_migration_that_a_larger_one_proves(make_book):
    claims = CLAIMS.with_columns(line=pl.when(claim_id="C2021").then(pl.lit("b")).otherwise("line"))
    histories = read_book(make_book(claims=claims, transactions=migrated()), "2024Q4").histories
    assert histories == dict.fromkeys("ab", History(START, inferred=True))


def test_a_line_that_pays_slowly_is_not_late(line_of):
    slow = LEDGER.drop("case_reserve").with_columns(pl.col("date").dt.offset_by("2y"))
    assert line_of(claims=CLAIMS, transactions=slow).history == History()


@pytest.mark.parametrize(("first_review", "start"), [(2019, None), (2021, date(2021, 12, 31))])
def test_claims_that_first_move_at_a_yearly_review_are_late_only_if_they_miss_one(
    line_of, first_review, start
):
    days = pl.date_range(date(2019, 1, 5), date(2024, 12, 20), "9d", eager=True)
    claims = pl.DataFrame({"accident_date": days, "line": "a"}).with_row_index("claim_id")
    review = pl.date(pl.col("accident_date").dt.year(), 12, 31)
    ledger = claims.select("claim_id", date=review, paid=100).filter(pl.col("date").dt.year() >= first_review)
    assert line_of(claims=claims, transactions=ledger).history.start == start


@pytest.mark.parametrize("opening_reserves", [False, True])
def test_without_opening_balances_older_origins_are_unknown_and_still_reserved(line_of, opening_reserves):
    reserves_only = migrated().with_columns(paid=pl.when(date=START).then(0).otherwise("paid"))
    line = line_of(DECLARED, claims=CLAIMS, transactions=reserves_only if opening_reserves else LATE)
    assert_array_equal(build_triangles(line).paid.latest, [nan, nan, nan, 800, 600, 300])
    paid, reserve, notes = reserved(line)
    assert (paid, reserve) == pytest.approx((2900, 1400))
    assert "1,400" in notes["no_opening_balances"]


def test_the_claims_totals_give_the_opening_balances(line_of):
    totals = CLAIMS.with_columns(paid=pl.Series([1000, 1000, 900, 800, 600, 300]))
    line = line_of(DECLARED, claims=totals, transactions=LATE)
    assert reserved(line)[:2] == pytest.approx((4600, 1400))
    rows = rows_behind(line, build_triangles(line).axes, "paid", "2020", 36)
    assert rows["source", "_row", "value"].rows() == [("claims", 2, 600), ("transactions", 3, 200)]


def test_claims_that_closed_before_a_migration_and_are_absent_inflate_no_factor(line_of):
    """Five more claims a year pay 100 at once. Those of the first three years were not brought over."""
    quick = pl.DataFrame(
        [(f"Q{y}{n}", date(y, 6, 20)) for y in (2022, 2023, 2024) for n in range(5)],
        schema=["claim_id", "date"],
        orient="row",
    )
    slow = [
        [rows.with_columns(pl.col("claim_id") + str(n)) for rows in (CLAIMS, migrated())] for n in range(4)
    ]
    claims, moved = map(pl.concat, zip(*slow, strict=True))
    claims = pl.concat(
        [claims, quick.select("claim_id", line=pl.lit("a"), accident_date="date", report_date="date")]
    )
    moved = pl.concat([moved, quick.with_columns(paid=100, case_reserve=0)], how="vertical_relaxed")
    _, reserve, notes = reserved(line_of(claims=claims, transactions=moved))
    assert reserve == pytest.approx(4 * 1400)
    assert "closed_claims_absent" in notes


def test_cover_before_the_history_is_not_taken_as_free_of_claims(line_of):
    policies = "line,start_date,end_date,premium\na,2019-01-01,2024-12-31,12000"
    claims = CLAIMS.tail(3)
    line = line_of(
        DECLARED, policies=policies, claims=claims, transactions=LATE.join(claims, "claim_id", "semi")
    )
    assert_array_equal(build_triangles(line).paid.latest, [nan, nan, nan, 800, 600, 300])


@pytest.mark.parametrize("seed", range(5))
def test_what_is_taken_from_origins_that_share_a_pattern_is_found_again(seed):
    rng = np.random.default_rng(seed)
    whole = np.outer(rng.uniform(1, 9, 7), rng.uniform(1, 9, 7).cumsum())
    year = np.add.outer(np.arange(7), np.arange(7))
    taken = np.where(np.arange(7) < 3, whole[:, 0] * rng.random(7), 0)
    paid = np.where((year >= 3) & (year < 7), whole - taken[:, None], nan)
    assert_allclose(missing_openings(paid, np.arange(7) < 3), taken, rtol=1e-6)


def test_a_back_test_does_not_reach_behind_the_history(line_of):
    line = line_of(DECLARED, claims=CLAIMS, transactions=migrated())
    assert (
        backtest_line(line, date(2021, 12, 31), ReservingSettings())[NOTES]["code"].item() == "before_history"
    )


def test_quarters_between_yearly_runs_are_unknown_but_for_counts(line_of):
    line = line_of(snapshots=loss_runs(*(date(y, 12, 31) for y in range(2021, 2025))))
    triangles = build_triangles(line, "year", "quarter")
    assert_array_equal(triangles.paid.values[4, :8], [nan, nan, nan, 300, nan, nan, nan, 600])
    assert_array_equal(triangles.reported_count.values[0, :4], [0, 1, 1, 1])
    assert_array_equal(build_triangles(line).paid.values[0], [nan, nan, 800, 900, 1000, 1000])
    assert reserved(line, development="quarter")[:2] == pytest.approx((4600, 1400))


def test_runs_that_lag_alike_are_used_and_the_day_is_named(line_of):
    line = line_of(snapshots=loss_runs(*(date(y, 10, 31) for y in YEARS)))
    _, reserve, notes = reserved(line)
    assert reserve == pytest.approx(1400)
    assert "as at 2024-10-31" in notes["as_at_last_run"]
    assert "irregular_runs" not in notes


def test_irregular_runs_leave_cells_unknown_and_give_a_reserve_with_a_warning(line_of):
    days = date(2020, 9, 30), date(2021, 12, 31), date(2022, 8, 15), date(2024, 2, 28), date(2024, 12, 31)
    line = line_of(snapshots=loss_runs(*days))
    assert_array_equal(build_triangles(line).paid.values[0], [nan, nan, 800, nan, nan, 1000])
    assert "up to 138 days" in reserved(line)[2]["irregular_runs"]

    # Origins that pay 1 a day have 1 + 2 + ... + 5 years to go to the oldest one's age.
    daily = (pl.col("valuation") - pl.col("accident_date").dt.truncate("1y")).dt.total_days() + 1
    steady = loss_runs(*days).with_columns(paid=daily).drop("case_reserve")
    assert reserved(line_of(snapshots=steady))[1] == pytest.approx(15 * 365.25, rel=0.005)


@pytest.mark.parametrize(("month", "day"), [(12, 31), (12, 24), (10, 10)])
def test_the_rows_behind_a_cell_of_loss_runs_add_up_to_it(line_of, month, day):
    line = line_of(snapshots=loss_runs(*(date(y, month, day) for y in range(2021, 2025))))
    triangles = build_triangles(line)
    axes = triangles.axes
    for measure in MEASURES[:3]:
        values = getattr(triangles, measure).values
        for row, column in np.argwhere(~np.isnan(values)):
            rows = rows_behind(line, axes, measure, axes.origins[row], axes.ages[column])
            assert rows["value"].sum() == values[row, column]


def test_undated_payments_set_no_link_ratio_and_stay_paid(line_of):
    claims = """
        claim_id,line,accident_date,close_date,paid,case_reserve
        A1,gl,2021-03-14,2021-09-01,100,0
        A2,gl,2021-05-14,,400,10
        A3,gl,2022-03-14,2022-09-01,100,0
        A4,gl,2023-03-14,2023-09-01,100,0
        A5,gl,2024-03-14,2024-12-20,100,0"""
    settings = ReservingSettings(compare=("chain_ladder", "odp", "separation"))
    results = reserve_line(line_of(claims=claims), settings, 0)
    assert results[RESERVE_TOTALS]["paid", "reserve"].to_numpy() == pytest.approx(np.array([[800, 10]] * 4))
    assert set(results[FACTORS]["factor"]) == {1}


def test_what_an_open_claim_has_paid_comes_off_what_closures_lead_one_to_expect(line_of):
    claims = """
        line,accident_date,close_date,paid,case_reserve
        a,2023-01-01,2023-06-01,100,0
        a,2023-01-01,2024-06-01,200,0
        a,2024-01-01,2024-06-01,100,0
        a,2024-01-01,,50,20"""
    assert reserved(line_of(claims=claims))[:2] == pytest.approx((450, 200 - 50))


def test_close_dates_that_repeat_the_report_dates_date_no_payment(line_of):
    claims = pl.concat([CLAIMS] * 4).drop("claim_id").with_columns(close_date="report_date", paid=5)
    assert_array_equal(build_triangles(line_of(claims=claims)).paid.values[4], [nan, 20, nan, nan, nan, nan])
