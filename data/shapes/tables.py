"""A load as shaping sees it."""

from dataclasses import dataclass
from functools import cached_property

from ..contract import SourceName
from ..errors import InputError, Problem
from ..settings.sources import SourceSettings
from ..sql import Connection, identifier, literal

ZERO = "0::DECIMAL(38, 6)"


@dataclass(frozen=True, eq=False)
class Load:
    connection: Connection
    source: SourceName
    table: str
    settings: SourceSettings

    @cached_property
    def types(self) -> dict[str, str]:
        rows = self.connection.sql(f"FROM {self.table}")
        return {name: kind.id for name, kind in zip(rows.columns, rows.types, strict=True) if name[0] != "_"}

    def has(self, *names: str) -> bool:
        return all(name in self.types for name in names)

    def has_amount(self, name: str) -> bool:
        """A load of format 1 may hold a column of that name that was no amount of the contract's."""
        return self.types.get(name) == "decimal"

    def column(self, name: str, kind: str) -> str:
        """SQL for a column that the files may lack."""
        return identifier(name) if self.has(name) else f"NULL::{kind}"

    def is_closed(self) -> str | None:
        """SQL that holds where the status means closed. None where the book does not say which do."""
        if self.settings.closed is None or not self.has("status"):
            return None
        statuses = ", ".join(f"lower({literal(status.strip())})" for status in self.settings.closed)
        return f"lower(status) IN ({statuses})" if statuses else "false"

    def set_apart(self) -> "Load":
        """This load under another name, so that a shaped table can take its own."""
        if self.table != self.source:
            return self
        self.connection.execute(f"ALTER TABLE {self.table} RENAME TO {self.source}_read")
        return Load(self.connection, self.source, f"{self.source}_read", self.settings)

    def refusal(self, kind: str, message: str, advice: str) -> InputError:
        return InputError(Problem(kind, f"in sources.{self.source}, {message}", "book.toml", advice=advice))
