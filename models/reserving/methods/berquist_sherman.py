"""Berquist and Sherman's (1977) restatement of a triangle at today's case reserving and settlement rates."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....data.settings.reserving import BerquistShermanSettings, ReservingSettings, Restatement
from ....data.settings.reserving.judgement import Average, Inflation
from ....transforms.arguments import plain_arguments
from ....transforms.triangle import Matrix, Triangle, Triangles, Vector
from ...numerics.division import ratio
from ...refusal import Refusal
from ..arguments import require_option
from ..case_reserves import case_triangle
from ..counts import at_trend, claim_counts, ultimate_counts
from ..inflation import price_index
from ..inputs import ReservingInputs
from ..patterns.links import observed
from ..reserve import MATERIAL, Parameter, Remark, Reserve
from .chain_ladder import completed, idle_origins

_POWERS = [step / 20 for step in range(21)]
_CURVES = {"exponential": 0.0, "linear": 1.0}
_WORDS = {
    "case_reserves": "case reserves",
    "settlement": "settlement rates",
    "both": "case reserves and settlement rates",
}


@plain_arguments
def berquist_sherman(
    triangles: Triangles,
    inflation: Inflation | float | None = None,
    adjust: Restatement | None = None,
    average: Average | None = None,
) -> Reserve:
    """The chain ladder on restated incurred claims, or under `settlement` on restated paid claims.

    `inflation` is the yearly trend in the average case reserve; by default, that in paid per closed claim.
    """
    if adjust is not None:
        require_option("adjust", adjust, Restatement)
    settings = ReservingSettings(average=average, berquist_sherman=BerquistShermanSettings(adjust=adjust))
    return _reserve(ReservingInputs(triangles, settings), inflation)


def at_latest_settlement(
    paid: Triangle, closed: Triangle, ultimate: Vector, power: float = 0.0
) -> tuple[Triangle, Triangle]:
    """Paid and closed claims, had every origin closed the share of its `ultimate` count that the last did.

    Between two ages, paid claims to this `power` are linear in the number closed; at 0, their logarithm is.
    """
    rates = ratio(closed.values, ultimate[:, None])
    wanted = np.where(np.isnan(rates), closed.values, _of_latest(rates, rates) * ultimate[:, None])
    amounts = np.where(closed.known, paid.values, np.nan)
    for origin, known in enumerate(closed.known):
        counts, given = closed.values[origin, known], paid.values[origin, known]
        amounts[origin, known] = [
            _paid_at(count, age, counts, given, power) for age, count in enumerate(wanted[origin, known])
        ]
    return Triangle(paid.axes, amounts), Triangle(paid.axes, wanted)


def latest_average_case(case: Triangle, still_open: Matrix, inflation: Inflation) -> Matrix:
    """Each age's latest average case reserve, at every cell's prices; NaN where no claim is open there."""
    index = price_index(case.axes, inflation, np.minimum(case.axes.steps_ahead, 0).astype(float))
    return _of_latest(ratio(case.values, still_open) / index, case.values + still_open) * index


def _of_latest(values: Matrix, known: Matrix) -> Vector:
    """At each age, the value of the last origin for which `known` is a number."""
    rows = len(values) - 1 - np.isnan(known)[::-1].argmin(axis=0)
    return values[rows, np.arange(len(rows))]


def _paid_at(count: float, age: int, counts: Vector, paid: Vector, power: float) -> float:
    """An origin's paid claims at `count` closures, on the curve through the two ages around that.

    The curve is followed back before the first age, but not past the last, where it is steep and ill defined.
    """
    if abs(count - counts[age]) <= 1e-9 * count:
        return paid[age]
    if count > counts[age:].max():
        return paid[-1]
    if count > counts[age]:
        upper = age + np.flatnonzero(counts[age:] >= count)[0]
        lower = upper - 1
    elif len(reached := np.flatnonzero(counts[:age] <= count)):
        lower, upper = reached[-1], reached[-1] + 1
    elif power < 1 and len(later := np.flatnonzero(counts > counts[0])) and 0 < paid[0] <= paid[later[0]]:
        lower, upper = 0, later[0]
        if power:  # the curve itself would reach zero too soon
            slope = np.log(paid[upper] / paid[0]) / np.log(counts[upper] / counts[0])
            return paid[0] * (count / counts[0]) ** slope
    else:
        return paid[0] * count / counts[0]
    share = (count - counts[lower]) / (counts[upper] - counts[lower])
    return float(_between(paid[lower], paid[upper], share, power if min(paid[[lower, upper]]) > 0 else 1))


def _between(lower: Vector, upper: Vector, share: Vector, power: float) -> Vector:
    if power == 0:
        return lower * (upper / lower) ** share
    return ((1 - share) * lower**power + share * upper**power) ** (1 / power)


def fitted_power(paid: Triangle, closed: Triangle) -> float:
    """The curve, from exponential (0) to straight (1), that best gives each cell from its two neighbours."""
    amounts, counts = (
        np.stack([each[:, :-2], each[:, 1:-1], each[:, 2:]]) for each in (paid.values, closed.values)
    )
    usable = (amounts > 0).all(axis=0) & (counts[0] < counts[1]) & (counts[1] < counts[2])
    (lower, middle, upper), (first, second, third) = amounts[:, usable], counts[:, usable]
    share = (second - first) / (third - first)
    return min(_POWERS, key=lambda power: ((_between(lower, upper, share, power) - middle) ** 2).sum())


def _reserve(inputs: ReservingInputs, inflation: Inflation | float | None) -> Reserve:
    incurred, adjust = inputs.triangles.incurred, inputs.settings.berquist_sherman.adjust
    if adjust is None:
        adjust = "case_reserves" if incurred and observed(incurred.values).any() else "settlement"
    if adjust == "settlement":
        return _explained(_on_paid(inputs), inputs, "paid", adjust)
    return _explained(_on_incurred(inputs, inflation, adjust == "both"), inputs, "incurred", adjust)


def _power(inputs: ReservingInputs) -> float:
    closed = claim_counts(inputs.triangles, "closed")
    curve = inputs.settings.berquist_sherman.curve
    return fitted_power(inputs.triangles.paid, closed) if curve == "fitted" else _CURVES[curve]


def _settled(inputs: ReservingInputs, power: float) -> tuple[Triangle, Matrix]:
    """Paid claims at the latest settlement rates, and how many more claims that closes."""
    reported, closed = claim_counts(inputs.triangles, "reported"), claim_counts(inputs.triangles, "closed")
    ultimate = ultimate_counts(reported, inputs.settings.average)
    paid, restated = at_latest_settlement(inputs.triangles.paid, closed, ultimate, power)
    return paid, restated.values - closed.values


def _on_incurred(inputs: ReservingInputs, inflation: Inflation | float | None, settle: bool) -> Reserve:
    still_open = claim_counts(inputs.triangles, "open").values
    paid, incurred = inputs.triangles.paid, inputs.triangle("incurred")
    case = case_triangle(paid, incurred)
    settled, more_closed = _settled(inputs, _power(inputs)) if settle else (paid, 0.0)

    def reserve_at(trend: Inflation) -> Reserve:
        average = latest_average_case(case, still_open, trend)
        restated = settled.values + average * (still_open - more_closed).clip(0)
        restated = np.where(np.isnan(average), incurred.values, restated)
        return _developed(inputs, "incurred", Triangle(paid.axes, restated))

    return at_trend(reserve_at, inflation, inputs.triangles)


def _on_paid(inputs: ReservingInputs) -> Reserve:
    """After a large change in speed, the shape of the curve between two ages can move this by a tenth."""
    power = _power(inputs)
    reserve, *others = (
        _developed(inputs, "paid", _settled(inputs, p)[0]) for p in (power, *_CURVES.values())
    )
    curved, straight = (each.total - reserve.total for each in others)
    message = (
        f"Paid claims are read off curves through the numbers closed, of power {power:g}. Exponential ones "
        f"(0) would move the reserve by {curved:+z,.0f}, and straight lines (1) by {straight:+z,.0f}."
    )
    level = "warning" if max(abs(curved), abs(straight)) > MATERIAL * abs(reserve.total) else "info"
    return reserve.noting(Parameter("curve_power", power), Remark("interpolation", message, level))


def _developed(inputs: ReservingInputs, measure: str, restated: Triangle) -> Reserve:
    """The chain ladder with the book's judgement. Restating smooths the triangle, so it gives no error."""
    given = replace(inputs, triangles=replace(inputs.triangles, **{measure: restated}))
    pattern, paid = given.pattern_of(measure), inputs.triangles.paid
    projected = Reserve.from_projection(restated, completed(restated, pattern))
    flows = (given if measure == "paid" else inputs).timed(projected.ultimate - paid.latest)
    factors = zip(pattern.factors[: len(pattern.calculated)], paid.axes.ages, strict=False)
    return Reserve(paid.axes, paid.latest, flows).noting(
        *(Parameter("restated_factor", float(f), str(age)) for f, age in factors if np.isfinite(f)),
        *pattern.remarks,
        *idle_origins(pattern),
    )


def _explained(reserve: Reserve, inputs: ReservingInputs, measure: str, adjust: Restatement) -> Reserve:
    message = f"Past {measure} claims are restated at the latest {_WORDS[adjust]}."
    with suppress(Refusal):
        recorded = _developed(inputs, measure, inputs.triangle(measure)).total
        message += f" That moves their chain-ladder reserve by {reserve.total - recorded:+z,.0f}."
    unused = () if measure == inputs.basis else inputs.unused("exclude", "factors", "tail")
    advice = f" Set the `basis` to {measure}, which it projects."
    return reserve.noting(
        Parameter("adjust", adjust),
        Remark("restated", message, "info"),
        *(replace(each, message=each.message + advice) for each in unused),
    )


def run(inputs: ReservingInputs) -> Reserve:
    return _reserve(inputs, inputs.settings.inflation)
