"""A template as blocks of a document."""

from bisect import bisect
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import groupby

import polars as pl

from ...models.solvency.templates.forms import Grid
from ...models.solvency.templates.sets import title_of
from ..blocks import Block, Column, DataTable, Heading, Paragraph
from ..formats import listed
from .sheets import Place, Sheet

HOW_TO_READ = (
    "A dash is a cell that is not known, for the reason given under its template. A blank cell is shaded or "
    "does not apply. Rows and columns that are blank throughout are left out."
)


def printed(sheets: Iterable[Sheet], code: str, *, in_thousands: bool = False) -> list[Block]:
    """The template `code`, for each line of business if it is filed so."""
    blocks: list[Block] = [Heading(f"{code} {title_of(code)}", 2, number="")]
    gaps: list[tuple[Place, str]] = []
    for sheet in (each for each in sheets if each.code == code):
        if sheet.axes:
            blocks.append(Heading(" · ".join(f"{axis} {value}" for axis, value in sheet.axes), 3))
        cells = dict.fromkeys(sheet.gaps) | dict(sheet.values)
        for grid in _for_print(sheet.grids):
            if not grid.open_cells().isdisjoint(sheet.values):
                blocks.append(replace(_table(grid, cells), in_thousands=in_thousands))
        gaps += sheet.gaps.items()
    for reason in dict.fromkeys(reason for _, reason in gaps):
        rows, columns = zip(*(place for place, why in gaps if why == reason), strict=True)
        where = f"{listed(sorted(set(rows)), 3)} of {listed(sorted(set(columns)), 3)}"
        blocks.append(Paragraph(f"Not known: {where}. {reason}".replace("`", ""), small=True))
    return blocks


def _for_print(grids: Iterable[Grid]) -> list[Grid]:
    tables: list[Grid] = []
    for grid in grids:
        if grid.beside:
            left = tables.pop()
            grid = replace(grid, title=left.title, columns={**left.columns, **grid.columns})
        parts = {code: bisect(grid.cuts, code) for code in grid.columns}
        for _, codes in groupby(parts, parts.get):
            tables.append(replace(grid, columns={code: grid.columns[code] for code in codes}))
    return tables


def _table(grid: Grid, cells: Mapping[Place, float | str | None]) -> DataTable:
    rows = [row for row in grid.rows if any((row, column) in cells for column in grid.columns)]
    columns = [column for column in grid.columns if any((row, column) in cells for row in rows)]
    frame = pl.DataFrame(
        {
            "label": [grid.rows[row] for row in rows],
            "code": rows,
            "format": [grid.formats.get(row, "money") for row in rows],
            "_total": [row in grid.totals for row in rows],
            **{
                code: pl.Series([cells.get((row, code), "") for row in rows], dtype=pl.Object)
                for code in columns
            },
        }
    )
    heads = [
        Column(
            code,
            f"{grid.columns[code]}\n{code.partition(':')[0]}",
            "count" if code in grid.formats else "money",
            format_key=None if code in grid.formats else "format",
        )
        for code in columns
    ]
    return DataTable(frame, [Column("label", ""), Column("code", "Row"), *heads], grid.title, key_columns=2)
