"""The Munich chain ladder (Quarg and Mack, 2004)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....data.settings.reserving import LastVariance
from ....transforms.arguments import plain_arguments
from ....transforms.triangle import Matrix, Triangle, Vector
from ...numerics.division import ratio
from ...refusal import Refusal
from ..arguments import require_same_axes
from ..inputs import ReservingInputs
from ..patterns import links
from ..patterns.pattern import Pattern
from ..patterns.uncertainty import pattern_variances
from ..reserve import Parameter, Reserve


@dataclass(frozen=True, eq=False)
class _Side:
    """How one triangle's link ratios move with the ratio of the other triangle to it."""

    factors: Vector
    usual: Vector
    """The other over this one, at each age."""
    slopes: Vector
    correlation: float

    @classmethod
    def fit(cls, pattern: Pattern, other: Triangle, rule: LastVariance) -> Self:
        own = pattern.triangle.values[:, :-1]
        both = (own > 0) & (other.values[:, :-1] > 0)
        weight, others = np.where(both, own, 0.0), np.where(both, other.values[:, :-1], 0.0)
        usual = ratio(others.sum(axis=0), weight.sum(axis=0), 1.0)
        gaps = ratio(others - usual * weight, np.sqrt(weight), 0.0)
        rho = np.sqrt(ratio((gaps**2).sum(axis=0), np.maximum(both.sum(axis=0) - 1.0, 0), 0.0))
        rho[rho < 1e-9 * np.sqrt(weight.max(axis=0, initial=0))] = 0.0

        factors, variance = pattern_variances(pattern, rule)
        factors, sigma = factors[:-1], np.sqrt(np.nan_to_num(variance.process[:-1]))
        paired = (
            both
            & pattern.used
            & ((both & pattern.used).sum(axis=0) > 1)
            & (rho * sigma > 0)
            & np.isfinite(factors)
        )
        if paired.sum() < 3:
            raise Refusal("few_cells", "Too few cells have both paid and incurred claims above zero.")
        growth = pattern.triangle.values[:, 1:] - np.where(np.isfinite(factors), factors, 0.0) * own
        x, y = ratio(gaps, rho)[paired], ratio(growth, np.sqrt(weight) * sigma)[paired]
        correlation = float(x @ y / (x @ x)) if x.any() else 0.0
        return cls(factors, usual, correlation * ratio(sigma, rho, 0.0), correlation)

    def step(self, age: int, own: Vector, other: Vector) -> Vector:
        grown = own * np.where(np.isfinite(self.factors[age]), self.factors[age], np.nan)
        return np.where(own == 0, 0.0, grown) + self.slopes[age] * (other - self.usual[age] * own)


@plain_arguments
def munich(paid: Pattern, incurred: Pattern, last_variance: LastVariance = "mack") -> tuple[Reserve, Reserve]:
    """The projections of paid and of incurred claims. Each speeds up where the other is far ahead."""
    triangles = paid.triangle, incurred.triangle
    axes = paid.triangle.axes
    require_same_axes(*triangles)
    if (apart := paid.triangle.last_known != incurred.triangle.last_known).any():
        message = "Paid and incurred claims must be known up to the same age."
        raise Refusal("unknown_cells", message, links.cells(axes, apart[:, None] & (axes.steps_ahead == 0)))
    sides = _Side.fit(paid, triangles[1], last_variance), _Side.fit(incurred, triangles[0], last_variance)
    squares: list[Matrix] = [np.repeat(t.latest[:, None], len(axes.ages), axis=1) for t in triangles]
    for age in range(len(axes.ages) - 1):
        ahead = age >= paid.start
        for side, own, other in zip(sides, squares, squares[::-1], strict=True):
            own[ahead, age + 1] = side.step(age, own[ahead, age], other[ahead, age])
    paid.refuse_gaps(np.isnan(squares[0] + squares[1])[:, -1] & ~np.isnan(paid.triangle.latest))
    # A ratio that hardly varies at some age makes its correction, and so the projection, run away.
    if (
        runaway := (np.minimum(*squares) < 0) & (np.minimum(*(t.latest for t in triangles)) >= 0)[:, None]
    ).any():
        raise Refusal(
            "unstable", "The corrections drive cumulative claims below zero.", links.cells(axes, runaway)
        )
    notes = [
        Parameter(f"lambda_{name}", side.correlation)
        for name, side in zip(("paid", "incurred"), sides, strict=True)
    ]
    first, second = (
        Reserve.from_projection(pattern.triangle, pattern.beyond(square)).noting(*notes, *pattern.remarks)
        for pattern, square in zip((paid, incurred), squares, strict=True)
    )
    return first, second


def run(inputs: ReservingInputs) -> Reserve:
    incurred = inputs.pattern_of("incurred")
    on_paid, on_incurred = munich(inputs.pattern_of("paid"), incurred, inputs.settings.last_variance)
    return on_paid if inputs.basis == "paid" else inputs.less_paid(on_incurred)
