"""The risk margin: the cost of holding capital until the obligations have run off."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass

import numpy as np
import polars as pl

from ...data.results import Results
from ...data.tabular import Tabular, frame_of
from ...transforms.arguments import plain_arguments
from ...transforms.triangle import Vector
from ..curve import Curve
from ..refusal import Refusal
from .provisions import Cover, Flows
from .rules import Rules
from .tables import RUN_OFF


@dataclass(frozen=True, eq=False, repr=False)
class RiskMargin(Tabular):
    """By year from the valuation date on."""

    net_best_estimate: Vector
    capital: Vector
    weight: Vector
    discount_factor: Vector
    cost: Vector
    _plotted = ("cost",)

    @property
    def total(self) -> float:
        return float(self.cost.sum())

    def to_frame(self) -> pl.DataFrame:
        """A row for each year."""
        return frame_of(year=np.arange(len(self.cost)), **asdict(self))

    def _remarks(self) -> list[str]:
        return [f"The risk margin is {self.total:,.2f}."]


def run_off(years: Vector, amounts: Vector, curve: Curve, horizon: int) -> Vector:
    """The value at the start of each of `horizon` years of the amounts then still to come."""
    starts = np.arange(horizon)
    return (years > starts[:, None]) @ (amounts * curve.discount(years)) / curve.discount(starts)


def line_run_off(line: str, claims: Flows, cover: Cover, curve: Curve) -> Results:
    """The volumes on which a line's capital is projected. Unexpired cover turns into claims as it runs."""
    both = (claims, cover.flows())
    years = np.concatenate([flows.years for flows in both])
    starts = np.arange(int(np.ceil(years.max())))

    def left(amounts: Iterable[Vector]) -> Vector:
        return run_off(years, np.concatenate(list(amounts)), curve, len(starts))

    paid_at, amounts = cover.claims()
    has_run = cover.earned_at < starts[:, None]
    occurred = [
        run_off(paid_at[rows].ravel(), amounts[rows].ravel(), curve, len(starts))[start]
        for start, rows in enumerate(has_run)
    ]
    net_claims = run_off(claims.years, claims.gross - claims.ceded.sum(axis=0), curve, len(starts))
    kept, to_earn = 1 - cover.ceded_shares.sum(), ~has_run @ cover.schedule
    return RUN_OFF.of(
        line=line,
        year=starts,
        gross_to_earn=to_earn,
        net_to_earn=kept * to_earn,
        net_claims=net_claims + (kept + cover.claims_handling) * np.array(occurred),
        recoveries=left(flows.recoveries.sum(axis=0) for flows in both),
        best_estimate=left(flows.gross for flows in both),
        net_best_estimate=left(flows.gross - flows.ceded.sum(axis=0) for flows in both),
    )


@plain_arguments
def risk_margin(capital: float, net_best_estimate: Vector, curve: Curve, rules: Rules) -> RiskMargin:
    """The simplest risk margin, in which `capital` runs off in proportion to the net best estimate.

    A later year whose best estimate is negative, as when only recoveries remain, needs no capital.
    """
    if net_best_estimate[0] <= 0 < capital:
        raise Refusal(
            "no_run_off", "The net best estimate is not positive, so capital cannot run off with it."
        )
    held = capital * np.maximum(net_best_estimate, 0) / (net_best_estimate[0] or 1.0)
    return cost_of_capital(held, net_best_estimate, curve, rules)


def cost_of_capital(held: Vector, net_best_estimate: Vector, curve: Curve, rules: Rules) -> RiskMargin:
    """CoC x the sum over t of w(t) SCR(t) / (1 + r(t + 1))^(t + 1), where `held` is SCR(t)."""
    years = np.arange(len(held))
    weight, discount = np.maximum(rules.decay**years, rules.least_weight), curve.discount(years + 1)
    return RiskMargin(
        net_best_estimate, held, weight, discount, rules.cost_of_capital * weight * held * discount
    )
