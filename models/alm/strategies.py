"""Each portfolio programme, set up from a close's balance sheet."""

from dataclasses import replace

import numpy as np
import polars as pl
from scipy.linalg import block_diag

from ...data.results import Results
from ...data.settings.alm import AlmModel
from ..curve import Vector
from ..refusal import Refusal
from ..risk.tables import AGGREGATE_LOSSES, RISK_INPUTS
from .balance import Balance, claim_payments
from .immunisation import Floor, immunise
from .market import Market
from .scenario_portfolios import expected_utility, minimum_cvar
from .scenario_tree import Tree, matching_branches, plan_portfolio
from .tables import ALM_FRONTIER, ALM_PLAN, ALM_STRATEGY, ALM_UNDERWRITING
from .underwriting import Insurer, chance_constrained


def solve(model: AlmModel, balance: Balance) -> Results:
    own = {
        "frontier": _frontier,
        "immunisation": _immunisation,
        "scenario_tree": _scenario_tree,
        "chance_constrained": _chance_constrained,
    }
    if model in own:
        return own[model](balance)
    return balance.portfolio(model, balance.value * _shares(model, balance))


def _shares(model: AlmModel, balance: Balance) -> Vector:
    market, chosen, limits = balance.market, balance.settings, balance.limits
    today = balance.holdings.values / balance.value

    def target(of: Market) -> float:
        return float(of.mean @ today) if chosen.target_return is None else chosen.target_return

    if model == "minimum_cvar":
        return minimum_cvar(balance.scenarios, chosen.level, target(balance.scenarios.market), limits)
    if model == "expected_utility":
        return expected_utility(balance.scenarios, chosen.risk_aversion, limits)
    from . import portfolios

    choose, parameter = {
        "minimum_variance": (portfolios.minimum_variance, target(market)),
        "maximum_return": (portfolios.maximum_return, chosen.most_volatility or market.volatility(today)),
        "mean_variance": (portfolios.mean_variance, chosen.variance_aversion),
        "mean_deviation": (portfolios.mean_deviation, chosen.deviation_aversion),
        "safety_first": (portfolios.safety_first, balance.or_one_year_rate(chosen.threshold_return)),
        "kataoka": (portfolios.kataoka, chosen.level),
    }[model]
    return choose(market, parameter, limits)


def _frontier(balance: Balance) -> Results:
    from .portfolios import efficient_frontier

    market = balance.market
    return Results.gather(
        ALM_FRONTIER.of(
            balance.holdings.classes,
            point=point,
            expected_return=market.mean @ shares,
            volatility=market.volatility(shares),
            share=shares,
        )
        for point, shares in enumerate(efficient_frontier(market, limits=balance.limits), 1)
    )


def _immunisation(balance: Balance) -> Results:
    """From the classes of bonds and cash, each bought at its market value."""
    market, chosen, curve = balance.market, balance.settings, balance.curve
    bonds = {
        place: flows for place in range(len(market.mean)) if (flows := balance.holdings.unit_flows(place))
    }
    if not (places := list(bonds)):
        raise Refusal("no_bonds", "The book holds neither bonds nor cash to immunise with.")
    prices = Market(1 + market.mean[places], market.covariance[np.ix_(places, places)])
    later = balance.liabilities.value(curve) / float(curve.discount(1))
    limits = [
        replace(limit, members=np.flatnonzero(np.isin(places, limit.members)).tolist())
        for limit in balance.limits
        if np.isin(limit.members, places).any()
    ]
    floor = Floor(prices, chosen.floor * later, chosen.level)
    found = immunise(balance.liabilities, list(bonds.values()), np.ones(len(places)), curve, floor, limits)
    return balance.portfolio("immunisation", np.bincount(places, found.units, len(market.mean)).astype(float))


