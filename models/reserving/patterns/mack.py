"""Mack's (1993, 1999) prediction error, and Merz and Wüthrich's (2008) for one year.

Both are first-order sums over ages of each link's own variance and that of its estimated factor. The arrays
may have leading axes, for many triangles at once.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ....data.settings.reserving import LastVariance
from ....transforms.triangle import Matrix
from ...numerics.division import ratio
from ..arguments import require_option
from . import links
from .links import Mask


@dataclass(frozen=True, eq=False)
class Variances:
    """By age. `process` is Mack's sigma squared; NaN throughout if no age has two link ratios."""

    process: Matrix
    estimation: Matrix
    """The variance of the estimated factor."""
    weight: Matrix
    """The weight of the link ratios behind that factor."""
    power: int

    def certain_at(self, assumed: Mask) -> Self:
        """Where a factor is assumed for want of evidence, claims are taken not to move."""
        return replace(self, process=np.where(assumed, 0.0, self.process))


def _squared_gaps(values: Matrix, used: Mask, factors: Matrix, power: int) -> tuple[Matrix, Mask]:
    """Each link's weighted squared distance from its factor, and the links that count.

    A link that opens at zero has no ratio and is left out; a negative one is weighted by its size.
    """
    opening, closing = links.ends(values, used)
    size, counted = np.abs(opening), opening != 0
    gaps = closing - np.where(np.isfinite(factors), factors, np.nan)[..., None, :] * opening
    gaps[np.abs(gaps) <= 1e-12 * size] = 0.0
    return ratio(gaps**2, size ** (2 - power) * counted, 0.0), counted


def variances(values: Matrix, used: Mask, factors: Matrix, power: int, rule: LastVariance) -> Variances:
    require_option("last_variance", rule, LastVariance)
    squares, counted = _squared_gaps(values, used, factors, power)
    opening = np.where(used, values[..., :-1], 0.0)
    size = np.abs(opening)
    process = _extended(ratio(squares.sum(axis=-2), np.maximum(counted.sum(axis=-2) - 1, 0)), rule)
    weight = (size**power * counted).sum(axis=-2)
    signed_weight = (opening**power * counted).sum(axis=-2)
    estimation = process * ratio(weight, np.where(np.isfinite(factors), signed_weight**2, 0.0), 0.0)
    return Variances(process, estimation, weight, power)


def _extended(estimated: Matrix, rule: LastVariance) -> Matrix:
    """Fill the ages that have fewer than two link ratios."""
    filled = estimated.copy()
    if rule == "log_linear":
        steps = np.arange(float(filled.shape[-1]))
        filled = np.where(np.isnan(filled), log_line(steps, filled, steps), filled)
    gaps = np.flatnonzero(np.isnan(filled).any(axis=tuple(range(filled.ndim - 1))))
    for age in gaps[gaps > 0]:
        last, before = filled[..., age - 1], filled[..., max(age - 2, 0)]
        smallest = np.fmin(ratio(last**2, before), np.fmin(last, before))
        filled[..., age] = np.where(np.isnan(filled[..., age]), smallest, filled[..., age])
    for age in gaps[gaps < filled.shape[-1] - 1][::-1]:
        filled[..., age] = np.where(np.isnan(filled[..., age]), filled[..., age + 1], filled[..., age])
    return filled


def log_line(x: Matrix, y: Matrix, at: Matrix) -> Matrix:
    """The least-squares line through the logs of the positive `y`, read at `at`; NaN without two of them."""
    fitted = np.isfinite(y) & (y > 0)
    logs, count = np.log(np.where(fitted, y, 1.0)), fitted.sum(axis=-1, keepdims=True)
    centre = ratio((x * fitted).sum(axis=-1, keepdims=True), count)
    offsets = (x - centre) * fitted
    slope = ratio((offsets * logs).sum(axis=-1, keepdims=True), (offsets**2).sum(axis=-1, keepdims=True))
    return np.exp(ratio(logs.sum(axis=-1, keepdims=True), count) + slope * (at - centre))


def squared_errors(
    projected: Matrix,
    start: NDArray[np.int64],
    factors: Matrix,
    variance: Variances,
    share: Matrix,
    seen_by: NDArray[np.int64] | None = None,
) -> tuple[Matrix, Matrix]:
    """The mean squared error of each origin and of the total.

    `share` is the part of each origin that is reserved. With `seen_by`, the column that each origin will have
    reached, it is the error of the change in the estimate by then, as the new links also move the factors.
    """
    steps = np.arange(factors.shape[-1])
    ahead = steps >= start[..., None]
    opening = np.where(ahead, np.nan_to_num(projected[..., :-1]), 0.0)
    growth = np.where(np.isfinite(factors), factors, 0.0)
    later = np.ones_like(growth)
    later[..., :-1] = np.cumprod(growth[..., :0:-1], axis=-1)[..., ::-1]
    # How far each ultimate moves with each of its future link ratios.
    effect = share[..., None] * opening * later[..., None, :]
    weight = np.abs(opening) ** variance.power * (opening != 0)
    process, estimation = variance.process[..., None, :], variance.estimation[..., None, :]
    own = ratio(process, weight, 0.0)
    by_origin = effect**2 * (own + estimation)
    if seen_by is not None:
        seen = ahead & (steps < seen_by[..., None])
        pull = ratio(weight * seen, (variance.weight + (weight * seen).sum(axis=-2))[..., None, :], 0.0)
        moved = _of_sum(pull, own, variance.estimation)
        by_origin = np.where(seen, by_origin, effect**2 * moved[..., None, :])
        effect = effect * seen + pull * (effect * ~seen).sum(axis=-2, keepdims=True)
    return by_origin.sum(axis=-1), _of_sum(effect, own, variance.estimation).sum(axis=-1)


def _of_sum(weights: Matrix, own: Matrix, shared: Matrix) -> Matrix:
    """The variance of a weighted sum of an age's link ratios less their common estimate."""
    return (weights**2 * own).sum(axis=-2) + weights.sum(axis=-2) ** 2 * shared
