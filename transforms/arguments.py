"""Lets the public functions take frames and plain sequences."""

from collections.abc import Callable, Sequence
from functools import wraps
from inspect import signature
from numbers import Real
from types import NoneType, UnionType
from typing import Any, ParamSpec, TypeVar, Union, get_args, get_origin

import numpy as np
import polars as pl

from ..data.frames import as_array, as_frame, bad_argument
from .supplied import triangles_from_cells
from .triangle import Triangle, Triangles

Given = ParamSpec("Given")
Result = TypeVar("Result")

_AT_HAND = (NoneType, str, list, dict, Triangle, Triangles)
"""What is given by mistake for a pattern or a setting."""


def plain_arguments(function: Callable[Given, Result]) -> Callable[Given, Result]:
    """Convert each argument that is declared as a triangle, a frame or an array, and is something else.

    An array that comes with a triangle has a figure for each origin. A dictionary or a pandas Series is
    matched to the origins by its labels.
    """
    call = signature(function)
    declared = {name: _types(parameter.annotation) for name, parameter in call.parameters.items()}

    @wraps(function)
    def converting(*args: Any, **kwargs: Any) -> Any:
        bound = call.bind(*args, **kwargs)
        given = bound.arguments
        arrays = [name for name in given if np.ndarray in declared[name]]
        given |= {name: _converted(name, given[name], declared[name]) for name in given if name not in arrays}
        axes = next((each.axes for each in given.values() if isinstance(each, Triangle | Triangles)), None)
        for name in arrays:
            figures = _in_order(name, given[name], axes.origins) if axes else given[name]
            given[name] = _converted(name, figures, declared[name])
            if axes:
                _require_origins(name, given[name], axes.origins)
        return function(*bound.args, **bound.kwargs)

    return converting


def _converted(name: str, value: Any, types: tuple[type, ...]) -> Any:
    if isinstance(value, types) or (float in types and isinstance(value, Real)):
        return value
    for kind in types:
        if kind in _CONVERSIONS and value is None:
            raise bad_argument(f"{name} is needed, and None was given.")
        if kind in _CONVERSIONS:
            return _CONVERSIONS[kind](name, value)
        if kind.__module__.startswith("quarterclose.") and isinstance(value, _AT_HAND):
            wanted = f"{kind.__name__} from {kind.__module__}"
            raise bad_argument(f"{name} takes the class {wanted}, and not {type(value).__name__}.")
    return value


def _types(annotation: Any) -> tuple[type, ...]:
    options = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
    classes = (get_origin(each) or each for each in options)
    return tuple(each for each in classes if isinstance(each, type) and each is not Any)


def _triangles(name: str, value: Any) -> Triangles:
    """Lists of lists are a triangle typed in origin by origin. Any other table holds cells."""
    if isinstance(value, Triangles | Triangle):
        return value if isinstance(value, Triangles) else Triangles(value)
    if isinstance(value, list | tuple | np.ndarray) and not any(isinstance(row, dict) for row in value):
        return Triangles(_typed_in(name, value))
    return triangles_from_cells(value)


def _typed_in(name: str, rows: Any) -> Triangle:
    """A full rectangle is refused here, as it may well be rows of origin, valuation and amount."""
    triangle = Triangle.from_rows(rows)
    if sum(np.isfinite(as_array(name, row)).sum() for row in rows) > triangle.known.sum():
        advice = "Give rows of cells to `triangles_from_cells`, or a square to `Triangle.from_rows`."
        raise bad_argument(f"{name} has amounts beyond the latest diagonal.", advice)
    return triangle


def _vector(name: str, value: Any) -> np.ndarray:
    return np.atleast_1d(as_array(name, value))


def _triangle(name: str, value: Any) -> Triangle:
    triangles = _triangles(name, value)
    return triangles.incurred if name == "incurred" and triangles.incurred else triangles.to_date


def _in_order(name: str, figures: Any, origins: Sequence[str]) -> Any:
    """Labelled figures in the order of the origins. An index that names no origin only orders them."""
    if not hasattr(figures, "items") or getattr(figures, "ndim", 1) != 1:
        return figures
    by_label = {str(label).removesuffix(".0"): figure for label, figure in figures.items()}
    if hasattr(figures, "index") and not by_label.keys() & set(origins):
        if figures.index.dtype.kind in "iu" or figures.index.is_monotonic_increasing:
            return figures
        raise bad_argument(
            f"the index of {name} is not in order.", f"Label it like {origins[0]}, or sort it."
        )
    if len(by_label) < len(figures):
        raise bad_argument(f"{name} has several figures for one origin.", "Give one for each.")
    if missing := [origin for origin in origins if origin not in by_label]:
        raise bad_argument(f"{name} has no figure for {', '.join(missing)}.", "Give NaN where it is unknown.")
    return [by_label[origin] for origin in origins]


def _require_origins(name: str, figures: Any, origins: Sequence[str]) -> None:
    if isinstance(figures, np.ndarray) and figures.ndim and len(figures) != len(origins):
        wanted = f"{len(origins)} origins, from {origins[0]} to {origins[-1]}"
        raise bad_argument(f"{name} needs a figure for each of the {wanted}, and has {len(figures)}.")


_CONVERSIONS: dict[type, Callable[[str, Any], Any]] = {
    Triangle: _triangle,
    Triangles: _triangles,
    np.ndarray: _vector,
    pl.DataFrame: lambda _, value: as_frame(value),
}
