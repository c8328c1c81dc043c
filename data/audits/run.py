"""The state that the audits of one book share.

Each source passes through three relations. `NAME` is the load, or what `shapes` made of it. `NAME_full`
has every column of the contract. `NAME_audited` adds `_status`, and what linking to the other sources found.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import numpy as np
import polars as pl

from ..contract import SourceName
from ..doubts import Doubt
from ..extract import Remark
from ..records import History
from ..settings import Book
from ..shapes import Shaped
from ..sql import Connection, identifier, literal


@dataclass(frozen=True)
class Audit:
    """A check. `condition` is SQL that holds for the offending rows."""

    code: str
    action: Literal["set_aside", "kept"]
    column: str | None
    description: str
    condition: str


@dataclass
class AuditRun:
    """The audits of one book at one valuation date, and what they have found so far."""

    connection: Connection
    book: Book
    valuation: date
    supplied: dict[SourceName, list[str]]
    """The columns that each source's files gave, once shaped."""
    shaped: Shaped
    audits: list[tuple[SourceName, Audit]] = field(default_factory=list)
    """Those that were run. `findings.audit` is an index into this list."""
    doubts: list[Doubt] = field(default_factory=list)
    """What the audits of meaning found. Each stops the run, unless the book says that it is meant."""
    remarks: list[tuple[SourceName, Remark]] = field(default_factory=list)
    """What was decided from the values. They are listed with the audits."""
    histories: dict[str, History] = field(default_factory=dict)
    _shared: dict[tuple[SourceName, str], str] = field(default_factory=dict)

    @property
    def day(self) -> str:
        return f"DATE {literal(self.valuation)}"

    def has(self, source: SourceName, *columns: str) -> bool:
        return source in self.supplied and all(column in self.supplied[source] for column in columns)

    def tables_from(self, source: SourceName) -> list[SourceName]:
        return [table for table in self.supplied if self.shaped.origins[table] == source]

    def label(self, table: SourceName) -> SourceName:
        """The source under which a table's rows are reported. Movements may have come from loss runs."""
        return self.shaped.origins[table] if table == "transactions" else table

    def classify(self, source: SourceName, rows: str, audits: Iterable[Audit]) -> None:
        """Create `SOURCE_audited` from the query `rows`, whose `_standing` is excluded, later or used.

        Only rows that the close sees are audited, so nothing later can change a close.
        """
        audits = list(audits)
        run = self.connection.execute
        run(f"CREATE VIEW {source}_standing AS {rows}")
        run(f"CREATE VIEW {source}_seen AS FROM {source}_standing WHERE _standing = 'used'")
        found = sum(self._find(source, a, f"{source}_seen") for a in audits if a.action == "set_aside")
        run(f"CREATE TABLE {source}_aside AS SELECT _row FROM findings WHERE source = '{source}'")
        status = f"if(_row IN (FROM {source}_aside), 'set_aside', _standing)" if found else "_standing"
        run(f"CREATE VIEW {source}_audited AS SELECT *, {status} AS _status FROM {source}_standing")
        run(f"CREATE VIEW {source}_used AS FROM {source}_audited WHERE _status = 'used'")
        self.report(source, [*(audit for audit in audits if audit.action == "kept"), self._repeats(source)])

    def report(self, source: SourceName, audits: Iterable[Audit]) -> None:
        """Run audits that keep their rows, on a source that is already decided."""
        for audit in audits:
            self._find(source, audit, f"{source}_used")

    def same_as_earlier(self, source: SourceName) -> str:
        """SQL that holds for a row that equals an earlier one in every column of its file."""
        table = f"{source}_repeats"
        columns = self._all_columns(source)
        # The window is slow, so it sees only the few rows that may be repeats.
        self.connection.execute(f"""
            CREATE TABLE IF NOT EXISTS {table} AS SELECT _row FROM {source}
            WHERE NOT _excluded AND {self.may_repeat(source, columns)}
            QUALIFY row_number() OVER (PARTITION BY {columns} ORDER BY _row) > 1""")
        return f"_row IN (FROM {table})"

    def may_repeat(self, source: SourceName, columns: str) -> str:
        """SQL that holds for every row whose `columns` another row shares, and for next to no other."""
        if (source, columns) not in self._shared:
            shared, table = _shared_hashes(self.connection, source, columns), f"shared_{len(self._shared)}"
            if len(shared):
                self.connection.from_arrow(shared.to_arrow()).create(table)
            self._shared[source, columns] = f"hash({columns}) IN (FROM {table})" if len(shared) else "false"
        return self._shared[source, columns]

    def _all_columns(self, source: SourceName) -> str:
        return ", ".join(identifier(name) for name in self.supplied[source])

    def _repeats(self, source: SourceName) -> Audit:
        description = "The row repeats an earlier one exactly. It is kept, since it may be a second event."
        if source not in ("policies", "claims", "transactions", "assets", "other_items"):
            description = "The row repeats an earlier one exactly. Its value counts once."
        return Audit("exact_repeat", "kept", None, description, self.same_as_earlier(source))

    def _find(self, source: SourceName, audit: Audit, rows: str) -> int:
        self.audits.append((source, audit))
        insert = f"SELECT '{source}', {len(self.audits) - 1}, _row FROM {rows} WHERE {audit.condition}"
        return self.connection.execute(f"INSERT INTO findings {insert}").fetchall()[0][0]


def _shared_hashes(connection: Connection, source: SourceName, columns: str) -> pl.DataFrame:
    """Sorting the rows' hashes is several times quicker than grouping them."""
    hashes = np.asarray(connection.sql(f"SELECT hash({columns}) AS h FROM {source}").fetchnumpy()["h"])
    hashes.sort()
    return pl.DataFrame({"h": hashes[1:][hashes[1:] == hashes[:-1]]})


def standing(later: str = "false") -> str:
    """SQL for `_standing`, given the condition under which a row is later than the valuation date."""
    return f"CASE WHEN _excluded THEN 'excluded' WHEN {later} THEN 'later' ELSE 'used' END AS _standing"


def missing(column: str) -> Audit:
    return Audit(f"missing_{column}", "set_aside", column, f"The {column} is empty.", f'"{column}" IS NULL')
