"""Recoveries and claims expenses, where the book reserves them apart."""

import polars as pl

from ....data.settings.reserving.methods import method_title
from ....models.reserving.tables import (
    COMPONENT_TOTALS,
    COMPONENTS,
    RESERVE_TOTALS,
    UNALLOCATED,
    UNALLOCATED_YEARS,
)
from ...blocks import Block, Column, DataTable, Heading, Paragraph
from ...close import Close
from ..shared import in_order_of_size, in_words, notes_of

_PARTS = {"claims": "Claims alone", "allocated_expenses": "Allocated expenses", "recoveries": "Recoveries"}
_TITLED = pl.col("method").map_elements(method_title, pl.String)


def component_blocks(close: Close, line: str) -> list[Block]:
    totals = close.results[COMPONENT_TOTALS].filter(line=line)
    if totals.is_empty():
        return []
    columns = [
        Column("component", "Part"),
        Column("method", "Method"),
        *(Column(key, key.capitalize(), "money") for key in ("paid", "ultimate", "reserve")),
        Column("ratio", "Over ultimate claims", "percent"),
    ]
    booked = close.results[RESERVE_TOTALS].filter("selected", line=line).drop("method")
    origins = (
        close.results[COMPONENTS]
        .filter(line=line)
        .pivot("component", index="origin", values=["reserve", "ratio"])
    )
    by_origin = [Column("origin", "Origin"), Column("reserve_claims", _PARTS["claims"], "money")]
    for name in totals["component"][1:]:
        by_origin += [
            Column(f"reserve_{name}", _PARTS[name], "money"),
            Column(f"ratio_{name}", "Ultimate ratio", "percent"),
        ]
    return [
        DataTable(
            totals.with_columns(pl.col("component").replace(_PARTS), _TITLED),
            columns,
            "The parts of the booked reserve",
            total=booked,
            note="The development factors are those of the claims alone.",
        ),
        DataTable(origins, by_origin, "The parts' reserves by origin"),
    ]


def unallocated_blocks(close: Close) -> list[Block]:
    reserves, years = close.results[UNALLOCATED], close.results[UNALLOCATED_YEARS]
    notes = notes_of(close, "unallocated_expenses")
    if reserves.is_empty() and not notes:
        return []
    text = (
        "The cost of handling the claims that are still to be paid is reserved beside them, and is in no "
        "other reserve here. The ratio applies in full to claims that are not yet opened, and to the others "
        "less the share that was spent at opening. Without known case reserves, all count as not yet opened."
    )
    columns = [
        Column("line", "Line"),
        Column("method", "Ratio from"),
        Column("ratio", "Ratio", "percent"),
        Column("opened", "Case reserves", "money"),
        Column("at_opening", "Spent at opening", "percent"),
        Column("unopened", "IBNR", "money"),
        Column("reserve", "Expense reserve", "money"),
    ]
    evidence = [
        Column("line", "Line"),
        Column("year", "Year"),
        Column("expenses", "Expenses paid", "money"),
        Column("paid", "Claims paid", "money"),
        Column("incurred", "Claims incurred", "money", optional=True),
        Column("ratio", "Ratio", "percent"),
    ]
    years = years.with_columns(pl.col("line").fill_null("Lines together"), pl.col("year").cast(pl.String))
    note = "Kittel's ratio is to the average of paid and incurred claims. A year without a ratio is not used."
    return [
        Heading("Unallocated claims expenses", 2),
        Paragraph(text),
        DataTable(
            in_order_of_size(close, reserves).with_columns(in_words("method")),
            columns,
            "The reserve for unallocated expenses",
        ),
        DataTable(years, evidence, "Expenses and claims by financial year", note=note),
        *notes,
    ]
