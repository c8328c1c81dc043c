"""This quarter's claims against an earlier tariff.

At a quarter's end some of its claims are not yet reported, and the others stand at first estimates. The same
quarter of earlier years, as it stood at its own end, shows what share of the ultimate that is. Each segment
has its own share, so neither slow reporting nor the season passes for a change in risk.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np
import polars as pl
from scipy.special import betaincinv

from ...data.period import DAYS_A_YEAR, month_end, month_of, month_start
from ...data.results import Results, note
from ...transforms.exposure import DATED, days_covered
from ...transforms.line import LineBook
from ...transforms.triangle import Matrix, Vector
from ..numerics.division import ratio
from ..refusal import Refusal
from .dated_tariff import DatedTariff
from .segments import Segments
from .tables import MONITORING, NEW_CLAIMS

FALSE_ALARMS = 0.05
_EARLIER_YEARS = 5


@dataclass(frozen=True, eq=False)
class _QuarterTotals:
    """One or more quarters, by segment. The matrices have a row for the number of claims and one for cost.

    `ultimate` is what the tariff expects in the end, `known` what was known at each quarter's own end, and
    `squares` the sum of the squares behind `known`.
    """

    exposure: Vector
    ultimate: Matrix
    known: Matrix
    squares: Matrix

    def __add__(self, other: Self) -> Self:
        return type(self)(*(mine + getattr(other, name) for name, mine in vars(self).items()))


def new_claims(line: LineBook, earlier: DatedTariff, name: str) -> Results:
    if not (line.claims["accident_date"].count() and line.policies.select(DATED.any()).item()):
        raise Refusal("no_dates", "The quarter's own claims and cover cannot be told without their dates.")
    since = max(line.claims.select(pl.min("accident_date")).item(), earlier.since)
    ends = [month_end(month_of(line.valuation) - 12 * back) for back in range(1, _EARLIER_YEARS + 1)]
    ends = [end for end in ends if _first_day(end) >= since and line.history.knows(end)]
    if not ends:
        message = "New claims are judged by the same quarter of earlier years, and the records hold none."
        raise Refusal("no_earlier_year", message)
    now, first, *others = (_quarter(line, end, earlier) for end in (line.valuation, *ends))
    past = sum(others, first)

    measures, notes = ["claims", "cost"], Results()
    if not (has_past_estimates(line, ends) and np.isfinite(now.ultimate + past.ultimate).all()):
        message = "The cost of new claims is not judged: that needs a severity, and past case reserves."
        measures, notes = ["claims"], note(line.name, MONITORING, "skipped", "no_first_estimates", message)
    if not line.claims["report_date"].count():
        message = "The claims have no report dates, so those not yet reported make the quarter look light."
        notes += note(line.name, MONITORING, "warning", "no_report_dates", message)
    names = Segments(earlier.rate_book.factors).names
    tables = (
        NEW_CLAIMS.of(_compared(names, now, past, row), line=line.name, tariff=name, measure=measure)
        for row, measure in enumerate(measures)
    )
    return Results.gather([*tables, notes])


def has_past_estimates(line: LineBook, days: list[date]) -> bool:
    runs = line.history.runs
    return line.movements["case_reserve"].count() > 0 and (not runs or set(days) <= set(runs))


def incurred_on(line: LineBook, day: date) -> Vector:
    """Each claim's payments and case reserve at the end of that day."""
    moved = line.movements.filter(pl.col("date") <= day)
    amounts = moved["paid"] + moved["case_change"].fill_null(0)
    return np.bincount(moved["claim_row"].to_numpy(), amounts.to_numpy(), len(line.claims))


def _first_day(quarter_end: date) -> date:
    return month_start(month_of(quarter_end) - 2)


def _quarter(line: LineBook, end: date, tariff: DatedTariff) -> _QuarterTotals:
    first = _first_day(end)
    policies = line.policies.filter(DATED, pl.col("start_date") <= end, pl.col("end_date") >= first)
    days = policies.select(days_covered(end) - days_covered(first - timedelta(days=1)))
    exposure = days.to_series().to_numpy() / DAYS_A_YEAR
    price = tariff.price(policies, (end - tariff.valuation).days / DAYS_A_YEAR - 1 / 8)
    claims = line.claims.with_columns(amount=incurred_on(line, end).clip(0)).filter(
        pl.col("accident_date").is_between(first, end),
        pl.col("known_on") <= end,
        pl.col("policy_row").is_not_null(),
    )
    amounts = np.array([np.ones(len(claims)), claims["amount"].to_numpy()])

    def totals(policies: pl.DataFrame, *rows: Vector) -> Matrix:
        codes = tariff.rate_book.codes(policies, fall_back=True)
        return np.array([Segments(tariff.rate_book.factors).totals(codes, row) for row in rows])

    due = totals(policies, exposure, exposure * price.frequency, exposure * price.pure_premium)
    seen = totals(line.policies[claims["policy_row"]], *amounts, *amounts**2)
    return _QuarterTotals(due[0], due[1:], seen[:2], seen[2:])


def _compared(names: pl.DataFrame, now: _QuarterTotals, past: _QuarterTotals, row: int) -> pl.DataFrame:
    """The quarter against the earlier ones, with Clopper and Pearson's interval for a ratio of Poisson rates.

    A cost counts as the number of equal claims that would vary as much. The segments share one allowance for
    false alarms (Bonferroni).
    """
    actual, before, ultimate = now.known[row], past.known[row], now.ultimate[row]
    share = ratio(before, past.ultimate[row])
    unit = ratio(now.squares[row] + past.squares[row], actual + before)
    new, old = actual / unit, before / unit

    def interval(tail: Vector | float) -> Matrix:
        bounds = np.array(
            [np.where(new > 0, betaincinv(new, old + 1, tail), 0), betaincinv(new + 1, old, 1 - tail)]
        )
        return ratio(bounds * past.ultimate[row], (1 - bounds) * ultimate)

    lower, upper = interval(FALSE_ALARMS / 2)
    least, most = interval(FALSE_ALARMS / 2 / np.r_[1, np.full(len(names) - 1, len(names) - 1)])
    return names.with_columns(
        exposure=now.exposure,
        expected_ultimate=ultimate,
        share_known=share,
        expected=share * ultimate,
        actual=actual,
        ratio=ratio(actual, share * ultimate),
        lower=lower,
        upper=upper,
        beyond_chance=(least > 1) | (most < 1),
    ).filter(pl.col("exposure") > 0)
