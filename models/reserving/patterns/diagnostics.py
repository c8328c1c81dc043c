"""Whether a triangle behaves as the chain ladder assumes: residuals, and Mack's (1994) two tests."""

from dataclasses import dataclass
from math import comb

import numpy as np

from ....data.results import Results, note
from ....data.settings.reserving import LastVariance
from ....transforms.triangle import Matrix, Triangle, Vector
from ...numerics.division import ratio
from ...refusal import Refusal
from ..inputs import ReservingInputs
from ..methods.chain_ladder import completed
from ..reserve import Reserve
from ..tables import PAID_AGAINST_INCURRED, PART, RESIDUALS, TRIANGLE_TESTS
from .links import link_ratios
from .pattern import Pattern
from .uncertainty import pattern_variances


@dataclass(frozen=True)
class MackTest:
    statistic: float
    expected: float
    variance: float

    @property
    def interval(self) -> tuple[float, float]:
        """Two standard deviations, about 95%, for both tests."""
        return self.expected - 2 * self.variance**0.5, self.expected + 2 * self.variance**0.5

    @property
    def passed(self) -> bool:
        return self.interval[0] <= self.statistic <= self.interval[1]


def residuals(pattern: Pattern, rule: LastVariance = "mack") -> Matrix:
    """Each link ratio's distance from its age's average, in standard deviations. NaN where it has none."""
    values, inside = pattern.triangle.values, len(pattern.calculated)
    sigma = np.sqrt(pattern_variances(pattern, rule)[1].process[:inside])
    gaps = link_ratios(values) - np.where(np.isfinite(pattern.calculated), pattern.calculated, np.nan)
    scaled = ratio(gaps * np.abs(values[:, :-1]) ** (pattern.power / 2), sigma)
    return np.where(pattern.used & (pattern.used.sum(axis=0) > 1), scaled, np.nan)


def calendar_test(triangle: Triangle) -> MackTest | None:
    """Whether diagonals hold mostly high or mostly low link ratios. None if there are too few to tell."""
    ratios = link_ratios(triangle.values)
    medians = np.array(
        [np.median(known) if len(known := age[~np.isnan(age)]) else np.nan for age in ratios.T]
    )
    diagonals = -triangle.axes.steps_ahead[:, 1:]
    small, large = (
        np.bincount(diagonals[side], minlength=len(triangle.axes.ages))
        for side in (ratios < medians, ratios > medians)
    )
    expected = variance = 0.0
    for count in (int(n) for n in small + large if n > 1):
        middle = comb(count - 1, (count - 1) // 2) * count / 2**count
        mean = count / 2 - middle
        expected += mean
        variance += count * (count - 1) / 4 - middle * (count - 1) + mean - mean**2
    return MackTest(float(np.minimum(small, large).sum()), expected, variance) if variance > 0 else None


def correlation_test(triangle: Triangle) -> MackTest | None:
    """Spearman's correlation between the link ratios of neighbouring ages, averaged over the ages."""
    ratios, total, weight = link_ratios(triangle.values), 0.0, 0
    for earlier, later in zip(ratios.T, ratios.T[1:], strict=False):
        both = ~np.isnan(earlier + later)
        first, second = _ranks(earlier[both]), _ranks(later[both])
        if both.sum() > 1 and first.std() > 0 and second.std() > 0:
            total += (both.sum() - 1) * np.corrcoef(first, second)[0, 1]
            weight += both.sum() - 1
    return MackTest(float(total / weight), 0.0, float(1 / weight)) if weight else None


def _ranks(values: Vector) -> Vector:
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")) / 2


def diagnose(inputs: ReservingInputs, patterns: dict[str, Pattern]) -> Results:
    """The tables for a line's paid and incurred patterns, and a note for each test that its basis fails."""
    axes, parts = inputs.triangles.axes, []
    for measure, pattern in patterns.items():
        values = residuals(pattern, inputs.settings.last_variance)
        rows, columns = np.nonzero(np.isfinite(values))
        parts.append(
            RESIDUALS.of(
                line=inputs.name,
                measure=measure,
                origin=[axes.origins[row] for row in rows],
                age_months=axes.ages[columns],
                date=[axes.step_end(step) for step in axes.steps_ahead[rows, columns + 1]],
                residual=values[rows, columns],
            )
        )
        for name, test in (("calendar", calendar_test), ("correlation", correlation_test)):
            if (found := test(pattern.triangle)) is None:
                continue
            low, high = found.interval
            figures = {"statistic": found.statistic, "low": low, "high": high, "passed": found.passed}
            parts.append(TRIANGLE_TESTS.of(line=inputs.name, measure=measure, test=name, **figures))
            if measure == inputs.basis and not found.passed:
                message = (
                    f"The {measure} triangle fails Mack's {name} test, so a chain ladder on it may mislead."
                )
                parts.append(note(inputs.name, PART, "info", f"{name}_effect", message))
    return Results.gather([*parts, _paid_against_incurred(inputs, patterns)])


def _paid_against_incurred(inputs: ReservingInputs, patterns: dict[str, Pattern]) -> Results:
    if len(patterns) < 2:
        return Results()
    axes = inputs.triangles.axes
    try:
        paid, incurred = (
            Reserve.from_projection(p.triangle, completed(p.triangle, p)).ultimate for p in patterns.values()
        )
    except Refusal:
        return Results()
    return PAID_AGAINST_INCURRED.of(
        line=inputs.name,
        origin=axes.origins,
        paid_share=ratio(patterns["paid"].triangle.latest, patterns["incurred"].triangle.latest),
        paid_ultimate=paid,
        incurred_ultimate=incurred,
        ratio=ratio(paid, incurred),
    )
