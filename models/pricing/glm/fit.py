"""Log-link GLMs by Newton's method."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import polars as pl
from scipy.special import xlogy

from ....data.frames import bad_argument
from ....data.tabular import Tabular, frame_of
from ....transforms.arguments import plain_arguments
from ....transforms.triangle import Matrix, Vector
from ...numerics.newton import Step, newton
from ...refusal import Refusal
from ...reserving.arguments import require_option
from .design import Design
from .unpenalised import GlmFamily, Observations

Z_95 = 1.959963984540054

_POWER = {"poisson": 1, "gamma": 2}
_RUNAWAY = 20.0
_LARGEST_MATRIX = 25_000_000
"""Cells times coefficients. statsmodels holds about four dense copies, 0.8 GB at this size."""


@dataclass(frozen=True, eq=False, repr=False)
class Glm(Tabular):
    """A fitted model of a mean: exp(X b). The first coefficient is the log of the mean at the base levels."""

    design: Design
    family: str
    coefficients: Vector
    covariance: Matrix
    """Of the coefficients. It is NaN where there are too few observations to tell."""
    parameters: float
    """How many were estimated. A shrunk coefficient counts as a fraction."""
    dispersion: float | None = None
    deviance: float | None = None
    log_likelihood: float | None = None
    shape: dict[str, float] = field(default_factory=dict)
    """The family's other parameters, by name."""
    observations: Observations | None = None
    """What it was fitted to, where it is a Poisson or gamma GLM."""

    @property
    def base(self) -> float:
        return float(np.exp(self.coefficients[0]))

    @property
    def fitted(self) -> Vector:
        return np.exp(self.design.predictor(self.coefficients))

    def to_statsmodels(self) -> Any:
        """The same model fitted by statsmodels: a `GLMResults`, with its summary, residuals and influence."""
        if self.observations is None or self.design.penalty.any():
            raise Refusal(
                "not_a_glm", "This is not a plain GLM: Poisson or gamma, neither shrunk nor truncated."
            )
        return self.observations.fit(self.coefficients, self.dispersion)

    def as_reported(self) -> Self:
        """The model refitted by statsmodels from our solution, if it is a plain GLM that fits in memory."""
        if self.observations is None or self.design.penalty.any() or not (self.dispersion or 0) > 1e-12:
            return self
        cells = self.observations.in_cells()
        if cells.design.rows * cells.design.size > _LARGEST_MATRIX:
            return self
        fit = cells.fit(self.coefficients, self.dispersion)
        return replace(self, coefficients=fit.params, covariance=fit.cov_params())

    def start_for(self, design: Design) -> Vector:
        """Coefficients from which to refit on the same terms, perhaps with other columns."""
        parts = [self.coefficients[:1]]
        for index, (term, old) in enumerate(zip(design.terms, self.design.terms, strict=True)):
            same = term.width == old.width
            given = self.coefficients[self.design.spans[index]]
            parts.append(given if same else np.linalg.lstsq(term.basis, old.basis @ given)[0])
        return np.concatenate(parts)

    def effects(self, term: int) -> tuple[Vector, Vector]:
        """The log relativity of each level of a term, and its standard error."""
        basis, span = self.design.terms[term].basis, self.design.spans[term]
        variance = (basis @ self.covariance[span, span] * basis).sum(axis=1)
        return basis @ self.coefficients[span], np.sqrt(variance.clip(0))

    def to_frame(self) -> pl.DataFrame:
        """A row for each coefficient. The first relativity is the mean at the base levels."""
        return frame_of(
            term=self.design.names,
            coefficient=self.coefficients,
            std_error=np.sqrt(np.diag(self.covariance).clip(0)),
            relativity=np.exp(self.coefficients),
        )


@plain_arguments
def fit_glm(
    design: Design,
    means: Vector,
    weights: Vector,
    family: GlmFamily,
    *,
    dispersion: float | None = None,
    start: Vector | None = None,
) -> Glm:
    """Fit claims per year weighted by exposure, or mean claim sizes weighted by their number of claims.

    Unless it is given, the dispersion is 1 for the Poisson and Pearson's estimate for the gamma.
    """
    require_option("family", family, GlmFamily)
    if not len(means) == len(weights) == design.rows:
        given = f"{len(means):,} means and {len(weights):,} weights"
        raise bad_argument(f"the design has {design.rows:,} rows, and there are {given}.")
    if not ((means >= 0) & (weights >= 0)).all():
        raise Refusal("bad_figures", "Every mean and weight must be a number, and none may be negative.")
    power, scaled, penalty = _POWER[family], weights / (dispersion or 1.0), design.penalty
    if not weights @ means > 0:
        raise Refusal("no_claims", "There is no claim to fit.")

    def objective(coefficients: Vector) -> float:
        linear = design.predictor(coefficients)
        unit = np.exp(linear) - means * linear if power == 1 else means / np.exp(linear) + linear
        return -float(scaled @ unit + coefficients @ penalty @ coefficients / 2)

    def step_at(coefficients: Vector) -> Step:
        fitted = np.exp(design.predictor(coefficients))
        score = design.score(scaled * (means - fitted) * fitted ** (1 - power))
        # The gamma's observed information converges on heavy tails, where Fisher scoring wanders.
        information = design.gram(scaled * (fitted if power == 1 else means / fitted))
        return Step.solving(information + penalty, score - penalty @ coefficients)

    if start is None:
        start = np.append(np.log(weights @ means / weights.sum()), np.zeros(design.size - 1))
    top = newton(
        step_at, start, tolerance=1e-7, longest=3, objective=objective, slack=1e-12, inside=is_bounded
    )
    if top.status != "converged":
        raise diverged()

    coefficients, fitted = top.point, np.exp(design.predictor(top.point))
    covariance = np.linalg.inv(top.last.information if power == 1 else design.gram(scaled) + penalty)
    parameters = float(design.size - (covariance * penalty).sum())
    if dispersion is None and power == 2:
        spare = design.rows - parameters
        dispersion = float(weights @ (means / fitted - 1) ** 2 / spare) if spare > 0.5 else np.nan
        covariance = covariance * dispersion
    dispersion = 1.0 if dispersion is None else dispersion
    misfit, given = deviance(means, fitted, weights, family), Observations(design, means, weights, family)
    return Glm(design, family, coefficients, covariance, parameters, dispersion, misfit, observations=given)


def deviance(means: Vector, fitted: Vector, weights: Vector, family: GlmFamily) -> float:
    ratio = means / fitted
    unit = xlogy(means, ratio) - means + fitted if family == "poisson" else ratio - 1 - np.log(ratio)
    return float(2 * weights @ unit)


def is_bounded(coefficients: Vector) -> bool:
    """Whether no relativity has run away towards 0 or infinity."""
    return np.abs(coefficients[1:]).max(initial=0) <= _RUNAWAY


def diverged() -> Refusal:
    return Refusal("no_convergence", "The fit does not settle: some levels are aliased or lack claims.")
