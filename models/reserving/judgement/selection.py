"""Blends, manual adjustments and the floor: from the methods' reserves to the one that is booked."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ....data.results import Results
from ....data.settings.reserving.judgement import Blend
from ....transforms.calendar import Axes
from ....transforms.triangle import Vector
from ...refusal import Refusal
from ..case_reserves import case_reserves
from ..inputs import ReservingInputs
from ..patterns.links import Mask
from ..patterns.timing import added
from ..reserve import Parameter, Reserve


def origins_of(blend: Blend, axes: Axes) -> Mask:
    if blend.origins:
        return np.isin(axes.origins, blend.origins)
    return np.arange(len(axes.origins))[::-1] < (blend.latest or len(axes.origins))


def selected(reserves: Mapping[str, Reserve], inputs: ReservingInputs) -> Reserve:
    """A later blend replaces an earlier one. The booked method's uncertainty moves with the estimate."""
    settings, axes = inputs.settings, inputs.triangles.axes
    weights: dict[str, Vector] = {settings.method: np.ones(len(axes.origins))}
    for blend in settings.blends:
        rows = origins_of(blend, axes)
        for name in weights | blend.weights:
            weights[name] = np.where(rows, blend.weights.get(name, 0.0), weights.get(name, 0.0))
    weights = {name: weight for name, weight in weights.items() if weight.any()}
    if lacking := [name for name in weights if name not in reserves]:
        raise Refusal(
            "blend_lacks_method", f"The book's blend needs {', '.join(lacking)}, which gave no reserve."
        )
    flows = added(
        *(np.where(w[:, None] > 0, w[:, None] * reserves[n].cash_flows, 0.0) for n, w in weights.items())
    )

    amounts = np.zeros(len(axes.origins))
    for adjustment in settings.adjustments:
        amounts += adjustment.amount * (np.array(axes.origins) == adjustment.origin)
    if settings.floor:
        least = (
            np.nan_to_num(case_reserves(inputs.triangles)) if settings.floor.at == "case_reserves" else 0.0
        )
        amounts += np.fmax(least - flows.sum(axis=1) - amounts, 0.0)
    # An origin that no method could reserve is reserved by its adjustment alone.
    flows = np.where((amounts != 0)[:, None], np.nan_to_num(flows), flows)
    base = reserves.get(settings.method) or reserves[next(iter(weights))]
    booked = base.moved_to(added(flows, inputs.timed(amounts)))
    shares = [
        Parameter(f"weight of {name}", float(share), origin)
        for name, weight in weights.items()
        for origin, share in zip(axes.origins, weight, strict=True)
        if settings.blends and share
    ]
    return replace(booked, parameters=tuple(shares), remarks=(), tables=Results())
