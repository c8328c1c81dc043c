from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal
from polars.testing import assert_frame_equal

from quarterclose.data import read_book
from quarterclose.data.results import NOTES
from quarterclose.transforms import (
    as_at,
    build_triangles,
    line_as_at,
    triangles_from_cells,
    triangles_from_payments,
)
from quarterclose.transforms.step import describe_line
from quarterclose.transforms.tables import EXPOSURE, TRIANGLES


def line_of(book, period, name=None):
    snapshot = as_at(read_book(book, period))
    return snapshot.line(name) if name else snapshot.lines[0]


def test_the_tiny_book_by_hand(tiny):
    line = line_of(tiny, "2024Q4")
    triangles = build_triangles(line)
    assert_array_equal(triangles.paid.values, [[100, 200, 220], [50, 90, nan], [0, nan, nan]])
    assert_array_equal(triangles.incurred.values, [[180, 220, 220], [150, 120, nan], [70, nan, nan]])
    assert_array_equal(triangles.reported_count.values, [[1, 2, 2], [1, 1, nan], [1, nan, nan]])
    assert_array_equal(triangles.closed_count.values, [[0, 1, 2], [0, 0, nan], [0, nan, nan]])
    assert_allclose(triangles.premium, [365, 1098, 640])
    assert_allclose(triangles.exposure * 365.25, [365, 549, 274])
    assert line.claims["settled"].to_list() == [True, True, False, False]
    assert line.claims["deductible"].to_list() == [0, 0, 100, 100]

    quarters = describe_line(line, "year", "year", None)[EXPOSURE]
    years = quarters.drop("line").group_by(pl.col("period").str.head(4), maintain_order=True).sum()
    assert years["written_premium"].to_list() == [365, 1462, 1095]
    assert_allclose(years["earned_premium"], [365, 1098, 640])
    assert quarters.row(-1) == ("motor", "2024Q4", pytest.approx(92 / 365.25), 1095, 276, 819)


def test_triangles_straight_from_payments_by_hand():
    rows = [
        ("a", date(2023, 5, 1), date(2023, 6, 1), 100.0),
        ("a", date(2023, 5, 1), date(2024, 2, 1), -10.0),
        ("a", date(2023, 5, 1), date(2025, 1, 1), 999.0),
        ("b", date(2024, 1, 2), date(2023, 12, 30), 7.0),
    ]
    payments = pl.DataFrame(rows, schema=["line", "accident_date", "date", "paid"], orient="row")
    found = triangles_from_payments(payments, date(2024, 12, 31))
    assert_array_equal([found["a"].values, found["b"].values], [[[100, 90], [0, nan]], [[0, 0], [7, nan]]])
    with pytest.raises(ValueError, match="each with its line"):
        triangles_from_payments(payments.with_columns(date=None), date(2024, 12, 31))


def test_quarterly_origins_develop_by_quarter_and_never_by_year():
    payments = pl.DataFrame(
        {
            "line": "a",
            "accident_date": [date(2024, 5, 1), date(2024, 8, 1)],
            "date": [date(2024, 8, 1), date(2024, 9, 30)],
            "paid": [10, 4],
        }
    )
    for rows in (payments, payments.with_columns(pl.col(pl.Date).cast(pl.Datetime))):
        found = triangles_from_payments(rows, date(2024, 9, 30), "quarter")["a"]
        assert_array_equal(found.values, [[0, 10], [4, nan]])
    with pytest.raises(ValueError, match="longer than an origin"):
        triangles_from_payments(payments, date(2024, 9, 30), "quarter", "year")
    with pytest.raises(ValueError, match="amount paid"):
        triangles_from_payments(payments.with_columns(paid=nan), date(2024, 9, 30))


def test_yearly_origins_at_a_september_valuation(tiny):
    paid = build_triangles(line_of(tiny, "2024Q3")).paid
    assert paid.axes.ages.tolist() == [9, 21, 33]
    assert paid.axes.elapsed.tolist() == [1, 1, 0.75]
    assert_array_equal(paid.values, [[100, 200, 220], [50, 90, nan], [0, nan, nan]])


