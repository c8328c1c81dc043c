"""The keys that only `[sources.triangles]` takes."""

from typing import Literal

from ..section import Section


class TriangleKeys(Section):
    cumulative: bool = True
    """Triangles only: false where the cells are increments."""
    measure: Literal["paid", "incurred"] | None = None
    """Triangles only: what the cells of a wide file, or a column such as `values`, hold. By default, paid."""
    add_up: tuple[str, ...] = ()
    """Triangles only: columns such as region, over whose values a cell's rows are added up."""
    only: dict[str, str] = {}
    """Triangles only: a column = the one of its values to use, such as a scenario."""
    shared_premium: bool | None = None
    """Triangles only: whether a premium that every row of a cell repeats is their total."""
    prior: str | None = None
    """Triangles only: the origin that also holds all earlier ones, where its label does not say so."""
    ages: Literal["months", "quarters", "years", "calendar"] | None = None
    """Triangles only: what the development labels count. It is found from the labels and the diagonal."""
