"""Maximum likelihood for a log-linear mean and a few shape parameters, whatever the distribution.

It stops once the gain is negligible, so a shape that drifts towards 0 still gives a tariff. The ground-up
fits must report such a drift as a boundary, so `deductibles.likelihood` stops by the step instead.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from ....transforms.factors import Codes
from ....transforms.triangle import Matrix, Vector
from ...numerics.newton import Step, newton
from .design import Design
from .fit import diverged, is_bounded

Density = Callable[[Vector, Vector], Vector]
"""Each observation's log-likelihood, from its linear predictor and the shape parameters."""

_NUDGE = 2e-4


@dataclass(frozen=True, eq=False)
class Maximum:
    spans: tuple[slice, ...]
    """Where each predictor's coefficients lie."""
    point: Vector
    joint_covariance: Matrix
    log_likelihood: float
    parameters: float

    @property
    def coefficients(self) -> Vector:
        """Of the first predictor."""
        return self.point[self.spans[0]]

    @property
    def shape(self) -> Vector:
        return self.point[self.spans[0].stop :]

    @property
    def covariance(self) -> Matrix:
        """Of the coefficients, allowing for the shape having been estimated too."""
        return self.joint_covariance[self.spans[0], self.spans[0]]


def maximise(
    design: Design, density: Density, start: Vector, shape: Vector, rows: Codes | None = None
) -> Maximum:
    """For one linear predictor, and shapes that all observations share."""
    designs = [design, *[Design((), design.rows)] * len(shape)]
    return maximise_jointly(
        designs, lambda linear, *x: density(linear, np.array(x)), np.concatenate([start, shape]), rows
    )


def maximise_jointly(
    designs: Sequence[Design],
    density: Callable[..., Vector],
    start: Vector,
    rows: Codes | None = None,
    spreads: Sequence[float] | float = np.inf,
) -> Maximum:
    """Newton's method under the designs' priors, for a `density` of one linear predictor from each design.

    The later designs have the first terms of the first, or none. `rows` gives each observation's row in them.
    `spreads` are the standard deviations of normal priors, about 0, on the intercepts.
    """
    ends = np.cumsum([0, *(design.size for design in designs)])
    spans, penalty = tuple(map(slice, ends[:-1], ends[1:])), np.zeros((len(start), len(start)))
    for design, span in zip(designs, spans, strict=True):
        penalty[span, span] = design.penalty
    penalty[ends[:-1], ends[:-1]] = 1 / np.square(spreads)

    def predictors(point: Vector) -> list[Vector]:
        return [
            design.predictor(point[span])[slice(None) if rows is None else rows]
            if design.terms
            else point[span.start]
            for design, span in zip(designs, spans, strict=True)
        ]

    def objective(point: Vector) -> float:
        return float(density(*predictors(point)).sum() - point @ penalty @ point / 2)

    def step_at(point: Vector) -> Step:
        score, information = _derivatives(designs, spans, density, predictors(point), rows)
        return Step.solving(_definite(information + penalty), score - penalty @ point)

    top = newton(
        step_at, start, least_gain=1e-6, longest=2, most_steps=60, objective=objective, inside=is_bounded
    )
    if not (top.status == "converged" or (top.status == "stalled" and top.last.gain <= 1e-3)):
        raise diverged()
    point, covariance = top.point, np.linalg.inv(top.last.information).astype(float)
    parameters = float(len(point) - (covariance * penalty).sum())
    return Maximum(spans, point, covariance, float(density(*predictors(point)).sum()), parameters)


def _derivatives(
    designs: Sequence[Design],
    spans: Sequence[slice],
    density: Callable[..., Vector],
    at: list[Vector],
    rows: Codes | None,
) -> tuple[Vector, Matrix]:
    """The gradient and observed information. Only the predictors are differenced."""
    values = density(*at)

    def moved(by: float, *which: int) -> Vector:
        return density(*(x + by if index in which else x for index, x in enumerate(at))) - values

    def summed(figures: Vector, wide: Design, narrow: Design | None = None) -> Matrix:
        if not wide.terms:
            return np.array([[figures.sum()]])
        by_row = figures if rows is None else np.bincount(rows, figures, wide.rows)
        return wide.gram(by_row)[:, : narrow.size] if narrow and narrow.terms else wide.score(by_row)[:, None]

    ups, downs = ([moved(by, index) for index in range(len(at))] for by in (_NUDGE, -_NUDGE))
    gradient = np.vstack(
        [summed(up - down, each) for up, down, each in zip(ups, downs, designs, strict=True)]
    )
    bends = np.zeros((len(gradient), len(gradient)))
    for j, k in combinations_with_replacement(range(len(at)), 2):
        second = ups[j] + downs[j] if j == k else moved(_NUDGE, j, k) - ups[j] - ups[k]
        bends[spans[j], spans[k]] = block = summed(second, designs[j], designs[k])
        bends[spans[k], spans[j]] = block.T
    return gradient.ravel() / (2 * _NUDGE), -bends / _NUDGE**2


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
