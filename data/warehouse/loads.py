"""The rows of one reading of a source, on their way into the warehouse and within it."""

import json
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import duckdb

from ..contract import SourceName
from ..extract import Extract, InputFile, Remark, column_key
from ..sql import Connection, columns_of, identifier, literal, one_row, parquet, tables_in, types_of
from .columns import without


@dataclass(frozen=True)
class Load:
    """One reading of a source. A new one waits in the Parquet file `rows` until its close has succeeded."""

    id: str
    extract: Extract
    rows: Path | None = None


def stage(
    connection: Connection, load_id: str, extract: Extract, folder: Path, keep: Collection[str] | None = None
) -> Load:
    """Set the source's table aside for storing: the columns in `keep`, by default all."""
    path, columns = folder / f"{load_id}.parquet", columns_of(connection, extract.source)
    omitted = [] if keep is None else [name for name in columns if name[0] != "_" and name not in keep]
    rows = without(connection, extract.source, omitted) if omitted else extract.source
    connection.execute(f"COPY {rows} TO {literal(path)} (FORMAT parquet)")
    return Load(load_id, _omitting(extract, omitted), path)


def ids_of(loads: Sequence[Load]) -> dict[SourceName, str]:
    return {load.extract.source: load.id for load in loads}


def table_of(load_id: str) -> str:
    return f"load.{identifier(load_id)}"


def extracts_in(connection: Connection) -> dict[str, Extract]:
    """What the warehouse knows of each load, by id, oldest first."""
    omitted = "omitted" if "omitted" in columns_of(connection, "loads") else "NULL"  # before format 3
    query = f"SELECT id, source, files, remarks, {omitted} FROM loads ORDER BY stored_at"
    return {
        load_id: Extract(
            source,
            tuple(InputFile(**file) for file in json.loads(files)),
            tuple(Remark(**remark) for remark in json.loads(remarks)),
            tuple(omitted or ()),
        )
        for load_id, source, files, remarks, omitted in connection.execute(query).fetchall()
    }


def is_intact(connection: Connection, load_id: str) -> bool:
    """Whether a load is held, with the rows that it was stored with."""
    stored = connection.execute("SELECT checksum FROM loads WHERE id = ?", [load_id]).fetchall()
    if not stored or load_id not in tables_in(connection, "load"):
        return False
    try:
        return stored == [(_checksum(connection, table_of(load_id)),)]
    except (duckdb.CatalogException, duckdb.BinderException):  # a view, whose table is gone or altered
        return False


def add_load(connection: Connection, load: Load) -> None:
    """Each release reads a file anew. Where it finds the rows that an earlier load holds, it shares them."""
    if load.rows is None or is_intact(connection, load.id):
        return
    _drop(connection, load.id)
    rows = parquet(load.rows)
    checksum, columns = _checksum(connection, rows), types_of(connection, rows)
    tables = {name for name, is_view in tables_in(connection, "load").items() if not is_view}
    alike = connection.execute("SELECT id FROM loads WHERE checksum = ? ORDER BY stored_at", [checksum])
    for held in (table_of(other) for (other,) in alike.fetchall() if other in tables):
        if types_of(connection, held) == columns and _checksum(connection, held) == checksum:
            connection.execute(f"CREATE VIEW {table_of(load.id)} AS FROM {held}")
            break
    else:
        connection.execute(f"CREATE TABLE {table_of(load.id)} AS FROM {rows}")
    _describe(connection, load.id, load.extract, checksum)


def erase_column(connection: Connection, load_ids: Collection[str], column: str) -> None:
    """The loads must include all that share their rows with one of them, which then follow it."""
    is_view, extracts = tables_in(connection, "load"), extracts_in(connection)
    for table in (table_of(load_id) for load_id in load_ids if not is_view[load_id]):
        rows = without(connection, table, [column])
        connection.execute(f"CREATE OR REPLACE TABLE {table} AS {rows}")
    for load_id in load_ids:
        checksum = _checksum(connection, table_of(load_id))
        _describe(connection, load_id, _omitting(extracts[load_id], [column]), checksum)


def quotes_values(remark: Remark, columns: Collection[str]) -> bool:
    """Whether it is the reader's remark on the spellings in one of these columns."""
    heading = remark.message.removeprefix("In ").partition(", read ")[0]
    return remark.code == "merged_levels" and column_key(heading) in columns


def _omitting(extract: Extract, columns: Sequence[str]) -> Extract:
    remarks = tuple(remark for remark in extract.remarks if not quotes_values(remark, columns))
    return replace(extract, remarks=remarks, omitted=(*extract.omitted, *columns))


def _describe(connection: Connection, load_id: str, extract: Extract, checksum: str) -> None:
    described = [json.dumps([asdict(x) for x in xs]) for xs in (extract.files, extract.remarks)]
    connection.execute(
        """INSERT INTO loads VALUES (?, ?, ?, ?, ?, timezone('UTC', now()), ?) ON CONFLICT DO UPDATE
        SET remarks = excluded.remarks, checksum = excluded.checksum, omitted = excluded.omitted""",
        [load_id, extract.source, *described, checksum, list(extract.omitted)],
    )


def _drop(connection: Connection, load_id: str) -> None:
    if (is_view := tables_in(connection, "load").get(load_id)) is not None:
        connection.execute(f"DROP {'VIEW' if is_view else 'TABLE'} {table_of(load_id)}")


def _checksum(connection: Connection, table: str) -> str:
    """The count of the rows and the sum of their MD5s. DuckDB's `hash` may change between releases."""
    fields = ", ".join(f"coalesce({identifier(c)}::VARCHAR, chr(30))" for c in columns_of(connection, table))
    query = f"SELECT count(*), sum(md5_number_lower(concat_ws(chr(31), {fields}))) FROM {table}"
    return "{}:{}".format(*one_row(connection, query))
