"""Each line's chapter on its rates: the indication, the years behind it, selections and dislocation."""

import polars as pl

from ....models.pricing.tables import TARIFFS
from ....models.ratemaking import tables as t
from ....models.ratemaking.dislocation import LARGE_CHANGE
from ...blocks import Block, Chart, ChartGrid, Column, DataTable, Heading, Paragraph
from ...charts import Lines, Series
from ...close import Close
from ...formats import Format, Numbers
from ..pricing.tariff import MOST_LISTED_LEVELS
from ..shared import detailed_lines, stated_percent
from .indication import build_up
from .monitoring import monitoring

_MEASURES: dict[str, tuple[str, Format]] = {
    "frequency": ("Claims a year", "general"),
    "severity": ("Cost of a claim", "price"),
    "loss_ratio": ("Loss ratio", "percent"),
}


def rates_section(close: Close) -> list[Block]:
    blocks: list[Block] = []
    for line in detailed_lines(close, close.results[TARIFFS]["line"]):
        parts = (build_up, _experience, _charged, _dislocation, monitoring)
        if own := [block for part in parts for block in part(close, line)]:
            blocks += [Heading(f"Rates: {line}"), *own]
    return blocks


def _experience(close: Close, line: str) -> list[Block]:
    years = close.results[t.EXPERIENCE].filter(line=line)
    if years.is_empty():
        return []
    charts = [
        Chart(
            Lines(
                years["origin"],
                [Series("Actual", years[key], style="points"), Series("Trend", years[f"fitted_{key}"])],
                format,
            ),
            title,
            height=44,
        )
        for key, (title, format) in _MEASURES.items()
        if years[key].count() > 1
    ]
    columns = [
        Column("origin", "Accident year"),
        Column("exposure", "Years of cover", "count"),
        Column("claims", "Claims", "count"),
        Column("ultimate", "Cost", "money"),
        Column("earned_premium", "Earned premium", "money", optional=True),
        *(Column(key, title, format, optional=True) for key, (title, format) in _MEASURES.items()),
    ]
    if not years["on_level_premium"].equals(years["earned_premium"]):
        columns.append(Column("on_level_loss_ratio", "At today's rates", "percent"))
    note = (
        "Claims are at ultimate, at each year's own prices and net of deductibles. The trend is the tariff "
        "on each year's own policies, so it bends where their mix changed."
    )
    return [
        Heading("Experience and trends", 2),
        DataTable(years, columns, "By accident year", note=note),
        ChartGrid(charts),
    ]


def _charged(close: Close, line: str) -> list[Block]:
    plans, n = close.results[t.RATE_PLANS].filter(line=line), Numbers.of(close)
    if plans.is_empty():
        return []
    plan, selections = plans.row(0, named=True), close.results[t.SELECTIONS].filter(line=line)
    text = "A quote starts from the tariff's pure premium. "
    if len(selections):
        text += (
            "The relativities below replace the fitted ones, and an off-balance factor of "
            f"{n(plan['off_balance'], 'factor', 4)} keeps the total. "
        )
    level = n(plan["rate_level"], "factor", 4)
    text += f"The loadings are added, and the sum is multiplied by a rate level of {level}."
    if caps := close.book.line(line).rates.for_period(close.period).caps:
        bounds = {"rises": caps.up, "falls": caps.down}
        said = " or ".join(
            f"{way} by more than {stated_percent(n, cap, 0)}"
            for way, cap in bounds.items()
            if cap is not None
        )
        text += f" No policy's premium {said}. {caps.reason}"
    columns = [
        Column("factor", "Factor"),
        Column("level", "Level"),
        Column("fitted", "Fitted", "factor"),
        Column("selected", "Selected", "factor"),
        Column("reason", "Reason"),
    ]
    note = "These multiply the pure premium of the factor's base level."
    return [
        Heading("What is charged", 2),
        Paragraph(text),
        DataTable(selections, columns, "Selected relativities", note=note),
    ]


def _dislocation(close: Close, line: str) -> list[Block]:
    rows, n = close.results[t.SEGMENT_DISLOCATION].filter(line=line), Numbers.of(close)
    if rows.is_empty():
        return []
    large, whole = n(LARGE_CHANGE, "percent", 0), rows.row(0, named=True)
    columns = [
        Column("factor", "Factor"),
        Column("level", "Level"),
        Column("policy_rows", "Policies", "count"),
        Column("current_premium", "Today", "money"),
        Column("proposed_premium", "Proposed", "money"),
        Column("change", "Change", "percent"),
        Column("share_down", f"Over {large} down", "percent", decimals=0),
        Column("share_up", f"Over {large} up", "percent", decimals=0),
        Column("loss_ratio", "Loss ratio", "percent"),
    ]
    note = "The loss ratio is of projected claims to the proposed premium."
    if whole["share_capped"]:
        columns.insert(-1, Column("share_capped", "Capped", "percent", decimals=0))
        note += f" Without the caps the total would be {n.amount(whole['uncapped_premium'])}."
    if len(short := rows.filter(pl.len().over("factor") <= MOST_LISTED_LEVELS)) < len(rows):
        note += f" Factors of over {MOST_LISTED_LEVELS} levels are left to the workbook."
    factor = pl.col("factor").fill_null("All")
    frame = short.with_columns(
        pl.col("level").fill_null(""),
        factor=pl.when(pl.col("factor").is_first_distinct()).then(factor).otherwise(pl.lit("")),
        _strong=pl.col("factor").is_null(),
    )
    return [DataTable(frame, columns, "Dislocation by segment", note=note, most_rows=80, key_columns=2)]
