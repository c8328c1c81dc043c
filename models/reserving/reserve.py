"""What every reserving method returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from ...data.results import Level, Results
from ...data.tabular import Tabular, frame_of
from ...transforms.calendar import Axes
from ...transforms.triangle import Matrix, Triangle, Vector
from .arguments import require_past
from .distribution import WIDEST, Distribution, Moments, Shifted
from .patterns.timing import future_payments

MATERIAL = 0.1
"""The share of a reserve from which an effect is a warning beside it."""


@dataclass(frozen=True)
class Remark:
    """Something the reader should know. The step turns it into a note on the line."""

    code: str
    message: str
    level: Level = "warning"


@dataclass(frozen=True)
class Parameter:
    """A number or a choice behind a reserve. `label` is its origin, age or period, if it has one."""

    name: str
    value: float | str
    label: str | None = None


def by_label(name: str, values: Iterable[float], labels: Iterable[object]) -> list[Parameter]:
    """A parameter that has a value for each origin, age or period."""
    return [Parameter(name, float(value), str(label)) for value, label in zip(values, labels, strict=True)]


@dataclass(frozen=True, eq=False)
class Errors:
    """Standard errors of prediction, and in a few words where they come from."""

    by_origin: Vector
    total: float
    basis: str

    @classmethod
    def of(cls, covariance: Matrix, reserves: Vector, basis: str) -> Self:
        """From the covariance of prediction between origins. One without a reserve has no error."""
        by_origin = np.where(np.isnan(reserves), np.nan, np.sqrt(np.diag(covariance).clip(0)))
        return cls(by_origin, float(np.sqrt(max(covariance.sum(), 0.0))), basis)


@dataclass(frozen=True, eq=False, repr=False)
class Reserve(Tabular):
    """Undiscounted future payments on the accidents up to the valuation date.

    For a line with incurred claims only, `paid` holds those, and the amounts to come are its IBNR.
    """

    axes: Axes
    paid: Vector
    """By origin; NaN where nothing is known."""
    cash_flows: Matrix
    """By origin and future development step. An origin that cannot be reserved has a row of NaN."""
    errors: Errors | None = None
    """The errors over the whole run-off."""
    one_year_errors: Errors | None = None
    """The errors of the claims development result of the next twelve months."""
    predictive: Distribution | None = None
    """The method's own distribution of the total, if it has more to say than a standard error."""
    parameters: tuple[Parameter, ...] = ()
    remarks: tuple[Remark, ...] = ()
    tables: Results = field(default_factory=Results)
    """Further tables of the method's own, which a close writes as they are."""

    @classmethod
    def from_projection(cls, paid: Triangle, cumulative: Matrix) -> Self:
        """From each whole origin's expected cumulative amount by age, with any tail as further columns."""
        require_past(paid)
        return cls(paid.axes, paid.latest, future_payments(paid.axes, cumulative, paid.start))

    @cached_property
    def by_origin(self) -> Vector:
        return self.cash_flows.sum(axis=1)

    @property
    def ultimate(self) -> Vector:
        return self.paid + self.by_origin

    @property
    def total(self) -> float:
        """The reserve of all origins that have one."""
        return float(np.nansum(self.by_origin))

    @property
    def std_error(self) -> float | None:
        return self.errors.total if self.errors else None

    @property
    def one_year_std_error(self) -> float | None:
        return self.one_year_errors.total if self.one_year_errors else None

    @property
    def dates(self) -> tuple[date, ...]:
        """The last day of each step of `cash_flows`."""
        return tuple(self.axes.step_end(step + 1) for step in range(self.cash_flows.shape[1]))

    @cached_property
    def distribution(self) -> Distribution | None:
        """The method's own distribution of the total, or else the lognormal that has its standard error."""
        if self.predictive is None and self.errors:
            widest = WIDEST * self.total if self.total > 0 else np.inf
            return Moments(self.total, min(self.errors.total, widest))
        return self.predictive

    def tail_factor(self, measure: str) -> float:
        """The tail that the method found for itself on this measure, or else 1."""
        own = (each for each in self.parameters if each.name == "tail_factor" and each.label == measure)
        return next((float(each.value) for each in own), 1.0)

    def moved_to(self, cash_flows: Matrix) -> Self:
        """A copy with other cash flows, and the same uncertainty about them."""
        shift = float(np.nansum(cash_flows)) - self.total
        predictive = self.distribution and Shifted(self.distribution, shift)
        return replace(self, cash_flows=cash_flows, predictive=predictive)

    def noting(self, *more: Remark | Parameter) -> Self:
        """A copy with further remarks and parameters."""
        return replace(
            self,
            remarks=(*self.remarks, *(each for each in more if isinstance(each, Remark))),
            parameters=(*self.parameters, *(each for each in more if isinstance(each, Parameter))),
        )

    def to_frame(self) -> pl.DataFrame:
        """A row for each origin. The standard errors are there if the method gives them."""
        return frame_of(
            origin=self.axes.origins,
            paid=self.paid,
            reserve=self.by_origin,
            ultimate=self.ultimate,
            std_error=self.errors and self.errors.by_origin,
            one_year_std_error=self.one_year_errors and self.one_year_errors.by_origin,
        )

    def _shown(self) -> pl.DataFrame:
        rows = self.to_frame()
        total = rows.select(pl.sum("paid", "reserve", "ultimate")).with_columns(
            origin=pl.lit("Total"), std_error=self.std_error, one_year_std_error=self.one_year_std_error
        )
        return pl.concat([rows, total.select(rows.columns)])

    def _remarks(self) -> list[str]:
        return [remark.message for remark in self.remarks]
