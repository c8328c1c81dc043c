"""Split a book by its rating factors wherever its claims develop differently by more than chance."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from ....transforms.factors import Codes, Factor
from ....transforms.triangle import Vector

Mask = NDArray[np.bool_]
Levels = Mapping[Factor, Codes]

_SIGNIFICANCE, _FEWEST_CLAIMS, _MOST_SPLITS = 0.001, 30, 3


@dataclass(frozen=True, eq=False)
class Segment:
    conditions: Mapping[Factor, Mask]
    """The levels of each factor that belong to it."""

    @property
    def name(self) -> str:
        named = (f"{f.name}: {', '.join(np.array(f.levels)[own])}" for f, own in self.conditions.items())
        return "; ".join(named) or "all"

    def holds(self, levels: Levels, rows: int) -> Mask:
        tests = [own[levels[factor]] for factor, own in self.conditions.items()]
        return np.logical_and.reduce([np.ones(rows, bool), *tests])

    def narrowed(self, factor: Factor, own: Mask) -> "Segment":
        return Segment({**self.conditions, factor: own & self.conditions.get(factor, True)})


def find_segments(levels: Levels, claims: int, residuals: Callable[[Mask], Vector]) -> list[Segment]:
    """Split the claims in two by a factor's levels, again and again, while the parts differ clearly.

    `residuals` measures each of the chosen claims against the pattern of them all, and gives the others 0.
    """

    def split(segment: Segment, depth: int) -> list[Segment]:
        if not levels or depth == _MOST_SPLITS:
            return [segment]
        left = residuals(segment.holds(levels, claims))
        cuts = {factor: _best_cut(factor, codes, left, len(levels)) for factor, codes in levels.items()}
        factor, (margin, low) = max(cuts.items(), key=lambda cut: cut[1][0])
        if margin <= 0:
            return [segment]
        return [part for own in (low, ~low) for part in split(segment.narrowed(factor, own), depth + 1)]

    return split(Segment({}), 0)


def segment_of(segments: list[Segment], levels: Levels, rows: int) -> Codes:
    return np.argmax([segment.holds(levels, rows) for segment in segments], axis=0)


def _best_cut(factor: Factor, codes: Codes, residuals: Vector, factors: int) -> tuple[float, Mask]:
    """The best split of a factor's levels: by how much it passes Scheffé's bound, and its lower group."""
    telling, size = residuals != 0, len(factor.levels)
    counts = np.bincount(codes[telling], minlength=size)
    if np.count_nonzero(counts) < 2 or not (variance := residuals[telling].var()) > 1e-12:
        return 0.0, counts > 0
    sums = np.bincount(codes[telling], residuals[telling] - residuals[telling].mean(), size)
    order = np.argsort(sums / np.maximum(counts, 1), kind="stable")
    below, above = counts[order].cumsum(), counts.sum() - counts[order].cumsum()
    statistics = sums[order].cumsum() ** 2 * counts.sum() / np.maximum(below * above, 1) / variance
    cut = np.argmax(statistics := statistics * (np.minimum(below, above) >= _FEWEST_CLAIMS))
    bound = chdtri(np.count_nonzero(counts) - 1, _SIGNIFICANCE / factors)
    return float(statistics[cut] - bound), np.isin(np.arange(size), order[: cut + 1])
