"""From development by age to payments by date."""

import numpy as np
from numpy.typing import NDArray

from ....transforms.calendar import Axes
from ....transforms.triangle import Matrix, Triangle, Vector

_STEEPEST = 0.01  # the least ratio of a step's payments to those of the step before


def ages_of(axes: Axes, count: int) -> NDArray[np.int64]:
    """The first `count` ages in months, which may run past the triangle's."""
    return axes.ages[0] + axes.step_months * np.arange(count)


def occurred(axes: Axes, ages: NDArray[np.int64]) -> Vector:
    """The share of an origin period that has passed at each age."""
    return np.minimum(ages / axes.origin_months, 1.0)


def later_accidents(axes: Axes, first: int, last: int) -> Vector:
    """The factors from column `first` to `last` of a whole origin that grows by further accidents alone.

    Link ratios hold that growth, and a running origin's reserve has it taken out again. So a factor that no
    link ratio stands behind needs it too, or the reserve would lose part of what is already known.
    """
    shares = occurred(axes, ages_of(axes, last + 1))[first:]
    return shares[1:] / shares[:-1] if axes.elapsed[-1] < 1 else np.ones(last - first)


def unseen_accidents(paid: Triangle) -> Vector:
    """By age, a whole origin's growth by further accidents after the last age that claims have reached."""
    shown = int(paid.last_known[np.nan_to_num(paid.values).any(axis=1)].max())
    return np.r_[np.ones(shown + 1), later_accidents(paid.axes, shown, len(paid.axes.ages) - 1).cumprod()]


def usual_to_date(paid: Triangle, volume: Triangle) -> Vector:
    """The latest amounts. A running origin gets what the earlier ones had paid for as much `volume`.

    Its later accidents are taken out of the reserve as a share of its ultimate. If that ultimate held the
    amount actually paid, one early large payment would lower the reserve.
    """
    amounts, column = paid.latest.copy(), paid.start[-1]
    earlier = ~np.isnan(paid.values[:-1, column] + volume.values[:-1, column])
    if paid.axes.elapsed[-1] < 1 and (total := volume.values[:-1, column][earlier].sum()) > 0:
        amounts[-1] = volume.latest[-1] * paid.values[:-1, column][earlier].sum() / total
    return amounts


def claim_ages(axes: Axes, ages: NDArray[np.int64]) -> Vector:
    """At each age of an origin, the months since its average accident so far."""
    return ages - np.minimum(ages, axes.origin_months) / 2


def future_payments(axes: Axes, cumulative: Matrix, start: NDArray[np.int64]) -> Matrix:
    """Payments by origin and future step, from each whole origin's expected cumulative amount by age.

    `start` is the column up to which an origin's payments are known; what is expected between that and the
    valuation date falls into the first step. Of an origin that is still running, only the elapsed share is
    paid, and as early as its accidents are older than those of the whole period.
    """
    origins, width = cumulative.shape
    steps = np.arange(max(width - int(axes.diagonal[-1]), 2))
    columns = np.minimum(axes.diagonal[:, None] + steps, width - 1)
    columns[:, 0] = start
    path = cumulative[np.arange(origins)[:, None], columns]
    if (elapsed := axes.elapsed[-1]) < 1:
        ages = ages_of(axes, width)
        # The last age stands for the ultimate of whatever has occurred by then.
        of_elapsed = cumulative[-1] * elapsed / occurred(axes, ages)
        wanted = axes.current_ages[-1] / 2 + axes.step_months * steps[1:]
        path[-1, 1:] = np.interp(wanted, claim_ages(axes, ages), of_elapsed)
    return np.diff(path, axis=1)


def spread(amounts: Vector, like: Matrix) -> Matrix:
    """Each origin's amount, timed like its positive payments in `like`; at once if it has none."""
    weights = np.where(like > 0, like, 0.0)
    weights[weights.sum(axis=1) == 0, 0] = 1.0
    return amounts[:, None] * weights / weights.sum(axis=1, keepdims=True)


def paid_within(passed: Matrix, fall: Matrix) -> Matrix:
    """The share of a step's payments that is made once `passed` of the step has gone by.

    They fall off geometrically within it, as they do towards the next step, whose payments are `fall` times
    its own: a short-tailed line pays most of a year's flow in its first quarter. They never rise.
    """
    decay = np.log(np.clip(fall, _STEEPEST, 1 - 1e-9))
    return np.expm1(decay * passed) / np.expm1(decay)


def added(*flows: Matrix) -> Matrix:
    """The sum of cash flows that may run for different numbers of steps."""
    total = np.zeros((len(flows[0]), max(flow.shape[1] for flow in flows)))
    for flow in flows:
        total[:, : flow.shape[1]] += flow
    return total
