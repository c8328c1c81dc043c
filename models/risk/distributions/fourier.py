"""One window of an aggregate distribution, by fast Fourier transform.

Claim sizes are spread over a lattice so that every layer keeps its mean. The window starts where the
distribution does, not at zero, and the transform is tilted (Grübel and Hermesmeier 1999) so that what lies
above the window cannot wrap round into it. Generating functions stay in logarithms, so nothing underflows.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from .counts import Count
from .loss import Loss, Vector

Part = tuple[Count, Loss]


@dataclass(frozen=True, eq=False)
class Window:
    first: int
    step: float
    survival: Vector
    """P(S > (first + k) step) on the lattice."""
    exact: bool
    """Whether the claims lie on the lattice themselves."""
    moments: tuple[float, float]
    """The mean and the standard deviation of the whole transform, in which claims are capped at the width."""
    trace: float
    """What the cells below the window add to the mean."""

    @property
    def width(self) -> float:
        return len(self.survival) * self.step

    @cached_property
    def edges(self) -> Vector:
        return (self.first + np.arange(len(self.survival) + 1)) * self.step

    def sf(self, x: Vector) -> Vector:
        if self.exact:
            cell = np.floor(x / self.step * (1 + 1e-14) + 1e-9) - self.first
            return self.survival[np.clip(cell, 0, len(self.survival) - 1).astype(int)]
        return np.interp(x, self.edges[:-1] + self.step / 2, self.survival)

    def isf(self, p: Vector) -> Vector:
        slack = 1 + 1e-11 * self.exact
        cell = np.minimum(np.searchsorted(-self.survival, -p * slack), len(self.survival) - 1)
        if self.exact:
            return self.edges[cell]
        before, after = self.survival[np.maximum(cell - 1, 0)], self.survival[cell]
        return self.edges[cell] + self.step * (0.5 - np.clip((p - after) / (before - after + 1e-300), 0, 1))

    def limited(self, d: Vector) -> Vector:
        """E[min(S, d)]."""
        below = np.r_[0, np.cumsum(self.survival, dtype=np.longdouble).astype(float)] * self.step
        return np.minimum(d, self.edges[0]) + self.trace + np.interp(d, self.edges, below)

    def excess(self, d: Vector) -> Vector:
        """The part of E[max(S - d, 0)] that lies in the window."""
        return np.interp(d, self.edges, np.r_[np.cumsum(self.survival[::-1])[::-1], 0] * self.step)


def window(
    parts: Sequence[Part], start: float, step: float, cells: int, tilt: float, exact: bool, sharpen: bool
) -> Window:
    """The sum of the independent compound `parts` on `cells` steps from `start`.

    The transform is twice as long as the window, and is damped by exp(-tilt) over its length. `sharpen`
    takes out the variance that the lattice adds, which suits only a distribution that is smooth on it.
    """
    first, length = int(start / step), 2 * cells
    k = np.arange(length)
    damping = np.exp(-tilt / length * k)
    log_z = -(tilt + 2j * np.pi * k[: cells + 1]) / length
    z_less_one = np.expm1(log_z)
    log_pgf = -first * log_z
    for count, size in parts:
        used = int(min(cells, size.knots[-1] / step + 2)) if size.beyond < 1e-60 else cells
        edges = k[: used + 1] * step
        survival = size.sf(edges[:-1] + step / 2) if exact else size.layers(edges) / step
        w = z_less_one * np.asarray(fft.rfft(survival * damping[:used], length))
        if sharpen:
            added = (2 * k[:used] + 1) @ survival - size.moment(2, used * step) / step**2
            w -= (1 + w) * (added / 2) * z_less_one**2 / (1 + z_less_one)
        log_pgf += count.log_pgf(w)
    # Most frequencies of a large portfolio carry nothing, and their phases cost the most to evaluate.
    alive = log_pgf.real > -60
    spectrum = np.full(cells + 1, -1, dtype=complex)
    spectrum[alive] = np.expm1(log_pgf[alive])
    whole = np.asarray(fft.irfft(spectrum / z_less_one, length)) / damping
    # Sharpening leaves a trace just below the window, which wraps round to the end and counts in the mean.
    trace = whole[-32:].sum() * np.exp(-abs(tilt)) * sharpen
    whole[-32:] *= not sharpen
    mean = whole.sum() + trace
    moments = (first + mean) * step, np.sqrt(max((2 * k + 1) @ whole - mean**2, 0)) * step
    falling = np.maximum.accumulate(whole[cells - 1 :: -1])[::-1] if tilt > 0 else whole[:cells]
    return Window(first, step, np.clip(falling, 0, 1), exact, moments, trace * step)
