"""Choices between figures that may be equal but for rounding, which differs from processor to processor."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...transforms.triangle import Vector


def first_best(scores: ArrayLike, axis: int | None = None) -> Any:
    """`argmax`, but the first wins among those that equal the highest to eleven digits or decimals."""
    best = np.max(scores, axis, keepdims=True)
    return np.isclose(scores, best, rtol=1e-11, atol=1e-11).argmax(axis)


def ranks(rates: Vector) -> NDArray[np.intp]:
    """From 0 for the lowest, without gaps. Rates that are equal to eleven digits share a rank."""
    distinct, place = np.unique(rates, return_inverse=True)
    return np.r_[0, np.diff(distinct) > 1e-11 * distinct[1:]].cumsum()[place]


def equal_groups(rates: Vector, weights: Vector, count: int) -> NDArray[np.intp]:
    """Each row's group, of at most `count` with about equal weight, in order of rate. Ties stay together."""
    totals = np.bincount(rank := ranks(rates), weights)
    groups = (count * (totals.cumsum() - totals / 2) / totals.sum() + 1e-9).astype(np.intp)
    return np.unique(groups.clip(None, count - 1), return_inverse=True)[1][rank]
