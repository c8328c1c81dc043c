"""What each premium principle would charge."""

from ....models.risk import tables
from ...blocks import Block, Column, DataTable, Heading, Paragraph
from ...close import Close
from ..shared import in_words
from .common import (
    modelled_lines,
    remarks,
)


def principles_section(close: Close) -> list[Block]:
    by_principle = [
        Column("principle", "Principle"),
        Column("parameters", "Parameters"),
        Column("premium", "Premium", "money"),
        Column("loading", "Loading", "percent"),
        Column("capital", "On a capital of", "money", optional=True),
    ]
    by_utility = [
        Column("utility", "Utility"),
        Column("parameter", "Parameter", "general"),
        Column("wealth", "Wealth", "money"),
        Column("highest", "Buyer's highest", "money"),
        Column("lowest", "Insurer's lowest", "money"),
    ]
    kinds = (tables.PRINCIPLES, "principle", by_principle), (tables.UTILITY_PREMIUMS, "utility", by_utility)
    blocks: list[Block] = []
    for line in modelled_lines(close):
        for table, key, columns in kinds:
            rows = close.results[table].filter(line=line).with_columns(in_words(key))
            blocks.append(DataTable(rows, columns, f"{line}: premium by {key}", note=remarks(rows, key)))
    text = (
        "What each principle would charge for a line's gross claims of next year, before expenses. The two "
        "ruin principles charge what keeps Lundberg's bound at the target, plus the cost of the capital; "
        "the second chooses the capital that makes this least, and takes the total as normal."
    )
    return [Heading("Premium principles"), Paragraph(text), *blocks] if blocks else []
