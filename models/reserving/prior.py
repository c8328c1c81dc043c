"""A first row that holds all earlier origins too. No method sees it, and it is carried as it stands."""

from dataclasses import replace

import numpy as np

from ...transforms.triangle import Triangle, Triangles, Vector
from .case_reserves import case_reserves
from .inputs import ReservingInputs
from .reserve import Errors, Remark, Reserve


def without_prior_row(inputs: ReservingInputs) -> ReservingInputs:
    """The inputs with nothing known of the first origin."""

    def blank(values: Vector) -> Vector:
        return np.concatenate([np.full_like(values[:1], np.nan), values[1:]])

    given = vars(inputs.triangles).items()
    blanked = {
        name: Triangle(own.axes, blank(own.values)) for name, own in given if isinstance(own, Triangle)
    }
    blanked |= {name: blank(own) for name, own in given if isinstance(own, np.ndarray)}
    return replace(inputs, triangles=replace(inputs.triangles, prior=False, **blanked))


def with_prior_row(reserve: Reserve, triangles: Triangles) -> Reserve:
    """The reserve of the other origins, with the first at its latest amount and its case reserves."""
    case = case_reserves(triangles)[0]
    flows = reserve.cash_flows.copy()
    flows[0] = 0.0
    flows[0, 0] = np.nan_to_num(case)
    held = "with no reserve" if np.isnan(case) else "with its case reserves"
    message = (
        f"Origin {reserve.axes.origins[0]} also holds all earlier ones. It sets no factor, and is carried at "
        f"its latest amount, {held}. Add what else is to come on it under `adjustments`."
    )

    def certain(errors: Errors | None) -> Errors | None:
        return errors and replace(errors, by_origin=np.r_[0.0, errors.by_origin[1:]])

    return replace(
        reserve.moved_to(flows),
        paid=np.r_[triangles.to_date.latest[0], reserve.paid[1:]],
        errors=certain(reserve.errors),
        one_year_errors=certain(reserve.one_year_errors),
    ).noting(Remark("prior_row", message))
