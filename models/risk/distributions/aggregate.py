"""The distribution of a year's total claims: the collective and the individual model."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from ....data.tabular import Tabular, frame_of
from ...refusal import Refusal
from .counts import as_count, binomial
from .extent import CELLS, RATIO, Extent, capped_moments
from .fourier import Part, Window
from .interpolation import lines_between
from .loss import Loss, Measures, Vector
from .sizes import Distribution, as_loss, discrete

_TOLERANCE = 1e-3


@dataclass(frozen=True, repr=False)
class Check(Tabular):
    """The relative errors of the grid's moments against the exact ones, with claims capped at its width."""

    mean_error: float
    std_error: float
    step: float
    cells: int

    @property
    def passed(self) -> bool:
        return max(abs(self.mean_error), abs(self.std_error)) <= _TOLERANCE

    def to_frame(self) -> pl.DataFrame:
        return frame_of(**vars(self), passed=self.passed)


class Aggregate(Measures):
    """A sum of independent compound distributions; `a + b` is the sum of two independent totals.

    Moments are exact. Probabilities come from a ladder of ever wider grids, each worked out when an amount
    first falls on it, so that the body and the far tail of a heavy distribution are both resolved.
    """

    def __init__(self, parts: Iterable[Part]) -> None:
        self.parts = tuple((count, size) for count, size in parts if count.mean and size.positive)
        self._extent = Extent(self.parts)
        self._grids: dict[int, Window] = {}
        self._positive = float(-np.expm1(self._extent.log_nil))
        self.upper = float(sum(count.most * size.upper for count, size in self.parts))
        self.decay = min((size.decay for _, size in self.parts), default=np.inf)

    def __add__(self, other: "Aggregate") -> "Aggregate":
        return Aggregate(self.parts + other.parts)

    def mean(self) -> float:
        return self._moments[0]

    def var(self) -> float:
        return self._moments[1]

    def cgf(self, r: float) -> float:
        """log E[exp(r S)]; infinite where the tail is too heavy."""
        growths = [(count, r * size.growth(r)) for count, size in self.parts] if r else []
        with np.errstate(over="ignore", invalid="ignore"):
            return sum(float(count.log_pgf(w)) if np.isfinite(w) else np.inf for count, w in growths)

    def check(self) -> Check:
        """Compare the main grid with the exact moments. A grid that fails also warns when it is laid."""
        return self._checked(self._grid(0)) if self.parts else Check(0.0, 0.0, 0.0, 0)

    @cached_property
    def tabulated(self) -> Loss:
        """The same distribution as a `Loss`, to transform it or to take expectations over it."""
        if not self.parts:
            return discrete([0.0])
        grid = self._grid(0)
        if grid.exact and grid.survival[-1] < 1e-12:
            survival = self._sf(grid.edges[:-1])
            return discrete(grid.edges[:-1], np.maximum(-np.diff(survival, prepend=1), 0))
        levels = self._positive / (1 + np.exp(np.linspace(-14, 21, 3501)))
        x = np.r_[0, np.maximum.accumulate(self._isf(levels))]
        if self.decay:
            return lines_between(x, np.r_[self._positive, levels])
        # The slope at the table's end continues it best, unless it would cost the total a finite variance.
        index, slope = min(size.index for _, size in self.parts), 2 / np.log(x[-1] / x[-201])
        index = min(index, max(slope, 3))
        return lines_between(x, np.r_[self._positive, levels], levels[-1], index, 0.0)

    @cached_property
    def _moments(self) -> tuple[float, float]:
        return capped_moments(self.parts)

    def _checked(self, grid: Window) -> Check:
        mean, variance = capped_moments(self.parts, grid.width)
        # A total that is all but constant is judged against the width, since any lattice would blur it.
        spread = max(np.sqrt(variance), 0.02 * grid.width * np.sqrt(self._positive))
        errors = grid.moments[0] / mean - 1, (grid.moments[1] - np.sqrt(variance)) / spread
        return Check(float(errors[0]), float(errors[1]), grid.step, len(grid.survival))

    def _grid(self, rung: int) -> Window:
        if rung not in self._grids:
            # A light tail falls by many orders over a wide rung, and so feels the lattice more.
            cells = 4 * CELLS if rung > 0 and self.decay else CELLS
            self._grids[rung] = self._extent.grid(
                self._extent.width * RATIO**rung, 24 if rung < 0 else 6, cells
            )
            # A tail that no window of doubles can hold leaves no moments to compare.
            held = rung == 0 and self._grids[0].survival[-1] < 0.01
            if held and not (check := self._checked(self._grids[0])).passed:
                warnings.warn(f"the grid misses the exact moments: {check}", RuntimeWarning, stacklevel=2)
        return self._grids[rung]

    def _read(self, x: Vector, reading: Callable[[Window, Vector], Vector]) -> Vector:
        """Read each amount off the finest grid that holds it."""
        extent = self._extent
        rungs = np.log(np.maximum(x - extent.floor[0], 1e-300) / extent.width) / np.log(RATIO)
        rungs = np.maximum(np.ceil(rungs), extent.lowest_rung).astype(int)
        values = np.empty(len(x))
        for rung in np.unique(rungs):
            values[rungs == rung] = reading(self._grid(int(rung)), x[rungs == rung])
        return values

    def _ladder_isf(self, p: Vector) -> Vector:
        extent, rung = self._extent, 0
        x = self._grid(0).isf(p)
        while rung < 150 and (above := p < self._grid(rung).survival[-8]).any():
            rung += 1
            x[above] = self._grid(rung).isf(p[above])
        for rung in range(-1, extent.lowest_rung - 1, -1):
            if not (below := x - extent.floor[0] < 0.998 * extent.width * RATIO**rung).any():
                break
            x[below] = self._grid(rung).isf(p[below])
        return x

    def _is_remote(self, x: Vector) -> Any:
        """Which amounts lie so far out that rounding would swamp the ladder's probabilities."""
        grid = self._grid(0)
        doubtful = (x > grid.edges[-1]) | (grid.sf(x) < 1e-7 * self._positive)
        return doubtful & (x > self._remote.start) if doubtful.any() else doubtful

    @cached_property
    def _remote(self) -> "RemoteTail":
        near, start, last = self._ladder_isf(self._positive * np.array([1e-6, 1e-7, 1e-10]))
        span = max(start - near, self._grid(0).step) / np.log(10)
        end, steepest = self._chernoff(start, span) if self.decay else (0.0, np.inf)
        width = max(start + 50 * span, end) - self._extent.floor[0]
        jump = sum(count.mean * size.sf(width / 2) for count, size in self.parts) / self._positive
        if jump > 1e-11:
            return RemoteTail(self, last, None)
        hazard = min(1 / span, steepest, -np.log(jump + 1e-300) / width)
        return RemoteTail(self, start, self._extent.grid(width, -hazard * width, 16 * CELLS))

    def _chernoff(self, start: float, span: float) -> tuple[float, float]:
        """An amount that the total all but never passes, and the steepest hazard that suits the tail to it.

        Where rare claims stop at a limit the tail falls in steps, and `span`, its fall within one, misleads.
        """
        rates = np.geomspace(2 / span, 1 / start, 30)
        cgfs = np.array([self.cgf(rate) for rate in rates])
        ends = (cgfs + 55) / rates
        if not np.isfinite(ends).any():
            return 0.0, np.inf
        harmless = rates[cgfs < rates * start].max(initial=rates[-1])
        return float(ends.min()), float(min(rates[ends.argmin()], 2 * harmless))

    def _sf(self, x: Vector) -> Vector:
        values = np.where(x < 0, 1.0, np.where(x >= self.upper, 0.0, self._positive))
        inside = (x > 0) & (x < self.upper)
        if inside.any():
            remote = inside & self._is_remote(x)
            values[inside & ~remote] = self._read(x[inside & ~remote], Window.sf)
            if remote.any():
                values[remote] = self._remote.sf(x[remote])
            values[inside] = np.minimum(values[inside], self._positive)
        return values

    def _isf(self, p: Vector) -> Vector:
        x = np.where(p > 0, 0.0, self.upper)
        inside = (p > 0) & (p * (1 + 1e-13) < self._positive)
        remote = inside & (p < 1e-7 * self._positive)
        if remote.any():
            remote &= p < self._read(np.array([self._remote.start]), Window.sf)
            x[remote] = self._remote.isf(p[remote])
        if (near := inside & ~remote).any():
            x[near] = self._ladder_isf(p[near])
        return np.clip(
            x, sum(count.least * size.lower for count, size in self.parts if count.least), self.upper
        )

    def _stop_loss(self, d: Vector) -> Vector:
        values = np.where(d <= 0, self.mean() - d, 0.0)
        inside = (d > 0) & (d < self.upper)
        if inside.any():
            remote = inside & self._is_remote(d)
            values[inside & ~remote] = self.mean() - self._read(d[inside & ~remote], Window.limited)
            if remote.any():
                values[remote] = self._remote.stop_loss(d[remote])
        return np.maximum(values, 0)


