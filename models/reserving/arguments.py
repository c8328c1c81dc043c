"""Checks on what a notebook passes to a method. A book's settings and triangles are sound by then."""

from typing import get_args

import numpy as np

from ...transforms.triangle import Triangle


def require_option(name: str, given: str, options: object) -> None:
    """`options` is the `Literal` of those that there are."""
    if given not in get_args(options):
        raise ValueError(f"{name} must be one of {', '.join(get_args(options))}, not {given!r}")


def require_past(triangle: Triangle) -> None:
    axes = triangle.axes
    for row, column in np.argwhere(triangle.known & ~axes.past)[:1]:
        cell = f"{axes.origins[row]} at {axes.ages[column]} months"
        raise ValueError(f"the triangle has a value for {cell}, which is after its valuation date")


def require_same(triangle: Triangle, fitted_to: Triangle) -> None:
    if triangle is not fitted_to and not (
        triangle.axes == fitted_to.axes and np.array_equal(triangle.values, fitted_to.values, equal_nan=True)
    ):
        raise ValueError(
            "the pattern was fitted to another triangle. To use its factors, give them to `development` as "
            "chosen ones"
        )
