"""Recoveries or allocated expenses still to come, beside a reserve of the claims alone."""

from dataclasses import replace

import numpy as np

from ....data.settings.reserving.components import Component
from ....transforms.triangle import Matrix, Triangle, Vector
from ...numerics.division import ratio
from ..methods.chain_ladder import completed
from ..patterns.additive import additive_development
from ..patterns.links import average_ratio
from ..patterns.pattern import development, project
from ..patterns.timing import added, spread
from ..reserve import Errors, Reserve


def component_reserve(
    amounts: Triangle, paid: Triangle, claims: Reserve, choice: Component, earned: Vector | float = 1.0
) -> Reserve:
    """`amounts` is the component, and `paid` the claims alone, of which `claims` is the reserve.

    `earned` is the share of an underwriting period's cover that has run. The error is that of the additive
    method, were the ultimate claims known.
    """
    axes = amounts.axes
    volume = ratio(np.nan_to_num(claims.ultimate).clip(0), axes.elapsed * earned, 0.0)
    if choice.method == "development":
        projected = completed(amounts, development(amounts, choice.average))
    else:
        volumes = np.broadcast_to(np.where(volume > 0, volume, np.nan)[:, None], axes.shape)
        shares = np.nan_to_num(average_ratio(amounts.increments, volumes, choice.average))
        projected = np.outer(volume, shares.cumsum())
    inside = Reserve.from_projection(amounts, projected)
    unexpired = np.nan_to_num((1 - earned) * axes.elapsed * projected[:, -1])
    kept = 1 - ratio(unexpired, inside.by_origin, 0.0).clip(0, 1)
    inside = replace(inside, cash_flows=kept[:, None] * inside.cash_flows)
    flows = added(inside.cash_flows, _tail(inside.ultimate, claims, choice.tail))

    ratios = _ultimate_ratios(amounts, paid, choice) if choice.method == "ratio" else np.nan * volume
    ratios = np.array([choice.ratios.get(*each) for each in zip(axes.origins, ratios, strict=True)])
    by_ratio = spread(ratios * claims.ultimate - amounts.latest, flows)
    reserve = replace(inside, cash_flows=np.where(np.isnan(ratios)[:, None], flows, by_ratio))
    return replace(reserve, errors=Errors.of(additive_development(amounts, volume)[1], reserve.by_origin, ""))


def _ultimate_ratios(amounts: Triangle, paid: Triangle, choice: Component) -> Vector:
    """The chain ladder on the ratios to paid claims. NaN where an origin has no ratio to develop."""
    values = ratio(amounts.values, paid.values.clip(0))
    ratios = Triangle(amounts.axes, np.where(values > 0, values, np.nan))
    pattern = development(ratios, choice.average)
    ultimate = project(ratios.latest, ratios.start, pattern.factors)[:, -1] * (choice.tail or 1)
    return np.where(ratios.last_known == amounts.last_known, ultimate, np.nan)


def _tail(reached: Vector, claims: Reserve, factor: float | None) -> Matrix:
    """What follows the last age: by the given factor, or else in step with the claims that are paid then."""
    steps_left = claims.axes.shape[1] - 1 - claims.axes.diagonal[:, None]
    if factor is not None:
        return (factor - 1) * reached[:, None] * (np.arange(steps_left.max() + 1) == steps_left)
    later = np.nan_to_num(claims.cash_flows) * (np.arange(claims.cash_flows.shape[1]) >= steps_left)
    by_then = claims.ultimate - later.sum(axis=1)
    known = ~np.isnan(reached + by_then)
    return later * ratio(reached[known].sum(), by_then[known].sum().clip(0), 0.0)
