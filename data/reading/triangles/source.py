"""A book's triangles, from typed rows to the cells that are stored."""

from collections.abc import Iterable, Iterator
from dataclasses import fields, replace

from ...doubts import refuse_doubts
from ...settings.sources import SourceSettings
from ..grid import FILE, Findings
from ..headings import Matched
from ..values.typed import Batch
from .cells import cumulative_cells
from .declared import Declared


def supplied_cells(
    batches: Iterable[Batch], settings: SourceSettings, matched: Matched, findings: Findings
) -> Iterator[Batch]:
    """Doubts are raised here, at reading, so the loads of a stored close never meet them."""
    declared = Declared(**{key.name: getattr(settings, key.name) for key in fields(Declared)})
    sums = {name: " + ".join(headings) for name, headings in settings.parts.items()}
    cells = cumulative_cells(batches, matched, replace(declared, derive=sums | settings.derive), findings)
    # A book may have exchange rates, so its currencies are audited with those.
    doubts = [doubt for doubt in cells.doubts if doubt.code != "mixed_currencies"]
    refuse_doubts(doubts, {("triangles", code) for code in settings.meant})
    for doubt in doubts:
        findings.remark(doubt.code, doubt.message, doubt.file)
    files = cells.rows.partition_by(FILE, as_dict=True) or {(matched[0][0].file,): cells.rows}
    for (file,), rows in files.items():
        yield Batch(str(file), rows.drop(FILE), ())
