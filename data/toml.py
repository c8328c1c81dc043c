"""Keys and values as `book.toml` writes them. Users' text stays text."""

import json
import re
from collections.abc import Mapping
from datetime import date


def toml_line(key: str, value: object) -> str:
    """The line that sets a key of the book.

    >>> toml_line("only", {"Basis": "Net", "Run date": "June"})
    'only = { Basis = "Net", "Run date" = "June" }'
    """
    return f"{key} = {toml_value(value)}"


def toml_value(value: object) -> str:
    if isinstance(value, str) and '"' in value and value.isprintable() and "'''" not in value:
        return f"'''{value}'''" if "'" in value else f"'{value}'"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return "{ " + ", ".join(toml_line(_key(key), each) for key, each in value.items()) + " }"
    return _escaped(value)


def _key(name: str) -> str:
    return name if re.fullmatch("[A-Za-z0-9_]+", name) else _escaped(name)


def _escaped(value: object) -> str:
    """JSON is TOML here, but for the one control character that it leaves bare."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
