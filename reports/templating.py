"""The templates, the product's or the book's. They are given plain text only, and run in Jinja's sandbox."""

import traceback
from pathlib import Path, PurePosixPath
from typing import Any

from jinja2 import ChoiceLoader, DictLoader, FileSystemLoader, StrictUndefined, TemplateSyntaxError
from jinja2.sandbox import ImmutableSandboxedEnvironment

from ..data.errors import InputError, Problem, suggest
from .close import Close
from .text import attached_text, printable

FOLDER = Path(__file__).parent / "templates"


def filled(close: Close, /, **context: Any) -> str:
    """The text of `document.html`, which includes the other templates."""
    known = sorted(path.name for path in FOLDER.glob("*.html"))
    own = {PurePosixPath(path).name: path for path in close.book.report.templates}
    for name, path in own.items():
        if name not in known:
            advice = suggest(name, known)
            raise InputError(Problem("bad_template", "this replaces no template.", path, advice=advice))
    overrides = DictLoader({name: attached_text(close, path) for name, path in own.items()})
    environment = ImmutableSandboxedEnvironment(
        loader=ChoiceLoader([overrides, FileSystemLoader(FOLDER)]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    try:
        return printable(environment.get_template("document.html").render(context))
    except Exception as error:
        if not own:
            raise
        raise InputError(_fault(error, own)) from error


def _fault(error: Exception, own: dict[str, str]) -> Problem:
    if isinstance(error, TemplateSyntaxError):
        name, row = error.name, error.lineno
    else:
        frames = traceback.extract_tb(error.__traceback__)
        name, row = None, next((f.lineno for f in reversed(frames) if f.filename == "<template>"), None)
    file = own.get(name or "") or " or ".join(own.values())
    return Problem("bad_template", f"the template failed: {error}.", file, row)
