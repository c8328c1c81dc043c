"""Turn any survival function into a `Loss`, by adaptive Chebyshev interpolation."""

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import ArrayLike

from .loss import Function, Loss, Vector

# The end nodes lie just inside their panel, so that a jump on a knot belongs to neither side.
_NODES = -np.cos(np.linspace(0, np.pi, 9)) * (1 - 1e-9)
_TO_POWERS = np.linalg.inv(polynomial.polyvander(_NODES, 8))
_TO_LAST_TERMS = np.linalg.inv(chebyshev.chebvander(_NODES, 8))[-2:]

_SMALLEST = 1e-120
_SMALLEST_BY_SUBTRACTION = 1e-11
"""A survival function that is worked out as 1 - cdf keeps five digits down to here."""
_MOST_PANELS = 4000


def tabulate(
    sf: Function,
    scale: float,
    upper: float = np.inf,
    breaks: ArrayLike = (),
    index: float = np.inf,
    decay: float | None = None,
) -> Loss:
    """`scale` is a typical positive amount, and `breaks` are the known jumps and bends of `sf`.

    `index` and `decay` are those of `Loss`. Give them where the distribution says what they are: measured in
    the far tail, they would let rounding decide which moments exist.
    """
    with np.errstate(all="ignore"):
        positive = float(sf(np.zeros(1))[0])
        if not positive or not upper:
            return steps(np.zeros(1), np.ones(1))
        end, noise, tail = upper, 1e-15, ()
        if np.isinf(upper):
            end, noise, tail = _tail(sf, scale, positive, index, decay)
        bends = np.asarray(breaks, dtype=float)
        bends = np.unique(bends[(bends > 0) & (bends <= end)])
        ladder = scale * 2 ** np.r_[-44:-6, np.arange(-6, np.log2(end / scale), 0.5)]
        knots, coefficients = _refined(sf, np.unique(np.r_[0, ladder[ladder < end], bends, end]), noise)
    return Loss(knots, coefficients, positive, bends if tail else np.union1d(bends, [end]), *tail)


def steps(values: Vector, masses: Vector, beyond: float = 0.0, index: float = np.inf) -> Loss:
    """The loss that takes these distinct, rising values."""
    survival = np.r_[np.cumsum(masses[::-1])[::-1], 0.0] + beyond
    if values[0] == 0:
        values, survival = values[1:], survival[1:]
    if not len(values):
        return Loss(np.array([0.0, np.finfo(float).tiny]), np.zeros((1, 1)), 0.0, values)
    survival = np.minimum(survival[None, :-1], 1)
    return Loss(
        np.r_[0, values], survival, float(survival[0, 0]), values, beyond, index, 0 if beyond else np.inf
    )


def lines_between(x: Vector, survival: Vector, *tail: float) -> Loss:
    """The loss whose survival function joins these points, from x = 0. A repeated x is an atom."""
    wide = np.diff(x) > 0
    left, right = survival[:-1][wide], survival[1:][wide]
    knots = np.unique(x)
    return Loss(knots, np.array([left + right, right - left]) / 2, float(left[0]), knots[1:], *tail)


def parabolas_between(x: Vector, starts: Vector, middles: Vector, ends: Vector, *tail: float) -> Loss:
    """The loss whose survival function has these values at the start, middle and end of each step of `x`."""
    slope = (ends - starts) / 2
    bend = np.clip((starts + ends) / 2 - middles, slope / 2, -slope / 2)  # any more, and it would rise
    return Loss(x, np.array([(starts + ends) / 2 - bend, slope, bend]), float(starts[0]), x[1:], *tail)


def _tail(
    sf: Function, scale: float, positive: float, index: float, decay: float | None
) -> tuple[float, float, tuple[float, ...]]:
    """Where the table ends, the noise in `sf`, and the `beyond`, `index` and `decay` of the tail."""
    end, left, after = _reach(sf, scale, _SMALLEST * positive)
    if left > 1e-9 * positive and np.isfinite(after):
        return after, 1e-15, ()
    rough = left > 1e-20 * positive and np.isfinite(after)
    if rough:
        end, left, _ = _reach(sf, scale, _SMALLEST_BY_SUBTRACTION)
    logs = np.log(sf(end * np.array([0.25, 0.5, 1.0, 0.99])))
    earlier, hazard = (logs[0] - logs[1]) / (end / 4), (logs[1] - logs[2]) / (end / 2)
    if decay or (decay is None and hazard > earlier * (0.9 if rough else 0.98)):
        hazard = max(hazard, float(logs[3] - logs[2]) / (0.01 * end))
        return end, 1e-13 * rough, (left, np.inf, min(hazard, decay or np.inf))
    if np.isinf(index):
        index = float(logs[1] - logs[2]) / np.log(2)
    if abs(index - round(index)) < (1e-3 if rough and decay is None else 1e-7):
        index = round(index)  # a moment on the very edge is infinite, whatever the rounding
    return end, 1e-13 * rough, (left, index, 0.0)


def _reach(sf: Function, scale: float, floor: float) -> tuple[float, float, float]:
    """The last amount whose survival probability is above the floor, that probability, and the next tried."""
    x, values, after = np.zeros(1), sf(np.zeros(1)), np.inf
    for powers in np.split(np.arange(-1.0, 330), [12, 48]):
        x, values, after = _above(sf, x[-1], values[-1], scale * 2**powers, floor)
        if np.isfinite(after):
            break
    for _ in range(8 if np.isfinite(after) else 0):
        x, values, after = _above(sf, x[-1], values[-1], np.linspace(x[-1], after, 33)[1:], floor)
        if values[-1] < 1e20 * floor and floor < 1e-100:
            break
    return float(x[-1]), float(values[-1]), after


def _above(
    sf: Function, start: float, value: float, tried: Vector, floor: float
) -> tuple[Vector, Vector, float]:
    x, values = np.r_[start, tried], np.r_[value, sf(tried)]
    # A distribution function that is integrated numerically turns back once its integrator loses the mass.
    lost = ~(values[1:] > floor) | (values[1:] > values[:-1] * (1 + 1e-6))
    kept = int(lost.argmax()) + 1 if lost.any() else len(x)
    return x[:kept], values[:kept], float(x[kept]) if lost.any() else np.inf


def _refined(sf: Function, knots: Vector, noise: float) -> tuple[Vector, Vector]:
    left, right = knots[:-1], knots[1:]
    starts, samples, budget = [], [], _MOST_PANELS
    while len(left):
        x = left[:, None] + (right - left)[:, None] * (_NODES + 1) / 2
        values = np.clip(np.nan_to_num(sf(x.ravel())), 0, 1).reshape(x.shape)
        allowed = values[:, 0] * np.where(values[:, 0] > 1e-18, 1e-8, 1e-4) + noise * (values[:, 0] > 1e-17)
        split = np.abs(values @ _TO_LAST_TERMS.T).sum(axis=1) > allowed + _SMALLEST
        split &= (right - left > 1e-12 * right) & (right > knots[1] * 1e-3)
        budget -= 4 * int(split.sum())
        if budget < 0:
            split[:] = False
        starts.append(left[~split])
        samples.append(values[~split])
        edges = np.linspace(left[split], right[split], 5, axis=1)
        left, right = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    order = np.argsort(np.concatenate(starts))
    values = np.concatenate(samples)[order]
    # Fitting the departure from the middle value keeps a flat panel exactly flat.
    coefficients = _TO_POWERS @ (values - values[:, [4]]).T
    coefficients[0] += values[:, 4]
    return np.r_[np.concatenate(starts)[order], knots[-1]], coefficients
