"""Bühlmann and Bühlmann-Straub credibility, with the unbiased estimators of the two variances."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from ....data.tabular import Tabular, frame_of
from ....transforms.triangle import Vector
from ...arguments import columns_of_numbers
from ...refusal import Refusal


@dataclass(frozen=True, eq=False, repr=False)
class Credibility(Tabular):
    """The arrays have a figure for each of `groups`."""

    groups: np.ndarray
    weights: Vector
    means: Vector
    within: float
    """The variance of a group's ratio from period to period, at unit weight."""
    between: float
    """The variance of the groups' true means. An estimate below zero is zero, and gives no credibility."""

    @property
    def credibility(self) -> Vector:
        signal = self.between * self.weights
        return signal / (signal + self.within) if self.between else np.zeros(len(signal))

    @property
    def collective(self) -> float:
        """Weighted by credibility, which makes the premiums add up to the experience."""
        return float(np.average(self.means, weights=self.credibility if self.between else self.weights))

    @property
    def premiums(self) -> Vector:
        return self.collective + self.credibility * (self.means - self.collective)

    def to_frame(self) -> pl.DataFrame:
        """A row for each group."""
        return frame_of(
            group=self.groups.tolist(),
            weight=self.weights,
            mean=self.means,
            credibility=self.credibility,
            premium=self.premiums,
        )


def buhlmann_straub(groups: ArrayLike, ratios: ArrayLike, weights: ArrayLike = 1.0) -> Credibility:
    """From a ratio for each group and period. Equal weights give Bühlmann's model.

    >>> buhlmann_straub(["a", "a", "b", "b"], [1, 3, 5, 7]).premiums.tolist()
    [2.25, 5.75]
    """
    labels = np.asarray(groups)
    _, ratios, weights = columns_of_numbers(groups=np.zeros(labels.shape), ratios=ratios, weights=weights)
    known = (weights > 0) & np.isfinite(ratios)
    names, group = np.unique(labels[known], return_inverse=True)
    ratios, weights = ratios[known], weights[known]
    if len(names) < 2 or len(ratios) == len(names):
        raise Refusal("too_little_experience", "Credibility needs two groups, and one with two periods.")
    volume = np.bincount(group, weights).astype(float)
    means, total = np.bincount(group, weights * ratios) / volume, volume.sum()
    within = weights @ (ratios - means[group]) ** 2 / (len(ratios) - len(names))
    spread = volume @ (means - volume @ means / total) ** 2 - (len(names) - 1) * within
    # Groups that differ by rounding alone earn no credibility.
    between = spread / (total - volume @ volume / total) if spread > 1e-22 * volume @ means**2 else 0.0
    return Credibility(names, volume, means, float(within), float(between))
