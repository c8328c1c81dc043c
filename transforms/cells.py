"""Tariff cells: the policy rows that agree on every rating factor, taken together."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .factors import Codes, Factor

_LARGEST_KEY = 2**62


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells that hold a policy row, in the order of their levels."""

    factors: tuple[Factor, ...]
    codes: tuple[Codes, ...]
    """For each factor, the level of each cell."""
    of_row: Codes
    """The cell of each policy row."""
    size: int

    def total(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """The sum in each cell of a figure given for each policy row."""
        return np.bincount(self.of_row, values, self.size).astype(np.float64, copy=False)


def tariff_cells(policies: pl.DataFrame, factors: Sequence[Factor]) -> Cells:
    """Group the policy rows. Every value must have a level, as when the factors came from these rows."""
    codes = [factor.codes(policies) for factor in factors]
    for factor, levels in zip(factors, codes, strict=True):
        if levels.min(initial=0) < 0:
            raise ValueError(f"{factor.name} holds a value that is in none of its levels")
    member, of_row = _grouped(zip(codes, (len(f.levels) for f in factors), strict=True), len(policies))
    return Cells(tuple(factors), tuple(levels[member] for levels in codes), of_row, len(member))


def distinct_rows(rows: pl.DataFrame) -> tuple[Codes, Codes]:
    """The number of one row from each set of equal rows, and each row's set. The sets are in sorted order.

    >>> distinct_rows(pl.DataFrame({"deductible": [500, None, 500, 100]}))
    (array([1, 3, 2]), array([2, 0, 2, 1]))
    """
    values = ((column, column.unique().sort()) for column in rows)
    ranks = ((own.search_sorted(column).to_numpy(), len(own)) for column, own in values if len(own) > 1)
    return _grouped(ranks, len(rows))


def _grouped(columns: Iterable[tuple[Codes, int]], rows: int) -> tuple[Codes, Codes]:
    """A member of each group, and each row's group. A column is its codes and how many there may be.

    One whole number for each row takes half the memory of grouping a frame by its columns.
    """
    key, span = np.zeros(rows, np.intp), 1
    for codes, size in columns:
        if span * size > _LARGEST_KEY:
            key, span = np.unique(key, return_inverse=True)[1], rows
        key, span = key * size + codes, span * size
    # Counting the keys is quicker than sorting them, where there are few.
    of_row = (
        np.unique(key, return_inverse=True)[1] if span > rows else (np.cumsum(np.bincount(key) > 0) - 1)[key]
    )
    member = np.zeros(of_row.max(initial=-1) + 1, np.intp)
    member[of_row] = np.arange(rows)
    return member, of_row
