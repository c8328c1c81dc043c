"""The DuckDB file that keeps every load, so that any close can be repeated without its files."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

import duckdb

from .errors import InputError, Problem
from .extract import Extract, InputFile, Remark
from .sql import Connection, columns_of, connect, identifier, literal, one_row


def _create(connection: Connection) -> None:
    connection.execute("""
        CREATE TABLE format (version INTEGER NOT NULL);
        INSERT INTO format VALUES (0);
        CREATE SCHEMA load;
        CREATE TABLE loads (
            id VARCHAR PRIMARY KEY,  -- the rows are in the table load."ID"
            source VARCHAR NOT NULL,
            files JSON NOT NULL,
            remarks JSON NOT NULL,
            checksum VARCHAR NOT NULL,
            stored_at TIMESTAMP NOT NULL
        )""")


# Entry n takes format n to n + 1. A released entry is never edited: a change of format is a new entry.
MIGRATIONS: list[Callable[[Connection], None]] = [_create]


@dataclass(frozen=True)
class StagedLoad:
    """A load that waits in a Parquet file until its close has succeeded."""

    id: str
    extract: Extract
    rows: Path


def stage(connection: Connection, load_id: str, extract: Extract, folder: Path) -> StagedLoad:
    rows = folder / f"{extract.source}.parquet"
    connection.execute(f"COPY {extract.source} TO {literal(rows)} (FORMAT parquet)")
    return StagedLoad(load_id, extract, rows)


@dataclass(frozen=True)
class Warehouse:
    path: Path
    memory_limit: str | None = None

    def load_ids(self) -> set[str]:
        """The loads that are held. This is also where a newer format is refused, before any work is done."""
        if not self.path.exists():
            return set()
        with self._opened() as connection:
            return {load_id for (load_id,) in connection.execute("SELECT id FROM loads").fetchall()}

    def upgrade(self) -> None:
        """Bring an older warehouse to this release's format."""
        if self.path.exists():
            with self._opened() as connection:
                current = self._format(connection) == len(MIGRATIONS)
            if not current:
                self.store([])

    def store(self, loads: Sequence[StagedLoad]) -> None:
        """Migrate and add the loads in one transaction. A new warehouse appears whole or not at all."""
        new = not self.path.exists()
        target = self.path.with_name(f".{self.path.name}.new") if new else self.path
        if new:
            for leftover in (target, target.with_name(f"{target.name}.wal")):
                leftover.unlink(missing_ok=True)
        with self._connect(target, read_only=False) as connection:
            version = 0 if new else self._format(connection)
            connection.begin()
            for migrate in MIGRATIONS[version:]:
                migrate(connection)
            connection.execute("UPDATE format SET version = ?", [len(MIGRATIONS)])
            for load in loads:
                _add(connection, load)
            connection.commit()
            connection.execute("CHECKPOINT")
        if new:
            target.replace(self.path)

    def restore(self, into: Connection, *load_ids: str, table: str | None = None) -> list[Extract]:
        """Copy loads to the connection `into`, each as its source's table, or a single one as `table`."""
        if not load_ids:
            return []
        with self._opened() as connection:
            extracts = [self._extract(connection, load_id) for load_id in load_ids]
        into.execute(f"ATTACH {literal(self.path.resolve())} AS warehouse (TYPE duckdb, READ_ONLY)")
        try:
            for load_id, extract in zip(load_ids, extracts, strict=True):
                rows = f"warehouse.load.{identifier(load_id)}"
                into.execute(f"CREATE TABLE {table or extract.source} AS FROM {rows}")
        finally:
            into.execute("DETACH warehouse")
        return extracts

    def is_intact(self, load_id: str) -> bool:
        """Whether a load is held, with the rows that it was stored with."""
        with self._opened() as connection:
            stored = connection.execute("SELECT checksum FROM loads WHERE id = ?", [load_id]).fetchall()
            try:
                return stored == [(_checksum(connection, f"load.{identifier(load_id)}"),)]
            except (duckdb.CatalogException, duckdb.IOException):
                return False

    def _extract(self, connection: Connection, load_id: str) -> Extract:
        found = connection.execute(
            "SELECT source, files, remarks FROM loads WHERE id = ?", [load_id]
        ).fetchall()
        if not found:
            raise self._fault(f"the load {load_id[:12]} is not there.", "Restore the file from a backup.")
        files, remarks = (json.loads(text) for text in found[0][1:])
        return Extract(found[0][0], tuple(InputFile(**f) for f in files), tuple(Remark(**r) for r in remarks))

    @contextmanager
    def _opened(self) -> Iterator[Connection]:
        if not self.path.exists():
            raise self._fault("the file is missing.", "Restore it from a backup.")
        with self._connect(self.path, read_only=True) as connection:
            self._format(connection)
            yield connection

    def _connect(self, path: Path, read_only: bool) -> Connection:
        try:
            return connect(path, self.memory_limit, read_only)
        except duckdb.Error as error:
            if not read_only and "lock" not in str(error):
                raise
            advice = "Close any program that has it open, or restore it from a backup."
            raise self._fault(f"it cannot be opened: {error}", advice) from None

    def _format(self, connection: Connection) -> int:
        try:
            (version,) = one_row(connection, "SELECT version FROM format")
        except duckdb.CatalogException:
            raise self._fault(
                "this is not a quarterclose warehouse.", "Move it, or use --workspace."
            ) from None
        if version > len(MIGRATIONS):
            message = f"it has format {version}, and this release knows formats up to {len(MIGRATIONS)}."
            raise self._fault(message, "Upgrade quarterclose.")
        return version

    def _fault(self, message: str, advice: str) -> InputError:
        return InputError(Problem("bad_warehouse", message, str(self.path), advice=advice))


def _add(connection: Connection, load: StagedLoad) -> None:
    if connection.execute("FROM loads WHERE id = ?", [load.id]).fetchall():
        return
    table = f"load.{identifier(load.id)}"
    connection.execute(
        f"CREATE TABLE {table} AS FROM read_parquet(?, hive_partitioning = false)", [str(load.rows)]
    )
    described = [json.dumps([asdict(x) for x in xs]) for xs in (load.extract.files, load.extract.remarks)]
    connection.execute(
        "INSERT INTO loads VALUES (?, ?, ?, ?, ?, timezone('UTC', now()))",
        [load.id, load.extract.source, *described, _checksum(connection, table)],
    )


def _checksum(connection: Connection, table: str) -> str:
    """The count of the rows and the sum of their MD5s. DuckDB's `hash` may change between releases."""
    fields = ", ".join(f"coalesce({identifier(c)}::VARCHAR, chr(30))" for c in columns_of(connection, table))
    query = f"SELECT count(*), sum(md5_number_lower(concat_ws(chr(31), {fields}))) FROM {table}"
    return "{}:{}".format(*one_row(connection, query))
