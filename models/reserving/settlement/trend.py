"""A steady change in the speed of settlement, read from the link ratios.

This is Meyers' (2019) idea in Mack's setting: origin w develops by 1 + b(d) exp(-gamma w) at age d. Each b
and each age's variance is fitted for every gamma on a grid, so no simulation is needed and any grain will do.
"""

from dataclasses import dataclass

import numpy as np

from ....transforms.triangle import Matrix
from ...numerics.division import ratio
from ..patterns.links import ends
from ..patterns.pattern import Pattern
from ..patterns.timing import later_accidents

# Of the change in a year. It is half Meyers' because the early ages, which show the trend, carry it into
# the late ones, which cannot.
_PRIOR_SD = 0.025
_GRID = np.linspace(-6, 6, 61) * _PRIOR_SD


@dataclass(frozen=True, eq=False)
class SettlementTrend:
    gamma: float
    """The posterior mean of the yearly change. It is positive where later origins settle faster."""
    std_error: float
    factors: Matrix
    """By origin and age, up to the triangle's last. Factors that the actuary chose stay as they are."""


def settlement_trend(pattern: Pattern) -> SettlementTrend:
    """Each origin's own factors, which average to those of `pattern` over the links that it used."""
    triangle, inside = pattern.triangle, len(pattern.calculated)
    # While an origin is still running, its growth is new accidents and not settlement.
    free = pattern.averaged & (triangle.axes.ages[1:] > triangle.axes.origin_months)
    counted = pattern.used & free & (triangle.values[:, :-1] > 0)
    opening, closing = ends(triangle.values, counted)
    years = np.arange(len(opening)) * triangle.axes.origin_months / 12
    speed = np.exp(-np.outer(_GRID, years))
    usual = ratio(speed @ opening, opening.sum(axis=0))
    relative = np.nan_to_num(speed[:, :, None] / usual[:, None, :], nan=1.0)

    # A link that spans the end of its origin holds some new accidents too, which no change in speed moves.
    accidents = later_accidents(triangle.axes, 0, inside)
    growth = ratio((closing - opening * accidents).sum(axis=0), opening.sum(axis=0), 0.0)
    squares = ratio((closing - opening * (accidents + growth * relative)) ** 2, opening, 0.0).sum(axis=1)
    freedom = counted.sum(axis=0) - 1
    # An age that is fitted exactly would otherwise outvote all others by its rounding error.
    floor = 1e-12 * opening.sum(axis=0)
    telling = freedom > 0
    log_density = -np.log((squares + floor)[:, telling]) @ freedom[telling] / 2 - (_GRID / _PRIOR_SD) ** 2 / 2
    weights = np.exp(log_density - log_density.max())
    weights /= weights.sum()
    factors = accidents + (pattern.factors[:inside] - accidents) * np.tensordot(weights, relative, axes=1)
    gamma = float(weights @ _GRID)
    return SettlementTrend(gamma, float(np.sqrt(weights @ (_GRID - gamma) ** 2)), factors)
