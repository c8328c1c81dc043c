"""The days that enter a tariff: those that both policies and claims cover, within the book's `years`."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ....data.period import month_of, month_start
from ....data.results import Results, note
from ....transforms.exposure import DATED, accrued, first_cover
from ....transforms.line import LineBook
from ....transforms.triangle import Vector
from ..tables import PART

_YEAR, _DAY = timedelta(days=365), timedelta(days=1)
_MISSED_CLAIMS = 10
"""Minus the log of the chance that a gap has no claim: once in 22,000 books."""


@dataclass(frozen=True)
class Window:
    """The first and last day of the fit. Either is None where no cover is left out at that end."""

    since: date | None = None
    until: date | None = None
    whole_rows: bool = False
    """Claims without dates cannot be split, so a policy row that the window cuts is left out."""

    def holds(self, claims: pl.DataFrame) -> NDArray[np.bool_]:
        """Whether each claim's accident is in the window. A claim without a date is."""
        day = claims["accident_date"]
        return day.is_between(self.since or date.min, self.until or date.max).fill_null(True).to_numpy()

    def cut(self, policies: pl.DataFrame, valuation: date) -> pl.DataFrame:
        """Each dated row's `first` and `last` day of cover in the window."""
        return policies.select(
            first=pl.when(DATED).then(pl.max_horizontal("start_date", pl.lit(self.since, pl.Date))),
            last=pl.when(DATED).then(pl.min_horizontal("end_date", self.until or valuation)),
        )

    def shares(self, policies: pl.DataFrame, valuation: date) -> Vector:
        """The share of each row's exposure that is in the window. A row without dates is wholly in it."""
        if not (self.since or self.until):
            return np.ones(len(policies))
        days = ((pl.col("last") - pl.col("first")).dt.total_days() + 1).clip(0)
        inside, whole = (each.cut(policies, valuation).select(days).to_series() for each in (self, Window()))
        shares = (inside / whole).fill_nan(None).fill_null(1.0).to_numpy()
        return np.floor(shares) if self.whole_rows else shares


def fitted_window(line: LineBook, years: int | None) -> tuple[Window, Results]:
    """The days to fit, and a warning if the claims cover fewer than the policies.

    A year or more of cover before the first claim, or after the last, is taken to be missing from the claims'
    file if chance cannot explain the gap.
    """
    claims = line.claims.drop_nulls(["accident_date", "policy_row"])
    if (begun := first_cover(line)) is None:
        message = "The policies have no dates, so years is ignored."
        return Window(), note(line.name, PART, "warning", "years_ignored", message) if years else Results()
    since = until = None
    if len(claims):
        first, last = claims.select(first=pl.min("accident_date"), last=pl.max("accident_date")).row(0)
        before, through, whole = accrued(line.policies, [first - _DAY, last, line.valuation])["exposure"]
        gap = line.valuation - last

        def lacks_claims(exposure: float) -> bool:
            """Whether chance cannot explain so much cover without a claim.

            The first and the last claim are not counted in the rate, because they set its span.
            """
            return (len(claims) - 2) * np.log1p(exposure / max(through - before, 1)) > _MISSED_CLAIMS

        # Of the accidents in the gap's first half, those that are reported within its second.
        prompt = ((claims["report_date"] - claims["accident_date"]) <= gap / 2).fill_null(True).sum()
        if first - begun >= _YEAR and lacks_claims(before):
            since = first
        if gap >= _YEAR and lacks_claims((whole - through) / 2 * prompt / len(claims)):
            until = last
    said = Results()
    if since or until:
        message = (
            f"The policies cover {begun} to {line.valuation}, but the claims only {since or begun} to "
            f"{until or line.valuation}. The tariff is fitted to the days that both cover."
        )
        said = note(line.name, PART, "warning", "common_window", message)
    if years and (asked := month_start(month_of(line.valuation) + 1 - 12 * years)) > (since or begun):
        since = asked
    return Window(since, until, whole_rows=not claims["incurred"].count()), said
