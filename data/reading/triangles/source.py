"""A book's triangles, from typed rows to the cells that are stored."""

from collections.abc import Iterable, Iterator

from ...settings.sources import SourceSettings
from ..grid import Findings
from ..headings import Matched
from ..values.typed import Batch
from .cumulating import cumulative_cells


def supplied_cells(
    batches: Iterable[Batch], settings: SourceSettings, matched: Matched, findings: Findings
) -> Iterator[Batch]:
    return cumulative_cells(batches, settings.cumulative, findings)
