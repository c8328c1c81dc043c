"""What a reader must know before relying on a line's reserve."""

from collections.abc import Iterator

import numpy as np

from ....transforms.triangle import Triangles
from ..case_reserves import case_reserves
from ..patterns.links import listed
from ..reserve import Remark, Reserve

_MATERIAL = 0.01


def about_triangles(triangles: Triangles, by_quarter: bool = False) -> Iterator[Remark]:
    paid, axes = triangles.to_date, triangles.axes
    measure, moved = ("Incurred", "incurred") if triangles.incurred_only else ("Paid", "paid")
    if triangles.incurred_only:
        message = (
            "Only incurred claims are supplied, so paid claims and the reserve are unknown. The ultimate and "
            "IBNR are estimated; the reserve is that IBNR plus the case reserves."
        )
        yield Remark("incurred_only", message)
    if (stale := (paid.last_known >= 0) & (paid.last_known < axes.diagonal)).any():
        message = (
            f"{measure} claims at the valuation date are unknown for {listed(axes.origins, stale)}. The "
            f"reserve runs from the last known cell, so it includes whatever has been {moved} since."
        )
        yield Remark("stale_origin", message)
    if axes.elapsed[-1] < 1 and axes.written is None and not by_quarter:
        events = {"accident": "accidents", "underwriting": "new policies", "report": "reports"}[axes.basis]
        message = (
            f"Origin {axes.origins[-1]} is reserved for the {axes.current_ages[-1]} months that have passed, "
            f"with {events} taken to fall evenly over the period."
        )
        yield Remark("part_origin", message, "info")


def about_booked(reserve: Reserve, triangles: Triangles) -> Iterator[Remark]:
    origins = reserve.axes.origins
    if (unreserved := np.isnan(reserve.by_origin)).any():
        message = f"Nothing is known of {listed(origins, unreserved)}, so the total holds no reserve for it."
        yield Remark("origin_unknown", message)
    material = max(_MATERIAL * float(np.nansum(np.abs(reserve.by_origin))), 1e-6)
    if (negative := reserve.by_origin < -material).any():
        amount = "IBNR" if triangles.incurred_only else "The reserve"
        yield Remark("negative_reserve", f"{amount} is negative for {listed(origins, negative)}.")
    if (short := (reserve.by_origin < case_reserves(triangles) - material) & ~negative).any():
        message = f"The reserve is below the case reserves for {listed(origins, short)}."
        yield Remark("below_case_reserves", message, "info")
    if reserve.errors is None:
        message = "There are too few link ratios to estimate an error, so the reserve has no range."
        yield Remark("no_error", message)
