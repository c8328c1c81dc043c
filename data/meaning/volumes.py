"""What the values show about exposure, premium and claim counts. The audits and `init` both ask here."""

import re
from datetime import timedelta

import numpy as np
import polars as pl

from ..extract import column_key
from ..period import DAYS_A_YEAR

# The values that a full year may have in each unit, and how many of the unit make a year.
_UNITS = {"days": (360, 366, DAYS_A_YEAR), "weeks": (52, 53, DAYS_A_YEAR / 7), "months": (12, 12, 12)}
_BESIDE = re.compile(
    r"tax|levy|fee|duty|stamp|steuer|gebühr|frais|podat|opłat|impuesto|unearned|(^|_)(ipt|vat|gst|upr|adó)(_|$)"
)


def exposure_unit(values: pl.Series) -> tuple[str, float] | None:
    """The unit and its number in a year, where the values stop at a full year of days, weeks or months."""
    numbers = values.drop_nulls().to_numpy()
    if len(numbers) < 3:
        return None
    top = np.quantile(numbers, 0.98, method="higher")
    for unit, (low, high, a_year) in _UNITS.items():
        full = ((numbers >= low) & (numbers <= high)).mean()
        even = len(numbers) >= 50 and 0.9 * low <= top <= numbers.max() <= high
        if (low <= top <= high and full >= 0.2) or (even and unit == "days" and (numbers % 1 == 0).all()):
            return unit, a_year
    return None


def why_no_exposure(values: pl.Series, counts: pl.Series | None) -> str | None:
    """What shows that a column is no exposure, if anything does.

    True exposure can be very short, and more of it brings more claims.
    """
    numbers = values.drop_nulls().to_numpy()
    if len(np.unique(numbers)) <= 3 or (len(numbers) < 50 and (numbers == 1).any()):
        return None
    floor = numbers.min()
    at_floor = (numbers == floor).mean()
    if (
        at_floor >= 0.25
        and at_floor > (numbers == numbers.max()).mean()
        and (0.3 < floor < 0.95 or floor > 20)
    ):
        return f"{at_floor:.0%} of its values are {floor:g} and none is lower, as on a bonus-malus scale"
    if np.median(numbers) > 2 and counts is not None and claims_elasticity(values, counts)[1] < 0.3:
        return "rows with more of it have no more claims"
    return None


def claims_elasticity(values: pl.Series, counts: pl.Series) -> tuple[float, float]:
    """Bounds, at three standard errors, on the power of the values by which claims grow: 1 for exposure."""
    rows = pl.DataFrame({"value": values, "count": counts}).drop_nulls().filter(pl.col("value") > 0)
    value, count = rows.cast(pl.Float64).to_numpy().T
    upper = value > value.mean() if len(value) else value.astype(bool)
    if min(count[upper].sum(), count[~upper].sum()) <= 0:
        return -np.inf, np.inf
    spread = np.log(value[upper].mean() / value[~upper].mean())
    growth = np.log(count[upper].mean() / count[~upper].mean())
    error = 3 * np.sqrt(sum((half**2).sum() / half.sum() ** 2 for half in (count[upper], count[~upper])))
    return float((growth - error) / spread), float((growth + error) / spread)


def is_beside_premium(heading: str, values: pl.Series, premium: pl.Series) -> bool:
    """Whether a part of a total is a tax, a fee or unearned premium, and so no part of the premium.

    Its heading says so, or else it is small and is a fixed amount or a fixed share of the premium.
    """
    small = float(values.sum()) < 0.3 * float(premium.sum())
    fixed = min(values.n_unique(), (values / premium).round(2).n_unique()) <= min(3, len(values) // 10)
    named = column_key(heading)
    return bool(_BESIDE.search(named)) or (small and fixed and "prem" not in named)


def is_earned_part(earned: pl.Series, written: pl.Series, starts: pl.Series, ends: pl.Series) -> bool:
    """Whether one premium is the other pro rata to some one day, on the rows that were still running."""
    share, days = pl.col("earned") / pl.col("written"), (pl.col("end") - pl.col("start")).dt.total_days() + 1
    rows = pl.DataFrame({"earned": earned, "written": written, "start": starts, "end": ends}).drop_nulls()
    running = rows.filter(
        pl.col("written") > 0, share.is_between(0.001, 0.99), pl.col("end").dt.year() < 9999
    )
    if len(running) < 2 or running["start"].n_unique() < 2:
        return False
    reached = running.select(pl.col("start") + pl.duration(days=(share * days).round())).to_series()
    day = reached.sort()[len(reached) // 2]
    return int(((reached - day).abs() <= timedelta(days=3)).sum()) > 0.9 * len(reached)


def is_amounts(counts: pl.Series) -> bool:
    """Whether supposed counts are amounts: where most rows have no claim, the others do not have scores."""
    numbers = counts.drop_nulls().to_numpy()
    claimed = numbers[numbers > 0]
    return 0 < len(claimed) <= 0.7 * len(numbers) and bool(np.quantile(claimed, 0.25) > 50)
