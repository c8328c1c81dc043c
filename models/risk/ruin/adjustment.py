"""The adjustment coefficient R, and what Lundberg and Cramér derive from it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from ...refusal import Refusal
from ..distributions.aggregate import Aggregate, as_total
from ..distributions.loss import Loss, pointwise
from ..distributions.sizes import Distribution, as_loss

NO_MARGIN = "The premium does not exceed the expected claims, so ruin is certain."
HEAVY_TAIL = "The tail is heavier than exponential, so there is no adjustment coefficient."
_NO_ROOT = "The equation of the adjustment coefficient has no positive root."


def adjustment_coefficient(severity: Distribution, loading: float) -> float:
    """With Poisson arrivals in continuous time: the r > 0 of E[exp(r X)] = 1 + (1 + loading) E[X] r."""
    size = as_loss(severity)
    premium = (1 + loading) * size.mean()
    _require_coefficient(size, premium)
    guess = 2 * loading * size.mean() / size.moment(2)
    root = _root(lambda r: size.growth(r) - premium, guess, size.decay)
    # An inverse Gaussian's generating function stays finite up to its edge, and may never reach the line.
    if root > 0.99 * size.decay and np.ptp(np.diff(np.log(size.sf(size.knots[-1] * np.r_[1:4] / 3)))) > 0.35:
        raise Refusal("no_coefficient", _NO_ROOT)
    return root


def discrete_adjustment_coefficient(total: Distribution, premium: float) -> float:
    """When the surplus is looked at once a period: the positive root of E[exp(r S)] = exp(r premium)."""
    loss = as_total(total)
    _require_coefficient(loss, premium)
    if premium >= loss.upper:
        raise Refusal("no_ruin", "No loss can exceed the premium, so there is no ruin and no coefficient.")
    return _root(
        lambda r: loss.cgf(r) / r - premium, approximate_adjustment_coefficient(loss, premium), loss.decay
    )


def approximate_adjustment_coefficient(total: Distribution, premium: float) -> float:
    """2 (premium - E[S]) / Var[S], which is exact for a normal total."""
    loss = as_total(total)
    _require_margin(loss, premium)
    if not 0 < loss.var() < np.inf:
        raise Refusal("no_variance", "The approximation needs a finite, positive variance.")
    return 2 * (premium - loss.mean()) / loss.var()


def lundberg_bounds(severity: Distribution, loading: float, capital: ArrayLike) -> tuple[Any, Any]:
    """A lower and an upper bound on the ruin probability. The lower is 0 unless claims are bounded."""
    size = as_loss(severity)
    r = adjustment_coefficient(size, loading)
    lower = pointwise(lambda u: np.exp(-r * (np.maximum(u, 0) + size.upper)), capital)
    return lower, pointwise(lambda u: np.exp(-r * np.maximum(u, 0)), capital)


def cramer_lundberg(severity: Distribution, loading: float, capital: ArrayLike) -> Any:
    """C exp(-R capital), which the ruin probability approaches as the capital grows."""
    size = as_loss(severity)
    r = adjustment_coefficient(size, loading)
    constant = loading * size.mean() / (r * size.growth(r, order=1))
    return pointwise(lambda u: constant * np.exp(-r * u), capital)


def _require_margin(loss: Aggregate | Loss, premium: float) -> None:
    if not premium > loss.mean():
        raise Refusal("no_margin", NO_MARGIN)


def _require_coefficient(loss: Aggregate | Loss, premium: float) -> None:
    if not loss.decay:
        raise Refusal("heavy_tail", HEAVY_TAIL)
    _require_margin(loss, premium)


def _root(excess: Callable[[float], float], guess: float, edge: float) -> float:
    """The root of a function that rises from below zero on (0, edge)."""
    low, high = 0.0, min(guess, edge / 2)
    for _ in range(200):
        value = excess(high)
        if not np.isfinite(value):
            edge, high = high, (low + high) / 2
        elif value < 0:
            low, high = high, min(2 * high, (high + edge) / 2)
        else:
            root: Any = brentq(excess, low or high * 1e-9, high, xtol=1e-14 * high)
            return float(root)
    raise Refusal("no_coefficient", _NO_ROOT)
