"""Linear and cone programmes with named requirements, so that an infeasible one can say which clash."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, milp

from ...data.frames import bad_argument
from ..curve import Vector
from ..refusal import Refusal

_INFEASIBLE = 2
# Shares are only as exact as the root of the gap. Clarabel cannot always close it so far, and now and then
# stalls on an infeasible problem.
_ATTEMPTS: tuple[dict[str, Any], ...] = (
    *({"solver": "CLARABEL", "tol_gap_abs": gap, "tol_gap_rel": gap} for gap in (1e-13, 1e-10, 1e-8)),
    {"solver": "SCS", "eps": 1e-8},
)


@dataclass(frozen=True, eq=False)
class Limit:
    """The assets at positions `members` make up between `least` and `most` of a portfolio's value."""

    name: str
    members: Sequence[int]
    least: float = 0.0
    most: float = 1.0

    def rows(self, assets: int) -> Vector:
        """The limit as two linear constraints: neither row, times the amounts held, may be negative."""
        if not set(self.members) <= set(range(assets)):
            raise bad_argument(
                f"the limit on {self.name} must name assets by position, from 0 to {assets - 1}."
            )
        inside = np.isin(np.arange(assets), self.members)
        return np.array([inside - self.least, self.most - inside], dtype=float)

    def __str__(self) -> str:
        return f"{self.name} between {100 * self.least:g}% and {100 * self.most:g}%"


def solve_linear(
    costs: Vector,
    always: Sequence[LinearConstraint],
    required: dict[str, LinearConstraint],
    lowest: ArrayLike = 0.0,
) -> Vector:
    """Minimise by HiGHS."""

    def attempt(names: Sequence[str], costs: Vector = 0 * costs) -> Any:
        bounds: Any = np.asarray(lowest, dtype=float)
        return milp(costs, constraints=[*always, *(required[name] for name in names)], bounds=Bounds(bounds))

    found = attempt(list(required), costs)
    if found.status == _INFEASIBLE:
        raise _clash(list(required), lambda names: attempt(names).status != _INFEASIBLE)
    if not found.success:
        raise Refusal("not_solved", f"The solver found no optimum: {found.message}")
    return found.x


def solve_cone(cost: Any, always: Sequence[Any], required: dict[str, Any]) -> None:
    """Minimise, and leave the optimum in the CVXPY variables."""
    import cvxpy as cp

    def attempt(names: Sequence[str]) -> str:
        problem = cp.Problem(cp.Minimize(cost), [*always, *(required[name] for name in names)])
        for options in _ATTEMPTS:
            with suppress(cp.SolverError), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")
                problem.solve(warm_start=False, **options)
            if problem.status in ("optimal", "infeasible"):
                break
        return problem.status or "an error"

    status = attempt(list(required))
    if status.startswith("infeasible"):
        raise _clash(list(required), lambda names: not attempt(names).startswith("infeasible"))
    if status != "optimal":
        raise Refusal("not_solved", f"The solver found no optimum: it ended with {status}.")


def _clash(names: list[str], feasible: Callable[[Sequence[str]], bool]) -> Refusal:
    """Drop each requirement without which the rest still clash. All that remain are part of the clash."""
    for name in list(names):
        if not feasible(others := [other for other in names if other != name]):
            names = others
    together = "these requirements together" if len(names) > 1 else "this requirement"
    return Refusal("infeasible", f"No portfolio meets {together}: {'; '.join(names)}.")
