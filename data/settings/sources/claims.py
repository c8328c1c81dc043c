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
    """The values of `status` that mean closed. Needed only where their words do not tell."""
    types: dict[str, RowType] = {}
    """Transactions and snapshots: what `amount` is, for each value of `type`. A minus turns its sign."""
    running_totals: tuple[Literal["paid"], ...] = ()
    """Transactions: `["paid"]` where that is the amount to date, not the movement."""
    changes: tuple[Amount, ...] = ()
    """Transactions and snapshots: the amounts that are changes since the row before, not balances."""
    newest_first: bool | None = None
    """Transactions: whether a claim's movements of one day run backwards, in the file or by `sequence`."""
    several_rows: Literal["add", "last"] | None = None
    """Snapshots: a claim's rows in one run are added up (the default), or the last stands for all."""
    absent: Literal["closed", "unchanged"] | None = None
    """Snapshots: a claim that the later runs leave out is closed (the default), or has not moved."""
