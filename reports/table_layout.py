"""Fits a table to the page by measuring its text, so that no figure is ever clipped or wrapped."""

from dataclasses import dataclass

import polars as pl

from .blocks import Column, DataTable
from .formats import Numbers
from .typeface import text_width

PORTRAIT, LANDSCAPE = 493.0, 739.0
"""The width between the margins of an A4 page, in points."""
_NORMAL, _DENSE = (8.5, 9.0), (7.2, 5.0)  # type size, and padding of a cell
_LONGEST_WORD = 90.0
_FEWEST_TURNED = 12  # rows. A shorter table would be a stray on a page of its own, so it is split instead.
_ROW_KINDS = ("_total", "_strong", "_heading")


@dataclass(frozen=True)
class Row:
    kind: str
    cells: list[str]


@dataclass(frozen=True)
class PrintedTable:
    """A table, or one part of a split table, as the template prints it."""

    title: str
    unit: str
    note: str
    labels: list[str]
    is_text: list[bool]
    widths: list[float]
    rows: list[Row]
    dense: bool
    landscape: bool


@dataclass(frozen=True)
class _Need:
    """The width that a column asks for, at type size 1."""

    least: float
    unwrapped: float
    is_text: bool

    def narrowest(self, page: float, size: float, padding: float) -> float:
        """In points. A very long word may break, but a figure never does."""
        return min(self.least * size, _LONGEST_WORD if self.is_text else page) + padding


def lay_out(table: DataTable, numbers: Numbers) -> list[PrintedTable]:
    if table.frame.is_empty():
        return []
    columns = [c for c in table.columns if not (c.optional and table.frame[c.key].is_null().all())]
    rows = _rows(table.frame.head(table.most_rows), columns, numbers)
    if table.total is not None:
        total = table.total.with_columns(_total=pl.lit(True))
        if columns[0].key not in total.columns:
            total = total.with_columns(pl.lit("Total").alias(columns[0].key))
        rows += _rows(total, columns, numbers)
    note = table.note
    if table.frame.height > table.most_rows:
        shown, held = numbers(table.most_rows, "count"), numbers(table.frame.height, "count")
        note = f"The first {shown} of {held} rows; the workbook holds them all. {note}".strip()
    unit = _unit(table, columns, numbers) if table.unit is None else table.unit

    needs = [_need(column, [row.cells[at] for row in rows]) for at, column in enumerate(columns)]
    page, size, padding = _page_and_type(needs, table.landscape, len(rows))
    least = [need.narrowest(page, size, padding) for need in needs]
    wanted = [max(need.unwrapped * size + padding, floor) for need, floor in zip(needs, least, strict=True)]
    keys, grids = table.key_columns, []
    parts = _parts(least, keys, page)
    for number, part in enumerate(parts, 1):
        shown = [row for row in rows if len(parts) == 1 or any(row.cells[at] for at in part[keys:])]
        grids.append(
            PrintedTable(
                title=table.title if len(parts) == 1 else f"{table.title} ({number} of {len(parts)})",
                unit=unit,
                note=note if number == len(parts) else "",
                labels=[columns[at].label for at in part],
                is_text=[needs[at].is_text for at in part],
                widths=_widths([least[at] for at in part], [wanted[at] for at in part], page),
                rows=[_trimmed(row, part) for row in shown],
                dense=size == _DENSE[0],
                landscape=page == LANDSCAPE,
            )
        )
    return grids


def _page_and_type(needs: list[_Need], landscape: bool, rows: int) -> tuple[float, float, float]:
    """The first page width, type size and padding with which the table fits, or else the tightest."""
    pages = [LANDSCAPE] if landscape else [PORTRAIT, LANDSCAPE] if rows >= _FEWEST_TURNED else [PORTRAIT]
    choices = [(page, *type) for page in pages for type in (_NORMAL, _DENSE)]
    fitting = (each for each in choices if sum(need.narrowest(*each) for need in needs) <= each[0])
    return next(fitting, choices[-1])


def _trimmed(row: Row, part: list[int]) -> Row:
    """A row's trailing blanks become one cell, which halves the cost of a triangle."""
    cells = [row.cells[at] for at in part]
    while len(cells) > 1 and not cells[-1] and not cells[-2]:
        cells.pop()
    return Row(row.kind, cells)


def _unit(table: DataTable, columns: list[Column], numbers: Numbers) -> str:
    formats = {column.format for column in columns if not column.format_key}
    formats |= {
        format for column in columns if column.format_key for format in table.frame[column.format_key]
    }
    if {"money", "price"} <= formats and numbers.unit != "units":
        return f"{numbers.unit_label}; single amounts in {numbers.currency or 'units'}"
    return numbers.unit_of(*formats)


def _rows(frame: pl.DataFrame, columns: list[Column], numbers: Numbers) -> list[Row]:
    rows = []
    for row in frame.iter_rows(named=True):
        kind = next((kind[1:] for kind in _ROW_KINDS if row.get(kind)), "")
        cells = []
        for at, column in enumerate(columns):
            value = row.get(column.key)
            blank = column.key not in row or at >= (row.get("_cells") or len(columns))
            if blank or (value is None and (kind == "heading" or (kind and column.format == "text"))):
                cells.append("")
            else:
                format = row.get(column.format_key or "") or column.format
                cells.append(numbers(value, format, column.decimals))
        rows.append(Row(kind, cells))
    return rows


def _need(column: Column, cells: list[str]) -> _Need:
    is_text = column.format in ("text", "flag") and not column.format_key
    whole = max(text_width(cell, 1) for cell in set(cells))
    pieces = set(column.label.split()) | {
        word for cell in cells for word in (cell.split() if is_text else [cell])
    }
    least = max((text_width(piece, 1) for piece in pieces), default=1)
    # Text is not squeezed into a sliver, nor a heading into more than about four rows.
    heading = max(text_width(row, 1) for row in column.label.split("\n"))
    least = max(least, min(whole, 10) if is_text else 0, heading / 3.5)
    return _Need(least + 0.1, max(whole, min(heading, 7)) + 0.1, is_text)


def _parts(least: list[float], keys: int, page: float) -> list[list[int]]:
    parts = [list(range(min(keys, len(least))))]
    for at in range(keys, len(least)):
        if len(parts[-1]) > keys and sum(least[i] for i in parts[-1]) + least[at] > page:
            parts.append(list(range(keys)))
        parts[-1].append(at)
    return parts


def _widths(least: list[float], wanted: list[float], page: float) -> list[float]:
    """Spare room goes first to the columns that need little more to stop wrapping, then to all alike."""
    widths, spare = list(least), page - sum(least)
    order = sorted(range(len(least)), key=lambda at: wanted[at] - least[at])
    claims = [wanted[at] ** 0.5 for at in order]  # so that longer text wraps to more rows, and to wider ones
    for done, at in enumerate(order):
        extra = min(wanted[at] - least[at], max(spare, 0) * claims[done] / sum(claims[done:]))
        widths[at] += extra
        spare -= extra
    return [round(width + spare / len(widths), 2) for width in widths]
