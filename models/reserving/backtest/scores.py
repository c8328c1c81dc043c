"""How well each method forecast, over many lines."""

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from ....data.results import Results
from .tables import BACKTEST, BACKTEST_PERCENTILES, BACKTEST_SCORES

_FEWEST_LINES = 10  # with fewer, coverage and the Kolmogorov-Smirnov distance say nothing


def ks_distance(percentiles: ArrayLike) -> float:
    """100 x max |p(i) - i/n| over the sorted percentiles, as in Meyers (2019).

    >>> ks_distance([0.25, 0.5])
    50.0
    """
    ordered = np.sort(np.asarray(percentiles, dtype=float))
    return float(100 * np.abs(ordered - np.arange(1, len(ordered) + 1) / len(ordered)).max())


def score_backtest(results: Results) -> Results:
    """Each method's scores and the points of its p-p plot, from the lines' gathered back-tests."""
    by_method = results[BACKTEST].partition_by("method", maintain_order=True)
    return Results.gather(_scores(rows) for rows in by_method)


def _scores(rows: pl.DataFrame) -> Results:
    method, levels = rows["method"][0], rows["percentile"].drop_nulls().sort().to_numpy()
    priced = rows.filter(pl.col("premium") > 0)
    calibration, points = {}, Results()
    if (count := len(levels)) >= _FEWEST_LINES:
        calibration = {
            "coverage": np.mean((levels >= 0.05) & (levels <= 0.95)),
            "ks_distance": ks_distance(levels),
            "ks_limit": 136 / count**0.5,
        }
        expected = np.arange(1, count + 1) / count
        points = BACKTEST_PERCENTILES.of(method=method, expected=expected, percentile=levels)
    return points + BACKTEST_SCORES.of(
        method=method,
        lines=rows.height,
        reserve=rows["reserve"].sum(),
        actual=rows["actual"].sum(),
        median_error=rows["relative_error"].abs().median(),
        mean_error_of_premium=(priced["error"].abs() / priced["premium"]).mean(),
        percentiles=count,
        **calibration,
    )
