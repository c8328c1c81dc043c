"""Maximum likelihood for a log-linear mean and a few shape parameters, whatever the distribution.

It stops once the gain is negligible, so a shape that drifts towards 0 still gives a tariff. The ground-up
fits must report such a drift as a boundary, so have a search of their own in `deductibles.likelihood`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ....transforms.factors import Codes
from .design import Design, Matrix, Vector
from .fit import diverged, newton_step

Density = Callable[[Vector, Vector], Vector]
"""Each observation's log-likelihood, from its linear predictor and the shape parameters."""

_NUDGE = 2e-4
_MOST_STEPS = 60
_LONGEST_STEP = 2.0
_NEGLIGIBLE_GAIN = 1e-6
_RUNAWAY = 20.0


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

    def evaluate(point: Vector) -> tuple[float, Vector, Vector]:
        linear = design.predictor(point[:size])
        linear = linear if rows is None else linear[rows]
        values = density(linear, point[size:])
        return float(values.sum() - point @ penalty @ point / 2), linear, values

    point = np.concatenate([start, shape])
    with np.errstate(all="ignore"):
        current, linear, values = evaluate(point)
        for _ in range(_MOST_STEPS):
            gradient, information = _derivatives(design, density, linear, point[size:], values, rows)
            gradient, information = gradient - penalty @ point, _definite(information + penalty)
            step = newton_step(information, gradient)
            if (gain := gradient @ step / 2) < _NEGLIGIBLE_GAIN:
                break
            step *= min(1.0, _LONGEST_STEP / np.abs(step).max())
            for _ in range(30):
                if np.isfinite((trial := evaluate(point + step))[0]) and trial[0] > current:
                    break
                step /= 2
            else:
                if gain > 1e-3:
                    raise diverged()
                break
            point, (current, linear, values) = point + step, trial
            if np.abs(point[1:]).max(initial=0) > _RUNAWAY:
                raise diverged()
        else:
            raise diverged()
    covariance = np.linalg.inv(information)
    parameters = float(len(point) - (covariance * penalty).sum())
    return Maximum(point[:size], point[size:], covariance[:size, :size], float(values.sum()), parameters)


def _derivatives(
    design: Design, density: Density, linear: Vector, shape: Vector, values: Vector, rows: Codes | None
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
