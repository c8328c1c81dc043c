"""Time as the tariff counts it: in years or quarters from the end of the valuation date."""

from datetime import date

import numpy as np
import polars as pl

from ...data.period import DAYS_A_YEAR
from ...transforms.factors import Codes
from ...transforms.triangle import Vector

YEARS_AHEAD = 0.5
"""From the valuation date to the priced date, which is the middle of the year that the tariff is for."""


def years_before(days: pl.Series, valuation: date) -> Vector:
    """From the middle of each day to the end of the valuation date; NaN for an empty one."""
    apart = days.to_frame("day").select((pl.lit(valuation) - pl.col("day")).dt.total_days()).to_series()
    return (apart.cast(pl.Float64).to_numpy() + 0.5) / DAYS_A_YEAR


def quarters_before(days: pl.Series, valuation: date) -> Codes:
    """0 for a day in the valuation's own quarter, and for an empty one."""
    return (4 * np.nan_to_num(years_before(days, valuation))).clip(0).astype(np.intp)
