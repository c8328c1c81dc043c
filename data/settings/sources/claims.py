"""The keys that say what the rows of claims, ledgers and loss runs mean."""

from typing import Literal

from ..section import Section

Amount = Literal["paid", "case_reserve", "incurred"]
RowType = Literal[
    "payment",
    "expense",
    "recovery",
    "reserve",
    "incurred",
    "ignore",
    "-payment",
    "-expense",
    "-recovery",
    "-reserve",
    "-incurred",
]


class ClaimKeys(Section):
    closed: tuple[str, ...] | None = None
    """For claims, transactions and snapshots: the values of `status` that mean closed. It is needed only
    where their words do not show it."""
    types: dict[str, RowType] = {}
    """For transactions and snapshots: what `amount` is, for each value of `type`. A minus in front reverses
    the amount's sign."""
    running_totals: tuple[Literal["paid"], ...] = ()
    """For transactions: `["paid"]` says that `paid` is the amount to date, and not the movement."""
    changes: tuple[Amount, ...] = ()
    """For transactions and snapshots: the amounts that are changes since the row before, and not balances."""
    newest_first: bool | None = None
    """For transactions: whether a claim's movements of one day run from the newest to the oldest, in the file
    or by `sequence`."""
    several_rows: Literal["add", "last"] | None = None
    """For snapshots: whether a claim's rows in one loss run are added up, which is the default, or the last
    of them stands for all."""
    absent: Literal["closed", "unchanged"] | None = None
    """For snapshots: whether a claim that the later loss runs leave out is closed, which is the default, or
    has only not moved."""
