"""Link ratios and their averages. The arrays may have leading axes, for many triangles at once."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ....data.settings.reserving.judgement import Average, AverageKind, Exclusion
from ....transforms.calendar import Axes
from ....transforms.triangle import Matrix, Triangle, Triangles, Vector
from ...numerics.division import ratio
from ..arguments import require_each

Mask = NDArray[np.bool_]

POWER: dict[AverageKind, int] = {"simple": 0, "volume": 1, "regression": 2}
"""A link ratio's weight is its opening amount to this power: Mack's (1999) alpha."""

_ROUNDING = 1e-12


def link_ratios(values: Matrix) -> Matrix:
    return ratio(values[..., 1:], values[..., :-1])


def observed(values: Matrix) -> Mask:
    """The links of which both ends are known."""
    return ~np.isnan(values[..., 1:] + values[..., :-1])


def ends(values: Matrix, used: Mask) -> tuple[Matrix, Matrix]:
    """The opening and closing amounts of the links in use, and zero for the others."""
    return np.where(used, values[..., :-1], 0.0), np.where(used, values[..., 1:], 0.0)


def leverage(opening: Matrix, power: int) -> Matrix:
    """What a link's closing amount is multiplied by in the numerator of the average."""
    return ratio(1, opening, 0.0) if power == 0 else opening ** (power - 1)


def average(values: Matrix, used: Mask, power: int = 1) -> Matrix:
    """The factor of each age: NaN without evidence, and infinite where only zeros have grown."""
    opening, closing = ends(values, used)
    weights = leverage(opening, power)
    below = _net(weights * opening)
    factors = ratio(_net(weights * closing), below)
    return np.where((below == 0) & (_net(closing) != 0), np.inf, factors)


def named(axes: Axes, *exclusions: Exclusion) -> Mask:
    """The cells that the exclusions name; none where the triangle has no such origin or age."""
    require_each("exclude", exclusions, Exclusion)
    found = np.zeros(axes.shape, bool)
    for each in exclusions:
        of_age = np.ones(len(axes.ages), bool) if each.age is None else axes.ages == each.age
        found |= np.outer(np.array(axes.origins) == each.origin, of_age)
    return found


def excluded(axes: Axes, exclusions: Sequence[Exclusion]) -> Mask:
    """The links that start in a named cell."""
    return named(axes, *exclusions)[:, :-1]


def select(triangle: Triangle, rule: Average | None, exclusions: Sequence[Exclusion]) -> Mask:
    """The links in use: the latest n, less the named ones, less the highest and lowest of the rest."""
    values = triangle.values
    return _kept(values[:, 1:], values[:, :-1], rule, excluded(triangle.axes, exclusions))


def average_ratio(above: Matrix, below: Matrix, rule: Average | None, left_out: Mask | None = None) -> Vector:
    """Each column's ratios of one measure to another, selected and averaged as link ratios are."""
    pairs = np.stack([below.T, above.T], axis=-1)
    used = _kept(above, below, rule, left_out).T[..., None]
    return average(pairs, used, POWER[rule.kind if rule else "volume"])[:, 0]


def _kept(above: Matrix, below: Matrix, rule: Average | None, left_out: Mask | None) -> Mask:
    used = ~np.isnan(above + below)
    if rule and rule.latest:
        used &= used[::-1].cumsum(axis=0)[::-1] <= rule.latest
    if left_out is not None:
        used &= ~left_out
    if rule and (rule.drop_high or rule.drop_low):
        ratios = np.where(used, ratio(above, below), np.nan)
        rank = ratios.argsort(axis=0, kind="stable").argsort(axis=0)
        count = np.isfinite(ratios).sum(axis=0)
        extreme = (rank < rule.drop_low) | ((rank >= count - rule.drop_high) & (rank < count))
        used &= ~(extreme & (count > rule.drop_high + rule.drop_low))
    return used


def cells(axes: Axes, where: Mask) -> tuple[tuple[str, int], ...]:
    """The origin and age of each marked cell, as a refusal names them."""
    return tuple((axes.origins[row], int(axes.ages[column])) for row, column in np.argwhere(where))


def with_cells(triangles: Triangles, where: Mask, value: float) -> Triangles:
    """Paid and incurred claims with this value in the marked cells. A measure without data stays so."""
    changed = {
        name: Triangle(own.axes, np.where(where, value, own.values))
        for name in ("paid", "incurred")
        if (own := getattr(triangles, name)) and own.known.any()
    }
    return replace(triangles, **changed)


def listed(labels: Sequence[object] | NDArray[np.generic], where: Mask) -> str:
    """The marked labels, for a sentence."""
    chosen = [str(label) for label, marked in zip(labels, where, strict=False) if marked]
    if len(chosen) > 6:
        return f"{', '.join(chosen[:3])} and {len(chosen) - 3} more up to {chosen[-1]}"
    return ", ".join(chosen)


def _net(terms: Matrix) -> Matrix:
    """The sum over origins, in which amounts that cancel give exactly zero."""
    total = terms.sum(axis=-2)
    return np.where(np.abs(total) <= _ROUNDING * np.abs(terms).sum(axis=-2), 0.0, total)
