"""What a notebook has at hand, as Polars frames and NumPy arrays.

pandas is recognised by what its objects can do, so that those who do not use it never wait for its import.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from math import isnan
from numbers import Number
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .errors import InputError, Problem, suggest

Rows: TypeAlias = Any
"""A Polars or pandas frame, columns by name, or rows: dictionaries, or sequences under a row of headings."""

_NamedValues: TypeAlias = Iterable[tuple[Any, Any]]


class ArgumentError(InputError, ValueError):
    """A function was given something that it cannot work with."""


def bad_argument(message: str, advice: str | None = None) -> ArgumentError:
    return ArgumentError(Problem("bad_argument", message, advice=advice))


def as_frame(rows: Rows, headings: Sequence[str] = ()) -> pl.DataFrame:
    """Any table as a Polars frame. `headings` name the columns of rows that come without any.

    >>> as_frame([(2023, 50), (2024, 70)], ["origin", "paid"]).to_dict(as_series=False)
    {'origin': [2023, 2024], 'paid': [50, 70]}
    """
    if isinstance(rows, pl.DataFrame | pl.LazyFrame):
        return rows if isinstance(rows, pl.DataFrame) else rows.collect()
    columns = [_column(str(name), values) for name, values in _columns_of(rows, headings)]
    for name, times in Counter(column.name for column in columns).items():
        if times > 1:
            raise bad_argument(f"{times} columns have the heading {name!r}.", "Rename or drop the others.")
    if len({len(column) for column in columns}) > 1:
        lengths = ", ".join(f"{column.name} has {len(column):,}" for column in columns)
        raise bad_argument(f"the columns differ in length: {lengths}.")
    return pl.DataFrame(columns)


def require_columns(frame: pl.DataFrame, *names: str) -> None:
    for name in names:
        if name not in frame:
            raise bad_argument(f"the table has no column {name!r}.", suggest(name, frame.columns))


def as_array(name: str, values: Any) -> NDArray[Any]:
    """Numbers, in their order. A missing one is NaN."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise bad_argument(f"{name} must hold numbers, in rows of the same length.") from None
    if array.dtype.kind in "biuf":
        return array
    numbers = [_number(name, value) for value in array.ravel().tolist()]
    return np.array(numbers, dtype=float).reshape(array.shape)


def hold_arrays(record: Any) -> None:
    """Turn each field of a frozen dataclass into an array, unless it is None."""
    for name, values in vars(record).items():
        if values is not None:
            object.__setattr__(record, name, as_array(name, values))


def _number(name: str, value: Any) -> float:
    try:
        return np.nan if _is_missing(value) else float(value)
    except (TypeError, ValueError):
        raise bad_argument(f"{name} must hold numbers, and {value!r:.60} is not one.") from None


def _is_missing(value: Any) -> bool:
    """None, NaN, or one of pandas' two marks."""
    return (
        isnan(value) if isinstance(value, float) else value is None or _kind(value) in ("NAType", "NaTType")
    )


def _kind(value: object) -> str:
    return type(value).__name__


def _columns_of(table: Rows, headings: Sequence[str]) -> _NamedValues:
    if hasattr(table, "reset_index"):
        return _pandas_columns(table)
    if isinstance(table, Mapping):
        return table.items()
    if isinstance(table, np.ndarray) and table.dtype.names:
        return ((name, table[name]) for name in table.dtype.names)
    if isinstance(table, list | tuple | np.ndarray | Iterator):
        return _transposed(list(table), headings)
    advice = "Give a pandas or Polars frame, columns by name, or a list of rows."
    if isinstance(table, str | PathLike):
        advice += " A file of triangles is read by `quarterclose.flows.read_triangles`."
    raise bad_argument(f"a table is needed here, and not {table!r:.60}.", advice)


def _pandas_columns(table: Any) -> _NamedValues:
    """The index becomes columns too, unless it only numbers the rows of a long table."""
    if table.ndim == 1:
        table = table.to_frame(table.name or "value")
    while table.columns.nlevels > 1:  # as `pivot` and `unstack` leave it
        table = table.stack().dropna(how="all")
    named = any(table.index.names)
    if _kind(table.columns) == "RangeIndex" and not named and 0 in table.index:
        raise bad_argument("the frame has no headings.", "Name its columns, or label its rows by origin.")
    wide = all(str(heading).isdigit() for heading in table.columns)
    labelled = wide or named or table.index.dtype.kind not in "iu"
    if not labelled or set(table.index.names) & set(table.columns):
        return table.items()
    index = table.index.to_frame(index=False)
    return [*(index if named else index.rename(columns={0: "origin"})).items(), *table.items()]


def _transposed(rows: list[Any], headings: Sequence[str]) -> _NamedValues:
    rows = [row._asdict() if hasattr(row, "_asdict") else row for row in rows]
    if not rows:
        raise bad_argument("the table has no rows.")
    if all(isinstance(row, Mapping) for row in rows):
        names = dict.fromkeys(name for row in rows for name in row)
        return [(name, [row.get(name) for row in rows]) for name in names]
    if not all(isinstance(row, list | tuple | np.ndarray) for row in rows):
        raise bad_argument("the rows must be all dictionaries, or all lists or tuples.")
    if all(isinstance(each, str) and not each[:1].isdigit() for each in rows[0][: len(headings) or None]):
        headings, *rows = rows
    for number, row in enumerate(rows, 1):
        if len(row) != len(headings):
            expected = f"Each row holds {', '.join(headings)}" if len(headings) else "They have no headings"
            message = f"the rows do not fit their headings, as row {number} has the length {len(row)}."
            raise bad_argument(message, f"{expected}. For other columns, put a row of headings first.")
    return [(name, [row[at] for row in rows]) for at, name in enumerate(headings)]


def _column(name: str, values: Any) -> pl.Series:
    if (
        isinstance(values, str | Mapping | set)
        or not hasattr(values, "__len__")
        or getattr(values, "ndim", 1) != 1
    ):
        raise bad_argument(f"the column {name!r} must be a sequence, with a value for each row.")
    if hasattr(values, "isna"):
        values = _from_pandas(values)
    elif isinstance(values, np.ndarray) and values.dtype.kind == "M" and values.dtype != "datetime64[D]":
        values = values.astype("datetime64[us]")  # Polars takes no years, months or seconds
    if not isinstance(values, pl.Series | np.ndarray) or getattr(values, "dtype", None) == np.dtype(object):
        values = _of_one_kind(values)
    column = pl.Series(name, values, strict=False)
    return column.fill_nan(None) if column.dtype.is_float() else column


def _from_pandas(values: Any) -> pl.Series | list[Any]:
    """A pandas column, index or array. Those of categories, periods or any objects go through a list."""
    import pandas as pd

    column = pd.Series(values)
    if str(column.dtype).startswith("period[Q"):
        # pandas may count quarters within a financial year, and ours are named after the calendar's.
        column = column.dt.asfreq("Q-DEC")
    simple = column.dtype.kind in "biufM" or isinstance(column.dtype, pd.StringDtype)
    return pl.Series(pl.from_pandas(column)) if simple else column.tolist()


def _of_one_kind(values: Iterable[Any]) -> list[Any]:
    """Numbers or dates stay so if all the values are. Anything else becomes text, as in a file."""
    values = [each.item() if isinstance(each, np.number | np.bool_) else each for each in values]
    values = [None if _is_missing(each) else each for each in values]
    given = [each for each in values if each is not None]
    dates = all(isinstance(each, date) for each in given) and len(set(map(type, given))) == 1
    if dates or all(isinstance(each, Number) for each in given):
        return values
    return [None if each is None else str(each) for each in values]
