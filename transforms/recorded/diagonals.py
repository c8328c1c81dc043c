"""The day as at which each diagonal of a triangle stands."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...data.records import History
from ..calendar import Axes

Between = Literal["unknown", "interpolated", "nearest"]
"""What becomes of a cell that lies between two loss runs."""

NEAR = timedelta(10)
"""A loss run stands for a day that is no further from it than this."""


@dataclass(frozen=True, eq=False)
class Diagonals:
    """A triangle's diagonals, oldest first, against the days on which amounts were recorded."""

    history: History
    axes: Axes

    @cached_property
    def ends(self) -> list[date]:
        return [self.axes.step_end(step) for step in range(1 - self.axes.shape[1], 1)]

    @cached_property
    def runs(self) -> list[date]:
        start = self.history.start or date.min
        return [run for run in self.history.runs if start <= run <= self.axes.valuation]

    @cached_property
    def lag(self) -> timedelta:
        """By how much the last loss run falls short of the diagonal that it gives."""
        if not self.runs:
            return timedelta(0)
        return next(end - self.runs[-1] for end in self.ends if end + NEAR >= self.runs[-1])

    @cached_property
    def aims(self) -> list[date]:
        """The days on which the diagonals would lag their ends alike, and so be comparable."""
        return [end - self.lag for end in self.ends]

    @cached_property
    def days(self) -> list[date | None]:
        """The day as at which each diagonal stands. None is a diagonal that is unknown."""
        start = self.history.start or date.min
        if not self.history.runs:
            return [end if end >= start else None for end in self.ends]
        return [
            self._run_near(aim) or self._run_near(end) for aim, end in zip(self.aims, self.ends, strict=True)
        ]

    @cached_property
    def irregular(self) -> bool:
        """Whether the known diagonals lag unequally, or the last has no neighbour to give link ratios."""
        spanned = [at for at, aim in enumerate(self.aims) if self.spans(aim)]
        if len(spanned) < 2:
            return False
        unlike = any(day and abs(day - aim) > NEAR for day, aim in zip(self.days, self.aims, strict=True))
        return unlike or self.days[spanned[-2]] is None

    def spans(self, day: date) -> bool:
        """Whether the day lies within the series of loss runs."""
        return bool(self.runs) and self.runs[0] - NEAR <= day <= self.runs[-1] + NEAR

    def nearest_run(self, day: date) -> date:
        return min(self.runs, key=lambda run: abs(run - day))

    def of_cells(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """Values by origin and diagonal, rearranged by origin and age."""
        places = np.minimum(self.axes.steps_ahead, 0) + len(self.ends) - 1
        return np.where(self.axes.past, np.take_along_axis(values, places, axis=1), np.nan)

    def _run_near(self, day: date) -> date | None:
        return run if self.runs and abs((run := self.nearest_run(day)) - day) <= NEAR else None
