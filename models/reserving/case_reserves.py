"""Case reserves: incurred claims less paid ones."""

import numpy as np

from ...transforms.triangle import Triangle, Triangles, Vector
from ..refusal import Refusal
from .arguments import require_same_axes
from .patterns.links import cells


def case_reserves(triangles: Triangles) -> Vector:
    """By origin at the valuation date; NaN where they are not known."""
    axes = triangles.axes
    if triangles.incurred is None:
        return np.full(len(axes.origins), np.nan)
    return (triangles.incurred.values - triangles.paid.values)[np.arange(len(axes.origins)), axes.diagonal]


def case_triangle(paid: Triangle, incurred: Triangle) -> Triangle:
    """Case reserves by origin and age. It refuses unless they go with each origin's latest payments."""
    axes = paid.axes
    require_same_axes(paid, incurred)
    case = Triangle(axes, incurred.values - paid.values)
    if (apart := case.last_known != paid.last_known).any():
        message = "The method needs the case reserves that go with each origin's latest paid claims."
        raise Refusal("unknown_cells", message, cells(axes, apart[:, None] & (axes.steps_ahead == 0)))
    return case
