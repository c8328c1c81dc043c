"""A log-linear model of what a claim will still pay, fitted without waiting for it to settle.

The value v = exp(offset + x b) of a claim must on average equal next period's payment plus its value then.
Where nothing follows a row, that is a quasi-likelihood GLM with variance proportional to v^1.5.
"""

from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy import sparse

from ....transforms.histories import Integers
from ....transforms.triangle import Matrix, Vector
from ...numerics.newton import Step, newton

_VARIANCE_POWER = 1.5


@dataclass(frozen=True, eq=False)
class Regression:
    coefficients: Vector
    covariance: Matrix


def fit_values(
    design: Matrix,
    offset: Vector,
    payment: Vector,
    weight: Vector,
    spread: Vector,
    claim: Integers,
    goes_on: Vector | None = None,
) -> Regression:
    """Solve the estimating equations. Each coefficient has a normal prior of mean 0 and that `spread`.

    Where `goes_on` is not 0, the next row is the same claim a period later, and its value counts so many
    times. The first column is the intercept.
    """
    goes_on = np.zeros(len(payment)) if goes_on is None else goes_on
    rows = np.arange(len(claim))
    by_claim = sparse.csr_array((np.ones(len(claim)), (np.unique(claim, return_inverse=True)[1], rows)))
    start, steps = np.zeros(design.shape[1]), count()
    leaving = weight @ (np.exp(offset) * (goes_on == 0))
    start[0] = np.log(max(weight @ payment, 1e-9) / max(leaving, 1e-9))

    def step_at(beta: Vector) -> Step:
        value = np.exp(np.clip(offset + design @ beta, -30, 30))
        following = goes_on * np.roll(value, -1)
        lever = weight * value ** (1 - _VARIANCE_POWER)
        scores = lever * (payment + following - value)
        # The first steps trust the next period's value only in part, which keeps them from overshooting.
        trust = 1 - 0.3 * 0.5 ** next(steps)
        slope = (lever * value)[:, None] * design
        slope[:-1] -= (trust * lever * following)[:-1, None] * design[1:]
        dispersion = max(((by_claim @ scores) ** 2).sum() / max(lever @ (value * (goes_on == 0)), 1e-9), 1e-6)
        penalty = dispersion / spread**2
        inverse = np.linalg.pinv(design.T @ slope + np.diag(penalty))
        return Step(inverse @ (design.T @ scores - penalty * (beta - start)), (inverse, scores, dispersion))

    root = newton(step_at, start, tolerance=2e-3, most_steps=40, design=design)
    inverse, scores, dispersion = root.last.information
    clustered = by_claim @ (scores[:, None] * design)
    meat = clustered.T @ clustered + np.diag((dispersion / spread) ** 2)
    return Regression(root.point, inverse @ meat @ inverse.T)
