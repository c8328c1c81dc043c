"""What the user has said about a triangle's columns."""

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
