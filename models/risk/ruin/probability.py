"""Ruin: the chance that capital plus premiums less claims ever falls below zero."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike
from scipy import fft
from scipy.special import ndtri

from ....data.tabular import Tabular, frame_of
from ...refusal import Refusal
from ..distributions.aggregate import Aggregate, as_total
from ..distributions.counts import negative_binomial
from ..distributions.interpolation import tabulate
from ..distributions.loss import Loss, Vector, pointwise
from ..distributions.sizes import Distribution, as_loss
from .adjustment import NO_MARGIN, cramer_lundberg


def ladder_height(severity: Distribution) -> Loss:
    """By how much the surplus undercuts its lowest point so far, each time that it does."""
    size = as_loss(severity)
    mean = size.mean()
    if not 0 < mean < np.inf:
        raise Refusal("no_mean", "A loading needs claims with a finite, positive mean.")
    bends = size.breaks if len(size.breaks) < 20_000 else size.breaks[:2000]
    scale = float(size.rough_isf(size.positive / 2))
    return tabulate(lambda x: size.stop_loss(x) / mean, scale, size.upper, bends, size.index - 1, size.decay)


def maximal_loss(severity: Distribution, loading: float) -> Aggregate:
    """The most by which claims ever exceed premiums: a geometric number of ladder heights."""
    if not loading > 0:
        raise Refusal("no_margin", NO_MARGIN)
    return Aggregate([(negative_binomial(1 / loading, 1), ladder_height(severity))])


def ruin_probability(severity: Distribution, loading: float, capital: ArrayLike) -> Any:
    """The probability of ruin at any time, when claims arrive as a Poisson process.

    Premiums flow in at (1 + loading) times the expected claims. Heavy tails need no adjustment coefficient.

    >>> from scipy import stats
    >>> round(ruin_probability(stats.expon(scale=5), loading=0.25, capital=50), 6)
    0.108268
    """
    size = as_loss(severity)
    if np.isnan(loading):
        raise ValueError("the loading is not a number")
    if not size.positive or loading == np.inf:
        return pointwise(lambda u: 1.0 * (u < 0), capital)
    if loading <= 0:
        return pointwise(np.ones_like, capital)

    def ruin(u: Vector) -> Vector:
        values = maximal_loss(size, loading).sf(u)
        if (remote := values < 1e-16).any():
            with suppress(Refusal):
                values[remote] = np.minimum(cramer_lundberg(size, loading, u[remote]), 1.001e-16)
        return values

    return pointwise(ruin, capital)


def exponential_ruin_probability(mean: float, loading: float, capital: ArrayLike) -> Any:
    """The closed form for exponential claims."""
    margin = max(loading, 0)
    rate = margin / ((1 + margin) * mean)
    return pointwise(lambda u: np.where(u < 0, 1.0, np.exp(-rate * u) / (1 + margin)), capital)


def ruin_capital(severity: Distribution, loading: float, probability: ArrayLike) -> Any:
    """The least capital at which the probability of ruin at any time is no more than the target."""
    return maximal_loss(severity, loading).isf(probability)


def one_year_capital(total: Distribution, premium: float, probability: float, normal: bool = False) -> float:
    """The capital that the year's loss exceeds with this probability; `normal` approximates the total."""
    loss = as_total(total)
    worst = loss.mean() - ndtri(probability) * loss.std() if normal else loss.isf(probability)
    return max(float(worst) - premium, 0.0)