@dataclass(frozen=True, eq=False)
class RemoteTail:
    """The tail past `start`. A light one has a grid that is tilted towards it; a heavy one is one claim."""

    total: Aggregate
    start: float
    grid: Window | None

    def sf(self, x: Vector) -> Vector:
        return np.maximum(self._one_claim(Loss.sf, x), self._tilted(Window.sf, x))

    def stop_loss(self, d: Vector) -> Vector:
        return np.maximum(self._one_claim(Loss.stop_loss, d), self._tilted(Window.excess, d))

    def isf(self, p: Vector) -> Vector:
        low, high = np.full(len(p), self.start), np.full(len(p), 1e150)
        for _ in range(64):
            middle = np.sqrt(low * high)
            above = self.sf(middle) > p
            low, high = np.where(above, middle, low), np.where(above, high, middle)
        return np.round(high / self.grid.step) * self.grid.step if self.grid and self.grid.exact else high

    def _tilted(self, reading: Callable[[Window, Vector], Vector], x: Vector) -> Vector:
        if self.grid is None:
            return np.zeros(len(x))
        return np.where(x < self.grid.edges[-1], reading(self.grid, x), 0)

    def _one_claim(self, reading: Callable[[Loss, Vector], Vector], x: Vector) -> Vector:
        """One claim makes up what the others, at their mean, leave of x."""
        values = np.zeros(len(x))
        for count, size in self.total.parts:
            others = self.total.mean() + (count.variance / count.mean - 1) * size.mean()
            if not size.decay:
                values += count.mean * reading(size, x - (others if np.isfinite(others) else 0))
        return values if self.grid is None else np.where(x < self.grid.edges[-1], 0, values)


