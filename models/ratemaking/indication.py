"""The overall rate indication with classical credibility, as in Werner and Modlin's Basic Ratemaking."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from ...transforms.triangle import Vector

FULL_CREDIBILITY = 1082
"""The expected number of claims at which the actual number is within 5% of it nine times in ten."""


def credibility_standard(sizes: Vector) -> float:
    """The number of claims at which their total cost is within 5% of its mean nine times in ten."""
    return FULL_CREDIBILITY * float(np.mean(sizes**2) / np.mean(sizes) ** 2)


@dataclass(frozen=True)
class Indication:
    on_level_premium: float
    needed_premium: float
    claim_count: float
    full_credibility: float
    complement: float | None
    """Trended present rates: what rates that were adequate when they were set would need by now."""

    @property
    def own_change(self) -> float:
        return self.needed_premium / self.on_level_premium - 1

    @property
    def credibility(self) -> float:
        return min(sqrt(self.claim_count / self.full_credibility), 1.0)

    @property
    def change(self) -> float:
        if self.complement is None:
            return self.own_change
        return self.credibility * self.own_change + (1 - self.credibility) * self.complement
