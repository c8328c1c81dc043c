"""Newton's method, for every fit that statsmodels cannot do or is too slow to search with.

A model says what step its derivatives ask for. The solver shortens that step, and says why it stopped.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...transforms.triangle import Matrix, Vector

_MOST_HALVINGS = 30


@dataclass(frozen=True, eq=False)
class Step:
    change: Vector
    information: Any
    """The curvature that the step came from, in the form in which the model wants it back."""
    gain: float = np.inf
    """By how much the step should raise the objective."""

    @staticmethod
    def solving(information: Matrix, score: Vector) -> "Step":
        """Singular information gives a step that is not a number, on which the solver stops."""
        try:
            change = np.linalg.solve(information, score)
        except np.linalg.LinAlgError:
            change = score * np.nan
        return Step(change, information, float(score @ change / 2))


@dataclass(frozen=True, eq=False)
class Solution:
    status: Literal["converged", "stalled", "outside", "failed"]
    """`stalled`: no part of the step goes uphill. `failed`: there is no step, or there were too many."""
    point: Vector
    last: Step


@np.errstate(all="ignore")
def newton(
    step_at: Callable[[Vector], Step],
    start: Vector,
    *,
    tolerance: float = 0.0,
    least_gain: float = -np.inf,
    longest: float = 1.0,
    most_steps: int = 100,
    design: Any = None,
    objective: Callable[[Vector], float] | None = None,
    slack: float = 0.0,
    inside: Callable[[Vector], bool] = lambda _: True,
) -> Solution:
    """Climb until a step is shorter than `tolerance`, or the next would gain less than `least_gain`.

    A step's length is the most that it moves a parameter, or with a `design` a linear predictor. It is cut
    to `longest`, and halved until the `objective` rises, or falls by less than the relative `slack`.
    """
    point, height, step = start, objective(start) if objective else 0.0, Step(start * np.nan, None)
    for _ in range(most_steps):
        step = step_at(point)
        length = np.abs(step.change if design is None else design @ step.change).max()
        if not np.isfinite(length):
            break
        if step.gain < least_gain:
            return Solution("converged", point, step)
        if length < tolerance:
            return Solution("converged", point + step.change, step)
        change = step.change / max(1.0, length / longest)
        if objective:
            floor = height - slack * (1 + abs(height)) if np.isfinite(height) else -np.inf
            for _ in range(_MOST_HALVINGS):
                if floor < (height := objective(point + change)) < np.inf:
                    break
                change = change / 2
            else:
                return Solution("stalled", point, step)
        if not inside(point := point + change):
            return Solution("outside", point, step)
    return Solution("failed", point, step)
