"""Run-off triangles as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..data.frames import as_array, bad_argument
from ..data.period import month_end, month_of
from ..data.tabular import Tabular, frame_of
from .calendar import Axes

# Both hold floats. NumPy's annotations call a weighted `bincount` integers, so the type is left open.
Vector = NDArray[Any]
Matrix = NDArray[Any]

MEASURES = ("paid", "incurred", "reported_count", "closed_count", "open_count")


@dataclass(frozen=True, eq=False, repr=False)
class Triangle(Tabular):
    """Cumulative values by origin and age. NaN is unknown where `axes.past` holds, and future elsewhere."""

    axes: Axes
    values: Matrix

    def __post_init__(self) -> None:
        if self.values.shape != self.axes.shape:
            raise ValueError(f"the values have shape {self.values.shape}, the axes {self.axes.shape}")

    @classmethod
    def from_rows(
        cls,
        rows: Sequence[Sequence[float | None]] | Matrix,
        first_year: int = 2001,
        origin_months: int = 12,
        step_months: int | None = None,
    ) -> Self:
        """A triangle typed in origin by origin, valued at the end of its first row. None is unknown.

        A rectangle is cut at the diagonal. Other rows must not reach beyond it.

        >>> Triangle.from_rows([[100, 200], [50]], first_year=2023).axes.origins
        ('2023', '2024')
        """
        if hasattr(rows, "columns"):
            raise bad_argument("a frame has labels to read. Give it to `triangles_from_cells`.")
        if not len(rows) or not all(hasattr(row, "__len__") for row in rows):
            raise bad_argument("give a list of amounts for each origin, as in [[100, 200], [50]].")
        start, step_months = date(first_year, 1, 1), step_months or origin_months
        months = max(len(rows[0]) * step_months, (len(rows) - 1) * origin_months + step_months)
        axes = Axes(start, month_end(month_of(start) + months - 1), origin_months, step_months)
        values = np.full(axes.shape, np.nan)
        for origin, row in enumerate(rows):
            if len(row) > axes.shape[1]:
                raise bad_argument(f"row {origin + 1} has a value beyond the latest diagonal")
            values[origin, : len(row)] = as_array(f"row {origin + 1}", row)
        beyond = (~axes.past & ~np.isnan(values)).any(axis=1)
        if beyond.any() and len({len(row) for row in rows}) > 1:
            raise bad_argument(f"row {beyond.argmax() + 1} has a value beyond the latest diagonal")
        return cls(axes, np.where(axes.past, values, np.nan))

    @cached_property
    def known(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.values)

    @cached_property
    def last_known(self) -> NDArray[np.int64]:
        """Each origin's last known column, which may lie before the diagonal; -1 where nothing is known."""
        return np.where(self.known, np.arange(self.values.shape[1]), -1).max(axis=1)

    @cached_property
    def start(self) -> NDArray[np.int64]:
        """The column from which each origin is projected: its last known one, or else the diagonal."""
        return np.where(self.last_known < 0, self.axes.diagonal, self.last_known)

    @cached_property
    def latest(self) -> Vector:
        """Each origin's last known value; NaN where nothing is known."""
        return self.values[np.arange(len(self.values)), self.last_known]

    @cached_property
    def increments(self) -> Matrix:
        """Movements by step. An unknown cell makes its own increment and the next one unknown."""
        return np.diff(self.values, axis=1, prepend=0.0)

    def to_frame(self) -> pl.DataFrame:
        """A row for each origin, and a column for each age in months."""
        return frame_of(
            origin=self.axes.origins, **dict(zip(map(str, self.axes.ages), self.values.T, strict=True))
        )

    def _shown(self) -> pl.DataFrame:
        unknown = self.axes.past & ~self.known
        return self.to_frame().with_columns(
            pl.when(pl.Series(gaps)).then(np.nan).otherwise(str(age)).alias(str(age))
            for age, gaps in zip(self.axes.ages, unknown.T, strict=True)
        )


@dataclass(frozen=True, eq=False)
class Cover:
    """How far the cover of each underwriting period has run by the valuation date."""

    earned: Vector
    """The share of what has been written."""
    months_ahead: Vector
    """By how much the accidents so far precede those of all the cover, on average."""
    term_months: float | None = None
    """The term that is assumed, where no policies show the cover."""
    grossed_up: bool = False
    """Whether the supplied premium was that earned so far."""


@dataclass(frozen=True, eq=False, repr=False)
class Triangles(Tabular):
    """All that is known of a line by origin, on one set of axes. None is a measure that the book lacks."""

    paid: Triangle
    incurred: Triangle | None = None
    reported_count: Triangle | None = None
    closed_count: Triangle | None = None
    premium: Vector | None = None
    """Earned by the valuation date, or for underwriting periods written by then. NaN is unknown."""
    exposure: Vector | None = None
    """Years of cover, likewise, or the measure that supplied cells give, such as payroll."""
    prior: bool = False
    """Whether the first origin also holds all earlier ones. Only its latest cells are then known."""
    open_count: Triangle | None = None
    """Only where supplied cells give it. Otherwise it is the reported claims less the closed ones."""
    cover: Cover | None = None
    """Only for underwriting periods."""

    def __post_init__(self) -> None:
        for name in ("premium", "exposure"):
            if (volumes := getattr(self, name)) is not None:
                object.__setattr__(self, name, as_array(name, volumes))

    @property
    def axes(self) -> Axes:
        return self.paid.axes

    @property
    def earned_premium(self) -> Vector | None:
        return self.premium * self.cover.earned if self.cover and self.premium is not None else self.premium

    @property
    def incurred_only(self) -> bool:
        return not self.paid.known.any() and self.incurred is not None and bool(self.incurred.known.any())

    @property
    def to_date(self) -> Triangle:
        """What a method's projection is counted from: paid claims, or incurred where none are known."""
        return self.incurred if self.incurred and self.incurred_only else self.paid

    @property
    def _measures(self) -> dict[str, Triangle]:
        return {name: each for name in MEASURES if (each := getattr(self, name)) and each.known.any()}

    def to_frame(self) -> pl.DataFrame:
        """A row for each cell up to the valuation date, and a column for each measure."""
        axes, (rows, columns) = self.axes, np.nonzero(self.axes.past)
        volumes = {"premium": self.premium, "exposure": self.exposure}
        return frame_of(
            origin=np.array(axes.origins)[rows],
            age=axes.ages[columns],
            valuation=list(map(axes.step_end, axes.steps_ahead[rows, columns])),
            **{name: each.values[rows, columns] for name, each in self._measures.items()},
            **{name: each[rows] for name, each in volumes.items() if each is not None},
        )

    def _shown(self) -> pl.DataFrame:
        return self.to_date._shown().hstack(frame_of(premium=self.premium, exposure=self.exposure))

    def _remarks(self) -> list[str]:
        shown, *others = self._measures or ["paid"]
        also = f" There are also triangles of {', '.join(others)}." if others else ""
        return [f"Cumulative {shown} at {self.axes.valuation}, by age in months.{also}"]


def volume_of(triangles: Triangles) -> Vector | None:
    """Each origin's premium, or else its exposure."""
    return triangles.exposure if triangles.premium is None else triangles.premium
