"""Where an aggregate distribution lies, found before any grid is laid, and the grids that suit it."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import lcm

import numpy as np
from scipy.fft import next_fast_len

from .fourier import Part, Window, window

CELLS = 2**13
RATIO = 4.0
"""Each rung of the ladder of grids is this much wider than the one below."""
_MOST_CELLS = 2**21
_LOG_NOTHING = -55.0


def capped_moments(parts: Sequence[Part], cap: float = np.inf) -> tuple[float, float]:
    """The exact mean and variance of the total when no claim counts for more than `cap`."""
    mean = variance = 0.0
    for count, size in parts:
        first, second = size.moment(1, cap), size.moment(2, cap)
        mean += count.mean * first
        spread = count.mean * max(second - first**2, 0) if np.isfinite(second) else np.inf
        variance += spread + (count.variance * first**2 if count.variance else 0)
    return mean, variance


@dataclass(frozen=True, eq=False)
class Extent:
    parts: Sequence[Part]

    @cached_property
    def claims(self) -> float:
        """The expected number of claims that cost anything."""
        return sum(count.mean * size.positive for count, size in self.parts)

    @cached_property
    def log_nil(self) -> float:
        """log P(S = 0)."""
        return float(sum(count.log_pgf(-size.positive) for count, size in self.parts))

    @cached_property
    def large(self) -> float:
        """A claim that is exceeded in about one year in a thousand."""
        return max(
            float(size.rough_isf(1e-3 * size.positive / max(self.claims, 1))) for _, size in self.parts
        )

    @cached_property
    def body(self) -> tuple[float, float]:
        """The mean and the variance of the total, with claims capped at `large`."""
        return capped_moments(self.parts, self.large)

    @cached_property
    def floor(self) -> tuple[float, float]:
        """An amount that the total all but surely exceeds (by Chernoff's bound), and the spread near it."""
        if self.log_nil > _LOG_NOTHING:
            return 0.0, 0.0
        best, rate = (0.0, 0.0), 2 / max(np.sqrt(self.body[1]), 1e-3 * self.large)
        for _ in range(80):
            falls = [rate * size.growth(-rate) for _, size in self.parts]
            if max(falls) > 0.99:
                break
            cgf = sum(float(count.log_pgf(-fall)) for (count, _), fall in zip(self.parts, falls, strict=True))
            bound = (_LOG_NOTHING - cgf) / rate
            if bound < best[0] > 0:
                break
            best, rate = max(best, (bound, 10 / rate)), 2 * rate
        return best

    @cached_property
    def lattice(self) -> float | None:
        """The longest step of which every possible claim is a multiple."""
        if not all(size.is_discrete for _, size in self.parts):
            return None
        values = np.unique(np.concatenate([size.knots[1:] for _, size in self.parts]))
        denominator = 1
        while values[-1] / values[0] * denominator < 2**40:
            step = values[0] / denominator
            multiples = values / step
            off = np.abs(multiples - np.round(multiples)) > 1e-14 * multiples
            if not off.any():
                return float(step)
            finer = lcm(
                denominator, Fraction(values[off][0] / values[0]).limit_denominator(10**7).denominator
            )
            if finer == denominator:
                break
            denominator = finer
        return None

    @cached_property
    def width(self) -> float:
        """The width of rung 0, which holds all but about a thousandth of the distribution."""
        width = self.body[0] + 10 * np.sqrt(self.body[1]) + 2 * self.large - self.floor[0]
        return float(max(width, 4096 * (self.lattice or 0)))

    @cached_property
    def lowest_rung(self) -> int:
        start, spread = self.floor
        narrowest = max(2 * spread, 4 * start / self.claims, 1e-100)
        if self.lattice:
            narrowest = max(narrowest, min(self.width, _MOST_CELLS / RATIO * self.lattice))
        return min(int(np.ceil(np.log(narrowest / self.width) / np.log(RATIO))), 0)

    def grid(self, width: float, tilt: float, cells: int = CELLS) -> Window:
        """A window of this width, on a step so fine that the variance which the lattice adds is harmless."""
        start, spread = self.floor
        if self.lattice and width / self.lattice <= _MOST_CELLS:
            needed = next_fast_len(int(width / self.lattice) + 3, real=True) or 0
            return window(self.parts, start, self.lattice, needed, tilt, exact=True, sharpen=False)
        harmless = (width / cells * 2) ** 2
        plain = max(2 * np.sqrt(harmless / self.claims), harmless / self.body[0])
        # Up to this step the total is smooth on the lattice, so the added variance can be taken out again.
        unskewed = spread * min(0.01, np.sqrt(2e-4 * spread / self.body[0]))
        smooth = max(unskewed, self.body[0] / self.claims / 2) if self.claims > 30 else 0.0
        step = np.clip(max(plain, smooth), width / _MOST_CELLS, width / cells)
        sharpen = step <= max(smooth, spread / 20) and smooth > 0
        if not sharpen:
            start = max(start - 12 * np.sqrt(min(self.claims * step**2 / 4, step * self.body[0])), 0)
        needed = next_fast_len(int((width + self.floor[0] - start) / step) + 9, real=True) or 0
        return window(self.parts, start, step, needed, tilt, exact=False, sharpen=sharpen)
