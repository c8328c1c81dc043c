"""The tables of experience rating."""

import polars as pl

from ....data.results import Table, figures

CREDIBILITY, BONUS_MALUS = "credibility", "bonus_malus"

CREDIBILITY_MODELS = Table(
    "credibility_models",
    "The structure of each grouping's credibility model",
    line=pl.String,
    grouping=pl.String,
    measure=pl.String,
    method=pl.String,
    groups=pl.Int64,
    **figures("collective", "within_variance", "between_variance"),
)

CREDIBILITY_PREMIUMS = Table(
    "credibility_premiums",
    "Each group's own mean, its credibility and its premium",
    line=pl.String,
    grouping=pl.String,
    group=pl.String,
    **figures("weight", "mean", "credibility", "premium"),
)

BONUS_MALUS_SCALES = Table(
    "bonus_malus_scales",
    "The bonus-malus scale at the start and in its steady state",
    line=pl.String,
    frequency=pl.Float64,
    start=pl.String,  # `in_force` or `entry`
    **figures("start_premium", "mean_premium", "efficiency"),
    years_to_settle=pl.Int64,  # until under 1% of the book is out of place; empty if the path ends first
)

BONUS_MALUS_CLASSES = Table(
    "bonus_malus_classes",
    "Each class's premium, and its share at the start and in the steady state",
    line=pl.String,
    name=pl.String,
    **figures("premium", "start_share", "steady_share"),
)

BONUS_MALUS_TRANSITIONS = Table(
    "bonus_malus_transitions",
    "The chance of each move between classes in a year",
    line=pl.String,
    from_class=pl.String,
    to_class=pl.String,
    probability=pl.Float64,
)

BONUS_MALUS_PATH = Table(
    "bonus_malus_path",
    "The path to the steady state",
    line=pl.String,
    year=pl.Int64,
    mean_premium=pl.Float64,
    distance=pl.Float64,  # the share of the book that would have to change class
)

BONUS_MALUS_EFFICIENCY = Table(
    "bonus_malus_efficiency",
    "The steady mean premium and Loimaranta's efficiency at other claim frequencies",
    line=pl.String,
    **figures("frequency", "mean_premium", "efficiency"),
)
