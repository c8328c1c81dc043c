"""What `auto` expects to be paid after the triangle's last age."""

import numpy as np

from ....transforms.calendar import Axes
from ....transforms.triangle import Matrix, Triangle, Vector
from ..patterns.links import ratio

_SLOWEST_RUN_OFF = 0.2  # of the open amount, in a year
_LONGEST_YEARS = 10


def paid_share(paid: Vector, incurred: Vector) -> float:
    """Paid over incurred at the last age, from the projections of the oldest third of the origins."""
    with_claims = np.flatnonzero((incurred > 0) & np.isfinite(paid))
    oldest = with_claims[: max(len(with_claims) // 3, 1)]
    return float(np.clip(paid[oldest].sum() / incurred[oldest].sum(), 0, 1)) if len(oldest) else 1.0


def late_share(at_last_age: float, emerged: Vector, finished: np.ndarray) -> Vector:
    """The share of each origin's unpaid amount that is still unpaid at the last age.

    `emerged` is the share of the payments up to that age that has been made; `finished` origins are there.
    """
    unpaid = 1 - at_last_age * np.nan_to_num(emerged).clip(0, 1)
    return np.where(finished, 1.0, ratio(np.full(1, 1 - at_last_age), unpaid, 0.0))


def case_run_off(paid: Triangle, incurred: Triangle) -> Vector:
    """Shares paid in the steps after the last age, at the pace at which late case reserves were paid."""
    steps_a_year = 12 // paid.axes.step_months
    late = slice(2 * (paid.axes.shape[1] - 1) // 3, None)
    case, payments = (incurred.values - paid.values)[:, :-1][:, late], paid.increments[:, 1:][:, late]
    counted = (case > 0) & ~np.isnan(payments)
    pace = payments[counted].sum() / case[counted].sum() if counted.any() else 0.0
    stays = np.clip(1 - pace, 0, (1 - _SLOWEST_RUN_OFF) ** (1 / steps_a_year))
    still_open = stays ** np.arange(_LONGEST_YEARS * steps_a_year)
    return -np.diff(still_open[still_open > 0.01], append=0.0)


def after_last_age(axes: Axes, amounts: Vector, shares: Vector) -> Matrix:
    """Cash flows that pay each origin's amount by `shares`, from the step after it reaches the last age."""
    first = axes.shape[1] - 1 - axes.diagonal
    flows = np.zeros((len(amounts), first.max() + len(shares)))
    np.put_along_axis(flows, first[:, None] + np.arange(len(shares)), np.outer(amounts, shares), axis=1)
    return flows if flows.any() else flows[:, :1]
