"""A tariff's sample beside the line's developed claims, and its cover year by year."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import polars as pl

from ....data.period import DAYS_A_YEAR, month_of, month_start
from ....transforms.cells import Cells
from ....transforms.factors import Codes, Factor
from ....transforms.line import LineBook
from ....transforms.triangle import Vector
from ..dates import years_before
from ..sample import TariffSample
from ..tariff.cover import TermGroups
from .development import Development
from .segments import segment_of


@dataclass(frozen=True, eq=False)
class Year:
    back: int
    """0 for the latest."""
    years_ago: float
    """From the middle of its cover to the valuation date."""
    rows: Codes
    """The policy rows that have cover in it."""
    exposure: Vector
    mature: Vector
    """The exposure, times the share of its claims that has been reported by now."""


@dataclass(frozen=True, eq=False)
class Past:
    sample: TariffSample
    line: LineBook
    cells: Cells
    development: Development
    priced: frozenset[str]
    """The terms that the tariff prices."""
    groups: TermGroups
    """Their terms are empty but for those that are priced."""

    @cached_property
    def claim_rows(self) -> Codes:
        """For each of the line's claims, its row in the sample or -1."""
        return self.sample.rows_of(self.line.claims)

    @cached_property
    def years_ago(self) -> Vector:
        """From the accident of each of the line's claims to the valuation date."""
        return years_before(self.line.claims["accident_date"], self.line.valuation)

    @property
    def levels(self) -> dict[Factor, Codes]:
        """For each factor, the level of each cell."""
        return dict(zip(self.cells.factors, self.cells.codes, strict=True))

    def years(self, latest: int = 12) -> Iterator[Year]:
        """The years of cover, back from the valuation date. The first is `latest` months long.

        A policy row without dates is in none of them.
        """
        sample, valuation, half = self.sample, self.line.valuation, 0.5 / DAYS_A_YEAR
        days = sample.window.cut(sample.policies, valuation)
        first, last = (
            years_before(days["first"], valuation) + half,
            years_before(days["last"], valuation) - half,
        )
        oldest = np.nanmax(first, initial=0)
        segment = segment_of(self.development.segments, self.levels, self.cells.size)[self.cells.of_row]
        shares = np.pad(self.development.shares, ((0, 0), (0, int(4 * oldest) + 1)), constant_values=1)
        running = (shares.cumsum(axis=1) - shares) / 4

        def reported(rows: Codes, years_ago: Vector) -> Vector:
            """The integral of each row's reported share, from the valuation date back so many years."""
            at = segment[rows], (4 * years_ago).astype(np.intp)
            return running[at] + shares[at] * (years_ago - at[1] / 4)

        ends = range(month_of(valuation) + 1 - latest, month_of(valuation) - int(12 * oldest) - 14, -12)
        edges = years_before(pl.Series([month_start(month) for month in ends]), valuation) + half
        for back, (low, high) in enumerate(pairwise([0, *edges])):
            if len(rows := np.flatnonzero(np.minimum(first, high) - np.maximum(last, low) > half)):
                start, end = np.minimum(first[rows], high), np.maximum(last[rows], low)
                density = sample.exposure[rows] / (first[rows] - last[rows])
                exposure = density * (start - end)
                middle = float(np.average(start + end, weights=exposure) / 2)
                mature = density * (reported(rows, start) - reported(rows, end))
                yield Year(back, middle, rows, exposure, mature)
