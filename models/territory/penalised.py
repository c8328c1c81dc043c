"""Poisson counts with log relativities A x and a sparse quadratic penalty x' P x / 2."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from ...transforms.triangle import Vector
from ..numerics.newton import Step, newton
from ..refusal import Refusal
from .validation import KEPT, Folds

LEVEL_PRECISION = 4.0
"""A weak pull of each connected part of a map towards 1, so that a part without claims has a level too."""


def factorise(matrix: sparse.sparray) -> SuperLU:
    """The LU factors of a positive definite matrix, which needs no pivoting."""
    options = {"SymmetricMode": True}
    return splu(sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)


@dataclass(frozen=True, eq=False)
class Penalised:
    design: sparse.csr_array
    penalty: sparse.csr_array

    def fit(self, observed: Vector, expected: Vector, tolerance: float = 1e-6) -> tuple[Vector, SuperLU]:
        """The mode, by Newton's method, and the last factorised Hessian."""
        solver, moved = None, np.inf

        def step_at(x: Vector) -> Step:
            nonlocal solver, moved
            fitted = expected * np.exp(self.design @ x)
            # Factorising is the dear part, and a Hessian serves until the weights have moved.
            if solver is None or moved > 0.4:
                solver = factorise(self.design.T @ sparse.diags_array(fitted) @ self.design + self.penalty)
                moved = 0.0
            change = solver.solve(self.design.T @ (observed - fitted) - self.penalty @ x)
            moved += np.abs(self.design @ change).max()
            return Step(change, solver)

        start = np.zeros(len(self.penalty.diagonal()))
        mode = newton(step_at, start, tolerance=tolerance, most_steps=600, design=self.design)
        if mode.status != "converged":
            raise Refusal("no_convergence", "The smoothed map does not settle.")
        return mode.point, mode.last.information

    def refit(self, folds: Folds) -> Vector:
        """A column of relativities for each fold, all from the fit to their average and with its Hessian."""
        data = folds.experience
        kept, expected = data.total(folds.kept), KEPT * data.total(data.expected)
        mode, solver = self.fit(kept.mean(axis=1), expected, 1e-2)

        def step_at(x: Vector) -> Step:
            fitted = expected[:, None] * np.exp(self.design @ x)
            return Step(solver.solve(self.design.T @ (kept - fitted) - self.penalty @ x).clip(-1, 1), solver)

        modes = newton(step_at, np.tile(mode[:, None], kept.shape[1]), tolerance=1e-2, most_steps=12)
        return np.exp(self.design @ modes.point)
