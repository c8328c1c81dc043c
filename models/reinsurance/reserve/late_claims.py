"""Claims that are not on the books yet, as weighted copies of the line's own claims at today's prices."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl
from scipy.stats import genpareto

from ....data.period import DAYS_A_YEAR
from ....data.results import Results
from ....transforms.triangle import Vector
from ...pricing.deductibles.severity import Losses
from ...pricing.large_claims.pareto import fit_tail
from ...pricing.tables import SIZE_CURVES, TARIFF_TREND
from ...refusal import Refusal
from ..cession import Index, summed
from ..ledger import Ledger
from ..periods import Rows
from .development import FEWEST_CLAIMS
from .sampling import thinned

_MOST_COPIES = 400
_SPANS = 10
"""A trend is fitted to the mean claims of so many groups of accident dates."""
_LARGE_SHARE, _MOST_LARGE = 0.02, 200
"""A tail's shape is fitted to this share of the claims, and to no more than this number."""
_REPLACED = 10
"""The tail replaces only the very largest claims: the others keep their own tie of size to delay."""
_HEAVIEST_SHAPE = 0.8
_TAIL_CUTS = np.r_[np.geomspace(1, 1e-6, 41), 0]
"""The probabilities of exceedance that cut the tail into slices."""


@dataclass(frozen=True, eq=False)
class LateClaims:
    ledger: Ledger
    ultimates: Vector
    """The expected cost of each known claim."""
    tariff: Results
    """The line's tariff step, or no tables."""

    @cached_property
    def unreported(self) -> list[tuple[Rows, Vector]]:
        """For each stretch, the claims that have occurred and are not reported yet, with their sizes.

        They are copies of the known claims. Each is weighted by the days of the stretch on which an accident
        with its reporting delay would still be unknown.
        """
        if self._reporting is None:
            return []
        periods, rows, (delays, chances) = self.ledger.periods, self.ledger.rows, self._reporting
        today, count = periods.ends[-1], periods.axes.shape[0]
        days = np.arange(periods.starts[0], today + 1)
        visible = summed(periods.origin_of(days), self.reported(today - days), count)
        a_day = summed(periods.origin_of(rows.day), rows.event < 0, count) / visible
        hidden = (
            np.clip(delays - (today - end), 0, end - start + 1)
            for start, end in zip(periods.starts, periods.ends, strict=True)
        )
        return [
            self._copies(at, a_day[periods.origins[at]] * chances * days) for at, days in enumerate(hidden)
        ]

    def further(self, amounts: Vector) -> Iterator[tuple[Rows, Vector]]:
        """Claims that add up to each origin's amount, like those still unsettled at that origin's age."""
        periods, ages = self.ledger.periods, self._ages_unsettled()
        costly = np.sort(ages[self.ultimates > 0])
        shares = periods.shares(periods.ends[-1])
        for stretch, origin in enumerate(periods.origins):
            if amounts[origin] > 0 and len(costly):
                age = min(periods.axes.current_ages[origin], costly[-FEWEST_CLAIMS:][0])
                rows, sizes = self._copies(stretch, 1.0 * (ages >= age))
                scale = amounts[origin] * shares[stretch] / (rows.weight @ sizes)
                yield replace(rows, weight=rows.weight * scale), sizes

    def reported(self, ages: Index) -> Vector:
        """The share of claims that are reported within so many days."""
        if self._reporting is None:
            return np.ones(len(ages))
        delays, chances = self._reporting
        order = np.argsort(delays)
        return np.cumsum(chances[order])[np.maximum(np.searchsorted(delays[order], ages, "right") - 1, 0)]

    @cached_property
    def trend(self) -> float:
        """The yearly trend of claim sizes: the tariff's, or else the mean claim's, shrunk by its error."""
        if given := self.tariff[TARIFF_TREND]["used"].drop_nulls().to_list():
            return given[0]
        day, counted = self.ledger.rows.day, self.ultimates > 0
        if self._reporting:
            # The latest days lack their late claims, so every day is given the same time to report.
            delays = self._reporting[0]
            wait = np.quantile(delays, 0.9)
            counted &= (delays <= wait) & (day + wait <= self.ledger.days[-1])
        years, sizes = day[counted] / DAYS_A_YEAR, self.ultimates[counted]
        if len(years) < FEWEST_CLAIMS or np.ptp(years) < 1:
            return 0.0
        spans = np.array_split(np.argsort(years, kind="stable"), _SPANS)
        times, means = np.transpose([(years[span].mean(), sizes[span].mean()) for span in spans])
        (slope, _), covariance = np.polyfit(times - times.mean(), np.log(means), 1, cov=True)
        return float(np.expm1(slope**3 / (slope**2 + covariance[0, 0]))) if slope else 0.0

    @cached_property
    def tail(self) -> tuple[float, Vector] | None:
        """A threshold, and the mean of each slice of a generalised Pareto with the mean excess above it.

        The shape is that of the tariff's tail, or else it is fitted here.
        """
        sizes = np.sort(self._sizes[self._sizes > 0])[::-1]
        count = int(np.clip(_LARGE_SHARE * len(sizes), FEWEST_CLAIMS, _MOST_LARGE))
        if len(sizes) < 3 * count or sizes[0] == (threshold := sizes[_REPLACED]):
            return None
        given = self.tariff[SIZE_CURVES].filter("selected")["tail_shape"].drop_nulls().to_list()
        with suppress(Refusal):
            shape = given[0] if given else fit_tail(Losses.of(sizes[: count + 1]), sizes[count]).shape
            shape = min(shape, _HEAVIEST_SHAPE)
            scale = (sizes[sizes > threshold].mean() - threshold) * (1 - shape)
            edges = genpareto.isf(_TAIL_CUTS[:-1], shape, scale=scale)
            beyond = _TAIL_CUTS[:-1] * (edges + scale) / (1 - shape)
            return threshold, threshold + np.diff(beyond, append=0) / np.diff(_TAIL_CUTS)
        return None

    @cached_property
    def _sizes(self) -> Vector:
        """The known claims at today's prices."""
        return self.ultimates / self._prices(self.ledger.rows.day)

    def _prices(self, days: Index | float) -> Vector:
        return (1 + self.trend) ** ((days - self.ledger.periods.ends[-1]) / DAYS_A_YEAR)

    @cached_property
    def _reporting(self) -> tuple[Index, Vector] | None:
        """Each claim's delay and its probability, allowing for those too long to be seen (Lynden-Bell)."""
        claims, day = self.ledger.claims, self.ledger.rows.day
        if claims["report_date"].count() < FEWEST_CLAIMS:
            return None
        delays = np.maximum(claims["known_on"].cast(pl.Int64).to_numpy() - day, 0)
        lengths, which, counts = np.unique(delays, return_inverse=True, return_counts=True)
        at_risk = np.cumsum(counts) - np.searchsorted(np.sort(self.ledger.periods.ends[-1] - day), lengths)
        shorter = 1 - counts / np.maximum(at_risk, counts + FEWEST_CLAIMS)
        within = np.r_[np.cumprod(shorter[:0:-1])[::-1], 1]
        return delays, (np.diff(within, prepend=0) / counts)[which]

    def _copies(self, stretch: int, weights: Vector) -> tuple[Rows, Vector]:
        """The known claims, so many times each, moved into a stretch. The tail replaces the large ones."""
        periods, sizes = self.ledger.periods, self._sizes
        threshold, slices = self.tail or (np.inf, np.zeros(0))
        body = np.flatnonzero((weights > 0) & (sizes > 0) & (sizes <= threshold))
        picked, counts = thinned(sizes[body], _MOST_COPIES)
        claims, counts = body[picked], counts * weights[body[picked]]
        amounts = sizes[claims]
        if len(slices) and weights.any():
            # A few late claims may happen to hold no large one, so the whole line's share is the least.
            large = np.flatnonzero(sizes > threshold)
            expected = max(weights[large].sum(), weights.mean() * len(large))
            claims = np.r_[claims, np.resize(large, len(slices))]
            amounts, counts = np.r_[amounts, slices], np.r_[counts, -np.diff(_TAIL_CUTS) * expected]
        start, end, rows = periods.starts[stretch], periods.ends[stretch], self.ledger.rows[claims]
        day = np.full(len(claims), (start + end) // 2)
        attached = day - (rows.day - rows.attached)
        rows = replace(rows, day=day, attached=attached, event=np.full(len(day), -1), weight=counts)
        return rows, np.minimum(amounts * self._prices(day), self.ledger.limits[claims])

    def _ages_unsettled(self) -> Vector:
        """The last age of its origin, in months, at which each claim is known to have been unsettled."""
        claims, periods = self.ledger.claims, self.ledger.periods
        origins = periods.origin_of(self.ledger.rows.day)
        closed = pl.col("close_date").dt.year() * 12 + pl.col("close_date").dt.month() - 1
        months = claims.select(closed.cast(pl.Float64)).to_series().to_numpy()
        unknown = np.where(claims["settled"].to_numpy(), 0, periods.axes.current_ages[origins])
        return np.where(np.isnan(months), unknown, months - periods.axes.origin_starts[origins])
