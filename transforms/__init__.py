"""Calendars, exposures, triangles and samples, in Polars."""

from typing import TYPE_CHECKING

from ..data.lazy import lazy_exports

if TYPE_CHECKING:
    from .runoff import build_triangles, triangles_from_payments
    from .snapshot import as_at, line_as_at
    from .supplied import triangles_from_cells
    from .triangle import Triangle, Triangles

__all__ = [
    "Triangle",
    "Triangles",
    "as_at",
    "build_triangles",
    "line_as_at",
    "triangles_from_cells",
    "triangles_from_payments",
]
__getattr__, __dir__ = lazy_exports(__name__)
