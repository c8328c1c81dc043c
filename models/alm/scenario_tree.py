"""A plan over several stages, with transaction costs. Decisions belong to nodes, so none sees the future."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray
from scipy import linalg, sparse
from scipy.optimize import LinearConstraint

from ...data.tabular import Tabular, frame_of
from ..curve import Vector
from ..refusal import Refusal
from .market import Market, Scenarios
from .programme import Limit, solve_linear

_MOST_NODES = 6_000


@dataclass(frozen=True, eq=False)
class Tree:
    """Arrays by node. The root is the first, with parent -1; all leaves lie at the last stage."""

    parent: NDArray[np.int64]
    stage: NDArray[np.int64]
    probability: Vector
    """Of reaching the node from the root."""
    prices: Vector
    """By node and asset, with income reinvested."""

    @classmethod
    def grown(cls, prices: ArrayLike, stages: Sequence[Scenarios]) -> Self:
        """From today's prices, with every node of a stage branching into that stage's returns."""
        nodes = 1 + np.cumprod([float(len(each.returns)) for each in stages]).sum()
        if nodes > _MOST_NODES:
            message = f"The tree would have {nodes:,.0f} nodes, and {_MOST_NODES:,} are the most."
            raise Refusal("tree_too_large", f"{message} Plan fewer years, or use fewer classes of asset.")
        parents, chances, values = [np.array([-1])], [np.ones(1)], [np.asarray(prices, dtype=float)[None]]
        for branches in stages:
            last = sum(map(len, parents)) - len(parents[-1]) + np.arange(len(parents[-1]))
            parents.append(last.repeat(len(branches.returns)))
            chances.append(np.outer(chances[-1], branches.probabilities).ravel())
            values.append((values[-1][:, None] * (1 + branches.returns)).reshape(-1, values[0].size))
        stage = np.arange(len(parents)).repeat([len(each) for each in parents])
        return cls(np.concatenate(parents), stage, np.concatenate(chances), np.vstack(values))


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Tabular):
    """What to hold in each node of a tree."""

    tree: Tree
    holdings: Vector
    """Units by node and asset, after that node's trades and payments."""
    costs: Vector
    """Of each node's trades."""

    @property
    def values(self) -> Vector:
        return (self.holdings * self.tree.prices).sum(axis=1)

    @property
    def expected_final_value(self) -> float:
        return float(self.tree.probability * (self.tree.stage == self.tree.stage[-1]) @ self.values)

    def to_frame(self) -> pl.DataFrame:
        """A row for each node, with the units that it holds of each asset."""
        tree, units = self.tree, {f"units_{at}": held for at, held in enumerate(self.holdings.T)}
        nodes = {"parent": tree.parent, "stage": tree.stage, "probability": tree.probability}
        return frame_of(
            node=np.arange(len(tree.stage)), **nodes, **units, value=self.values, costs=self.costs
        )

    def _remarks(self) -> list[str]:
        return [f"The expected final value is {self.expected_final_value:,.2f}."]


def matching_branches(market: Market) -> Scenarios:
    """One more equally likely scenario than there are assets: the fewest with these means and covariances."""
    count = len(market.mean) + 1
    returns = market.mean + np.sqrt(count) * linalg.helmert(count).T @ market.root
    if returns.min() <= -1:
        raise Refusal(
            "too_volatile", "An asset is too volatile for a tree of so few branches: give scenarios."
        )
    return Scenarios.of(returns)


def plan_portfolio(
    tree: Tree,
    opening: ArrayLike,
    outgo: ArrayLike,
    cost: ArrayLike,
    floors: ArrayLike = 0.0,
    limits: Sequence[Limit] = (),
) -> Plan:
    """The highest expected final value, from `opening` units.

    `outgo` (payments less new money), `cost` (a share of each trade) and `floors` (on the value after both)
    run by stage from 0, or are one number for all. `limits` hold at every node but the leaves.
    """
    (nodes, assets), last = tree.prices.shape, int(tree.stage[-1])
    outgo, cost, floors = (np.broadcast_to(each, last + 1)[tree.stage] for each in (outgo, cost, floors))
    opening = np.asarray(opening, dtype=float)
    scale = max(float(opening @ tree.prices[0]), float(np.abs(outgo).max())) or 1.0
    # The variables are the units held, bought and sold, each by node and asset.
    same, none = sparse.eye_array(nodes * assets), sparse.csr_array((nodes, nodes * assets))
    inherits = sparse.coo_array((np.ones(nodes - 1), (np.arange(1, nodes), tree.parent[1:])), (nodes, nodes))
    carried = same - sparse.kron(inherits, sparse.eye_array(assets))
    start: Any = np.pad(opening / scale, (0, (nodes - 1) * assets))

    def valued(weights: Vector) -> Any:
        places = np.arange(nodes).repeat(assets), np.arange(nodes * assets)
        return sparse.csr_array(((tree.prices * weights).ravel(), places))

    def on_holdings(weights: Vector, where: NDArray[np.bool_]) -> Any:
        return sparse.csr_array(sparse.hstack([valued(weights), none, none]))[np.flatnonzero(where)]

    raised = sparse.csr_array(sparse.hstack([none, -valued(1 + cost[:, None]), valued(1 - cost[:, None])]))
    required = {
        str(limit): LinearConstraint(
            sparse.vstack([on_holdings(row, tree.stage < last) for row in limit.rows(assets)]), 0
        )
        for limit in limits
    }
    always = [LinearConstraint(sparse.hstack([carried, -same, same]), start, start)]
    for stage in range(last, -1, -1):
        here = tree.stage == stage
        due, floor = outgo[here][0], floors[here][0]
        paid = LinearConstraint(raised[np.flatnonzero(here)], due / scale, due / scale)
        if due > 0:
            required[f"paying {due:,.0f} at stage {stage} in every scenario"] = paid
        else:
            always.append(paid)
        if floor > 0:
            name = f"a value of at least {floor:,.0f} at stage {stage} in every scenario"
            required[name] = LinearConstraint(on_holdings(np.ones(assets), here), floor / scale)
    final = tree.probability[tree.stage == last] @ on_holdings(np.ones(assets), tree.stage == last)
    held, bought, sold = scale * solve_linear(-final, always, required).clip(0).reshape(3, nodes, assets)
    return Plan(tree, held, cost * ((bought + sold) * tree.prices).sum(axis=1))
