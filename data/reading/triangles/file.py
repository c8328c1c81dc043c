"""One triangle file, read without a book or a database."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from ...errors import Problem
from ...extract import Remark
from ..formats.files import open_grid
from ..formats.layout import loose_key
from ..grid import EXCLUDED, LINE, Dialect, Findings, refusal
from ..headings import check_mapping, check_required, kinds_of, match_fields
from ..values.typed import Batch, TypedFiles, reported
from .cumulating import cumulative_cells
from .reshaping import long_triangle

_CHOICES = {
    "ages": ("months", "quarters", "years", "calendar"),
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy", "ymd"),
}


@dataclass(frozen=True, eq=False)
class TriangleFile:
    """`cells` has `line`, `origin` and `valuation` (dates), and cumulative `paid`; where the file has them,
    also `incurred`, `premium` and `reported_count`. `remarks` say what the reader decided or doubts."""

    cells: pl.DataFrame
    remarks: tuple[Remark, ...]


def read_triangle_file(
    path: Path | str,
    *,
    columns: Mapping[str, str] | None = None,
    cumulative: bool = True,
    ages: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    year_end: int = 12,
) -> TriangleFile:
    """Read a long or wide triangle. The options are the keys of `[sources.triangles]`.

    A file without a column of lines is one line, named after the file.
    """
    path, findings = Path(path), Findings()
    dialect = Dialect(
        encoding=encoding, sheet=sheet, decimal=decimal, date_order=date_order, ages=ages, year_end=year_end
    )
    _check_options(dialect, findings)
    kinds = kinds_of("triangles")
    check_mapping("triangles", columns or {}, findings)
    grid = open_grid(path, str(path), dialect, set(map(loose_key, kinds)))
    grid, named = long_triangle(grid, columns or {}, (), dialect, findings)
    fields = [field for field in match_fields(grid, "triangles", named, (), findings) if field.kind]
    check_required(grid, "triangles", {"line", *named}, findings)
    findings.stop_on_problems()
    typed = TypedFiles([(grid, fields)], dialect, findings, thorough=True)
    batches: list[Batch] = [
        batch
        if "line" in batch.rows
        else replace(batch, rows=batch.rows.with_columns(line=pl.lit(path.stem)))
        for batch in reported(typed.batches(), findings)
    ]
    rows = pl.concat(batch.rows for batch in cumulative_cells(batches, cumulative, findings))
    rows = rows.filter(~pl.col(EXCLUDED))
    _refuse_misplaced(rows, grid.file, findings)
    cells = rows.select(name for name in kinds if name in rows).cast({pl.Decimal: pl.Float64})
    return TriangleFile(cells, tuple(findings.remarks))


def _check_options(dialect: Dialect, findings: Findings) -> None:
    """Without a book, nothing else has checked them."""
    for key, choices in _CHOICES.items():
        if (value := getattr(dialect, key)) not in (None, *choices):
            advice = f"Choose from: {' '.join(choices)}"
            findings.add(Problem("bad_setting", f"{key} cannot be {value!r}.", advice=advice))
    try:
        "a".encode(dialect.encoding or "utf-8")
    except (LookupError, ValueError):
        findings.add(
            Problem("bad_setting", f"{dialect.encoding!r} is not an encoding.", advice="Try windows-1250.")
        )
    findings.stop_on_problems()


def _refuse_misplaced(rows: pl.DataFrame, file: str, findings: Findings) -> None:
    """What a book's audits would set aside. Here there is no report to say so, so it stops the command."""
    if rows.is_empty():
        raise refusal("no_cells", "the file has headings but no cells.", file)
    cell = pl.struct("line", "origin", "valuation")
    faults = {
        "this row has no line, origin or valuation.": pl.any_horizontal(cell.struct.unnest().is_null()),
        "this cell is valued before its origin begins.": pl.col("valuation")
        <= pl.col("origin").dt.offset_by("-1y"),
        "an earlier row gives this cell another value; if they are different lines, add a column `line`.": (
            ~cell.is_first_distinct() & pl.struct(cell, "paid").is_first_distinct()
        ),
    }
    for message, faulty in faults.items():
        findings.add(
            *(Problem("bad_triangle", message, file, line) for line in rows.filter(faulty)[LINE].head(1000))
        )
    findings.stop_on_problems()
