"""Claim counts: Poisson, negative binomial, and each with extra zeros.

All are written by their mean, exposure x exp(X b), so that a relativity means the same in each. `alpha` is
the variance of a policy row's gamma-distributed risk, and `zero_share` the share of rows that never claim.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl
from scipy.special import expit, gammaln, logit, ndtr, xlogy

from ....data.settings.pricing import CountFamily
from ....transforms.arguments import plain_arguments
from ....transforms.cells import distinct_rows
from ....transforms.factors import Codes
from ....transforms.triangle import Vector
from ...numerics.ties import first_best
from ...reserving.arguments import require_option
from .design import Design
from .fit import Glm, fit_glm
from .likelihood import maximise

SHAPES: dict[CountFamily, tuple[str, ...]] = {
    "poisson": (),
    "negative_binomial": ("alpha",),
    "zip": ("zero_share",),
    "zinb": ("alpha", "zero_share"),
}


@dataclass(frozen=True, eq=False)
class Counts:
    """Policy rows, with those that agree on cell, exposure and count taken together. Claims come first."""

    cell: Codes
    exposure: Vector
    count: Codes
    rows: Vector

    @classmethod
    @plain_arguments
    def of(cls, cell: Codes, exposure: Vector, counts: Vector) -> Self:
        """From each policy row's row in the design, its years of cover and its number of claims."""
        claims = counts.astype(np.intp)
        columns = {"without_claims": claims == 0, "cell": cell, "exposure": exposure, "claims": claims}
        member, place = distinct_rows(pl.DataFrame(columns))
        member, rows = (each[exposure[member] > 0] for each in (member, np.bincount(place)))
        return cls(cell[member], exposure[member], claims[member], rows.astype(np.float64))

    @cached_property
    def _claimed(self) -> Codes:
        return self.count[self.count > 0]

    def log_likelihood(self, log_rate: Vector, alpha: float = 0.0, zero_share: float = 0.0) -> Vector:
        mean = np.exp(log_rate) * (self.exposure / (1 - zero_share))
        values = np.log1p(alpha * mean) / -alpha if alpha else -mean
        count, first = self._claimed, len(self._claimed)
        steps = np.arange(count.max(initial=0))
        # The ratio of gamma functions as a sum, which stays exact as alpha falls to 0.
        constants = np.cumsum(np.log1p(alpha * steps) - np.log1p(steps))[count - 1]
        values[:first] += constants + count * np.log(mean[:first] / (1 + alpha * mean[:first]))
        if zero_share:
            values[:first] += np.log1p(-zero_share)
            values[first:] = np.log1p((1 - zero_share) * np.expm1(values[first:]))
        return values * self.rows


def fit_counts(design: Design, counts: Counts, family: CountFamily, near: Glm | None = None) -> Glm:
    """Fit by maximum likelihood. `near` is a fit of the same terms to start from, of no richer a family.

    A shape parameter that the data would push below 0 is reported as 0. The deviance is always Poisson's.
    """
    require_option("family", family, CountFamily)
    if near is None or family == "poisson":
        near = _poisson(design, counts, near)
    start = near.start_for(design)
    free = _free_shapes(design.predictor(start)[counts.cell], counts, near, SHAPES[family])
    if not free:
        model = (
            near if near.design is design and not any(near.shape.values()) else _poisson(design, counts, near)
        )
        parameters = model.parameters - len(model.shape) + len(SHAPES[family])
        return replace(model, family=family, parameters=parameters, shape=dict.fromkeys(SHAPES[family], 0.0))

    def natural(shape: Vector) -> dict[str, float]:
        return {
            name: float(np.exp(x) if name == "alpha" else expit(x))
            for name, x in zip(free, shape, strict=True)
        }

    shape = np.array([np.log(value) if name == "alpha" else logit(value) for name, value in free.items()])
    best = maximise(
        design, lambda rate, x: counts.log_likelihood(rate, **natural(x)), start, shape, counts.cell
    )
    return Glm(
        design,
        family,
        best.coefficients,
        best.covariance,
        best.parameters + len(SHAPES[family]) - len(free),
        deviance=_deviance(counts, np.exp(design.predictor(best.coefficients))),
        log_likelihood=best.log_likelihood,
        shape=dict.fromkeys(SHAPES[family], 0.0) | natural(best.shape),
    )


def overdispersion_test(poisson: float, negative_binomial: float) -> tuple[float, float]:
    """The likelihood ratio for alpha = 0 and its p-value, halved because 0 is on the boundary."""
    ratio = max(2 * (negative_binomial - poisson), 0.0)
    return ratio, float(ndtr(-np.sqrt(ratio))) if ratio > 0 else 1.0


def count_variance(mean: Vector, alpha: float = 0.0, zero_share: float = 0.0) -> Vector:
    return mean + mean**2 * (alpha + zero_share) / (1 - zero_share)


def _poisson(design: Design, counts: Counts, near: Glm | None) -> Glm:
    exposure = np.bincount(counts.cell, counts.exposure * counts.rows, design.rows)
    claims = np.bincount(counts.cell, counts.count * counts.rows, design.rows)
    rates = np.divide(claims, exposure, out=np.zeros(design.rows), where=exposure > 0)
    model = fit_glm(design, rates, exposure, "poisson", start=near.start_for(design) if near else None)
    fitted = model.fitted
    mean = fitted[counts.cell] * counts.exposure
    likelihood = float(counts.rows @ (xlogy(counts.count, mean) - mean - gammaln(counts.count + 1)))
    return replace(model, log_likelihood=likelihood, deviance=_deviance(counts, fitted))


def _free_shapes(log_rate: Vector, counts: Counts, near: Glm, names: tuple[str, ...]) -> dict[str, float]:
    """Starting values for the shapes that are above 0 already, or that raise the likelihood by leaving it."""
    held = {name: near.shape[name] for name in names if near.shape.get(name)}
    free = dict(held)
    for name in (name for name in names if name not in held):
        trials = (0.0, 1e-4, 0.01, 0.1, *((0.5, 2.0, 8.0) if name == "alpha" else (0.3, 0.6, 0.85)))
        heights = [counts.log_likelihood(log_rate, **held, **{name: value}).sum() for value in trials]
        if best := trials[first_best(heights)]:
            free[name] = best
    return free


def _deviance(counts: Counts, fitted: Vector) -> float:
    mean = fitted[counts.cell] * counts.exposure
    return float(2 * counts.rows @ (xlogy(counts.count, counts.count / mean) - counts.count + mean))
