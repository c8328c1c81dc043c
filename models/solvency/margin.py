"""The risk margin, with capital running off in proportion to the net best estimate."""

from dataclasses import dataclass

import numpy as np

from ...transforms.triangle import Vector
from ..curve import Curve
from ..refusal import Refusal
from .rules import Rules


@dataclass(frozen=True, eq=False)
class RiskMargin:
    """By year from the valuation date on."""

    net_best_estimate: Vector
    capital: Vector
    weight: Vector
    discount_factor: Vector
    cost: Vector

    @property
    def total(self) -> float:
        return float(self.cost.sum())


def run_off(years: Vector, amounts: Vector, curve: Curve, horizon: int) -> Vector:
    """The value at the start of each of `horizon` years of the amounts then still to come."""
    starts = np.arange(horizon)
    return (years > starts[:, None]) @ (amounts * curve.discount(years)) / curve.discount(starts)


def risk_margin(capital: float, net_best_estimate: Vector, curve: Curve, rules: Rules) -> RiskMargin:
    """CoC x the sum over t of w(t) SCR(t) / (1 + r(t + 1))^(t + 1), where `capital` is SCR(0).

    A later year whose best estimate is negative, as when only recoveries remain, needs no capital.
    """
    if net_best_estimate[0] <= 0 < capital:
        raise Refusal(
            "no_run_off", "The net best estimate is not positive, so capital cannot run off with it."
        )
    years = np.arange(len(net_best_estimate))
    held = capital * np.maximum(net_best_estimate, 0) / (net_best_estimate[0] or 1.0)
    weight, discount = np.maximum(rules.decay**years, rules.least_weight), curve.discount(years + 1)
    return RiskMargin(
        net_best_estimate, held, weight, discount, rules.cost_of_capital * weight * held * discount
    )
