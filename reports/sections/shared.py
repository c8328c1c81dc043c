"""What every section needs: its notes, and which lines get pages of their own."""

from collections.abc import Collection, Iterable
from typing import Any

import polars as pl

from ...data.period import Period
from ...data.results import NOTES, Table
from ...data.settings.reserving import ReservingSettings
from ...data.settings.reserving.methods import BOOKED, method_title
from ...transforms.tables import LINES, TRIANGLES
from ..blocks import Block, Callout, Heading, Paragraph
from ..close import Close
from ..formats import Numbers, words
from ..names import Names
from ..typeface import shortened

LEVELS = {
    "blocking": "Check failed",
    "failed": "Failed",
    "warning": "Warning",
    "skipped": "Not run",
    "info": "Note",
}
_PARTS = {
    "alm": "Assets and liabilities",
    "ifrs17": "IFRS 17",
    "solvency": "Solvency II",
    "backtest": "Back-test",
    "classical": "Classical rating",
    "severity_fits": "Claim size",
}


def lines_by_size(close: Close) -> list[str]:
    """Largest first: by claims paid, then by earned premium, then by exposure."""
    cells = close.results[TRIANGLES].filter(measure="paid").group_by("line").agg(cell=pl.col("value").max())
    sizes = (
        pl.DataFrame({"line": close.lines}, schema={"line": pl.String})
        .join(close.results[LINES], on="line", how="left")
        .join(cells, on="line", how="left")
    )
    order = [pl.max_horizontal("paid", "cell"), "earned_premium", "exposure", "line"]
    return sizes.sort(order, descending=[True, True, True, False], nulls_last=True)["line"].to_list()


def detailed_lines(close: Close, among: Iterable[str] | None = None) -> list[str]:
    """The lines that get pages of their own: the largest `[report] detail_lines` of `among`."""
    wanted = set(close.lines if among is None else among)
    return [line for line in lines_by_size(close) if line in wanted][: close.book.report.detail_lines]


def detail_notice(close: Close, among: Iterable[str] | None = None) -> list[Block]:
    """A sentence that says so when some lines have no pages of their own."""
    count, shown = len(set(close.lines if among is None else among)), close.book.report.detail_lines
    if count <= shown:
        return []
    text = (
        f"Detail is printed for the {shown} largest of {count} lines, by claims paid. "
        "The workbook holds the same tables for every line."
    )
    return [Paragraph(text, small=True)]


def chapter_opening(close: Close, title: str, text: str, lines: Collection[str]) -> list[Block]:
    """What comes before the pages of `lines`; nothing if there are none."""
    return [Heading(title), Paragraph(text), *detail_notice(close, lines)] if lines else []


def grouped_notes(notes: pl.DataFrame) -> pl.DataFrame:
    """Gravest first, with the `lines` that share a sentence in one row."""
    rank = pl.col("level").replace_strict({level: at for at, level in enumerate(LEVELS)}, default=len(LEVELS))
    lines = pl.col("line").drop_nulls().unique(maintain_order=True).alias("lines")
    fault = pl.lit("A technical fault stopped this part. The table of notes has its details.")
    notes = notes.with_columns(message=pl.when(code="crashed").then(fault).otherwise("message"))
    grouped = notes.group_by("level", "part", "code", "message", maintain_order=True).agg(lines)
    grouped = grouped.with_columns(pl.col("message").str.replace_all("`([^`]+)`", "“${1}”"))
    return grouped.sort(rank, maintain_order=True)


def readable(close: Close, message: str) -> str:
    """A model's sentence, with display names and rounded amounts."""
    return Numbers.of(close).in_note(Names.of(close).in_note(message))


def part_title(part: str) -> str:
    """The step or method that a note comes from, as a reader knows it."""
    return _PARTS.get(part) or method_title(part)


def notes_of(close: Close, *parts: str, line: str | None = None, most: int = 8) -> list[Block]:
    """The notes of these parts as callouts: one line's, or without `line` those of all lines."""
    notes = close.results[NOTES].filter(pl.col("part").is_in(parts))
    rows = grouped_notes(notes if line is None else notes.filter(line=line))
    blocks: list[Block] = []
    for row in rows.head(most).iter_rows(named=True):
        where = f" ({Names.of(close).lines(row['lines'], 4)})" if line is None and row["lines"] else ""
        title = f"{LEVELS.get(row['level'], 'Note')}: {part_title(row['part'])}{where}"
        level = "info" if row["level"] in ("info", "skipped") else "warning"
        blocks.append(Callout(readable(close, row["message"]), level, title))
    if rows.height > most:
        blocks.append(
            Paragraph(f"{rows.height - most} more notes are in the workbook's notes sheet.", small=True)
        )
    return blocks


def in_order_of_size(close: Close, frame: pl.DataFrame) -> pl.DataFrame:
    places = {line: at for at, line in enumerate(lines_by_size(close))}
    return frame.sort(pl.col("line").replace_strict(places, default=-1), maintain_order=True)


def short_names(close: Close, frame: pl.DataFrame) -> pl.DataFrame:
    """With display names that fit a row or two, for a page that must stay one page."""
    names = map(Names.of(close).line, frame["line"])
    return frame.with_columns(line=pl.Series([shortened(name, 8.5, 170) for name in names], dtype=pl.String))


def reserving_of(close: Close, line: str, period: Period | None = None) -> ReservingSettings:
    """A line's settings in `period`, by default this close's: without the overrides of any other."""
    return close.book.line(line).reserving.for_period(period or close.period)


def with_titles(close: Close, frame: pl.DataFrame, period: Period | None = None) -> pl.DataFrame:
    """With each row's reserving `method` as a reader knows it, also where judgement has moved it."""

    def title(line: str, method: str | None) -> str | None:
        if method != BOOKED:
            return method and method_title(method)
        settings = reserving_of(close, line, period)
        return f"{method_title(settings.method)}, {'blended' if settings.blends else 'adjusted'}"

    return frame.with_columns(
        method=pl.Series([title(*row) for row in frame["line", "method"].rows()], dtype=pl.String)
    )


def in_words(column: str) -> pl.Expr:
    """A column of codes, as a reader would write them."""
    return pl.col(column).map_elements(words, pl.String)


def first_row(close: Close, table: Table) -> dict[str, Any]:
    """The row of a table of totals; all empty if no step wrote it."""
    frame = close.results[table]
    return frame.row(0, named=True) if frame.height else dict.fromkeys(frame.columns)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def places_of(value: float, least: int = 0, most: int = 10) -> int:
    """The decimal places that show every digit of a setting."""
    return max(len(f"{value:.{most}f}".rstrip("0").split(".")[1]), least)


def stated_percent(numbers: Numbers, share: float, least: int = 1) -> str:
    """A share that the book states. Rounded like a result, a level of 99.95% would read as 100.0%."""
    return numbers(share, "percent", places_of(100 * share, least, 4))
