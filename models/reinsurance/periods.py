"""How a line's past is cut up so that treaties can be applied to it.

A *stretch* is a run of days in which no treaty, treaty year, origin or quarter changes. A *cohort* is a span
of policy start dates that risks-attaching treaties treat alike; without such a treaty there is only one. A
*cell* is one cohort within one stretch. Days are numbers, and `at` is a treaty's place in the line's list.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np

from ...data.period import month_end, month_of, month_start
from ...data.settings.reinsurance import Treaty
from ...transforms.calendar import Axes, period_start
from ...transforms.triangle import Vector
from .cession import Index, summed

_EPOCH = date(1970, 1, 1).toordinal()


def number_of(day: date) -> int:
    """Days are counted from 1970, as Polars stores them."""
    return day.toordinal() - _EPOCH


def day_of(number: int) -> date:
    return date.fromordinal(int(number) + _EPOCH)


@dataclass(frozen=True, eq=False)
class Rows:
    """Claims, or sums of claims."""

    day: Index
    """When the loss occurred."""
    attached: Index
    """When its policy started."""
    sum_insured: Vector
    event: Index
    """From 0, or -1 for a row that shares an event with no other."""
    pooled: np.ndarray
    """Whether the row is a sum of small claims, none of which reaches a layer."""
    weight: Vector
    """How many claims the row stands for."""

    @staticmethod
    def sums(day: Index, attached: Index) -> "Rows":
        """Pooled rows without a sum insured or an event."""
        ones = np.ones(len(day))
        return Rows(day, attached, np.nan * ones, np.full(len(day), -1), ones > 0, ones)

    def __add__(self, other: Self) -> Self:
        return type(self)(*(np.r_[mine, vars(other)[name]] for name, mine in vars(self).items()))

    def __getitem__(self, chosen: np.ndarray) -> Self:
        return type(self)(*(column[chosen] for column in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Periods:
    """The treaty years, stretches and cells of one line."""

    treaties: Sequence[Treaty]
    axes: Axes
    year_end: int

    @property
    def layers(self) -> Index:
        """The numbers of the excess-of-loss treaties."""
        return np.flatnonzero([treaty.kind == "excess_of_loss" for treaty in self.treaties])

    def period_ends(self, months: int) -> Index:
        """The last days of the quarters, or of the months, since the first origin began."""
        first = period_start(month_of(self.axes.start), months, self.year_end)
        lasts = range(first + months - 1, month_of(self.axes.valuation) + months, months)
        return np.array([number_of(min(month_end(month), self.axes.valuation)) for month in lasts])

    @cached_property
    def quarter_ends(self) -> Index:
        return self.period_ends(3)

    @property
    def months(self) -> int:
        """The grain of a history of claims: the quarter, unless the triangles are finer."""
        return min(self.axes.step_months, 3)

    @cached_property
    def anniversaries(self) -> list[Index]:
        """For each treaty, the first days of its years, with a year to spare at either end."""
        usual = month_start(period_start(month_of(self.axes.start), 12, self.year_end))
        years = range(self.axes.start.year - 1, self.axes.valuation.year + 2)
        starts = [treaty.start or usual for treaty in self.treaties]
        return [np.array([number_of(date(y, s.month, 1)) + s.day - 1 for y in years]) for s in starts]

    @cached_property
    def starts(self) -> Index:
        """The first day of each stretch."""
        first, last = number_of(self.axes.start), number_of(self.axes.valuation)
        cuts = np.union1d(self._cuts(range(len(self.treaties))), [first, *self.period_ends(self.months) + 1])
        return cuts[(cuts >= first) & (cuts <= last)]

    @cached_property
    def ends(self) -> Index:
        return np.r_[self.starts[1:] - 1, number_of(self.axes.valuation)]

    @cached_property
    def origins(self) -> Index:
        """The origin of each stretch."""
        return self.origin_of(self.starts)

    @cached_property
    def cohorts(self) -> Index:
        """The first day of each cohort."""
        cuts = self._cuts([at for at, treaty in enumerate(self.treaties) if treaty.attaching])
        return np.r_[number_of(date.min), cuts[cuts <= self.ends[-1]]]

    @cached_property
    def cells(self) -> Rows:
        """Each cohort of each stretch. A cell lies in one origin, and in one year of every treaty."""
        return Rows.sums(np.repeat(self.starts, len(self.cohorts)), np.tile(self.cohorts, len(self.starts)))

    @cached_property
    def years(self) -> list[Index]:
        """For each treaty, the treaty year of each cell."""
        return self.years_of(self.cells)

    def origin_of(self, days: Index) -> Index:
        firsts = [number_of(month_start(int(month))) for month in self.axes.origin_starts]
        return np.searchsorted(firsts, days, "right") - 1

    def cohort_of(self, attached: Index) -> Index:
        return np.searchsorted(self.cohorts, attached, "right") - 1

    def cell_of(self, rows: Rows) -> Index:
        stretch = np.searchsorted(self.starts, rows.day, "right") - 1
        return stretch * len(self.cohorts) + self.cohort_of(rows.attached)

    def years_of(self, rows: Rows) -> list[Index]:
        """For each treaty, the rows' treaty years, or -1. Event cover dates an event by its first loss."""
        firsts = np.full(rows.event.max(initial=-1) + 2, number_of(date.max))
        np.minimum.at(firsts, rows.event, rows.day)
        occurred = {"claim": rows.day, "event": np.where(rows.event < 0, rows.day, firsts[rows.event])}
        return [
            self.year_of(at, rows.attached if treaty.attaching else occurred[treaty.per])
            for at, treaty in enumerate(self.treaties)
        ]

    def year_of(self, at: int, days: Index) -> Index:
        """The treaty year of each day, as a place in `anniversaries`; -1 outside the treaty's period."""
        treaty = self.treaties[at]
        covered = (days >= number_of(treaty.start or date.min)) & (days <= number_of(treaty.end or date.max))
        year = np.maximum(np.searchsorted(self.anniversaries[at], days, "right") - 1, 0)
        return np.where(covered, year, -1)

    def shares(self, day: int) -> Vector:
        """Each stretch's share of the days of its origin that have passed by `day`."""
        days = np.maximum(np.minimum(self.ends, day) - self.starts + 1, 0)
        return days / np.maximum(np.bincount(self.origins, days), 1)[self.origins]

    def by_year(self, at: int, amounts: Vector, day: int) -> Vector:
        """The cells' amounts up to `day`, summed by the years of treaty number `at`."""
        passed = np.where(np.repeat(self.ends <= day, len(self.cohorts)), amounts, 0)
        return summed(self.years[at], passed, len(self.anniversaries[at]))

    def by_origin(self, amounts: np.ndarray) -> np.ndarray:
        """Sum the last axis, which runs over the cells, by origin."""
        firsts = np.searchsorted(self.origins, np.arange(self.axes.shape[0]))
        return np.add.reduceat(amounts, firsts * len(self.cohorts), axis=-1)

    def _cuts(self, treaties: Sequence[int]) -> Index:
        """The days on which one of these treaties begins a year, or has just ended."""
        ends = [number_of(end) + 1 for at in treaties if (end := self.treaties[at].end)]
        return np.unique(np.concatenate([ends, *(self.anniversaries[at] for at in treaties)])).astype(int)
