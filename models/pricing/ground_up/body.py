"""The body of the ground-up loss, with the rating factors on its scale and on its shape.

A loss y above its deductible d contributes (f(y) + o g(y)) / (S(d) + o T(d)): f and S are the body's density
and survival function, g and T the tail's, and o the odds of the tail. A censored loss has S and T above too.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ....transforms.triangle import Matrix, Vector
from ..deductibles.families import FAMILIES
from ..deductibles.severity import Losses
from ..glm.design import Design
from ..glm.fit import Glm
from ..glm.likelihood import maximise_jointly
from ..glm.shrinkage import with_fitted_priors

_SPREADS = (3.0, 1.5)
"""Of the priors on the log scale and log shape. They stop a fit that truncation would let run to an edge."""
_NUDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Part:
    """What the body or the tail adds to each claim's likelihood, in logs.

    `seen` is the numerator, at the loss. `entered` is the denominator, at the truncation point.
    """

    seen: Vector
    entered: Vector

    def log_likelihoods(self, other: "Part | None" = None) -> Vector:
        if other is None:
            return self.seen - self.entered
        return np.logaddexp(self.seen, other.seen) - np.logaddexp(self.entered, other.entered)


@dataclass(frozen=True, eq=False)
class Body:
    """One family fitted to the losses.

    The designs have a row for each claim. The last term of `scales` may be time.
    """

    family: str
    losses: Losses
    offset: Vector
    """The log of each claim's price level against next year's, as far as it is known."""
    scales: Design
    shapes: Design
    point: Vector
    """The coefficients of the log scale and then of the log shape. The intercepts count from `origin`."""
    covariance: Matrix
    log_likelihood: float = np.nan
    parameters: float = np.nan

    @classmethod
    def unfitted(cls, family: str, losses: Losses, offset: Vector, scales: Design, shapes: Design) -> Self:
        shapes = shapes if FAMILIES[family].shapes else shapes.with_terms([])
        size = scales.size + shapes.size
        return cls(family, losses, offset, scales, shapes, np.zeros(size), np.eye(size))

    @cached_property
    def origin(self) -> tuple[float, float]:
        """A rough log scale and log shape, from the moments of the log losses."""
        logs = np.log(self.losses.loss) - self.offset
        shift, shape = FAMILIES[self.family].start(float(np.clip(logs.std(), 0.02, 4)))
        return float(logs.mean() + shift), float(np.log(shape))

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def scale(self) -> Glm:
        return self._model(self.scales, slice(self.scales.size), self.origin[0])

    @property
    def shape(self) -> Glm:
        return self._model(self.shapes, slice(self.scales.size, None), self.origin[1])

    def part(self, moved: float = 0.0, reshaped: float = 0.0) -> Part:
        """The likelihood at the fit, or with its log scale `moved` and its log shape `reshaped`."""
        scale, shape = np.split(self.point, [self.scales.size])
        return self._part(self.scales.predictor(scale) + moved, self.shapes.predictor(shape) + reshaped)

    def scores(self, tail: Part | None) -> Vector:
        """The slope of each claim's log-likelihood in its log scale."""
        up, down = (self.part(by).log_likelihoods(tail) for by in (_NUDGE, -_NUDGE))
        return (up - down) / (2 * _NUDGE)

    def fitted(self, tail: Part | None = None) -> Self:
        """Refit by maximum likelihood under the priors, starting from this fit, with the tail held fixed."""
        top = maximise_jointly(
            (self.scales, self.shapes),
            lambda scale, shape: self._part(scale, shape).log_likelihoods(tail),
            self.point,
            spreads=_SPREADS,
        )
        return replace(
            self,
            point=top.point,
            covariance=top.joint_covariance,
            log_likelihood=top.log_likelihood,
            parameters=top.parameters,
        )

    def shrunk(self, tail: Part | None) -> Self:
        """Refitted with each factor's prior as strong as the data say."""
        if not self.scales.terms:
            return self
        scales, shapes = with_fitted_priors(self.scale), with_fitted_priors(self.shape)
        return replace(self, scales=scales, shapes=shapes).fitted(tail)

    def at_prices(self, offset: Vector) -> Self:
        """The body with these price levels in place of its term for time, as a start for `fitted`."""
        last = self.scales.size - 1
        moved = replace(self, offset=offset, scales=self.scales.with_terms(self.scales.terms[:-1]))
        point = np.delete(self.point, last)
        point[[0, last]] += np.subtract(self.origin, moved.origin)
        return replace(moved, point=point)

    def _model(self, design: Design, span: slice, origin: float) -> Glm:
        coefficients = self.point[span] + origin * (np.arange(design.size) == 0)
        return Glm(design, self.family, coefficients, self.covariance[span, span], design.size)

    @cached_property
    def _logs(self) -> tuple[Vector, np.ndarray, np.ndarray]:
        losses = self.losses
        return np.log(losses.loss), np.flatnonzero(losses.censored), np.flatnonzero(losses.truncation)

    def _part(self, scale: Vector, shape: Vector) -> Part:
        family, (logs, censored, truncated) = FAMILIES[self.family], self._logs
        scale, shape = scale + self.origin[0] + self.offset, shape + self.origin[1]

        def survival(rows: np.ndarray, amounts: Vector) -> Vector:
            own = shape[rows] if np.ndim(shape) else shape
            return family.log_survival(np.log(amounts[rows]) - scale[rows], own)

        seen, entered = family.log_density(logs - scale, shape) - logs, np.zeros(len(logs))
        seen[censored] = survival(censored, self.losses.loss)
        entered[truncated] = survival(truncated, self.losses.truncation)
        return Part(seen, entered)
