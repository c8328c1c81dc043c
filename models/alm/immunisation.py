"""The cheapest portfolio that meets Redington's conditions and a floor on its value at risk."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from ...data.frames import bad_argument
from ...data.tabular import Tabular, frame_of
from ..curve import Curve, Vector
from ..refusal import Refusal
from .market import Market
from .programme import Limit, solve_cone
from .sensitivity import CashFlows


@dataclass(frozen=True, eq=False)
class Floor:
    """The portfolio must be worth `amount` at a later date, with probability `level`.

    `prices` holds the means and covariances of the bonds' prices at that date, which are taken as normal.
    """

    prices: Market
    amount: float
    level: float


@dataclass(frozen=True, eq=False, repr=False)
class Immunised(Tabular):
    """How many `units` of each bond to buy, and their `cost`."""

    units: Vector
    cost: float
    _plotted = ("units",)

    def to_frame(self) -> pl.DataFrame:
        """A row for each bond, numbered from 0."""
        return frame_of(bond=np.arange(len(self.units)), units=self.units)

    def _remarks(self) -> list[str]:
        return [f"They cost {self.cost:,.2f}."]


def immunise(
    liabilities: CashFlows,
    bonds: Sequence[CashFlows],
    prices: ArrayLike,
    curve: Curve,
    floor: Floor | None = None,
    limits: Sequence[Limit] = (),
) -> Immunised:
    """Value and Fisher-Weil duration equal the liabilities', and convexity is no less."""
    import cvxpy as cp

    owed, prices = liabilities.moments(curve), np.asarray(prices, dtype=float)
    if prices.shape != (len(bonds),):
        raise bad_argument(
            f"prices needs a figure for each of the {len(bonds)} bonds, and has {prices.size}."
        )
    if not owed[0] > 0:
        raise Refusal("no_value", "There is nothing to immunise: the liabilities have no positive value.")
    # In units of the liabilities' value, which keeps the solver's tolerances relative.
    scale, (_, duration, convexity) = owed[0], owed / owed[0]
    moments = np.array([bond.moments(curve) for bond in bonds]).T
    units = cp.Variable(len(bonds), nonneg=True)
    required = {
        f"the liabilities' duration of {duration:.2f} years": moments[1] @ units == duration,
        f"a convexity of at least {convexity:.2f}": moments[2] @ units >= convexity,
    } | {str(limit): limit.rows(len(bonds)) * prices @ units >= 0 for limit in limits}
    if floor:
        margin = NormalDist().inv_cdf(floor.level) * cp.norm(floor.prices.root @ units)
        name = f"a later value of at least {floor.amount:,.0f} with probability {floor.level:.1%}"
        required[name] = floor.prices.mean @ units - margin >= floor.amount / scale
    solve_cone(prices @ units, [moments[0] @ units == 1], required)
    held = np.asarray(units.value, dtype=float)
    held = scale * np.where(held * prices > 1e-7, held, 0.0)
    return Immunised(held, float(prices @ held))
