"""Premium principles. Each gives the premium for a risk, or refuses a tail for which it does not exist."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...data.tabular import Tabular, frame_of
from ..refusal import Refusal
from .distributions.aggregate import as_total, finite_mean
from .distributions.loss import Function
from .distributions.sizes import Distribution, as_loss
from .utility import Utility, certainty_equivalent, lowest_premium, solve


def net(risk: Distribution) -> float:
    return finite_mean(as_total(risk))


def expected_value(risk: Distribution, loading: float) -> float:
    return (1 + loading) * net(risk)


def variance(risk: Distribution, weight: float) -> float:
    mean, spread = _moments(risk)
    return mean + weight * spread


def standard_deviation(risk: Distribution, weight: float) -> float:
    mean, spread = _moments(risk)
    return mean + weight * spread**0.5


def exponential(risk: Distribution, aversion: float) -> float:
    return lowest_premium(risk, Utility("exponential", aversion))


def zero_utility(risk: Distribution, utility: Utility, wealth: float = 0.0) -> float:
    return lowest_premium(risk, utility, wealth)


def swiss(risk: Distribution, weighting: Function, share: float) -> float:
    """The D of E[z(S - share D)] = z((1 - share) D), for a rising, convex weighting z."""
    if not 0 <= share <= 1:
        raise ValueError("the Swiss principle's share lies between 0 and 1")
    loss = as_loss(risk)
    mean = finite_mean(loss)
    x, mass = loss.points
    with np.errstate(over="ignore", invalid="ignore"):
        terms = mass * np.abs(weighting(x - share * mean))
        remote = loss.sf(x) < 1e3 * loss.beyond
        if not np.isfinite(terms.sum()) or terms[remote].sum() > 0.01 * terms.sum():
            raise Refusal("heavy_tail", "The tail is too heavy for this weighting to have an expectation.")

        def surplus(d: float) -> float:
            return float(weighting(np.array([(1 - share) * d]))[0] - mass @ weighting(x - share * d))

        high = 2 * mean
        while high < x.max() and surplus(high) < 0:
            high *= 2
        return solve(surplus, 0, min(high, x.max()))


def dutch(risk: Distribution, weight: float, multiple: float = 1.0) -> float:
    """E[S] + weight E[max(S - multiple E[S], 0)]."""
    if not (0 < weight <= 1 <= multiple):
        raise ValueError("the Dutch principle needs a weight above 0 and up to 1, and a multiple from 1")
    loss = as_total(risk)
    mean = finite_mean(loss)
    return mean + weight * loss.stop_loss(multiple * mean)


def percentile(risk: Distribution, level: float) -> float:
    return as_total(risk).ppf(level)


def ruin_premium(
    risk: Distribution, capital: float, probability: float, cost_of_capital: float = 0.0
) -> float:
    """The premium at which Lundberg's bound on ruin is the target, plus the return owed on the capital."""
    if not (capital > 0 and 0 < probability < 1):
        raise ValueError("give a positive capital, and a probability between 0 and 1")
    return (
        certainty_equivalent(as_total(risk), -float(np.log(probability)) / capital)
        + cost_of_capital * capital
    )


@dataclass(frozen=True, repr=False)
class CheapestCapital(Tabular):
    capital: float
    premium: float

    def to_frame(self) -> pl.DataFrame:
        return frame_of(**vars(self))


def cheapest_capital(risk: Distribution, probability: float, cost_of_capital: float) -> CheapestCapital:
    """The capital at which `ruin_premium` is least when the total is taken as normal, and that premium."""
    if not (cost_of_capital > 0 and 0 < probability < 1):
        raise ValueError("give a positive cost of capital, and a probability between 0 and 1")
    mean, spread = _moments(risk)
    capital = float(np.sqrt(-spread * np.log(probability) / (2 * cost_of_capital)))
    return CheapestCapital(capital, mean + 2 * cost_of_capital * capital)


def _moments(risk: Distribution) -> tuple[float, float]:
    loss = as_total(risk)
    mean = finite_mean(loss)
    if np.isinf(loss.var()):
        raise Refusal("infinite_variance", "The tail is so heavy that the variance is infinite.")
    return mean, loss.var()
