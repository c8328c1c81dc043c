"""The ratios by age of the methods that do not use the development factors as they stand."""

import polars as pl

from ....models.reserving.tables import PARAMETERS
from ...blocks import Block, Column, DataTable
from ...close import Close

_ROWS = {
    "restated_factor": "Berquist-Sherman factor",
    "paid_to_case": "Paid to opening case",
    "case_to_case": "Closing to opening case",
    "disposal_rate": "Disposal rate",
}
_MOST_AGES = 12


def ratio_blocks(close: Close, line: str) -> list[Block]:
    ratios = close.results[PARAMETERS].filter(pl.col("parameter").is_in(list(_ROWS)), line=line)
    if ratios.is_empty():
        return []
    ages = sorted(ratios["label"].unique(), key=int)
    rows = ratios.pivot("label", index="parameter", values="value").with_columns(
        pl.col("parameter").replace(_ROWS)
    )
    columns = [Column("parameter", ""), *(Column(age, age, "factor") for age in ages[:_MOST_AGES])]
    note = "Columns are ages in months: those reached for a disposal rate, and otherwise those at the start."
    if len(ages) > _MOST_AGES:
        note += " The workbook holds the later ages."
    return [DataTable(rows, columns, "The methods' own ratios", note=note)]
