"""Which blocks go on landscape pages and which stay together, so that no page holds only a stray one."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any

_LEADS_IN = ("heading", "paragraph")
_LEAST_FILL, _ROW = 220, 14.5  # in points: about a third of a page, and a row of a table or of text


@dataclass
class Item:
    """One block, ready for `blocks.html`."""

    kind: str
    content: Any
    landscape: bool = False
    kept: bool = False
    """Whether it stays on the page of the item before it."""


def runs_of(items: list[Item]) -> list[tuple[bool, list[Item]]]:
    """The items in runs of upright or of landscape pages, each with whether it is landscape."""
    _turn_lead_ins(items)
    _turn_short_runs(items)
    return [(turned, _keep_ending_together(list(run))) for turned, run in groupby(items, _is_landscape)]


def _is_landscape(item: Item) -> bool:
    return item.landscape


def _turn_lead_ins(items: list[Item]) -> None:
    """A heading and its first words go on the landscape page of the table that they introduce."""
    for at, item in enumerate(items):
        if item.kind == "table" and item.landscape:
            start = at
            while start and items[start - 1].kind in _LEADS_IN:
                start -= 1
            if not (start and items[start - 1].landscape):
                start = next((i for i in range(start, at) if items[i].kind == "heading"), at)
            for lead_in in items[start:at]:
                lead_in.landscape = True


def _turn_short_runs(items: list[Item]) -> None:
    """What would not fill an upright page stays on the landscape pages before it."""
    for run in [list(run) for _, run in groupby(items, _is_landscape)][1:]:
        if sum(map(_height, run)) < _LEAST_FILL:
            for item in run:
                item.landscape = True


def _keep_ending_together(run: list[Item]) -> list[Item]:
    """Chapters run on, so only the last page of a run can be short. Its last items move there together."""
    filled = 0.0
    for item in reversed(run[1:]):
        filled += _height(item)
        if filled >= _LEAST_FILL:
            break
        item.kept = True
    return run


def _height(item: Item) -> float:
    """In points: roughly, and never much too high."""
    match item.kind:
        case "table" | "facts":
            return _ROW * (len(item.content.rows) + 2)
        case "charts":
            return item.content[0]["height"] + _ROW
        case "figures":
            return 4 * _ROW
        case "signatures":
            return 9 * _ROW
        case _:
            return _ROW * (1 + len(str(item.content)) // 150)
