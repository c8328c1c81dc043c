"""The rows of a book that passed the audits."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import polars as pl
import polars.selectors as cs

from .results import Results
from .tables import RECONCILIATION
from .tabular import Tabular


@dataclass(frozen=True)
class History:
    """When a line's amounts were recorded. The default is every day since its first accident."""

    start: date | None = None
    """`history_from`. What older claims move up to this day is their opening balance."""
    inferred: bool = False
    """Whether the values gave `start`, and not the book."""
    brought_forward: Literal["all", "open_claims", "nothing"] = "all"
    """Which of the earlier claims have their earlier payments in the book."""
    from_totals: bool = False
    """Whether an opening balance is the claim's own `paid` less all its transactions."""
    runs: tuple[date, ...] = ()
    """The days of the loss runs, in order. Where there are any, amounts are known on those days alone."""
    stand_in_dates: bool = False
    """Whether the close dates only repeat the report or accident dates, and so date no payment."""

    @property
    def begins(self) -> date | None:
        """The first day on which amounts are known, unless they always were."""
        return max(filter(None, (self.start, *self.runs[:1])), default=None)

    def knows(self, day: date) -> bool:
        """Whether the history had begun by the end of that day."""
        return self.begins is None or day >= self.begins


@dataclass(frozen=True, eq=False, repr=False)
class Records(Tabular):
    """The rows in use at `valuation`, in file order, with amounts as Float64. None is an absent source.

    Every frame has all its source's contract columns, null where the files lack them, and `_row`, the key of
    the stored row. The records print as their reconciliation.
    """

    valuation: date
    year_end: int
    audit: Results
    """The reconciliation, control totals, audits and input files."""
    has_close_dates: bool = False
    policies: pl.DataFrame | None = None
    """Every text column but `policy_id` is Categorical."""
    claims: pl.DataFrame | None = None
    """Also `_policy`, the `_row` of the policy row that covers the claim; `_known_on`, the day from which a
    close sees it; `_has_transactions`; `_moved`, the sum of those, with any later ones; and `_moved_later`,
    true if it moved or closed after `valuation`."""
    transactions: pl.DataFrame | None = None
    """`_claim`, the `_row` of the claim, stands in for `claim_id`."""
    triangles: pl.DataFrame | None = None
    regions: pl.DataFrame | None = None
    neighbours: pl.DataFrame | None = None
    curve: pl.DataFrame | None = None
    assets: pl.DataFrame | None = None
    best_estimates: pl.DataFrame | None = None
    fx: pl.DataFrame | None = None
    histories: Mapping[str, History] = field(default_factory=dict)
    """By line."""
    other_items: pl.DataFrame | None = None

    def to_frame(self) -> pl.DataFrame:
        """For each source, the rows and the amount that were read, and where they went."""
        return self.audit[RECONCILIATION].cast({cs.decimal(): pl.Float64})

    def _shown(self) -> pl.DataFrame:
        return self.to_frame().select("source", cs.starts_with("rows_"), "amount", "amount_used")

    def _remarks(self) -> list[str]:
        return [f"The valuation date is {self.valuation}."]


def lightened(column: pl.Series) -> pl.Series:
    """The column, made anew if it has no value at all, because it then takes no memory."""
    return column if column.count() else column.clear(len(column))


def copied(frame: pl.DataFrame) -> pl.DataFrame:
    """A copy that shares no memory with `frame` and has no column flagged as sorted, as if from a file."""
    return pl.read_ipc_stream(frame.write_ipc_stream(None).getvalue())
