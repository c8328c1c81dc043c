"""A document in parts that each begin a page, so that a new version can keep those that have not changed."""

from dataclasses import dataclass
from hashlib import sha256

from .html import Item, Manuscript, runs_of


@dataclass(frozen=True)
class Part:
    key: str
    """The hash of its HTML, in which a chart's address is in turn the hash of what the chart shows."""
    items: list[Item]

    @property
    def anchors(self) -> list[str]:
        return [item.content["anchor"] for item in self.items if item.kind == "heading"]


@dataclass(frozen=True)
class Place:
    """What must be known of a page to number it and to point to its headings."""

    part: str
    landscape: bool
    headings: dict[str, float]
    """Each one's distance from the top of the page, in CSS pixels, by its anchor."""


def parts_of(manuscript: Manuscript) -> list[Part]:
    groups: list[list[Item]] = []
    for item in manuscript.items:
        if not groups or (
            item.kind == "heading" and (item.content["level"] == 1 or item.content["new_page"])
        ):
            groups.append([])
        groups[-1].append(item)
    return [Part(sha256(pages_html(manuscript, items).encode()).hexdigest(), items) for items in groups]


def pages_html(manuscript: Manuscript, items: list[Item]) -> str:
    return manuscript.fill("parts/pages.html", runs=runs_of(items))


def frame_html(manuscript: Manuscript, places: list[Place]) -> str:
    headings = {item.content["anchor"]: item.content for item in manuscript.items if item.kind == "heading"}
    sheets = [
        (place.landscape, [(headings[anchor], top) for anchor, top in place.headings.items()])
        for place in places
    ]
    return manuscript.fill("parts/frame.html", sheets=sheets)
