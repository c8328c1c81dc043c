"""The three methods that an auditor works out again, with every step on the way."""

from dataclasses import replace

import numpy as np

from ....data.results import Results
from ...numerics.division import ratio
from ..inputs import ReservingInputs
from ..judgement.booking import book
from ..registry import run_method
from ..reserve import Reserve
from ..tables import PROJECTIONS

STANDARD = ("chain_ladder", "cape_cod", "bornhuetter_ferguson")


def projections(inputs: ReservingInputs) -> Results:
    """The working of each standard method that suits the line, whether or not the book names it."""
    alone = {"method": STANDARD[0], "compare": STANDARD[1:], "blends": (), "adjustments": (), "floor": None}
    reserves = book(replace(inputs, settings=inputs.settings.model_copy(update=alone))).reserves
    return Results.gather(
        _steps(inputs.claims_alone.dated.capped, name, whole) for name, whole in reserves.items()
    )


def _steps(inputs: ReservingInputs, method: str, whole: Reserve) -> Results:
    """`inputs` hold the triangle that is developed, and `whole` is the method's reserve for the line."""
    own, pattern, axes = run_method(method, inputs), inputs.pattern, inputs.triangles.axes
    latest, developed = inputs.losses.latest, pattern.developed[pattern.start] / axes.elapsed
    premium = loss_ratio = np.full(len(latest), np.nan)
    usual = ratio(latest, developed)
    if method != "chain_ladder":
        premium = inputs.on_level_premium if method == "cape_cod" else inputs.premium
        counted = (premium > 0) & ~np.isnan(latest + developed)
        counted[0] &= not inputs.triangles.prior
        premium = np.where(counted, premium, np.nan)
        loss_ratio = np.resize([p.value for p in own.parameters if p.name == "loss_ratio"], len(latest))
        usual = latest + premium * loss_ratio * (1 - developed)
    return PROJECTIONS.of(
        line=inputs.name,
        method=method,
        origin=axes.origins,
        measure=inputs.basis,
        age_months=axes.ages[pattern.start],
        latest=latest,
        paid=own.paid,
        tail=pattern.tail_factor,
        elapsed=axes.elapsed,
        developed=developed,
        premium=premium,
        loss_ratio=loss_ratio,
        ultimate=own.ultimate,
        by_formula=np.isclose(usual, own.ultimate, rtol=1e-9),
        outside=whole.by_origin - own.by_origin,
        reserve=whole.by_origin,
    )
