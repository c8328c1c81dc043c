"""Li's (1995) joint choice of investments and underwriting. All amounts are multiples of the capital."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from ...data.tabular import Tabular, frame_of
from ..curve import Vector
from .market import Market
from .programme import Limit, solve_cone


@dataclass(frozen=True, eq=False)
class Insurer:
    market: Market
    """Normal returns of the investments, followed by the lines' profits for a unit of premium."""
    funds: ArrayLike
    """By line, what a unit of premium leaves to invest."""
    premium: float
    """Of all lines together."""
    least: ArrayLike = 0.0
    most: ArrayLike = np.inf
    """Bounds on each line's premium."""
    saleable: ArrayLike = 1.0
    """By investment, the cash that a unit yields within the year. At 1 it also yields its return."""
    other_funds: float = 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Strategy(Tabular):
    """What to invest and what to write, with the return on capital that this gives."""

    investments: Vector
    premiums: Vector
    expected_return: float
    volatility: float
    probability: float
    """Of reaching the target return."""
    _plotted = ("amount",)

    def to_frame(self) -> pl.DataFrame:
        """A row for each investment and then for each line's premium, numbered from 0."""
        investments = [f"investment {at}" for at in range(len(self.investments))]
        premiums = [f"premium {at}" for at in range(len(self.premiums))]
        return frame_of(item=investments + premiums, amount=np.r_[self.investments, self.premiums])

    def _remarks(self) -> list[str]:
        return [
            f"The expected return is {self.expected_return:.2%}, with a volatility of {self.volatility:.2%}.",
            f"It reaches the target with probability {self.probability:.1%}.",
        ]


def chance_constrained(
    insurer: Insurer, target: float, cash_needed: float, shortfall: float, limits: Sequence[Limit] = ()
) -> Strategy:
    """The strategy that is most likely to return `target`.

    It may lack `cash_needed` within the year with probability `shortfall` at most.
    """
    import cvxpy as cp

    market, funds = insurer.market, np.asarray(insurer.funds, dtype=float)
    assets = len(market.mean) - len(funds)
    saleable = np.broadcast_to(np.asarray(insurer.saleable, dtype=float), assets)
    earning = np.append(saleable == 1, np.ones(len(funds)))
    # Every amount is multiplied by `unit`, chosen so that the excess return is fixed. The ratio of that
    # excess to the volatility then becomes a cone programme.
    amounts, unit = cp.Variable(len(market.mean), nonneg=True), cp.Variable(nonneg=True)
    invested, written = amounts[:assets], amounts[assets:]
    cash = saleable @ invested + (earning * market.mean) @ amounts
    margin = NormalDist().inv_cdf(1 - shortfall) * cp.norm((market.root * earning) @ amounts)
    always = [
        cp.sum(invested) == (1 + insurer.other_funds) * unit + funds @ written,
        cp.sum(written) == insurer.premium * unit,
        unit >= 1e-4,  # at zero every requirement would hold
    ]
    beaten = f"an expected return on capital above {target:.2%}"
    required = {str(limit): limit.rows(assets) @ invested >= 0 for limit in limits} | {
        "the lines' least premiums": written >= np.asarray(insurer.least) * unit,
        "the lines' highest premiums": written <= np.minimum(insurer.most, insurer.premium) * unit,
        f"cash of {cash_needed:.2f} times the capital with probability {1 - shortfall:.1%}": (
            cash - margin >= cash_needed * unit
        ),
        beaten: market.mean @ amounts - target * unit == 0.1,
    }
    solve_cone(cp.norm(market.root @ amounts), always, required)
    chosen = (np.asarray(amounts.value) / np.asarray(unit.value)).round(8).clip(0)
    mean, volatility = float(market.mean @ chosen), market.volatility(chosen)
    probability = NormalDist().cdf((mean - target) / volatility) if volatility else 1.0
    return Strategy(chosen[:assets], chosen[assets:], mean, volatility, probability)
