"""Lines added up under a stated dependence."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..correlations import correlation_matrix
from .loss import Loss, Vector
from .sizes import Distribution, as_loss, discrete


def combine(
    totals: Sequence[Distribution],
    correlation: ArrayLike = 0.0,
    degrees_of_freedom: float | None = None,
    draws: int = 200_000,
    seed: int = 0,
) -> Loss:
    """The sum under a Gaussian copula, or a Student copula if it has degrees of freedom.

    `correlation` is the copula's: a matrix, or one number for every pair. Each total enters as the means of
    its equally likely slices, reordered (Iman and Conover 1982), so the mean of the sum is exact.
    """
    matrix = correlation_matrix(correlation, len(totals))
    values, vectors = np.linalg.eigh(matrix)
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    random = np.random.default_rng(seed)
    normals = random.standard_normal((len(totals), draws), dtype=np.float32)
    shared = 1 if degrees_of_freedom is None else np.sqrt(random.chisquare(degrees_of_freedom, draws))
    sums = np.zeros(draws)
    for weights, total in zip(root, totals, strict=True):
        sums[np.argsort(weights.astype(np.float32) @ normals / shared)] += slices(as_loss(total), draws)
    return discrete(sums)


def slices(loss: Loss, count: int) -> Vector:
    """The mean of each of so many equally likely slices, rising. An infinite mean gives way to the median."""
    survival = 1 - np.arange(count) / count
    if np.isinf(loss.mean()):
        return loss.rough_isf(survival - 0.5 / count)
    edges = loss.rough_isf(survival)
    above = edges * survival + loss.stop_loss(edges)
    return np.maximum(-np.diff(above, append=0) * count, 0)
