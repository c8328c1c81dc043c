"""What would move the reserve."""

import polars as pl

from ....models.change.tables import BOOK_SENSITIVITIES, SENSITIVITIES
from ...blocks import Block, Column, DataTable, Facts, Heading, Paragraph
from ...close import Close
from ..shared import in_order_of_size, notes_of, short_names

_RISKS = {
    "inflation": (
        "Yearly inflation",
        "Every future payment grows faster or slower, each year, than the method implies.",
    ),
    "tail": (
        "Ultimate cost of all years",
        "Every origin's ultimate develops further than the booked pattern allows.",
    ),
    "loss_ratio": (
        "Latest year's loss ratio",
        "The latest year's origins cost more or less, as a share of earned premium.",
    ),
    "curve": (
        "Yield curve",
        "All spot rates move alike. This changes the discounted reserve, not the booked one.",
    ),
}


def sensitivities_section(close: Close) -> list[Block]:
    if BOOK_SENSITIVITIES not in close.results:
        return []
    book = _labelled(close.results[BOOK_SENSITIVITIES])
    blocks: list[Block] = [
        Heading("Sensitivities"),
        Paragraph(
            "Each shock is applied by itself to the booked reserve, gross of reinsurance. The sizes are "
            "conventions that show how much an assumption matters; they are not equally likely."
        ),
        sensitivity_table(close),
    ]
    lines = _labelled(close.results[SENSITIVITIES].filter(pl.col("shock") > 0))
    if lines["line"].n_unique() > 1:
        wide = in_order_of_size(close, lines.pivot("label", index="line", values="change"))
        columns = [Column("line", "Line"), *(Column(label, label, "money") for label in wide.columns[1:])]
        blocks.append(DataTable(short_names(close, wide), columns, "Change by line", most_rows=12))
    shown = [_RISKS[risk] for risk in book["risk"].unique(maintain_order=True)]
    return [*blocks, Facts(shown, "The shocks"), *notes_of(close, "sensitivities")]


def sensitivity_table(close: Close, rises_only: bool = False) -> DataTable:
    book = _labelled(close.results[BOOK_SENSITIVITIES])
    columns = [
        Column("label", "Shock"),
        Column("base", "Reserve before", "money"),
        Column("shocked", "After the shock", "money", optional=True),
        Column("change", "Change", "money"),
        Column("share", "In percent", "percent"),
    ]
    if book["lines"].n_unique() > 1:
        columns.append(Column("lines", "Lines shocked", "count"))
    note = "The yield curve moves only the discounted reserve, so its shock starts from that figure."
    rows = book.filter(pl.col("change") > 0) if rises_only else book
    return DataTable(
        rows, columns, "What would move the reserve", note=note if "curve" in book["risk"] else ""
    )


def _labelled(rows: pl.DataFrame) -> pl.DataFrame:
    def label(risk: str, shock: float) -> str:
        unit = "%" if risk == "tail" else " point" if abs(shock) == 0.01 else " points"
        return f"{_RISKS[risk][0]} {100 * shock:+.0f}{unit}"

    return rows.with_columns(
        label=pl.Series([label(*row) for row in rows.select("risk", "shock").rows()], dtype=pl.String)
    )
