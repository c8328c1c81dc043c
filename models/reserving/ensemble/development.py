"""The factors that are likely to hold from now on: without one-offs, and after any trend or shift."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....transforms.triangle import Matrix, Triangle, Vector
from ...numerics.division import ratio
from ..patterns.links import ends, leverage
from ..patterns.pattern import Pattern
from ..patterns.timing import future_payments, occurred
from ..settlement.trend import SettlementTrend, settlement_trend
from .one_offs import one_offs, without
from .shifts import Evidence, Shift

_FEWEST_PERIODS = 6


@dataclass(frozen=True, eq=False)
class Development:
    """A pattern up to the triangle's last age, with factors for each origin."""

    pattern: Pattern
    fitted: Matrix
    """The factors by origin and link, after any trend and shift."""
    one_offs: Matrix
    """By origin and link, the movements that set no factor."""
    shift: Shift | None
    trend: SettlementTrend | None = None

    @cached_property
    def factors(self) -> Matrix:
        """The fitted factors, with NaN for one that cannot be used."""
        # Before an age at which only zeros have grown, nothing has emerged, whatever the factors there are.
        unborn = np.isinf(self.fitted)[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
        return np.where(self.fitted > 0, self.fitted, np.where(unborn, np.inf, np.nan))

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
    def own_movement(self) -> Vector:
        """By link, how far the newest origin's accidents so far move, against their share of a whole origin.

        On a short line it is far below 1, as most of a running origin's growth comes from later accidents.
        """
        whole, shares = np.abs(np.diff(1 / self.to_last_age[-1])), np.ones(self.fitted.shape[1])
        first = self.pattern.triangle.axes.diagonal[-1]
        own = np.abs(self.payout[-1, : len(whole) - first])
        shares[first:] = np.fmin(ratio(own, whole[first:]), 1)
        return shares

    @cached_property
    def restatement(self) -> Vector:
        """By origin, the share by which the plain averages would put its amount at the last age higher."""
        inside = self.fitted.shape[1]
        counted = (np.arange(inside) >= self.pattern.start[:, None]) & np.isfinite(self.factors)
        plain, own = (np.where(counted, each, 1.0) for each in (self.pattern.factors[:inside], self.factors))
        return ratio(plain, own).prod(axis=1) - 1

    @property
    def instability(self) -> float:
        """By what share the plain averages miss a past year's movements, as a root mean square.

        A short history of finer steps is cut into shorter periods. A link that starts while its origin is
        still running also holds new accidents, so it counts by the share of the period that has passed.
        """
        pattern, axes = self.pattern, self.pattern.triangle.axes
        opening, closing = ends(pattern.triangle.values, pattern.used & np.isfinite(pattern.calculated))
        expected = opening * (np.nan_to_num(pattern.calculated, posinf=0, neginf=0) - 1)
        steps = np.clip(len(pattern.calculated) // _FEWEST_PERIODS, 1, 12 // axes.step_months)
        periods = (-axes.steps_ahead[:, 1:].clip(None, 0) // steps).ravel()
        misses, moves = (
            np.linalg.norm(np.bincount(periods, (each * occurred(axes, axes.ages[:-1])).ravel()))
            for each in (closing - opening - expected, np.abs(expected))
        )
        return float(misses / moves) if moves else 1.0

    def averaged_as(self, judged: Pattern) -> "Development":
        """The same trend and shift, with factors that average to those of `judged` over its own links."""
        if np.array_equal(judged.used, self.pattern.used):
            return self
        isolated = one_offs(judged)
        judged = without(judged, isolated)
        fitted = self.fitted + self._shortfall(judged) - self._shortfall(self.pattern)
        return replace(self, pattern=judged, fitted=fitted, one_offs=isolated)

    def _shortfall(self, pattern: Pattern) -> Vector:
        """By how much the fitted factors, averaged over the pattern's links, fall short of its own."""
        opening, _ = ends(pattern.triangle.values, pattern.used)
        weights = opening * leverage(opening, pattern.power)
        counted = pattern.averaged & np.isfinite(self.fitted).all(axis=0)
        mean = ratio((weights * np.where(counted, self.fitted, 0.0)).sum(axis=0), weights.sum(axis=0))
        return np.where(counted, np.nan_to_num(pattern.factors[: len(mean)] - mean), 0.0)


def incurred_development(pattern: Pattern, paid: Triangle) -> Development:
    isolated = one_offs(pattern)
    pattern = without(pattern, isolated)
    steady = np.broadcast_to(pattern.factors[: isolated.shape[1]], isolated.shape)
    shift = Evidence(pattern, steady, isolated).case_shift(paid)
    return Development(pattern, shift.factors if shift else steady, isolated, shift)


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
    return Development(pattern, shift.factors if shift else trend.factors, isolated, shift, trend)
