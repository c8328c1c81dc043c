"""Rows that only add up other rows, as a report prints them under each year or each claim."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from ..sql import identifier, literal
from .histories import CENTS, MOST_LEVELS, Mask, Values
from .words import says


def without_subtotals(
    keys: Iterable[pl.Series], labels: Iterable[pl.Series], amounts: Values
) -> tuple[str, Mask] | None:
    """A condition that leaves out the subtotals, and the rows that it leaves out.

    Subtotals lack one of a claim's `keys`, or have a label that calls them totals. Together they come to
    once, twice or three times the other rows, as a report may have totals by year, by line and in all.
    """
    amounts = np.nan_to_num(amounts)
    for condition, rows in _groups(keys, labels):
        subtotals, rest = amounts[rows], amounts[~rows]
        if np.count_nonzero(rest) > max(np.count_nonzero(subtotals), 2) and len(set(rest)) > 2:
            gaps = (abs(subtotals.sum() - tiers * rest.sum()) for tiers in (1, 2, 3))
            if subtotals.any() and min(gaps) <= CENTS * np.sqrt(len(amounts)):
                return condition, rows
    return None


def _groups(keys: Iterable[pl.Series], labels: Iterable[pl.Series]) -> Iterator[tuple[str, Mask]]:
    for key in keys:
        yield f"{identifier(key.name)} IS NOT NULL", key.is_null().to_numpy()
    for label in labels:
        few = label.dtype == pl.String and label.n_unique() <= MOST_LEVELS
        for level in label.drop_nulls().unique() if few else ():
            if says(level, "total"):
                condition = f"{identifier(label.name)} IS DISTINCT FROM {literal(level)}"
                yield condition, label.eq_missing(level).to_numpy()
