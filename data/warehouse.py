"""The DuckDB file that keeps every load, so that any close can be repeated, and every version's tables."""

import glob
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

import duckdb

from .contract import SourceName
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


def _add_results(connection: Connection) -> None:
    connection.execute("""
        CREATE SCHEMA results;
        CREATE SCHEMA inputs;
        CREATE TABLE versions (period VARCHAR NOT NULL, version INTEGER NOT NULL)""")


# Entry n takes format n to n + 1. A released entry is never edited: a change of format is a new entry.
MIGRATIONS: list[Callable[[Connection], None]] = [_create, _add_results]


@dataclass(frozen=True)
class Load:
    """One reading of a source. A new one waits in the Parquet file `rows` until its close has succeeded."""

    id: str
    extract: Extract
    rows: Path | None = None


@dataclass(frozen=True)
class StoredVersion:
    period: str
    number: int
    loads: Mapping[SourceName, str]
    tables: Mapping[str, Path]
    """Each table's Parquet file."""


def stage(connection: Connection, load_id: str, extract: Extract, folder: Path) -> Load:
    rows = folder / f"{extract.source}.parquet"
    connection.execute(f"COPY {extract.source} TO {literal(rows)} (FORMAT parquet)")
    return Load(load_id, extract, rows)


def ids_of(loads: Sequence[Load]) -> dict[SourceName, str]:
    return {load.extract.source: load.id for load in loads}


@dataclass(frozen=True)
class Warehouse:
    path: Path
    memory_limit: str | None = None

    def load_ids(self) -> set[str]:
        if not self.path.exists():
            return set()
        with self._opened() as connection:
            return {load_id for (load_id,) in connection.execute("SELECT id FROM loads").fetchall()}

    def versions(self) -> set[tuple[str, int]]:
        """The period and number of each version whose tables are held."""
        with self._opened() as connection:
            return set(connection.execute("FROM versions").fetchall() if self._format(connection) > 1 else ())

    def upgrade(self, lacking: Sequence[StoredVersion] = ()) -> None:
        """Bring the warehouse to this release's format and add the versions, in one transaction."""
        with self._opened() as connection:
            current = self._format(connection) == len(MIGRATIONS)
        if lacking or not current:
            with self._transaction() as connection:
                for version in lacking:
                    _add_version(connection, version)

    def store(self, loads: Sequence[Load]) -> None:
        """Add the loads that are new, in one transaction."""
        with self._transaction() as connection:
            for load in loads:
                _add_load(connection, load)

    @contextmanager
    def adding(self, version: StoredVersion) -> Iterator[None]:
        """Write a version's tables, and commit them once the block has succeeded."""
        with self._transaction() as connection:
            _add_version(connection, version)
            yield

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
    def _transaction(self) -> Iterator[Connection]:
        """It begins with any migration. A new warehouse appears whole or not at all."""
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
            yield connection
            connection.commit()
            connection.execute("CHECKPOINT")
        if new:
            target.replace(self.path)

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


def _add_load(connection: Connection, load: Load) -> None:
    """Each release reads a file anew. Where it finds the rows that an earlier load holds, it shares them."""
    if load.rows is None or connection.execute("FROM loads WHERE id = ?", [load.id]).fetchall():
        return
    rows, table = _parquet(load.rows), f"load.{identifier(load.id)}"
    checksum, columns = _checksum(connection, rows), _types(connection, rows)
    alike = connection.execute("SELECT id FROM loads WHERE checksum = ? ORDER BY stored_at", [checksum])
    for held in (f"load.{identifier(other)}" for (other,) in alike.fetchall()):
        if _types(connection, held) == columns and _checksum(connection, held) == checksum:
            connection.execute(f"CREATE VIEW {table} AS FROM {held}")
            break
    else:
        connection.execute(f"CREATE TABLE {table} AS FROM {rows}")
    described = [json.dumps([asdict(x) for x in xs]) for xs in (load.extract.files, load.extract.remarks)]
    connection.execute(
        "INSERT INTO loads VALUES (?, ?, ?, ?, ?, timezone('UTC', now()))",
        [load.id, load.extract.source, *described, checksum],
    )


def _add_version(connection: Connection, version: StoredVersion) -> None:
    """Its tables go into `results.NAME`, and its loads get names such as `inputs.claims_2026Q3_v1`."""
    period, number, held = literal(version.period), version.number, _tables_in(connection, "results")
    this = f"period = {period} AND version = {number}"
    if connection.execute(f"DELETE FROM versions WHERE {this} RETURNING *").fetchall():
        # The number is given again only where `closes/` was deleted with its log.
        for name in held:
            connection.execute(f"DELETE FROM results.{identifier(name)} WHERE {this}")
    connection.execute(f"INSERT INTO versions VALUES ({period}, {number})")
    for name, path in version.tables.items():
        table = f"results.{identifier(name)}"
        own = ", ".join(
            f"{column} AS row_{column}" if column in ("period", "version") else identifier(column)
            for column in columns_of(connection, _parquet(path))
        )
        rows = f"(SELECT {period} AS period, {number}::INTEGER AS version, {own} FROM {_parquet(path)})"
        if name not in held:
            connection.execute(f"CREATE TABLE {table} AS FROM {rows}")
        elif _types(connection, rows).items() <= _types(connection, table).items():
            connection.execute(f"INSERT INTO {table} BY NAME FROM {rows}")
        else:  # a release has added a column, or widened one
            connection.execute(
                f"CREATE OR REPLACE TABLE {table} AS FROM {table} UNION ALL BY NAME FROM {rows}"
            )
    loads = _tables_in(connection, "load")  # one that is lost is for `verify` to report
    for source, load in version.loads.items():
        if load in loads:
            view = identifier(f"{source}_{version.period}_v{number}")
            connection.execute(f"CREATE OR REPLACE VIEW inputs.{view} AS FROM load.{identifier(load)}")


def _parquet(path: Path) -> str:
    """The path is no pattern, whatever its folders are called."""
    return f"read_parquet({literal(glob.escape(str(path)))}, hive_partitioning = false)"


def _tables_in(connection: Connection, schema: str) -> set[str]:
    query = "SELECT table_name FROM information_schema.tables WHERE table_schema = ?"
    return {name for (name,) in connection.execute(query, [schema]).fetchall()}


def _types(connection: Connection, table: str) -> dict[str, str]:
    rows = connection.sql(f"FROM {table}")
    return dict(zip(rows.columns, map(str, rows.types), strict=True))


def _checksum(connection: Connection, table: str) -> str:
    """The count of the rows and the sum of their MD5s. DuckDB's `hash` may change between releases."""
    fields = ", ".join(f"coalesce({identifier(c)}::VARCHAR, chr(30))" for c in columns_of(connection, table))
    query = f"SELECT count(*), sum(md5_number_lower(concat_ws(chr(31), {fields}))) FROM {table}"
    return "{}:{}".format(*one_row(connection, query))
