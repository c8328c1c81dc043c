"""Hold text that an expression computes with to be numbers or dates, where most of it is.

One bad value makes a free column text. Once it has a kind, that value is named, unless `where` leaves it out.
"""

from collections.abc import Collection
from dataclasses import replace

from ...contract import Kind
from ..grid import LINE, Dialect, Findings
from ..headings import Matched
from .survey import Survey


def retyped(matched: Matched, names: Collection[str], dialect: Dialect) -> Matched:
    chosen = {name: _likely_kind(matched, name, dialect) for name in names}
    return [
        (grid, [replace(field, kind=field.kind or chosen.get(field.name)) for field in fields])
        for grid, fields in matched
    ]


def _likely_kind(matched: Matched, name: str, dialect: Dialect) -> Kind | None:
    surveys = {kind: Survey.start(name, name, kind, dialect) for kind in (Kind.COUNT, Kind.NUMBER, Kind.DATE)}
    for grid, fields in matched:
        for field in (field for field in fields if field.name == name and field.kind is None):
            for batch in grid.batches(Findings()):
                for survey in surveys.values():
                    survey.add(batch[str(field.index)], batch[LINE])
    best = max(surveys, key=lambda kind: surveys[kind].read_share)
    return best if surveys[best].read_share >= 0.5 else None