def test_yearly_origins_with_quarterly_development(tiny):
    paid = build_triangles(line_of(tiny, "2023Q3"), "year", "quarter").paid
    assert_array_equal(paid.values, [[0, 100, 100, 100, 160, 200, 200], [0, 0, 50, nan, nan, nan, nan]])


@pytest.mark.parametrize(
    ("year_end", "period", "origins", "ages", "latest", "partial"),
    [
        (4, "2024Q2", ("2023", "2024"), [12, 24], [3, 4], [False, False]),
        (4, "2024Q3", ("2023", "2024", "2025"), [3, 15, 27], [3, 4, 0], [False, False, True]),
        (11, "2024Q4", ("2022", "2023", "2024"), [12, 24, 36], [1, 6, 0], [True, False, False]),
    ],
)
def test_periods_follow_the_declared_year_end(make_book, year_end, period, origins, ages, latest, partial):
    claims = """
        line,accident_date,close_date,paid
        x,2022-05-20,2022-06-01,1
        x,2023-04-30,2023-05-01,2
        x,2023-05-01,2023-05-02,4"""
    line = line_of(make_book(f"year_end = {year_end}", claims=claims), period)
    paid = build_triangles(line).paid
    assert (paid.axes.origins, paid.axes.ages.tolist(), paid.latest.tolist()) == (origins, ages, latest)
    table = describe_line(line, "year", "year", None)[TRIANGLES].filter(measure="paid", age_months=ages[0])
    assert table["part_period"].to_list() == partial


def test_a_year_without_claims_is_zero_and_a_line_not_yet_started_is_unknown(make_book):
    claims = "line,accident_date,close_date,paid\nold,2021-01-05,2021-02-01,5\nnew,2023-01-05,2023-02-01,7"
    book = make_book(claims=claims)
    first = {}
    for name in ("old", "new"):
        table = describe_line(line_of(book, "2024Q4", name), "year", "year", date(2021, 1, 5))[TRIANGLES]
        assert len(table.filter(measure="paid")) == 10
        first[name] = table.filter(measure="paid", age_months=12)["value"].to_list()
    assert first == {"old": [5, 0, 0, 0], "new": [None, None, 7, 0]}


def test_without_transactions_a_claim_is_paid_when_it_closes(make_book):
    claims = """
        line,accident_date,close_date,paid,case_reserve
        x,2022-03-01,2023-02-01,10,0
        x,2023-03-01,2025-02-01,200,0
        x,2024-03-01,,3,40"""
    line = line_of(make_book(claims=claims), "2024Q4")
    triangles = build_triangles(line)
    assert_array_equal(triangles.paid.values, [[0, 10, 10], [0, 0, nan], [3, nan, nan]])
    # The second claim was open, and what it was reserved at then is not in the file.
    assert_array_equal(triangles.incurred.values, [[nan, nan, 10], [nan, nan, nan], [43, nan, nan]])
    assert describe_line(line, "year", "year", None)[NOTES]["code"].to_list() == ["undated_payments"]


def test_claims_with_no_payment_dates_give_only_the_diagonal(make_book):
    line = line_of(make_book(claims="line,accident_date,paid\nx,2023-03-01,10\nx,2024-03-01,4"), "2024Q4")
    assert_array_equal(build_triangles(line).paid.values, [[nan, 10], [4, nan]])


def test_an_empty_balance_leaves_the_last_one_standing_and_a_full_recovery_is_exactly_zero(make_book):
    moved = """
        claim_id,date,paid,case_reserve
        A,2023-02-01,0.1,50
        A,2023-03-01,0.2,
        A,2024-03-01,-0.3,
        B,2024-03-01,1,"""
    book = make_book(claims="claim_id,line,accident_date\nA,x,2023-01-01\nB,x,2024-01-01", transactions=moved)
    triangles = build_triangles(line_of(book, "2024Q4"))
    assert_array_equal(triangles.paid.values, [[0.3, 0], [1, nan]])
    assert_array_equal(triangles.incurred.values, [[50.3, 50], [1, nan]])


