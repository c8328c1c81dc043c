"""A file of policies to price, read as the book reads its own."""

from pathlib import Path

import polars as pl

from ..extract import column_key
from ..settings.book import Book
from .deriving import Rules
from .formats.files import open_grid
from .formats.layout import loose_key
from .grid import EXCLUDED, Dialect, Findings
from .headings import kinds_of, match_fields, places_of
from .values.typed import TypedFiles


def read_policies_to_quote(book: Book, path: Path) -> pl.DataFrame:
    """The policies, with `_file` and `_line`, and every number but `claim_count` as Float64.

    The book's `columns` and `derive` apply as far as the file has their inputs, and `where` does not.
    No column is required. Without a `policy_id` the rows are numbered from 1.
    """
    settings, findings, kinds = book.sources.get("policies"), Findings(), kinds_of("policies")
    columns, derive = (settings.columns, settings.derive) if settings else ({}, {})
    dialect = Dialect(decimal=settings.decimal, date_order=settings.date_order) if settings else Dialect()
    grid = open_grid(path, str(path), dialect, set(map(loose_key, [*kinds, *columns.values()])))
    columns = {
        name: heading for name, heading in columns.items() if not heading or places_of(grid.header, heading)
    }
    rules = Rules("policies", derive, None, book.year_end, findings)
    known = {*columns, *map(column_key, grid.header)}
    for name, expression in list(rules.derive.items()):
        if known.issuperset(map(column_key, expression.names)):
            known.add(name)
        else:
            del rules.derive[name]
    fields = match_fields(grid, "policies", columns, rules.derive, findings)
    findings.stop_on_problems()
    typed = TypedFiles([(grid, fields)], dialect, findings, thorough=True)
    headings = {field.heading: field.name for field in fields}
    rows = pl.concat(batch.rows for batch in rules.apply(typed.batches(), headings, findings))
    findings.stop_on_problems()
    if "policy_id" not in rows:
        rows = rows.with_columns(policy_id=pl.int_range(1, pl.len() + 1).cast(pl.String))
    numbers = [name for name, dtype in rows.schema.items() if dtype.is_numeric()]
    floats = pl.col([name for name in numbers if name not in ("_line", "claim_count")]).cast(pl.Float64)
    return rows.drop(EXCLUDED).with_columns(floats, _file=pl.lit(grid.file))
