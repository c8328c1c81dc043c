"""The maximum of a log-likelihood that is a sum over rows of functions of a few linear predictors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np

from ....transforms.factors import Codes
from ....transforms.triangle import Vector
from ...numerics.newton import Step, newton

Status = Literal["fitted", "boundary", "not_converged"]

_DIFFERENCE = 2e-4


@dataclass(frozen=True, eq=False)
class Predictor:
    """`design`, which has a row for each cell, times the parameters that start at `first`."""

    design: Vector
    first: int

    @property
    def span(self) -> slice:
        return slice(self.first, self.first + self.design.shape[1])


@dataclass(frozen=True, eq=False)
class LikelihoodTerm:
    """The sum over rows of `weight` times `function` of the predictors in the row's `cell`."""

    function: Callable[..., Vector]
    predictors: tuple[Predictor, ...]
    cell: Codes
    weight: Vector

    def _at(self, parameters: Vector) -> list[Vector]:
        by_cell = [p.design @ parameters[p.span] for p in self.predictors]
        return [values if len(values) == 1 else values[self.cell] for values in by_cell]

    def value(self, parameters: Vector) -> float:
        return float(self.weight @ self.function(*self._at(parameters)))

    def derivatives(self, parameters: Vector) -> tuple[Vector, Vector]:
        """Gradient and Hessian. Only the predictors are differenced, however many parameters there are."""
        at, h = self._at(parameters), _DIFFERENCE
        centre = self.function(*at)
        cells = len(self.predictors[0].design)

        def change(by: float, *moved: int) -> Vector:
            rows = self.function(*(x + by if k in moved else x for k, x in enumerate(at))) - centre
            return np.bincount(self.cell, self.weight * rows, cells).astype(float)

        gradient, hessian = np.zeros(len(parameters)), np.zeros((len(parameters), len(parameters)))
        curvature = []
        for k, p in enumerate(self.predictors):
            up, down = change(h, k), change(-h, k)
            curvature.append((up + down) / h**2)
            gradient[p.span] += p.design.T @ (up - down) / (2 * h)
            hessian[p.span, p.span] += (p.design.T * curvature[k]) @ p.design
        for (j, p), (k, q) in combinations(enumerate(self.predictors), 2):
            along = (change(h, j, k) + change(-h, j, k)) / h**2
            block = (p.design.T * (along - curvature[j] - curvature[k]) / 2) @ q.design
            hessian[p.span, q.span] += block
            hessian[q.span, p.span] += block.T
        return gradient, hessian


@dataclass(frozen=True, eq=False)
class SearchEnd:
    """Where the search stopped. `information` is the observed information of all the parameters there."""

    status: Status
    parameters: Vector
    log_likelihood: float
    information: Vector


def derivatives(terms: Sequence[LikelihoodTerm], parameters: Vector) -> tuple[Vector, Vector]:
    """The score and the observed information."""
    parts = [term.derivatives(parameters) for term in terms]
    return np.sum([part[0] for part in parts], axis=0), -np.sum([part[1] for part in parts], axis=0)


def search_maximum(
    terms: Sequence[LikelihoodTerm],
    start: Vector,
    inside: Callable[[Vector], bool],
    free: slice = slice(None),
) -> SearchEnd:
    """Climb in the `free` parameters until the step is nil, or until they are no longer `inside`.

    A likelihood that rises towards a boundary flattens out, so a small gradient would pass for a maximum.
    Newton's step stays long there, which is why it, and not the gradient, decides.
    """

    @np.errstate(all="ignore")
    def height(parameters: Vector) -> float:
        return sum(term.value(parameters) for term in terms)

    def step_at(point: Vector) -> Step:
        score, information = derivatives(terms, point)
        if not np.isfinite(information).all():
            return Step(point * np.nan, information)
        change, (curvatures, axes) = np.zeros(len(point)), np.linalg.eigh(information[free, free])
        change[free] = axes @ (axes.T @ score[free] / np.maximum(np.abs(curvatures), 1e-12))
        return Step(change, information)

    top = newton(step_at, start, tolerance=1e-5, longest=2, most_steps=300, objective=height, inside=inside)
    status, information = "not_converged" if top.status == "failed" else "boundary", top.last.information
    # Where rounding hides any further gain, a short step means the top and a long one a level ridge.
    at_rest = top.status in ("converged", "stalled") and np.abs(top.last.change).max() < 1e-2
    if at_rest and np.linalg.eigvalsh(information[free, free]).min() > 0:
        status = "fitted"
    return SearchEnd(status, top.point, height(top.point), information)
