"""results.xlsx: a contents sheet, and a sheet for every table, in whole currency and unrounded."""

import re
from datetime import datetime, time
from io import BytesIO
from typing import Any

import polars as pl
import polars.selectors as cs
from xlsxwriter import Workbook

from .close import Close
from .formats import long_date

SHEET_ROWS = 1_048_575
"""Excel's limit, less the header. A longer table continues on further sheets."""
_LONGEST_NAME = 31


def workbook_bytes(close: Close) -> bytes:
    """The workbook. The same close gives the same bytes, and no text ever becomes a formula or a link."""
    file = BytesIO()
    with Workbook(file, {"constant_memory": True, "use_zip64": True}) as workbook:
        set_title(workbook, "Results", close)
        header = workbook.add_format(
            {"bold": True, "font_color": "white", "bg_color": close.book.report.colour}
        )
        contents = workbook.add_worksheet("Contents")
        entries, taken = [], {"contents"}
        for table, frame in sorted(close.results, key=lambda pair: pair[0].name):
            for start in range(0, max(frame.height, 1), SHEET_ROWS):
                name, part = sheet_name(table.name, taken), frame.slice(start, SHEET_ROWS)
                _write_sheet(workbook, name, part, header)
                remark = ""
                if frame.height > SHEET_ROWS:
                    rows = f"Rows {start + 1:,} to {start + part.height:,} of {frame.height:,}"
                    remark = f"{rows}: the table is longer than a sheet can be."
                entries.append((name, table.title, part.height, f"tables/{table.name}.csv", remark))
        _write_contents(workbook, contents, close, entries, header)
    return file.getvalue()


def set_title(workbook: Workbook, title: str, close: Close) -> None:
    """The file is dated at the valuation, so that the same close gives the same bytes."""
    created = datetime.combine(close.valuation, time())
    workbook.set_properties({"title": f"{title} {close.period}", "created": created})


def which_close(close: Close) -> str:
    return f"Close {close.period}, version {close.version}, at {long_date(close.valuation)}"


def which_currency(close: Close) -> str:
    return f"Amounts are in {close.book.currency or 'the unit of the sources'}"


def sheet_name(wanted: str, taken: set[str]) -> str:
    """As near to `wanted` as Excel allows, and unlike those that are `taken`, to which it is added."""
    wanted = re.sub(r"[][:*?/\\'\x00-\x1f\U00010000-\U0010ffff]", "_", wanted) or "_"
    name, number = wanted[:_LONGEST_NAME], 1
    while name.lower() in taken or name.lower() == "history":  # Excel keeps that name for itself
        number += 1
        name = f"{wanted[: _LONGEST_NAME - 6]} ({number})"
    taken.add(name.lower())
    return name


def _write_sheet(workbook: Workbook, name: str, frame: pl.DataFrame, header: Any) -> None:
    sheet = workbook.add_worksheet(name)
    frame = frame.with_columns(cs.decimal().cast(pl.Float64))
    writers = []
    for at, column in enumerate(frame):
        pattern, width = _look(column)
        style = workbook.add_format({"num_format": pattern})
        sheet.set_column(at, at, min(max(width, len(column.name) + 4), 70), style)
        sheet.write_string(0, at, column.name, header)
        if column.dtype.is_numeric():
            writers.append(sheet.write_number)
        elif column.dtype == pl.Boolean:
            writers.append(sheet.write_boolean)
        elif column.dtype == pl.Date:
            writers.append(lambda row, at, day, style=style: sheet.write_datetime(row, at, day, style))
        else:
            writers.append(lambda row, at, text: write_text(sheet, row, at, str(text)))
    for number, row in enumerate(frame.iter_rows(), 1):
        for at, value in enumerate(row):
            if value is not None:
                writers[at](number, at, value)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, frame.height, frame.width - 1)
    sheet.repeat_rows(0)


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take this for its own markup
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(row, column, text, style)


def _look(column: pl.Series) -> tuple[str, int]:
    """A column's number format and width."""
    if column.dtype == pl.String:
        return "@", int(column.str.len_chars().fill_null(0).to_numpy().max(initial=0)) + 2
    if not column.dtype.is_numeric():
        return "yyyy-mm-dd" if column.dtype == pl.Date else "General", 12
    largest = float(column.cast(pl.Float64).abs().fill_null(0).to_numpy().max(initial=0))
    width = len(f"{largest:,.0f}") + 7
    if column.dtype.is_integer():
        return "#,##0" if largest >= 10_000 else "0", width
    return "#,##0.00" if largest >= 100 else "0.0000" if largest >= 0.01 else "General", max(width, 12)


def _write_contents(
    workbook: Workbook, sheet: Any, close: Close, entries: list[tuple[str, str, int, str, str]], header: Any
) -> None:
    sheet.hide_gridlines(2)
    for at, width in enumerate((32, 72, 11, 40, 60)):
        sheet.set_column(at, at, width)
    title = workbook.add_format({"bold": True, "font_size": 16, "font_color": close.book.report.colour})
    write_text(sheet, 0, 0, close.book.name, title)
    sheet.write_string(1, 0, which_close(close))
    amounts = f"{which_currency(close)}, not scaled or rounded."
    sheet.write_string(2, 0, f"{amounts} An empty cell is a figure that is not known; it is not zero.")
    sheet.write_row(4, 0, ["Sheet", "What it holds", "Rows", "Also in", "Remark"], header)
    count = workbook.add_format({"num_format": "#,##0", "align": "left"})
    for row, (name, holds, rows, path, remark) in enumerate(entries, 5):
        sheet.write_url(row, 0, f"internal:'{name}'!A1", string=name)
        sheet.write_string(row, 1, holds)
        sheet.write_number(row, 2, rows, count)
        sheet.write_string(row, 3, path)
        sheet.write_string(row, 4, remark)
