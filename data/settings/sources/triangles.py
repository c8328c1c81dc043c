"""The keys that only `[sources.triangles]` takes."""

from typing import Literal

from ..section import Section


class TriangleKeys(Section):
    cumulative: bool = True
    """Triangles only: false where the cells are increments."""
    ages: Literal["months", "quarters", "years", "calendar"] | None = None
    """Triangles only: what the development labels count. It is found from the labels and the diagonal."""
