"""Find the table in what people put around it: titles, empty rows, repeated headers, totals and notes."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from statistics import median_low

import polars as pl

from ...extract import column_key
from .. import limits
from ..grid import FIELDS, LINE, Findings, listed, refusal

Row = tuple[int, Sequence[str]]

_TOTAL = (
    r"(?i)^\s*(?:(?:grand |sub-? ?)?totals?|sum|(?:mind)?összesen|(?:vég|rész)?összeg|razem|suma(?: końcowa)?"
    r"|ogółem|łącznie|summe|gesamt)\s*(?:[:(].*)?$"
)
_FIGURE = re.compile(r"[^\d]{0,5}\d[\d\s.,'’]*(?:[eE][+-]?\d+)?[^\d]{0,12}|[-–—]")
_FILLER = " \t\xa0-=_`"  # also of the rules that reports draw under a header
_FOOT_ROWS = 20


@lru_cache(maxsize=4096)
def loose_key(name: str) -> str:
    """A heading without its case, spacing and accents, so that `ClaimId` is `claim_id`."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", name.lower().replace("ł", "l")))


def known_headings(cells: Sequence[str], expected: Collection[str]) -> int:
    """How many of the `expected` loose keys a row holds. One alone may be chance, and counts as none."""
    keys = {loose_key(cell) for cell in cells if len(cell) < 100 and not cell[:2].isdigit()}
    count = len(keys.intersection(expected))
    return count if count > 1 else 0


def head_rows(header_row: int | None = None) -> int:
    """How many rows `find_header` needs: any titles, the header, and enough to show the table's width."""
    return max(limits.TITLE_ROWS, header_row or 0) + 30


def find_header(rows: Sequence[Row], expected: Collection[str], declared: int | None, file: str) -> Row:
    """The first row with most of the expected names, or else the first that is as full as those below it."""
    rows = [(line, cells) for line, cells in rows if any(cell.strip() for cell in cells)]
    if declared is not None:
        rows = [row for row in rows if row[0] == declared]
        if not rows:
            raise refusal(
                "no_header", "this row is empty.", file, declared, "Correct header_row in book.toml."
            )
    if not rows:
        raise refusal("no_header", "the file is empty.", file, advice="It needs at least a row of headings.")
    line, cells = max(_possible_headers(rows), key=lambda row: known_headings(row[1], expected))
    if not known_headings(cells, expected):
        filled = [[index for index, cell in enumerate(cells) if cell.strip()] for _, cells in rows]
        tabular = [places for places in filled if len(places) > 1] or filled
        count, reach = median_low(map(len, tabular)), median_low(places[-1] for places in tabular)
        line, cells = next(
            row
            for row, places in zip(rows, filled, strict=True)
            if len(places) >= max(count - 1, min(count, 2)) and places[-1] >= reach
        )
    return line, [" ".join(cell.replace("\ufeff", "").split()) for cell in cells]


def _possible_headers(rows: Sequence[Row]) -> Iterator[Row]:
    """Figures under as full a row of words are data, though their row may also say `Reserve` or `Paid`."""
    fullest = 0
    for line, cells in rows:
        filled = [cell.strip() for cell in cells if cell.strip()]
        if not any(cell[0].isdigit() and _FIGURE.fullmatch(cell) for cell in filled):
            fullest = max(fullest, len(filled))
        elif len(filled) <= fullest:
            continue
        yield line, cells


