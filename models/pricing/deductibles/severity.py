"""Ground-up severity by truncated and censored likelihood.

A loss y seen above its truncation point d contributes f(y) / S(d), or S(y) / S(d) where it is censored.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from ....data.settings.pricing.deductibles import SeverityFamily
from ....data.tabular import Tabular, frame_of
from ....transforms.arguments import plain_arguments
from ....transforms.factors import Codes
from ....transforms.triangle import Vector
from ...arguments import columns_of_numbers
from ...refusal import Refusal
from ...reserving.arguments import require_option
from .families import FAMILIES, Family, frozen
from .likelihood import LikelihoodTerm, Predictor, SearchEnd, Status, search_maximum

_FEWEST_SIZES = 3
_PILOT_CLAIMS = 20_000


@dataclass(frozen=True, eq=False)
class Losses:
    """Ground-up losses. A row stands for `weight` claims in the rating cell `cell`."""

    loss: Vector
    truncation: Vector
    censored: NDArray[np.bool_]
    weight: Vector
    cell: Codes

    @staticmethod
    def of(
        loss: ArrayLike,
        truncation: ArrayLike = 0.0,
        censored: ArrayLike = False,
        weight: ArrayLike = 1.0,
        cell: ArrayLike = 0,
    ) -> "Losses":
        """From a figure for each loss, or one for all. A censored loss is at least as large as it says."""
        loss, truncation, censored, weight, cell = columns_of_numbers(
            loss=loss, truncation=truncation, censored=censored, weight=weight, cell=cell
        )
        sound = np.isfinite(loss) & (loss > 0) & (loss >= truncation) & (truncation >= 0)
        if not sound.all():
            raise ValueError(f"Loss {np.argmin(sound)} is not positive, or is below its truncation point.")
        return Losses(loss, truncation, censored.astype(bool), weight, cell.astype(np.intp))

    def require_sizes(self) -> None:
        """Refuse a sample that no distribution can be fitted to."""
        if len(np.unique(self.loss[~self.censored])) < _FEWEST_SIZES:
            message = f"Fewer than {_FEWEST_SIZES} different claim sizes are known exactly."
            raise Refusal("too_few_claims", message)

    def above(self, point: float) -> "Losses":
        """Those larger than `point`, truncated there at least."""
        kept = self.loss > point
        truncation = np.maximum(self.truncation[kept], point)
        return Losses(self.loss[kept], truncation, self.censored[kept], self.weight[kept], self.cell[kept])


@dataclass(frozen=True, eq=False, repr=False)
class SeverityFit(Tabular):
    """Unless `status` is `fitted` there is no estimate: the figures are NaN, and `remark` says why."""

    family: str
    status: Status
    parameters: Vector
    """The coefficients of the log scale, then the log shape where the family has one."""
    covariance: Vector
    log_likelihood: float
    """The log-likelihood of the amounts, and not of their logs."""
    claims: float
    remark: str | None = None

    @property
    def std_errors(self) -> Vector:
        return np.sqrt(np.diag(self.covariance))

    @property
    def scale(self) -> float:
        """Of the base cell."""
        return float(np.exp(self.parameters[0]))

    @property
    def shape(self) -> float:
        return float(np.exp(self.parameters[-1])) if FAMILIES[self.family].shapes else 1.0

    @property
    def mean(self) -> float:
        """Of the base cell. It is infinite for a Pareto whose shape is 1 or less."""
        return self.scale * float(FAMILIES[self.family].mean(self.shape))

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return float(np.log(self.claims)) * len(self.parameters) - 2 * self.log_likelihood

    def named(self) -> dict[str, float]:
        """The base cell's parameters and standard errors, under the column names of `severity_fits`."""
        first, last = float(self.std_errors[0]), float(self.std_errors[-1])
        if self.family == "lognormal":
            estimates = {"mu": (float(self.parameters[0]), first), "sigma": (self.shape, self.shape * last)}
        else:
            estimates = {"scale": (self.scale, self.scale * first)}
            if FAMILIES[self.family].shapes:
                estimates["shape"] = (self.shape, self.shape * last)
        errors = {f"{name}_std_error": error for name, (_, error) in estimates.items()}
        return {name: value for name, (value, _) in estimates.items()} | errors

    def row(self) -> dict[str, Any]:
        """The figures of a row of `severity_fits`."""
        infinite = bool(np.isinf(self.mean))
        return self.named() | {
            "family": self.family,
            "status": self.status,
            "claims": int(self.claims),
            "log_likelihood": self.log_likelihood,
            "aic": self.aic,
            "bic": self.bic,
            "mean": None if infinite else self.mean,
            "remark": "Its mean is infinite." if infinite else self.remark,
        }

    def distribution(self) -> Any:
        """The base cell's frozen `scipy.stats` distribution."""
        if self.status != "fitted":
            raise Refusal(self.status, f"The {self.family} has no fit. {self.remark}")
        return frozen({"family": self.family, **self.named()})

    def to_frame(self) -> pl.DataFrame:
        """One row, as in `severity_fits`."""
        return frame_of(**{name: [value] for name, value in ({"family": self.family} | self.row()).items()})


