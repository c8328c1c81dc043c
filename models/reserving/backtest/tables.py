"""The tables of the back-test."""

import polars as pl

from ....data.results import Table, figures

_OUTCOME = figures("reserve", "actual", "percentile", "error", "relative_error")

BACKTEST = Table(
    "backtest",
    "Earlier reserves against what was paid since",
    line=pl.String,
    method=pl.String,
    **_OUTCOME,  # `reserve` is the forecast of just the payments in `actual`, and `error` is its excess
    std_error=pl.Float64,
    q05=pl.Float64,
    q95=pl.Float64,
    premium=pl.Float64,  # earned, of all origins up to `as_at`
    selected=pl.Boolean,
    as_at=pl.Date,
    until=pl.Date,
)

BACKTEST_SCORES = Table(
    "backtest_scores",
    "Each method's back-test over all lines",
    method=pl.String,
    lines=pl.Int64,
    reserve=pl.Float64,
    actual=pl.Float64,
    median_error=pl.Float64,  # absolute, as a share of what was paid
    mean_error_of_premium=pl.Float64,  # absolute
    percentiles=pl.Int64,  # the lines that have one, on which the rest is measured
    coverage=pl.Float64,  # of the central 90% interval
    ks_distance=pl.Float64,  # 100 x max |p(i) - i/n|
    ks_limit=pl.Float64,  # exceeded by chance one time in twenty
)

BACKTEST_PERCENTILES = Table(
    "backtest_percentiles",
    "The sorted percentiles of the outcomes, against those of a right distribution",
    method=pl.String,
    expected=pl.Float64,
    percentile=pl.Float64,
)
