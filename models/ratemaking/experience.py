"""Each accident year's frequency, severity and loss ratio, and what the tariff's trends make of that year."""

import polars as pl

from ...data.period import month_end
from ...data.results import Results
from ...data.settings.reserving.judgement import RateChange
from ...transforms.exposure import accrued, movement
from ...transforms.line import LineBook
from ..pricing.tables import TARIFF_DEVELOPMENT
from .renewals import on_level_factor
from .tables import EXPERIENCE


def experience_by_year(line: LineBook, tariff: Results, changes: list[RateChange]) -> Results:
    years = tariff[TARIFF_DEVELOPMENT].filter(pl.col("origin") != "undated", pl.col("exposure") > 0)
    if years.is_empty():
        return Results()
    numbers = years["origin"].cast(pl.Int64).to_list()
    span = range(numbers[0] - 1, numbers[-1] + 1)
    ends = [min(month_end(12 * year + line.year_end - 1), line.valuation) for year in span]

    def earned(level: pl.Expr) -> pl.Expr:
        """Each year's premium per year of cover, times the cover in the tariff, which may leave some out."""
        priced = line.policies.select(
            "start_date", "end_date", premium=pl.col("premium") * level
        ).drop_nulls()
        rates = accrued(priced, ends).select(movement("earned") / movement("exposure")).to_series()
        return pl.col("exposure") * rates.gather([year - span[0] for year in numbers])

    def over(above: str, below: str) -> pl.Expr:
        return pl.when(pl.col(below) > 0).then(pl.col(above) / pl.col(below))

    years = years.with_columns(
        earned_premium=earned(pl.lit(1)),
        on_level_premium=earned(on_level_factor(changes)),
        claims="ultimate_claims",
    )
    ratios = years.with_columns(
        frequency=over("claims", "exposure"),
        severity=over("ultimate", "claims"),
        loss_ratio=over("ultimate", "earned_premium"),
        on_level_loss_ratio=over("ultimate", "on_level_premium"),
        fitted_frequency=over("fitted_claims", "exposure"),
        fitted_severity=over("fitted_cost", "fitted_claims"),
        fitted_loss_ratio=over("fitted_cost", "earned_premium"),
    )
    return EXPERIENCE.of(ratios)
