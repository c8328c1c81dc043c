"""Bailey-Simon, marginal totals and least squares, each multiplicative and additive (Szabó, 2009).

Each minimises a weighted sum over the cells. Newton's method solves the same equations as the classical
iteration, one factor at a time, but does not crawl when factors are correlated.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....data.settings.pricing.classical import ClassicalMethod
from ....transforms.triangle import Vector
from ...numerics.newton import Step, newton
from ...refusal import Refusal
from ..glm.design import Design

Criterion = Callable[[Vector, Vector], tuple[Vector, Vector, Vector]]
"""From observed and fitted rates: each cell's loss, and its slope and curvature in the linear predictor."""

_CRITERIA: dict[ClassicalMethod, Criterion] = {
    "bailey_simon": lambda r, m: ((r - m) ** 2 / m, m - r**2 / m, m + r**2 / m),
    "marginal_totals": lambda r, m: (m - r * np.log(m), m - r, m),
    "least_squares": lambda r, m: ((r - m) ** 2 / 2, (m - r) * m, m**2),
    # A cell without claims has no curvature of its own; the small term keeps the step finite.
    "bailey_simon_additive": lambda r, m: (
        np.where(m > 0, (r - m) ** 2 / m, np.inf),
        1 - (r / m) ** 2,
        (2 * (r / m) ** 2 + 1e-3) / m,
    ),
    "marginal_totals_additive": lambda r, m: ((r - m) ** 2 / 2, m - r, np.ones_like(m)),
    "least_squares_additive": lambda r, m: ((r - m) ** 2 / 2, m - r, np.ones_like(m)),
}


@dataclass(frozen=True, eq=False)
class MinimumBias:
    additive: bool
    base: float
    """The rate at the base levels."""
    effects: tuple[Vector, ...]
    """For each factor, each level's multiplier, or what it adds to the rate."""
    fitted: Vector


def minimum_bias(design: Design, rates: Vector, weights: Vector, method: ClassicalMethod) -> MinimumBias:
    """Fit the cells' rates, such as claims a year weighted by exposure, for any number of factors."""
    criterion, additive = _CRITERIA[method], method.endswith("additive")
    mean = float(np.average(rates, weights=weights))
    if not mean > 0:
        raise Refusal("no_claims", "There is no claim to fit.")

    def link(linear: Vector) -> Vector:
        return linear if additive else np.exp(linear)

    def at(coefficients: Vector) -> tuple[Vector, Vector, Vector]:
        return criterion(rates / mean, link(design.predictor(coefficients)))

    def step_at(coefficients: Vector) -> Step:
        _, slope, curvature = at(coefficients)
        return Step.solving(design.gram(weights * curvature), -design.score(weights * slope))

    best = newton(
        step_at,
        np.r_[float(additive), np.zeros(design.size - 1)],
        tolerance=1e-8,
        longest=np.inf,
        most_steps=200,
        objective=lambda point: -float(np.average(at(point)[0], weights=weights)),
        slack=1e-12,
        inside=lambda point: method != "bailey_simon_additive" or design.predictor(point).min() >= 1e-9,
    )
    if best.status != "converged":
        message = "The criterion has no minimum: the rate of a cell without claims runs to 0."
        raise Refusal("boundary", message)
    unit, pairs = mean if additive else 1.0, zip(design.terms, design.spans, strict=True)
    effects = tuple(unit * link(term.basis @ best.point[span]) for term, span in pairs)
    fitted = mean * link(design.predictor(best.point))
    return MinimumBias(additive, mean * link(best.point[:1]).item(), effects, fitted)
