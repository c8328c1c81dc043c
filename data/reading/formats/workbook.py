"""A sheet of a workbook, as text cells. Real numbers and dates are spelt so that they cannot be misread."""

import re
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import fastexcel
import polars as pl

from ...errors import InputError, Problem, suggest
from .. import limits
from ..grid import FIELDS, LINE, Dialect, Findings, Grid, listed, refusal
from .decoding import check_unpacked_size
from .layout import Row, body, find_header, head_rows, known_headings, loose_key
from .records import too_many_columns

_ERRORS = {"NA": "#N/A", "Div0": "#DIV/0!"}
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})([0-9]{1,7})"[^>/]*>')


class Workbook:
    def __init__(self, path: Path, file: str) -> None:
        self.file = file
        with self._undamaged():
            if zipfile.is_zipfile(path):
                _check_sizes(path, file)
            self._reader = fastexcel.read_excel(path.read_bytes())
        self.sheets = self._reader.sheet_names

    def sheet_named(self, name: str) -> str:
        for sheet in sorted(self.sheets, key=lambda sheet: sheet != name):
            if sheet == name or (loose_key(name) and loose_key(sheet) == loose_key(name)):
                return sheet
        raise refusal(
            "missing_sheet", f"there is no sheet {name!r}.", self.file, advice=suggest(name, self.sheets)
        )

    def cells(self, sheet: str) -> pl.DataFrame:
        """Columns "0", "1", ... from the first that is in use, and `_line`, the sheet's row number."""
        with self._undamaged():
            loaded = self._reader.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string")
            if loaded.width > limits.COLUMNS:
                raise too_many_columns(self.file, None)
            batch, errors = loaded.to_arrow_with_errors()
        columns = pl.DataFrame(batch).get_columns() if loaded.width else []
        # An error such as #REF! comes as an empty cell, which would hide it.
        spoilt: dict[int, dict[int, str]] = {}
        for error in errors.errors if errors else ():
            if found := re.search(r"Error\((\w+)\)", error.detail):
                row, column = error.offset_position
                spoilt.setdefault(column, {})[row] = _ERRORS.get(found[1], f"#{found[1].upper()}!")
        for column, texts in spoilt.items():
            columns[column] = columns[column].scatter(list(texts), list(texts.values()))
        cells = pl.DataFrame({str(index): column for index, column in enumerate(columns)})
        return cells.with_columns(pl.int_range(1, cells.height + 1).alias(LINE))

    def hidden(self, sheet: str) -> bool:
        with self._undamaged():
            first_row = self._reader.load_sheet(sheet, header_row=None, n_rows=1, dtypes="string")
            return first_row.visible != "visible"

    def with_plain_numbers(self, sheet: str, cells: pl.DataFrame, decimal: str | None) -> pl.DataFrame:
        """Spell real numbers like the text numbers beside them, and never like grouped digits."""
        names = [name for name in cells.columns if name != LINE]
        doubtful = r"[0-9],[0-9]|^-?[0-9]{1,3}\.[0-9]{3}$|^[0-9]{16}"
        names = [name for name in names if decimal == "," or cells[name].str.contains(doubtful).any()]
        if not names:
            return cells
        with self._undamaged():  # read as truth values, only the real numbers give one
            real = self._reader.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="boolean").to_polars()
        for name in names:
            is_real = real.to_series(int(name)).is_not_null()
            number = (
                pl.col(name)
                .str.replace(r"^(-?[0-9]{1,3}\.[0-9]{3})$", "${1}0")
                # A cell holds fifteen digits, so a longer id has lost its last.
                .str.replace(
                    r"^([0-9])([0-9]{15,})$",
                    "${1}.${2}E+" + (pl.col(name).str.len_bytes() - 1).cast(pl.String),
                )
            )
            if decimal == "," or cells[name].filter(~is_real).str.contains(r"[0-9],[0-9]{1,2}\b").any():
                number = number.str.replace(".", ",", literal=True)
            cells = cells.with_columns(pl.when(is_real).then(number).otherwise(name).alias(name))
        return cells

    @contextmanager
    def _undamaged(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
            raise
        except BaseException as error:  # a panic in the Rust reader is not an Exception
            expected = (
                fastexcel.FastExcelError,
                zipfile.BadZipFile,
                zlib.error,
                EOFError,
                ValueError,
                RuntimeError,
                OSError,
            )
            if not isinstance(error, expected) and type(error).__name__ != "PanicException":
                raise
            message = "this is not a workbook that can be read: it is damaged, locked or an archive."
            advice = "Unpack it, or save it again as xlsx without a password."
            raise refusal("bad_file", message, self.file, advice=advice) from None


def open_sheet(workbook: Workbook, dialect: Dialect, expected: Collection[str]) -> Grid:
    file = workbook.file
    sheet = workbook.sheet_named(dialect.sheet) if dialect.sheet else _only_sheet(workbook, expected)
    cells = workbook.cells(sheet)
    head = _head(cells, dialect.header_row)
    line, header = find_header(head, expected, dialect.header_row, file)
    header = [heading.removesuffix(" 00:00:00") for heading in header]
    titles = [number for number, texts in head if number < line and any(texts)]
    cells = workbook.with_plain_numbers(sheet, cells, dialect.decimal).slice(line)
    cells = cells.with_columns(pl.lit(len(header), pl.Int32).alias(FIELDS))

    def batches(findings: Findings) -> Iterator[pl.DataFrame]:
        if len(workbook.sheets) > 1 and not dialect.sheet:
            findings.remark("sheet", f"Of {len(workbook.sheets)} sheets, {sheet!r} was read.", file)
        if titles:
            findings.remark("title", f"Passed over as a title: {listed(titles)}.", file)
        return (batch.drop(FIELDS) for batch in body([cells], header, file, findings, dialect.totals))

    above = (" ".join(texts).strip() for number, texts in head if number in titles)
    return Grid(file, tuple(header), batches, line, titles=(*above, sheet))


def _head(cells: pl.DataFrame, header_row: int | None = None) -> list[Row]:
    rows = cells.head(head_rows(header_row)).iter_rows()
    return [(row[-1], [text or "" for text in row[:-1]]) for row in rows]


def _only_sheet(workbook: Workbook, expected: Collection[str]) -> str:
    """The one sheet in use, or the one that has far more of the expected headings than any other."""
    if len(workbook.sheets) == 1:
        return workbook.sheets[0]
    heads = {sheet: _head(workbook.cells(sheet)) for sheet in workbook.sheets if not workbook.hidden(sheet)}
    known = {
        sheet: max(known_headings(texts, expected) for _, texts in head)
        for sheet, head in heads.items()
        if any(sum(map(bool, texts)) > 1 for _, texts in head)
    }
    likely = [sheet for sheet, count in known.items() if count >= 0.75 * max(known.values())]
    if len(likely) == 1:
        return likely[0]
    names = likely or workbook.sheets
    message = f"it is unclear which sheet is meant: {', '.join(map(repr, names[:20]))}."
    advice = f'Set sheet = "{names[0] if names else ""}" (or whichever it is) for this source in book.toml.'
    raise InputError(
        Problem("unclear_sheet", message, workbook.file, value=next(iter(names), None), advice=advice)
    )


def _check_sizes(path: Path, file: str) -> None:
    """A sheet is held as one block up to its last cell, so one far-off cell can fill the memory."""
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
        check_unpacked_size(unpacked, path.stat().st_size, limits.WORKBOOK_BYTES, file)
        for part in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
                continue
            column, row, tail = b"A", 0, b""
            with archive.open(part) as sheet:
                while block := sheet.read(1 << 22):
                    if found := _FILLED_CELL.findall(tail + block):
                        letters, numbers = zip(*found, strict=True)
                        column = max({column, *letters}, key=lambda name: (len(name), name))
                        row = max(row, *map(int, set(numbers)))
                    tail = block[-200:]
            width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(column)))
            if width * row > limits.WORKBOOK_CELLS:
                message = f"a sheet reaches {column.decode()}{row}, past the limit of "
                message += f"{limits.WORKBOOK_CELLS:,} cells."
                raise refusal(
                    "too_large", message, file, advice="Clear the stray cells, or save the table as CSV."
                )
