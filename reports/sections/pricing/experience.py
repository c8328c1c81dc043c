"""The chapter on experience rating: credibility, and the bonus-malus scale."""

import polars as pl

from ....data.results import NOTES, Results
from ....models.pricing.experience import tables
from ...blocks import Block, Chart, ChartGrid, Column, DataTable, Figure, Heading, KeyFigures, Paragraph
from ...charts import Bars, Lines, Mark, Series
from ...close import Close
from ...formats import Format, Numbers, words
from ...names import Names
from ..shared import detail_notice, detailed_lines, notes_of

_PARTS = (tables.CREDIBILITY, tables.BONUS_MALUS)
_METHODS = {"buhlmann": "Bühlmann", "buhlmann_straub": "Bühlmann-Straub"}
_FORMATS: dict[str, Format] = {"frequency": "general", "loss_ratio": "percent"}
_MOST_GROUPS = 10


def experience_section(close: Close) -> list[Block]:
    noted = close.results[NOTES].filter(pl.col("part").is_in(_PARTS))
    frames = (close.results[tables.CREDIBILITY_MODELS], close.results[tables.BONUS_MALUS_SCALES], noted)
    lines = {line for frame in frames for line in frame["line"]}
    if not lines:
        return []
    blocks: list[Block] = [Heading("Experience rating"), *detail_notice(close, lines)]
    for line in detailed_lines(close, lines):
        results = close.results.for_line(line)
        blocks += [Heading(line, 2), *notes_of(close, *_PARTS, line=line)]
        for model in results[tables.CREDIBILITY_MODELS].rows(named=True):
            blocks += _credibility(results, model, Numbers.of(close), Names.of(close))
        for scale in results[tables.BONUS_MALUS_SCALES].rows(named=True):
            blocks += _bonus_malus(results, scale)
    return blocks


def _credibility(results: Results, model: dict, numbers: Numbers, names: Names) -> list[Block]:
    format = _FORMATS.get(model["measure"], "price")
    text = (
        f"{_METHODS[model['method']]} credibility blends each group's own {words(model['measure']).lower()}, "
        f"as reported to date, with the collective {numbers(model['collective'], format)}. The variance "
        f"between the {numbers(model['groups'], 'count')} groups is "
        f"{numbers(model['between_variance'], 'general')}, and that within one "
        f"{numbers(model['within_variance'], 'general')}."
    )
    grouping = names.factor(model["grouping"])
    columns = [
        Column("group", grouping),
        Column("weight", "Weight", "count"),
        Column("mean", "Own experience", format),
        Column("credibility", "Credibility", "percent"),
        Column("premium", "Blended", format),
    ]
    rows = results[tables.CREDIBILITY_PREMIUMS].filter(grouping=model["grouping"])
    largest = rows.sort("weight", descending=True, maintain_order=True)
    table = DataTable(largest, columns, "Groups, largest first", most_rows=_MOST_GROUPS)
    return [Heading(f"Credibility: {grouping}", 3), Paragraph(text), table]


def _bonus_malus(results: Results, scale: dict) -> list[Block]:
    start = "Policies in force" if scale["start"] == "in_force" else "New customers"
    figures = [
        Figure("Mean premium now", scale["start_premium"], "ratio", start.lower()),
        Figure("In the steady state", scale["mean_premium"], "ratio"),
        Figure("Years to settle", scale["years_to_settle"], "count", "to within 1% of the book"),
        Figure("Loimaranta efficiency", scale["efficiency"], "factor", "1 would be fully fair"),
    ]
    classes, path = results[tables.BONUS_MALUS_CLASSES], results[tables.BONUS_MALUS_PATH]
    curve = results[tables.BONUS_MALUS_EFFICIENCY]
    shares = [Series(start, classes["start_share"]), Series("Steady state", classes["steady_share"])]
    steady, own = Mark(scale["mean_premium"], "Steady state"), Mark(scale["frequency"], "Assumed", "x")
    premium = Lines(
        path["year"], [Series("", path["mean_premium"])], "general", x_label="Year", marks=[steady]
    )
    efficiency = Lines(
        curve["frequency"], [Series("", curve["efficiency"])], "ratio", x_label="Claims a year", marks=[own]
    )
    moves = results[tables.BONUS_MALUS_TRANSITIONS].sort("probability", descending=True, maintain_order=True)
    likeliest = (
        moves.group_by("from_class", maintain_order=True)
        .head(3)
        .with_columns(place=pl.int_range(pl.len()).over("from_class"))
    )
    wide = likeliest.pivot("place", index="from_class", values=["to_class", "probability"])
    columns = [
        Column("name", "Class"),
        Column("premium", "Premium", "ratio"),
        Column("start_share", start, "percent"),
        Column("steady_share", "Steady state", "percent"),
    ]
    for place in likeliest["place"].unique().sort():
        columns += [
            Column(f"to_class_{place}", "Moves to"),
            Column(f"probability_{place}", "Chance", "percent"),
        ]
    table = classes.join(wide, left_on="name", right_on="from_class", maintain_order="left")
    return [
        Heading("Bonus-malus scale", 3),
        Paragraph("No one joins or leaves, and every customer has Poisson claims at the same frequency."),
        KeyFigures(figures),
        Chart(Bars(classes["name"], shares, "percent"), "Share of each class", height=48),
        ChartGrid([Chart(premium, "Mean premium"), Chart(efficiency, "Efficiency by claim frequency")]),
        DataTable(table, columns, "Classes, and their likeliest moves in a year"),
    ]
