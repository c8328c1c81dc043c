"""The tables of the pricing step."""

import polars as pl

from ...data.results import Table, figures

PART = "tariff"
LOOKS_UNPAID, UNTESTED_CASE_RESERVES = "looks_unpaid", "untested_case_reserves"
SCALED_TO_RESERVE = "scaled_to_reserve"
PRICE_DOUBTS = (LOOKS_UNPAID, UNTESTED_CASE_RESERVES, SCALED_TO_RESERVE)
"""The codes of the warnings that are repeated wherever a price is given."""

RELATIVITIES = Table(
    "relativities",
    "The multiplier of each level against its factor's base, with a 95% interval",
    line=pl.String,
    model=pl.String,
    factor=pl.String,
    level=pl.String,
    **figures("relativity", "lower", "upper", "exposure", "claims"),
    std_error=pl.Float64,  # of the log relativity
    base=pl.Boolean,
    interaction=pl.Boolean,
)

TARIFFS = Table(
    "tariffs",
    "Each model of the tariff, and its rate at the base levels",
    line=pl.String,
    model=pl.String,
    family=pl.String,
    base=pl.Float64,  # as fitted
    **figures("lower", "upper", "balance", "balanced_base"),
    average=pl.Float64,  # over the book, after balancing
    **figures("parameters", "dispersion", "deviance", "log_likelihood", "alpha", "zero_share"),
    threshold=pl.Float64,  # above which a claim is large; empty in a tariff of one stage
)

TARIFF_DATA = Table(
    "tariff_data",
    "What the tariff is fitted to, and what it leaves out",
    line=pl.String,
    item=pl.String,
    policy_rows=pl.Int64,
    exposure=pl.Float64,
    claims=pl.Int64,
    amount=pl.Float64,
    counted_from=pl.String,
)

CLAIM_FORECAST = Table(
    "claim_forecast",
    "Next year's claims on the policies in force",
    line=pl.String,
    basis=pl.String,
    **figures("exposure", "claims", "variance", "dispersion", "claims_std_error", "severity", "cost"),
)

RATE_BOOK = Table(
    "rate_book",
    "The tariff for a rating engine: each model's balanced base, and the multipliers on it",
    line=pl.String,
    model=pl.String,
    factor=pl.String,  # empty on the row of the base
    level=pl.String,
    second_factor=pl.String,
    second_level=pl.String,
    multiplier=pl.Float64,
)

SIZE_CURVES = Table(
    "size_curves",
    "The ground-up loss at the base levels and next year's prices, for each threshold that its tail may have",
    line=pl.String,
    family=pl.String,
    selected=pl.Boolean,
    weight=pl.Float64,  # the row's posterior probability
    **figures("scale", "shape"),
    threshold=pl.Float64,  # empty on the row without a tail
    **figures("odds", "tail_scale", "tail_shape"),
    tail_scaled=pl.Boolean,  # whether the multipliers of the scale apply to the tail too
    large_claims=pl.Float64,
    # Errors are for the book as a whole: of the logs, and of the logit of the tail's shape.
    **figures("scale_error", "shape_error", "body_correlation"),
    **figures("odds_error", "tail_scale_error", "tail_shape_error"),
    **figures("odds_scale_correlation", "odds_shape_correlation", "tail_correlation"),
)

SIZE_BOOK = Table(
    "size_book",
    "The multipliers on the ground-up loss's scale and shape, and on the odds of its tail",
    line=pl.String,
    model=pl.String,
    factor=pl.String,
    level=pl.String,
    multiplier=pl.Float64,
)

RATING_LEVELS = Table(
    "rating_levels",
    "Which values of a policy column fall in each level",
    line=pl.String,
    factor=pl.String,
    column=pl.String,
    level=pl.String,
    base=pl.Boolean,
    value=pl.String,  # empty for a band
    **figures("at_least", "below"),
)

RATING_RANGES = Table(
    "rating_ranges",
    "The lowest and highest value in the fit, of each banded factor and each amount of cover",
    line=pl.String,
    column=pl.String,
    **figures("lowest", "highest"),
)

COVER_MULTIPLIERS = Table(
    "cover_multipliers",
    "The book's commonest deductibles and limits, against cover with neither, averaged over their policies",
    line=pl.String,
    deductible=pl.Float64,
    deductible_type=pl.String,
    **figures("deductible_share", "limit", "exposure"),
    **figures("frequency", "severity", "large_frequency", "large_severity"),
)

MODEL_CHOICE = Table(
    "model_choice",
    "The distributions compared, on the same factors",
    line=pl.String,
    model=pl.String,
    family=pl.String,
    selected=pl.Boolean,
    **figures("log_likelihood", "parameters", "aic", "bic", "alpha", "zero_share"),
    reason=pl.String,  # why it could not be fitted
)

OVERDISPERSION = Table(
    "overdispersion",
    "The likelihood-ratio test of the Poisson against the negative binomial",
    line=pl.String,
    **figures("alpha", "statistic", "p_value"),
)

