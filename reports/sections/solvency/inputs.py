"""Which inputs of Solvency II the book supplied, and what was done without the others."""

import polars as pl

from ....models.solvency import tables
from ...blocks import Block, Column, DataTable, Heading
from ...close import Close
from ..shared import detailed_lines, in_words


def inputs_section(close: Close) -> list[Block]:
    if close.results[tables.SEGMENT_RISKS]["charge"].count() == 0:
        return []
    return [Heading("Solvency II inputs", 2), inputs_table(close)]


def inputs_table(close: Close) -> DataTable:
    shown = pl.col("line").is_null() | pl.col("line").is_in(detailed_lines(close))
    rows = close.results[tables.SOLVENCY_INPUTS].filter(shown).sort("line", maintain_order=True)
    return DataTable(
        rows.with_columns(
            pl.col("line").fill_null("The book"),
            pl.col("effect").fill_null("").str.replace_all("`", ""),
            in_words("state"),
        ),
        [
            Column("line", "For"),
            Column("input", "Key in the book"),
            Column("state", "State"),
            Column("value", "Value", "money", format_key="unit"),
            Column("effect", "Consequence"),
        ],
        "What the book supplied",
    )
