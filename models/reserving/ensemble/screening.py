"""The triangles that `auto` can use, from those that it is given."""

from dataclasses import replace

import numpy as np

from ....transforms.triangle import Triangle
from ...refusal import Refusal
from ..inputs import ReservingInputs
from ..patterns.links import listed
from ..patterns.pattern import development, project
from ..reserve import Remark
from .tail_curve import fitted_tail

_MOST_INCURRED = 3  # times all that paid claims lead to expect
_MOST_PAID = 1.5  # times incurred claims, which leaves room for recoveries
_FEWEST_ORIGINS = 3
_LEVELLED_OFF = 1.25  # the growth of paid claims over the last quarter of their ages


def screened(inputs: ReservingInputs) -> tuple[ReservingInputs, list[Remark]]:
    triangles, remarks = inputs.triangles, []
    measures = {name: own for name in ("paid", "incurred") if (own := getattr(triangles, name))}
    present = np.any([own.known.any(axis=1) for own in measures.values()], axis=0)
    # Before the first origin that is known, the history is missing rather than the business.
    if (absent := ~present & (present.cumsum() > 0)).any():
        empty = absent[:, None] & triangles.axes.past
        filled = {
            name: Triangle(own.axes, np.where(empty, 0.0, own.values))
            for name, own in measures.items()
            if own.known.any()
        }
        triangles = replace(triangles, **filled)
        message = (
            f"There are no cells for {listed(triangles.axes.origins, absent)}, which is read as no claims."
        )
        remarks.append(Remark("origin_absent", message))
    if triangles.incurred and (times := _mismatch(triangles.paid, triangles.incurred)) is not None:
        chosen = inputs.settings.basis is not None
        triangles = triangles if chosen else replace(triangles, incurred=None)
        message = (
            "Incurred and paid claims cannot belong together: in the older origins, incurred claims are "
            f"{times:,.2f} times what is paid. Check their units and columns."
        )
        remarks.append(Remark("measures_mismatch", message + " Only paid claims are used." * (not chosen)))
    return inputs if triangles is inputs.triangles else replace(inputs, triangles=triangles), remarks


def _mismatch(paid: Triangle, incurred: Triangle) -> float | None:
    """Incurred over paid claims, if no run-off could bring them together in any of the older origins."""
    held = incurred.values[np.arange(len(paid.latest)), paid.last_known]
    older = np.flatnonzero((paid.latest > 0) & ~np.isnan(held))
    older = older[: max(len(older) // 2, _FEWEST_ORIGINS)]
    if len(older) < _FEWEST_ORIGINS:
        return None
    each = held[older] / paid.latest[older]
    times = float(np.median(each))
    if (_MOST_PAID * each < 1).all():
        return times
    # Open claims on a thin line give ratios of any size. Other units give much the same in every origin.
    if each.min() < _MOST_INCURRED or each.max() > _MOST_INCURRED * each.min():
        return None
    try:
        pattern = development(paid)
    except Refusal:
        return None
    ultimate = project(paid.latest, pattern.start, pattern.factors)[:, -1] * (1 + fitted_tail(pattern).sum())
    # While payments still grow fast they bound nothing, short of a gap that only other units explain.
    levelled = pattern.factors[-max(len(pattern.factors) // 4, 1) :].prod() < _LEVELLED_OFF
    return times if (held > _MOST_INCURRED * (1 if levelled else 10) * ultimate)[older].all() else None
