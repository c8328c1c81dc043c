"""CSV and its kin: find the delimiter and the header, and see that each row has the header's fields."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import polars as pl

from ...errors import Problem
from .. import limits
from ..grid import FIELDS, LINE, Dialect, Findings, Grid, listed
from .decoding import TextFile, line_too_long
from .layout import Row, body, find_header, head_rows, known_headings
from .records import records, too_many_columns

_DELIMITERS = ",;\t|"


def open_delimited(path: Path, file: str, dialect: Dialect, expected: Collection[str]) -> Grid:
    text = TextFile(path, file, dialect.encoding)
    head = _head(text, head_rows(dialect.header_row), file)
    stated = re.fullmatch(r'"?sep=([,;\t|])"?[,;\t|]*\s*', head[0], re.IGNORECASE) if head else None
    if stated:
        head[0] = "\n"
    delimiter = dialect.delimiter or (stated[1] if stated else _delimiter(head, expected))
    line, header = find_header(_rows(head, delimiter), expected, dialect.header_row, file)
    if len(header) > limits.COLUMNS:
        raise too_many_columns(file, line)
    above = (each.strip(_DELIMITERS + ' \n"') for each in head[: line - 1])
    titles = {number: title for number, title in enumerate(above, 1) if title}

    def batches(findings: Findings) -> Iterator[pl.DataFrame]:
        if titles:
            findings.remark("title", f"Passed over as a title: {listed(list(titles))}.", file)
        rows = records(_from_line(text.chunks(findings), line), delimiter, len(header), line, file)
        below = (batch.filter(pl.col(LINE) > line) if batch[LINE][0] == line else batch for batch in rows)
        return _even(body(below, header, file, findings, dialect.totals), len(header), file, findings)

    commas = delimiter == ","
    return Grid(file, tuple(header), batches, line, comma_separated=commas, titles=tuple(titles.values()))


def _head(text: TextFile, count: int, file: str) -> list[str]:
    lines: list[bytes] = []
    for chunk in text.chunks(Findings()):
        lines += islice(io.BytesIO(chunk), count - len(lines))
        if len(lines) == count or sum(map(len, lines)) > 4 * limits.LINE_BYTES:
            break
    for number, line in enumerate(lines, 1):
        if len(line) > limits.LINE_BYTES:
            raise line_too_long(file, number)
    return [line.decode() for line in lines]


def _rows(head: list[str], delimiter: str) -> list[Row]:
    reader = csv.reader(head, delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    with suppress(csv.Error):  # a field too long for a heading; the full reading will say what is wrong
        for cells in reader:
            rows.append((line, cells[: limits.COLUMNS + 1]))
            line = reader.line_num + 1
    return rows


def _delimiter(head: list[str], expected: Collection[str]) -> str:
    """The one that brings out the expected headings, or else leaves fewest of the others inside cells."""

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [cells for _, cells in _rows(head, delimiter) if len(cells) > 1]
        unsplit = re.compile(r"[;\t|]" if delimiter == "," else r",[^\d ]|,.*,")
        clean = sum(not unsplit.search(cell) for cells in rows for cell in cells)
        return max((known_headings(cells, expected) for cells in rows), default=0), clean

    return max((mark for mark in _DELIMITERS if any(mark in line for line in head)), key=merit, default=",")


def _from_line(chunks: Iterable[bytes], line: int) -> Iterator[bytes]:
    skip = line - 1
    for chunk in chunks:
        if skip:
            *titles, chunk = chunk.split(b"\n", skip)
            skip -= len(titles)
        if chunk:
            yield chunk


def _even(
    batches: Iterable[pl.DataFrame], width: int, file: str, findings: Findings
) -> Iterator[pl.DataFrame]:
    """Refuse rows whose values may have slipped into another column.

    Some programs end every row with a delimiter, and some leave out the empty fields at a row's end. The
    second is believed only of a file that never writes such a field.
    """
    names = [str(index) for index in range(width)]
    usual: int | None = None
    short = pl.DataFrame(schema={LINE: pl.Int64, FIELDS: pl.Int32})
    writes_empty_ends = False
    for batch in batches:
        if batch.height:
            usual = usual or max(width, int(batch[FIELDS].head(1000).mode().sort()[0]))
            spilt = (pl.col(name).str.strip_chars() != "" for name in batch.columns if name.isdigit())
            long = pl.any_horizontal(pl.col(FIELDS) > usual, *islice(spilt, width, None)).fill_null(False)
            if batch.width > width + 2:
                _uneven(batch.filter(long), width, file, findings)
                batch = batch.filter(~long)
            full = batch[FIELDS] >= width
            writes_empty_ends = writes_empty_ends or (full & batch[names[-1]].is_null()).any()
            if not full.all():
                short = pl.concat([short, batch.select(LINE, FIELDS).filter(~full)])
        yield batch.select(*names, LINE)
    if short.height and writes_empty_ends:
        _uneven(short, width, file, findings)
    elif short.height:
        count = f"{short.height:,} rows end early" if short.height > 1 else "One row ends early"
        shown = listed(short[LINE].head(5).to_list())
        findings.remark("short_rows", f"{count} ({shown}); the missing fields were taken as empty.", file)


def _uneven(rows: pl.DataFrame, width: int, file: str, findings: Findings) -> None:
    for line, fields in rows.select(LINE, FIELDS).head(findings.room).iter_rows():
        advice = (
            "Put quotation marks around a value that holds the delimiter."
            if fields > width
            else "See whether the row was cut short or broken in two."
        )
        message = f"this row has {fields} field{'s' * (fields > 1)} where the header has {width}."
        findings.add(Problem("bad_row", message, file, line, advice=advice))
