"""A line's gross risk priced by each principle and each utility."""

from collections.abc import Callable

import numpy as np

from ...data.results import Results
from ...data.settings.risk import LineRisk
from ..refusal import Refusal
from . import principles
from .distributions.aggregate import Aggregate
from .distributions.loss import Loss
from .distributions.sizes import payment
from .tables import PRINCIPLES, UTILITY_PREMIUMS
from .utility import Utility, highest_premium, lowest_premium

_NEVER = 1e-9


def principle_tables(
    line: str, total: Aggregate, capital: float, premium: float, settings: LineRisk
) -> Results:
    """`capital` stands behind the line, and `premium` is what it has for claims."""
    chosen, target, cost = settings.principles, settings.ruin_target, settings.cost_of_capital
    wealth = chosen.wealth or capital + premium
    aversion = chosen.aversion or 1 / wealth
    utilities = [
        Utility(kind, chosen.power if kind == "power" else aversion)
        for kind in dict.fromkeys(chosen.utilities)
    ]
    own = Utility(chosen.zero_utility, chosen.power if chosen.zero_utility == "power" else aversion)

    def bounded(utility: Utility) -> Aggregate | Loss:
        """No count has a ceiling, so a utility without debts would refuse every line but for this cut."""
        needs_cut = utility.kind in ("logarithmic", "power") and total.sf(wealth) < _NEVER
        return payment(total, limit=min(wealth, total.isf(_NEVER))) if needs_cut else total

    for_target = f"ruin {target:.4g}, cost of capital {cost:.4g}"

    def on_capital() -> float:
        if not capital:
            raise Refusal("no_capital", "The line has no unexpected loss, and no capital is stated.")
        return principles.ruin_premium(total, capital, target, cost)

    rules: dict[str, tuple[str, Callable[[], float]]] = {
        "net": ("", lambda: principles.net(total)),
        "expected_value": (
            f"loading {chosen.loading:.4g}",
            lambda: principles.expected_value(total, chosen.loading),
        ),
        "variance": (
            f"{aversion / 2:.3g} times the variance",
            lambda: principles.variance(total, aversion / 2),
        ),
        "standard_deviation": (
            f"{chosen.deviations:.4g} standard deviations",
            lambda: principles.standard_deviation(total, chosen.deviations),
        ),
        "exponential": (f"aversion {aversion:.3g}", lambda: principles.exponential(total, aversion)),
        "zero_utility": (f"{own.kind} utility", lambda: principles.zero_utility(bounded(own), own, wealth)),
        "swiss": (
            f"share {chosen.swiss_share:.4g}",
            lambda: principles.swiss(total, lambda x: np.maximum(x, 0) ** 2, chosen.swiss_share),
        ),
        "dutch": (
            f"weight {chosen.dutch_weight:.4g}, multiple {chosen.dutch_multiple:.4g}",
            lambda: principles.dutch(total, chosen.dutch_weight, chosen.dutch_multiple),
        ),
        "percentile": (
            f"level {chosen.percentile:.6g}",
            lambda: principles.percentile(total, chosen.percentile),
        ),
        "ruin": (for_target, on_capital),
        "cheapest_capital": (for_target, lambda: principles.cheapest_capital(total, target, cost).premium),
    }
    rows = []
    for name in dict.fromkeys(chosen.show):
        value, remark = _attempt(rules[name][1])
        behind = {"ruin": capital, "cheapest_capital": (value - total.mean()) / (2 * cost)}.get(name)
        figures = {"premium": value, "loading": value / total.mean() - 1, "capital": behind}
        rows.append(
            PRINCIPLES.of(line=line, principle=name, parameters=rules[name][0], remark=remark, **figures)
        )
    for utility in utilities:
        highest, why_not = _attempt(
            lambda utility=utility: highest_premium(bounded(utility), utility, wealth)
        )
        lowest, nor = _attempt(lambda utility=utility: lowest_premium(bounded(utility), utility, wealth))
        parameter = utility.parameter if utility.kind in ("exponential", "power") else None
        figures = {"parameter": parameter, "wealth": wealth, "highest": highest, "lowest": lowest}
        rows.append(UTILITY_PREMIUMS.of(line=line, utility=utility.kind, remark=why_not or nor, **figures))
    return Results.gather(rows)


def _attempt(premium: Callable[[], float]) -> tuple[float, str | None]:
    try:
        return premium(), None
    except Refusal as refusal:
        return np.nan, str(refusal)
