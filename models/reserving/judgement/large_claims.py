"""What lies above the cap on large claims, reserved apart from what the methods are given."""

from dataclasses import replace

import numpy as np

from ....transforms.triangle import Triangle, Triangles
from ..inputs import ReservingInputs
from ..patterns.additive import additive_development
from ..patterns.timing import added
from ..reserve import Errors, Reserve, by_label


def with_excess(reserve: Reserve, whole: ReservingInputs, below: Triangles) -> Reserve:
    """Add the excess: its case reserves, and its development in proportion to the capped ultimates.

    Link ratios would fail on the many origins that stand at zero, so development is additive. The two parts'
    errors are taken as independent.
    """
    triangles, axes = whole.triangles, reserve.axes
    excess = {
        measure: Triangle(axes, above.values - under.values)
        for measure in ("incurred", "paid")
        if (above := getattr(triangles, measure)) and (under := getattr(below, measure))
    }
    recorded = excess["paid"].known
    developing = next(t for t in excess.values() if t.known[recorded].all())
    to_come, covariance = additive_development(
        developing, np.nan_to_num(reserve.ultimate).clip(0) / axes.elapsed
    )
    ultimate = developing.latest + to_come
    if "incurred" in excess and developing is excess["paid"]:
        ultimate = np.fmax(ultimate, excess["incurred"].latest)
    amounts = ultimate - excess["paid"].latest
    own = Errors.of(covariance, amounts, "")
    errors = reserve.errors and Errors(
        np.hypot(reserve.errors.by_origin, own.by_origin),
        float(np.hypot(reserve.errors.total, own.total)),
        f"{reserve.errors.basis}, with large claims",
    )
    flows = added(reserve.cash_flows, whole.timed(amounts))
    joined = replace(
        reserve,
        paid=triangles.paid.latest,
        cash_flows=flows,
        errors=errors,
        one_year_errors=None,
        predictive=None,
    )
    return joined.noting(*by_label("large_claims", amounts, axes.origins))
