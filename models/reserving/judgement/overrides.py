"""What each of the actuary's overrides does to the booked reserve."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from math import nan

from ....data.results import Results, note
from ....data.settings.reserving import ReservingSettings
from ....data.settings.reserving.judgement import (
    Adjustment,
    Blend,
    ChosenFactor,
    Exclusion,
    LossRatio,
    Override,
)
from ....transforms.calendar import Axes
from ..inputs import ReservingInputs
from ..patterns.links import named
from ..tables import OVERRIDES, PART
from .booking import Booking, book


def override_effects(inputs: ReservingInputs, booking: Booking) -> Results:
    """The overrides are applied one by one, so their effects add up to the whole difference they make."""
    overrides = inputs.settings.overrides()
    if not overrides:
        return Results()
    stages = [book(replace(inputs, settings=each)) for each in _stages(inputs.settings)]
    totals = [nan if stage.booked is None else stage.booked.total for stage in (*stages, booking)]
    return unused_overrides(inputs) + OVERRIDES.of(
        line=inputs.name,
        order=range(1, len(overrides) + 1),
        override=[key for key, _ in overrides],
        terms=[each.model_dump_json(exclude={"reason"}, exclude_unset=True) for _, each in overrides],
        reason=[each.reason for _, each in overrides],
        before=totals[:-1],
        after=totals[1:],
        effect=[after - before for before, after in pairwise(totals)],
    )


def unused_overrides(inputs: ReservingInputs) -> Results:
    message = "An entry of `{}` names an origin or age that this close's triangle does not have: {}"
    return Results.gather(
        note(inputs.name, PART, "warning", "override_unused", message.format(key, each.reason))
        for key, each in inputs.settings.overrides()
        if not _finds_its_place(each, inputs.triangles.axes)
    )


def _stages(settings: ReservingSettings) -> Iterator[ReservingSettings]:
    """The settings with none of the overrides, with the first, and so on to all but the last."""
    overrides = settings.overrides()
    for count in range(len(overrides)):
        kept = {key: [each for name, each in overrides[:count] if name == key] for key, _ in overrides}
        update = {
            key: tuple(own) if isinstance(getattr(settings, key), tuple) else next(iter(own), None)
            for key, own in kept.items()
        }
        yield settings.model_copy(update=update | {"compare": ()})


def _finds_its_place(override: Override, axes: Axes) -> bool:
    if isinstance(override, Exclusion):
        return bool((named(axes, override) & axes.past).any())
    if isinstance(override, ChosenFactor):
        return override.age in axes.ages[:-1]
    if isinstance(override, Adjustment):
        return override.origin in axes.origins
    return not isinstance(override, Blend | LossRatio) or set(override.origins) <= set(axes.origins)
