"""The points of the mean-excess and quantile plots. A censored claim is plotted at its bound."""

from collections.abc import Callable

import numpy as np
import polars as pl

from ....transforms.triangle import Vector
from .pareto import Tail

_POINTS = 60
_FEWEST_EXCESSES = 5


def mean_excess(amounts: Vector, tail: Tail | None = None) -> pl.DataFrame:
    """The mean excess from the median claim up. It is straight wherever the generalised Pareto holds."""
    falling = np.sort(amounts)[::-1]
    ranks = np.geomspace(max(len(falling) // 2, _FEWEST_EXCESSES), _FEWEST_EXCESSES, _POINTS).astype(int)
    points = np.unique(falling[ranks[ranks < len(falling)]])
    points = points[points < falling[1]]
    count = np.searchsorted(-falling, -points)
    mean, square = (np.cumsum(falling**power)[count - 1] / count for power in (1, 2))
    margin = 1.96 * np.sqrt(np.maximum(square - mean**2, 0) / (count - 1))
    fitted = np.full(len(points), np.nan)
    if tail and tail.shape < 1:
        beyond = np.where(points >= tail.threshold, points - tail.threshold, np.nan)
        fitted = (tail.scale + tail.shape * beyond) / (1 - tail.shape)
    excess = mean - points
    columns = {"amount": points, "excesses": count, "mean_excess": excess, "fitted": fitted}
    return pl.DataFrame(columns | {"lower": (excess - margin).clip(0), "upper": excess + margin})


def quantiles(amounts: Vector, quantile: Callable[[Vector], Vector]) -> pl.DataFrame:
    """Ordered amounts beside a distribution's quantiles, thinned towards the small ones."""
    size = len(amounts)
    rank = np.unique(size + 1 - np.rint(np.geomspace(1, size, _POINTS))).astype(int)
    probability = rank / (size + 1)
    return pl.DataFrame(
        {"probability": probability, "observed": np.sort(amounts)[rank - 1], "fitted": quantile(probability)}
    )
