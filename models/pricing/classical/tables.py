"""The tables of the classical methods, fitted to claim frequency."""

import polars as pl

from ....data.results import Table, figures

PART = "classical"

CLASSICAL_FITS = Table(
    "classical_fits",
    "The classical rating methods: base frequency, balance and fit",
    line=pl.String,
    method=pl.String,
    additive=pl.Boolean,
    base=pl.Float64,
    balance=pl.Float64,  # fitted claims over observed
    chi_square=pl.Float64,  # empty where a fitted rate is not positive
    squared_error=pl.Float64,  # the mean over exposure
    negative_cells=pl.Int64,
)

CLASSICAL_RELATIVITIES = Table(
    "classical_relativities",
    "Each level's multiplier of the base frequency, or its addition to it",
    line=pl.String,
    method=pl.String,
    additive=pl.Boolean,
    factor=pl.String,
    level=pl.String,
    **figures("value", "exposure"),
)
