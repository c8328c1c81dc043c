"""The factors that are likely to hold from now on: without one-offs, and after any trend or shift."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....transforms.triangle import Matrix, Triangle, Vector
from ...numerics.division import ratio
from ..patterns.links import ends
from ..patterns.pattern import Pattern
from ..patterns.timing import future_payments
from ..settlement.trend import SettlementTrend, settlement_trend
from .one_offs import one_offs, without
from .shifts import Evidence, Shift

_FEWEST_PERIODS = 6


@dataclass(frozen=True, eq=False)
class Development:
    """A pattern up to the triangle's last age, with factors for each origin."""

    pattern: Pattern
    steady: Matrix
    """The factors before any shift."""
    one_offs: Matrix
    """By origin and link, the movements that set no factor."""
    shift: Shift | None
    trend: SettlementTrend | None = None

    @cached_property
    def factors(self) -> Matrix:
        """NaN is an unusable factor."""
        factors = self.shift.factors if self.shift else self.steady
        # Before an age at which only zeros have grown, nothing has emerged, whatever the factors there are.
        unborn = np.isinf(factors)[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
        return np.where(factors > 0, factors, np.where(unborn, np.inf, np.nan))

    @cached_property
    def to_last_age(self) -> Matrix:
        """By origin, the growth from each age to the last."""
        backwards = np.pad(self.factors, ((0, 0), (0, 1)), constant_values=1)[:, ::-1]
        return backwards.cumprod(axis=1)[:, ::-1]

    @cached_property
    def payout(self) -> Matrix:
        """By origin and future step, the share of the amount at the last age that emerges."""
        axes = self.pattern.triangle.axes
        return future_payments(axes, 1 / self.to_last_age / axes.elapsed[:, None], self.pattern.start)

    @property
    def emerged(self) -> Vector:
        return 1 - self.payout.sum(axis=1)

    @cached_property
    def restatement(self) -> Vector:
        """By origin, the share by which the plain averages would put its amount at the last age higher."""
        inside = self.steady.shape[1]
        counted = (np.arange(inside) >= self.pattern.start[:, None]) & np.isfinite(self.factors)
        plain, own = (np.where(counted, each, 1.0) for each in (self.pattern.factors[:inside], self.factors))
        return ratio(plain, own).prod(axis=1) - 1

    @property
    def instability(self) -> float:
        """By what share the plain averages miss a past year's movements, as a root mean square.

        A short history of finer steps is cut into shorter periods.
        """
        pattern, axes = self.pattern, self.pattern.triangle.axes
        opening, closing = ends(pattern.triangle.values, pattern.used & np.isfinite(pattern.calculated))
        expected = opening * (np.nan_to_num(pattern.calculated, posinf=0, neginf=0) - 1)
        steps = np.clip(len(pattern.calculated) // _FEWEST_PERIODS, 1, 12 // axes.step_months)
        periods = (-axes.steps_ahead[:, 1:].clip(None, 0) // steps).ravel()
        misses, moves = (
            np.linalg.norm(np.bincount(periods, each.ravel()))
            for each in (closing - opening - expected, np.abs(expected))
        )
        return float(misses / moves) if moves else 1.0


def incurred_development(pattern: Pattern, paid: Triangle) -> Development:
    isolated = one_offs(pattern)
    pattern = without(pattern, isolated)
    steady = np.broadcast_to(pattern.factors[: isolated.shape[1]], isolated.shape)
    return Development(pattern, steady, isolated, Evidence(pattern, steady, isolated).case_shift(paid))


def paid_development(pattern: Pattern, incurred: Development | None, premium: Vector | None) -> Development:
    """The first payments show a change in speed against the first incurred claims, or else premium."""
    isolated = one_offs(pattern)
    pattern = without(pattern, isolated)
    trend = settlement_trend(pattern)
    if incurred:
        base = incurred.pattern.triangle.values[:, 0] / (incurred.shift.first if incurred.shift else 1.0)
    else:
        base = np.zeros(len(isolated)) if premium is None else premium / pattern.triangle.axes.elapsed
    shift = Evidence(pattern, trend.factors, isolated).payment_shift(base, incurred is not None)
    return Development(pattern, trend.factors, isolated, shift, trend)