def body(
    batches: Iterable[pl.DataFrame], header: Sequence[str], file: str, findings: Findings, totals: str
) -> Iterator[pl.DataFrame]:
    """The rows of data. The totals row goes to `findings`, and whatever else is passed over is remarked."""
    passed: dict[str, list[int]] = {"repeated_header": [], "subtotal": [], "note": []}
    schema = dict.fromkeys(map(str, range(len(header))), pl.String) | {LINE: pl.Int64, FIELDS: pl.Int32}
    foot = pl.DataFrame(schema=schema)
    for batch in batches:
        # The last rows are held back, because only the end of the file shows that they are its foot.
        rows = _without_empty_rows(batch)
        if foot.height:
            rows = pl.concat([foot, rows], how="diagonal")
        rows, foot = rows.head(-_FOOT_ROWS), rows.tail(_FOOT_ROWS)
        if rows.height:
            yield _without_breaks(rows, header, passed, totals)
    while foot.height and len(header) > 2 and _is_note(_cells(foot, -1)):
        passed["note"].insert(0, foot[LINE][-1])
        foot = foot.head(-1)
    if totals != "none" and foot.height > 1 and _is_total(_cells(foot, -1), _cells(foot, -2)):
        findings.totals[file], foot = foot.tail(1), foot.head(-1)
    foot = _without_breaks(foot, header, passed, totals)
    for code, lines in passed.items():
        if lines:
            findings.remark(code, f"Passed over as a {code.replace('_', ' ')}: {listed(lines)}.", file)
    yield foot


def _columns(rows: pl.DataFrame) -> list[str]:
    return [name for name in rows.columns if name not in (LINE, FIELDS)]


def _cells(rows: pl.DataFrame, index: int) -> list[str]:
    return [(cell or "").strip() for cell in rows.select(_columns(rows)).row(index)]


def _without_empty_rows(rows: pl.DataFrame) -> pl.DataFrame:
    first = rows["0"]
    begun = first.is_between(pl.lit("A"), pl.lit("["))
    if not begun.all(ignore_nulls=False):
        begun |= first.is_between(pl.lit("0"), pl.lit(":"))
    if begun.all(ignore_nulls=False):  # a quick look, which settles it for most files
        return rows
    empty = rows.filter(~begun.fill_null(False))
    for name in _columns(rows):
        empty = empty.filter((empty[name].str.strip_chars(_FILLER) == "").fill_null(True))
        if empty.is_empty():
            return rows
    return rows.filter(~pl.col(LINE).is_in(empty[LINE].implode()))


def _is_note(cells: list[str]) -> bool:
    """A sentence by itself, such as `(12 rows affected)`. A row that was cut short has no sentence."""
    words = [cell for cell in cells if cell]
    if len(words) != 1 or words[0] != cells[0] or re.match(_TOTAL, cells[0]):
        return False
    return bool(re.search(r"^[#*(]|^[-=_]{3}|[^\W\d]{2}:|[^\W\d]{2}\S* +\S*[^\W\d]{2}", words[0]))


def _is_total(cells: list[str], above: list[str]) -> bool:
    """Whether the row begins with a total's label, and goes on with figures alone."""
    # A label that the row above has too is a level, such as a line named Total.
    labels = [index for index, cell in enumerate(cells) if re.match(_TOTAL, cell)]
    if len(labels) != 1 or cells[labels[0]] == above[labels[0]]:
        return False
    before, after = cells[: labels[0]], cells[labels[0] + 1 :]
    return not any(before) and all(not cell or _FIGURE.fullmatch(cell) for cell in after)


def _without_breaks(
    rows: pl.DataFrame, header: Sequence[str], passed: dict[str, list[int]], totals: str
) -> pl.DataFrame:
    """Without the headers and subtotals that part the pages or groups of a report."""
    first = next(index for index, name in enumerate(header) if name)
    label = rows[str(first)]
    suspect = label.str.ends_with(header[first])
    if totals != "none" and any(column.has_nulls() for column in rows):
        suspect |= label.str.contains(_TOTAL)
    dropped = []
    suspects = rows.filter(suspect)
    if suspects.height > 10_000:  # so common a word is a level
        return rows
    for index, line in enumerate(suspects[LINE]):
        cells = _cells(suspects, index)[: len(header)]
        if list(map(column_key, cells)) == list(map(column_key, header)):
            passed["repeated_header"].append(line)
            dropped.append(line)
        elif totals != "none" and _is_subtotal(cells, first):
            passed["subtotal"].append(line)
            dropped.append(line)
    return rows.filter(~pl.col(LINE).is_in(dropped)) if dropped else rows


def _is_subtotal(cells: list[str], first: int) -> bool:
    """A total's label, with nothing in the next column, where a row of data would go on."""
    return cells[first + 1 : first + 2] == [""] and _is_total(cells, [""] * len(cells))
