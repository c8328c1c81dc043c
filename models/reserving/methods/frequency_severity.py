"""Frequency and severity by disposal rates (Friedland, 2010, chapter 11, third approach)."""

from itertools import pairwise

import numpy as np

from ....data.settings.reserving.judgement import Average, Inflation
from ....transforms.arguments import plain_arguments
from ....transforms.triangle import Matrix, Triangle, Triangles, Vector
from ...numerics.division import ratio
from ...refusal import Refusal
from ..counts import at_trend, band_starts, claim_counts, ultimate_counts
from ..inflation import price_index
from ..inputs import PAID_ONLY, ReservingInputs
from ..patterns.links import average_ratio
from ..patterns.pattern import development
from ..patterns.timing import usual_to_date
from ..reserve import Parameter, Reserve, by_label
from .chain_ladder import idle_origins

_FEWEST_CLOSED = 10  # behind a severity


@plain_arguments
def frequency_severity(
    triangles: Triangles,
    inflation: Inflation | float | None = None,
    average: Average | None = None,
    tail_from: int | None = None,
    counts: Vector | None = None,
) -> Reserve:
    """The claims still to close at each age, times what was paid per closure at that age.

    `inflation` is the yearly trend in severity from origin to origin; by default it is fitted. Ages from
    `tail_from` months share one severity. `counts` replaces the chain ladder's ultimate numbers of claims.
    """
    axes, paid = triangles.axes, triangles.paid
    reported, closed = claim_counts(triangles, "reported"), claim_counts(triangles, "closed")
    if not (axes.ages[reported.last_known[reported.latest > 0]] >= axes.origin_months).any():
        raise Refusal("no_development", "No whole origin has claims, so there are no disposal rates.")
    if tail_from is not None and tail_from > axes.ages[-1]:
        raise Refusal("no_tail", f"`tail_from` is past the triangle's last age, {axes.ages[-1]} months.")
    ultimate = ultimate_counts(reported, average) if counts is None else counts
    rates = disposal_rates(closed, ultimate, average)
    closing = future_closures(closed, ultimate, rates)
    bands = _bands(closed, tail_from)

    def reserve_at(trend: Inflation) -> Reserve:
        prices = price_index(axes, trend, -axes.diagonal.astype(float))[:, None]
        trended = Triangle(axes, paid.values / prices)
        severities = _severities(trended, closed, bands, average)
        to_come = (closing * np.append(severities, severities[-1])).cumsum(axis=1)
        cumulative = prices * (usual_to_date(trended, closed)[:, None] + to_come)
        return Reserve.from_projection(paid, cumulative).noting(*by_label("severity", severities, axes.ages))

    return at_trend(reserve_at, inflation, triangles).noting(
        Parameter("tail_from_months", int(axes.ages[bands[-1]])),
        *by_label("disposal_rate", rates, axes.ages),
        *by_label("ultimate_count", ultimate * axes.elapsed, axes.origins),
        *idle_origins(development(reported, average)),
    )


def disposal_rates(closed: Triangle, ultimate: Vector, average: Average | None = None) -> Vector:
    """The share of the ultimate number of claims that has closed by each age. It never falls."""
    whole = np.broadcast_to(np.where(ultimate > 0, ultimate, np.nan)[:, None], closed.values.shape)
    return np.maximum.accumulate(np.nan_to_num(average_ratio(closed.values, whole, average)).clip(0, 1))


def future_closures(closed: Triangle, ultimate: Vector, rates: Vector) -> Matrix:
    """By whole origin and age, with one more age at which the rest close."""
    steps = np.arange(len(rates) + 1) - closed.start[:, None]
    shares = np.where(steps > 0, np.diff(rates, prepend=0, append=1), 0.0)
    shares = np.where(shares.any(axis=1, keepdims=True), shares, steps == 1)
    return (ultimate - closed.latest).clip(0)[:, None] * ratio(shares, shares.sum(axis=1, keepdims=True))


def _bands(closed: Triangle, tail_from: int | None) -> list[int]:
    """The first column of each run of ages that share a severity, so that each has enough closures."""
    closures = np.nansum(closed.increments, axis=0)
    if closures.sum() <= 0:
        raise Refusal(
            "few_cells", "No claim is seen to close from one age to the next, so none has a severity."
        )
    last = np.inf if tail_from is None else int(np.searchsorted(closed.axes.ages, tail_from))
    return band_starts(closures, _FEWEST_CLOSED, last)


def _severities(trended: Triangle, closed: Triangle, bands: list[int], average: Average | None) -> Vector:
    """By age. A single age is averaged over origins, if that can be done; a run of ages is pooled."""
    closures = closed.increments
    payments = trended.increments + 0 * closures
    single = average_ratio(payments, closures, average)
    severities = np.empty(len(single))
    for first, end in pairwise([*bands, len(single)]):
        pooled = np.nansum(payments[:, first:end]) / np.nansum(closures[:, first:end])
        severities[first:end] = single[first] if end == first + 1 and np.isfinite(single[first]) else pooled
    return severities


def run(inputs: ReservingInputs) -> Reserve:
    settings = inputs.settings
    tail_from = settings.frequency_severity.tail_from
    reserve = frequency_severity(inputs.triangles, settings.inflation, settings.average, tail_from)
    return reserve if inputs.basis == "paid" else reserve.noting(PAID_ONLY)
