"""Writes the reference pages beside this file, from the code. `make docs` runs it before every build."""

import inspect
import json
import pkgutil
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, is_dataclass
from importlib import import_module
from itertools import takewhile
from pathlib import Path
from types import ModuleType
from typing import Any

import typer

from quarterclose.data.contract import CONTRACT
from quarterclose.data.drafting.schema import book_schema
from quarterclose.data.results import Table
from quarterclose.flows.cli import app

Node = dict[str, Any]

TYPES = {"string": "text", "integer": "whole number", "boolean": "true or false", "object": "table"}
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
COLUMN_TYPES = {"Float64": "number", "String": "text", "Date": "date", "Boolean": "true or false"}


def keys() -> Iterator[str]:
    """# Book keys

    A book is a folder with a `book.toml`, and this page lists every key that the file may hold. An unknown
    key is an error. A key without a default is either optional or marked as required.
    """
    schema = json.loads(book_schema())
    paths: dict[str, str] = {}

    def section(path: str, node: Node) -> Iterator[str]:
        rows, later = [], []
        for key, child in node["properties"].items():
            own = f"{path}.{key}".lstrip(".")
            for name, suffix in _references(child):
                if "properties" in schema["$defs"][name] and name not in paths:
                    paths[name] = own + suffix
                    later.append(name)
            default = "required" if key in node.get("required", ()) else _default(child.get("default"))
            rows.append((f"`{key}`", takes(child), default, child.get("description", "")))
        yield f"## `{path}`" if path else "## The top of the file"
        yield node.get("description", "") if path else ""
        yield _table(("Key", "Takes", "Default", "Meaning"), rows)
        for name in later:
            yield from section(paths[name], schema["$defs"][name])

    def takes(node: Node) -> str:
        if name := node.get("$ref", "").rpartition("/")[2]:
            path = paths.get(name)
            return f"[`{path}`](#{path.replace('.', '').lower()})" if path else takes(schema["$defs"][name])
        if options := node.get("anyOf") or node.get("oneOf"):
            return " or ".join(dict.fromkeys(takes(each) for each in options if each.get("type") != "null"))
        if values := node.get("enum", [node["const"]] if "const" in node else []):
            return ", ".join(f"`{json.dumps(value)}`" for value in values)
        if node.get("type") == "array":
            return f"list of {takes(node['items'])}" if node.get("items") else "list"
        if isinstance(inner := node.get("additionalProperties"), dict):
            return f"names, each with {takes(inner)}"
        kind = node.get("format") or TYPES.get(node.get("type", ""), node.get("type", "any value"))
        bounds = " and ".join(f"{sign} {node[key]:,}" for key, sign in BOUNDS.items() if key in node)
        return f"{kind} {bounds}".strip()

    yield from section("", schema)


def _references(node: Node, suffix: str = "") -> Iterator[tuple[str, str]]:
    """The definitions that a key refers to, each with `.NAME` where the book names its entries."""
    if "$ref" in node:
        yield node["$ref"].rpartition("/")[2], suffix
    for inner in (*node.get("anyOf", ()), *node.get("oneOf", ()), node.get("items")):
        yield from _references(inner, suffix) if inner else ()
    if isinstance(inner := node.get("additionalProperties"), dict):
        yield from _references(inner, ".NAME")


def _default(value: object) -> str:
    return "" if value in (None, {}, []) else f"`{json.dumps(value, ensure_ascii=False)}`"


def columns() -> Iterator[str]:
    """# Columns of the sources

    These are the names to which a book maps a file's headings. [Files](../extracts/files.md) says which of
    them each source needs, and how each kind of value may be written.
    """
    for source, own in CONTRACT.items():
        kinds = defaultdict(list)
        for column in own:
            kinds[column.kind.value].append(f"`{column.name}`")
        yield f"## `{source}`"
        yield _table(("Kind", "Columns"), ((kind, ", ".join(names)) for kind, names in kinds.items()))


def commands() -> Iterator[str]:
    """# Commands

    `quarterclose COMMAND --help` prints the same text, and `quarterclose --version` names the release. The
    exit status is 0 when the work is done, 2 when the input or the call is at fault, and 1 otherwise.
    """
    group: Any = typer.main.get_command(app)
    for name, command in group.commands.items():
        given = [each.name.upper() for each in command.params if each.param_type_name == "argument"]
        yield f"## `{name}`"
        yield f"```text\n{' '.join(['quarterclose', name, *given, '[OPTIONS]'])}\n```"
        yield _prose(command.help or "")
        yield _table(("Argument or option", "Default", "Meaning"), map(_parameter, command.params))


def _parameter(each: Any) -> tuple[str, str, str]:
    names = [each.name.upper()] if each.param_type_name == "argument" else each.opts + each.secondary_opts
    unset = each.default is None or each.default is False
    default = "required" if each.required else "" if unset else f"`{each.default}`"
    return ", ".join(f"`{name}`" for name in names), default, each.help or ""


