"""The JSON Schema of `book.toml`. It is made from the settings at run time, so it cannot go stale."""

import ast
import inspect
import json
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core.core_schema import ModelSchema

from ..settings import Book
from ..settings.section import Section

SCHEMA_FILE = "book.schema.json"


@cache
def book_schema() -> str:
    """The schema as JSON text, with which editors complete and check a book."""
    schema = {"$schema": _Described.schema_dialect} | Book.model_json_schema(schema_generator=_Described)
    return json.dumps(_without_nulls(schema), indent=2, ensure_ascii=False) + "\n"


class _Described(GenerateJsonSchema):
    """Pydantic can read the keys' docstrings itself, but would do so at the start of every process."""

    def model_schema(self, schema: ModelSchema) -> JsonSchemaValue:
        described, section = super().model_schema(schema), schema["cls"]
        for base in reversed(section.__mro__[: section.__mro__.index(Section)]):
            for key, text in _docstrings(base).items():
                described["properties"][section.model_fields[key].alias or key]["description"] = text
        return described


def _docstrings(section: type) -> dict[str, str]:
    texts, definition = {}, ast.parse(inspect.getsource(section)).body[0]
    for pair in pairwise(ast.iter_child_nodes(definition)):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(value=ast.Constant(value=str(text))):
                texts[key] = inspect.cleandoc(text)
    return texts


def _without_nulls(node: Any) -> Any:
    """TOML has no null, so an editor must not offer it: a key is left out instead."""
    if isinstance(node, dict):
        return {key: _without_nulls(value) for key, value in node.items() if value is not None}
    if isinstance(node, list):
        return [_without_nulls(item) for item in node if item != {"type": "null"}]
    return node
