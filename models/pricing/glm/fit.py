"""Log-link GLMs by iteratively reweighted least squares."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.special import xlogy

from ...refusal import Refusal
from .design import Design, Matrix, Vector

Z_95 = 1.959963984540054

_POWER = {"poisson": 1, "gamma": 2}
_MOST_STEPS = 100
_LONGEST_STEP = 3.0
_CONVERGED = 1e-7
_RUNAWAY = 20.0


@dataclass(frozen=True, eq=False)
class Glm:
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

    @property
    def base(self) -> float:
        return float(np.exp(self.coefficients[0]))

    @property
    def fitted(self) -> Vector:
        return np.exp(self.design.predictor(self.coefficients))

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


def fit_glm(
    design: Design,
    means: Vector,
    weights: Vector,
    family: Literal["poisson", "gamma"],
    *,
    dispersion: float | None = None,
    start: Vector | None = None,
) -> Glm:
    """Fit claims per year weighted by exposure, or mean claim sizes weighted by their number of claims.

    Unless it is given, the dispersion is 1 for the Poisson and Pearson's estimate for the gamma.
    """
    power, scaled, penalty = _POWER[family], weights / (dispersion or 1.0), design.penalty
    if not weights @ means > 0:
        raise Refusal("no_claims", "There is no claim to fit.")

    def loss(coefficients: Vector) -> tuple[float, Vector]:
        linear = design.predictor(coefficients)
        fitted = np.exp(linear)
        unit = fitted - means * linear if power == 1 else means / fitted + linear
        return float(scaled @ unit + coefficients @ penalty @ coefficients / 2), fitted

    level = np.log(weights @ means / weights.sum())
    coefficients = np.r_[level, np.zeros(design.size - 1)] if start is None else start
    current, fitted = loss(coefficients)
    for _ in range(_MOST_STEPS):
        slope = scaled * (means - fitted) * fitted ** (1 - power)
        # The gamma's observed information converges on heavy tails, where Fisher scoring wanders.
        information = design.gram(scaled * (fitted if power == 1 else means / fitted))
        step = newton_step(information + penalty, design.score(slope) - penalty @ coefficients)
        if (longest := np.abs(step).max()) < _CONVERGED:
            coefficients = coefficients + step
            break
        if np.abs(coefficients[1:]).max(initial=0) > _RUNAWAY:
            raise diverged()
        step *= min(1.0, _LONGEST_STEP / longest)
        while not (trial := loss(coefficients + step))[0] <= current + 1e-12 * (1 + abs(current)):
            step /= 2
        coefficients, (current, fitted) = coefficients + step, trial
    else:
        raise diverged()

    fitted = np.exp(design.predictor(coefficients))
    information = information if power == 1 else design.gram(scaled)
    covariance = np.linalg.inv(information + penalty)
    parameters = float(design.size - (covariance * penalty).sum())
    if dispersion is None and power == 2:
        spare = design.rows - parameters
        dispersion = float(weights @ (means / fitted - 1) ** 2 / spare) if spare > 0.5 else np.nan
        covariance = covariance * dispersion
    dispersion = 1.0 if dispersion is None else dispersion
    return Glm(
        design,
        family,
        coefficients,
        covariance,
        parameters,
        dispersion,
        deviance(means, fitted, weights, family),
    )


def deviance(means: Vector, fitted: Vector, weights: Vector, family: Literal["poisson", "gamma"]) -> float:
    ratio = means / fitted
    unit = xlogy(means, ratio) - means + fitted if family == "poisson" else ratio - 1 - np.log(ratio)
    return float(2 * weights @ unit)


def newton_step(information: Matrix, gradient: Vector) -> Vector:
    try:
        step = np.linalg.solve(information, gradient)
    except np.linalg.LinAlgError:
        raise diverged() from None
    if not np.isfinite(step).all():
        raise diverged()
    return step


def diverged() -> Refusal:
    return Refusal("no_convergence", "The fit does not settle: some levels are aliased or lack claims.")
