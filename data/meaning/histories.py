"""Claims' rows in order of time, and the arithmetic on them that the tests of meaning share."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Literal, NamedTuple

import numpy as np
import polars as pl
import polars.selectors as cs
from numpy.typing import NDArray

from .words import amount_role, says

Values = NDArray[np.float64]
Mask = NDArray[np.bool_]
Shape = Literal["claims", "transactions", "snapshots"]

CENTS = 0.021
"""Amounts that differ by no more than this are equal but for rounding."""
TELLING_ROWS = 40_000
"""A sample of about so many rows, taken as whole claims, is enough to show what a column means."""
MOST_LEVELS = 40
"""A column with more values than this is no column of types or labels."""
_NEARLY_ALL = 0.95


class Steps(NamedTuple):
    """How often an amount that is not zero rises, stays and falls in size, from one row to the next."""

    rises: int
    stays: int
    falls: int

    def seldom_falls(self, fewest_steps: float = 1) -> bool:
        """Whether it behaves as a total to date does, over enough steps."""
        return self.rises + self.stays >= max(fewest_steps, 10 * self.falls)


def agree(one: Values, other: Values, rows: Mask | None = None) -> bool:
    """Whether two amounts are equal, but for rounding, on nearly all the `rows` where either is not zero."""
    one, other = np.nan_to_num(one), np.nan_to_num(other)
    telling = (np.abs(one) > CENTS) | (np.abs(other) > CENTS)
    telling &= True if rows is None else rows
    one, other = one[telling], other[telling]
    if not len(one):
        return False
    rounded = not (one % 1).any() and np.median(np.abs(one)) > 200
    return bool(np.mean(np.abs(one - other) <= (1.01 if rounded else CENTS)) >= _NEARLY_ALL)


def _are_codes(numbers: pl.Series) -> bool:
    """Whether numbers stand for types, as 10 for a reserve and 20 for a payment might."""
    headed = numbers.name[0] != "_" and says(numbers.name, "type") and not says(numbers.name, "amount")
    return headed and numbers.n_unique() <= MOST_LEVELS and numbers.is_in(np.arange(1e4)).all()


@dataclass(frozen=True, eq=False)
class Histories:
    """Each method that takes `values` needs one for each of the rows, with NaN for an empty cell."""

    rows: pl.DataFrame
    """Sorted by claim and date. A column whose name starts with `_` is ours, and any other is the file's."""
    first: Mask
    """Which rows are the first of their claim."""
    shape: Shape

    @classmethod
    def of(
        cls, rows: pl.DataFrame, claim: pl.Series | None, days: pl.Series | None, shape: Shape
    ) -> "Histories":
        """Without a `claim` and `days`, each row is a claim."""
        rows = rows.with_columns(
            column.cast(pl.Int64).cast(pl.String) for column in rows.select(cs.float()) if _are_codes(column)
        )
        if claim is None or days is None:
            return cls(rows, np.ones(len(rows), dtype=bool), shape)
        rows = rows.with_columns(_claim=claim, _day=days).drop_nulls(["_claim", "_day"])
        rows = rows.sort("_claim", "_day", maintain_order=True)
        return cls(rows, rows["_claim"].ne_missing(rows["_claim"].shift()).to_numpy(), shape)

    def by_run(self) -> "Histories":
        """With a claim's rows in one loss run added up. Other shapes stay as they are."""
        if self.shape != "snapshots":
            return self
        totals = pl.when(cs.float().count() > 0).then(cs.float().sum())
        rows = self.rows.group_by("_claim", "_day", maintain_order=True).agg(totals, (~cs.float()).first())
        return Histories.of(rows, rows["_claim"], rows["_day"], self.shape)

    def split_by(self, heading: str) -> "Histories":
        """With a history for each of a claim's values in this column, and the claim as `_whole`."""
        rows = self.rows.with_columns(_whole="_claim")
        part = pl.concat_str("_claim", pl.col(heading).cast(pl.String).fill_null(""), separator="|")
        return Histories.of(rows, rows.select(part).to_series(), rows["_day"], self.shape)

    @cached_property
    def numbers(self) -> dict[str, Values]:
        """The columns that may be amounts. NaN is an empty cell."""
        columns = (
            column for column in self.rows.select(cs.float()) if column.count() and column.name[0] != "_"
        )
        return {column.name: column.to_numpy() for column in columns if amount_role(column.name) != "other"}

    @cached_property
    def levels(self) -> list[str]:
        """The columns of text that have few values."""
        return [
            c.name
            for c in self.rows.select(cs.string())
            if c.name[0] != "_" and 1 < c.n_unique() <= MOST_LEVELS
        ]

    @cached_property
    def possible_subclaims(self) -> list[str]:
        """The columns that could name a part of a claim: labels, and small numbers such as a claimant's."""
        columns = (column for column in self.rows.select(cs.float()) if column.name[0] != "_")
        return self.levels + [
            c.name
            for c in columns
            if c.n_unique() > 1
            and c.is_in(np.arange(float(MOST_LEVELS))).all()
            and amount_role(c.name) in ("other", "unknown")
        ]

    @cached_property
    def last(self) -> Mask:
        return np.roll(self.first, -1)

    @cached_property
    def claim(self) -> NDArray[np.intp]:
        """Each row's claim, counting from 0."""
        return np.cumsum(self.first) - 1

    def cumulated(self, values: Values) -> Values:
        """The running sum within each claim."""
        changes = np.nan_to_num(values)
        total = np.cumsum(changes)
        return total - (total - changes)[self.first][self.claim]

    def carried(self, values: Values) -> Values:
        """The balance after each row. An empty one leaves the one before it standing."""
        given = np.where(self.first | ~np.isnan(values), np.arange(len(values)), 0)
        return np.nan_to_num(values[np.maximum.accumulate(given)])

    def before(self, values: Values) -> Values:
        """The balance before each row."""
        return np.where(self.first, 0, np.roll(self.carried(values), 1))

    def to_date(self, values: Values, changes: bool) -> Values:
        return self.cumulated(values) if changes else self.carried(values)

    def starts_negative(self, values: Values) -> bool:
        """A claim's first estimate has its true sign, whether the column holds balances or changes."""
        return bool(np.nansum(values[self.first]) < 0)

    def is_repeated(self, values: Values) -> bool:
        """Whether a column only repeats a figure of the whole claim on each of its rows."""
        later = ~self.first & (np.nan_to_num(values) != 0)
        return later.sum() >= 3 and agree(values, self.before(values), ~self.first)

    def is_running_sum(self, totals: Values, changes: Values) -> bool:
        earlier = self.before(totals)
        return agree(self.carried(totals) - earlier, changes, earlier != 0)

    def is_brought_forward(self, earlier: Values, changes: Values) -> bool:
        """Whether each row's `earlier` is the sum of `earlier` and `changes` in the row before."""
        carried, moved = self.before(earlier + changes), self.before(changes) != 0
        return bool(moved.any()) and agree(earlier, carried, ~self.first) and agree(earlier, carried, moved)

    def adds_up(self, paid: Values, reserve: Values, incurred: Values) -> bool:
        """Whether paid + case reserve = incurred, with each as a balance or as its changes."""
        given = [np.nan_to_num(values) for values in (paid, reserve, incurred)]
        forms = [(values,) if self.first.all() else (values, self.cumulated(values)) for values in given]
        for p, r, i in product(*forms):
            # Most claims are closed, and prove nothing of the reserve.
            reserved = np.any(np.abs(r) + np.abs(i - p) > CENTS)
            if agree(p + r, i) and (not reserved or agree(r, i - p)):
                return True
        return False

    def ends_at_nil(self, values: Values, closed: Mask | None) -> float:
        """The share of the `closed` rows, or else of the claims' last rows, that have none of this amount."""
        ends = self.last if closed is None or not closed.any() else closed
        return float(np.mean(np.abs(np.nan_to_num(values[ends])) <= CENTS))

    def steps(self, values: Values) -> Steps:
        earlier = np.abs(self.before(values))
        steps = (np.abs(values) - earlier)[(earlier > CENTS) & ~np.isnan(values)]
        return Steps(*(int(each.sum()) for each in (steps > CENTS, np.abs(steps) <= CENTS, steps < -CENTS)))


def runs_backwards(claims: pl.Series, days: pl.Series, files: pl.Series) -> bool:
    """Whether a claim's rows, in the order of their file, often go back in time."""
    rows = pl.DataFrame({"claim": claims, "day": days, "file": files})
    steps = rows.select(pl.col("day").diff().over("claim", "file").dt.total_days()).to_series()
    return (steps < 0).sum() > max(0.2 * int((steps != 0).sum()), 1)
