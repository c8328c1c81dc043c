"""Movements that nothing else in the triangle supports, such as one late claim on a quiet line."""

from dataclasses import replace

import numpy as np

from ....transforms.triangle import Matrix
from ...numerics.division import ratio
from ..patterns.links import ends, leverage
from ..patterns.pattern import Pattern

_SUPPORT = 3  # times the largest of its peers
_FEWEST_PEERS = 3


def unsupported(amounts: Matrix, largest_peer: Matrix) -> Matrix:
    """The part of each amount that is no guide to others. It grows smoothly from nothing to nearly all."""
    return amounts * (1 - np.minimum(ratio(_SUPPORT * largest_peer, np.abs(amounts), 1.0), 1) ** 2)


def one_offs(pattern: Pattern) -> Matrix:
    """By origin and link. A link's peers are the other origins' links from two years before its age on.

    It must stand out both as an amount and as a ratio, so that neither a large origin nor a small one does.
    Where small origins alone set a factor, an amount counts as large as it would be in an average origin.
    """
    opening, closing = ends(pattern.triangle.values, pattern.used)
    moved, size = closing - opening, np.abs(opening)
    first = np.maximum(np.arange(moved.shape[1]) - 24 // pattern.triangle.axes.step_months, 0)

    def onwards(operation: np.ufunc, values: Matrix) -> Matrix:
        return operation.accumulate(values[:, ::-1], axis=1)[:, ::-1][:, first]

    def support(sizes: Matrix) -> Matrix:
        """A lone movement at another age may be a one-off itself, so it counts only with a second one."""
        nearby = onwards(np.maximum, sizes)
        confirmed = np.minimum(largest_other(nearby), _SUPPORT**2 * largest_other(nearby, 2))
        return np.maximum(largest_other(sizes), confirmed)

    amount, growth = support(np.abs(moved)), support(np.abs(ratio(moved, size, 0.0)))
    latest = np.abs(np.nan_to_num(pattern.triangle.latest))
    amount *= np.minimum(ratio(size.sum(axis=0), latest.sum() / max(np.count_nonzero(latest), 1), 1.0), 1)
    links = onwards(np.add, (size > 0).astype(int))
    judged = pattern.averaged & (size > 0) & (links.sum(axis=0) - links >= _FEWEST_PEERS)
    return np.where(judged, unsupported(moved, np.maximum(amount, growth * size)), 0.0)


def largest_other(values: Matrix, rank: int = 1) -> Matrix:
    """For each row, the largest value of the other rows, or the second largest. A lone row gets its own."""
    top = np.sort(values, axis=0)[-rank - 1 :]
    at_rank = top[min(1, len(top) - 1)]
    return np.where(values < at_rank, at_rank, top[0])


def without(pattern: Pattern, amounts: Matrix) -> Pattern:
    """The pattern whose averages leave out these parts of its links' closing amounts."""
    opening, _ = ends(pattern.triangle.values, pattern.used)
    weights = leverage(opening, pattern.power)
    factors = pattern.factors.copy()
    factors[: amounts.shape[1]] -= ratio((weights * amounts).sum(0), (weights * opening).sum(0), 0.0)
    return replace(pattern, factors=factors)
