"""Expected utility: the most that a buyer pays for cover, and the least that an insurer takes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from ...data.settings.risk import UtilityName
from ..refusal import Refusal
from .distributions.aggregate import Aggregate, as_total, finite_mean
from .distributions.loss import Loss, Vector
from .distributions.sizes import Distribution, as_loss, transformed

_BEYOND_WEALTH = "The loss can exceed the wealth, and this utility is not defined for a debt."


@dataclass(frozen=True)
class Utility:
    """The utility of wealth v. By `kind` it is v, -exp(-parameter v), log v or v ** parameter."""

    kind: UtilityName
    parameter: float = 0.5

    def __post_init__(self) -> None:
        if self.kind not in get_args(UtilityName):
            raise ValueError(f"there is no {self.kind!r} utility")
        if self.parameter <= 0 or (self.kind == "power" and self.parameter >= 1):
            raise ValueError("risk aversion is positive, and a power lies between 0 and 1")

    def __call__(self, wealth: Any) -> Any:
        if self.kind == "linear":
            return wealth
        if self.kind == "exponential":
            return -np.exp(-self.parameter * wealth)
        held = np.maximum(wealth, 1e-300)
        return np.log(held) if self.kind == "logarithmic" else held**self.parameter


def certainty_equivalent(loss: Aggregate | Loss, aversion: float) -> float:
    """log E[exp(aversion S)] / aversion: the sure cost that exponential utility rates as the loss."""
    if np.isinf(cgf := loss.cgf(aversion)):
        reason = "is heavier than exponential" if not loss.decay else "is too heavy for this risk aversion"
        raise Refusal("heavy_tail", f"The tail {reason}, so exponential utility gives no finite premium.")
    return cgf / aversion


def _insurable(risk: Distribution, share: float) -> Aggregate | Loss:
    if not 0 < share <= 1:
        raise ValueError("the share insured lies above 0 and up to 1")
    return as_total(risk)


def highest_premium(risk: Distribution, utility: Utility, wealth: float = 0.0, share: float = 1.0) -> float:
    """The premium at which a buyer is indifferent to insuring this share of the risk."""
    loss = _insurable(risk, share)
    if utility.kind == "linear":
        return share * finite_mean(loss)
    if utility.kind == "exponential":
        kept = loss.cgf(utility.parameter * (1 - share)) / utility.parameter
        return certainty_equivalent(loss, utility.parameter) - kept
    if loss.upper > wealth:
        raise Refusal("beyond_wealth", _BEYOND_WEALTH)
    x, mass = as_loss(loss).points
    uninsured = mass @ utility(wealth - x)
    return solve(lambda d: uninsured - mass @ utility(wealth - d - (1 - share) * x), 0, share * loss.upper)


def lowest_premium(risk: Distribution, utility: Utility, wealth: float = 0.0, share: float = 1.0) -> float:
    """The premium at which an insurer is indifferent to taking this share: the zero utility principle."""
    loss = _insurable(risk, share)
    if utility.kind == "linear":
        return share * finite_mean(loss)
    if utility.kind == "exponential":
        return share * certainty_equivalent(loss, share * utility.parameter)
    if np.isinf(loss.upper) or wealth <= 0:
        raise Refusal("beyond_wealth", _BEYOND_WEALTH)
    x, mass = transformed(loss, lambda x: share * x).points
    most = share * loss.upper
    return solve(lambda d: mass @ utility(wealth + d - x) - utility(wealth), max(most - wealth, 0), most)


def risky_share(returns: ArrayLike, probabilities: ArrayLike, safe_return: float, utility: Utility) -> float:
    """The share of a unit of wealth, from 0 to 1, to put in a risky asset. Returns include the stake."""
    gains: Vector = np.asarray(returns, dtype=float) - safe_return
    mass = np.asarray(probabilities, dtype=float)

    def marginal(share: float) -> float:
        wealth = safe_return + share * gains
        if utility.kind == "exponential":
            return float(mass @ (gains * np.exp(-utility.parameter * wealth)))
        power = {"linear": 1.0, "logarithmic": 0.0, "power": utility.parameter}[utility.kind]
        return float(mass @ (gains * np.maximum(wealth, 1e-100) ** (power - 1)))

    return solve(lambda share: -marginal(share), 0, 1)


def solve(rising: Callable[[float], Any], low: float, high: float, precision: float = 1e-13) -> float:
    """Where a rising function crosses zero, or the end of the range that comes nearest."""
    if rising(low) >= 0:
        return float(low)
    if rising(high) <= 0:
        return float(high)
    root: Any = brentq(rising, low, high, xtol=precision * high)
    return float(root)
