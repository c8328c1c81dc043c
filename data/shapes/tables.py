"""A load as shaping sees it."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from ..contract import PARTS_OF_PAID, SourceName
from ..errors import BOOK_FILE, InputError, Problem
from ..meaning.words import closed_by_words, says
from ..settings.sources import SourceSettings
from ..sql import Connection, identifier, literal

ZERO = "0::DECIMAL(38, 6)"


@dataclass(frozen=True, eq=False)
class Load:
    """One source's table, with the book's settings for it."""

    connection: Connection
    source: SourceName
    table: str
    settings: SourceSettings

    @cached_property
    def types(self) -> dict[str, str]:
        """DuckDB's type of each of the files' columns."""
        rows = self.connection.sql(f"FROM {self.table}")
        return {name: kind.id for name, kind in zip(rows.columns, rows.types, strict=True) if name[0] != "_"}

    def has(self, *names: str) -> bool:
        return all(name in self.types for name in names)

    def has_amount(self, name: str) -> bool:
        """A load of format 1 may hold a column of that name that was no amount of the contract's."""
        return self.types.get(name) == "decimal"

    def moves(self, name: str) -> bool:
        """Whether the book says that an amount is a change, not a balance."""
        name = "paid" if name in PARTS_OF_PAID else name
        by_default = name == "paid" and self.source == "transactions" and not self.settings.running_totals
        return by_default or name in self.settings.changes

    def column(self, name: str, kind: str) -> str:
        """SQL for a column that the files may lack."""
        return identifier(name) if self.has(name) else f"NULL::{kind}"

    def is_closed(self) -> str | None:
        """SQL that holds where the status means closed. None where nothing says which do."""
        if self.types.get("status") != "varchar":
            return None
        closed = self._closed_by_words if self.settings.closed is None else self.settings.closed
        if closed is None:
            return None
        statuses = ", ".join(f"lower({literal(status.strip())})" for status in closed)
        return f"lower(status) IN ({statuses})" if statuses else "false"

    @cached_property
    def _closed_by_words(self) -> list[str] | None:
        """A ledger's `Paid` or `Final` may be said of the payment, so it counts only if others say open."""
        query = f"SELECT DISTINCT status FROM {self.table} WHERE status IS NOT NULL"
        statuses = [status for (status,) in self.connection.execute(query).fetchall()]
        closed = closed_by_words(statuses)
        told = any(says(status, "open") for status in statuses) or (closed and self.source != "transactions")
        return closed if told else None

    def valued_on(self) -> tuple[str, date] | None:
        """The column that gives all of a listing one valuation date, and that day."""
        for name in (name for name, kind in self.types.items() if kind == "date" and says(name, "valuation")):
            query = f"SELECT DISTINCT {identifier(name)} FROM {self.table} WHERE NOT _excluded LIMIT 2"
            days = [day for (day,) in self.connection.execute(query).fetchall()]
            if len(days) == 1 and days[0]:
                return name, days[0]
        return None

    def set_apart(self) -> "Load":
        """This load under another name, so that a shaped table can take its own."""
        if self.table != self.source:
            return self
        self.connection.execute(f"ALTER TABLE {self.table} RENAME TO {self.source}_read")
        return Load(self.connection, self.source, f"{self.source}_read", self.settings)

    def refusal(self, kind: str, message: str, advice: str) -> InputError:
        return InputError(Problem(kind, f"in sources.{self.source}, {message}", BOOK_FILE, advice=advice))
