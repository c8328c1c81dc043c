"""A file of policies to price, read as the book reads its own."""

from pathlib import Path

import polars as pl

from ..extract import column_key
from ..settings.book import Book
from ..settings.sources import SourceSettings
from .deriving import Rules
from .formats.files import open_grid
from .formats.layout import loose_key
from .grid import EXCLUDED, Dialect, Findings
from .headings import kinds_of, match_fields, places_of
from .parts import Parts
from .values.typed import TypedFiles


def read_policies_to_quote(book: Book, path: Path) -> pl.DataFrame:
    """The policies, with `_file` and `_line`, and every number but `claim_count` as Float64.

    The book's `columns`, `parts` and `derive` apply as far as the file has their inputs. `where` does not.
    No column is required. Without a `policy_id` the rows are numbered from 1.
    """
    settings, findings = book.sources.get("policies") or SourceSettings(path=str(path)), Findings()
    dialect = Dialect(decimal=settings.decimal, date_order=settings.date_order)
    expected = set(map(loose_key, [*kinds_of("policies"), *settings.columns.values()]))
    grid = open_grid(path, str(path), dialect, expected)

    def has(heading: str) -> bool:
        return bool(places_of(grid.header, heading))

    columns = {name: heading for name, heading in settings.columns.items() if not heading or has(heading)}
    # A file with only some of an amount's parts is refused, unless it gives the amount itself.
    sums = {
        name: headings
        for name, headings in settings.parts.items()
        if (all if has(name) else any)(map(has, headings))
    }
    parts = Parts("policies", sums, findings)
    rules = Rules("policies", settings.derive, None, book.year_end, findings)
    known = {*columns, *sums, *map(column_key, grid.header)}
    for name, expression in list(rules.derive.items()):
        if known.issuperset(map(column_key, expression.names)):
            known.add(name)
        else:
            del rules.derive[name]
    fields = parts.as_amounts(grid, match_fields(grid, "policies", columns, rules.derive, findings))
    findings.stop_on_problems()
    typed = TypedFiles([(grid, fields)], dialect, findings, thorough=True)
    headings = {field.heading: field.name for field in fields}
    rows = pl.concat(batch.rows for batch in rules.apply(parts.added(typed.batches()), headings, findings))
    findings.stop_on_problems()
    if "policy_id" not in rows:
        rows = rows.with_columns(policy_id=pl.int_range(1, pl.len() + 1).cast(pl.String))
    numbers = [name for name, dtype in rows.schema.items() if dtype.is_numeric()]
    floats = pl.col([name for name in numbers if name not in ("_line", "claim_count")]).cast(pl.Float64)
    return rows.drop(EXCLUDED).with_columns(floats, _file=pl.lit(grid.file))
