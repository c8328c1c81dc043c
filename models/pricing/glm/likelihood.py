"""Maximum likelihood for a log-linear mean and a few shape parameters, whatever the distribution.

It stops once the gain is negligible, so a shape that drifts towards 0 still gives a tariff. The ground-up
fits must report such a drift as a boundary, so `deductibles.likelihood` stops by the step instead.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ....transforms.factors import Codes
from ...numerics.newton import Step, newton
from .design import Design, Matrix, Vector
from .fit import diverged, is_bounded

Density = Callable[[Vector, Vector], Vector]
"""Each observation's log-likelihood, from its linear predictor and the shape parameters."""

_NUDGE = 2e-4


@dataclass(frozen=True, eq=False)
class Maximum:
    coefficients: Vector
    shape: Vector
    covariance: Matrix
    """Of the coefficients, allowing for the shape having been estimated too."""
    log_likelihood: float
    parameters: float


def maximise(
    design: Design, density: Density, start: Vector, shape: Vector, rows: Codes | None = None
) -> Maximum:
    """Newton's method, under the design's priors. `rows` gives each observation's row of the design."""
    size = design.size
    penalty = np.pad(design.penalty, (0, len(shape)))

    def densities(point: Vector) -> tuple[Vector, Vector]:
        linear = design.predictor(point[:size])[slice(None) if rows is None else rows]
        return linear, density(linear, point[size:])

    def objective(point: Vector) -> float:
        return float(densities(point)[1].sum() - point @ penalty @ point / 2)

    def step_at(point: Vector) -> Step:
        score, information = _derivatives(design, density, *densities(point), point[size:], rows)
        return Step.solving(_definite(information + penalty), score - penalty @ point)

    start = np.concatenate([start, shape])
    top = newton(
        step_at, start, least_gain=1e-6, longest=2, most_steps=60, objective=objective, inside=is_bounded
    )
    if not (top.status == "converged" or (top.status == "stalled" and top.last.gain <= 1e-3)):
        raise diverged()
    point, covariance = top.point, np.linalg.inv(top.last.information)
    parameters = float(len(point) - (covariance * penalty).sum())
    likelihood = float(densities(point)[1].sum())
    return Maximum(point[:size], point[size:], covariance[:size, :size], likelihood, parameters)


def _derivatives(
    design: Design, density: Density, linear: Vector, values: Vector, shape: Vector, rows: Codes | None
) -> tuple[Vector, Matrix]:
    """The gradient and observed information. Only the predictor and the shapes are differenced."""

    def by_row(figures: Vector) -> Vector:
        return figures if rows is None else np.bincount(rows, figures, design.rows)

    def moved(by: Vector) -> Vector:
        return density(linear + by[0], shape + by[1:]) - values

    nudges = _NUDGE * np.eye(1 + len(shape))
    ups, downs = [moved(nudge) for nudge in nudges], [moved(-nudge) for nudge in nudges]
    slopes = [(up - down) / (2 * _NUDGE) for up, down in zip(ups, downs, strict=True)]
    gradient = np.concatenate([design.score(by_row(slopes[0])), [slope.sum() for slope in slopes[1:]]])

    size = design.size
    bends = np.diag([0.0] * size + [(up + down).sum() for up, down in zip(ups[1:], downs[1:], strict=True)])
    bends[:size, :size] = design.gram(by_row(ups[0] + downs[0]))
    for first, second in combinations(range(len(nudges)), 2):
        mixed, at = moved(nudges[first] + nudges[second]) - ups[first] - ups[second], size + second - 1
        if first == 0:
            bends[at, :size] = bends[:size, at] = design.score(by_row(mixed))
        else:
            bends[at, size + first - 1] = bends[size + first - 1, at] = mixed.sum()
    return gradient, -bends / _NUDGE**2


def _definite(information: Matrix) -> Matrix:
    """Far from the maximum the surface need not be concave. Damping keeps the step uphill."""
    if np.isfinite(information).all():
        for damping in (0, 1e-3, 1e-2, 0.1, 1, 3, 30, 1e3):
            damped = information + damping * np.diag(np.abs(information.diagonal()) + 1e-6)
            try:
                np.linalg.cholesky(damped)
            except np.linalg.LinAlgError:
                continue
            return damped
    raise diverged()
