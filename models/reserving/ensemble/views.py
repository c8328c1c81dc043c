"""The views that `auto` weighs: a measure developed by its factors, or emerging from a volume of business."""

from dataclasses import dataclass

import numpy as np

from ....transforms.triangle import Matrix, Vector
from ...numerics.division import ratio
from ..patterns.links import Mask
from ..patterns.pattern import project
from ..patterns.timing import future_payments
from .development import Development

_DECAY = 0.75  # a year, of an origin's weight in another's loss ratio: the usual value after Gluck (1997)
_TRENDS = np.linspace(-0.3, 0.3, 241)


@dataclass(frozen=True, eq=False)
class View:
    """One forecast of a measure up to the last age, and how its one-step forecasts fared in the past."""

    development: Development
    emerging: Matrix
    """By origin and future step; a row of NaN where this view has nothing to go on."""
    residuals: Matrix
    """By origin and link; NaN where the link is not in use."""
    gearing: Matrix
    """How far a surprise in each link moves the amount at the last age."""
    expected: Vector | None = None
    """The amount at the last age that a volume of business leads to expect, if the view rests on one."""

    @property
    def ultimate(self) -> Vector:
        return self.development.pattern.triangle.latest + self.emerging.sum(axis=1)

    @property
    def rules_out_zero(self) -> Mask:
        """The origins at whose age a usual one stands three standard errors above zero."""
        ultimate = np.nan_to_num(self.ultimate)
        sizes = np.where(ultimate > 0, ultimate, ultimate.clip(0).sum() / max((ultimate > 0).sum(), 1))
        return (3 * self.errors(sizes)[0] < sizes) & (self.development.emerged > 0)

    def errors(self, size: Vector, own_movement: Vector | float = 1.0) -> tuple[Vector, Matrix]:
        """Each origin's process deviation, and its exposure to each age's estimation error and to a shift.

        As in Mack's model, but with variances in proportion to `size`, which all views share: an origin that
        happens to stand low must not make a view look precise. NaN if no age has two links. The newest
        origin's process variance is multiplied by `own_movement`: see `Development.own_movement`.
        """
        counted = np.isfinite(self.residuals) & (size > 0)[:, None]
        squares = ratio(np.where(counted, self.residuals, 0.0) ** 2, size[:, None], 0.0).sum(axis=0)
        variance = ratio(squares, np.maximum(counted.sum(axis=0) - 1, 0))
        for age in np.flatnonzero(np.isnan(variance)):
            variance[age] = np.fmin.reduce(variance[max(age - 2, 0) : age], initial=np.nan)
        for age in np.flatnonzero(np.isnan(variance[:-1]))[::-1]:
            variance[age] = variance[age + 1]
        pattern = self.development.pattern
        variance[np.array(pattern.sources[: len(variance)], str) == "assumed"] *= 0
        ahead = np.arange(len(variance)) >= pattern.start[:, None]
        effect = np.where(ahead, np.nan_to_num(self.gearing), 0.0) * np.sqrt(variance)
        shared = effect * size[:, None] * np.sqrt(ratio(1, size @ counted, 0.0))
        shift = self.development.shift
        exposed = size if self.expected is None else size * np.nan_to_num(self.development.emerged)
        shared = np.column_stack([shared, exposed * (shift.std_error if shift else 0.0)])
        process = size[:, None] * effect**2
        process[-1] *= own_movement
        return np.sqrt(process.sum(axis=1)), shared


def developed_view(development: Development) -> View:
    """The chain ladder."""
    pattern = development.pattern
    triangle, factors = pattern.triangle, np.where(np.isinf(development.factors), np.nan, development.factors)
    projected = project(triangle.latest[:, None], pattern.start[:, None], factors)[:, 0]
    residuals = triangle.values[:, 1:] - development.one_offs - factors * triangle.values[:, :-1]
    gearing = development.to_last_age[:, 1:]
    return View(
        development,
        future_payments(triangle.axes, projected, pattern.start),
        np.where(pattern.used, residuals, np.nan),
        np.where(np.isinf(gearing), np.nan, gearing),
    )


def expected_view(development: Development, expected: Vector) -> View:
    """Bornhuetter-Ferguson, from each origin's expected amount at the last age."""
    pattern = development.pattern
    whole = expected / pattern.triangle.axes.elapsed
    residuals = np.diff(pattern.triangle.values - whole[:, None] / development.to_last_age, axis=1)
    return View(
        development,
        expected[:, None] * development.payout,
        np.where(pattern.used, residuals - development.one_offs, np.nan),
        np.ones_like(residuals),
        expected,
    )


def cape_cod_level(development: Development, volume: Vector, trended: bool) -> Vector:
    """Each origin's expected amount, at the cost for a unit of volume that the origins near it show.

    Premium follows the cost of claims. Another volume does not, and is `trended` at the rate that fits best.
    """
    triangle = development.pattern.triangle
    years = np.arange(len(volume)) * triangle.axes.origin_months / 12
    counted = (volume > 0) & (development.emerged > 0) & ~np.isnan(triangle.latest)
    claims = np.where(counted, triangle.latest, 0.0)
    used_up = np.where(counted, volume * development.emerged, 0.0)
    if claims.sum() <= 0:
        return np.full(len(volume), np.nan)
    index = np.ones(len(volume))
    if trended and (claims > 0).sum() > 2:
        indices, amounts = np.exp(np.outer(_TRENDS, years)), claims.clip(0)
        index = indices[np.argmax(np.log(indices) @ amounts - amounts.sum() * np.log(indices @ used_up))]
    weights = _DECAY ** np.abs(years - years[:, None])
    level = index * (weights @ claims) / (weights @ (used_up * index))
    return np.where((volume > 0) & (level > 0), volume * level, np.nan)