def as_total(distribution: Distribution) -> Aggregate | Loss:
    """An aggregate keeps its exact moments; anything else is tabulated."""
    return distribution if isinstance(distribution, Aggregate) else as_loss(distribution)


def finite_mean(loss: Aggregate | Loss) -> float:
    if np.isinf(mean := loss.mean()):
        raise Refusal("infinite_mean", "The tail is so heavy that the expected loss is infinite.")
    return mean


def compound(frequency: Distribution, severity: Distribution) -> Aggregate:
    """The collective model: a random number of independent claims of one size distribution.

    >>> from scipy import stats
    >>> total = compound(stats.poisson(3), stats.expon(scale=1000))
    >>> round(total.mean()), round(total.std()), round(total.ppf(0.995))
    (3000, 2449, 11914)
    """
    return Aggregate([(as_count(frequency), as_loss(severity))])


def individual(groups: Sequence[tuple[int, float, Distribution]]) -> Aggregate:
    """The individual model. Each group is (policies, the probability that one has a claim, its size)."""
    if any(policies < 0 or policies != int(policies) or not 0 <= p <= 1 for policies, p, _ in groups):
        raise ValueError("a group has a whole number of policies, and a claim probability from 0 to 1")
    return Aggregate((binomial(policies, p), as_loss(size)) for policies, p, size in groups)
