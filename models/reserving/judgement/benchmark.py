"""A thin line's factors, drawn towards a benchmark's as far as its own claims lack credibility."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....data.settings.reserving import ReservingSettings
from ....data.settings.reserving.judgement import Average, Benchmark, ChosenFactor, Exclusion
from ....transforms.calendar import Axes
from ....transforms.line import LineBook
from ....transforms.snapshot import Snapshot
from ....transforms.triangle import Triangle, Vector
from ...numerics.division import ratio
from ..patterns import links
from ..patterns.links import Mask
from ..patterns.pattern import Pattern, development
from ..patterns.timing import ages_of, claim_ages, occurred


def with_peers(line: LineBook, snapshot: Snapshot, *settings: ReservingSettings) -> LineBook:
    """The line, with the others that these settings take as its benchmark."""
    benchmarks = [each.benchmark for each in settings if each.benchmark]
    others = (each for each in snapshot.lines if each.name != line.name)
    return replace(
        line, peers=tuple(each for each in others if any(b.is_line(each.name) for b in benchmarks))
    )


def usable(factors: Vector) -> Vector:
    """The factors, with NaN in place of those that cannot be blended."""
    return np.where(np.isfinite(factors) & (factors > 0), factors, np.nan)


def on_axes(factors: Sequence[float], months: int, axes: Axes) -> Vector:
    """The factors of origins and steps of so many `months`, as those of a triangle with these axes.

    The share developed is read off a monotone curve by the age of the average accident.
    """
    from scipy.interpolate import PchipInterpolator  # slow to import, and seldom needed

    developed = np.append(1 / np.cumprod(factors[::-1])[::-1], 1.0)
    given = months * (np.arange(len(developed)) + 0.5)
    curve = PchipInterpolator(np.r_[0, given], np.r_[0, developed])
    steps = int(np.ceil((given[-1] + axes.origin_months / 2 - axes.ages[0]) / axes.step_months))
    ages = ages_of(axes, max(steps + 1, len(axes.ages)))
    shares = curve(np.minimum(claim_ages(axes, ages), given[-1])) * occurred(axes, ages)
    return shares[1:] / shares[:-1]


@dataclass(frozen=True, eq=False)
class Credibility:
    """A triangle beside a benchmark's `factors`, which may stop before its last age or run past it."""

    triangle: Triangle
    factors: Vector
    choice: Benchmark
    average: Average | None = None
    exclude: Sequence[Exclusion] = ()
    tail: float | None = None

    @cached_property
    def _used(self) -> Mask:
        return links.select(self.triangle, self.average, self.exclude)

    @cached_property
    def own(self) -> Vector:
        """The triangle's factors; NaN where it gives none."""
        power = links.POWER[self.average.kind if self.average else "volume"]
        return usable(links.average(self.triangle.values, self._used, power))

    @cached_property
    def benchmark(self) -> Vector:
        """The benchmark's factors at the same ages; NaN where it gives none."""
        return np.append(self.factors, np.nan * self.own)[: len(self.own)]

    @cached_property
    def weights(self) -> Vector:
        """The credibility of the triangle's own factors."""
        weights = self._buhlmann() if self.choice.weight is None else self.choice.weight
        return np.select([np.isnan(self.own), np.isnan(self.benchmark)], [0.0, 1.0], weights)

    def _buhlmann(self) -> Vector:
        """The variance of the true factor about the benchmark's, over that plus the variance of the estimate.

        Development is over-dispersed Poisson, with one dispersion for all ages. An age's own variance would
        not do: a thin line's late link ratios are often all 1, which would make them fully credible.
        """
        opening, closing = links.ends(self.triangle.values, self._used & ~np.isnan(self.own))
        own, sizes = np.nan_to_num(self.own, nan=1.0), np.abs(opening)
        volume, growth = sizes.sum(axis=0), np.fmax(np.abs(self.benchmark - 1), np.abs(own - 1))
        freedom = (sizes * (1 - ratio(sizes, volume, 0.0))).sum(axis=0)
        dispersion = ratio(((closing - own * opening) ** 2).sum(), (freedom * growth * own).sum())
        between, within = (self.choice.spread * growth) ** 2, ratio(dispersion * growth * own, volume)
        return np.nan_to_num(ratio(between, between + within))

    @cached_property
    def blended(self) -> Vector:
        either = np.fmax(self.own, self.benchmark)
        return np.where(
            np.isnan(self.own + self.benchmark),
            either,
            self.weights * self.own + (1 - self.weights) * self.benchmark,
        )

    @property
    def later(self) -> Vector:
        """The factors after the triangle's last age."""
        return np.append(
            np.nan_to_num(self.factors[len(self.own) :], nan=1.0), [self.tail] if self.tail else []
        )

    def pattern(self, chosen: Sequence[ChosenFactor] = ()) -> Pattern:
        """The blend, with the later factors as its tail. `chosen` factors stand."""
        ages = self.triangle.axes.ages[:-1]
        drawn = [
            ChosenFactor(age=int(age), factor=factor, reason=self.choice.reason)
            for age, factor, given in zip(ages, self.blended, self.benchmark, strict=True)
            if not np.isnan(given)
        ]
        found = development(self.triangle, self.average, self.exclude, [*drawn, *chosen])
        sources = found.sources + ("tail",) * len(self.later)
        return replace(found, factors=np.append(found.factors, self.later), sources=sources)
