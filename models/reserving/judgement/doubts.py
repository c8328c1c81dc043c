"""What the booked method takes for granted, where that moves its reserve by a tenth."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....data.settings.reserving.methods import METHODS
from ....transforms.triangle import volume_of
from ...numerics.division import ratio
from ...refusal import Refusal
from ..inputs import ReservingInputs
from ..origins.seasons import seasonal_share
from ..origins.start_up import about_start_up
from ..origins.uneven import in_quarters, is_booked_by_quarter, is_uneven
from ..reserve import MATERIAL, Remark, Reserve
from .booking import book


def about_origins(own: Reserve, inputs: ReservingInputs) -> Iterator[Remark]:
    """Link ratios need accidents to fall alike in every origin. `own` is the booked method's reserve."""
    name = inputs.settings.method
    if METHODS[name].by_claim or METHODS[name].fixed_ultimate or is_booked_by_quarter(inputs):
        return
    if is_uneven(inputs) and (quarterly := _by_quarter(inputs)):
        if abs(quarterly.total - own.total) > MATERIAL * abs(own.total):
            message = (
                "The line is young, or its volume has changed fast, so yearly link ratios mislead. By "
                f"quarter, and with no judgement on factors or tail, `auto` reserves {quarterly.total:z,.0f} "
                f"and not {own.total:z,.0f}. Consider a quarterly `origin`."
            )
            yield Remark("uneven_origins", message)
        return
    if name != "auto" and (remark := about_start_up(inputs.claims_alone.dated)):
        yield remark
    yield from _about_running_year(own, inputs)


def _about_running_year(own: Reserve, inputs: ReservingInputs) -> Iterator[Remark]:
    """A year that grows steadily has had less than its share of time so far, and one that shrinks more."""
    triangles, axes = inputs.triangles, inputs.triangles.axes
    volume, elapsed = volume_of(triangles), axes.elapsed[-1]
    if volume is None or axes.basis != "accident" or elapsed == 1 or (volume[-2:] > 0).sum() < 2:
        return
    change = volume[-1] / elapsed / volume[-2]
    growth = change ** (2 / (1 + elapsed))  # the two origins' middles are less than a period apart
    share = float(ratio(growth**elapsed - 1, growth - 1, elapsed))
    effect = abs(own.ultimate[-1] * (share / elapsed - 1))
    if effect > MATERIAL * abs(own.total) and seasonal_share(inputs) is None:
        message = (
            f"The volume of {axes.origins[-1]} runs at {change:.2f} times that of {axes.origins[-2]}, yet "
            "its accidents are taken to fall evenly. If the change came gradually, the reserve can be wrong "
            f"by {effect:,.0f} or more. Quarterly origins avoid that."
        )
        yield Remark("uneven_origins", message)


def _by_quarter(inputs: ReservingInputs) -> Reserve | None:
    alone = {"method": "auto", "compare": (), "blends": (), "adjustments": (), "floor": None}
    return book(in_quarters(replace(inputs, settings=inputs.settings.model_copy(update=alone)))).booked


def about_tail(own: Reserve, inputs: ReservingInputs) -> Iterator[Remark]:
    """The book's tail, or else the method's. `auto` has a warning of its own for the tail that it fits."""
    factor = _given_tail(inputs)
    if inputs.settings.method != "auto":
        factor *= own.tail_factor(inputs.basis)
    amount = float(np.nansum(own.ultimate)) * (1 - 1 / factor)
    if abs(amount) > MATERIAL * abs(own.total) > 0:
        message = (
            f"A tail of {factor:.3f} after {own.axes.ages[-1]} months adds about {amount:z,.0f}, which is "
            f"{amount / own.total:.0%} of the method's reserve. The triangle cannot show whether it is right."
        )
        yield Remark("long_tail", message)


def _given_tail(inputs: ReservingInputs) -> float:
    settings, method = inputs.settings, METHODS[inputs.settings.method]
    has_tail = settings.tail or (settings.benchmark and not method.own_pattern)
    if not has_tail or "tail" in method.ignores or method.fixed_ultimate:
        return 1.0
    try:
        return float(inputs.pattern.tail_growth[-1:].prod())
    except Refusal:
        return 1.0
