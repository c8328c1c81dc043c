"""The textbook routes to an aggregate distribution. `compound` is quicker; these check it."""

from typing import Any

import numpy as np
from scipy import stats

from ...refusal import Refusal
from .aggregate import as_total
from .counts import as_count
from .loss import Vector
from .sizes import Distribution, as_loss, atoms

_CLAIMS_AT_ONCE = 2_000_000


def discretise(severity: Distribution, step: float, cells: int) -> Vector:
    """The probabilities of 0, step, 2 step, ... that give every layer between them its true mean."""
    return -np.diff(as_loss(severity).layers(np.arange(cells + 1) * float(step)) / step, prepend=1)


def convolution(frequency: Distribution, severity: Distribution, step: float, cells: int) -> Vector:
    """P(S = 0), P(S = step), ... as a sum over the counts of the convolution powers of the size."""
    as_count(frequency)
    counts, weights = atoms(frequency)
    chance = np.bincount(counts.astype(int), weights)
    size = discretise(severity, step, cells)
    total, power = np.zeros(cells), np.eye(1, cells)[0]
    for weight in chance:
        total += weight * power
        power = np.convolve(power, size)[:cells]
    return total


def panjer(frequency: Distribution, severity: Distribution, step: float, cells: int) -> Vector:
    """P(S = 0), P(S = step), ... by Panjer's (1981) recursion, rescaled as it goes so as not to underflow."""
    count = as_count(frequency)
    if count.panjer is None:
        raise Refusal(
            "not_panjer", "The recursion needs Poisson, binomial or negative binomial counts from 0."
        )
    a, b = count.panjer
    size = np.trim_zeros(discretise(severity, step, cells), "b")
    if not len(size):
        return np.eye(1, cells)[0] * np.exp(count.log_pgf(-1.0))
    flipped, weighted = size[:0:-1].copy(), (size * np.arange(len(size)))[:0:-1].copy()
    total, log_scale = np.eye(1, cells)[0], float(count.log_pgf(size[0] - 1))
    for k in range(1, cells):
        earlier = total[max(k - len(flipped), 0) : k]
        skip = len(flipped) - len(earlier)
        total[k] = (a * (flipped[skip:] @ earlier) + b / k * (weighted[skip:] @ earlier)) / (1 - a * size[0])
        if abs(total[k]) > 1e100:
            total[: k + 1] *= 1e-100
            log_scale += np.log(1e100)
    with np.errstate(over="ignore", invalid="ignore"):
        total *= np.exp(log_scale)
    if not (total.min() > -1e-9 and total.sum() < 1 + 1e-6):
        raise Refusal("unstable", "The recursion is unstable for these binomial counts; use `compound`.")
    return np.maximum(total, 0)


def normal_approximation(total: Distribution) -> Any:
    """The frozen normal distribution with the total's exact mean and variance."""
    loss = as_total(total)
    if np.isinf(loss.var()):
        raise Refusal("infinite_variance", "The variance is infinite, so there is no normal approximation.")
    return stats.norm(loss.mean(), loss.std())


def simulate(frequency: Distribution, severity: Distribution, years: int, seed: int = 0) -> Vector:
    """The totals of so many years, claim by claim."""
    as_count(frequency)
    random, size = np.random.default_rng(seed), as_loss(severity)
    counts = np.asarray(frequency.rvs(size=years, random_state=random), dtype=int)
    blocks = np.array_split(counts, min(counts.sum() // _CLAIMS_AT_ONCE + 1, years))
    totals = [
        np.bincount(np.repeat(np.arange(len(n)), n), size.rough_isf(random.random(n.sum())), len(n))
        for n in blocks
    ]
    return np.concatenate(totals, dtype=float)
