"""The tables of territory rating. Ratios are of observed claims to those that the other factors expect."""

import polars as pl

from ...data.results import Table, figures

PART = "territory"

TERRITORIES = Table(
    "territories",
    "Each region's raw and smoothed relativity, and its zone",
    line=pl.String,
    region=pl.String,
    **figures("latitude", "longitude", "observed", "expected", "raw", "smoothed"),
    lower=pl.Float64,  # of the central 95% of the posterior, under `bayes`
    upper=pl.Float64,
    zone=pl.Int64,
    zone_smoothed=pl.Float64,
)

TERRITORY_ZONES = Table(
    "territory_zones",
    "The zones, from the lowest relativity to the highest",
    line=pl.String,
    zone=pl.Int64,
    regions=pl.Int64,
    **figures("observed", "expected", "raw", "smoothed"),
)

TERRITORY_METHODS = Table(
    "territory_methods",
    "The smoothing methods tried, with their cross-validated gain in deviance over a flat map",
    line=pl.String,
    method=pl.String,
    selected=pl.Boolean,
    **figures("gain", "strength", "half_credibility", "distance_decay", "time_decay"),
    spatial_variance=pl.Float64,  # posterior means where the chains ran, else as cross-validated
    noise_variance=pl.Float64,
    r_hat=pl.Float64,  # the worst over the regions and the two variances
    effective_sample_size=pl.Float64,
)
