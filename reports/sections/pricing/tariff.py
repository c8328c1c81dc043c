"""A line's fitted models and relativities."""

import polars as pl

from ....data.results import NOTES
from ....models.pricing.tables import (
    COVER_MULTIPLIERS,
    PART,
    RELATIVITIES,
    TARIFF_DATA,
    TARIFFS,
)
from ...blocks import Block, Chart, ChartGrid, Column, DataTable, Figure, Heading, KeyFigures, Paragraph
from ...charts import Intervals, Series
from ...close import Close
from ...formats import words
from ...names import Names
from ..shared import in_words, readable

FAMILIES = {
    "poisson": "Poisson",
    "negative_binomial": "Negative binomial",
    "zip": "Zero-inflated Poisson",
    "zinb": "Zero-inflated negative binomial",
    "gamma": "Gamma",
    "lognormal": "Lognormal",
    "inverse_gaussian": "Inverse Gaussian",
}
_ITEMS = {
    "in_tariff": "In the tariff",
    "no_exposure": "Left out: no exposure",
    "no_policy": "Left out: no covering policy",
    "outside_window": "Left out: outside the years fitted",
    "under_deductible": "Left out: under the deductible",
}
AVERAGES = (
    Column("frequency", "Claims a year", "general"),
    Column("severity", "Cost of a claim", "price"),
    Column("pure_premium", "Pure premium", "price"),
)
MOST_CHARTED_LEVELS, MOST_LISTED_LEVELS = 40, 20
_MOST_CHARTS = 10


def unpriced_lines(close: Close) -> list[Block]:
    priced = close.results[TARIFFS]["line"].to_list()
    notes = close.results[NOTES].filter(pl.col("part") == PART, ~pl.col("line").is_in(priced))
    messages = [readable(close, message) for message in notes["message"]]
    rows = notes.with_columns(message=pl.Series(messages, dtype=pl.String))
    reasons = DataTable(rows, [Column("line", "Line"), Column("message", "Reason")], most_rows=20)
    return [Heading("Lines without a tariff", 2), reasons] if len(notes) else []


def short_levels(levels: pl.Series) -> pl.Series:
    """Bands as a chart has room for: `<2`, `2–5` and `5+`."""
    return levels.str.replace(" to under ", "–").str.replace("^below ", "<").str.replace(" and over$", "+")


def headline(close: Close, line: str) -> list[Block]:
    averages = dict(close.results[TARIFFS].filter(line=line)["model", "average"].rows())
    figures = [
        Figure(c.label, averages[c.key], c.format, "book average") for c in AVERAGES if c.key in averages
    ]
    return [KeyFigures(figures)]


def models_table(close: Close, line: str) -> DataTable:
    models = close.results[TARIFFS].filter(line=line)
    frame = models.with_columns(
        in_words("model"),
        family=pl.col("family").replace(FAMILIES),
        format=pl.when(pl.col("model").str.contains("frequency"))
        .then(pl.lit("general"))
        .otherwise(pl.lit("price")),
    )
    columns = [
        Column("model", "Model"),
        Column("family", "Distribution"),
        Column("base", "Fitted base", "general", format_key="format"),
        Column("lower", "From", "general", format_key="format"),
        Column("upper", "To", "general", format_key="format"),
        Column("balance", "Balance", "factor"),
        Column("balanced_base", "Tariff base", "general", format_key="format"),
    ]
    note = "The base is the rate at the base levels. The balance factor makes the tariff add up to the book."
    if close.results[COVER_MULTIPLIERS].filter(line=line).height > 1:
        note += " Bases are for cover without deductible or limit."
    if models["threshold"].count():
        note += " Frequency and severity are here those of moderate claims."
    return DataTable(frame, columns, "Base rates", note=note)


def data_table(close: Close, line: str) -> DataTable:
    items = close.results[TARIFF_DATA].filter(line=line)
    shown = items.filter((pl.col("policy_rows") > 0) | (pl.col("claims") > 0))
    columns = [
        Column("item", ""),
        Column("policy_rows", "Policy rows", "count"),
        Column("exposure", "Years of cover", "number"),
        Column("claims", "Claims", "count"),
        Column("amount", "Incurred", "money"),
    ]
    note = f"Claims are counted from {items['counted_from'][0]}."
    return DataTable(
        shown.with_columns(pl.col("item").replace(_ITEMS)), columns, "Claims in the tariff", note=note
    )


def relativities(close: Close, line: str) -> list[Block]:
    """Frequency and severity by level, for the factors that move the frequency most."""
    rows = _side_by_side(close, line)
    spread = (pl.col("frequency").log().abs() * pl.col("exposure")).sum().alias("spread")
    factors = rows.group_by("factor", maintain_order=True).agg(spread, pl.len())
    factors = factors.filter(pl.col("len").is_between(2, MOST_CHARTED_LEVELS))
    charts = []
    for factor in factors.sort("spread", descending=True, maintain_order=True)["factor"].head(_MOST_CHARTS):
        levels = rows.filter(factor=factor)
        series = [
            Series(words(model), levels[model], low=levels[f"{model}_lower"], high=levels[f"{model}_upper"])
            for model in ("frequency", "severity")
            if levels[model].is_not_null().any()
        ]
        labels = short_levels(levels["level"])
        charts.append(
            Chart(
                Intervals(labels, series, levels["exposure"]),
                f"Relativities: {Names.of(close).factor(factor)}",
            )
        )
    text = (
        "The charts show the fitted multipliers with their intervals, over bars of exposure. The "
        "workbook's relativities sheet gives each level's exposure, claims and interval as figures."
    )
    return [Heading("Relativities", 2), Paragraph(text), ChartGrid(charts)] if charts else []


def _side_by_side(close: Close, line: str) -> pl.DataFrame:
    rows = close.results[RELATIVITIES].filter(line=line, interaction=False)
    wide = rows.filter(model="frequency").select("factor", "level", "exposure")
    for model in ("frequency", "severity"):
        names = {"relativity": model, "lower": f"{model}_lower", "upper": f"{model}_upper"}
        figures = rows.filter(model=model).select("factor", "level", *names).rename(names)
        wide = wide.join(figures, on=["factor", "level"], how="left", maintain_order="left")
    return wide
