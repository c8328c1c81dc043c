"""The keys that only `[sources.triangles]` takes."""

from typing import Literal

from ..section import Section


class TriangleKeys(Section):
    cumulative: bool = True
    """For triangles: whether the cells are amounts to date. Set it to false for increments."""
    measure: Literal["paid", "incurred"] | None = None
    """For triangles: what the cells of a wide file, or a column such as `values`, hold. By default they are
    paid claims."""
    add_up: tuple[str, ...] = ()
    """For triangles: the columns, such as a region, over whose values a cell's rows are added up."""
    only: dict[str, str] = {}
    """For triangles: the one value of a column whose rows are used, as in `{ Basis = "Net" }`."""
    shared_premium: bool | None = None
    """For triangles: whether a premium that every row of a cell repeats is their total, and so counts only
    once."""
    prior: str | None = None
    """For triangles: the origin that also holds all earlier ones. It is needed only where its label does not
    say so."""
    ages: Literal["months", "quarters", "years", "calendar"] | None = None
    """For triangles: what the development labels count. By default it is found from the labels and the latest
    diagonal."""
