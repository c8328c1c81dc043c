"""Claims reserves: every line in a table, and the largest in detail."""

from dataclasses import replace
from typing import Any

import polars as pl

from ....data.results import NOTES
from ....data.settings.reserving.methods import METHODS
from ....models.reserving.ensemble.tables import CAUSES
from ....models.reserving.tables import BOOK_RESERVE, BOOKED_RESERVES, RESERVE_TOTALS, RESERVES
from ....transforms.tables import HISTORY_CAVEATS, TRIANGLES
from ...blocks import (
    Block,
    Callout,
    Chart,
    ChartGrid,
    Column,
    DataTable,
    Figure,
    Heading,
    KeyFigures,
    Paragraph,
)
from ...charts import Bars, Lines, Series
from ...close import Close
from ..shared import (
    detail_notice,
    detailed_lines,
    grouped_notes,
    in_order_of_size,
    notes_of,
    readable,
    reserving_of,
    with_titles,
)
from .auto import auto_blocks
from .benchmark import benchmark_blocks
from .components import component_blocks, unallocated_blocks
from .diagnostics import diagnostics
from .ratios import ratio_blocks
from .whole_book import book_range

_OF_HISTORY = pl.col("code").is_in(HISTORY_CAVEATS) & ~pl.col("part").is_in(list(METHODS))
_AMOUNTS = [
    Column("paid", "Paid", "money"),
    Column("ultimate", "Ultimate", "money"),
    Column("reserve", "Reserve", "money"),
    Column("std_error", "Standard error", "money", optional=True),
]


def reserves_section(close: Close) -> list[Block]:
    if RESERVE_TOTALS not in close.results:
        return []
    lines = close.results[RESERVE_TOTALS]["line"].unique()
    blocks: list[Block] = [
        Heading("Claims reserves"),
        Paragraph(
            "The reserve is the ultimate cost of claims that have occurred less what has been paid, before "
            "reinsurance and undiscounted. One method is booked for each line; others are shown beside it. "
            "The annex of triangles gives the development factors."
        ),
    ]
    if len(close.lines) > 1:
        booked = with_titles(close, in_order_of_size(close, close.results[BOOKED_RESERVES]))
        columns = [Column("line", "Line"), Column("method", "Method"), *_AMOUNTS]
        columns.append(Column("cv", "Error over reserve", "percent", optional=True))
        note = "A dash marks a figure that the data does not allow; the notes give the reason."
        total = close.results[BOOK_RESERVE]
        blocks += [DataTable(booked, columns, "Booked reserves", total=total, note=note, most_rows=400)]
        blocks += [*book_range(close), *detail_notice(close, lines)]
    blocks += unallocated_blocks(close)
    for line in detailed_lines(close, lines):
        blocks += [Heading(line, 2), *_line(close, line), *diagnostics(close, line)]
    return blocks


def _line(close: Close, line: str) -> list[Block]:
    results = close.results.only(RESERVES, RESERVE_TOTALS, TRIANGLES).for_line(line)
    totals, origins = with_titles(close, results[RESERVE_TOTALS]), results[RESERVES].filter("selected")
    blocks: list[Block] = []
    for booked in totals.filter("selected").rows(named=True):
        figures, split = _headline(booked, origins)
        ultimates = Chart(
            Bars(origins["origin"], split, stacked=True), "Ultimate claims by origin", height=48
        )
        columns = [
            Column("origin", "Origin"),
            Column("premium", "Earned premium", "money", optional=True),
            *_AMOUNTS[:3],
            Column("ibnr", "IBNR" if booked["reserve"] is None else "Of which IBNR", "money", optional=True),
            _AMOUNTS[3],
            Column("loss_ratio", "Loss ratio", "percent", optional=True),
        ]
        blocks += [
            KeyFigures(figures),
            *_caveats(close, line),
            *(
                [Paragraph(f"What the error and range rest on: {basis}.", small=True)]
                if (basis := booked["error_basis"])
                else []
            ),
            ChartGrid([ultimates, _development(results[TRIANGLES])]),
            DataTable(origins, columns, "Booked reserve by origin", total=totals.filter("selected")),
        ]
    if totals.height > 1 or not blocks:
        methods = totals.with_columns(_strong="selected")
        columns = [
            Column("method", "Method"),
            *_AMOUNTS[1:],
            Column("q95", "95% quantile", "money", optional=True),
        ]
        blocks.append(
            DataTable(methods, columns, "Methods compared", note="The booked method is highlighted.")
        )
    return [
        *blocks,
        *component_blocks(close, line),
        *auto_blocks(close, line),
        *benchmark_blocks(close, line),
        *ratio_blocks(close, line),
        *notes_of(
            _without_caveats(close, line) if origins.height else close,
            "reserving",
            *METHODS,
            line=line,
            most=4,
        ),
    ]


def _headline(booked: dict[str, Any], origins: pl.DataFrame) -> tuple[list[Figure], list[Series]]:
    """The key figures, and the parts of each origin's ultimate. Incurred claims alone give only IBNR."""
    error = Figure("Standard error", booked["std_error"])
    if booked["reserve"] is None:
        ibnr = Figure("IBNR", booked["ibnr"], note=booked["method"])
        split = [Series("Incurred", origins["ultimate"] - origins["ibnr"]), Series("IBNR", origins["ibnr"])]
        return [ibnr, Figure("Ultimate claims", booked["ultimate"]), error], split
    figures = [
        Figure("Booked reserve", booked["reserve"], note=booked["method"]),
        error,
        Figure("75% quantile", booked["q75"]),
        Figure("99.5% quantile", booked["q99_5"]),
    ]
    return figures, [Series("Paid", origins["paid"]), Series("Reserve", origins["reserve"])]


def _is_caveat(close: Close, line: str) -> pl.Expr:
    """What the line's history or its booked method leaves in doubt stands beside its reserve."""
    booked = pl.col("part").is_in(["reserving", reserving_of(close, line).method])
    return _OF_HISTORY | (booked & pl.col("code").is_in(CAUSES) & (pl.col("level") == "warning"))


def _caveats(close: Close, line: str) -> list[Block]:
    notes = grouped_notes(close.results[NOTES].filter(_is_caveat(close, line), line=line))
    return [Callout(readable(close, message), "warning") for message in notes["message"]]


def _without_caveats(close: Close, line: str) -> Close:
    return replace(close, results=NOTES.of(close.results[NOTES].filter(~_is_caveat(close, line))))


def _development(cells: pl.DataFrame) -> Chart:
    measure = "paid" if cells.filter(measure="paid")["value"].count() else "incurred"
    origins = cells.filter(measure=measure).sort("origin", "age_months").partition_by("origin")
    series = [Series("", rows["value"], x=rows["age_months"], style="faint") for rows in origins[:-3]]
    series += [
        Series(rows["origin"][0], rows["value"], x=rows["age_months"], style="marked")
        for rows in origins[-3:]
    ]
    plot = Lines([], series, x_format="count", x_label="Age in months", from_zero=True)
    return Chart(plot, f"{measure.capitalize()} development by origin", height=48)
