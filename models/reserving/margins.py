"""Increments as origin effect times age effect, fitted so that every row and column keeps its sum.

That maximises the over-dispersed Poisson likelihood, and is the table of most entropy with those sums.
The fit is not statsmodels', whose Poisson family has no deviance for a negative increment.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...data.settings.reserving.judgement import Exclusion
from ...transforms.triangle import Matrix, Triangle, Vector
from ..numerics.newton import Step, newton
from ..refusal import Refusal
from .patterns import links
from .patterns.links import Mask
from .patterns.timing import unseen_accidents
from .reserve import Remark, Reserve


@dataclass(frozen=True, eq=False)
class Margins:
    paid: Triangle
    used: Mask
    expected: Matrix
    """For every cell, past and future. An origin with no cell in use has NaN."""
    covariance: Matrix
    """Between the logs of the origin effects and then the age effects, at a dispersion of 1."""
    parameters: int

    @property
    def future(self) -> Mask:
        return np.arange(self.expected.shape[1]) > self.paid.last_known[:, None]

    def reserve(self) -> Reserve:
        cumulative = self.paid.latest[:, None] + np.cumsum(np.where(self.future, self.expected, 0), axis=1)
        if (lost := np.isnan(cumulative[:, -1]) & ~np.isnan(self.paid.latest)).any():
            raise Refusal(
                "no_cells",
                "These origins have no increment in use to be reserved from.",
                links.cells(self.paid.axes, lost[:, None] & (self.paid.axes.steps_ahead == 0)),
            )
        reserve = Reserve.from_projection(self.paid, cumulative * unseen_accidents(self.paid))
        if (unseen := np.asarray(np.isnan(self.paid.increments).all(axis=0))).any():
            ages = links.listed(self.paid.axes.ages, unseen)
            return reserve.noting(
                Remark("unseen_ages", f"No cell shows payments at {ages} months, so the fit has none there.")
            )
        return reserve


def fit_margins(paid: Triangle, exclude: Sequence[Exclusion] = ()) -> Margins:
    """Single increments may be negative, but no row or column may sum to less than zero."""
    used = ~np.isnan(paid.increments) & ~links.named(paid.axes, *exclude)
    amounts = np.where(used, paid.increments, 0.0)
    if not amounts.any() or not links.observed(paid.values).any():
        raise Refusal("no_claims", "The known increments show no development.")
    rows, columns = np.round(amounts.sum(axis=1), 6), np.round(amounts.sum(axis=0), 6)
    live = used & (rows > 0)[:, None] & (columns > 0)
    if (outside := ~live & (amounts != 0)).any():
        raise Refusal(
            "negative_increments",
            "An origin's or an age's increments sum to zero or less, which this model cannot fit. "
            "`odp_bootstrap` and `chain_ladder` can.",
            links.cells(paid.axes, outside & (amounts < 0)),
        )

    free = np.r_[rows > 0, columns > 0]
    free[len(rows) + np.argmax(columns)] = False

    def table(logs: Vector) -> Matrix:
        return np.exp(logs[: len(rows), None] + logs[len(rows) :]) * (rows > 0)[:, None] * (columns > 0)

    def step_at(logs: Vector) -> Step:
        fitted = table(logs) * live
        sums = np.r_[fitted.sum(axis=1), fitted.sum(axis=0)]
        information, covariance = np.diag(sums), np.zeros((len(sums), len(sums)))
        information[: len(rows), len(rows) :], information[len(rows) :, : len(rows)] = fitted, fitted.T
        scale = np.outer(*2 * [sums[free] ** -0.5])
        scaled = information[np.ix_(free, free)] * scale
        singular = np.linalg.cond(scaled) > 1e10
        covariance[np.ix_(free, free)] = np.nan if singular else np.linalg.inv(scaled) * scale
        return Step(covariance @ (np.r_[rows, columns] - sums), covariance)

    start = np.log(np.maximum(np.r_[rows, columns / columns.max()], 1e-300))
    fit = newton(step_at, start, tolerance=1e-9, most_steps=60)
    if fit.status != "converged":
        message = "No table of origin times age effects has these sums: too many cells are zero or unknown."
        raise Refusal("no_fit", message)
    expected = table(fit.point)
    expected[~used.any(axis=1)] = np.nan
    return Margins(paid, live, expected, fit.last.information, int(free.sum()))
