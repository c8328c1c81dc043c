"""Ground-up frequency, from counts that deductibles have thinned (Paulsen and Stubø, 2011).

Losses at a rate f give claims at the rate f S(d), Poisson or negative binomial as the losses are. The
pseudo-likelihood fits the sizes first and then the counts. The joint likelihood fits both at once, and so
also learns about sizes from how fast the counts fall as the deductible rises.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import polars as pl
from scipy.special import gammaln

from ....data.frames import hold_arrays
from ....data.tabular import Tabular, frame_of
from ....transforms.arguments import plain_arguments
from ....transforms.factors import Codes
from ....transforms.triangle import Vector
from ...arguments import columns_of_numbers
from ...refusal import Refusal
from ...reserving.arguments import require_option
from .families import FAMILIES, Family
from .likelihood import LikelihoodTerm, Predictor, search_maximum
from .severity import Losses, SeverityFit, scale_and_shape, severity_terms, within

CountFamily = Literal["poisson", "negative_binomial"]

_ALPHAS = (1e-3, 1e4)


@dataclass(frozen=True, eq=False)
class Counts:
    """For each policy row: its claims above the deductible, its years of cover and its rating cell."""

    claims: Vector
    exposure: Vector
    deductible: Vector
    cell: Codes | None = None

    def __post_init__(self) -> None:
        hold_arrays(self)
        columns_of_numbers(claims=self.claims, exposure=self.exposure, deductible=self.deductible)


@dataclass(frozen=True, eq=False)
class Estimate:
    parameters: Vector
    """Those of the severity fit, the coefficients of the log frequency, and any log alpha."""
    covariance: Vector
    log_likelihood: float
    """Of counts and sizes together."""

    @property
    def std_errors(self) -> Vector:
        return np.sqrt(np.diag(self.covariance))


@dataclass(frozen=True, eq=False, repr=False)
class FrequencyFit(Tabular):
    """Two estimates of the same parameters: sizes first and then counts, or both at once."""

    pseudo: Estimate
    """Its covariance allows for the severity's being estimated (Gong and Samaniego, 1981)."""
    joint: Estimate
    efficiency: Vector
    """Of the pseudo-likelihood, for each parameter: the joint variance over its own, at one point."""
    names: tuple[str, ...]
    """The names of the parameters. All but the lognormal's `mu` are estimated as logarithms."""

    def to_frame(self) -> pl.DataFrame:
        """A row for each parameter in its own units, as in `ground_up_estimates`."""
        logged, figures = np.array(self.names) != "mu", {}
        for name, estimate in (("pseudo", self.pseudo), ("joint", self.joint)):
            figures[name] = np.where(logged, np.exp(estimate.parameters), estimate.parameters)
            figures[f"{name}_std_error"] = estimate.std_errors * np.where(logged, figures[name], 1)
        return frame_of(parameter=self.names, **figures, efficiency=self.efficiency)


@plain_arguments
def fit_frequency(
    counts: Counts,
    losses: Losses,
    severity: SeverityFit,
    family: CountFamily = "poisson",
    design: Vector | None = None,
) -> FrequencyFit:
    """Fit the frequency of all losses, seen or not.

    `severity` was fitted to `losses` with the same `design`, which has a row for each cell.
    """
    require_option("family", family, CountFamily)
    kind, design = FAMILIES[severity.family], np.ones((1, 1)) if design is None else design
    severity.distribution()  # refuses a family that has no fit
    first, width, mixed = len(severity.parameters), design.shape[1], family == "negative_binomial"
    thinned, sizes = _count_term(counts, kind, design, mixed), severity_terms(losses, kind, design)
    sound = within(kind, design, float(np.average(np.log(losses.loss), weights=losses.weight)))
    level = np.log(counts.claims.sum() / counts.exposure.sum())

    def inside(parameters: Vector) -> bool:
        if mixed and not _ALPHAS[0] < np.exp(parameters[-1]) < _ALPHAS[1]:
            return False
        return sound(parameters) and np.abs(design @ parameters[first : first + width] - level).max() < 25

    start = np.r_[severity.parameters, level, np.zeros(width - 1), [-1.0] * mixed]
    pseudo = search_maximum([thinned], start, inside, free=slice(first, None))
    joint = (
        search_maximum([thinned, *sizes], pseudo.parameters, inside) if pseudo.status == "fitted" else pseudo
    )
    if joint.status != "fitted":
        if mixed and joint.parameters[-1] < np.log(3 * _ALPHAS[0]):
            raise Refusal(
                "boundary", "Counts vary no more than a Poisson's: the negative binomial's alpha runs to 0."
            )
        raise Refusal("boundary", f"The {family.replace('_', ' ')} likelihood of the counts has no maximum.")

    covariance = _two_step_covariance(pseudo.information, severity.covariance)
    # Noise can make the counts' observed information negative in some direction; the expected never is.
    values, axes = np.linalg.eigh(pseudo.information)
    information = axes * values.clip(0) @ axes.T
    two_step = _two_step_covariance(information, severity.covariance)
    information[:first, :first] += np.linalg.inv(severity.covariance)
    return FrequencyFit(
        Estimate(pseudo.parameters, covariance, pseudo.log_likelihood + severity.log_likelihood),
        Estimate(joint.parameters, np.linalg.inv(joint.information).astype(float), joint.log_likelihood),
        np.diag(np.linalg.inv(information)) / np.diag(two_step),
        _names(severity.family, width - 1, mixed),
    )