def tables() -> Iterator[str]:
    """# Result tables

    A close writes each table for which it has results to `tables/NAME.csv`, to `parquet/NAME.parquet`, to a
    sheet of `results.xlsx` and to `results.NAME` in the warehouse. An empty figure is unknown, and never
    means zero. A later release may add columns, and keeps those that are here.
    """
    areas: dict[str, dict[str, Table]] = defaultdict(dict)
    seen: set[str] = set()
    # A table is imported by many modules, and declared in a `tables.py` if its package has one.
    for module in sorted(_modules(), key=lambda each: not each.__name__.endswith(".tables")):
        source = Path(module.__file__ or "").read_text(encoding="utf-8")
        for name, value in vars(module).items():
            if isinstance(value, Table) and value.name not in seen and f"\n{name} = " in source:
                seen.add(value.name)
                _, folder, package, *_ = module.__name__.split(".")
                areas[package if folder == "models" else folder][value.name] = value
    for area, own in sorted(areas.items()):
        yield f"## {'Assets and liabilities' if area == 'alm' else area.capitalize()}"
        for name, table in sorted(own.items()):
            yield f"### `{name}`"
            yield _prose(table.title.rstrip(".") + ".")
            yield _columns(table)


def _columns(table: Table) -> str:
    kinds = defaultdict(list)
    for name, kind in table.schema.items():
        word = "whole number" if kind.is_integer() else "exact amount" if kind.is_decimal() else str(kind)
        kinds[COLUMN_TYPES.get(word, word)].append(f"`{name}`")
    return "\n".join(f"- {kind.capitalize()}: {', '.join(names)}" for kind, names in kinds.items())


def functions() -> Iterator[str]:
    """# Functions and classes

    These names stay from one release to the next. [Work in a notebook](../guides/notebook.md) shows how
    they fit together.
    """
    for module in _modules():
        if hasattr(module, "__all__"):
            yield f"## `{module.__name__}`"
            yield _summary(module)
            for name in module.__all__:
                yield from _described(name, getattr(module, name))


def _described(name: str, value: Any) -> Iterator[str]:
    if not inspect.isclass(value) and not inspect.isfunction(value):
        return
    yield f"### `{name}`"
    if inspect.isfunction(value) or is_dataclass(value):
        yield f"```text\n{name}{_arguments(value)}\n```"
    yield _summary(value)
    if inspect.isclass(value):
        own = [base for base in reversed(value.__mro__) if base.__module__.startswith("quarterclose")]
        given = {each.name for each in fields(value)} if is_dataclass(value) else set()
        members = {key: each for base in own for key, each in vars(base).items() if key not in given}
        shown = (key for key in members if not key.startswith(("_", "model_")))
        yield "\n".join(_member(key, getattr(value, key)) for key in shown)


def _member(name: str, value: Any) -> str:
    arguments = _arguments(value) if inspect.isroutine(value) and callable(value) else ""
    return f"- `{name}{arguments}`" + (f": {' '.join(text.split())}" if (text := _summary(value)) else "")


def _arguments(function: Any) -> str:
    """Without types. A default that is no plain value shows as `...`."""

    def written(each: inspect.Parameter) -> inspect.Parameter:
        plain = each.default is each.empty or isinstance(each.default, str | float | int | tuple | None)
        return each.replace(annotation=each.empty, default=each.default if plain else ...)

    parameters = inspect.signature(function).parameters.values()
    signature = inspect.Signature([written(each) for each in parameters if each.name != "self"])
    return str(signature).replace("Ellipsis", "...")


def _summary(value: Any) -> str:
    """The docstring up to its examples. That of a dataclass without one only repeats its fields."""
    text = inspect.cleandoc(value.__doc__ or "")
    if inspect.isclass(value) and text.startswith(f"{value.__name__}("):
        return ""
    return _prose("\n".join(takewhile(lambda line: not line.startswith(">>>"), text.splitlines())))


def _modules() -> Iterator[ModuleType]:
    for folder in ("flows", "data", "transforms", "models", "reports"):
        yield (package := import_module(f"quarterclose.{folder}"))
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not found.name.endswith("__main__"):
                yield import_module(found.name)


def _prose(text: str) -> str:
    """Outside code, what Markdown would take for a tag, a link or emphasis is escaped."""
    escapes = str.maketrans({"<": "&lt;", "[": "\\[", "]": "\\]", "*": "\\*"})
    parts = re.split(r"(`[^`]*`)", text.strip())
    return "".join(part if part.startswith("`") else part.translate(escapes) for part in parts)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The last column is prose."""
    body = [(*first, " ".join(_prose(last).split())) for *first, last in rows]
    lines = [headings, ["---"] * len(headings), *body] if body else []
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


if __name__ == "__main__":
    for page in (keys, columns, commands, tables, functions):
        notice = "<!-- `make docs` writes this page from the code. Change the code, not the page. -->"
        parts = filter(None, [inspect.getdoc(page), notice, *page()])
        Path(__file__).with_name(f"{page.__name__}.md").write_text("\n\n".join(parts) + "\n", "utf-8")
