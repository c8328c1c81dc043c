"""Bring a line's claims to their ultimate number and cost, by segment where those differ."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Self

import numpy as np
import polars as pl

from ....data.results import Results, note
from ....transforms.exposure import accrued
from ....transforms.factors import Codes
from ....transforms.line import LineBook
from ....transforms.triangle import Matrix, Vector
from ..dates import quarters_before
from ..tables import DEVELOPMENT_SEGMENTS, PART
from .booked import BookedUltimates, booked_ultimates
from .open_claims import case_quarters, paying_quarters
from .segments import Levels, Mask, Segment, find_segments, segment_of

LOOKS_UNPAID = "looks_unpaid"

_MATERIAL = 0.1
_LEAST_REPORTED, _LEAST_PAYING = 0.01, 0.05
_PRIOR_CLAIMS = 5.0
_CASE_ERROR = 0.5
"""The standard deviation of the prior on how far case reserves fall short, as a share of them."""


@dataclass(frozen=True, eq=False)
class Development:
    """The arrays from `late` on have an entry for each of the line's claims."""

    segments: list[Segment]
    shares: Matrix
    """For each segment, the share reported by now of accidents 0, 1, ... quarters back."""
    late: Vector
    """How many claims it stands for, with those still to be reported."""
    paying: Vector
    """The chance that it costs something in the end."""
    growth: Vector
    """Its expected cost over its incurred."""
    typical: Vector
    """Its median size over its incurred, if it has a cost."""
    tie: Vector
    """What takes its origin's developed claims to the booked ultimate."""
    results: Results

    @classmethod
    def none(cls, line: LineBook) -> Self:
        ones, incurred = np.ones(len(line.claims)), line.claims["incurred"]
        paying = 1.0 * (incurred > 0).fill_null(False).to_numpy() if (incurred > 0).any() else ones
        return cls([Segment({})], np.ones((1, 1)), ones, paying, ones, ones, ones, Results())


def develop(line: LineBook, levels: Levels, reserves: Results) -> Development:
    """`levels` are those of each claim's policy."""
    found = _late_reports(line, levels)
    if not (line.claims["incurred"] > 0).any():
        return found
    if not line.claims["settled"].all():
        found = _paying(found, line, levels)
    booked, said = booked_ultimates(line, reserves)
    found = replace(found, results=found.results + said)
    incurred, case = (line.claims[name].fill_null(0).to_numpy() for name in ("incurred", "case_reserve"))
    if case.any():
        found = _case_reserves(found, line, levels, booked)
    if booked is None:
        return replace(found, results=found.results + _looks_unpaid(line, found))
    tie = booked.over(incurred * found.growth * found.late)
    if line.claims["case_reserve"].count() or (line.has_close_dates and line.claims["settled"].all()):
        return replace(found, tie=tie)
    # Payments alone: the claims that have some stand for those that are yet to get any.
    sized = booked.sums(found.late * (incurred > 0)) / np.maximum(
        booked.sums(found.late * found.paying), 1e-9
    )
    growth = tie * np.where(sized > 0, sized, 1)
    return replace(found, growth=growth, typical=growth, tie=tie / growth)


def _looks_unpaid(line: LineBook, found: Development) -> Results:
    """Paid amounts alone cannot tell claims that are still open from a fall in their cost."""
    if line.has_payment_dates or line.claims["case_reserve"].count():
        return Results()
    a_year_ago = line.valuation - timedelta(days=365)
    before, in_all = accrued(line.policies, [a_year_ago, line.valuation])["exposure"]
    costs = line.claims["incurred"].fill_null(0).to_numpy() * found.late
    recent = (line.claims["accident_date"] > a_year_ago).fill_null(False).to_numpy()
    expected = costs[~recent].sum() * (in_all - before) / before if before and recent.any() else 0.0
    if expected <= 0 or (short := 1 - costs[recent].sum() / expected) < _MATERIAL:
        return Results()
    message = (
        f"The last year's accidents have cost {short:.0%} less for their cover than earlier ones. Nothing "
        "says what is still to be paid, so the tariff takes claims as settled, and their fall as a trend. If "
        "some are open, its prices are too low: give case reserves or transactions."
    )
    return note(line.name, PART, "warning", LOOKS_UNPAID, message)


def reported_shares(claims: pl.DataFrame, valuation: date, segment: Mask | None = None) -> Vector:
    """The share reported by now of accidents 0, 1, ... quarters back: the chain ladder on counts.

    A `segment` of the claims leans on them all where it is thin.
    """
    reports = _Reports.of(claims, valuation)
    hazards = reports.hazards(reports.dated)
    if segment is not None:
        hazards = reports.hazards(segment, hazards)
    return np.r_[(1 - hazards)[:0:-1].cumprod()[::-1], 1].clip(_LEAST_REPORTED)


