"""Claims of 100 occur evenly over a line's cover. Each is reserved at 80, and paid 75 days later."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from quarterclose.data import read_book
from quarterclose.data.results import NOTES
from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.models.reserving.backtest.step import compare
from quarterclose.models.reserving.inputs import ReservingInputs
from quarterclose.models.reserving.judgement.booking import book
from quarterclose.models.reserving.origins.uneven import is_uneven
from quarterclose.models.reserving.step import booking_tables
from quarterclose.transforms import as_at, build_triangles

FIRST, JUNE = date(2020, 1, 1), date(2024, 6, 30)
WEEKS = np.arange(-52, 235)
WRITTEN = {  # the yearly policies that start in each week
    "third year": 8 * (WEEKS > 143),
    "fourth year": 8 * (WEEKS > 91),
    "growing": 12 * 1.8 ** ((WEEKS - 235) / 52),
    "shrinking": 6 * 0.6 ** ((WEEKS - 182).clip(-104) / 52),
    "steady": 8 * (WEEKS >= 0),
}


@pytest.fixture
def simulated(make_book):
    """The line at June 2024, and what is truly unpaid."""

    def build(kind, with_policies=True):
        starts = np.repeat(7 * WEEKS, np.diff(WRITTEN[kind].cumsum().astype(int), prepend=0))
        days = starts + (np.arange(len(starts)) * 0.618034 % 1 * 365).astype(int)
        start, day = (pl.Series([FIRST + timedelta(int(n)) for n in each]) for each in (starts, days))
        claims = pl.DataFrame({"line": "a", "accident_date": day}).with_row_index("claim_id")
        opened = claims.select("claim_id", date="accident_date", paid=0, case_reserve=80)
        paid = opened.with_columns(pl.col("date") + timedelta(75), paid=100, case_reserve=0)
        sources = {"claims": claims, "transactions": pl.concat([opened, paid]).sort("date")}
        if with_policies:
            cover = {"line": "a", "start_date": start, "end_date": start + timedelta(364), "premium": 150}
            sources["policies"] = pl.DataFrame(cover)
        (line,) = as_at(read_book(make_book(**sources), "2024Q2")).lines
        return line, 100 * day.is_between(JUNE - timedelta(74), JUNE).sum()

    return build


def booked(triangles, line=None, **settings):
    """The reserve, and the messages of its warnings by code."""
    inputs = ReservingInputs(triangles, ReservingSettings.model_validate(settings), line=line)
    booking = book(inputs)
    notes = booking_tables(inputs, booking)[NOTES].filter(level="warning")
    return booking.booked, dict(notes.select("code", "message").rows())


@pytest.mark.parametrize(
    ("kind", "with_policies"),
    [("third year", True), ("fourth year", False), ("growing", True), ("shrinking", True)],
)
def test_auto_is_right_where_the_chain_ladder_is_wrong_and_warned_of(simulated, kind, with_policies):
    line, unpaid = simulated(kind, with_policies)
    triangles = build_triangles(line)
    reserve, warnings = booked(triangles, line)
    assert reserve.total == pytest.approx(unpaid, rel=0.08) and "uneven_origins" not in warnings
    assert reserve.axes == triangles.axes and reserve.paid == pytest.approx(triangles.paid.latest)
    assert (
        reserve.by_origin[-1] == pytest.approx(reserve.cash_flows[-1, 0]) == pytest.approx(unpaid, rel=0.08)
    )
    assert np.linalg.norm(reserve.errors.by_origin) <= 1.001 * reserve.std_error
    ladder, warnings = booked(triangles, line, method="chain_ladder")
    assert abs(ladder.total / unpaid - 1) > 0.15 and f"{reserve.total:,.0f}" in warnings["uneven_origins"]


def test_judgement_on_yearly_factors_is_applied_and_warned_of(simulated):
    line, _ = simulated("third year")
    _, warnings = booked(build_triangles(line), line, factors=[{"age": 6, "factor": 9, "reason": "a test"}])
    assert "uneven_origins" in warnings


def test_a_reserve_by_quarter_is_back_tested(simulated):
    found = compare(simulated("fourth year")[0], date(2023, 12, 31), ReservingSettings())
    forecast = found.forecasts["auto"]
    assert forecast.amount == pytest.approx(found.outcome.paid, rel=0.1)
    assert forecast.distribution.quantile(0.05) < found.outcome.paid < forecast.distribution.quantile(0.95)


def test_a_settled_line_stays_in_years(simulated):
    line, _ = simulated("steady")
    assert not is_uneven(ReservingInputs(build_triangles(line), line=line))


@pytest.mark.parametrize(
    ("kind", "method", "code"),
    [
        ("fourth year", "auto", "start_up"),
        ("fourth year", "cape_cod", "start_up"),
        ("growing", "auto", "uneven_origins"),
    ],
)
def test_yearly_triangles_without_their_claims_are_warned_of(simulated, kind, method, code):
    line, unpaid = simulated(kind)
    reserve, warnings = booked(build_triangles(line), method=method)
    assert reserve.total > 1.1 * unpaid and code in warnings
