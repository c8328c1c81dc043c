"""Portfolio choice over scenarios. Each model returns shares that sum to 1, none of them negative."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, minimize

from ..curve import Vector
from ..refusal import Refusal
from .market import Scenarios
from .programme import Limit, solve_linear

_LEAST_WEALTH = 1e-4


def minimum_cvar(
    scenarios: Scenarios, level: float, target: float | None = None, limits: Sequence[Limit] = ()
) -> Vector:
    """Rockafellar and Uryasev's (2000) linear programme, at an expected return of at least `target`."""
    count, assets = scenarios.returns.shape

    def on_shares(rows: Vector, low: float, high: float = np.inf) -> LinearConstraint:
        return LinearConstraint(np.pad(np.atleast_2d(rows), ((0, 0), (0, 1 + count))), low, high)

    # The variables are the shares, the value at risk, and each scenario's loss beyond it.
    beyond = sparse.hstack([scenarios.returns, np.ones((count, 1)), sparse.eye_array(count)], "csr")
    required = {str(limit): on_shares(limit.rows(assets), 0) for limit in limits}
    if target is not None:
        required[f"an expected return of at least {target:.2%}"] = on_shares(scenarios.market.mean, target)
    costs = np.concatenate([np.zeros(assets), [1], scenarios.probabilities / (1 - level)])
    lowest = np.where(np.arange(len(costs)) == assets, -np.inf, 0)
    always = [LinearConstraint(beyond, 0), on_shares(np.ones(assets), 1, 1)]
    return solve_linear(costs, always, required, lowest)[:assets].clip(0)


def expected_utility(scenarios: Scenarios, aversion: float = 1.0, limits: Sequence[Limit] = ()) -> Vector:
    """The highest expected utility of wealth at a constant relative risk `aversion`; 1 is the logarithm."""
    growth, assets = 1 + scenarios.returns, scenarios.returns.shape[1]
    whole = LinearConstraint(np.ones((1, assets)), 1, 1)
    required = {str(limit): LinearConstraint(limit.rows(assets), 0) for limit in limits}
    start = solve_linear(-growth.min(axis=0), [whole], required)

    def cost(shares: Vector) -> tuple[float, Vector]:
        """Less the log of the certainty equivalent, which has the same optimum and is better scaled."""
        wealth = np.maximum(growth @ shares, _LEAST_WEALTH)
        weights = scenarios.probabilities * wealth ** (1 - aversion)
        value = weights @ np.log(wealth) if aversion == 1 else np.log(weights.sum()) / (1 - aversion)
        return -float(value), -(weights / weights.sum() / wealth) @ growth

    found = minimize(
        cost,
        start,
        method="SLSQP",
        jac=True,
        bounds=[(0, 1)] * assets,
        constraints=[whole, *required.values()],
        options={"ftol": 1e-14, "maxiter": 1000},
    )
    # A concave objective is within this much of its optimum, whatever the solver reports.
    slope = cost(found.x)[1]
    if slope @ (found.x - solve_linear(slope, [whole], required)) > 1e-6:
        raise Refusal("not_solved", f"The solver found no optimum: {found.message}")
    return found.x.clip(0)
