"""Tariff cells: the policy rows that agree on every rating factor, taken together."""

from collections.abc import Sequence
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
    key, span = pl.zeros(len(policies), pl.Int64, eager=True), 1
    for factor, levels in zip(factors, codes, strict=True):
        if levels.min(initial=0) < 0:
            raise ValueError(f"{factor.name} holds a value that is in none of its levels")
        if span * len(factor.levels) > _LARGEST_KEY:
            key, span = key.rank("dense").cast(pl.Int64), len(policies) + 1
        key, span = key * len(factor.levels) + pl.Series(levels), span * len(factor.levels)
    of_row = key.rank("dense").to_numpy().astype(np.intp) - 1
    member = np.zeros(of_row.max(initial=-1) + 1, dtype=np.intp)
    member[of_row] = np.arange(len(of_row))
    return Cells(tuple(factors), tuple(levels[member] for levels in codes), of_row, len(member))


def distinct_rows(rows: pl.DataFrame) -> tuple[Codes, Codes]:
    """The numbers of the rows that repeat no earlier one, and for each row the place of its like among those.

    >>> distinct_rows(pl.DataFrame({"deductible": [500, None, 500, 100]}))
    (array([0, 1, 3]), array([0, 1, 0, 2]))
    """
    first = rows.with_row_index().select(pl.col("index").first().over(rows.columns)).to_series().to_numpy()
    is_first = first == np.arange(len(first))
    return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[first]
