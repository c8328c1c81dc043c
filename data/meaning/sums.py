"""An amount that is made up of several columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .histories import Values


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
