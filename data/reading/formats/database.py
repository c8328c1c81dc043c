"""A PostgreSQL table or query, copied to a file so that it is hashed and read like any other."""

import os
from pathlib import Path

from ...settings.sources import SourceSettings
from ..grid import refusal

_CONNECT_SECONDS = 15


def database_name(settings: SourceSettings) -> str:
    """What stands for the file's name in messages and in the manifest. It never holds the address."""
    return f"postgresql:{settings.table or 'query'}"


def copy_rows(settings: SourceSettings, target: Path) -> None:
    """Write the rows as CSV, in a transaction that can change nothing."""
    name = database_name(settings)
    try:
        import psycopg
        from psycopg import conninfo, sql
    except ImportError:
        advice = "Install it with `pip install 'quarterclose[postgres]'`."
        raise refusal(
            "missing_extra", "reading PostgreSQL needs an optional extra.", name, advice=advice
        ) from None
    address = os.environ.get(settings.address_from, "").strip()
    advice = f"Set {settings.address_from} to an address like postgresql://USER:PASSWORD@HOST/DATABASE."
    try:
        parts = conninfo.conninfo_to_dict(address)
    except psycopg.Error:  # its message would quote the address, password and all
        parts = {}
    if not parts:
        raise refusal("bad_database", "the environment holds no valid address.", name, advice=advice)
    if settings.table:
        # A table has no order of its own, and the same rows must give the same hash.
        table = sql.Identifier(*settings.table.split(".")).as_string()
        rows = f'SELECT * FROM {table} AS _source ORDER BY _source::text COLLATE "C"'
    else:
        rows = f"SELECT * FROM (\n{(settings.query or '').strip().rstrip(';')}\n) AS _source"
    timeout = {} if "connect_timeout" in parts else {"connect_timeout": _CONNECT_SECONDS}
    try:
        with psycopg.connect(
            conninfo.make_conninfo(address, client_encoding="UTF8", **timeout)
        ) as connection:
            connection.read_only = True
            connection.execute("SET LOCAL DateStyle = ISO")
            # Only one statement can be prepared, so a query cannot carry a second into COPY.
            connection.execute(f"SELECT FROM ({rows}) AS _rows LIMIT 0".encode(), prepare=True)
            command = f"COPY ({rows}) TO STDOUT (FORMAT csv, HEADER)".encode()
            with connection.cursor().copy(command) as copy, target.open("wb") as stream:
                stream.writelines(copy)
    except psycopg.Error as error:
        reason = (str(error).strip() or type(error).__name__).splitlines()[0]
        if password := parts.get("password"):
            reason = reason.replace(str(password), "***")
        advice = f"Check {settings.address_from}, and the table or query in book.toml."
        raise refusal("bad_database", f"the database says: {reason}.", name, advice=advice) from None
