"""The predictive distribution of `auto`, and the constants that it learnt from back-tests."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import Self

import numpy as np

from ....transforms.triangle import Matrix, Vector
from ...numerics.division import ratio

_LEAST_SYSTEMIC = 0.015  # a year's surprise in prices, from which the steadiest past is no shelter


@dataclass(frozen=True)
class Calibration:
    """Rounded from a fit to back-tests within upper triangles of Schedule P: `benchmarks/meyers.py`."""

    systemic: float = 0.18
    """What an unstable line's past does not show, as a share of a reserve that is paid in a year."""
    one_measure: float = 1.4
    """Multiplies that where paid and incurred claims cannot disagree, because there is only one of them."""
    unstable: float = 0.075
    """The instability below which the share falls in proportion."""
    ageing: float = 0.36
    """The power of the duration by which the share grows; 0.5 would be a random walk."""
    tail_weight: float = 0.62
    """How much heavier than the normal's both tails are: 1 / delta of Johnson's SU distribution."""
    skew: float = 0.6
    """How far the distribution leans to the right: -gamma / delta."""


@dataclass(frozen=True, eq=False)
class Spread:
    """A Johnson SU distribution whose mean is the reserve and whose variance has four parts."""

    flows: Matrix
    """The expected payments, by origin and future step."""
    pulls: Matrix
    """By view, origin and step: the view's weight times its distance from the blend."""
    weights: Vector
    """Each view's weight over all origins."""
    statistical: float
    """The process and estimation error that the triangles show."""
    both_measures: bool
    instability: float
    """By what share the line's factors have missed a year's payments."""
    tail_errors: Matrix
    """The standard errors of the payments after the last age, which all err together."""
    step_months: int
    calibration: Calibration = Calibration()

    @cached_property
    def mean(self) -> float:
        return float(self.flows.sum())

    @cached_property
    def disagreement(self) -> float:
        """The weighted standard deviation of the views' totals."""
        return math.sqrt(ratio(self.pulls.sum(axis=(1, 2)) ** 2, self.weights, 0.0).sum())

    @property
    def duration(self) -> float:
        """The mean term of the payments, in years."""
        amounts = np.abs(self.flows).sum(axis=0)
        years = (np.arange(len(amounts)) + 0.5) * self.step_months / 12
        return float(years @ amounts / amounts.sum()) if amounts.any() else 0.0

    @cached_property
    def systemic_share(self) -> float:
        constants = self.calibration
        yearly = constants.systemic * self.instability / math.hypot(self.instability, constants.unstable)
        yearly *= 1 if self.both_measures else constants.one_measure
        return math.hypot(yearly, _LEAST_SYSTEMIC) * self.duration**constants.ageing

    @property
    def tail_error(self) -> float:
        return abs(float(self.tail_errors.sum()))

    @property
    def systemic(self) -> float:
        return self.systemic_share * self._size

    @cached_property
    def std(self) -> float:
        return math.hypot(self.statistical, self.disagreement, self.systemic, self.tail_error)

    def part(self, share: Matrix, narrowing: float) -> Self:
        """The distribution of `share` of each payment, with `narrowing` times the statistical error."""
        return replace(
            self,
            flows=self.flows * share,
            pulls=self.pulls * share,
            statistical=self.statistical * narrowing,
            tail_errors=self.tail_errors * share,
        )

    def quantile(self, level: float) -> float:
        if self.std == 0:
            return self.mean
        origin, scale, lean = self._shape
        return origin + scale * math.sinh(lean + self.calibration.tail_weight * NormalDist().inv_cdf(level))

    def percentile(self, amount: float) -> float:
        if self.std == 0:
            return float(np.sign(amount - self.mean) + 1) / 2
        return NormalDist().cdf(self._score(amount))

    @cached_property
    def _size(self) -> float:
        return float(np.abs(self.flows.sum(axis=1)).sum())

    @cached_property
    def _shape(self) -> tuple[float, float, float]:
        lean = self.calibration.skew
        omega = math.exp(self.calibration.tail_weight**2)
        scale = self.std / math.sqrt((omega - 1) * (omega * math.cosh(2 * lean) + 1) / 2)
        return self.mean - scale * math.sqrt(omega) * math.sinh(lean), scale, lean

    def _score(self, amount: float) -> float:
        origin, scale, lean = self._shape
        return (math.asinh((amount - origin) / scale) - lean) / self.calibration.tail_weight
