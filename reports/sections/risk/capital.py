"""How much capital is enough, for one year and against ruin over many."""

import polars as pl

from ....models.risk import tables
from ...blocks import Block, Chart, Column, DataTable, Heading, Paragraph
from ...charts.plots import Bars, Series
from ...close import Close
from ...formats import Numbers
from ...names import Names
from .common import (
    ALL_LINES,
    BASIS,
    LINE,
    kept_row,
    line_rows,
    modelled_lines,
    odds_of,
    remarks,
    total_rows,
)

_TOO_SMALL_TO_DRAW = 5e-5


def capital_answer(close: Close) -> str:
    book, n = kept_row(close), Numbers.of(close)
    if not book:
        return "The capital for next year's claims cannot be worked out without a model of them."
    odds, unexpected = odds_of(close, book["confidence"]), n.amount(book["unexpected_loss"])
    text = f"The bad year ({odds}, {book['basis']}) costs {unexpected} more than the expected one. "
    if book["capital"] is None:
        return text + "How much of that the premium covers is unknown: the book lacks it for some line."
    need = f"{n.amount(book['capital'])} of capital" if book["capital"] else "no capital"
    text += f"With an expected profit of {n.amount(book['expected_profit'])}, that takes {need}."
    if close.results[tables.RISK_INPUTS]["expenses"].has_nulls():
        text += " Both figures are before expenses, as the book gives no expense ratio for next year."
    if book["capital_cover"] is not None:
        held, cover = n.amount(book["capital_held"]), n(book["capital_cover"], "ratio")
        text += f" The capital of {held} that is set against this risk is {cover} times as much."
    return text


def capital_section(close: Close) -> list[Block]:
    blocks: list[Block] = [Heading("How much capital is enough?"), Paragraph(capital_answer(close))]
    if tables.RUIN not in close.results:
        return blocks
    columns = [
        Column("premium", "Premium for claims", "money"),
        Column("expected_profit", "Expected profit", "money"),
        Column("value_at_risk", "Value at risk", "money"),
        Column("capital", "Capital needed", "money"),
    ]
    note = (
        "The premium for claims is next year's premium less expenses and the price of reinsurance. The "
        "capital covers next year's claims only: not the run-off of reserves, catastrophes that the book "
        "does not state, assets or a reinsurer's default."
    )
    return [
        *blocks,
        DataTable(
            line_rows(close),
            [LINE, BASIS, *columns],
            "Capital for one year",
            total=total_rows(close),
            note=note,
        ),
        *_ruin(close),
    ]


def _ruin(close: Close) -> list[Block]:
    text = (
        "Ruin is the capital running out, if every year is like the next and all profit is kept. A line "
        "without a stated capital starts with its net value at risk less its expected claims. Each year "
        "is independent, so a premium that is too low year after year would bring ruin more often."
    )
    ruin = close.results[tables.RUIN]
    chances = [
        Column("capital", "Capital", "money"),
        Column("loading", "Loading", "percent"),
        Column("horizon", "Years", "count"),
        Column("within_horizon", "Ruin by then", "percent", decimals=2),
        Column("ultimate", "Ruin ever", "percent", decimals=2),
        Column("mean_deficit", "Mean deficit", "money"),
        Column("ruin_target", "Target", "percent", decimals=2),
        Column("capital_for_target", "Capital for target", "money"),
    ]
    bounds = [
        Column("adjustment_coefficient", "Coefficient", "general"),
        Column("approximate_coefficient", "Its approximation", "general"),
        Column("lundberg_lower", "Lower bound", "percent", decimals=2, optional=True),
        Column("lundberg_upper", "Lundberg's bound", "percent", decimals=2),
        Column("cramer_lundberg", "Cramér-Lundberg", "percent", decimals=2),
        Column("exponential", "Were claims exponential", "percent", decimals=2),
    ]
    moment = (
        "“Ruin by then” looks at year ends only, and shows nothing rarer than the simulation can. “Ruin "
        "ever” counts any moment, and so is higher. The approximations below suit a capital far above the "
        "largest claim."
    )
    return [
        Heading("Ruin over the years", 2),
        Paragraph(text),
        *_ruin_chart(close),
        DataTable(ruin, [LINE, BASIS, *chances], "Probability of ruin", note=moment),
        DataTable(
            ruin,
            [LINE, BASIS, *bounds],
            "Adjustment coefficient and approximations to ruin ever",
            note=remarks(Names.of(close).in_columns(ruin), "line", "basis"),
        ),
    ]


def _ruin_chart(close: Close) -> list[Block]:
    """Of all lines together, or else of the largest. The table gives each line's chance."""
    by_year = close.results[tables.RUIN_BY_YEAR]
    line = None if by_year["line"].has_nulls() else next(iter(modelled_lines(close)), None)
    rows = by_year.filter(pl.col("line").eq_missing(line))
    if not (rows["probability"] > _TOO_SMALL_TO_DRAW).any():
        return []
    parts = rows.partition_by("basis", maintain_order=True)
    parts = parts[:1] if parts[0]["probability"].equals(parts[-1]["probability"]) else parts
    series = [Series(part["basis"][0].capitalize(), part["probability"]) for part in parts]
    plot = Bars(
        [str(year) for year in parts[0]["year"]], series, "percent", x_label="Ruined by the end of year"
    )
    return [Chart(plot, f"{line or ALL_LINES}: the chance of ruin", height=42)]
