"""Grouping regions into zones of like relativity."""

import numpy as np

from ...transforms.factors import Codes
from ...transforms.triangle import Vector
from ..arguments import columns_of_numbers
from ..numerics.ties import first_best

_BINS = 500
_NARROWEST_BIN = 1e-3


def group_into_zones(relativity: Vector, expected: Vector, zones: int) -> Codes:
    """Each region's zone, from 1 for the lowest. Every zone has exposure.

    The cuts minimise the weighted variance of the log relativity within zones, which is nearly the deviance
    that zoning loses. They are found exactly, on a fine grid, by dynamic programming.

    >>> group_into_zones(np.array([0.8, 1.5, 0.82, 1.0, 1.4]), np.ones(5), 3)
    array([1, 3, 1, 2, 3])
    """
    relativity, expected = columns_of_numbers(relativity=relativity, expected=expected)
    if not (relativity > 0).all():
        raise ValueError("Every relativity must be above 0.")
    logs, exposed = np.log(relativity), expected > 0
    values, weights = logs[exposed], expected[exposed]
    width = max(np.ptp(values) / _BINS, _NARROWEST_BIN)
    _, bins = np.unique(np.rint((values - values.min()) / width), return_inverse=True)
    weight, moment = (np.r_[0, np.bincount(bins, figure).cumsum()] for figure in (weights, weights * values))
    spanned = weight - weight[:, None]
    explained = np.divide(
        (moment - moment[:, None]) ** 2, spanned, where=spanned > 0, out=np.full_like(spanned, -np.inf)
    )

    best, starts = explained[0], []
    for _ in range(min(zones, len(np.unique(weight)) - 1) - 1):
        options = best[:, None] + explained
        best = options.max(axis=0)
        starts.append(first_best(options, axis=0))
    cuts = [len(weight) - 1]
    for start in reversed(starts):
        cuts.insert(0, start[cuts[0]])
    edges = np.array([0, *cuts])
    centres = np.diff(moment[edges]) / np.diff(weight[edges])
    zone = np.searchsorted((centres[1:] + centres[:-1]) / 2, logs)
    zone[exposed] = np.searchsorted(cuts, bins, side="right")
    return zone + 1
