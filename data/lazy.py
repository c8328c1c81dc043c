"""Package exports that are imported on first use, so that a command loads only what it needs."""

import ast
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any


def lazy_exports(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, for the names that it imports under `if TYPE_CHECKING:`."""

    def export(name: str) -> Any:
        if name not in _imported(package):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(_imported(package)[name], package), name)

    def public_names() -> list[str]:
        return list(vars(import_module(package)).get("__all__", _imported(package)))

    return export, public_names


@cache
def _imported(package: str) -> dict[str, str]:
    """The relative module of each such name."""
    source = Path(import_module(package).__path__[0], "__init__.py").read_bytes()
    blocks = [node for node in ast.parse(source).body if isinstance(node, ast.If)]
    imports = [node for block in blocks for node in block.body if isinstance(node, ast.ImportFrom)]
    return {alias.name: "." * node.level + (node.module or "") for node in imports for alias in node.names}
