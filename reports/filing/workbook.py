"""templates.xlsx: the templates that are due, each on a sheet in its own layout, for a filing tool."""

from io import BytesIO
from typing import Any

import polars as pl
from xlsxwriter import Workbook

from ...models.solvency import tables
from ...models.solvency.templates.forms import Grid
from ...models.solvency.templates.sets import title_of
from ..close import Close
from ..workbook import set_title, which_close, which_currency, write_text
from .sheets import Sheet, sheets_of

_STYLES = {
    "title": {"bold": True, "font_size": 13},
    "label": {"bold": True, "text_wrap": True, "valign": "bottom"},
    "code": {"bold": True, "align": "center", "bg_color": "#e8edf4", "border": 1},
    "shaded": {"bg_color": "#a6a6a6", "border": 1},
    "money": {"num_format": "#,##0", "border": 1},
    "count": {"num_format": "0", "border": 1},
    "percent": {"num_format": "0.0000", "border": 1},
}


def has_templates(close: Close) -> bool:
    return tables.TEMPLATE_SETS in close.results


def templates_workbook(close: Close) -> bytes:
    """Amounts are in whole currency and unrounded, and ratios are fractions."""
    file, sets = BytesIO(), close.results[tables.TEMPLATE_SETS]
    with Workbook(
        file, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    ) as workbook:
        set_title(workbook, "Solvency II templates", close)
        styles = {name: workbook.add_format(style) for name, style in _STYLES.items()}
        contents = workbook.add_worksheet("Contents")
        write_text(contents, 0, 0, close.book.name, styles["title"])
        contents.write_string(1, 0, which_close(close))
        contents.write_string(2, 0, f"{which_currency(close)}.")
        state = pl.when(pl.col("filled").is_null()).then(pl.lit("Not filled by quarterclose"))
        _write_list(contents, 4, sets.with_columns(remark=state), styles)
        for sheet in sheets_of(close):
            if sheet.code in sets["template"]:
                _write_template(workbook, sheet, styles)
        gaps = close.results[tables.TEMPLATE_GAPS].join(
            sets, on="template", how="semi", maintain_order="left"
        )
        _write_list(workbook.add_worksheet("Empty cells"), 0, gaps, styles)
    return file.getvalue()


def _write_list(page: Any, top: int, frame: pl.DataFrame, styles: dict[str, Any]) -> None:
    for at, name in enumerate(frame.columns):
        page.set_column(at, at, 60 if name in ("title", "reason", "remark") else 16)
    page.write_row(top, 0, frame.columns, styles["label"])
    for at, row in enumerate(frame.iter_rows(), top + 1):
        page.write_row(at, 0, row)


def _write_template(workbook: Workbook, sheet: Sheet, styles: dict[str, Any]) -> None:
    number = sheet.line_of_business
    page = workbook.add_worksheet(f"{sheet.code} ({number})" if number else sheet.code)
    page.hide_gridlines(2)
    page.freeze_panes(0, 2)
    for first, last, width in (0, 0, 58), (1, 1, 8), (2, 24, 15):
        page.set_column(first, last, width)
    page.write_string(0, 0, f"{sheet.code} {title_of(sheet.code)}", styles["title"])
    for at, (axis, value) in enumerate(sheet.axes, 1):
        page.write_string(at, 1, axis, styles["code"])
        page.write_string(at, 2, value)
    top = len(sheet.axes) + 2
    for grid in sheet.grids:
        _write_grid(page, top, sheet, grid, styles)
        top += len(grid.rows) + 3


def _write_grid(page: Any, top: int, sheet: Sheet, grid: Grid, styles: dict[str, Any]) -> None:
    """Each column has its code above it, and each row has its code to its left."""
    page.write_string(top, 0, f"{sheet.code}.{grid.number:02} {grid.title}", styles["label"])
    page.write_row(top, 2, grid.columns.values(), styles["label"])
    page.write_row(top + 1, 2, [code.partition(":")[0] for code in grid.columns], styles["code"])
    for down, (row, label) in enumerate(grid.rows.items(), top + 2):
        page.write_string(down, 0, label, styles["label"] if row in grid.totals else None)
        page.write_string(down, 1, row, styles["code"])
        for across, column in enumerate(grid.columns, 2):
            style = grid.formats.get(column) or grid.formats.get(row, "money")
            style = style if grid.is_open(row, column) else "shaded"
            page.write(down, across, sheet.values.get((row, column)), styles[style])
