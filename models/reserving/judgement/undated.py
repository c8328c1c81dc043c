"""Payments without a date, which count in paid claims and set no link ratio."""

from dataclasses import replace

import numpy as np

from ..inputs import ReservingInputs
from ..patterns.links import ratio
from ..patterns.timing import added
from ..reserve import Parameter, Reserve
from ..tabulate import case_reserves


def with_undated(reserve: Reserve, whole: ReservingInputs) -> Reserve:
    """From the reserve of `whole.dated` to that of all the line's claims.

    Where claims are paid as they close, the dated triangle expects all that the open ones will cost, so what
    they have paid comes off its reserve. That never takes an origin below its case reserves. Without close
    dates, the undated claims are outside the triangle, and keep their own case reserves.
    """
    line, triangles = whole.line, whole.triangles
    if line is None or whole.dated is whole:
        return reserve
    paid = np.nan_to_num(triangles.paid.latest - whole.dated.triangles.paid.latest)
    held = np.nan_to_num(case_reserves(triangles))
    if line.movements["case_reserve"].count():
        own = held - np.nan_to_num(case_reserves(whole.dated.triangles))
    else:
        own = np.where(paid != 0, held, 0.0)
    if not (paid.any() or own.any()):
        return reserve
    before = reserve.by_origin
    if line.has_close_dates:
        floor = np.maximum(np.minimum(before, held), np.where(own > 0, own, -np.inf))
        amounts = np.maximum(before - paid, floor)
    else:
        amounts = before + own
    # What is left of an origin's reserve keeps its timing.
    kept = ratio(amounts, before, 0.0).clip(0, 1)
    flows = added(reserve.cash_flows * kept[:, None], whole.timed(amounts - kept * before))
    return replace(reserve.moved_to(flows), paid=triangles.paid.latest).noting(
        Parameter("undated_paid", float(paid.sum()))
    )
