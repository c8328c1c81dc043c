"""The IFRS 17 liability for incurred claims, in the main report."""

import polars as pl

from ....models.solvency import tables
from ...blocks import Block, Column, DataTable, Heading, Paragraph
from ...close import Close
from ...formats import Numbers, long_date
from ..shared import first_row, in_order_of_size, notes_of, stated_percent

_SPLIT = [
    Column("present_value", "Present value", "money"),
    Column("risk_adjustment", "Risk adjustment", "money"),
    Column("liability", "Liability", "money"),
]


def ifrs17_section(close: Close) -> list[Block]:
    lines = close.results[tables.INCURRED_CLAIMS]
    if lines["present_value"].count() == 0:
        return []
    numbers, settings = Numbers.of(close), close.book.solvency
    spread = settings.illiquidity_premium
    premium = f" plus {stated_percent(numbers, spread, 2)}" if spread else ""
    level = stated_percent(numbers, settings.confidence)
    return [
        Heading("IFRS 17: the liability for incurred claims"),
        Paragraph(
            f"The booked reserve and its handling expenses are discounted on the risk-free curve{premium}. "
            f"The risk adjustment takes each line to a confidence level of {level}, with no credit for "
            "diversification between lines."
        ),
        *notes_of(close, tables.IFRS17),
        DataTable(
            in_order_of_size(close, lines),
            [
                Column("line", "Line"),
                Column("undiscounted", "Undiscounted", "money"),
                Column("discounting", "Discounting", "money"),
                *_SPLIT,
                Column("reinsurance_held", "Reinsurance held", "money"),
            ],
            "The liability by line",
            total=close.results[tables.BOOK_INCURRED_CLAIMS],
        ),
        *_roll_forward(close),
        _development(close),
        DataTable(
            _ending_in_a_total(close.results[tables.DEVELOPMENT_RECONCILIATION]),
            [Column("item", "Item"), Column("amount", "Amount", "money")],
            "From the development table to the liability",
        ),
    ]


def _roll_forward(close: Close) -> list[Block]:
    since = first_row(close, tables.BOOK_ROLL_FORWARD)["since"]
    if since is None:
        return []
    rows = _ending_in_a_total(close.results[tables.BOOK_ROLL_FORWARD])
    return [DataTable(rows, [Column("item", "Item"), *_SPLIT], f"Roll-forward since {long_date(since)}")]


def _development(close: Close) -> DataTable:
    cells = close.results[tables.CLAIMS_DEVELOPMENT]
    years = cells["accident_year"].unique().sort().to_list()
    by_age = {
        (origin, year - origin): value
        for origin, year, value in cells.select("accident_year", "year", "estimate").rows()
    }
    latest = {row["accident_year"]: row for row in cells.iter_rows(named=True)}
    rows = [
        {
            "label": f"{age} later" if age else "End of year",
            **{str(year): by_age.get((year, age)) for year in years},
            "_cells": len(years) - age + 1,
            "_total": False,
        }
        for age in range(len(years))
    ]
    rows += [
        {
            "label": label,
            **{str(y): latest[y][key] for y in years},
            "_cells": len(years) + 1,
            "_total": key != "paid",
        }
        for key, label in (("estimate", "Estimate now"), ("paid", "Paid"), ("outstanding", "Outstanding"))
        if years
    ]
    return DataTable(
        pl.DataFrame(rows),
        [Column("label", "Years"), *(Column(str(year), str(year), "money") for year in years)],
        "Claims development by accident year, undiscounted",
        note=(
            "Claims paid plus the provision then held, which includes handling expenses. The last diagonal "
            "is at the valuation date. A dash is a year end with neither a stored close nor a supplied "
            "estimate."
        ),
    )


def _ending_in_a_total(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(_total=pl.int_range(pl.len()) == pl.len() - 1)
