"""The closed-form moments and the simulation of claims under the multivariate Pareto model."""

from dataclasses import dataclass

import numpy as np

from ....transforms.histories import Integers
from ....transforms.triangle import Matrix, Vector
from .pareto import MultivariatePareto

_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Cohort:
    """Claims that have made as many payments and waited as long. If unpaid, `base` and `rate` are 1."""

    pareto: MultivariatePareto
    made: int
    chances: Vector
    """The probabilities of 0, 1, ... further payments."""
    base: Vector
    """What each claim has paid."""
    rate: Vector
    """The rate of each claim's gamma variable, given its payments."""

    def _moments(self, power: int) -> Matrix:
        """A moment of each claim's cumulative paid after 0, 1, ... further payments."""
        possible = range(int(np.flatnonzero(self.chances).max()) + 1)
        moments = np.column_stack(
            [self.pareto.product_moment(self.made, self.rate, n, power) for n in possible]
        )
        moments[:, 0] = self.made > 0
        return self.base[:, None] ** power * moments

    def payments(self) -> Matrix:
        """Each claim's expected next payment, the one after it, and so on."""
        rises = np.diff(self._moments(1), axis=1)
        return rises * self.chances[::-1].cumsum()[::-1][1 : rises.shape[1] + 1]

    def variance(self) -> Vector:
        first, second = self._moments(1), self._moments(2)
        chances = self.chances[: first.shape[1]]
        return np.maximum(second @ chances - (first @ chances) ** 2, 0)

    def simulate(self, claim: Integers, rng: np.random.Generator) -> Vector:
        """The future payments of these claims, each drawn anew."""
        further = rng.choice(len(self.chances), len(claim), p=self.chances)
        mixing = rng.gamma(self.pareto.shape + self.made, size=len(claim)) / self.rate[claim]
        growth = np.ones(len(claim))
        for step in range(int(further.max(initial=0))):
            on = np.flatnonzero(further > step)
            growth[on] *= self.pareto.scales[self.made + step] * (
                1 + rng.exponential(size=len(on)) / mixing[on]
            )
        return self.base[claim] * (growth - (self.made > 0)) * (further > 0)

    def totals(self, counts: Integers, rng: np.random.Generator) -> Vector:
        """For each draw, the payments of its count of claims, which are taken from the cohort in turn."""
        totals = []
        for part in np.array_split(counts, min(len(counts), 1 + int(counts.sum()) // _AT_ONCE)):
            draw = np.repeat(np.arange(len(part)), part)
            amounts = self.simulate(np.arange(len(draw)) % len(self.base), rng)
            totals.append(np.bincount(draw, amounts, len(part)))
        return np.concatenate(totals)