@plain_arguments
def fit_severity(losses: Losses, family: str = "lognormal", design: Vector | None = None) -> SeverityFit:
    """SearchEnd likelihood. `design` has a row for each rating cell, and its first column is all ones.

    >>> fit = fit_severity(Losses.of([150, 300, 450], truncation=100), "exponential")
    >>> round(fit.mean, 2)
    200.0
    """
    require_option("family", family, SeverityFamily)
    losses.require_sizes()
    kind, design = FAMILIES[family], np.ones((1, 1)) if design is None else design
    logs = np.log(losses.loss)
    centre = float(np.average(logs, weights=losses.weight))
    spread = float(np.sqrt(np.average((logs - centre) ** 2, weights=losses.weight)))
    offset, shape = kind.start(float(np.clip(spread, 0.02, 4)))
    start = np.r_[centre + offset, np.zeros(design.shape[1] - 1), [np.log(shape)] if kind.shapes else []]
    inside, first = within(kind, design, centre), start
    if (every := len(logs) // _PILOT_CLAIMS) > 3:
        # From the fit to a part of a large sample, the whole needs only two or three steps.
        part = Losses(*(getattr(losses, field.name)[::every] for field in fields(losses)))
        pilot = search_maximum(severity_terms(part, kind, design), start, inside)
        first = pilot.parameters if pilot.status == "fitted" else start
    top = search_maximum(severity_terms(losses, kind, design), first, inside)
    claims = float(losses.weight.sum())
    if top.status == "fitted":
        covariance = np.linalg.inv(top.information).astype(float)
        return SeverityFit(family, top.status, top.parameters, covariance, top.log_likelihood, claims)
    blank = np.full(len(start), np.nan)
    remark = _why(family, top, start)
    return SeverityFit(family, top.status, blank, np.outer(blank, blank), np.nan, claims, remark)


def severity_terms(losses: Losses, kind: Family, design: Vector) -> list[LikelihoodTerm]:
    """The log-likelihood, with equal amounts in a cell pooled."""
    exact, cut = ~losses.censored, losses.truncation > 0
    predictors = scale_and_shape(kind, design)
    parts: tuple[tuple[bool, Any, Vector, int], ...] = (
        (True, exact, losses.loss, 1),
        (False, ~exact, losses.loss, 1),
        (False, cut, losses.truncation, -1),
    )
    terms = []
    for density, rows, amount, sign in parts:
        if rows.any():
            frame = pl.DataFrame({"cell": losses.cell[rows], "x": amount[rows], "w": losses.weight[rows]})
            cell, x, weight = frame.group_by("cell", "x", maintain_order=True).sum().get_columns()
            function = _contribution(kind, np.log(x.to_numpy()), density)
            terms.append(LikelihoodTerm(function, predictors, cell.to_numpy(), sign * weight.to_numpy()))
    return terms


def scale_and_shape(kind: Family, design: Vector) -> tuple[Predictor, ...]:
    shape = Predictor(np.ones((len(design), 1)), design.shape[1])
    return (Predictor(design, 0), shape) if kind.shapes else (Predictor(design, 0),)


def within(kind: Family, design: Vector, centre: float) -> Callable[[Vector], bool]:
    """Whether parameters are still those of the family proper, for losses whose mean log is `centre`."""
    width = design.shape[1]

    def inside(parameters: Vector) -> bool:
        if kind.shapes and not kind.shapes[0] < np.exp(parameters[width]) < kind.shapes[1]:
            return False
        return bool(np.abs(design @ parameters[:width] - centre).max() < kind.reach)

    return inside


def _contribution(kind: Family, logs: Vector, density: bool) -> Callable[..., Vector]:
    def function(log_scale: Vector, log_shape: Any = 0.0) -> Vector:
        if density:
            return kind.log_density(logs - log_scale, log_shape) - logs
        return kind.log_survival(logs - log_scale, log_shape)

    return function


def _why(family: str, top: SearchEnd, start: Vector) -> str:
    if top.status == "not_converged":
        return "The search found no maximum of the likelihood."
    shapes, name = FAMILIES[family].shapes, "sigma" if family == "lognormal" else "shape"
    shape = np.exp(top.parameters[-1])
    if shapes and shape < 3 * shapes[0]:
        return f"Its {name} runs to 0, so the likelihood has no maximum."
    if shapes and shape > shapes[1] / 3:
        return f"Its {name} runs to infinity, so the likelihood has no maximum."
    moved = (top.parameters - start)[: -1 if shapes else None]
    end = "0" if moved[np.argmax(np.abs(moved))] < 0 else "infinity"
    where = " for some rating level" if len(moved) > 1 else ""
    return f"Its scale runs to {end}{where}, so the likelihood has no maximum."
