"""Asset-liability management: curves, durations, risk measures and portfolio programmes."""

from typing import TYPE_CHECKING

from ...data.lazy import lazy_exports

if TYPE_CHECKING:
    from ..curve import Curve
    from .immunisation import Floor, immunise
    from .market import Market, Scenarios
    from .portfolios import (
        efficient_frontier,
        kataoka,
        maximum_return,
        mean_deviation,
        mean_variance,
        minimum_variance,
        safety_first,
    )
    from .programme import Limit
    from .scenario_portfolios import expected_utility, minimum_cvar
    from .scenario_tree import Tree, plan_portfolio
    from .sensitivity import CashFlows, durations, redington
    from .underwriting import Insurer, chance_constrained

__all__ = [
    "CashFlows",
    "Curve",
    "Floor",
    "Insurer",
    "Limit",
    "Market",
    "Scenarios",
    "Tree",
    "chance_constrained",
    "durations",
    "efficient_frontier",
    "expected_utility",
    "immunise",
    "kataoka",
    "maximum_return",
    "mean_deviation",
    "mean_variance",
    "minimum_cvar",
    "minimum_variance",
    "plan_portfolio",
    "redington",
    "safety_first",
]
__getattr__, __dir__ = lazy_exports(__name__)