@dataclass(frozen=True, eq=False)
class _Reports:
    dated: Mask
    age: Codes
    delay: Codes

    @classmethod
    def of(cls, claims: pl.DataFrame, valuation: date) -> Self:
        accident, report = claims["accident_date"], claims["report_date"]
        age, since = (quarters_before(days, valuation) for days in (accident, report))
        return cls((accident.is_not_null() & report.is_not_null()).to_numpy(), age, (age - since).clip(0))

    def hazards(self, claims: Mask, prior: Vector | None = None) -> Vector:
        """Of the claims reported within each delay, the share that took just so long."""
        own, size = claims & self.dated, self.age.max(initial=0) + 1
        arrivals = np.bincount(self.delay[own], minlength=size)
        known = arrivals.cumsum() - np.r_[0, np.bincount(self.age[own], minlength=size).cumsum()[:-1]]
        if prior is None:
            return arrivals / np.maximum(known, 1)
        return (arrivals + _PRIOR_CLAIMS * prior) / (known + _PRIOR_CLAIMS)

    def residuals(self, claims: Mask) -> Vector:
        """The log-rank test's, in reversed time."""
        expected = np.r_[0, self.hazards(claims)[1:].cumsum()]
        left = (self.delay > 0) - expected[self.age] + expected[(self.delay - 1).clip(0)]
        return left * (claims & self.dated)


def _late_reports(line: LineBook, levels: Levels) -> Development:
    reports, size = _Reports.of(line.claims, line.valuation), len(line.claims)
    segments = find_segments(levels, size, reports.residuals)
    own = segment_of(segments, levels, size)
    shares = np.array(
        [reported_shares(line.claims, line.valuation, own == at) for at in range(len(segments))]
    )
    late = np.where(line.claims["accident_date"].is_null(), 1, 1 / shares[own, reports.age])
    table = _table(line, "late_reports", segments, levels, late, np.ones(size))
    return replace(Development.none(line), segments=segments, shares=shares, late=late, results=table)


def _paying(found: Development, line: LineBook, levels: Levels) -> Development:
    quarters, undecided = paying_quarters(line)
    segments = quarters.segments(levels)
    chance = quarters.values(segments, levels)
    paying = np.where(undecided, np.maximum(chance, _LEAST_PAYING * found.paying), found.paying)
    table = _table(line, "paying", segments, levels, paying, 1.0 * undecided)
    return replace(found, paying=paying, results=found.results + table)


def _case_reserves(
    found: Development, line: LineBook, levels: Levels, booked: BookedUltimates | None
) -> Development:
    incurred, case = (line.claims[name].fill_null(0).to_numpy() for name in ("incurred", "case_reserve"))
    case, segments, logs = case.clip(0) * (incurred > 0), [Segment({})], None
    if history := case_quarters(line):
        segments = history[0].segments(levels)
        payments, logs = (quarters.values(segments, levels) for quarters in history)
    elif booked:
        # The booked ultimates then say what case reserves are worth, as far as their own error lets them.
        reserved, short = case @ found.late, (booked.over(incurred * found.late) - 1) * incurred @ found.late
        payments = np.full(
            len(case), 1 + short * reserved / (reserved**2 + (booked.error / _CASE_ERROR) ** 2 + 1e-9)
        )
    else:
        return found
    payments = payments.clip(_LEAST_PAYING)
    growth = 1 + (payments - 1) * case / np.where(case > 0, np.maximum(incurred, case), 1)
    typical = growth / np.maximum(found.paying, _LEAST_PAYING) if logs is None else np.exp(logs)
    table = _table(line, "case_reserves", segments, levels, payments, case)
    return replace(
        found, growth=growth, typical=np.where(case > 0, typical, 1), results=found.results + table
    )


def _table(
    line: LineBook, measure: str, segments: list[Segment], levels: Levels, factors: Vector, weights: Vector
) -> Results:
    own = segment_of(segments, levels, len(weights))
    claims, total, weight = (
        np.bincount(own, x, len(segments)) for x in (weights > 0, factors * weights, weights)
    )
    return DEVELOPMENT_SEGMENTS.of(
        line=line.name,
        measure=measure,
        segment=[segment.name for segment in segments],
        claims=claims,
        factor=total / np.where(weight > 0, weight, np.nan),
    )
