"""Bring a line's claims to their ultimate number and cost, by segment where those differ."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ....data.results import Results
from ....transforms.line import LineBook
from ....transforms.triangle import Matrix, Vector
from ..tables import DEVELOPMENT_SEGMENTS
from .booked import BookedUltimates, booked_ultimates
from .late_reports import ReportDelays
from .open_claims import case_quarters, paying_quarters
from .segments import Levels, Segment, find_segments, segment_of

_LEAST_PAYING = 0.05
_CASE_ERROR = 0.5
"""The standard deviation of the prior on how far case reserves fall short, as a share of them."""


@dataclass(frozen=True)
class Adequacy:
    """What is expected to be paid for each unit of case reserve."""

    factor: float
    std_error: float


@dataclass(frozen=True, eq=False)
class Development:
    """The arrays from `late` to `tie` have an entry for each of the line's claims."""

    segments: list[Segment]
    """The parts of the book whose claims are reported at different speeds."""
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
    """The factor that takes its origin's developed claims to the booked ultimate."""
    results: Results
    tied: bool = False
    """Whether the line has booked ultimates that its claims are scaled to."""
    untested_adequacy: Adequacy | None = None
    """Given where case reserves are developed without any history of their own."""

    @classmethod
    def none(cls, line: LineBook) -> Self:
        """The claims as they stand."""
        ones, incurred = np.ones(len(line.claims)), line.claims["incurred"]
        paying = 1.0 * (incurred > 0).fill_null(False).to_numpy() if (incurred > 0).any() else ones
        return cls([Segment({})], np.ones((1, 1)), ones, paying, ones, ones, ones, Results())


def develop(line: LineBook, levels: Levels, reserves: Results) -> Development:
    """`levels` are the rating levels of each claim's policy."""
    found = _late_reports(line, levels)
    if not (line.claims["incurred"] > 0).any():
        return found
    if not line.claims["settled"].all():
        found = _paying(found, line, levels)
    booked, said = booked_ultimates(line, reserves)
    found = replace(found, results=found.results + said, tied=booked is not None)
    incurred, case = (line.claims[name].fill_null(0).to_numpy() for name in ("incurred", "case_reserve"))
    if case.any():
        found = _case_reserves(found, line, levels, booked)
    if booked is None:
        return found
    tie = booked.over(incurred * found.growth * found.late)
    if line.claims["case_reserve"].count() or (line.has_close_dates and line.claims["settled"].all()):
        return replace(found, tie=tie)
    # With payments alone, the claims that have some stand for those that are yet to get any.
    with_payments, will_pay = booked.sums(found.late * (incurred > 0)), booked.sums(found.late * found.paying)
    growth = tie * np.where(with_payments > 0, with_payments / np.maximum(will_pay, 1e-9), 1)
    return replace(found, growth=growth, typical=growth, tie=tie / growth)


def _late_reports(line: LineBook, levels: Levels) -> Development:
    delays, size = ReportDelays.of(line.claims, line.valuation), len(line.claims)
    segments = find_segments(levels, size, delays.residuals)
    own = segment_of(segments, levels, size)
    shares = np.array([delays.reported_shares(own == at) for at in range(len(segments))])
    late = np.where(line.claims["accident_date"].is_null(), 1, 1 / shares[own, delays.age])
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
    else:
        adequacy = _implied_adequacy(booked, incurred * found.late, float(case @ found.late))
        found, payments = replace(found, untested_adequacy=adequacy), np.full(len(case), adequacy.factor)
        if booked is None:
            return found
    payments = payments.clip(_LEAST_PAYING)
    growth = 1 + (payments - 1) * case / np.where(case > 0, np.maximum(incurred, case), 1)
    typical = growth / np.maximum(found.paying, _LEAST_PAYING) if logs is None else np.exp(logs)
    table = _table(line, "case_reserves", segments, levels, payments, case)
    return replace(
        found, growth=growth, typical=np.where(case > 0, typical, 1), results=found.results + table
    )


def _implied_adequacy(booked: BookedUltimates | None, incurred: Vector, reserved: float) -> Adequacy:
    """The credibility estimate from the booked ultimates, against a prior of 1.

    `incurred` is each claim's, and `reserved` the total of the case reserves, both with the late reports.
    """
    if booked is None or reserved <= 0:
        return Adequacy(1.0, _CASE_ERROR)
    short = float((booked.over(incurred) - 1) @ incurred)
    credibility = reserved**2 / (reserved**2 + (booked.error / _CASE_ERROR) ** 2)
    # A reserve without a standard error is followed, but takes none of the doubt away.
    std_error = _CASE_ERROR * (np.sqrt(1 - credibility) if booked.error else 1.0)
    return Adequacy(max(1 + credibility * short / reserved, _LEAST_PAYING), std_error)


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
