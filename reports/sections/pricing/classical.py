"""The chapter on the classical rating methods."""

import polars as pl

from ....data.results import NOTES
from ....data.settings.pricing.classical import CLASSICAL_TITLES
from ....models.pricing.classical.tables import CLASSICAL_FITS, CLASSICAL_RELATIVITIES, PART
from ...blocks import Block, Column, DataTable, Heading
from ...close import Close
from ..shared import chapter_opening, detailed_lines, notes_of
from .tariff import MOST_LISTED_LEVELS


def classical_section(close: Close) -> list[Block]:
    lines = {*close.results[CLASSICAL_FITS]["line"], *close.results[NOTES].filter(part=PART)["line"]}
    text = (
        "The minimum-bias methods are fitted to claim frequency as a check, and are not the tariff. "
        "Marginal totals reproduce each level's claims, as the Poisson GLM does. Bailey-Simon minimises "
        "chi-square, and overstates the total where cells are thin."
    )
    blocks = chapter_opening(close, "Classical rating", text, lines)
    for line in detailed_lines(close, lines):
        blocks += [
            Heading(line, 2),
            *notes_of(close, PART, line=line),
            _fits(close, line),
            *_levels(close, line),
        ]
    return blocks


def _fits(close: Close, line: str) -> DataTable:
    columns = [
        Column("method", "Method"),
        Column("base", "Base frequency", "general"),
        Column("balance", "Fitted over observed claims", "percent"),
        Column("chi_square", "Chi-square", "number"),
        Column("squared_error", "Mean squared error", "general"),
    ]
    fits = close.results[CLASSICAL_FITS].filter(line=line)
    return DataTable(
        fits.with_columns(pl.col("method").replace(CLASSICAL_TITLES)), columns, "Balance and fit"
    )


def _levels(close: Close, line: str) -> list[Block]:
    rows = close.results[CLASSICAL_RELATIVITIES].filter(line=line)
    if rows.is_empty():
        return []
    columns = [Column("factor", "Factor"), Column("level", "Level")]
    for method, additive in rows["method", "additive"].unique(maintain_order=True).rows():
        columns.append(Column(method, CLASSICAL_TITLES[method], "factor", decimals=4 if additive else 3))
    wide = rows.pivot("method", index=["factor", "level"], values="value")
    note = "Multipliers of the base frequency; for an additive method, claims a year added to it."
    short = wide.filter(pl.len().over("factor") <= MOST_LISTED_LEVELS)
    if len(short) < len(wide):
        note += f" Factors of over {MOST_LISTED_LEVELS} levels are left to the workbook."
    return [DataTable(short, columns, "Relativities", note=note, most_rows=60, key_columns=2)]
