"""Automatic banding: the cuts of a number that best explain frequency and size, given the other factors."""

from collections.abc import Sequence

import numpy as np
from scipy.special import xlogy

from ....transforms.factors import Codes, Factor
from ....transforms.triangle import Matrix, Vector

CANDIDATES = 128
"""The number of narrow bands from which the cuts are chosen."""
MOST_BANDS = 20

_CUT_COST, _SIZE_COST = 8.0, 3.0
_FEWEST_CLAIMS = 10.0
_PRIOR_CLAIMS = 5.0
_WARM_SWEEPS, _SWEEPS = 4, 4


def best_cuts(
    factors: Sequence[Factor],
    codes: Sequence[Codes],
    automatic: Sequence[bool],
    exposure: Vector,
    counts: Vector,
    sizes: tuple[Codes, Vector],
) -> list[tuple[float, ...] | None]:
    """For each automatic factor, the cuts to keep of those that it has. `sizes` is rows and log sizes.

    The factors are backfitted in turn. A cut must save a fixed cost in the deviance of the counts (Poisson,
    scaled by their dispersion) and of the log sizes (normal), and the best set is found exactly.
    """
    rows, logs = sizes
    # A few token or huge amounts should not earn a band of their own.
    logs = logs.clip(*np.quantile(logs, [0.01, 0.99])) if len(logs) else logs
    expected, left = exposure * (counts.sum() / exposure.sum()), logs - (logs.mean() if len(logs) else 0)
    effects = [(np.ones(len(factor.levels)), np.zeros(len(factor.levels))) for factor in factors]
    kept: list[tuple[float, ...] | None] = [None] * len(factors)
    for sweep in range(_WARM_SWEEPS + _SWEEPS):
        dispersion = count_dispersion(counts, expected)
        variance = max(float(left.var()), 1e-6) if len(left) > _FEWEST_CLAIMS else np.inf
        for index, (factor, levels) in enumerate(zip(factors, codes, strict=True)):
            (times, plus), width, claimed = effects[index], len(factor.levels), levels[rows]
            sized = np.bincount(claimed, minlength=width)
            totals = np.array(
                [
                    np.bincount(levels, counts, width) / dispersion,
                    np.bincount(levels, expected, width) / times / dispersion,
                    np.bincount(claimed, left, width) + sized * plus,
                    sized,
                ]
            )
            groups = np.arange(width)
            if automatic[index] and sweep >= _WARM_SWEEPS:
                firsts = _segments(totals[:, : factor.ranked], variance)
                groups[: factor.ranked] = np.searchsorted(firsts, groups[: factor.ranked], side="right")
                kept[index] = tuple((factor.cuts or ())[first - 1] for first in firsts)
            actual, due, excess, number = (np.bincount(groups, total)[groups] for total in totals)
            effects[index] = (
                (actual + _PRIOR_CLAIMS) / (due + _PRIOR_CLAIMS),
                excess / (number + _PRIOR_CLAIMS),
            )
            expected *= (effects[index][0] / times)[levels]
            left -= (effects[index][1] - plus)[claimed]
    return kept


def count_dispersion(counts: Vector, expected: Vector) -> float:
    """Variance over mean, at least 1. A ratio of sums, because Pearson's is swayed by rows of a few days."""
    return max(float(((counts - expected) ** 2).sum() / expected.sum()), 1.0)


def _segments(totals: Matrix, variance: float) -> list[int]:
    """The first narrow band of each band but the first, by dynamic programming."""
    running = np.pad(totals.cumsum(axis=1), ((0, 0), (1, 0)))
    actual, due, excess, number = running[:, None, :] - running[:, :, None]
    with np.errstate(all="ignore"):
        gain = 2 * xlogy(actual, actual / due) + excess**2 / np.maximum(number, 1) / variance
    gain[~(np.maximum(actual, due) >= _FEWEST_CLAIMS) | ~(due > 0)] = -np.inf
    cost = _CUT_COST + _SIZE_COST * np.isfinite(variance)
    while True:
        best, previous = np.zeros(len(gain)), np.zeros(len(gain), dtype=int)
        for end in range(1, len(gain)):
            options = best[:end] + gain[:end, end] - cost
            previous[end], best[end] = options.argmax(), options.max()
        firsts, end = [], len(gain) - 1
        while end := int(previous[end]):
            firsts.append(end)
        if len(firsts) < MOST_BANDS:
            return firsts[::-1]
        cost *= 1.3
