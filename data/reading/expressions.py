"""`derive` and `where`: the user's DuckDB expressions, run in a database that can reach nothing."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import duckdb
import polars as pl

from ..errors import BOOK_FILE, InputError, Problem, suggest
from ..extract import column_key
from ..sql import OFFLINE
from . import limits
from .grid import FILE, LINE

_SEALED = OFFLINE | {
    "enable_external_access": False,
    "python_enable_replacements": False,
    "memory_limit": "4GB",
    "temp_directory": "",
}
# With these, the same files would not give the same close twice.
_UNREPEATABLE = {
    *("random", "setseed", "uuid", "uuidv4", "uuidv7", "gen_random_uuid", "sleep_ms", "write_log", "getenv"),
    *("now", "today", "transaction_timestamp", "get_current_time", "get_current_timestamp", "localtimestamp"),
}
_ORDER = "_order"
_RANKING = re.compile("LESSTHAN|GREATERTHAN|BETWEEN|ASCENDING|DESCENDING|ORDER_DEFAULT")


@dataclass(frozen=True)
class Expression:
    key: str  # where it stands in the book
    text: str
    names: tuple[str, ...]  # the columns that it mentions, as it spells them
    spans_rows: bool  # it has a window function
    ranked: tuple[str, ...] = ()  # the columns that it compares for order

    def problem(self, message: str, advice: str | None = None) -> Problem:
        return Problem(
            "bad_expression", f"{self.key} = {self.text[:200]!r}: {message}", BOOK_FILE, advice=advice
        )


def column_named(name: str, headings: Mapping[str, str]) -> str:
    """The table's name for a column that an expression mentions, in any letter case."""
    if name in (FILE, LINE):
        return name
    alike = (column for heading, column in headings.items() if heading.lower() == name.lower())
    return headings.get(name) or next(alike, column_key(name))


class Mistyped(InputError):
    """An expression does not fit the types of the columns that it uses."""

    def __init__(self, text_columns: set[str], *problems: Problem) -> None:
        super().__init__(*problems)
        self.text_columns = text_columns