def _names(family: str, relativities: int, mixed: bool) -> tuple[str, ...]:
    scale, shape = ("mu", "sigma") if family == "lognormal" else ("scale", "shape")
    sizes = [scale, *["severity_relativity"] * relativities, *([shape] if FAMILIES[family].shapes else [])]
    return (*sizes, "frequency", *["frequency_relativity"] * relativities, *(["alpha"] if mixed else []))


def _two_step_covariance(information: Vector, severity: Vector) -> Vector:
    """From the counts' information on all the parameters, and the covariance of the severity fit."""
    first = len(severity)
    counted = np.linalg.inv(information[first:, first:])
    carried = np.vstack([np.eye(first), -counted @ information[first:, :first]])
    covariance = carried @ severity @ carried.T
    covariance[first:, first:] += counted
    return covariance


def _count_term(counts: Counts, kind: Family, design: Vector, mixed: bool) -> LikelihoodTerm:
    """The log-likelihood of the counts, by group of rows that share a cell and a deductible."""
    cell = np.zeros(len(counts.claims), np.intp) if counts.cell is None else counts.cell
    rows = pl.DataFrame({"cell": cell, "d": counts.deductible, "y": counts.claims, "e": counts.exposure})
    rows = rows.group_by(pl.all()).len().sort(pl.all())
    group = rows.select(pl.struct("cell", "d").rle_id()).to_series().to_numpy().astype(np.intp)
    cells, deductible = (column.to_numpy() for column in rows["cell", "d"].unique(maintain_order=True))
    claims, exposure, weight = (rows[name].to_numpy().astype(float) for name in ("y", "e", "len"))
    log_deductible, whole = np.log(np.where(deductible > 0, deductible, 1)), np.rint(claims).astype(np.intp)

    def total(values: Vector) -> Vector:
        return np.bincount(group, weight * values).astype(float)

    observed, exposed = total(claims), total(exposure)
    constant = total(claims * np.log(exposure) - gammaln(claims + 1))

    def function(log_frequency: Vector, log_scale: Vector, *others: Any) -> Vector:
        paid = kind.log_survival(log_deductible - log_scale, others[0] if kind.shapes else np.zeros(1))
        log_rate = log_frequency + np.where(deductible > 0, paid, 0)
        if not mixed:
            return constant + observed * log_rate - exposed * np.exp(log_rate)
        alpha = np.exp(others[-1][0])
        rising = np.r_[0, np.log1p(alpha * np.arange(whole.max())).cumsum()][whole]
        spread = rising - (claims + 1 / alpha) * np.log1p(alpha * exposure * np.exp(log_rate)[group])
        return constant + observed * log_rate + total(spread)

    sizes = scale_and_shape(kind, design)
    frequency = Predictor(design, sizes[-1].span.stop)
    alpha = [Predictor(np.ones((len(design), 1)), frequency.span.stop)] * mixed
    return LikelihoodTerm(function, (frequency, *sizes, *alpha), cells, np.ones(len(cells)))
