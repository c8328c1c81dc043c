"""What `auto` expects to be paid after the triangle's last age."""

import numpy as np

from ....transforms.calendar import Axes
from ....transforms.triangle import Matrix, Triangle, Vector
from ...numerics.division import ratio
from ..patterns.links import ends
from ..patterns.pattern import Pattern
from ..patterns.timing import ages_of
from .one_offs import largest_other, unsupported

_SLOWEST_RUN_OFF = 0.2  # of the open amount, in a year
_LONGEST_YEARS = 10
_LONGEST_FIT_YEARS = 40
_FEWEST_POINTS = 3
_PLAIN = 3  # standard errors, up to which late growth gives no tail
_DECAYS = np.geomspace(2, 30, 400)  # slower ones are not extrapolated


def paid_share(paid: Vector, incurred: Vector) -> float:
    """Paid over incurred at the last age, from the projections of the oldest third of the origins.

    What is open in one of them alone is no guide to the others.
    """
    with_claims = np.flatnonzero((incurred > 0) & np.isfinite(paid))
    if not len(with_claims):
        return 1.0
    count = max(len(with_claims) // 3, 1)
    still_open = (1 - ratio(paid, incurred))[with_claims[: max(count, _FEWEST_POINTS)]]
    still_open -= unsupported(still_open, largest_other(np.abs(still_open)))
    return float(np.clip(1 - np.average(still_open[:count], weights=incurred[with_claims[:count]]), 0, 1))


def fitted_tail(pattern: Pattern) -> Vector:
    """The growth in each step after the last age, as a share of the amount there.

    An exponential and an inverse power curve (Sherman, 1984) are fitted to the later half of the factors. A
    triangle cannot tell which of them goes on, so their mean is taken, over four times its length. It counts
    as far as the late growth stands out from its scatter about the curve, and is still seen at the last ages.
    """
    axes, growth = pattern.triangle.axes, pattern.factors[: len(pattern.calculated)] - 1
    opening, closing = ends(pattern.triangle.values, pattern.used)
    volume = opening.sum(axis=0)
    late = np.flatnonzero(np.isfinite(growth) & (volume > 0) & (axes.ages[:-1] > axes.origin_months))
    late = late[-max((len(late) + 1) // 2, _FEWEST_POINTS) :]
    volume, growth = volume[late], growth[late]
    if len(late) < _FEWEST_POINTS or volume @ growth <= 0:
        return np.zeros(0)
    end = late[-1] + 1
    end += min(4 * (end + 1), _LONGEST_FIT_YEARS * 12 // axes.step_months)
    # From the average accident to the middle of each link, where that of the last one is 1.
    age = ages_of(axes, end) + (axes.step_months - axes.origin_months) / 2
    age = age[np.r_[late, late[-1] + 1 : end]] / age[late[-1]]
    curve = (_decay(age - 1, volume, growth) + _decay(np.log(age), volume, growth)) / 2
    fitted, further = np.split(curve, [len(late)])

    scatter = (closing[:, late] - opening[:, late] * (1 + fitted)) ** 2
    last = max(len(late) // 4, 1)
    plain = max(1 - _PLAIN**2 * scatter.sum() / (volume @ growth) ** 2, 0)
    seen = np.clip(2 * growth[-last:].sum() / fitted[-last:].sum(), 0, 1)
    grown = np.cumprod(1 + further) - 1
    # The last hundredth is dated with the step before it.
    return plain * seen * np.diff(np.append(grown[grown < 0.99 * grown[-1]], grown[-1]), prepend=0.0)


def _decay(position: Vector, volume: Vector, growth: Vector) -> Vector:
    """a exp(-b position), fitted to the first positions' `growth`.

    Poisson's likelihood of the amounts takes zeros, and gives little say to an age with little `volume`.
    """
    shapes, amounts = np.exp(-np.outer(_DECAYS, position)), (volume * growth).clip(0)
    expected = shapes[:, : len(growth)] @ volume
    best = np.argmax(-_DECAYS * (position[: len(growth)] @ amounts) - amounts.sum() * np.log(expected))
    return shapes[best] * (volume @ growth) / expected[best]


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
