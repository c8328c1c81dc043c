"""Write typed batches into the source's DuckDB table."""

from collections.abc import Iterable, Iterator
from itertools import groupby

import polars as pl

from ..contract import SourceName
from ..errors import Problem
from ..sql import Connection, columns_of, identifier, literal
from .grid import EXCLUDED, LINE
from .headings import kinds_of
from .pipeline import ahead
from .values.typed import Batch

_ROW_GROUP = 122_880
_BATCH = "_quarterclose_batch"


def store(connection: Connection, source: SourceName, files: Iterable[str], batches: Iterable[Batch]) -> None:
    kinds, table = kinds_of(source), identifier(source)
    types: dict[str, str] = {}
    row, places = 1, f"ENUM({', '.join(map(literal, files))})"
    for batch in ahead(_in_row_groups(batches)):
        rows = batch.rows
        if not types:
            names = [name for name in kinds if name in rows.columns]
            names += [name for name in rows.columns if name not in (*kinds, LINE, EXCLUDED)]
            types = {name: _sql_type(rows.schema[name], name in kinds) for name in names}
            columns = "".join(f", {identifier(name)} {kind}" for name, kind in types.items())
            connection.execute(
                f"CREATE OR REPLACE TABLE {table} "
                f"(_row BIGINT, _file {places}, {LINE} BIGINT, {EXCLUDED} BOOLEAN{columns})"
            )
        for name in [name for name, kind in types.items() if kind == "DECIMAL(18, 6)"]:
            narrow = rows[name].cast(pl.Decimal(18, 6), strict=False)
            if narrow.null_count() == rows[name].null_count():
                rows = rows.with_columns(narrow)
            else:
                types[name] = "DECIMAL(38, 6)"
                connection.execute(f"ALTER TABLE {table} ALTER {identifier(name)} TYPE {types[name]}")
        cells = rows.select(pl.int_range(row, row + rows.height).alias("_row"), LINE, EXCLUDED, *types)
        connection.register(_BATCH, cells.to_arrow(compat_level=pl.CompatLevel.newest()))
        try:
            connection.execute(
                f"INSERT INTO {table} SELECT _row, ?, * EXCLUDE (_row) FROM {_BATCH}", [batch.file]
            )
        finally:
            connection.unregister(_BATCH)
        row += rows.height


def repeated_files(connection: Connection, source: SourceName) -> list[Problem]:
    """Files that hold the same rows as an earlier one, in whatever order or form they were saved."""
    table = identifier(source)
    values = ", ".join(identifier(name) for name in columns_of(connection, table) if not name.startswith("_"))
    files = connection.execute(
        f"SELECT _file, count(*), sum(hash({values})) FROM {table} GROUP BY _file ORDER BY min(_row)"
    ).fetchall()
    first: dict[tuple[int, int], str] = {}
    advice = "Remove one of the two, or narrow the pattern in book.toml."
    return [
        Problem(
            "repeated_file", f"this file has the same rows as {first[rows, content]}.", file, advice=advice
        )
        for file, rows, content in files
        if first.setdefault((rows, content), file) != file
    ]


def _sql_type(dtype: pl.DataType, in_contract: bool) -> str:
    if dtype.is_numeric():
        exact = "DECIMAL(18, 6)" if dtype.is_decimal() else "BIGINT" if dtype.is_integer() else None
        return exact if exact and in_contract else "DOUBLE"
    return "DATE" if dtype == pl.Date else "VARCHAR"


def _in_row_groups(batches: Iterable[Batch]) -> Iterator[Batch]:
    """In whole row groups but for each file's last, since DuckDB rewrites one that is partly filled."""
    for file, own in groupby(batches, lambda batch: batch.file):
        held: list[pl.DataFrame] = []
        for batch in own:
            rows = pl.concat([*held, batch.rows], how="vertical_relaxed")
            whole = rows.height - rows.height % _ROW_GROUP
            held = [rows[whole:]]
            if whole:
                yield Batch(file, rows[:whole].rechunk(), ())
        yield Batch(file, held[0], ())
