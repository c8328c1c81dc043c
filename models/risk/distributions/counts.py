"""Claim counts, through their probability generating functions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from .loss import Vector
from .sizes import Distribution, atoms, is_scipy_discrete, parameters, support

_BLOCK = 64


@dataclass(frozen=True, eq=False)
class Count:
    mean: float
    variance: float
    least: float
    most: float
    log_pgf: Callable[[Any], Any]
    """log E[(1 + w) ** N]. Taking w, not 1 + w, keeps the digits that 100,000 claims would multiply."""
    panjer: tuple[float, float] | None = None
    """The a and b of P(n) = (a + b / n) P(n - 1), for the three families that have them."""


def poisson(mean: float) -> Count:
    return Count(mean, mean, 0, np.inf if mean else 0, lambda w: mean * w, (0.0, mean))


def negative_binomial(mean: float, contagion: float) -> Count:
    """Poisson at a gamma-distributed rate, so that the variance is mean + contagion x mean squared."""
    if not contagion or not mean:
        return poisson(mean)
    odds = mean * contagion
    a = odds / (1 + odds)
    recursion = (a, (1 / contagion - 1) * a)
    return Count(mean, mean * (1 + odds), 0, np.inf, lambda w: -_log1p(-odds * w) / contagion, recursion)


def binomial(trials: float, p: float) -> Count:
    recursion = (-p / (1 - p), (trials + 1) * p / (1 - p)) if p < 1 else None
    mean, least, most = trials * p, trials * (p == 1), trials * (p > 0)
    return Count(mean, mean * (1 - p), least, most, lambda w: trials * _log1p(p * w), recursion)


def logarithmic(odds: float) -> Count:
    """The clusters in which negative binomial claims arrive, where variance over mean is 1 + odds."""
    rate = float(np.log1p(odds))
    mean = odds / rate
    return Count(mean, mean * (1 + odds - mean), 1, np.inf, lambda w: _log1p(-_log1p(-odds * w) / rate))


def as_count(frequency: Distribution) -> Count:
    """Any `scipy.stats` distribution on 0, 1, 2, ... Mind that scipy's `geom` starts at 1."""
    if isinstance(frequency, Count):
        return frequency
    low, _ = support(frequency)
    if not is_scipy_discrete(frequency) or low < 0 or low != round(low):
        raise ValueError("the frequency must be a discrete distribution on 0, 1, 2, ...")
    family = getattr(frequency, "dist", None)
    if family is None or type(family).__name__.removesuffix("_gen") not in _FAMILIES:
        return _listed(*atoms(frequency))
    shapes = list(parameters(frequency).values())[: family.numargs]
    count = _FAMILIES[family.name](*map(float, shapes))
    if not low:
        return count
    return Count(
        count.mean + low,
        count.variance,
        count.least + low,
        count.most + low,
        lambda w: count.log_pgf(w) + low * _log1p(w),
    )


_FAMILIES: dict[str, Callable[..., Count]] = {
    "poisson": poisson,
    "binom": binomial,
    "bernoulli": partial(binomial, 1),
    "nbinom": lambda n, p: negative_binomial(n * (1 - p) / p, 1 / n),
    "geom": lambda p: negative_binomial((1 - p) / p, 1),
}


def _log1p(w: Any) -> Any:
    """Accurate for small complex numbers, which NumPy's is not, and finite at -1."""
    if np.iscomplexobj(w):
        return special.log1p(np.where(w == -1, -1 + 1e-300j, w))
    with np.errstate(divide="ignore"):
        return np.log1p(np.maximum(w, -1))


def _listed(values: Vector, masses: Vector) -> Count:
    if (values != np.round(values)).any():
        raise ValueError("the frequency must be a discrete distribution on 0, 1, 2, ...")
    if masses.sum() < 1 - 1e-7:
        raise ValueError("the frequency is spread over too many counts to list")
    values, masses = values[masses > 1e-40], masses[masses > 1e-40] / masses.sum()
    mean = float(values @ masses)

    def log_pgf(w: Any) -> Any:
        logs = np.atleast_1d(_log1p(w))
        logs = np.where(np.real(logs) < -700, -700, logs)
        total = np.zeros_like(logs)
        for start in range(0, len(values), _BLOCK):
            powers = values[start : start + _BLOCK] - values[0]
            alive = np.real(logs) * powers[0] > -60
            total[alive] += np.exp(logs[alive, None] * powers) @ masses[start : start + _BLOCK]
        return (np.log(total + 1e-300) + values[0] * logs).reshape(np.shape(w))

    return Count(mean, float((values - mean) ** 2 @ masses), values[0], values[-1], log_pgf)
