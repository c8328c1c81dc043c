"""What open claims become, from how the line's earlier claims went on from the same age since their report.

This is the case outstanding development method, on quarters. The same backward recursion gives the chance
that an open claim will cost anything, and the typical change in the size of one that does.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from ....transforms.factors import Codes
from ....transforms.line import LineBook
from ....transforms.triangle import Vector
from ..dates import quarters_before
from .segments import Levels, Mask, Segment, find_segments

_PRIOR_CLAIMS = 3.0


@dataclass(frozen=True, eq=False)
class OpenQuarters:
    """A row for each quarter that a claim began open.

    The claim entered it with a `weight`, such as its case reserve. During the quarter that became a `gain`,
    such as payments, and an amount `carried` into the next quarter. `age` counts the quarters since the
    claim's report.
    """

    claim: Codes
    age: Codes
    weight: Vector
    gain: Vector
    carried: Vector
    now: Codes
    """The age of each of the line's claims."""
    last: float
    """What a unit of weight is taken to be worth beyond the oldest age."""

    def segments(self, levels: Levels) -> list[Segment]:
        return find_segments(levels, len(self.now), self._residuals)

    def values(self, segments: list[Segment], levels: Levels) -> Vector:
        """What a unit of weight is worth in the end, at each claim's age and in its segment.

        A segment with few claims leans on the whole line.
        """
        values = (pooled := self._by_age(np.ones(len(self.now), bool)))[self.now]
        for segment in segments if len(segments) > 1 else ():
            own = segment.holds(levels, len(self.now))
            values[own] = self._by_age(own, pooled)[self.now[own]]
        return values

    def _by_age(self, claims: Mask, prior: Vector | None = None) -> Vector:
        rows, ages = claims[self.claim], self.now.max() + 1
        weight, gain, carried = (
            np.bincount(self.age[rows], each[rows], ages) for each in (self.weight, self.gain, self.carried)
        )
        values = np.full(ages + 1, self.last)
        lean = _PRIOR_CLAIMS * (float(np.median(self.weight[rows])) if rows.any() else 1.0)
        for age in reversed(range(ages)):
            guess = values[age + 1] if prior is None else prior[age]
            values[age] = (gain[age] + carried[age] * values[age + 1] + lean * guess) / (weight[age] + lean)
        return values

    def _residuals(self, claims: Mask) -> Vector:
        """Actual less expected, over each claim's own size so that a few large ones make no segment."""
        values, size = self._by_age(claims), len(self.now)
        actual, expected = self.gain + self.carried * values[self.age + 1], self.weight * values[self.age]
        largest = np.full(size, 1e-9)
        np.maximum.at(largest, self.claim, np.maximum(np.abs(actual), np.abs(expected)))
        return claims * np.bincount(self.claim, actual - expected, size) / largest


def case_quarters(line: LineBook) -> tuple[OpenQuarters, OpenQuarters] | None:
    """The quarters twice over: as payments out of case reserves, and as changes in the log of incurred.

    None if the line has no history of case reserves.
    """
    if not line.has_transactions or not line.movements["case_reserve"].count():
        return None
    now, moves = _ages(line, line.valuation), line.movements
    claim = moves["claim_row"].to_numpy()
    age = (now[claim] - quarters_before(moves["date"], line.valuation)).clip(0)
    amounts = moves["paid"].to_numpy(), moves["case_change"].fill_null(0).to_numpy()
    paid, case, parts = np.zeros(len(now)), np.zeros(len(now)), []
    for each in range(now.max() + 1):
        rows, moved = np.flatnonzero((case > 0) & (now >= each)), age == each
        payments, changes = (np.bincount(claim[moved], amount[moved], len(now)) for amount in amounts)
        start = np.array([np.full(len(rows), each - 1), case[rows], (paid + case)[rows]])
        paid, case = paid + payments, (case + changes).round(6)
        parts.append((rows, *start, payments[rows], case[rows], (paid + case)[rows]))
    rows, ages, before, old, payments, after, new = map(np.concatenate, zip(*parts, strict=True))
    if not len(rows):
        return None
    ages, sized = ages.astype(np.intp), (old > 0) & (new > 1e-6)
    logs = np.ones(sized.sum()), np.log(new[sized] / old[sized]), 1.0 * (after[sized] > 0)
    sizes = OpenQuarters(rows[sized], ages[sized], *logs, now, 0.0)
    return OpenQuarters(rows, ages, before, payments, after, now, 1.0), sizes


def paying_quarters(line: LineBook) -> tuple[OpenQuarters, Mask]:
    """The quarters that tell the chance of ending with a cost, and the claims for which that is undecided."""
    claims, now = line.claims, _ages(line, line.valuation)
    costly, known, last = (
        (claims["incurred"] > 0).fill_null(False).to_numpy(),
        claims["settled"].to_numpy(),
        1.0,
    )
    if line.has_close_dates:
        ended = _ages(line, claims["close_date"])
    elif not line.has_transactions:
        ended, now = 1 * known, 0 * now
    elif known.any():
        ended = _ages(line, _movement_dates(line, pl.max("date")))
    else:
        # Nothing says when a claim closes, so its first payment settles the question, and none ever is a no.
        ended, known, last = (
            _ages(line, _movement_dates(line, pl.col("date").filter(pl.col("paid") > 0).min())),
            costly,
            0.0,
        )
    lengths = np.where(known, ended, now)
    claim = np.repeat(np.arange(len(now)), lengths)
    age = np.arange(len(claim)) - (lengths.cumsum() - lengths)[claim]
    final = known[claim] & (age == lengths[claim] - 1)
    return OpenQuarters(
        claim, age, np.ones(len(age)), 1.0 * (final & costly[claim]), 1.0 * ~final, now, last
    ), ~known


def _ages(line: LineBook, days: pl.Series | date) -> Codes:
    """Quarters from each claim's report to the day."""
    reported = line.claims.select(pl.coalesce("report_date", "accident_date")).to_series()
    until = 0 if isinstance(days, date) else quarters_before(days, line.valuation)
    return (quarters_before(reported, line.valuation) - until).clip(0)


def _movement_dates(line: LineBook, which: pl.Expr) -> pl.Series:
    dates = line.movements.group_by("claim_row").agg(which)
    return line.claims.select("claim_row").join(dates, "claim_row", "left", maintain_order="left")["date"]
