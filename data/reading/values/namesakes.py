"""Columns that only share a name with one of the contract, such as an `incurred` that holds Y and N."""

from collections.abc import Collection
from dataclasses import replace

import polars as pl

from ...contract import PARTS_OF_PAID, SourceName
from ..grid import LINE, Dialect, Findings, Grid
from ..headings import Field, unused_name
from .forms import DATED, NUMERIC, as_text
from .survey import Survey

LATER_COLUMNS: dict[SourceName, tuple[str, ...]] = {
    "policies": ("bound_date",),
    "claims": ("incurred", "event_id"),
    "transactions": (
        *("incurred", "amount", *PARTS_OF_PAID),
        *("event_id", "accident_date", "report_date", "close_date"),
    ),
    "triangles": ("exposure", "closed_count", "open_count", "origin_basis", *PARTS_OF_PAID),
    "curve": ("basic_rate",),
    "assets": ("solvency_class", "issuer", "credit_quality_step", "currency", "held_on"),
}
"""A book of the first release could have any column under these names."""
_GLANCE = 500


def without_namesakes(
    grid: Grid,
    fields: list[Field],
    source: SourceName,
    named: Collection[str],
    dialect: Dialect,
    findings: Findings,
) -> list[Field]:
    """The fields, with each of `LATER_COLUMNS` left free if it mostly holds something else.

    A column that the user has `named` is always taken as meant.
    """
    later = set(LATER_COLUMNS.get(source, ())).difference(named)
    doubtful = [field for field in fields if field.name in later and field.kind in (*NUMERIC, *DATED)]
    if not doubtful:
        return fields
    cells = next(grid.batches(Findings())).head(_GLANCE)
    for field in (field for field in doubtful if _is_namesake(field, cells, dialect)):
        message = f"The column {field.heading} holds something other than its name says, so it is not used."
        findings.remark("namesake", message, grid.file)
        fields = [other for other in fields if other != field]
        if all(other.index != field.index for other in fields):
            name = unused_name(field.name, {field.name, *(other.name for other in fields)})
            fields.append(replace(field, name=name, kind=None))
    return fields


def _is_namesake(field: Field, cells: pl.DataFrame, dialect: Dialect) -> bool:
    values = cells[str(field.index)]
    if field.name == "held_on" and as_text(values).str.contains(r"\d{4}").any():
        return False  # days in an unknown form: without them, the holdings of all days would be added up
    survey = Survey.start(field.heading, field.name, field.kind, dialect)
    survey.add(values, cells[LINE])
    return survey.filled > 0 and survey.read_share < 0.5
