"""The error and the quantiles of a sum of reserves, under stated correlations between the lines."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from ...data.errors import InputError, Problem
from ...data.settings.risk import RiskSettings
from ...transforms.triangle import Matrix, Vector
from ..risk.correlations import correlation_matrix, correlations

_DRAWS = 50_000


def line_correlations(dependence: RiskSettings, lines: Sequence[str]) -> Matrix:
    """The matrix for these lines, from a book's `reserve_dependence`."""
    try:
        return correlation_matrix(correlations(dependence, lines), len(lines))
    except ValueError as error:
        advice = "Change `correlations` in [reserving], or in [risk] if it has them."
        raise InputError(Problem("bad_setting", f"{error}.", "book.toml", advice=advice)) from None


def combined_error(errors: Vector, correlation: Matrix) -> float:
    """The standard error of the sum.

    >>> combined_error(np.array([3.0, 4.0]), np.eye(2))
    5.0
    """
    return float(np.sqrt(max(errors @ correlation @ errors, 0.0)))


def combined_quantiles(quantiles: Matrix, levels: Sequence[float], correlation: Matrix) -> Vector:
    """The sum's quantiles under a Gaussian copula. `quantiles` has a row for each line, at rising `levels`.

    Each line keeps its own shape: it is read off its quantiles by normal score, in a straight line beyond.
    The draws are always the same, so the result moves only with the lines.
    """
    if (correlation == 1).all():
        return quantiles.sum(axis=0)
    scores = np.array([NormalDist().inv_cdf(level) for level in levels])
    values, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
    normals = np.random.default_rng(0).standard_normal((len(quantiles), _DRAWS))
    total = np.zeros(_DRAWS)
    for own, drawn in zip(quantiles, root @ normals, strict=True):
        inside = drawn.clip(scores[0], scores[-1])
        slopes = np.diff(own) / np.diff(scores)
        total += np.interp(inside, scores, own) + (drawn - inside) * np.where(
            drawn < 0, slopes[0], slopes[-1]
        )
    return np.quantile(total, levels)
