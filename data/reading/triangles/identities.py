"""The columns of figures in a long triangle, and the identities that hold between them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...meaning.parts import parts_of
from .meanings import meaning_of

Vector = NDArray[np.float64]

_FEWEST_CELLS = 3
_NEARLY_ALL = 0.9


def agreement(left: Vector, right: Vector) -> float:
    """The share of cells in which two amounts are equal but for rounding; NaN where too few can tell."""
    told = ~np.isnan(left + right) & ((left != 0) | (right != 0))
    if told.sum() < _FEWEST_CELLS:
        return np.nan
    size = np.maximum(np.abs(left), np.abs(right))[told]
    rounding = np.maximum(np.minimum(1.5, 0.02 * size), 1e-4 * size)
    return float(np.mean(np.abs(left - right)[told] <= rounding))


def agree(left: Vector, right: Vector) -> bool:
    return agreement(left, right) >= _NEARLY_ALL


@dataclass(frozen=True, eq=False)
class Figures:
    """`columns` are by heading, with NaN for an empty cell. Origins and valuations are counted in months."""

    columns: Mapping[str, Vector]
    origins: Vector
    valuations: Vector

    def __getitem__(self, heading: str) -> Vector:
        return self.columns[heading]

    def meaning(self, *measures: str | None) -> list[str]:
        """The headings whose words say one of these measures."""
        return [heading for heading in self.columns if meaning_of(heading).measure in measures]

    def filled(self, heading: str) -> bool:
        return bool(np.nan_to_num(self[heading]).any())

    @cached_property
    def _rows(self) -> NDArray[np.intp]:
        return np.unique(np.nan_to_num(self.origins), return_inverse=True)[1]

    @cached_property
    def _ages(self) -> Vector:
        return np.nan_to_num(self.valuations - self.origins)

    @cached_property
    def latest(self) -> NDArray[np.bool_]:
        """The rows at their origin's last valuation."""
        oldest = np.full(self._rows.max(initial=0) + 1, -np.inf)
        np.maximum.at(oldest, self._rows, self._ages)
        return self._ages == oldest[self._rows]

    def at_latest(self, heading: str) -> Vector:
        """By origin, oldest first."""
        return np.bincount(self._rows, np.nan_to_num(self[heading]) * self.latest).astype(float)

    def summed(self, heading: str) -> Vector:
        return np.bincount(self._rows, np.nan_to_num(self[heading])).astype(float)

    @cached_property
    def developing(self) -> list[str]:
        """The columns that change as an origin ages, unlike premium, but are not its age."""
        cells = np.bincount(self._rows) / np.bincount(self._rows, self.latest)
        found = []
        for heading, values in self.columns.items():
            steady = np.allclose(self.summed(heading), cells * self.at_latest(heading))
            by_age = (
                len(np.unique(values)) == len(np.unique(self._ages)) and np.nanmax(values, initial=0) < 1e3
            )
            if not steady and not (by_age and self._counts_the_age(values)):
                found.append(heading)
        return found

    def _counts_the_age(self, values: Vector) -> bool:
        return any(np.ptp(values * months - self._ages) == 0 for months in (1, 3, 6, 12))

    def is_running_sum(self, heading: str, of: str) -> bool:
        different = not agree(self[heading], self[of])
        return different and agree(self.at_latest(heading), self.summed(of))

    def runs_off(self, heading: str, total: str) -> bool:
        """Whether its share of `total` dwindles with age, as that of case reserves does."""
        known = ~np.isnan(self[heading] + self[total])
        ages, part, whole = self._ages[known], self[heading][known], self[total][known]
        young, old = ages == ages.min(initial=np.inf), ages == ages.max(initial=-np.inf)
        return bool(part[old].sum() * whole[young].sum() < 0.5 * part[young].sum() * whole[old].sum())

    def parts_of(self, total: str, among: Collection[str], holding: str | None = None) -> tuple[str, ...]:
        """The columns that add up to `total`, with `holding` as one of them, if there are such."""
        others = {heading: self[heading] for heading in among if heading != total}
        return parts_of(self[total], others, holding=holding)

    def has_cents(self, heading: str) -> bool:
        values = self[heading][np.nan_to_num(self[heading]) != 0]
        cents = (values % 1 != 0) & np.isclose(values * 100, np.round(values * 100), rtol=1e-12, atol=1e-6)
        return len(values) >= _FEWEST_CELLS and bool(cents.mean() > 0.6)

    def share_at_least(self, heading: str, other: str) -> float:
        """Of the cells in which `other` is positive; NaN where there are none."""
        told = (self[other] > 0) & ~np.isnan(self[heading])
        return float(np.mean(self[heading][told] >= 0.99 * self[other][told])) if told.any() else np.nan

    def could_be_incurred(self, heading: str, paid: str) -> bool:
        """It covers what is paid, and the oldest origin's payments have come near it. Increments will do."""
        own, payments = self.summed(heading), self.summed(paid)
        if self.share_at_least(heading, paid) >= _NEARLY_ALL:
            return bool(self.at_latest(heading)[0] <= 4 * self.at_latest(paid)[0])
        return bool(np.mean(own >= 0.99 * payments) >= _NEARLY_ALL and own[0] <= 4 * payments[0])
