"""Which of a source's columns are stored. No figure needs the others, and they may be personal data."""

from collections.abc import Iterator, Sequence
from itertools import chain

from pydantic import BaseModel

from ..contract import CONTRACT, SourceName
from ..extract import column_key
from ..settings import Book
from ..sql import Connection, columns_of, identifier, one_row

VARIANT = "row variant"
"""Numbers the rows that differ only in columns left out, so that a rerun takes none for a repeat."""


def used_columns(book: Book, source: SourceName) -> set[str]:
    """Those of the contract, the parts of its amounts, and those that the book rates or groups by."""
    settings = book.sources[source]
    named = [*chain(*settings.parts.values()), *settings.covers]
    if source == "policies":
        named += _words([book.pricing, *(line.pricing for line in book.lines.values())])
    return {*(column.name for column in CONTRACT[source]), *map(column_key, named)}


def kept_columns(book: Book, source: SourceName) -> set[str]:
    return used_columns(book, source) | set(map(column_key, book.sources[source].keep))


def without(connection: Connection, table: str, omitted: Sequence[str]) -> str:
    """SQL for a table's rows without the omitted columns, and with `VARIANT`."""
    columns, variant = columns_of(connection, table), identifier(VARIANT)
    gone = [name for name in columns if name in (*omitted, VARIANT)]
    values = ", ".join(identifier(name) for name in columns if name not in gone and name[0] != "_") or "0"
    others = ", ".join(map(identifier, gone))
    connection.execute(f"""
        CREATE OR REPLACE TEMPORARY TABLE variants AS
        WITH hashed AS (SELECT _row, hash({values}) AS kept, hash({others}) AS gone FROM {table})
        SELECT _row, dense_rank() OVER (PARTITION BY kept ORDER BY gone)::VARCHAR AS {variant}
        FROM hashed WHERE kept IN (SELECT kept FROM hashed GROUP BY kept HAVING min(gone) < max(gone))""")
    rest = f"(SELECT * EXCLUDE ({others}) FROM {table})"
    if one_row(connection, "SELECT count(*) FROM variants") == (0,):  # which spares sorting a long table
        return f"(SELECT *, NULL::VARCHAR AS {variant} FROM {rest})"
    return f"(FROM {rest} LEFT JOIN variants USING (_row) ORDER BY _row)"


def _words(value: object) -> Iterator[str]:
    """All the text that the user gave in some settings."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, BaseModel):
        yield from _words([getattr(value, name) for name in value.model_fields_set])
    elif isinstance(value, dict):
        yield from _words(list(value.items()))
    elif isinstance(value, list | tuple):
        yield from chain.from_iterable(map(_words, value))
