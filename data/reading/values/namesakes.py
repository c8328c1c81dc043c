"""Columns that only share a name with one of the contract, such as an `incurred` that holds Y and N."""

from collections.abc import Sequence
from dataclasses import replace

from ...contract import SourceName
from ...settings.sources import SourceSettings
from ..grid import LINE, Dialect, Findings, Grid
from ..headings import Field
from .survey import Survey

# A book of the first release could have any column under these names.
_OPTIONAL: dict[SourceName, tuple[str, ...]] = {
    "claims": ("incurred",),
    "transactions": ("incurred", "amount", "accident_date", "report_date", "close_date"),
}
_GLANCE = 500


def without_namesakes(
    grid: Grid, fields: list[Field], source: SourceName, settings: SourceSettings, dialect: Dialect
) -> Sequence[Field]:
    """An optional column that the book does not name is left free if it mostly holds something else."""
    named = {*settings.columns, *settings.parts, *(["amount"] if settings.types else [])}
    doubtful = [
        field for field in fields if field.name in _OPTIONAL.get(source, ()) and field.name not in named
    ]
    cells = next(iter(grid.batches(Findings())), None) if doubtful else None
    if cells is None:
        return fields

    def is_namesake(field: Field) -> bool:
        survey = Survey.start(field.heading, field.name, field.kind, dialect)
        survey.add(cells[str(field.index)].head(_GLANCE), cells[LINE].head(_GLANCE))
        return survey.filled > 0 and survey.read_share < 0.5

    namesakes = list(filter(is_namesake, doubtful))
    mapped = {field.index for field in fields if field.kind and field not in namesakes}
    kept = (field for field in fields if field not in namesakes or field.index not in mapped)
    return [replace(field, kind=None) if field in namesakes else field for field in kept]
