"""Portfolio choice by mean and variance. Each model returns shares that sum to 1, none of them negative."""

from collections.abc import Callable, Sequence
from statistics import NormalDist
from typing import Any

import cvxpy as cp
import numpy as np

from ..curve import Vector
from ..refusal import Refusal
from .market import Market
from .programme import Limit, solve_cone

Limits = Sequence[Limit]


def minimum_variance(market: Market, target: float | None = None, limits: Limits = ()) -> Vector:
    """Markowitz (1952): the least variance at an expected return of at least `target`."""

    def required(mean: Any, _: Any) -> dict[str, Any]:
        return {} if target is None else {f"an expected return of at least {target:.2%}": mean >= target}

    return _choose(market, limits, lambda _, risks: cp.norm(risks), required)


def maximum_return(market: Market, volatility: float | None = None, limits: Limits = ()) -> Vector:
    """The highest expected return at a standard deviation of at most `volatility`."""

    def required(_: Any, risks: Any) -> dict[str, Any]:
        if volatility is None:
            return {}
        return {f"a volatility of at most {volatility:.2%}": cp.norm(risks) <= volatility}

    return _choose(market, limits, lambda mean, _: -mean, required)


def mean_variance(market: Market, aversion: float, limits: Limits = ()) -> Vector:
    """The highest expected return less `aversion` times the variance."""
    return _choose(market, limits, lambda mean, risks: aversion * cp.sum_squares(risks) - mean)


def mean_deviation(market: Market, aversion: float, limits: Limits = ()) -> Vector:
    """The highest expected return less `aversion` times the standard deviation."""
    return _choose(market, limits, lambda mean, risks: aversion * cp.norm(risks) - mean)


def kataoka(market: Market, level: float, limits: Limits = ()) -> Vector:
    """Kataoka's model: the highest floor that a normal return stays above with probability `level`."""
    if level < 0.5:
        raise Refusal("not_convex", "Kataoka's model needs a probability of at least one half.")
    return mean_deviation(market, NormalDist().inv_cdf(level), limits)


def safety_first(market: Market, threshold: float, limits: Limits = ()) -> Vector:
    """The least Chebyshev bound on missing `threshold`: the most standard deviations above it."""
    # Scaled so that the excess return is fixed, the ratio becomes a cone programme.
    excess = market.mean - threshold
    scaled = cp.Variable(len(excess), nonneg=True)
    beaten = {f"an expected return above {threshold:.2%}": excess @ scaled == (np.abs(excess).max() or 1.0)}
    solve_cone(cp.norm(market.root @ scaled), [], _within(limits, scaled) | beaten)
    return _shares(scaled)


def efficient_frontier(market: Market, points: int = 12, limits: Limits = ()) -> Vector:
    """A portfolio a row, from the least risky to the most rewarding, evenly spaced in expected return."""
    safest, boldest = minimum_variance(market, None, limits), maximum_return(market, None, limits)
    targets = np.linspace(market.mean @ safest, market.mean @ boldest, points)[1:-1]
    return np.array([safest, *(minimum_variance(market, target, limits) for target in targets), boldest])


def _within(limits: Limits, amounts: Any) -> dict[str, Any]:
    return {str(limit): limit.rows(amounts.size) @ amounts >= 0 for limit in limits}


def _choose(
    market: Market,
    limits: Limits,
    cost: Callable[[Any, Any], Any],
    required: Callable[[Any, Any], dict[str, Any]] = lambda mean, risks: {},
) -> Vector:
    shares = cp.Variable(len(market.mean), nonneg=True)
    terms = market.mean @ shares, market.root @ shares
    solve_cone(cost(*terms), [cp.sum(shares) == 1], _within(limits, shares) | required(*terms))
    return _shares(shares)


def _shares(amounts: cp.Variable) -> Vector:
    held = np.asarray(amounts.value, dtype=float)
    held = np.where(held > 1e-7 * held.sum(), held, 0.0)
    return held / held.sum()