FACTOR_TESTS = Table(
    "factor_tests",
    "The Wald test of each factor, before shrinking, dropping or merging",
    line=pl.String,
    model=pl.String,
    factor=pl.String,
    statistic=pl.Float64,
    degrees=pl.Int64,
    p_value=pl.Float64,
    coefficients=pl.Int64,  # left afterwards; 0 for a factor that was dropped
)

TARIFF_RESIDUALS = Table(
    "tariff_residuals",
    "Each model's residuals, in groups from the lowest fitted rate to the highest",
    line=pl.String,
    model=pl.String,
    group=pl.Int64,
    weight=pl.Float64,  # years of cover, or for severity claims
    **figures("fitted", "actual", "pearson", "deviance", "dispersion"),
)

RESIDUAL_QUANTILES = Table(
    "residual_quantiles",
    "The quantile residuals of the claim sizes, against the standard normal's",
    line=pl.String,
    model=pl.String,
    **figures("normal", "residual"),
)

LARGE_CLAIM_FREQUENCY = Table(
    "large_claim_frequency",
    "How often a claim passes the threshold",
    line=pl.String,
    regression=pl.String,
    basis=pl.String,
    selected=pl.Boolean,
    claims=pl.Float64,
    frequency=pl.Float64,  # a year, over the book; for the logistic, the chance of at least one
    log_likelihood=pl.Float64,
)

ZONES = Table(
    "zones",
    "Each zone's smoothed relativity, and its own coefficient in the GLM",
    line=pl.String,
    zone=pl.String,
    regions=pl.Int64,
    **figures("exposure", "claims", "smoothed", "refitted", "lower", "upper"),
)

TARIFF_DEVELOPMENT = Table(
    "tariff_development",
    "The tariff's claims by accident year, developed and trended",
    line=pl.String,
    origin=pl.String,
    **figures("incurred", "late_reports", "size_development", "trend", "projected"),
    **figures("years_ago", "exposure", "claims", "ultimate_claims", "ultimate"),
    **figures("fitted_claims", "fitted_cost"),  # by the tariff and its trends, on the year's own policies
)

DEVELOPMENT_SEGMENTS = Table(
    "development_segments",
    "The parts of the book whose claims develop differently",
    line=pl.String,
    measure=pl.String,  # `late_reports`, `case_reserves` or `paying`
    segment=pl.String,
    claims=pl.Int64,
    factor=pl.Float64,  # ultimate over reported claims; payments over case reserves; the share that pay
)

TARIFF_TREND = Table(
    "tariff_trend",
    "The yearly changes in ground-up size and frequency: the book's own, and the ones used",
    line=pl.String,
    **figures("estimate", "lower", "upper", "used", "frequency_trend"),
    **figures("frequency_estimate", "frequency_lower", "frequency_upper"),
    **figures("std_error", "frequency_std_error", "correlation"),  # of log(1 + the trend used)
    index_trend=pl.Float64,  # the price index's part of `used`; the estimate is of the rest
    years_projected=pl.Float64,  # from the claims' mean date to the priced date
    valuation=pl.Date,
    since=pl.Date,  # the first and last day of the fit, where it leaves out some of the cover
    until=pl.Date,
)

_COMPARED = figures("exposure", "actual", "expected", "ratio")

HOLDOUT = Table(
    "holdout",
    "A tariff fitted without some policies, tested on them",
    line=pl.String,
    measure=pl.String,  # `frequency` or `pure_premium`
    policy_rows=pl.Int64,
    **_COMPARED,
    gini=pl.Float64,
    deviance=pl.Float64,  # mean Poisson deviance of a policy row
    flat_deviance=pl.Float64,  # the same for one rate for all
)

LIFT = Table(
    "lift",
    "Held-out policies in tenths of exposure, from the lowest rate to the highest",
    line=pl.String,
    measure=pl.String,
    group=pl.Int64,
    exposure=pl.Float64,
    actual=pl.Float64,  # a year
    expected=pl.Float64,
    exposure_share=pl.Float64,  # this and the next are cumulative: the Lorenz curve
    actual_share=pl.Float64,
)

_BY_LEVEL = {"line": pl.String, "measure": pl.String, "factor": pl.String, "level": pl.String}
_BY_LEVEL_FIGURES = _COMPARED | figures("lower", "upper")

ACTUAL_EXPECTED = Table(
    "actual_expected",
    "Actual against expected by level, on held-out policies",
    **_BY_LEVEL,
    **_BY_LEVEL_FIGURES,
)

PROTECTED_FACTORS = Table(
    "protected_factors",
    "Actual against the tariff, by factors that it may not use",
    **_BY_LEVEL,
    **_BY_LEVEL_FIGURES,
)

DISLOCATION = Table(
    "dislocation",
    "Policies by how their yearly premium would move, if the tariff raised today's total",
    line=pl.String,
    change=pl.String,  # `all` on the row of totals
    policy_rows=pl.Int64,
    **figures("share", "current_premium", "proposed_premium", "loss_ratio"),
)
