"""Development beyond the triangle."""

from dataclasses import replace

import numpy as np

from ....data.settings.reserving.judgement import TailChoice
from ....transforms.triangle import Matrix, Vector
from ...refusal import Refusal
from ..reserve import Reserve
from .pattern import Pattern, project
from .timing import future_payments, later_accidents, occurred, spread

_CURVE_YEARS = 100
_DATED_YEARS = 40
_NEGLIGIBLE = 1e-5


def with_tail(pattern: Pattern, tail: TailChoice | None) -> Pattern:
    """The pattern with further factors. A curve also replaces those that were assumed."""
    if tail is None:
        return pattern
    inside = len(pattern.calculated)
    steps_a_year = 12 // pattern.triangle.axes.step_months
    if tail.kind in ("constant", "amount"):
        kept, steps = inside, (tail.years or 1) * steps_a_year
        levels = np.linspace(1, tail.factor or _implied(pattern, tail.amount or 0.0), steps + 1)
        further = levels[1:] / levels[:-1] * later_accidents(pattern.triangle.axes, kept, kept + steps)
    else:
        kept = inside - pattern.sources.count("assumed")
        further = _curve(pattern, tail, kept, inside + (tail.years or _CURVE_YEARS) * steps_a_year)
        # The curve's factors hold later accidents, as those that it is fitted to do, but perhaps too few.
        further = np.maximum(further, later_accidents(pattern.triangle.axes, kept, kept + len(further)))
        # What is too small or too late to date is paid in one last step.
        dated = min(int((further > 1 + _NEGLIGIBLE / 100).sum()), _DATED_YEARS * steps_a_year)
        dated = min(max(dated, inside - kept), len(further) - 1)
        further = np.append(further[:dated], further[dated:].prod())
    return replace(
        pattern,
        factors=np.append(pattern.factors[:kept], further),
        sources=pattern.sources[:kept] + ("tail",) * len(further),
    )


def with_booked_tail(pattern: Pattern, measure: str, reserve: Reserve | None) -> Pattern:
    """The pattern to print: with the tail that a method found for itself, where the book gives none."""
    factor = reserve.tail_factor(measure) if reserve else 1.0
    if factor == 1 or "tail" in pattern.sources:
        return pattern
    return replace(pattern, factors=np.append(pattern.factors, factor), sources=(*pattern.sources, "tail"))


def tail_flows(pattern: Pattern, reached: Vector, shown: int) -> Matrix:
    """The tail's payments after column `shown`, on origins that would end at `reached` without it."""
    axes, count = pattern.triangle.axes, len(pattern.factors)
    first = np.maximum(pattern.start, max(pattern.sources.index("tail"), shown))
    further = pattern.factors / later_accidents(axes, 0, count)
    growth = project(np.ones(len(reached)), first, further) - 1
    timing = np.abs(future_payments(axes, growth * occurred(axes, pattern.ages), pattern.start))
    return spread(reached * growth[:, -1], timing)


def _implied(pattern: Pattern, amount: float) -> float:
    """The factor that adds `amount` to the oldest origin that has claims."""
    axes = pattern.triangle.axes
    whole = project(pattern.triangle.latest, pattern.start, pattern.factors[: len(pattern.calculated)])
    reached = whole[:, -1] * axes.elapsed / occurred(axes, axes.ages)[-1]
    with_claims = reached[reached > 0]
    if not len(with_claims) or with_claims[0] + amount <= 0:
        raise Refusal("no_tail", "The outstanding amount gives no positive tail factor on the oldest origin.")
    return 1 + amount / float(with_claims[0])


def _curve(pattern: Pattern, tail: TailChoice, first: int, last: int) -> Vector:
    """Factors `first` to `last`, from a line through log(f - 1) by step, or by its log (Sherman, 1984)."""
    steps = np.arange(1.0, last + 1)
    position = steps if tail.kind == "exponential" else np.log(steps)
    factors = pattern.factors[:first]
    fitted = (
        np.isfinite(factors) & (factors > 1 + _NEGLIGIBLE) & (pattern.ages[:first] >= (tail.fit_from or 0))
    )
    if fitted.sum() < 2:
        raise Refusal("no_tail", "A tail curve needs at least two factors above 1.")
    slope, level = np.polyfit(position[:first][fitted], np.log(factors[fitted] - 1), 1)
    if slope >= (-1e-9 if tail.kind == "exponential" or tail.years else -1):
        raise Refusal(
            "no_tail",
            "The factors fall too slowly for this tail curve to converge. Give the tail as a factor.",
        )
    return 1 + np.exp(level + slope * position[first:])
