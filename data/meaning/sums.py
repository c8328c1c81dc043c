"""Columns that add up to another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from .histories import CENTS, Values, agree

_MOST_TERMS = 4
_MOST_COLUMNS = 14
_GLANCE = 300


@dataclass(frozen=True)
class Sum:
    """An amount as a file gives it: one column, or several, some of which may be taken off."""

    added: tuple[str, ...]
    taken_off: tuple[str, ...] = ()

    @property
    def headings(self) -> tuple[str, ...]:
        return self.added + self.taken_off

    @property
    def parts(self) -> list[str]:
        """As the key `parts` has them."""
        return [*self.added, *(f"-{heading}" for heading in self.taken_off)]

    @staticmethod
    def joined(sums: Sequence["Sum"]) -> "Sum":
        return Sum(tuple(dict.fromkeys(heading for each in sums for heading in each.added)))

    def less(self, other: "Sum") -> "Sum":
        return Sum(self.added + other.taken_off, self.taken_off + other.added)

    def of(self, numbers: Mapping[str, Values]) -> Values:
        """Empty only where all its columns are."""
        terms = np.array([numbers[h] for h in self.added] + [-numbers[h] for h in self.taken_off])
        return np.where(np.isnan(terms).all(axis=0), np.nan, np.nansum(terms, axis=0))

    def __str__(self) -> str:
        return " - ".join([" + ".join(self.added), *self.taken_off]).strip()


def parts_of(total: Values, numbers: Mapping[str, Values], among: Sequence[str]) -> tuple[str, ...]:
    """The fewest of the columns `among` that add up to `total`, or none."""
    among = [heading for heading in among if np.nan_to_num(numbers[heading]).any()][:_MOST_COLUMNS]
    rows = np.flatnonzero(np.abs(np.nan_to_num(total)) > CENTS)
    glance = rows[:: max(len(rows) // _GLANCE, 1)]
    few = {heading: np.nan_to_num(numbers[heading][glance]) for heading in among}
    sizes = [size for size in range(1, len(among) + 1) if size <= _MOST_TERMS or size >= len(among) - 2]
    for size in sizes if len(rows) else ():
        for chosen in combinations(among, size):
            near = np.abs(total[glance] - sum(few[heading] for heading in chosen)) < 1.1
            if near.mean() > 0.9 and agree(total, Sum(chosen).of(numbers)):
                return chosen
    return ()
