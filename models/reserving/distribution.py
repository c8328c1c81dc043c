"""Predictive distributions of a total reserve."""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Protocol

import numpy as np

from ...transforms.triangle import Vector

WIDEST = math.sqrt(math.expm1(NormalDist().inv_cdf(0.995) ** 2))
"""The error over the mean, about 28, beyond which a lognormal's 99.5% quantile falls as the error grows."""


class Distribution(Protocol):
    def quantile(self, level: float) -> float:
        """The amount that is not exceeded with probability `level`."""
        ...

    def percentile(self, amount: float) -> float:
        """The probability, from 0 to 1, of paying less than `amount`, plus half that of paying just that."""
        ...


@dataclass(frozen=True)
class Moments:
    """The lognormal with this mean and standard deviation; the normal where the mean is not positive.

    >>> round(Moments(100, 20).quantile(0.5), 2)
    98.06
    """

    mean: float
    std: float

    @cached_property
    def _normal(self) -> NormalDist:
        if self.mean <= 0:
            return NormalDist(self.mean, self.std)
        variance = math.log1p((self.std / self.mean) ** 2)
        return NormalDist(math.log(self.mean) - variance / 2, math.sqrt(variance))

    def quantile(self, level: float) -> float:
        if self._normal.stdev == 0:
            return self.mean
        value = self._normal.inv_cdf(level)
        return math.exp(value) if self.mean > 0 else value

    def percentile(self, amount: float) -> float:
        if self._normal.stdev == 0:
            return float(np.sign(amount - self.mean) + 1) / 2
        if self.mean <= 0:
            return self._normal.cdf(amount)
        return self._normal.cdf(math.log(amount)) if amount > 0 else 0.0


@dataclass(frozen=True, eq=False)
class Simulated:
    """Equally likely draws of the total."""

    draws: Vector

    @cached_property
    def _sorted(self) -> Vector:
        return np.sort(self.draws)

    def quantile(self, level: float) -> float:
        count = len(self.draws)
        return float(np.interp(level * (count - 1), np.arange(count), self._sorted))

    def percentile(self, amount: float) -> float:
        return float(np.mean(self.draws < amount) + np.mean(self.draws == amount) / 2)


@dataclass(frozen=True)
class Shifted:
    """Another distribution, with a certain amount added."""

    base: Distribution
    shift: float

    def quantile(self, level: float) -> float:
        return self.base.quantile(level) + self.shift

    def percentile(self, amount: float) -> float:
        return self.base.percentile(amount - self.shift)
