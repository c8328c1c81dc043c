"""The run-off triangles of the largest lines, with their link ratios."""

import polars as pl

from ....models.reserving.origins.tables import ORIGIN_BASES
from ....transforms.tables import TRIANGLES
from ...blocks import Block, Column, DataTable, Heading, Paragraph
from ...close import Close
from ...formats import Format
from ..shared import chapter_opening, detailed_lines
from .links import link_blocks

_MEASURES: dict[str, tuple[str, Format]] = {
    "paid": ("Cumulative paid claims", "money"),
    "incurred": ("Cumulative incurred claims", "money"),
    "reported_count": ("Number of claims reported", "count"),
}
_MOST_AGES, _MOST_ORIGINS = 12, 24


def triangles_section(close: Close) -> list[Block]:
    cells = close.results[TRIANGLES]
    lines = cells["line"].unique().to_list()
    text = (
        "Rows are origin periods, and columns are ages in months from the origin's first day. A dash "
        "is a figure that the data does not give, and a blank lies after the valuation date. The "
        "workbook holds every cell, and the numbers of claims closed. Link ratios are those that the methods "
        "develop: without what lies above a cap on large claims, undated payments, or parts reserved apart."
    )
    blocks = chapter_opening(close, "Annex: Triangles", text, lines)
    for line in detailed_lines(close, lines):
        blocks.append(Heading(line, 2))
        bases = close.results[ORIGIN_BASES].filter(line=line)["origin_basis"]
        blocks += (Paragraph(f"The origins are {basis} periods.") for basis in bases)
        for measure, (title, format) in _MEASURES.items():
            triangle = cells.filter(line=line, measure=measure)
            if triangle["value"].is_not_null().any():
                blocks += [_triangle(triangle, title, format), *link_blocks(close, line, measure)]
    return blocks


def _triangle(cells: pl.DataFrame, title: str, format: Format) -> DataTable:
    notes, ages = [], cells["age_months"].unique().sort().to_list()
    origins = cells["origin"].unique().sort()
    if len(origins) > _MOST_ORIGINS:
        cells = cells.filter(pl.col("origin") >= origins[-_MOST_ORIGINS])
        ages = cells["age_months"].unique().sort().to_list()
        notes.append(f"The latest {_MOST_ORIGINS} of {len(origins)} origins.")
    if len(ages) > _MOST_AGES and ages[1] - ages[0] < 12 and origins[0].isdigit():
        # The oldest age is on the diagonal, so each origin keeps its latest figure if origins are years.
        ages = [age for age in ages if (ages[-1] - age) % 12 == 0]
        notes.append("One age a year is printed; the workbook holds those between.")
    if cells["part_period"].any():
        notes.append("* The data covers only part of this origin period.")
    rows = (
        cells.filter(pl.col("age_months").is_in(ages))
        .group_by("origin")
        .agg(
            *(pl.col("value").filter(pl.col("age_months") == age).first().alias(str(age)) for age in ages),
            mark=pl.when(pl.col("part_period").any()).then(pl.lit("*")).otherwise(pl.lit("")),
            _cells=1 + pl.len(),
        )
        .sort("origin")
        .with_columns(pl.col("origin") + pl.col("mark"))
    )
    columns = [Column("origin", "Origin"), *(Column(str(age), str(age), format) for age in ages)]
    return DataTable(rows, columns, title, note=" ".join(notes))
