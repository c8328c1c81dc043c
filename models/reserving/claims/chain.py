"""How money moves between classes of claim from one quarter to the next.

Every claim has a class and a volume. A unit of volume in a class pays what such units have paid, and
turns into the volumes that they turned into: a chain ladder whose cells are states instead of ages.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ....transforms.histories import Integers
from ....transforms.triangle import Matrix, Vector
from ...numerics.division import ratio


@dataclass(frozen=True, eq=False)
class Chain:
    """The observed steps, one a row: a claim in class `source` paid `payment` and came to class `target`."""

    classes: int
    claim: Integers
    quarter: Integers
    weight: Vector
    source: Integers
    volume: Vector
    payment: Vector
    target: Integers
    next_volume: Vector

    def _sum(self, amounts: Vector) -> Vector:
        return np.bincount(self.source, self.weight * amounts, self.classes).astype(np.float64)

    @cached_property
    def _per_volume(self) -> Vector:
        return ratio(1, self._sum(self.volume).clip(0), 0.0)

    @cached_property
    def paying(self) -> Vector:
        """Next quarter's payment on a unit of volume in each class."""
        return self._sum(self.payment) * self._per_volume

    @cached_property
    def moving(self) -> Matrix:
        """The volume in each class (column) that a unit in each class (row) becomes in a quarter."""
        moved = np.bincount(
            self.source * self.classes + self.target, self.weight * self.next_volume, self.classes**2
        )
        return moved.reshape(self.classes, self.classes) * self._per_volume[:, None]

    @cached_property
    def persistence(self) -> float:
        """The share of volume that survives a quarter in the long run. The reserve is finite below 1."""
        return float(np.abs(np.linalg.eigvals(self.moving)).max())

    @cached_property
    def _visits(self) -> Matrix:
        return np.linalg.inv(np.eye(self.classes) - self.moving).astype(np.float64)

    @cached_property
    def value(self) -> Vector:
        """All future payments on a unit of volume in each class."""
        return self._visits @ self.paying

    def schedule(self, quarters: int) -> Matrix:
        """The payments on a unit of volume, by class and future quarter."""
        flows = [self.paying]
        for _ in range(quarters - 1):
            flows.append(self.moving @ flows[-1])
        return np.column_stack(flows)

    @cached_property
    def surprise(self) -> Vector:
        """Each step's payment and closing reserve, less its opening reserve."""
        return (
            self.payment + self.value[self.target] * self.next_volume - self.value[self.source] * self.volume
        )

    @cached_property
    def variance(self) -> Vector:
        """The variance of a claim's future payments over the square of its volume, in each class.

        Surprises in different quarters are uncorrelated, so their expected squares add up.
        """
        per_volume = self._visits @ (self._sum(self.surprise**2) * self._per_volume)
        typical = self._sum(self.volume**2) * self._per_volume
        return ratio(per_volume, typical, 0.0)

    def estimation_covariance(self, holdings: Matrix) -> Matrix:
        """The covariance of the estimated reserves of groups (rows) that hold these volumes by class."""
        by_claim = sparse.csr_array(
            (self.weight * self.surprise * (self.claim >= 0), (np.maximum(self.claim, 0), self.source)),
            shape=(int(self.claim.max()) + 1, self.classes),
        )
        leverage = holdings @ self._visits * self._per_volume
        return leverage @ (by_claim.T @ by_claim).toarray() @ leverage.T

    def common_variance(self) -> float:
        """The variance of a shock that strikes all claims in a year, as a share of their reserves.

        It is what each year's total surprise shows beyond the claims' own.
        """
        year, own = -self.quarter // 4, self.claim >= 0
        total = np.bincount(year, self.weight * self.surprise)
        chance = np.bincount(year, own * (self.weight * self.surprise) ** 2)
        reserve = np.bincount(year, self.weight * np.abs(self.value[self.source]) * self.volume) / 4
        return max(float((total**2 - chance).sum() / max((reserve**2).sum(), 1e-300)), 0.0)
