"""Additive development: each age adds its usual share of an origin's volume, whatever the origin holds."""

import numpy as np

from ....transforms.triangle import Matrix, Triangle, Vector
from ...numerics.division import ratio


def additive_development(triangle: Triangle, volume: Vector) -> tuple[Vector, Matrix]:
    """Expected further increments on each origin's accidents so far, and their covariance of prediction.

    `volume` is that of each whole origin.
    """
    known = ~np.isnan(triangle.increments) & (volume > 0)[:, None]
    amounts, weights = np.where(known, triangle.increments, 0.0), known * volume[:, None]
    rates = ratio(amounts.sum(axis=0), weights.sum(axis=0), 0.0)
    squares = ratio((amounts - rates * weights) ** 2, weights, 0.0).sum(axis=0)
    variances = ratio(squares, np.maximum(known.sum(axis=0) - 1.0, 0), 0.0)
    ahead = (np.arange(len(rates)) > triangle.last_known[:, None]) * volume[:, None]
    estimation = ahead * ratio(variances, weights.sum(axis=0), 0.0) @ ahead.T
    elapsed = triangle.axes.elapsed
    to_come = ahead @ rates * elapsed
    if elapsed[-1] < 1:
        # The amount that is known belongs wholly to the accidents so far. So the later accidents' share comes
        # off what the earlier origins had reached by this age, and takes no more than is still to come.
        reached = triangle.values[:-1, triangle.axes.diagonal[-1]]
        counted = ~np.isnan(reached) & (volume[:-1] > 0)
        usual = volume[-1] * reached[counted].sum() / volume[:-1][counted].sum() if counted.any() else 0.0
        to_come[-1] -= min((1 - elapsed[-1]) * usual, max(to_come[-1], 0.0))
    return to_come, (estimation + np.diag(ahead @ variances)) * np.outer(elapsed, elapsed)
