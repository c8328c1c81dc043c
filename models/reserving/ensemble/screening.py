"""The triangles that `auto` can use, from those that it is given."""

from dataclasses import replace

import numpy as np

from ....transforms.triangle import Triangle, Triangles
from ...refusal import Refusal
from ..inputs import ReservingInputs
from ..origins.start_up import drop_start_up
from ..patterns.links import listed, with_cells
from ..patterns.pattern import development, project
from ..reserve import Remark
from .tail_curve import fitted_tail

_MOST_INCURRED = 3  # times all that paid claims lead to expect
_MOST_PAID = 1.5  # times incurred claims, which leaves room for recoveries
_FEWEST_ORIGINS = 3
_LEVELLED_OFF = 1.25  # the growth of paid claims over the last quarter of their ages

_Screened = tuple[Triangles, Remark] | None


def screened(inputs: ReservingInputs) -> tuple[ReservingInputs, list[Remark]]:
    """The inputs that `auto` works on, with a remark on each thing that was changed."""
    remarks = []
    for screen in (_fill_absent_origins, _drop_mismatched_incurred, drop_start_up):
        if found := screen(inputs):
            inputs, remarks = replace(inputs, triangles=found[0]), [*remarks, found[1]]
    return inputs, remarks


def _fill_absent_origins(inputs: ReservingInputs) -> _Screened:
    triangles = inputs.triangles
    present = np.any([own.known.any(axis=1) for own in (triangles.paid, triangles.incurred) if own], axis=0)
    # Before the first origin that is known, the history is missing rather than the business.
    if not (absent := ~present & (present.cumsum() > 0)).any():
        return None
    message = f"There are no cells for {listed(triangles.axes.origins, absent)}, which is read as no claims."
    return with_cells(triangles, absent[:, None] & triangles.axes.past, 0.0), Remark("origin_absent", message)


def _drop_mismatched_incurred(inputs: ReservingInputs) -> _Screened:
    triangles = inputs.triangles
    if not triangles.incurred or (times := _mismatch(triangles.paid, triangles.incurred)) is None:
        return None
    message = (
        "Incurred and paid claims cannot belong together: in the older origins, incurred claims are "
        f"{times:,.2f} times what is paid. Check their units and columns."
    )
    if inputs.settings.basis is None:
        triangles, message = replace(triangles, incurred=None), f"{message} Only paid claims are used."
    return triangles, Remark("measures_mismatch", message)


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
