"""How a tariff stands up: by its residuals, on held-out policies, against premiums, by protected factors."""

import polars as pl

from ....models.pricing.tables import (
    ACTUAL_EXPECTED,
    DISLOCATION,
    HOLDOUT,
    LIFT,
    PROTECTED_FACTORS,
    RESIDUAL_QUANTILES,
    TARIFF_RESIDUALS,
)
from ...blocks import Block, Chart, ChartGrid, Column, DataTable, Heading, Paragraph
from ...charts import Bars, Intervals, Lines, Mark, Series
from ...close import Close
from ...formats import Format, Numbers, words
from ...names import Names
from ..shared import notes_of, stated_percent
from .tariff import MOST_CHARTED_LEVELS, short_levels

_MEASURES = {"frequency": "Claims", "pure_premium": "Cost"}
_FORMATS: dict[str, Format] = {"frequency": "count", "pure_premium": "money"}
_MOST_FACTORS = 2
_COMPARED = (
    Column("actual", "Actual", "money", format_key="format"),
    Column("expected", "Expected", "money", format_key="format"),
    Column("ratio", "A/E", "factor"),
)


def residuals(close: Close, line: str) -> list[Block]:
    groups, charts = close.results[TARIFF_RESIDUALS].filter(line=line), []
    if groups.is_empty():
        return []
    for (model,), rows in groups.group_by("model", maintain_order=True):
        points, name = [Series("", rows["deviance"], style="points")], words(model)
        plot = Lines(rows["fitted"], points, "number", x_label="Fitted", marks=[Mark(-2), Mark(0), Mark(2)])
        charts.append(Chart(plot, f"{name}: deviance residuals", height=48))
    if len(rows := close.results[RESIDUAL_QUANTILES].filter(line=line)):
        points = [Series("", rows["residual"], style="points")]
        plot = Lines(rows["normal"], points, "number", x_label="Normal quantile", diagonal=True)
        charts.append(Chart(plot, "Severity: quantile residuals", height=48))
    text = (
        "Policies and claims are grouped by their fitted rate. Where a model suits the book, about 19 in 20 "
        "of the groups' residuals lie between −2 and 2, with no trend or bend. Where the distribution of "
        "claim sizes suits it too, the quantile residuals follow the diagonal."
    )
    return [Heading("Residuals", 2), Paragraph(text), ChartGrid(charts)]


def holdout(close: Close, line: str) -> list[Block]:
    summary, heading = close.results[HOLDOUT].filter(line=line), Heading("Test on held-out policies", 2)
    if summary.is_empty():
        notes = notes_of(close, "holdout", line=line)
        return [heading, *notes] if notes else []
    share = stated_percent(Numbers.of(close), close.book.line(line).pricing.holdout, 0)
    text = (
        f"The tariff was fitted again without a random {share} of the policies, and then used to price "
        "them. A Gini index of 0 ranks them no better than chance. A few large claims can sway the cost. "
        "Actual over expected (A/E) claims are drawn for the factors that fit least well; the workbook "
        "holds them for all."
    )
    columns = [
        Column("measure", ""),
        Column("exposure", "Years", "count"),
        *_COMPARED,
        Column("gini", "Gini", "factor"),
        Column("deviance", "Mean deviance", "general"),
        Column("flat_deviance", "The same at one flat rate", "general"),
    ]
    charts = [*_lift_charts(close, line), *_level_charts(close, line)]
    return [
        heading,
        Paragraph(text),
        DataTable(_named(summary), columns, "Held-out policies"),
        ChartGrid(charts),
    ]


def dislocation(close: Close, line: str) -> list[Block]:
    rows, heading = (
        close.results[DISLOCATION].filter(line=line),
        Heading("Dislocation at an unchanged total", 2),
    )
    if rows.is_empty():
        notes = notes_of(close, "dislocation", line=line)
        return [heading, *notes] if notes else []
    bands, total = rows.filter(pl.col("change") != "all"), rows.filter(change="all").drop("change")
    text = (
        "How each policy's yearly premium would move if the tariff were scaled to raise today's total. "
        "The loss ratio is the pure premium over today's premium."
    )
    columns = [
        Column("change", "Change"),
        Column("policy_rows", "Policies", "count"),
        Column("share", "Share", "percent"),
        Column("current_premium", "Today", "money"),
        Column("proposed_premium", "By the tariff", "money"),
        Column("loss_ratio", "Loss ratio", "percent"),
    ]
    return [heading, Paragraph(text), DataTable(bands, columns, "Premiums", total=total)]


def protected(close: Close, line: str) -> list[Block]:
    rows = close.results[PROTECTED_FACTORS].filter(line=line)
    if rows.is_empty():
        return []
    columns = [
        Column("factor", "Factor"),
        Column("level", "Level"),
        Column("measure", ""),
        *_COMPARED,
        Column("lower", "From", "factor"),
        Column("upper", "To", "factor"),
    ]
    text = (
        "These factors have no part in any price. A ratio away from 1 is a difference in risk that is pooled."
    )
    return [
        Heading("Protected factors", 2),
        Paragraph(text),
        DataTable(_named(rows), columns, "Against the tariff", most_rows=40),
    ]


def _named(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(pl.col("measure").replace(_MEASURES), format=pl.col("measure").replace(_FORMATS))


def _lift_charts(close: Close, line: str) -> list[Chart]:
    charts = []
    for rows in close.results[LIFT].filter(line=line).partition_by("measure", maintain_order=True):
        name, format = (("Claims", "percent"), ("Cost", "general"))[rows["measure"][0] != "frequency"]
        expected = [Series("Expected", rows["expected"], style="marked")]
        bars = Bars(rows["group"].cast(pl.String), [Series("Actual", rows["actual"])], format, lines=expected)
        charts.append(Chart(bars, f"Lift: {name.lower()} a year, lowest rates first", height=48))
    return charts


def _level_charts(close: Close, line: str) -> list[Chart]:
    """For the factors with the most levels that the tariff misses by more than chance."""
    rows, charts = close.results[ACTUAL_EXPECTED].filter(line=line, measure="frequency"), []
    misses = ((pl.col("lower") > 1) | (pl.col("upper") < 1)).sum().over("factor")
    rows = rows.filter(pl.len().over("factor").is_between(2, MOST_CHARTED_LEVELS))
    factors = rows.sort(misses, descending=True, maintain_order=True).partition_by("factor")
    for levels in factors[:_MOST_FACTORS]:
        ratio = Series("A/E", levels["ratio"], low=levels["lower"], high=levels["upper"])
        plot = Intervals(short_levels(levels["level"]), [ratio], levels["exposure"])
        name = Names.of(close).factor(levels["factor"][0])
        charts.append(Chart(plot, f"Actual over expected claims: {name}", height=48))
    return charts
