"""What the user has said about a triangle's columns, and how a doubt asks for more."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Declared:
    """The keys of `[sources.triangles]` that give the typed rows their meaning."""

    columns: Mapping[str, str] = field(default_factory=dict)
    derive: Mapping[str, str] = field(default_factory=dict)
    cumulative: bool = True
    add_up: Collection[str] = ()
    only: Mapping[str, str] = field(default_factory=dict)
    shared_premium: bool | None = None
    meant: Collection[str] = ()


def setting(key: str, value: bool | str | list[str] | Mapping[str, str]) -> str:
    """A line of TOML.

    >>> setting("only", {"Basis": "Net"})
    'only = { Basis = "Net" }'
    """

    def text(each: object) -> str:
        return json.dumps(each, ensure_ascii=False)

    if not isinstance(value, Mapping):
        return f"{key} = {text(value)}"
    pairs = (
        f"{name if name.isascii() and name.isidentifier() else text(name)} = {text(each)}"
        for name, each in value.items()
    )
    return f"{key} = {{ {', '.join(pairs)} }}"
