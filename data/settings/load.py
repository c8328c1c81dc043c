"""Read `book.toml`, and say in plain words what is wrong with it."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ..contract import SourceName
from ..errors import BOOK_FILE, InputError, Problem, suggest
from .book import Book

_INHERITED = ("reserving", "pricing", "rates")

Place = tuple[int | str, ...]


def load_book(folder: Path | str) -> Book:
    """The settings of the book in `folder`."""
    return parse_book(book_text(Path(folder)))


def book_text(folder: Path) -> str:
    path = folder / BOOK_FILE
    try:
        raw = path.read_bytes()
        marked_16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return raw.decode("utf-16" if marked_16 else "utf-8-sig").replace("\r\n", "\n")
    except OSError as error:
        advice = "A book is a folder with a book.toml; `quarterclose init` drafts one."
        raise InputError(Problem("missing_file", f"{error.strerror}.", str(path), advice=advice)) from None
    except UnicodeDecodeError as error:
        row = error.object[: error.start].count(b"\n") + 1
        raise InputError(Problem("bad_setting", "save the file as UTF-8.", BOOK_FILE, row)) from None


def parse_book(text: str) -> Book:
    """The settings that a `book.toml` with this text gives."""
    try:
        given = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(Problem("bad_setting", f"this is not valid TOML: {error}.", BOOK_FILE)) from None
    try:
        return Book.model_validate(_with_inherited(given))
    except ValidationError as error:
        raise InputError(*_problems(error.errors())) from None


def _with_inherited(given: dict[str, Any]) -> dict[str, Any]:
    lines = given.get("lines")
    if not isinstance(lines, dict):
        return given
    shared = {section: given[section] for section in _INHERITED if section in given}
    return given | {"lines": {name: _merged(shared, line) for name, line in lines.items()}}


def _merged(general: Any, special: Any, depth: int = 2) -> Any:
    """Sections merge key by key. A key's value is replaced whole, so that two tails never mix."""
    if depth == 0 or not (isinstance(general, dict) and isinstance(special, dict)):
        return special
    return general | {key: _merged(general.get(key), value, depth - 1) for key, value in special.items()}


def _problems(errors: list[ErrorDetails]) -> list[Problem]:
    # A fault in a shared section comes back once more for every line that inherits it.
    faults = {(error["loc"], error["msg"]) for error in errors}
    by_place: dict[Place, list[ErrorDetails]] = {}
    for error in errors:
        if error["loc"][:1] != ("lines",) or (error["loc"][2:], error["msg"]) not in faults:
            by_place.setdefault(_place(error), []).append(error)
    # A key that takes several forms fails once for each. The form that the value comes nearest to speaks.
    # A list whose items are at fault is also reported as too short, which it is not.
    outer = {place[:size] for place in by_place for size in range(len(place))}
    return [
        _problem(place, [error for error in alike if not error["type"].endswith("_type")] or alike)
        for place, alike in by_place.items()
        if place not in outer or (alike[0]["loc"] == place and alike[0]["type"] != "too_short")
    ]


def _place(error: ErrorDetails) -> Place:
    """The keys that lead to a fault, without pydantic's names for the forms that a value may take."""

    def is_form(part: int | str) -> bool:
        plain = part in ("bool", "float", "str") and error["type"].startswith((str(part), "finite"))
        return plain or bool(re.match(r"constrained-|[\w-]+\[", str(part)))

    return tuple(part for part in error["loc"] if not is_form(part))


def _problem(place: Place, errors: list[ErrorDetails]) -> Problem:
    error, given = errors[0], errors[0]["input"]
    key = ".".join(str(part) for part in place if part != "[key]") or "the top level"
    if place[:1] == ("sources",) and place[-1] == "[key]":
        advice = suggest(str(given), get_args(SourceName))
        return Problem("unknown_key", f"in sources, unknown key {given!r}.", BOOK_FILE, advice=advice)
    if error["type"] == "unknown_key":
        return Problem("unknown_key", f"in {key}, {error['msg']}", BOOK_FILE)
    if error["type"] == "missing":
        return Problem("bad_setting", f"{key} is missing.", BOOK_FILE)
    wanted = dict.fromkeys(
        re.sub(r"^Value error, |, unable to .*|\.$", "", each["msg"]).replace("Input should", "it should")
        for each in errors
    )
    message = ", or ".join(wanted).replace(", or it should be ", ", or ")
    # A server's address is not repeated, since it may hold a password.
    shown = (
        ""
        if isinstance(given, dict | list) or place[-1:] in (("smtp",), ("address_from",))
        else f" = {given!r}"
    )
    return Problem("bad_setting", f"{key}{shown}: {message}.", BOOK_FILE)
