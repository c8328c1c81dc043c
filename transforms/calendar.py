"""The axes of a triangle. They follow from the declared calendar, never from the cells that hold data."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self, TypeVar, get_args

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..data.period import MONTHS, Grain, OriginBasis, month_end, month_of, month_start

Month = TypeVar("Month", int, pl.Expr)


def period_start(month: int, length: int, year_end: int) -> int:
    """The first month of the financial year, or of its half, quarter or month, that holds `month`."""
    return month - (month - year_end) % length


def period_label(start: int, length: int) -> str:
    """`2024`, `2024H1`, `2024Q1` or `2024-01`, after the calendar period in which it ends."""
    year, month = divmod(start + length - 1, 12)
    if length == 1:
        return f"{year}-{month + 1:02}"
    return str(year) if length == 12 else f"{year}{'H' if length == 6 else 'Q'}{month // length + 1}"


def label_months(column: str) -> pl.Expr:
    """The length of the periods that a column of such labels names."""
    return pl.col(column).str.slice(4, 1).replace_strict({"H": 6, "Q": 3, "-": 1}, default=12)


@dataclass(frozen=True)
class Axes:
    """Origins from `start` up to the valuation date, and ages that end on the valuation date.

    Yearly development at a September valuation therefore has ages 9, 21, 33, ... months. A development step
    is never longer than an origin period.
    """

    start: date
    valuation: date
    origin_months: int = 12
    step_months: int = 12
    basis: OriginBasis = "accident"
    written: float | None = None
    """The running period's share so far, where it is not that of time: of the business that is written in an
    underwriting period, or of the claims of a seasonal line."""

    def __post_init__(self) -> None:
        if self.basis not in get_args(OriginBasis):
            raise ValueError(f"{self.basis!r} is no origin basis: choose from {get_args(OriginBasis)}")
        if self.step_months > self.origin_months:
            raise ValueError("a development step cannot be longer than an origin period")

    @classmethod
    def covering(
        cls,
        first: date,
        valuation: date,
        origin: Grain,
        development: Grain | None,
        year_end: int = 12,
        basis: OriginBasis = "accident",
    ) -> Self:
        """The axes whose first origin holds the day `first`. Without `development`, it is as `origin`."""
        if unknown := {origin, development or origin} - MONTHS.keys():
            raise ValueError(f"{unknown.pop()!r} is not a grain: choose from {', '.join(MONTHS)}")
        if year_end not in range(1, 13):
            raise ValueError(f"year_end is a month from 1 to 12, and not {year_end!r}")
        start = month_start(period_start(month_of(first), MONTHS[origin], year_end))
        return cls(start, valuation, MONTHS[origin], MONTHS[development or origin], basis)

    @cached_property
    def origin_starts(self) -> NDArray[np.int64]:
        """The first month of each origin, counted as in `data.period`."""
        return np.arange(month_of(self.start), month_of(self.valuation) + 1, self.origin_months)

    @cached_property
    def origins(self) -> tuple[str, ...]:
        return tuple(period_label(int(start), self.origin_months) for start in self.origin_starts)

    @cached_property
    def current_ages(self) -> NDArray[np.int64]:
        """Each origin's age in months at the valuation date."""
        return month_of(self.valuation) + 1 - self.origin_starts

    @cached_property
    def ages(self) -> NDArray[np.int64]:
        """Months from an origin's first day to the end of each development step."""
        oldest = int(self.current_ages[0])
        return np.arange((oldest - 1) % self.step_months + 1, oldest + 1, self.step_months)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.origin_starts), len(self.ages)

    @cached_property
    def diagonal(self) -> NDArray[np.int64]:
        """Each origin's column at the valuation date."""
        return (self.current_ages - self.ages[0]) // self.step_months

    @cached_property
    def steps_ahead(self) -> NDArray[np.int64]:
        """For each cell, development steps after the valuation date: 0 on the diagonal, less before it."""
        return np.arange(len(self.ages)) - self.diagonal[:, None]

    @cached_property
    def past(self) -> NDArray[np.bool_]:
        """The cells on or before the valuation date."""
        return self.steps_ahead <= 0

    @cached_property
    def elapsed(self) -> NDArray[np.float64]:
        """The share of each origin period that has passed: 0.75 for the current year in September."""
        shares = np.minimum(self.current_ages / self.origin_months, 1.0)
        return shares if self.written is None else np.append(shares[:-1], self.written)

    def step_end(self, steps_ahead: int) -> date:
        """The last day of the development step that ends so many steps after the valuation date."""
        return month_end(month_of(self.valuation) + int(steps_ahead) * self.step_months)


def month_number(column: str) -> pl.Expr:
    """The month of a date column, counted as in `data.period`."""
    return 12 * pl.col(column).dt.year().cast(pl.Int64) + pl.col(column).dt.month() - 1


def origin_of(column: str, axes: Axes) -> pl.Expr:
    """The row of the origin that holds each date."""
    return (month_number(column) - month_of(axes.start)) // axes.origin_months


def steps_ahead_of(column: str, axes: Axes) -> pl.Expr:
    """The development step that holds each date: 0 ends on the valuation date, and -1 is the one before."""
    return periods_ahead(month_number(column), axes.valuation, axes.step_months)


def periods_ahead(month: Month, valuation: date, length: int) -> Month:
    """The period of `length` months that holds a month, where period 0 ends on the valuation date."""
    return -((month_of(valuation) - month) // length)