class Evaluator:
    def __init__(self) -> None:
        self._database = duckdb.connect(config=_SEALED)
        self._database.execute(
            "SET TimeZone = 'UTC'; SET default_collation = 'nocase'; SET lock_configuration = true"
        )

    def close(self) -> None:
        self._database.close()

    def parse(self, key: str, text: str) -> Expression:
        """Refuse anything but one expression over the columns of a row."""
        refused = Expression(key, text, (), False).problem
        if len(text) > limits.EXPRESSION_CHARACTERS:
            raise InputError(refused(f"it is longer than {limits.EXPRESSION_CHARACTERS:,} characters."))
        bare, wrapped = self._tree(f"SELECT {text}\n"), self._tree(f"SELECT (\n{text}\n)")
        if bare["error"] or wrapped["error"]:
            reason = (bare if bare["error"] else wrapped)["error_message"]
            advice = (
                "Write one DuckDB expression, with 'text' in single and \"Column Names\" in double quotes."
            )
            raise InputError(refused(f"{reason}.", advice))
        nodes = list(_nodes(bare["statements"]))
        classes = {node.get("class") for node in nodes}
        single = (
            len(bare["statements"]) == 1 and len(bare["statements"][0]["node"].get("select_list", ())) == 1
        )
        from_nothing = single and bare["statements"][0]["node"]["from_table"]["type"] == "EMPTY"
        if not from_nothing or classes & {"SUBQUERY", "STAR", "PARAMETER", "POSITIONAL_REFERENCE"}:
            raise InputError(refused("it must be one expression over the file's columns, without a query."))
        names = [node["column_names"][0] for node in nodes if node.get("class") == "COLUMN_REF"]
        for name in (node["function_name"].lower() for node in nodes if "function_name" in node):
            if name in _UNREPEATABLE or name.startswith("current_") or name in ("unnest", "unlist"):
                raise InputError(refused(f"{name} cannot be used: each row must give one value, every time."))
        ranked = (
            side["column_names"][0]
            for node in nodes
            if _RANKING.search(str(node.get("type")))
            for side in node.values()
            if isinstance(side, dict) and side.get("class") == "COLUMN_REF"
        )
        return Expression(key, text, tuple(dict.fromkeys(names)), "WINDOW" in classes, tuple(ranked))

    def _tree(self, query: str) -> dict[str, Any]:
        found = self._database.execute("SELECT json_serialize_sql(?)", [query]).fetchall()[0][0]
        try:
            return json.loads(found)
        except RecursionError:
            return {"error": True, "error_message": "it is nested too deeply"}

    def evaluate(
        self,
        expression: Expression,
        rows: pl.DataFrame,
        headings: Mapping[str, str],
        cast: str = "",
    ) -> pl.Series:
        """One value a row. `headings` gives the table's name for each of the files' headings."""
        used = {}
        for name in expression.names:
            found = column_named(name, headings)
            if found in rows.columns:
                used[name.lower()] = found
            elif name.lower().startswith(("current_", "localtime")):
                raise InputError(expression.problem(f"{name} cannot be used: a close must be repeatable."))
        frame = rows.select(
            pl.int_range(pl.len()).alias(_ORDER), **{name: pl.col(used[name]) for name in used}
        )
        value = f"CAST((\n{expression.text}\n) AS {cast})" if cast else f"(\n{expression.text}\n)"
        try:
            return self._run(value, frame, expression.spans_rows)
        except duckdb.Error as error:
            reason = str(error).split("\n")[0].split("Error: ", 1)[-1].rstrip(".!") + "."
            unknown = [name for name in expression.names if name.lower() not in used and name in reason]
            if unknown and isinstance(error, duckdb.BinderException):
                known = {*headings, *(name for name in rows.columns if not name.startswith("_"))}
                advice = suggest(unknown[0], known) + " Text goes in single quotes."
                raise InputError(expression.problem(f"there is no column {unknown[0]!r}.", advice)) from None
            problem = expression.problem(reason)
            if (place := self._failing_row(value, frame, expression.spans_rows)) is not None:
                shown = ", ".join(str(cell) for cell in frame.row(place)[1:])
                columns = ", ".join(name for name in expression.names if name.lower() in used)
                advice = "Correct the row, or wrap the expression in try(...) to leave such values empty."
                file, line = rows.select(FILE, LINE).row(place)
                problem = replace(problem, file=file, row=line, column=columns, value=shown, advice=advice)
            texts = {name for name in used.values() if rows.schema[name] == pl.String}
            raise Mistyped(texts, problem) from None

    def _run(self, value: str, frame: pl.DataFrame, ordered: bool) -> pl.Series:
        self._database.register("cells", frame.to_arrow())
        order = f" ORDER BY {_ORDER}" if ordered else ""
        result = self._database.sql(f"SELECT {value} AS value, {_ORDER} FROM cells{order}")
        kind = result.types[0].id
        if kind in ("interval", "list", "struct", "map", "array", "union", "blob", "bit", "variant"):
            raise duckdb.InvalidInputException(f"it gives {result.types[0]}, not a number, a date or text")
        plain = {"hugeint": "DECIMAL(38, 0)", "uhugeint": "DECIMAL(38, 0)", "null": "VARCHAR"}.get(kind)
        return result.select(f"value::{plain}" if plain else "value").pl().to_series()

    def _failing_row(self, value: str, frame: pl.DataFrame, spans_rows: bool) -> int | None:
        """The first row on which the expression fails, by halving; None where it fails without any row."""

        def fails(start: int, end: int) -> bool:
            try:
                self._run(value, frame[start:end], False)
            except duckdb.Error:
                return True
            return False

        start, end = 0, frame.height
        if spans_rows or frame.width == 1 or not end or fails(0, 0):
            return None
        while end - start > 1:
            middle = (start + end) // 2
            start, end = (start, middle) if fails(start, middle) else (middle, end)
        return start


def _nodes(tree: Any) -> Iterator[dict[str, Any]]:
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        if isinstance(node, dict):
            yield node
            waiting.extend(reversed(node.values()))
        elif isinstance(node, list):
            waiting.extend(reversed(node))
