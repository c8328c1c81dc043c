"""The product-limit (Kaplan-Meier) estimate for truncated and censored losses."""

import numpy as np

from ....transforms.triangle import Vector
from .severity import Losses


def share_above(losses: Losses, sizes: Vector) -> Vector:
    """P(loss > size), given a loss above the lowest truncation point.

    >>> share_above(Losses.of([1, 3, 4, 5], truncation=[0, 0, 2, 2]), np.array([1.0, 3.0])).round(4)
    array([0.5   , 0.3333])
    """

    def weight_below(values: Vector, points: Vector) -> Vector:
        order = np.argsort(values, kind="stable")
        return np.r_[0, np.cumsum(losses.weight[order])][np.searchsorted(values[order], points)]

    exact = ~losses.censored
    points, which = np.unique(losses.loss[exact], return_inverse=True)
    ending = np.bincount(which, losses.weight[exact])
    at_risk = weight_below(losses.truncation, points) - weight_below(losses.loss, points)
    survival = np.cumprod(1 - ending / np.maximum(at_risk, ending))
    return np.r_[1.0, survival][np.searchsorted(points, sizes, side="right")]
