"""Split delimited text into cells, keeping each row's line and its number of fields."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...errors import InputError
from .. import limits
from ..grid import FIELDS, LINE, refusal
from .decoding import line_too_long

_QUOTE, _NEWLINE = ord('"'), ord("\n")
BATCH_CELLS = 4_000_000
_PIECE = 1 << 18


def records(
    chunks: Iterable[bytes], delimiter: str, width: int, line: int, file: str
) -> Iterator[pl.DataFrame]:
    """Batches of text cells "0", "1", ..., at least `width` of them. `line` is that of the first byte."""
    rest = b""
    for chunk in chunks:
        text, quotes = _well_quoted(rest + chunk if rest else chunk, delimiter, line, file)
        data = np.frombuffer(text, np.uint8)
        marks = _marks(data, ord(delimiter))
        is_end = data[marks] == _NEWLINE
        last_marks = np.flatnonzero(is_end)
        last_lines = np.arange(line, line + len(last_marks))
        if len(quotes):
            outside = np.searchsorted(quotes, marks) % 2 == 0
            closing = outside[last_marks]
            written = np.diff(last_marks[closing], prepend=-1)
            last_lines, marks = last_lines[closing], marks[outside]
            last_marks = np.flatnonzero(is_end[outside])
            _refuse_swallowed_rows(written, last_lines, width, line, file)
        bounds = np.concatenate([[0], marks[last_marks] + 1])
        lines = np.concatenate([[line], last_lines + 1])
        fields = np.diff(last_marks, prepend=-1)
        rest, line = text[bounds[-1] :], int(lines[-1])
        if len(rest) > limits.LINE_BYTES:
            raise line_too_long(file, line)
        if len(fields):
            if (lengths := np.diff(bounds)).max() > limits.LINE_BYTES:
                raise line_too_long(file, int(lines[lengths.argmax()]))
            if fields.max() > limits.COLUMNS:
                raise too_many_columns(file, int(lines[fields.argmax()]))
            yield from _parsed(text, bounds, lines, fields, delimiter, max(width, int(fields.max())))
    if rest:
        raise _unclosed(file, line)


def too_many_columns(file: str, line: int | None) -> InputError:
    message = f"there are more columns than the limit of {limits.COLUMNS:,}."
    return refusal("too_large", message, file, line, "Export only the columns that the close needs.")


def _marks(data: NDArray, delimiter: int) -> NDArray:
    """Where the delimiters and line ends are. A piece at a time stays in the processor's cache."""
    pieces = ((start, data[start : start + _PIECE]) for start in range(0, len(data), _PIECE))
    found = [start + np.flatnonzero((piece == delimiter) | (piece == _NEWLINE)) for start, piece in pieces]
    return np.concatenate(found, dtype=np.int32)


def _parsed(
    text: bytes, bounds: NDArray, lines: NDArray, fields: NDArray, delimiter: str, width: int
) -> Iterator[pl.DataFrame]:
    step, names = BATCH_CELLS // width, [str(index) for index in range(width)]
    heading, schema = (delimiter.join(names) + "\n").encode(), dict.fromkeys(names, pl.String)
    for first in range(0, len(fields), step):
        last = min(first + step, len(fields))
        rows = memoryview(text)[bounds[first] : bounds[last]]
        cells = pl.read_csv(heading + rows, separator=delimiter, schema=schema)
        yield _numbered(cells, lines[first:last], fields[first:last])


def _numbered(cells: pl.DataFrame, lines: NDArray, fields: NDArray) -> pl.DataFrame:
    """The new columns are cut into the same chunks as the cells, or Polars would copy all into one."""
    cuts = np.cumsum(cells["0"].chunk_lengths())[:-1]
    return cells.hstack(
        [
            pl.concat([pl.Series(name, piece) for piece in np.split(values, cuts)])
            for name, values in ((LINE, lines), (FIELDS, fields.astype(np.int32, copy=False)))
        ]
    )


def _well_quoted(text: bytes, delimiter: str, line: int, file: str) -> tuple[bytes, NDArray]:
    """The text with every quotation mark opening or closing a field, and where those marks are."""
    quotes, fault = _quotes(text, delimiter)
    if fault is not None:
        text = _requoted(text, delimiter)
        quotes, fault = _quotes(text, delimiter)
    if fault is not None:
        raise _unclosed(file, line + text.count(b"\n", 0, fault))
    return text, quotes


def _quotes(text: bytes, delimiter: str) -> tuple[NDArray, int | None]:
    if b'"' not in text:
        return np.empty(0, np.int64), None
    data = np.frombuffer(text, np.uint8)
    quotes = np.flatnonzero(data == _QUOTE)
    # The text ends in a line feed, so the byte before the first is one too.
    beside = data[quotes + np.where(np.arange(len(quotes)) % 2, 1, -1)]
    stray = np.flatnonzero((beside != ord(delimiter)) & (beside != _NEWLINE) & (beside != _QUOTE))
    return quotes, int(quotes[stray[0] - stray[0] % 2]) if len(stray) else None


def _requoted(text: bytes, delimiter: str) -> bytes:
    """Quote the fields that hold a bare mark, as in `5" pipe`, and drop spaces around quoted ones."""
    end = re.escape(delimiter.encode()) + rb"\n"
    quoted = rb' *("(?:[^"]++|"")*+(?:"|\Z)) *(?![^%s])' % end
    bare = rb'((?:[^"%s]++"|"[^"%s]*+")[^%s]*+)' % (end, end, end)
    field = re.compile(rb"(?<![^%s])(?:%s|%s)" % (end, quoted, bare))
    return field.sub(lambda found: found[1] or b'"' + found[2].replace(b'"', b'""') + b'"', text)


def _refuse_swallowed_rows(written: NDArray, last_lines: NDArray, width: int, line: int, file: str) -> None:
    """Two stray quotation marks make one valid row out of several. Each of its lines is as wide as a row."""
    spans = np.diff(last_lines, prepend=line - 1)
    swallowing = np.flatnonzero((spans > 1) & (written == spans * width))
    if len(swallowing) and width > 2:
        raise _unclosed(file, int(last_lines[swallowing[0]] - spans[swallowing[0]] + 1))


def _unclosed(file: str, line: int) -> InputError:
    advice = "Close it, or remove it; a mark inside a quoted field is written twice."
    return refusal("bad_row", "a quotation mark opens here and its field never closes.", file, line, advice)
