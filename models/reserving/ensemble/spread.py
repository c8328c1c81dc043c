"""The predictive distribution of `auto`, and the only constants that it learnt from outcomes."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import Self

import numpy as np

from ....transforms.triangle import Matrix, Vector
from ..patterns.links import ratio


@dataclass(frozen=True)
class Calibration:
    """Rounded maximum-likelihood values on Schedule P. `benchmarks/meyers.py` refits and scores them."""

    systemic: float = 0.15
    """The error that a triangle's own past does not show, as a share of the reserve."""
    systemic_alone: float = 0.27
    """The same where there is only one measure, so that paid and incurred claims cannot disagree."""
    tail_weight: float = 0.6
    """How much heavier than the normal's both tails are: 1 / delta of Johnson's SU distribution."""
    skew: float = 2.0
    """How fast the distribution leans to the right as the error grows against the reserve."""


@dataclass(frozen=True, eq=False)
class Spread:
    """A Johnson SU distribution whose mean is the reserve and whose variance has three parts."""

    flows: Matrix
    """The expected payments, by origin and future step."""
    pulls: Matrix
    """By view, origin and step: the view's weight times its distance from the blend."""
    weights: Vector
    """Each view's weight over all origins."""
    statistical: float
    """The process and estimation error that the triangles show."""
    both_measures: bool
    calibration: Calibration = Calibration()

    @cached_property
    def mean(self) -> float:
        return float(self.flows.sum())

    @cached_property
    def disagreement(self) -> float:
        """The weighted standard deviation of the views' totals."""
        return math.sqrt(ratio(self.pulls.sum(axis=(1, 2)) ** 2, self.weights, 0.0).sum())

    @property
    def systemic_share(self) -> float:
        return self.calibration.systemic if self.both_measures else self.calibration.systemic_alone

    @property
    def systemic(self) -> float:
        return self.systemic_share * self._size

    @cached_property
    def std(self) -> float:
        return math.hypot(self.statistical, self.disagreement, self.systemic)

    def part(self, share: Matrix, narrowing: float) -> Self:
        """Of `share` of each payment only, whose statistical error is `narrowing` times the whole's."""
        return replace(
            self, flows=self.flows * share, pulls=self.pulls * share, statistical=self.statistical * narrowing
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

    def log_density(self, amount: float) -> float:
        origin, scale, _ = self._shape
        slope = self.calibration.tail_weight * math.hypot(scale, amount - origin)
        return -(self._score(amount) ** 2) / 2 - math.log(slope * math.sqrt(math.tau))

    @cached_property
    def _size(self) -> float:
        return float(np.abs(self.flows.sum(axis=1)).sum())

    @cached_property
    def _shape(self) -> tuple[float, float, float]:
        lean = self.calibration.skew * self.std / (self._size + self.std)
        omega = math.exp(self.calibration.tail_weight**2)
        scale = self.std / math.sqrt((omega - 1) * (omega * math.cosh(2 * lean) + 1) / 2)
        return self.mean - scale * math.sqrt(omega) * math.sinh(lean), scale, lean

    def _score(self, amount: float) -> float:
        origin, scale, lean = self._shape
        return (math.asinh((amount - origin) / scale) - lean) / self.calibration.tail_weight
