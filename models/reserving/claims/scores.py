"""Scores: first estimates of what an open or a newly reported claim will still pay."""

from dataclasses import dataclass

import numpy as np

from ....transforms.histories import Flags, Histories, Integers, latest_where
from ....transforms.triangle import Matrix, Vector
from .regression import fit_values

_MOST_ROWS = 120_000  # of one regression; a larger book is fitted on a sample of its claims
_CASE_ELASTICITY = 0.7  # the power of its case reserve that a score is first taken to follow
_LEAST_SHARE = 0.05  # of what a claim has paid: its lowest score
_INFLATION, _INFLATION_SPREAD, _DRIFT_SPREAD = 0.03, 0.06, 0.03
"""Before the data is seen: yearly inflation, its spread, and that of any group's departure from it."""
_FLAT, _SPREAD = 100.0, 0.5  # the priors' standard deviations: of an intercept, and of any other term
_TRUST, _TRUST_WITHOUT_CASES = 0.7, 0.9
"""How far a score counts on next quarter's score rather than its case reserve. At 1, a few large open
claims can prop up their own scores without ever paying; the chain restores the level that this costs."""


@dataclass(frozen=True)
class Prices:
    """The mean paid claim at the valuation date's prices, and its yearly force of growth."""

    level: float
    growth: float

    def at(self, quarter: Integers) -> Vector:
        return self.level * np.exp(self.growth * quarter / 4)


def fit_prices(h: Histories, weight: Vector) -> Prices:
    """Inflation from the cost of settled claims, given how long they took to be reported and to settle."""
    cost = h.so_far(np.maximum(h.payment, 0))
    settled = np.flatnonzero(~h.is_open & (cost > 0))
    settled = settled[np.unique(h.claim[settled], return_index=True)[1]]
    years, duration, mean = h.time[settled] / 4, np.log1p(h.age[settled]), cost[settled].mean()
    design = np.column_stack([np.ones(len(years)), years, np.log1p(h.delay[settled]), *_bends(duration)])
    spread = np.array([_FLAT, _INFLATION_SPREAD, *[1.0] * (design.shape[1] - 2)])
    fit = fit_values(design, _INFLATION * years, cost[settled] / mean, weight[settled], spread, settled)
    growth = _INFLATION + float(fit.coefficients[1])
    return Prices(float(np.mean(cost[settled] * np.exp(-growth * years))), growth)


def _bends(log_age: Vector) -> list[Vector]:
    """A line in log(1 + quarters) that may bend at 1, 3, 7 and 15 quarters."""
    return [np.maximum(log_age - knot * np.log(2), 0) for knot in range(5)]


def score_open(h: Histories, prices: Prices, weight: Vector, oldest: int) -> tuple[Vector, float]:
    """A score for each open row, and the standard error of the scores' yearly trend.

    Claims older than `oldest` quarters, of which few have yet settled, are scored as if of that age.
    """
    rows = np.flatnonzero(h.is_open)
    unit, outgo = prices.at(h.time), np.maximum(h.payment, 0)
    real = outgo / unit
    paid, latest = h.so_far(real), real[latest_where((outgo > 0) | (h.age == 0))]
    case = h.case_reserve / unit
    has_cases = bool(case[rows].any())

    def size(amount: Vector) -> Vector:
        return np.log(amount + 0.02)

    def describe(at: Integers) -> tuple[Matrix, Vector]:
        age, years = np.log1p(np.minimum(h.age[at], oldest)), h.time[at] / 4
        older, spent = age - np.log(4), size(paid[at])
        columns = [np.ones(len(at)), years, years * older, *_bends(age)]
        columns += [np.log1p(h.delay[at]), np.log1p(np.minimum(h.quiet[at], oldest)), paid[at] == 0]
        columns += [spent, np.maximum(spent, 0), spent * older / 2, latest[at] / np.maximum(paid[at], 1e-9)]
        columns += [size(latest[at])]
        if not has_cases:
            return np.column_stack(columns), np.zeros(len(at))
        held = size(case[at])
        columns += [case[at] == 0, held, np.maximum(held, 0), held * older / 2]
        return np.column_stack(columns), _CASE_ELASTICITY * held

    sample = rows[h.claim[rows] % -(-len(rows) // _MOST_ROWS) == 0]
    design, offset = describe(sample)
    seen, later = h.time[sample] < 0, np.minimum(sample + 1, len(h.time) - 1)
    spread = np.array([_FLAT, _DRIFT_SPREAD, _DRIFT_SPREAD, *[_SPREAD] * (design.shape[1] - 3)])
    goes_on = (seen & h.is_open[later]) * np.exp(prices.growth / 4)
    trust = _TRUST if has_cases else _TRUST_WITHOUT_CASES
    target = outgo[later] / unit[sample] + (1 - trust) * goes_on * case[later]
    seen = seen & h.recorded(h.time[sample] + 1)
    fit = fit_values(design, offset, target, weight[sample] * seen, spread, h.claim[sample], trust * goes_on)
    score = np.zeros(len(h.time))
    for part in np.array_split(rows, -(-len(rows) // _MOST_ROWS)):
        design, offset = describe(part)
        score[part] = unit[part] * np.exp(np.clip(offset + design @ fit.coefficients, -30, 30))
    idle = paid_out(h)
    # A recovery would be a huge multiple of a score near 0, and that multiple would reach other claims.
    least = h.is_open * _LEAST_SHARE * unit * (paid + 0.1 * ~idle)
    return np.where(idle, least, np.maximum(score, least)), float(np.sqrt(fit.covariance[1, 1]))


def paid_out(h: Histories) -> Flags:
    """Open rows with no case reserve left, in a book where such claims await only recoveries or closure."""
    idle = h.is_open & (h.case_reserve == 0) & (h.so_far(h.payment) > 0) & h.case_reserve.any()
    next_payment = h.payment[np.flatnonzero(idle & (h.time < 0) & h.recorded(h.time + 1)) + 1]
    return idle & ((next_payment > 0).sum() < 0.05 * len(next_payment))


@dataclass(frozen=True, eq=False)
class NewClaims:
    """The score of a claim just before its report, by its delay and the quarter of the report."""

    prices: Prices
    coefficients: Vector
    longest_delay: int
    trend_error: float

    def score(self, delay: Integers, quarter: Integers) -> Vector:
        design = _describe_new(np.minimum(delay, self.longest_delay), quarter)
        return self.prices.at(quarter) * np.exp(design @ self.coefficients)


def _describe_new(delay: Integers, quarter: Integers) -> Matrix:
    return np.column_stack([np.ones(len(delay)), quarter / 4, *_bends(np.log1p(delay))[:3]])


def score_new(h: Histories, prices: Prices, weight: Vector, reserve: Vector) -> NewClaims:
    """Fit to each reported claim's payments so far plus its `reserve`."""
    delay, quarter = h.delay[h.first], h.time[h.first]
    cost = (np.bincount(h.claim, np.maximum(h.payment, 0)) + np.maximum(reserve, 0)) / prices.at(quarter)
    spread = np.array([_FLAT, _DRIFT_SPREAD, 0.5, 0.5, 0.5])
    fit = fit_values(
        _describe_new(delay, quarter), np.zeros(len(cost)), cost, weight[h.first], spread, h.first
    )
    longest = int(np.sort(delay)[-min(10, len(delay))])
    return NewClaims(prices, fit.coefficients, longest, float(np.sqrt(fit.covariance[1, 1])))
