"""Increments as origin effect times age effect, fitted so that every row and column keeps its sum.

That maximises the over-dispersed Poisson likelihood, and is the table of most entropy with those sums.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...data.settings.judgement import Exclusion
from ...transforms.triangle import Matrix, Triangle
from ..refusal import Refusal
from .patterns import links
from .patterns.links import Mask
from .patterns.timing import unseen_accidents
from .reserve import Remark, Reserve

_MOST_STEPS = 60


@dataclass(frozen=True, eq=False)
class Margins:
    paid: Triangle
    used: Mask
    expected: Matrix
    """For every cell, past and future. An origin with no cell in use has NaN."""
    covariance: Matrix
    """Of the logs of the origin effects and then the age effects, at a dispersion of 1."""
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
    """Newton's method. Single increments may be negative, but no row or column may sum to less than zero."""
    used = ~np.isnan(paid.increments)
    for exclusion in exclude:
        used &= ~links.named(paid.axes, exclusion)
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
    logs = np.log(np.maximum(np.r_[rows, columns / columns.max()], 1e-300))
    for _ in range(_MOST_STEPS):
        expected = np.exp(logs[: len(rows), None] + logs[len(rows) :]) * (rows > 0)[:, None] * (columns > 0)
        fitted = expected * live
        sums = np.r_[fitted.sum(axis=1), fitted.sum(axis=0)]
        information = np.diag(sums)
        information[: len(rows), len(rows) :], information[len(rows) :, : len(rows)] = fitted, fitted.T
        scale = np.outer(*2 * [sums[free] ** -0.5])
        if np.linalg.cond(scaled := information[np.ix_(free, free)] * scale) > 1e10:
            break
        inverse = np.linalg.inv(scaled) * scale
        step = inverse @ (np.r_[rows, columns] - sums)[free]
        if np.abs(step).max() < 1e-9:
            covariance = np.zeros(information.shape)
            covariance[np.ix_(free, free)] = inverse
            expected[~used.any(axis=1)] = np.nan
            return Margins(paid, live, expected, covariance, int(free.sum()))
        logs[free] += step / max(1.0, np.abs(step).max())
    raise Refusal(
        "no_fit", "No table of origin times age effects has these sums: too many cells are zero or unknown."
    )