def test_open_ended_cover_runs_to_the_valuation_date(make_book):
    policies = "line,start_date,end_date,premium\nx,2023-01-01,9999-12-31,365"
    row = line_of(make_book(policies=policies), "2024Q4").policies.row(0, named=True)
    assert (row["exposure"], row["earned_premium"]) == (pytest.approx(731 / 365.25), 365)


def test_supplied_cells_keep_their_gaps_on_one_calendar(make_book):
    cells = """
        line,origin,valuation,paid,incurred,premium
        x,2021,2022,20,,100
        x,2021,2023,25,30,100
        x,2021,2024,26,,100
        x,2023,2023,0,9,
        x,2023,2025,99,99,"""
    triangles = build_triangles(line_of(make_book(triangles=cells), "2024Q4"))
    assert triangles.axes.origins == ("2021", "2022", "2023", "2024")
    assert_array_equal(triangles.paid.increments[0], [nan, nan, 5, 1])
    assert_array_equal(triangles.paid.latest, [26, nan, 0, nan])
    assert_array_equal(triangles.incurred.last_known, [2, -1, 0, -1])
    assert_array_equal(triangles.premium, [100, nan, nan, nan])


def test_quarterly_origins_add_up_to_a_year_only_where_all_are_there():
    ends = [date(2023, 9, 30), date(2023, 12, 31), date(2024, 3, 31), date(2024, 6, 30)]
    rows = [
        (origin, day, 10**i) for i, origin in enumerate(ends) for day in ends[i:] if (i, day) != (1, ends[2])
    ]
    cells = pl.DataFrame(rows, schema=["origin", "valuation", "paid"], orient="row")
    paid = triangles_from_cells(cells, origin="year").paid
    assert_array_equal(paid.values, [[nan, nan, 1, 11, nan, 11], [100, 1100, nan, nan, nan, nan]])


@pytest.mark.parametrize("seed", range(3))
def test_identities_on_random_books(make_book, seed):
    rng = np.random.default_rng(seed)
    days = lambda offsets: [date(2020, 1, 1) + timedelta(int(n)) for n in offsets]  # noqa: E731
    start, owner = rng.integers(0, 1500, 40), rng.integers(0, 40, 200)
    accident = start + rng.integers(0, 100, 40)
    report = accident + rng.integers(0, 300, 40)
    ids = [f"N{n}" for n in range(40)]
    policies = {"start_date": days(start), "end_date": days(start + 364), "premium": rng.integers(1, 999, 40)}
    claims = {"accident_date": days(accident), "report_date": days(report), "close_date": days(report + 600)}
    moved = pl.DataFrame(
        {
            "claim_id": [ids[n] for n in owner],
            "date": days(report[owner] + rng.integers(0, 600, 200)),
            "paid": rng.integers(-20, 100, 200),
            "case_reserve": rng.integers(0, 100, 200),
        }
    )
    book = make_book(
        '[sources.transactions]\npath = "transactions.csv"\nnewest_first = false',
        policies=pl.DataFrame({"policy_id": ids, "line": "x", **policies}),
        claims=pl.DataFrame({"claim_id": ids, "policy_id": ids, **claims}),
        transactions=moved,
    )
    line = line_of(book, "2023Q2")
    cut = line_as_at(line_of(book, "2026Q4"), line.valuation)
    for part in ("policies", "claims", "movements"):
        assert_frame_equal(getattr(cut, part), getattr(line, part))

    paid = moved.filter(pl.col("date") <= line.valuation)["paid"].sum()
    for grain in (("year", "year"), ("year", "quarter"), ("quarter", "quarter")):
        triangles = build_triangles(line, *grain)
        assert triangles.paid.latest.sum() == paid
        assert triangles.incurred.latest.sum() == paid + line.claims["case_reserve"].sum()
    quarters = describe_line(line, "year", "year", None)[EXPOSURE]
    unearned = (quarters["written_premium"] - quarters["earned_premium"]).cum_sum()
    assert_allclose(unearned, quarters["unearned_premium"], atol=1e-4)
