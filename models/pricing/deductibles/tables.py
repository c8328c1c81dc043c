"""The tables of the ground-up severity fits."""

import polars as pl

from ....data.results import Table, figures

PART, STUDY = "severity_fits", "deductibles"

_PARAMETERS = {
    name + suffix: pl.Float64 for suffix in ("", "_std_error") for name in ("mu", "sigma", "shape", "scale")
}

SEVERITY_FITS = Table(
    "severity_fits",
    "Ground-up claim size by truncated and censored likelihood, without rating factors",
    line=pl.String,
    family=pl.String,
    status=pl.String,  # `fitted`; or `boundary` or `not_converged`, which have no figures
    selected=pl.Boolean,
    claims=pl.Int64,
    **figures("log_likelihood", "aic", "bic"),
    **_PARAMETERS,
    mean=pl.Float64,  # empty where it is infinite
    naive_mu=pl.Float64,  # the lognormal's, with truncation and censoring ignored
    naive_sigma=pl.Float64,
    remark=pl.String,
)

SEVERITY_SAMPLE = Table(
    "severity_sample",
    "How each claim entered the severity fits, or why it did not",
    line=pl.String,
    treatment=pl.String,
    used=pl.Boolean,
    claims=pl.Int64,
    amount=pl.Float64,
    description=pl.String,
)

SEVERITY_CURVES = Table(
    "severity_curves",
    "The share of losses above each size, among those above the lowest deductible",
    line=pl.String,
    curve=pl.String,  # `observed` (the product-limit estimate) or a family
    **figures("loss", "share_above"),
)

SEVERITY_FACTOR_FITS = Table(
    "severity_factor_fits",
    "Ground-up claim size with rating factors: the parameters at the base levels",
    **{name: kind for name, kind in SEVERITY_FITS.columns if not name.startswith("naive")},
)

SEVERITY_RELATIVITIES = Table(
    "severity_relativities",
    "Each level's ground-up claim size against its base level's, with a 95% interval",
    line=pl.String,
    family=pl.String,
    factor=pl.String,
    level=pl.String,
    **figures("relativity", "log_std_error", "lower", "upper"),
)

GROUND_UP_ESTIMATES = Table(
    "ground_up_estimates",
    "Ground-up frequency and size by the two-step pseudo-likelihood and by the joint likelihood",
    line=pl.String,
    count_family=pl.String,
    family=pl.String,
    parameter=pl.String,
    factor=pl.String,
    level=pl.String,
    pseudo=pl.Float64,
    pseudo_std_error=pl.Float64,
    joint=pl.Float64,
    joint_std_error=pl.Float64,
    efficiency=pl.Float64,
    pseudo_log_likelihood=pl.Float64,
    joint_log_likelihood=pl.Float64,
)

DEDUCTIBLE_GLMS = Table(
    "deductible_glms",
    "The slope on the log deductible in the GLMs of claim frequency and of payment size",
    line=pl.String,
    model=pl.String,
    **figures("slope", "std_error"),
)

DEDUCTIBLE_RELATIVITIES = Table(
    "deductible_relativities",
    "Payments, loss elimination and relativity under each cover",
    line=pl.String,
    deductible_type=pl.String,
    **figures("deductible", "deductible_share", "limit", "exposure"),
    base=pl.Boolean,
    **figures("share_paid", "mean_payment"),
    std_payment=pl.Float64,  # empty where it is infinite
    loss_elimination=pl.Float64,
    relativity=pl.Float64,  # against no deductible and no limit
    **figures("to_base", "glm_to_base"),
)
