"""The correlations between lines."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...data.errors import InputError, Problem
from ...data.settings.risk import RiskSettings
from .distributions.loss import Vector


def correlation_matrix(correlation: ArrayLike, size: int) -> Vector:
    matrix = np.asarray(correlation, dtype=float)
    if not matrix.ndim:
        matrix = np.where(np.eye(size), 1.0, matrix)
    valid = matrix.shape == (size, size) and np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)
    if not valid or np.linalg.eigvalsh(matrix).min() < -1e-9:
        raise ValueError(
            "the correlations contradict one another: their matrix is not positive semi-definite"
        )
    return matrix


def correlations(settings: RiskSettings, lines: Sequence[str]) -> Vector:
    """The book's matrix for these lines."""
    place = {name.casefold(): at for at, name in enumerate(lines)}
    matrix = np.where(np.eye(len(lines)), 1.0, settings.correlation)
    for first, second, correlation in settings.correlations:
        if first.casefold() in place and second.casefold() in place:
            pair = place[first.casefold()], place[second.casefold()]
            matrix[pair] = matrix[pair[::-1]] = correlation
    return matrix


def check_correlations(settings: RiskSettings, lines: Sequence[str]) -> None:
    """Refuse correlations that no lines can have together."""
    try:
        if lines:
            correlation_matrix(correlations(settings, lines), len(lines))
    except ValueError as error:
        raise InputError(Problem("bad_setting", f"in risk, {error}.", "book.toml")) from None
