"""The close on one page."""

import re
import textwrap

import polars as pl

from ...data.results import NOTES
from ...data.settings.reserving.methods import METHODS
from ...data.tables import RECONCILIATION
from ...models.change.tables import LINES_TO_REVIEW
from ...models.pricing.tables import TARIFFS
from ...models.reserving.tables import BOOK_RESERVE, BOOKED_RESERVES
from ...models.summary.tables import BOOK_TOTALS, LINES_NOT_RESERVED, NOTHING_RESERVED
from ...transforms.tables import HISTORY_CAVEATS, LINES
from ..blocks import Block, Bullets, Callout, Column, DataTable, Figure, Heading, KeyFigures, Paragraph
from ..close import Close
from ..formats import Numbers, listed, long_date, words
from ..names import Names
from ..typeface import shortened
from .board.conclusions import conclusions, faults, headline
from .board.matters import matters_table
from .notes import AUDIENCE
from .pricing.tariff import AVERAGES
from .reserving.whole_book import error_in_words
from .shared import (
    counted,
    first_row,
    grouped_notes,
    in_order_of_size,
    part_title,
    readable,
    reserving_of,
    short_names,
    stated_percent,
    with_titles,
)

_MOST_LINES, _MOST_POINTS = 5, 3
_LONGEST_POINT = 200  # letters
_LEADING = [NOTHING_RESERVED, LINES_NOT_RESERVED]


def summary_section(close: Close) -> list[Block]:
    reserved = first_row(close, BOOK_RESERVE)["reserve"] is not None
    return [
        Heading("Summary"),
        *faults(close),
        *_missing_reserves(close),
        *(_reserves(close) if reserved else _business(close)),
        *(matters_table(close, 3, "Material matters") if reserved else []),
        Heading("Technical points", 3),
        Bullets(attention(close)),
    ]


def attention(close: Close) -> list[str]:
    """Lines to review, the largest lines' gravest notes on the booked figures, and what did not run."""
    numbers, points = Numbers.of(close), []
    if unbooked := close.results[NOTES].filter(code="not_booked")["line"].to_list():
        points.append(f"{_some(close, unbooked)}: no reserve is booked, so the totals are incomplete.")
    if review := close.results[LINES_TO_REVIEW]["line"].unique(maintain_order=True).to_list():
        limit = stated_percent(numbers, close.book.report.review_threshold, 0)
        points.append(
            f"{_some(close, review)}: an unexpected movement exceeds {limit} of the opening reserve."
        )
    notes = grouped_notes(in_order_of_size(close, _of_booked_figures(close)))
    grave = notes.filter(
        pl.col("level").is_in(["blocking", "failed", "warning"]), pl.col("code") != "crashed"
    )
    is_elsewhere = (pl.col("level") == "warning") & (AUDIENCE != "reserving")
    usual = (pl.col("level") == "warning") & ~pl.col("code").is_in(HISTORY_CAVEATS)
    kinds = grave.filter(~is_elsewhere).sort(usual, maintain_order=True).partition_by("level", "code")
    room = max(_MOST_POINTS - len(points), 1)
    for alike in kinds[:room]:
        where = _some(close, alike["lines"][0].to_list())
        message = readable(close, _first_sentences(alike["message"][0]))
        if alike.height > 1:
            message += f" ({counted(alike.height - 1, 'more note')} of this kind.)"
        points.append(f"{where}: {message}" if where else message)
    if (more := len(kinds) - room) > 0:
        points.append(f"The notes hold {counted(more, 'more kind')} of warning on these figures.")
    if others := grave.filter(is_elsewhere).select(AUDIENCE).to_series().unique().sort().to_list():
        points.append(f"The notes also hold warnings on {listed(others)}.")
    if aside := close.results[RECONCILIATION].filter(pl.col("rows_set_aside") > 0).rows(named=True):
        rows = [
            f"{numbers(row['rows_set_aside'], 'count')} in the {words(row['source']).lower()}"
            for row in aside
        ]
        points.append(f"Rows set aside as unusable, and missing from every figure: {listed(rows)}.")
    if skipped := notes.filter(level="skipped")["part"].unique(maintain_order=True).to_list():
        parts = listed(list(map(part_title, skipped)), 5)
        points.append(f"These parts could not run, or not in full: {parts}. The notes give the reasons.")
    return points or ["No check raised a warning, and no row was set aside."]