@dataclass(frozen=True, eq=False, repr=False)
class Deficit(Tabular):
    """The shortfall at the moment of ruin, given that ruin comes."""

    height: Loss
    """The distribution of a `ladder_height`."""
    gaps: Vector
    """The edges of the cells in which the last low point before ruin may lie, from zero to the capital."""
    weights: Vector
    """The density of that low point in each cell."""
    start: float
    """The probability that the surplus never falls below where it started."""
    _plotted = ("exceedance",)

    def sf(self, y: ArrayLike) -> Any:
        """P(deficit > y)."""
        return pointwise(lambda ys: np.array([self._beyond(max(y, 0)) for y in ys]) / self._beyond(0), y)

    def mean(self) -> float:
        excess = self.height.stop_loss(self.gaps)
        middles = self.height.stop_loss((self.gaps[1:] + self.gaps[:-1]) / 2)
        if np.isinf(excess[0]):
            return np.inf
        cells = (excess[1:] + 4 * middles + excess[:-1]) / 6 * np.diff(self.gaps)
        return float(self.start * excess[-1] + self.weights @ cells) / self._beyond(0)

    def to_frame(self) -> pl.DataFrame:
        """The probability that the deficit exceeds each of a range of amounts."""
        amounts = self.height.isf([0.9, 0.75, 0.5, 0.25, 0.1, 0.05, 0.01, 0.005])
        return frame_of(deficit=amounts, exceedance=self.sf(amounts))

    def _remarks(self) -> list[str]:
        return [f"The mean deficit is {self.mean():,.2f}."]

    def _beyond(self, y: float) -> float:
        return float(
            self.start * self.height.sf(self.gaps[-1] + y) + self.weights @ self.height.layers(self.gaps + y)
        )


def deficit_at_ruin(severity: Distribution, loading: float, capital: float) -> Deficit:
    """The distribution of the shortfall at the moment of ruin."""
    return deficit_given(maximal_loss(severity, loading), capital)


def deficit_given(maximum: Aggregate, capital: float) -> Deficit:
    """Ruin is the first ladder height that is longer than the gap between the last low point and zero."""
    near = np.geomspace(1e-5, 0.5, 1500)
    gaps = np.unique(capital * np.r_[0, near, 1 - near, 1])
    ruin = maximum.sf(capital - gaps)
    if not ruin[0] > 1e-16:
        raise Refusal("no_ruin", "Ruin is too remote at this capital for its deficit to be worked out.")
    return Deficit(maximum.parts[0][1], gaps, np.diff(ruin) / np.diff(gaps), maximum.cdf(0))


def finite_ruin_probability(total: Distribution, premium: float, capital: float, periods: int) -> Vector:
    """The probability of ruin by the end of each period, when the surplus is looked at only then.

    `total` and `premium` are one period's: pass a month's to watch the surplus monthly.
    """
    loss = as_total(total)
    if periods < 1 or capital < 0:
        raise ValueError("give at least one period, and a capital that is not negative")
    if premium <= 0 and capital + premium <= 0:
        return np.ones(periods)
    reach = capital + periods * max(premium, 0)
    step, exact = _surplus_step(loss, premium, capital, reach)
    shift = round(premium / step)
    cells = int(reach / step) + 3
    x = np.arange(cells + 1) * step
    # Ruin within n periods from u: the first loss exceeds u + premium, or ruin follows from what it leaves.
    at_once = loss.sf(x + step / 2 * exact)
    masses = -np.diff(loss.sf(x + step / 2), prepend=1)
    length = fft.next_fast_len(2 * cells + 2, real=True)
    spectrum = np.asarray(fft.rfft(masses, length))
    ruin, by_period = np.zeros(cells + 1), []
    for _ in range(periods):
        later = np.asarray(fft.irfft(np.asarray(fft.rfft(ruin, length)) * spectrum, length))[: cells + 1]
        later -= ruin[0] * (at_once - loss.sf(x + step / 2))  # the half cell that is already ruin
        ruin = np.interp(np.arange(cells + 1) + shift, np.arange(cells + 1), at_once + later, left=1)
        by_period.append(np.interp(capital, x, ruin))
    return np.clip(np.maximum.accumulate(by_period), 0, 1).round(14)


def _surplus_step(loss: Aggregate | Loss, premium: float, capital: float, reach: float) -> tuple[float, bool]:
    """A step that divides the premium: the common lattice of all amounts, where they have a short one."""
    table = as_loss(loss)
    if table.is_discrete:
        amounts = np.r_[table.knots[:50], premium, capital]
        for step in 10.0 ** np.arange(9, -7, -1):
            if reach / step < 2**19 and np.allclose(amounts / step, np.round(amounts / step), 0, 1e-9):
                return float(step), True
    step = np.clip(float(np.ptp(loss.ppf([0.25, 0.99]))) / 600, reach / 2**19, reach / 2**13)
    return (abs(premium) / np.ceil(abs(premium) / step) if abs(premium) > step else float(step)), False
