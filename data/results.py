"""Result tables. Each step of a close returns `Results`, and the reports print nothing else."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from types import ModuleType
from typing import Any, Literal

import numpy as np
import polars as pl

from .errors import suggest
from .tabular import Tabular

ColumnType = type[pl.DataType] | pl.DataType


@dataclass(frozen=True, init=False)
class Table:
    """The declaration of a table. Its name and columns are public: a close writes `tables/NAME.csv`."""

    name: str
    title: str = field(compare=False)
    columns: tuple[tuple[str, ColumnType], ...] = field(compare=False)

    def __init__(self, name: str, title: str, /, **columns: ColumnType) -> None:
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "title", title)
        object.__setattr__(self, "columns", tuple(columns.items()))

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema(self.columns)

    def of(self, frame: pl.DataFrame | None = None, /, **columns: Any) -> "Results":
        """This table's rows, from a frame, from arrays, or both. A scalar is repeated down its column.

        Columns of `frame` that are not declared are dropped. A declared column that is not given is empty,
        and so is NaN. An infinite figure is a fault in the step, and raises.
        """
        schema = self.schema
        if undeclared := columns.keys() - schema.keys():
            raise ValueError(f"{self.name} has no column {sorted(undeclared)}")
        arrays = [
            _series(name, values, schema[name]) for name, values in columns.items() if _is_array(values)
        ]
        if frame is None:
            rows = pl.DataFrame(arrays or [pl.Series("_", [0])])
        else:
            rows = frame.with_columns(arrays) if arrays else frame
        held = rows.to_dict()
        # Column by column, as a query costs more than the work does on a table of a few rows.
        for name in schema:
            if not _is_array(columns.get(name)) and (name in columns or name not in held):
                held[name] = pl.Series(name, [_plain(columns.get(name))]).new_from_index(0, rows.height)
        return Results({self: pl.DataFrame([self._typed(held[name], kind) for name, kind in self.columns])})

    def _typed(self, column: pl.Series, kind: ColumnType) -> pl.Series:
        column = column.cast(kind)
        if not column.dtype.is_float():
            return column
        values = column.to_numpy()
        if np.isinf(values).any():
            raise ValueError(f"{self.name}.{column.name} holds an infinite figure")
        return column.fill_nan(None) if np.isnan(values).sum() > column.null_count() else column


def figures(*names: str) -> dict[str, ColumnType]:
    """Columns of floats, for a table's declaration."""
    return dict.fromkeys(names, pl.Float64)


def tables_of(*modules: ModuleType) -> frozenset[Table]:
    """The tables that these modules declare."""
    return frozenset(each for module in modules for each in vars(module).values() if isinstance(each, Table))


class MissingTableError(LookupError):
    """A step asked for a table that none of the steps before it could have given."""


class Results(Tabular):
    """Tables by declaration, immutable. `a + b` stacks the rows of tables that both hold."""

    def __init__(
        self, frames: Mapping[Table, pl.DataFrame] | None = None, expected: frozenset[str] | None = None
    ) -> None:
        self._frames, self._expected = dict(frames or {}), expected

    def expecting(self, tables: Iterable[Table]) -> "Results":
        """As one step hands them to the next: only `tables` may have no rows, and any other is an error."""
        return Results(self._frames, frozenset(table.name for table in tables))

    @staticmethod
    def gather(parts: Iterable["Results"]) -> "Results":
        stacks: dict[Table, list[pl.DataFrame]] = {}
        expected: list[frozenset[str] | None] = []
        for part in parts:
            expected.append(part._expected)
            for table, frame in part:
                stacks.setdefault(table, []).append(frame)
        return Results(
            {table: pl.concat(frames, rechunk=True) for table, frames in stacks.items()},
            frozenset().union(*filter(None, expected)) if expected and None not in expected else None,
        )

    def __deepcopy__(self, _: object) -> "Results":
        return Results({table: frame.clone() for table, frame in self}, self._expected)

    def __add__(self, other: "Results") -> "Results":
        return Results.gather([self, other])

    def __getitem__(self, table: Table) -> pl.DataFrame:
        """The table's rows; none if its step wrote none. Columns that a stored close predates are empty."""
        frame = self._frames.get(table)
        if frame is None:
            if self._expected is not None and table.name not in self._expected:
                raise MissingTableError(f"no earlier step gave the table {table.name}")
            return pl.DataFrame(schema=table.schema)
        added = [pl.lit(None, kind).alias(name) for name, kind in table.columns if name not in frame]
        return frame.with_columns(added) if added else frame

    def __contains__(self, table: Table) -> bool:
        return table in self._frames and not self._frames[table].is_empty()

    def __iter__(self) -> Iterator[tuple[Table, pl.DataFrame]]:
        return iter(self._frames.items())

    def named(self, name: str) -> pl.DataFrame:
        """The table that a close writes as `tables/NAME.csv`."""
        frames = {table.name: frame for table, frame in self}
        if name not in frames:
            raise KeyError(f"there is no table {name!r}. {suggest(name, frames)}")
        return frames[name]

    def to_frame(self) -> pl.DataFrame:
        """A list of the tables, each of which `named` gives."""
        listed = sorted((table.name, frame.height, table.title) for table, frame in self)
        return pl.DataFrame(listed, schema=["table", "rows", "title"], orient="row")

    def only(self, *tables: Table) -> "Results":
        return Results({table: frame for table, frame in self if table in tables}, self._expected)

    def for_line(self, line: str) -> "Results":
        """One line's rows of the tables that have a `line` column."""
        own = {table: frame.filter(pl.col("line") == line) for table, frame in self if "line" in frame}
        return Results(own, self._expected)


@dataclass(frozen=True, eq=False)
class Stored:
    """Tables of an earlier close."""

    valuation: date
    results: Results

    def for_line(self, line: str) -> "Stored":
        return Stored(self.valuation, self.results.for_line(line))


NOTES = Table(
    "notes",
    "What did not run, and what the reader should know",
    line=pl.String,
    part=pl.String,
    level=pl.String,
    code=pl.String,
    message=pl.String,
)

Level = Literal["info", "warning", "skipped", "failed", "blocking"]


def note(line: str | None, part: str, level: Level, code: str, message: str) -> Results:
    """A sentence for the report. `part` is the step or method, and `line` is None for the whole book.

    `skipped`: the data does not allow the part. `failed`: it should have run and broke. `blocking`: a check
    on the results failed, and the close stops.
    """
    return NOTES.of(line=line, part=part, level=level, code=code, message=message)


def _is_array(values: Any) -> bool:
    return isinstance(values, list | tuple | range | pl.Series) or getattr(values, "ndim", 0) > 0


def _plain(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else value


def _series(name: str, values: Any, kind: ColumnType) -> pl.Series:
    if isinstance(values, list | tuple):
        return pl.Series(name, [_plain(value) for value in values], dtype=kind)
    return pl.Series(name, values)