def _scenario_tree(balance: Balance) -> Results:
    """A year's claims are paid at its end, with the interest since they fell due."""
    chosen, liabilities = balance.settings.scenario_tree, balance.liabilities
    branches = balance.scenarios if balance.settings.scenarios else matching_branches(balance.market)
    tree = Tree.grown(np.ones(len(balance.market.mean)), [branches] * chosen.years)
    years = np.arange(chosen.years + 1)
    values = liabilities.amounts * balance.curve.discount(liabilities.times)
    remaining = (liabilities.times > years[:, None]) @ values
    payments = -np.diff(remaining, prepend=remaining[0]) / balance.curve.discount(years) + 0.0
    floors = chosen.cover * remaining / balance.curve.discount(years)
    plan = plan_portfolio(
        tree, balance.holdings.values, payments, chosen.transaction_cost, floors, balance.limits
    )
    stages = [plan.values[tree.stage == year] for year in years]
    return balance.portfolio("scenario_tree", plan.holdings[0]) + ALM_PLAN.of(
        year=years,
        nodes=np.bincount(tree.stage),
        payments=payments,
        floor=floors,
        lowest_value=[each.min() for each in stages],
        expected_value=np.bincount(tree.stage, tree.probability * plan.values),
        highest_value=[each.max() for each in stages],
        expected_costs=np.bincount(tree.stage, tree.probability * plan.costs),
    )


def _chance_constrained(balance: Balance) -> Results:
    chosen, owed = balance.settings.chance_constrained, balance.liabilities.value(balance.curve)
    capital, lines = balance.value - owed, _underwriting(balance)
    if capital <= 0:
        raise Refusal("no_capital", "The assets do not exceed the claims, so there is no capital to earn on.")
    premiums, funds = lines["premium"].to_numpy() / capital, lines["funds"].to_numpy()
    profits = Market.of(lines["margin"].to_numpy(), lines["volatility"].to_numpy(), chosen.correlation)
    stated = "illiquid" in chosen.model_fields_set  # the default names a kind that the book need not hold
    illiquid = {
        name: share for name, share in chosen.illiquid.items() if stated or balance.holdings.named(name)
    }
    saleable = balance.holdings.by_class(illiquid, np.ones(len(balance.market.mean)))
    covariance = np.asarray(block_diag(balance.market.covariance, profits.covariance))
    insurer = Insurer(
        Market(np.append(balance.market.mean, profits.mean), covariance),
        funds,
        premiums.sum(),
        premiums * (1 - chosen.premium_change),
        premiums * (1 + chosen.premium_change),
        saleable,
        other_funds=owed / capital - float(funds @ premiums),
    )
    target, cash = balance.or_one_year_rate(chosen.target_return), balance.liabilities.by_year(2)[0]
    found = chance_constrained(insurer, target, cash / capital, chosen.shortfall_probability, balance.limits)
    return (
        balance.portfolio("chance_constrained", capital * found.investments)
        + ALM_UNDERWRITING.of(lines, chosen_premium=capital * found.premiums)
        + ALM_STRATEGY.of(
            capital=capital,
            target_return=target,
            expected_return=found.expected_return,
            volatility=found.volatility,
            probability=found.probability,
            cash_needed=cash,
        )
    )


def _underwriting(balance: Balance) -> pl.DataFrame:
    """Each modelled line's net result and discounted reserve, for a unit of its gross premium."""
    premiums = (
        balance.results[RISK_INPUTS].select("line", premium="gross_premium").filter(pl.col("premium") > 0)
    )
    years = (
        balance.results[AGGREGATE_LOSSES]
        .sort("line", "basis")
        .unique("line", keep="last", maintain_order=True)
    )
    lines = years.select("line", "expected_profit", "std").join(premiums, on="line", maintain_order="left")
    if lines.is_empty():
        raise Refusal("no_risk_model", "No line has a model of next year's claims and premium.")
    if lacking := lines.filter(pl.any_horizontal(pl.all().is_null()))["line"].to_list():
        message = f"Next year's result has no finite mean and variance for {', '.join(lacking)}."
        raise Refusal("no_variance", message)
    reserves = pl.Series(
        [claim_payments(balance.results, line).value(balance.curve) for line in lines["line"]]
    )
    return lines.with_columns(
        margin=pl.col("expected_profit") / pl.col("premium"),
        volatility=pl.col("std") / pl.col("premium"),
        funds=reserves / lines["premium"],
    )
