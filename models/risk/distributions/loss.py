"""The distribution of a non-negative amount, held as a piecewise polynomial survival function.

One form serves continuous, discrete, mixed and spliced amounts. Its integrals are exact sums, so limited
expected values and stop-loss premiums cost no further call to the distribution that it came from.
"""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.polynomial import legendre, polynomial
from numpy.typing import ArrayLike, NDArray

from ....data.tabular import Tabular, frame_of
from ....transforms.triangle import Vector

Function = Callable[[Vector], Vector]

_NODES, _WEIGHTS = legendre.leggauss(8)


def pointwise(function: Function, x: ArrayLike) -> Any:
    """Apply a function of a flat array: a number gives a number, an array keeps its shape, NaN stays NaN."""
    given = np.asarray(x, dtype=float)
    values = np.full(given.shape, np.nan)
    known = ~np.isnan(given)
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        values[known] = function(given[known])
    return values if given.ndim else float(values)


def probabilities(q: ArrayLike) -> Vector:
    levels = np.asarray(q, dtype=float)
    if ((levels < 0) | (levels > 1)).any():
        raise ValueError("a probability lies between 0 and 1")
    return levels


class Measures(Tabular):
    """What follows from a survival function, its inverse, the stop-loss premium and the variance."""

    @abstractmethod
    def mean(self) -> float: ...

    @abstractmethod
    def var(self) -> float: ...

    @abstractmethod
    def _sf(self, x: Vector) -> Vector: ...

    @abstractmethod
    def _isf(self, p: Vector) -> Vector: ...

    @abstractmethod
    def _stop_loss(self, d: Vector) -> Vector: ...

    def sf(self, x: ArrayLike) -> Any:
        """P(amount > x)."""
        return pointwise(self._sf, x)

    def isf(self, p: ArrayLike) -> Any:
        """The least amount that is exceeded with probability p at most."""
        return pointwise(self._isf, probabilities(p))

    def stop_loss(self, d: ArrayLike) -> Any:
        """The net stop-loss premium E[max(amount - d, 0)]."""
        return pointwise(self._stop_loss, d)

    def std(self) -> float:
        return float(np.sqrt(self.var()))

    def cdf(self, x: ArrayLike) -> Any:
        """P(amount <= x)."""
        return 1 - self.sf(x)

    def ppf(self, q: ArrayLike) -> Any:
        """The value at risk: the least amount that is not exceeded with probability q."""
        return self.isf(1 - probabilities(q))

    def tvar(self, q: ArrayLike) -> Any:
        """The tail value at risk: the mean of the worst 1 - q of outcomes."""

        def worst(q: Vector) -> Vector:
            value = self.ppf(q)
            return np.where(q < 1, value + self.stop_loss(value) / (1 - q), value)

        return pointwise(worst, q)

    def to_frame(self, levels: Sequence[float] = (0.5, 0.75, 0.9, 0.95, 0.99, 0.995)) -> pl.DataFrame:
        """The value at risk and the tail value at risk at each level."""
        return frame_of(level=levels, value_at_risk=self.ppf(levels), tail_value_at_risk=self.tvar(levels))

    def _remarks(self) -> list[str]:
        return [f"The mean is {self.mean():,.2f}, and the standard deviation {self.std():,.2f}."]


