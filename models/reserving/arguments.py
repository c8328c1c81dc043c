"""Checks on what a notebook passes to a method. A close needs none: its book has been checked already."""

from collections.abc import Iterable
from numbers import Integral
from typing import get_args

import numpy as np

from ...data.frames import bad_argument
from ...data.settings.reserving.judgement import Inflation
from ...transforms.triangle import Triangle


def require_option(name: str, given: str, options: object) -> None:
    """`options` is the `Literal` type that lists what may be given."""
    if given not in get_args(options):
        raise bad_argument(f"{name} must be one of {', '.join(get_args(options))}, not {given!r}.")


def require_draws(draws: int) -> None:
    if not isinstance(draws, Integral) or draws < 2:
        raise bad_argument(f"draws must be a whole number of at least 2, not {draws!r}.")


def require_each(name: str, given: Iterable[object], kind: type) -> None:
    if not all(isinstance(each, kind) for each in given):
        raise bad_argument(f"{name} takes a list of the class {kind.__name__} from {kind.__module__}.")


def require_past(triangle: Triangle) -> None:
    axes = triangle.axes
    for row, column in np.argwhere(triangle.known & ~axes.past)[:1]:
        cell = f"{axes.origins[row]} at {axes.ages[column]} months"
        raise bad_argument(f"the triangle has a value for {cell}, which is after its valuation date.")


def require_same(triangle: Triangle, fitted_to: Triangle) -> None:
    if triangle is not fitted_to and not (
        triangle.axes == fitted_to.axes and np.array_equal(triangle.values, fitted_to.values, equal_nan=True)
    ):
        advice = "To use its factors, give them to `development` as `chosen`."
        raise bad_argument("the pattern was fitted to another triangle.", advice)


def require_same_axes(paid: Triangle, incurred: Triangle) -> None:
    if paid.axes != incurred.axes:
        raise bad_argument("paid and incurred claims must have the same origins and ages.")


def as_inflation(given: Inflation | float) -> Inflation:
    """A number is the rate of every year."""
    if isinstance(given, Inflation):
        return given
    if not -1 < given <= 10:
        raise bad_argument(f"inflation must be a yearly rate, such as 0.05, not {given!r}.")
    return Inflation(rate=given, reason="One rate for every year.")
