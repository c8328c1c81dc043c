"""The origins during which a line's business built up, as far as its premium or exposure shows them.

Their accidents crowd towards the end of the period. So their first link ratios are far higher than any later
ones, and would swell the reserve and its range.
"""

from dataclasses import replace

import numpy as np

from ....transforms.triangle import Triangles, volume_of
from ...refusal import Refusal
from ..case_reserves import case_reserves
from ..inputs import ReservingInputs
from ..methods import chain_ladder
from ..patterns.links import observed, with_cells
from ..reserve import MATERIAL, Remark

_START_UP = 0.75  # of the volume that the next two origins lead to expect; annual policies from nil give 0.5
_LATE_START = 0.25  # of the second year's volume; annual policies from May on give less


def drop_start_up(inputs: ReservingInputs) -> tuple[Triangles, Remark] | None:
    """The triangles for `auto`, without as many of those link ratios as it can spare."""
    triangles = inputs.triangles
    if not (origins := _building_up(triangles)):
        return None
    without, without_first = _without(triangles, origins), _without(triangles, origins[:1])
    links, left, left_by_first = (
        observed(each.to_date.values).sum(axis=0) for each in (triangles, without, without_first)
    )
    if (left == links).all():
        return None
    are_enough = bool((left[left < links] >= 2).all())
    if are_enough or (not left.any() and _needs_no_factors(inputs)):
        used, done = without, "leaves them out"
    elif (left_by_first < links).any() and (left_by_first[left_by_first < links] >= 2).all():
        used, done = without_first, "has to keep those of the second year"
    else:
        used, done = triangles, "has to keep them"
    message = f"{_finding(triangles, origins)} The blend {done}."
    before, after = (_chain_ladder(ReservingInputs(each)) for each in (triangles, without))
    if abs(after - before) > 0.5:
        measure = "incurred" if triangles.incurred_only else "paid"
        message += f" Without them, the {measure} chain ladder moves by {after - before:+z,.0f}."
    if not are_enough:
        message += " So young a line needs `factors` or a `benchmark`."
    is_minor = are_enough and not abs(after - before) > MATERIAL * abs(before)
    return used, Remark("start_up", message, "info" if is_minor else "warning")


def about_start_up(inputs: ReservingInputs) -> Remark | None:
    """A warning for a method that keeps those link ratios, unless the book's judgement has mended them."""
    triangles = inputs.triangles
    if not (origins := _building_up(triangles)):
        return None
    without = replace(inputs, triangles=_without(triangles, origins), line=None)
    before, after = _chain_ladder(replace(inputs, line=None)), _chain_ladder(without)
    if np.isnan(before) or abs(after - before) <= MATERIAL * abs(before):
        return None
    effect = (
        "There are no others, so the reserve can be several times too high. Set `factors` or a `benchmark`."
        if np.isnan(after)
        else f"Without them, the {inputs.basis} chain ladder moves by {after - before:+z,.0f}."
    )
    return Remark("start_up", f"{_finding(triangles, origins)} {effect}")


def _building_up(triangles: Triangles) -> list[int]:
    """The first origin with business, if it has far less than the next two lead to expect.

    A line that is launched late in a year goes on building up during the next, which then counts too.
    """
    volume = volume_of(triangles)
    if volume is None or len(written := np.flatnonzero(volume > 0)) < 2:
        return []
    first, second, *third = (volume / triangles.axes.elapsed)[written[:3]]
    expected = second * min(second / third[0], 1) if third else second
    if first >= _START_UP * expected:
        return []
    is_late = triangles.axes.origin_months == 12 and first < _LATE_START * second
    return written[: 2 if is_late and third and third[0] > second else 1].tolist()


def _without(triangles: Triangles, origins: list[int]) -> Triangles:
    """The triangles without the cells that lie within these origins' own periods."""
    axes = triangles.axes
    early = np.outer(np.isin(np.arange(axes.shape[0]), origins), axes.ages <= axes.origin_months)
    return with_cells(triangles, early, np.nan)


def _finding(triangles: Triangles, origins: list[int]) -> str:
    during = " and ".join(triangles.axes.origins[each] for each in origins)
    return (
        f"Business seems to have built up during {during}, so the first link ratios there are likely to be "
        "too high for later origins."
    )


def _needs_no_factors(inputs: ReservingInputs) -> bool:
    """Whether case reserves or a loss ratio can stand in for a pattern, on which the book has no view."""
    settings = inputs.settings
    if settings.basis or settings.tail or settings.factors or settings.benchmark:
        return False
    return settings.loss_ratio is not None or bool(np.nansum(case_reserves(inputs.triangles)) > 0)


def _chain_ladder(inputs: ReservingInputs) -> float:
    """The reserve, or NaN if there is none."""
    try:
        return chain_ladder.run(inputs).total
    except Refusal:
        return np.nan
