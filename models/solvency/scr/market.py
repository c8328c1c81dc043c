"""The market risk module (Article 164)."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import nan

from ...alm.sensitivity import CashFlows
from ...curve import Curve
from ...refusal import Refusal
from ..position.investments import PROPERTY, Investments
from ..rules import Rules
from .charge import Charge
from .concentration import concentration_risk
from .currency import currency_risk
from .equity import equity_risk
from .interest import interest_losses
from .spread import spread_risk


@dataclass(frozen=True, eq=False)
class Liabilities:
    """The net best estimate, as market risk needs it."""

    outgo: CashFlows
    curve: Curve
    by_currency: Mapping[str, float]


def market_risk(
    investments: Investments,
    liabilities: Liabilities | None,
    symmetric_adjustment: float | None,
    currency: str,
    rules: Rules,
) -> Charge:
    """`liabilities` is None where a line's provisions are not known."""

    def known() -> Liabilities:
        if liabilities is None:
            raise Refusal("no_provisions", "The net best estimate of a line is not known.")
        return liabilities

    try:
        up, down = interest_losses(investments, known().outgo, known().curve, rules)
        worse, other = ("fall", "rise") if down > up else ("rise", "fall")
        interest = Charge(max(up, down, 0.0), f"A {worse} in rates costs more than a {other}.")
    except Refusal as refusal:
        up, down, interest = nan, nan, Charge(nan, str(refusal))
    buildings = investments.value(PROPERTY)
    parts = {
        "interest_rate": interest,
        "equity": Charge.attempt(lambda: equity_risk(investments, symmetric_adjustment, rules)),
        "property": Charge(0.25 * buildings, exposure=buildings),
        "spread": Charge.attempt(lambda: spread_risk(investments)),
        "concentration": Charge.attempt(lambda: concentration_risk(investments)),
        "currency": Charge.attempt(lambda: currency_risk(investments, known().by_currency, currency)),
    }
    a, b = (0.5, rules.interest_with_spread) if down > max(up, 0) else (0, 0)
    correlations = [
        [1, a, a, b, 0, 0.25],
        [a, 1, 0.75, 0.75, 0, 0.25],
        [a, 0.75, 1, 0.5, 0, 0.25],
        [b, 0.75, 0.5, 1, 0, 0.25],
        [0, 0, 0, 0, 1, 0],
        [0.25, 0.25, 0.25, 0.25, 0, 1],
    ]
    return Charge.of_parts(parts, correlations)
