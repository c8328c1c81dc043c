"""A document as HTML."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import quote

from markdown_it import MarkdownIt
from markupsafe import Markup

from . import blocks
from .charts import Lines
from .charts.draw import svg
from .close import Close
from .formats import Numbers, long_date
from .names import Names
from .pagination import Item, runs_of
from .table_layout import PORTRAIT, lay_out
from .templating import filled
from .text import printable
from .typeface import shortened, text_width

_POINTS_A_MILLIMETRE = 72 / 25.4
_GUTTER = 16
_AMOUNTS = ("money", "price")


@dataclass
class Page:
    """A document's HTML, and the charts that it refers to by address."""

    html: str
    charts: dict[str, bytes]


def compose(document: blocks.Document, close: Close) -> Page:
    numbers, names, settings = Numbers.of(close, document.brief), Names.of(close), close.book.report
    drawings: dict[str, bytes] = {}
    items = [
        item
        for section in document.sections
        for block in section(close)
        for item in _items(_named(block, names), close, numbers, drawings)
    ]
    html = filled(
        close,
        title=document.title,
        brief=document.brief,
        insurer=close.book.name,
        short_insurer=shortened(close.book.name, 7.5, 280),
        period=str(close.period),
        version=close.version,
        valuation=long_date(close.valuation),
        reason=close.reason or "",
        unit=numbers.unit_label,
        colour=settings.colour,
        accent=settings.accent,
        logo=quote(settings.logo or ""),
        stylesheet=quote(settings.stylesheet or ""),
        contents=_number_headings(items, document.brief),
        runs=runs_of(items),
    )
    return Page(html, drawings)


def _named(block: blocks.Block, names: Names) -> blocks.Block:
    """With display names in its title, and in a table's columns `line` and `factor`."""
    match block:
        case blocks.Heading():
            return replace(block, text=names.title(block.text))
        case blocks.DataTable():
            return replace(block, frame=names.in_columns(block.frame), title=names.title(block.title))
        case blocks.Chart():
            return replace(block, title=names.title(block.title))
        case blocks.ChartGrid():
            return blocks.ChartGrid([replace(each, title=names.title(each.title)) for each in block.charts])
        case _:
            return block


def _items(block: blocks.Block, close: Close, numbers: Numbers, drawings: dict[str, bytes]) -> list[Item]:
    match block:
        case blocks.Heading():
            return [Item("heading", dict(vars(block)))]
        case blocks.DataTable():
            grids = lay_out(block, numbers.in_thousands() if block.in_thousands else numbers)
            return [Item("table", grid, grid.landscape) for grid in grids]
        case blocks.Chart():
            return [Item("charts", [_chart(block, PORTRAIT, numbers, drawings)])]
        case blocks.ChartGrid():
            rows = [block.charts[at : at + 2] for at in range(0, len(block.charts), 2)]
            widths = [(PORTRAIT + _GUTTER) / len(row) - _GUTTER for row in rows]
            return [
                Item("charts", [_chart(chart, width, numbers, drawings) for chart in row])
                for row, width in zip(rows, widths, strict=True)
            ]
        case blocks.KeyFigures():
            figures = block.figures
            return [
                Item("figures", _figures(figures[at : at + 4], numbers)) for at in range(0, len(figures), 4)
            ]
        case blocks.Markdown():
            markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
            markdown.disable(["image", "link", "autolink", "reference"])
            return [Item("markdown", Markup(markdown.render(block.text)))]
        case blocks.Signatures():
            return [Item("signatures", vars(block) | {"roles": close.book.report.signatories})]
        case blocks.Bullets():
            return [Item("bullets", list(block.items))] if block.items else []
        case _:
            return [Item(type(block).__name__.lower(), block)]


def _figures(figures: Sequence[blocks.Figure], numbers: Numbers) -> list[dict[str, Any]]:
    """Amounts are rounded as they are said, and the type shrinks until the longest fits its box."""
    values = [numbers.said(f.value) if f.format in _AMOUNTS else numbers(f.value, f.format) for f in figures]
    units = [numbers.plain_currency if f.format in _AMOUNTS else "" for f in figures]
    room = PORTRAIT / len(figures) - 26
    size = max(9, min(19, *(room / max(text_width(value, 1), 1) for value in values)))
    return [
        {"label": f.label, "value": value, "size": size, "unit": unit, "note": f.note}
        for f, value, unit in zip(figures, values, units, strict=True)
    ]


def _chart(chart: blocks.Chart, width: float, numbers: Numbers, drawings: dict[str, bytes]) -> dict[str, Any]:
    plot, height = chart.plot, chart.height * _POINTS_A_MILLIMETRE
    address = f"/charts/{len(drawings)}.svg"
    drawings[address] = printable(svg(plot, numbers, width, height).decode()).encode()
    return {
        "title": chart.title,
        "note": chart.note,
        "unit": numbers.unit_of(plot.format, plot.x_format if isinstance(plot, Lines) else ""),
        "address": address,
        "width": width,
        "height": height,
    }


def _number_headings(items: list[Item], brief: bool) -> list[dict[str, Any]]:
    chapter = part = 0
    headings = [item.content for item in items if item.kind == "heading"]
    for at, heading in enumerate(headings):
        level = heading["level"]
        chapter, part = (chapter + 1, 0) if level == 1 else (chapter, part + (level == 2))
        running = "" if brief or level == 3 else f"{chapter}" if level == 1 else f"{chapter}.{part}"
        heading["number"] = running if heading["number"] is None else heading["number"]
        heading["label"] = f"{heading['number']} {heading['text']}".strip()
        heading["anchor"] = f"heading-{at}"
        heading["short"] = shortened(heading["text"], 7.5, 190)
    return [heading for heading in headings if heading["level"] < 3]
