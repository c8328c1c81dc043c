"""The tables of large claims. `basis` is `loss` (ground-up, as reported) or `payment` (the tariff's)."""

import polars as pl

from ....data.results import Table, figures

PART = "large_claims"

LARGE_CLAIM_FITS = Table(
    "large_claim_fits",
    "The generalised Pareto tail above the threshold",
    line=pl.String,
    basis=pl.String,
    threshold=pl.Float64,
    excesses=pl.Int64,
    **figures("shape", "shape_std_error", "scale", "scale_std_error", "log_likelihood"),
    share_above=pl.Float64,  # of all losses, those under their deductible included
    mean_claim=pl.Float64,  # the observed mean where the fitted one is infinite
    observed_mean=pl.Float64,
    accepted=pl.Boolean,
)

THRESHOLD_TESTS = Table(
    "threshold_tests",
    "Tests of the generalised Pareto at each threshold tried, with simulated critical values",
    line=pl.String,
    basis=pl.String,
    threshold=pl.Float64,
    excesses=pl.Int64,
    shape=pl.Float64,
    accepted=pl.Boolean,
    **{
        test + figure: pl.Float64
        for test in ("anderson_darling", "cramer_von_mises", "watson")
        for figure in ("", "_critical", "_p_value")
    },
)

MEAN_EXCESS = Table(
    "mean_excess",
    "The mean excess over each amount, with a 95% interval and the fitted tail's",
    line=pl.String,
    basis=pl.String,
    amount=pl.Float64,
    excesses=pl.Int64,
    **figures("mean_excess", "lower", "upper", "fitted"),
)

CLAIM_QUANTILES = Table(
    "claim_quantiles",
    "Observed quantiles: all claims against an exponential, and large ones against the fitted tail",
    line=pl.String,
    basis=pl.String,
    against=pl.String,
    **figures("probability", "observed", "fitted"),
)