@dataclass(frozen=True, eq=False, repr=False)
class Loss(Measures):
    """A claim's size or a year's total. `as_loss`, `discrete`, `mixture`, `spliced` and `payment` make it."""

    knots: Vector
    coefficients: Vector
    """By power and panel, in a variable that runs from -1 to 1 between two knots."""
    positive: float
    """P(amount > 0)."""
    breaks: Vector
    """Where the survival function is known to jump or bend."""
    beyond: float = 0.0
    """P(amount > last knot)."""
    index: float = np.inf
    """Past the last knot a heavy tail falls as this power. Moments of this order and up are infinite."""
    decay: float = np.inf
    """E[exp(r X)] is finite for r below this: 0 for a heavy tail."""

    @property
    def is_discrete(self) -> bool:
        return len(self.coefficients) == 1

    @property
    def lower(self) -> float:
        """The last jump or bend up to which no amount occurs."""
        return float(self.breaks[self._sf(self.breaks * (1 - 1e-12)) > 1 - 1e-14].max(initial=0.0))

    @property
    def upper(self) -> float:
        return np.inf if self.beyond else float(self.knots[-1])

    def mean(self) -> float:
        return self.moment(1)

    def var(self) -> float:
        second = self.moment(2)
        return max(second - self.mean() ** 2, 0.0) if np.isfinite(second) else np.inf

    def moment(self, order: int, limit: float = np.inf) -> float:
        """E[min(X, limit) ** order]."""
        x, mass = self._quadrature
        if limit < self.knots[-1]:
            panel = int(np.searchsorted(self.knots, limit, "right")) - 1
            half, whole = (limit - self.knots[panel]) / 2, panel * len(_NODES)
            t = half * (_NODES + 1) * 2 / self._widths[panel] - 1
            x = np.concatenate([x[:whole], self.knots[panel] + half * (_NODES + 1)])
            mass = np.concatenate(
                [mass[:whole], half * _WEIGHTS * polynomial.polyval(t, self.coefficients[:, panel])]
            )
        return float(order * mass @ x ** (order - 1)) + self._tail_moment(order, limit)

    def rough_isf(self, p: ArrayLike) -> Any:
        """`isf` to about four digits, and quick enough for millions of draws."""
        if self.is_discrete:
            return self.isf(p)
        x, survival = self._outline
        return np.interp(-np.asarray(p), -survival, x)

    def layers(self, edges: Vector) -> Vector:
        """The expected cost of the layer between each two rising edges, which are not negative."""
        inside = np.minimum(edges, self.knots[-1])
        costs = -np.diff(self._area_above(inside))
        if edges[-1] > self.knots[-1]:
            past = np.maximum(edges, self.knots[-1])
            costs += np.diff(past) * self._sf((past[1:] + past[:-1]) / 2)
        return np.maximum(costs, 0)

    def growth(self, r: float, order: int = 0) -> float:
        """The integral of x ** order exp(r x) P(X > x), so that E[exp(r X)] = 1 + r growth(r)."""
        if r > 0 and r >= self.decay * (1 - 1e-9):  # on the very edge it is infinite, whatever the rounding
            return np.inf
        x, mass = self._quadrature_for(r) if r > 0 else self._quadrature
        with np.errstate(over="ignore", divide="ignore"):
            total = np.exp(np.log(mass) + r * x) @ x**order
        if r > 0 and self.beyond:
            end, gap = self.knots[-1], self.decay - r
            total += np.exp(np.log(self.beyond) + r * end) / gap * (end + 1 / gap) ** order
        return float(total)

    def cgf(self, r: float) -> float:
        """log E[exp(r X)]; infinite where the tail is too heavy."""
        if r > 0 and not self.beyond and r * self.knots[-1] > 500:
            x, mass = self.points
            top = x[mass > 0].max()
            return float(r * top + np.log(mass[mass > 0] @ np.exp(r * (x[mass > 0] - top))))
        if r > 0 and self.is_discrete and not self.beyond:
            return float(np.log1p(self.points[1] @ np.expm1(r * self.points[0])))
        return float(np.log1p(r * self.growth(r))) if r else 0.0

    @cached_property
    def points(self) -> tuple[Vector, Vector]:
        """Amounts and probabilities that give the expectation of any smooth function as a sum."""
        starts, ends = (polynomial.polyval(side, self.coefficients) for side in (-1.0, 1.0))
        jumps = np.r_[1.0, ends] - np.r_[starts, 0.0]
        if self.is_discrete:
            return self.knots[jumps > 0], jumps[jumps > 0]
        jumps[jumps < 1e-5 * np.r_[1e-7, ends]] = 0  # the seams between panels are no atoms
        slopes = polynomial.polyval(_NODES, polynomial.polyder(self.coefficients))
        mass = np.r_[jumps, np.maximum(-slopes * _WEIGHTS, 0).ravel()]
        return np.r_[self.knots, self._quadrature[0]][mass > 0], mass[mass > 0] / mass.sum()

    def _at(self, coefficients: Vector, x: Vector) -> tuple[Vector, NDArray[np.intp]]:
        panel = np.clip(np.searchsorted(self.knots, x, "right") - 1, 0, len(self._widths) - 1)
        t = np.clip(2 * (x - self.knots[panel]) / self._widths[panel] - 1, -1, 1)
        value = coefficients[-1][panel]
        for row in coefficients[-2::-1]:
            value *= t
            value += row[panel]
        return value, panel

    def _sf(self, x: Vector) -> Vector:
        values = np.clip(self._at(self.coefficients, x)[0], 0, self.positive)
        end, past = self.knots[-1], x >= self.knots[-1]
        if not self.beyond:
            values[past] = 0
        elif self.decay:
            values[past] = self.beyond * np.exp(-self.decay * (x[past] - end))
        else:
            values[past] = self.beyond * (x[past] / end) ** -self.index
        return np.where(x < 0, 1.0, np.where(x == 0, self.positive, values))

    def _isf(self, p: Vector) -> Vector:
        starts = np.minimum.accumulate(np.r_[self._sf(self.knots[:-1]), self.beyond])
        first = np.searchsorted(-starts, -p * (1 + 1e-12 * self.is_discrete))
        high = self.knots[np.minimum(first, len(starts) - 1)]
        low = self.knots[np.clip(first - 1, 0, len(starts) - 1)]
        for _ in range(0 if self.is_discrete else 52):
            middle = (low + high) / 2
            above = self._sf(middle) > p
            low, high = np.where(above, middle, low), np.where(above, high, middle)
        if not self.beyond:
            return high
        fall = np.log(self.beyond / p)
        return np.where(
            fall > 0, high + fall / self.decay if self.decay else high * np.exp(fall / self.index), high
        )

    def _stop_loss(self, d: Vector) -> Vector:
        end = self.knots[-1]
        premium = self._area_above(np.r_[np.clip(d, 0, end), end])[:-1] * (d < end) + np.maximum(-d, 0)
        if self.beyond:
            past = np.maximum(d, end)
            excess = 1 / self.decay if self.decay else past / max(self.index - 1, 0.0)
            premium += np.where(np.isinf(past), 0, self._sf(past) * excess)
        return np.maximum(premium, 0)

    def _area_above(self, x: Vector) -> Vector:
        """The area under the survival function from x up to the first knot above all of x."""
        rest, panel = self._at(self._integrals, x)
        areas = self._areas[1 : panel.max() + 1]
        return rest + np.r_[np.cumsum(areas[::-1])[::-1], 0.0][panel]

    def _tail_moment(self, order: int, limit: float) -> float:
        end = self.knots[-1]
        if not self.beyond or limit <= end:
            return 0.0
        gap = (self.decay * end if self.decay else self.index) - order
        span = np.log(limit / end)
        with np.errstate(over="ignore"):
            return float(order * self.beyond * end**order * (-np.expm1(-gap * span) / gap if gap else span))

    @cached_property
    def _widths(self) -> Vector:
        return np.diff(self.knots)

    @cached_property
    def _integrals(self) -> Vector:
        return polynomial.polyint(self.coefficients, lbnd=1) * (-self._widths / 2)

    @cached_property
    def _areas(self) -> Vector:
        return np.asarray(polynomial.polyval(-1.0, self._integrals))

    @cached_property
    def _quadrature(self) -> tuple[Vector, Vector]:
        half = self._widths[:, None] / 2
        survival = np.maximum(polynomial.polyval(_NODES, self.coefficients), 0)
        return (self.knots[:-1, None] + half * (_NODES + 1)).ravel(), (half * _WEIGHTS * survival).ravel()

    def _quadrature_for(self, rate: float) -> tuple[Vector, Vector]:
        """Gauss nodes, and their weights times the survival function, close enough for exp(rate x)."""
        end = self.knots[-1]
        if rate * self._widths.max() <= 1:
            return self._quadrature
        edges = np.union1d(self.knots, np.linspace(0, end, int(min(rate * end, 4e3)) + 2))
        half = np.diff(edges)[:, None] / 2
        x = (edges[:-1, None] + half * (_NODES + 1)).ravel()
        return x, (half * _WEIGHTS).ravel() * self._sf(x)

    @cached_property
    def _outline(self) -> tuple[Vector, Vector]:
        t = np.linspace(-1, 1, 17 if len(self.coefficients) > 2 else 2)
        x = (self.knots[:-1, None] + self._widths[:, None] * (t + 1) / 2).ravel()
        survival = np.maximum(polynomial.polyval(t, self.coefficients).ravel(), 0)
        return np.r_[x, self.knots[-1]], np.minimum.accumulate(np.r_[survival, 0.0])
