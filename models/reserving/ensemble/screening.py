"""The triangles that `auto` can use, from those that it is given."""

from dataclasses import replace

import numpy as np

from ....transforms.triangle import Triangle, Triangles
from ...refusal import Refusal
from ..case_reserves import case_reserves
from ..inputs import ReservingInputs
from ..methods.chain_ladder import chain_ladder
from ..patterns.links import Mask, listed, observed
from ..patterns.pattern import development, project
from ..reserve import Remark
from .tail_curve import fitted_tail

_MOST_INCURRED = 3  # times all that paid claims lead to expect
_MOST_PAID = 1.5  # times incurred claims, which leaves room for recoveries
_FEWEST_ORIGINS = 3
_LEVELLED_OFF = 1.25  # the growth of paid claims over the last quarter of their ages
_START_UP = 0.75  # of the volume that the next two origins lead to expect; annual policies from nil give 0.5
_MATERIAL = 0.1

_Screened = tuple[Triangles, Remark] | None


def screened(inputs: ReservingInputs) -> tuple[ReservingInputs, list[Remark]]:
    """The inputs that `auto` works on, with a remark on each thing that was changed."""
    remarks = []
    for screen in (_fill_absent_origins, _drop_mismatched_incurred, _drop_start_up):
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
    return _with_cells(triangles, absent[:, None] & triangles.axes.past, 0.0), Remark(
        "origin_absent", message
    )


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


def _drop_start_up(inputs: ReservingInputs) -> _Screened:
    """If business began during the first origin, its accidents crowd towards the end of the period.

    Its first link ratios are then far higher than any later ones, and would swell the reserve and its range.
    """
    triangles, axes = inputs.triangles, inputs.triangles.axes
    if (origin := _start_up(triangles)) is None:
        return None
    early = np.outer(np.arange(axes.shape[0]) == origin, axes.ages <= axes.origin_months)
    without = _with_cells(triangles, early, np.nan)
    links, left = (observed(each.to_date.values).sum(axis=0) for each in (triangles, without))
    if (left == links).all():
        return None
    are_enough = bool((left[left < links] >= 2).all())
    dropped = are_enough or (not left.any() and _needs_no_factors(inputs))
    message = (
        f"Business seems to have begun during {axes.origins[origin]}, so its first link ratios are likely to "
        f"be too high for later origins. The blend {'leaves them out' if dropped else 'has to keep them'}."
    )
    before, after = _chain_ladder(triangles), _chain_ladder(without)
    if not np.isnan(after - before):
        measure = "incurred" if triangles.incurred_only else "paid"
        message += f" Without them, the {measure} chain ladder moves by {after - before:+z,.0f}."
    if not are_enough:
        message += " So young a line needs `factors` or a `benchmark`."
    is_minor = are_enough and not abs(after - before) > _MATERIAL * abs(before)
    return without if dropped else triangles, Remark("start_up", message, "info" if is_minor else "warning")


def _needs_no_factors(inputs: ReservingInputs) -> bool:
    """Whether case reserves or a loss ratio can stand in for a pattern, on which the book has no view."""
    settings = inputs.settings
    if settings.basis or settings.tail or settings.factors or settings.benchmark:
        return False
    return settings.loss_ratio is not None or bool(np.nansum(case_reserves(inputs.triangles)) > 0)


def _start_up(triangles: Triangles) -> int | None:
    """The first origin with business, if it has far less than the next two lead to expect."""
    volume = triangles.exposure if triangles.premium is None else triangles.premium
    if volume is None or len(written := np.flatnonzero(volume > 0)) < 2:
        return None
    first, second, *third = (volume / triangles.axes.elapsed)[written[:3]]
    expected = second * min(second / third[0], 1) if third else second
    return int(written[0]) if first < _START_UP * expected else None


def _chain_ladder(triangles: Triangles) -> float:
    """The reserve, or NaN if there is none."""
    try:
        return chain_ladder(triangles.to_date).total
    except Refusal:
        return np.nan


def _with_cells(triangles: Triangles, cells: Mask, value: float) -> Triangles:
    """Paid and incurred claims with this value in the marked cells. A measure without data stays so."""
    changed = {
        name: Triangle(own.axes, np.where(cells, value, own.values))
        for name in ("paid", "incurred")
        if (own := getattr(triangles, name)) and own.known.any()
    }
    return replace(triangles, **changed)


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