def _first_sentences(message: str) -> str:
    """As many whole sentences as a summary has room for. One that is too long by itself is cut."""
    if len(message) <= _LONGEST_POINT:
        return message
    whole = re.match(r".*\.(?= [A-Z])", message[:_LONGEST_POINT])
    return whole[0] if whole else textwrap.shorten(message, _LONGEST_POINT, placeholder=" …")


def _missing_reserves(close: Close) -> list[Callout]:
    """That nothing is reserved, or that some lines are not."""
    notes = grouped_notes(close.results[NOTES].filter(pl.col("code").is_in(_LEADING)))
    return [Callout(readable(close, message), level) for message, level in notes["message", "level"].rows()]


def _of_booked_figures(close: Close) -> pl.DataFrame:
    """The notes, but for those on methods that are only shown for comparison."""

    def bears(line: str | None, part: str) -> bool:
        settings = reserving_of(close, line or "")
        return (
            part not in METHODS or part == settings.method or any(part in b.weights for b in settings.blends)
        )

    notes = close.results[NOTES]
    notes = notes.filter(~pl.col("code").is_in(_LEADING))
    return notes.filter(pl.Series([bears(*row) for row in notes["line", "part"].rows()], dtype=pl.Boolean))


def _some(close: Close, lines: list[str]) -> str:
    return listed([shortened(name, 9.5, 130) for name in map(Names.of(close).line, lines)], 2)


def _reserves(close: Close) -> list[Block]:
    book = first_row(close, BOOK_RESERVE)
    note = "The reserve is what remains to be paid on claims that have occurred, gross and undiscounted."
    if book["lines_missing"]:
        note += f" The total leaves out {counted(book['lines_missing'], 'line')} without a booked reserve."
    lines = close.results[BOOKED_RESERVES].sort(
        "reserve", descending=True, nulls_last=True, maintain_order=True
    )
    shown = short_names(close, with_titles(close, lines.head(_MOST_LINES)))
    columns = [
        Column("line", "Line"),
        Column("method", "Method"),
        Column("paid", "Paid", "money"),
        Column("case_reserve", "Case reserves", "money", optional=True),
        Column("ibnr", "IBNR", "money", optional=True),
        Column("reserve", "Reserve", "money"),
        Column("std_error", "Standard error", "money", optional=True),
    ]
    title = (
        "Booked reserves"
        if lines.height <= _MOST_LINES
        else f"The {_MOST_LINES} largest of {lines.height} reserves"
    )
    total = close.results[BOOK_RESERVE].with_columns(line=pl.lit("All lines")) if lines.height > 1 else None
    return [
        *headline(close),
        Bullets(conclusions(close)),
        DataTable(shown, columns, title, total=total, note=note + error_in_words(close)),
    ]


def _business(close: Close) -> list[Block]:
    book, lines = first_row(close, BOOK_TOTALS), in_order_of_size(close, close.results[LINES])
    text = f"At {long_date(close.valuation)} the book holds {counted(len(close.lines), 'line')}."
    if not _missing_reserves(close):
        text += " No claims reserve is booked; the report's notes say why."
    text += " The figures below cover all the periods in the data."
    figures = [
        Figure("Exposure", book["exposure"], "count", "policy years"),
        Figure("Earned premium", book["earned_premium"]),
        Figure("Claims", book["claims"], "count"),
        Figure("Claims paid", book["paid"]),
        Figure("Policy rows", book["policy_rows"], "count"),
    ]
    columns = [
        Column("line", "Line"),
        Column("policy_rows", "Policy rows", "count", optional=True),
        Column("exposure", "Policy years", "count", optional=True),
        Column("earned_premium", "Earned premium", "money", optional=True),
        Column("claims", "Claims", "count", optional=True),
        Column("paid", "Paid", "money", optional=True),
    ]
    title = "Lines" if lines.height <= _MOST_LINES else f"The {_MOST_LINES} largest of {lines.height} lines"
    total = close.results[BOOK_TOTALS].with_columns(line=pl.lit("All lines")) if lines.height > 1 else None
    return [
        Paragraph(text),
        KeyFigures([figure for figure in figures if figure.value is not None][:4]),
        DataTable(short_names(close, lines.head(_MOST_LINES)), columns, title, total=total),
        *_tariffs(close),
    ]


def _tariffs(close: Close) -> list[Block]:
    if TARIFFS not in close.results:
        return []
    averages = in_order_of_size(close, close.results[TARIFFS].pivot("model", index="line", values="average"))
    columns = [Column("line", "Line"), *(column for column in AVERAGES if column.key in averages)]
    note = "The pricing report prints the tariff."
    return [DataTable(short_names(close, averages), columns, "The tariff's averages", most_rows=4, note=note)]
