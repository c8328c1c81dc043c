"""How bad next year can be."""

import polars as pl

from ....models.risk import tables
from ...blocks import Block, Chart, ChartGrid, Column, DataTable, Heading, Paragraph
from ...charts.plots import Lines, Mark, Series
from ...close import Close
from ...formats import Numbers
from ...names import Names
from ..shared import detail_notice, places_of
from .common import (
    BASIS,
    LINE,
    book_row,
    line_rows,
    modelled_lines,
    odds_of,
    settings_of,
    total_rows,
)

_DEPENDENCE = {"stated": "As stated", "independent": "Independent", "comonotonic": "All bad together"}


def loss_answer(close: Close) -> str:
    gross, net, n = book_row(close, "gross"), book_row(close, "net"), Numbers.of(close)
    if not gross:
        return "No line has the policies and claims that a model of next year needs."
    claims = "Before reinsurance, next year's claims" if close.book.treaties else "Next year's claims"
    text = (
        f"{claims} are expected to cost {n.amount(gross['mean'])}, and to exceed "
        f"{n.amount(gross['value_at_risk'])} in {odds_of(close, gross['confidence'])}."
    )
    if net and net["lines"] == gross["lines"] and net["value_at_risk"] != gross["value_at_risk"]:
        text += (
            f" Reinsurance brings these down to {n.amount(net['mean'])} and {n.amount(net['value_at_risk'])}."
        )
    return text


def losses_section(close: Close) -> list[Block]:
    blocks: list[Block] = [Heading("How bad can next year be?"), Paragraph(loss_answer(close))]
    if tables.BOOK_RISK not in close.results:
        return blocks
    results, lines = close.results, modelled_lines(close)
    levels = [*results[tables.BOOK_RISK]["confidence"], *results[tables.AGGREGATE_LOSSES]["confidence"]]
    places = max(places_of(100 * level, 1, 4) for level in levels)
    columns = [
        Column("mean", "Expected", "money"),
        Column("std", "Standard deviation", "money"),
        Column("confidence", "Level", "percent", decimals=places),
        Column("value_at_risk", "Value at risk", "money"),
        Column("tail_value_at_risk", "Tail value at risk", "money"),
    ]
    note = (
        "The value at risk is the total that is not exceeded at that level; the tail value at risk is the "
        "mean of the years beyond it. A dash for the standard deviation means that the tail makes it "
        "infinite."
    )
    periods = results[tables.LOSS_QUANTILES].filter(pl.col("line").is_null())
    by_period = periods.filter(basis="gross").join(
        periods.filter(basis="net"), on="return_period", how="left", suffix="_net", maintain_order="left"
    )
    blocks += [
        loss_chart(close, None, 62),
        DataTable(
            line_rows(close),
            [LINE, BASIS, *columns],
            "Next year's claims",
            total=total_rows(close),
            note=note,
        ),
        DataTable(
            by_period,
            [
                Column("return_period", "Once in, years", "count"),
                Column("value_at_risk", "Gross claims", "money"),
                Column("tail_value_at_risk", "Mean beyond", "money"),
                Column("stop_loss_premium", "Stop-loss premium", "money"),
                Column("value_at_risk_net", "Net claims", "money", optional=True),
                Column("tail_value_at_risk_net", "Mean beyond, net", "money", optional=True),
            ],
            "All lines by return period",
        ),
    ]
    if results[tables.RISK_INPUTS].height > 1:
        together = results[tables.BOOK_RISK].with_columns(
            pl.col("dependence").replace(_DEPENDENCE), _strong=pl.col("dependence") == "stated"
        )
        shown = [BASIS, Column("dependence", "Lines are"), *columns[3:]]
        shown += [
            Column("diversification", "Diversification", "money"),
            Column("capital", "Capital", "money", optional=True),
        ]
        blocks += [
            DataTable(
                together, shown, "What the dependence between lines is worth", note=_dependence_text(close)
            ),
            ChartGrid([loss_chart(close, line, 48) for line in lines]),
        ]
    return [*blocks, _catastrophes(close), *detail_notice(close, results[tables.RISK_INPUTS]["line"])]


def _catastrophes(close: Close) -> DataTable:
    rows = close.results[tables.CATASTROPHES].with_columns(pl.col("scenario").fill_null("Load, every year"))
    columns = [
        LINE,
        Column("scenario", "Scenario"),
        Column("return_period", "Once in, years", "general"),
        Column("loss", "Gross loss", "money"),
        Column("expected_cost", "Expected a year", "money"),
    ]
    note = (
        "The book states these, and the figures above include them. A load raises every year alike, so only "
        "scenarios add to the unexpected loss. Layers on single claims recover nothing of either."
    )
    return DataTable(rows, columns, "Catastrophes", note=note)


def _dependence_text(close: Close) -> str:
    risk, n, names = close.book.risk, Numbers.of(close), Names.of(close)
    copula = "a Gaussian copula"
    if risk.degrees_of_freedom is not None:
        copula = f"a Student copula with {n(risk.degrees_of_freedom, 'general')} degrees of freedom"
    pairs = "".join(
        f", but {n(value, 'ratio')} between {names.lines(pair)}" for *pair, value in risk.correlations
    )
    return (
        f"Lines are joined by {copula}, with a correlation of "
        f"{n(risk.correlation, 'ratio')}{pairs}. This is an assumption."
    )


def loss_chart(close: Close, line: str | None, height: float) -> Chart:
    points = close.results[tables.LOSS_CURVES].filter(
        pl.col("line").eq_missing(line), pl.col("exceedance").is_between(1e-3, 0.6)
    )
    gross, net = points.filter(basis="gross"), points.filter(basis="net")
    series = [Series("Gross", gross["loss"])]
    if net.height and not net["loss"].equals(gross["loss"]):
        series.append(Series("Net of reinsurance", net["loss"]))
    settings = close.book.risk if line is None else settings_of(close, line)
    mark = Mark(1 / (1 - settings.confidence), axis="x")
    plot = Lines(
        1 / gross["exceedance"],
        series,
        x_format="count",
        x_label="Once in so many years",
        log_x=True,
        marks=[mark],
    )
    return Chart(plot, line or "Next year's claims, all lines", height=height)
