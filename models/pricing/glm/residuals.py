"""Residual diagnostics of a tariff's models (Sobiecki, 2013): of the mean, and of the distribution."""

import numpy as np
from scipy.special import ndtr

from ....data.results import Results
from ....transforms.triangle import Vector
from ...numerics.ties import equal_groups
from ..tables import RESIDUAL_QUANTILES, TARIFF_RESIDUALS
from .unpenalised import GlmFamily, statsmodels_family

_MOST_GROUPS, _FEWEST_CLAIMS = 20, 10
_NORMAL_SCORES = np.linspace(-3, 3, 25)


def grouped_residuals(
    line: str, model: str, rates: Vector, weights: Vector, totals: Vector, variances: Vector, squares: Vector
) -> Results:
    """Residuals of groups with about as many claims each: one policy's residual says only if it claimed.

    `totals` are observed where `rates` x `weights` are expected. `squares` are the squared errors behind
    each total, which should add up to its variance.
    """
    kind: GlmFamily = "gamma" if model == "severity" else "poisson"
    claims = weights if kind == "gamma" else rates * weights
    group = equal_groups(rates, claims, np.clip(round(claims.sum()) // _FEWEST_CLAIMS, 1, _MOST_GROUPS))
    sums = np.array([np.bincount(group, x) for x in (weights, rates * weights, totals, variances, squares)])
    weight, expected, total, variance, square = sums[:, sums[3] > 0]
    family, fitted, actual = statsmodels_family(kind), expected / weight, total / weight
    precision = family.variance(fitted) * weight**2 / variance
    return TARIFF_RESIDUALS.of(
        line=line,
        model=model,
        group=np.arange(len(weight)) + 1,
        weight=weight,
        fitted=fitted,
        actual=actual,
        pearson=(total - expected) / np.sqrt(variance),
        deviance=family.resid_dev(actual, fitted, precision),
        dispersion=square / variance,
    )


def residual_quantiles(line: str, residuals: Vector) -> Results:
    """The points of a normal quantile plot of the sizes' residuals, as far out as there are claims."""
    scores = _NORMAL_SCORES[ndtr(-np.abs(_NORMAL_SCORES)) * len(residuals) >= 1]
    quantiles = np.quantile(residuals, ndtr(scores))
    return RESIDUAL_QUANTILES.of(line=line, model="severity", normal=scores, residual=quantiles)
