"""GLMs without a prior, fitted by statsmodels. It takes a second to load, so it is imported on first use."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import polars as pl

from ....transforms.cells import distinct_rows
from ....transforms.triangle import Vector
from .design import Design

GlmFamily = Literal["poisson", "gamma"]


def statsmodels_family(name: GlmFamily) -> Any:
    from statsmodels.genmod.families import Gamma, Poisson, links

    return Poisson() if name == "poisson" else Gamma(links.Log())


@dataclass(frozen=True, eq=False)
class Observations:
    """Claims per year weighted by exposure, or mean claim sizes weighted by their number of claims."""

    design: Design
    means: Vector
    weights: Vector
    family: GlmFamily

    def in_cells(self) -> Self:
        """The observations pooled by their row of the design, which changes no estimate or error."""
        member, cell = np.zeros(1, np.intp), np.zeros(self.design.rows, np.intp)
        for term in self.design.terms:  # one at a time, which takes less memory than grouping by all
            member, cell = distinct_rows(pl.DataFrame({"cell": cell * len(term.basis) + term.codes}))
        weights, totals = (np.bincount(cell, each) for each in (self.weights, self.weights * self.means))
        kept = np.flatnonzero(weights)
        return type(self)(
            self.design.take(member[kept]), totals[kept] / weights[kept], weights[kept], self.family
        )

    def fit(self, start: Vector, dispersion: float | None) -> Any:
        """statsmodels' `GLMResults`, of the observations that have weight."""
        from statsmodels.genmod.generalized_linear_model import GLM

        rows, family = np.flatnonzero(self.weights), statsmodels_family(self.family)
        matrix, means, weights = self.design.take(rows).matrix(), self.means[rows], self.weights[rows]
        if self.family == "poisson":
            model = GLM(means * weights, matrix, family, exposure=weights)
        else:
            model = GLM(means, matrix, family, var_weights=weights)
        model.data.xnames = self.design.names
        # As is usual, the errors come from the expected information.
        return model.fit(start, method="newton", scale=dispersion, cov_type="eim")
