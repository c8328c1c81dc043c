"""Geometric, Poisson, binomial and negative binomial fits to censored or truncated counts."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import gammaln

from ....transforms.triangle import Matrix, Vector
from ...numerics.ties import first_best

_LOG_MEANS, _LOG_SIZES = (-14.0, 5.0), (-5.0, 9.0)
_TRIALS_TRIED = (0, 1, 2, 3, 4, 6, 8, 12, 20)


@dataclass(frozen=True, eq=False)
class DelayCounts:
    """Observations of a count from 0 up, a row for each kind, with the `number` of that kind.

    A row's likelihood is `weights` @ probabilities + `otherwise`, divided by `visible` @ probabilities. An
    exact value has one weight of 1, and a censored value has ones from there on.
    """

    number: Vector
    weights: Matrix
    otherwise: Vector | float = 0.0
    visible: Matrix | None = None

    def log_likelihood(self, probabilities: Vector) -> float:
        logs = np.log(np.maximum(self.weights @ probabilities + self.otherwise, 1e-300))
        if self.visible is not None:
            logs -= np.log(np.maximum(self.visible @ probabilities, 1e-200))
        return float(self.number @ logs)


@dataclass(frozen=True, eq=False)
class CountFit:
    """`size` is the binomial's number of trials or the negative binomial's shape."""

    family: str
    size: float | None
    probabilities: Vector
    log_likelihood: float
    observations: float

    @property
    def mean(self) -> float:
        return float(self.probabilities @ np.arange(len(self.probabilities)))

    def criterion(self, name: str) -> float:
        penalty = 2.0 if name == "aic" else float(np.log(max(self.observations, 1)))
        return penalty * (1 if self.size is None else 2) - 2 * self.log_likelihood


def probabilities(family: str, mean: float, size: float | None, length: int) -> Vector:
    """The chances of 0 to `length` - 1, scaled to sum to 1. `mean` is that before the scaling."""
    size = size or 1.0
    odds = mean if family == "poisson" else mean / (size - mean if family == "binomial" else size + mean)
    logs = _log_coefficients(family, size, length) + np.arange(length) * np.log(odds)
    chances = np.exp(logs - logs.max())
    return chances / chances.sum()


@lru_cache(maxsize=16)
def _log_coefficients(family: str, size: float, length: int) -> Vector:
    """The part of the log probabilities that does not depend on the mean, up to a constant."""
    k = np.arange(length)
    if family == "poisson":
        return -gammaln(k + 1)
    if family == "binomial":
        return np.where(k <= size, -gammaln(np.maximum(size - k, 0) + 1), -np.inf) - gammaln(k + 1)
    return gammaln(k + size) - gammaln(k + 1)


def fit_counts(sample: DelayCounts, criterion: str) -> list[CountFit]:
    """Each family's maximum-likelihood fit, the best by the criterion first."""
    length = sample.weights.shape[1]

    def fitted(family: str, log_mean: float, size: float | None) -> CountFit:
        chances = probabilities(family, float(np.exp(log_mean)), size, length)
        return CountFit(family, size, chances, sample.log_likelihood(chances), float(sample.number.sum()))

    def best_mean(family: str, size: float | None = None) -> CountFit:
        bounds = (_LOG_MEANS[0], np.log(size) - 1e-9 if size and family == "binomial" else _LOG_MEANS[1])
        found = minimize_scalar(
            lambda x: -fitted(family, x, size).log_likelihood, bounds=bounds, method="bounded"
        )
        return fitted(family, float(found.x), size)  # pyright: ignore[reportAttributeAccessIssue]

    geometric = best_mean("geometric")
    found = minimize(
        lambda x: (
            -fitted("negative_binomial", x[0], np.exp(x[1])).log_likelihood / max(geometric.observations, 1)
        ),
        [np.clip(np.log(geometric.mean + 1e-6), *_LOG_MEANS), 0.0],
        bounds=[_LOG_MEANS, _LOG_SIZES],
        method="L-BFGS-B",
        tol=1e-12,
    )
    # Counts that vary no more than Poisson's have no best size, and the search would stop just anywhere.
    negative_binomial = max(
        best_mean("negative_binomial", np.exp(_LOG_SIZES[1])),
        fitted("negative_binomial", found.x[0], float(np.exp(found.x[1]))),
        key=lambda fit: round(fit.log_likelihood, 4),
    )
    fewest = max(int((sample.weights > 0).argmax(axis=1).max(initial=0)), 1)
    binomials = [best_mean("binomial", fewest + more) for more in _TRIALS_TRIED]
    fits = [
        geometric,
        best_mean("poisson"),
        binomials[first_best([fit.log_likelihood for fit in binomials])],
        negative_binomial,
    ]
    return sorted(fits, key=lambda fit: round(fit.criterion(criterion), 6))
