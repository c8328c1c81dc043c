"""The balance sheet that the portfolio programmes start from."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from ...data.results import Results
from ...data.settings.alm import AlmSettings
from ..curve import Curve, Vector
from ..refusal import Refusal
from ..reserving.tables import CASH_FLOWS
from .holdings import Holdings
from .market import Market, Scenarios
from .programme import Limit
from .sensitivity import CashFlows
from .tables import ALM_ALLOCATIONS, ALM_PORTFOLIOS


def claim_payments(results: Results, line: str | None = None) -> CashFlows:
    """The booked reserve's cash flows, of one line or of all."""
    flows = results[CASH_FLOWS].filter("selected", pl.col("amount") != 0)
    flows = flows if line is None else flows.filter(line=line)
    return CashFlows.of(flows["years"].to_numpy(), flows["amount"].to_numpy())


@dataclass(frozen=True, eq=False)
class Balance:
    holdings: Holdings
    curve: Curve
    results: Results
    """The close's reserves, and its risk models if it has any."""
    settings: AlmSettings
    seed: int

    @cached_property
    def liabilities(self) -> CashFlows:
        if not (flows := claim_payments(self.results)).times.size:
            raise Refusal("no_reserve", "No line has a booked reserve for the assets to meet.")
        return flows

    @cached_property
    def market(self) -> Market:
        return self.holdings.market(self.settings, self.curve)

    @cached_property
    def scenarios(self) -> Scenarios:
        return self.holdings.scenarios(self.settings, self.market, self.seed)

    @property
    def limits(self) -> list[Limit]:
        return self.holdings.limits(self.settings)

    @property
    def value(self) -> float:
        return float(self.holdings.values.sum())

    def or_one_year_rate(self, given: float | None) -> float:
        return float(self.curve.spot(1)) if given is None else given

    def portfolio(self, model: str, amounts: Vector) -> Results:
        """The rows that describe a portfolio of these amounts by class."""
        level, shares = self.settings.level, amounts / amounts.sum()
        normal, scenario = self.market.risk(amounts, level), self.scenarios.risk(amounts, level)
        return ALM_ALLOCATIONS.of(self.holdings.classes, model=model, share=shares, amount=amounts) + (
            ALM_PORTFOLIOS.of(
                model=model,
                value=amounts.sum(),
                expected_return=self.market.mean @ shares,
                volatility=self.market.volatility(shares),
                level=level,
                normal_var=normal.value_at_risk,
                normal_cvar=normal.cvar,
                scenario_var=scenario.value_at_risk,
                scenario_cvar=scenario.cvar,
            )
        )
