"""What every view has round it, and how one is rendered."""

import re
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ...data.settings.reserving.methods import method_title
from .. import templating, typeface
from ..blocks import Chart
from ..charts.draw import svg
from ..close import Close
from ..formats import Numbers, words
from ..sections.reserving.overrides import terms_of
from ..sections.shared import LEVELS, counted
from ..table_layout import lay_out
from .change import UNSAVED, Change, entry_id

_FOLDER = Path(__file__).parent / "templates"
STATIC = {
    path.name: path
    for path in (*_FOLDER.glob("review.*"), templating.FOLDER / "style.css", *typeface.FOLDER.glob("*.ttf"))
}
_TEMPLATES = Environment(
    loader=FileSystemLoader([_FOLDER, templating.FOLDER]),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["keys_quoted"] = partial(re.sub, "`([^`]+)`", r"“\1”")
_CHART_HEIGHT = 190  # points


@dataclass(frozen=True, eq=False)
class Frame:
    """What every view shows round its own content: the book, the closes, the choices and a message."""

    data: Close
    """The book, with its lines' totals and triangles."""
    stored: Close | None
    """This quarter's latest version."""
    previous: Close | None
    changes: tuple[Change, ...]
    can_undo: bool
    book_changed: bool
    message: str
    warns: bool

    @cached_property
    def numbers(self) -> Numbers:
        return Numbers.of(self.data)

    def render(self, template: str, **context: Any) -> str:
        numbers = self.numbers

        def signed(value: float | None) -> str:
            text = numbers(value, "money")
            return f"+{text}" if value and value > 0 and text != numbers(0, "money") else text

        def drawn(chart: Chart, width: float) -> Markup:
            """Inside the page, so that it has the page's typeface. Matplotlib has escaped its text."""
            return Markup(
                "<svg" + svg(chart.plot, numbers, width, _CHART_HEIGHT).decode().split("<svg", 1)[1]
            )

        helpers = {
            "n": numbers,
            "signed": signed,
            "drawn": drawn,
            "laid_out": lambda table: lay_out(table, numbers),
            "terms": lambda entry: terms_of(entry, numbers),
            "to": lambda path, **query: f"{path}?{urlencode(query)}",
        }
        plain = {"words": words, "counted": counted, "method_title": method_title, "entry_id": entry_id}
        shared = {"frame": self, "LEVELS": LEVELS, "UNSAVED": UNSAVED}
        return _TEMPLATES.get_template(template).render(helpers | plain | shared | context)
