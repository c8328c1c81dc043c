"""Taylor's (1977) separation of payments into volume, development and calendar effects."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....data.settings.reserving import SeparationVariant
from ....data.settings.reserving.judgement import Inflation
from ....transforms.arguments import plain_arguments
from ....transforms.triangle import Triangle, Vector
from ...numerics.division import ratio
from ...refusal import Refusal
from ..arguments import as_inflation, require_option
from ..counts import ultimate_counts
from ..inflation import price_index
from ..inputs import ReservingInputs
from ..patterns.links import cells
from ..patterns.mack import log_line
from ..patterns.timing import spread, unseen_accidents
from ..reserve import Parameter, Remark, Reserve, by_label


def separate(paid: Triangle, volume: Vector) -> tuple[Vector, Vector]:
    """Each age's share and each diagonal's factor, from the sums of columns and diagonals, latest first."""
    axes = paid.axes
    if axes.origin_months != axes.step_months:
        raise Refusal("mixed_grain", "Separation needs development steps as long as the origin periods.")
    if (gaps := axes.past & (~paid.known | ~(volume > 0)[:, None])).any():
        raise Refusal(
            "unknown_cells", "Separation needs every cell, and a volume for its origin.", cells(axes, gaps)
        )
    average, size = np.nan_to_num(paid.increments) / volume[:, None], len(volume)
    diagonals = np.bincount((axes.steps_ahead + size - 1)[axes.past], average[axes.past])
    shares, factors = np.zeros(size), np.zeros(size)
    for k in reversed(range(size)):
        if not ((left := 1 - shares.sum()) > 1e-9 and diagonals[k:].sum() > 0 and diagonals[-1] > 0):
            raise Refusal(
                "no_fit", "The latest diagonals sum to zero or less, so they give no calendar effect."
            )
        factors[k] = diagonals[k] / left
        shares[k] = average[:, k].sum() / factors.sum()
    return shares, factors


@plain_arguments
def separation(
    paid: Triangle,
    volume: Vector,
    inflation: Inflation | float | None = None,
    variant: SeparationVariant = "plain",
) -> Reserve:
    """Future diagonals grow from the latest by `inflation`, or else at the trend of the past ones.

    The `ratio` variant scales each origin by its actual over its expected payments so far. Under
    `total_payment` its expected ultimate is fixed, so that what was paid above expectation comes off.
    """
    require_option("variant", variant, SeparationVariant)
    axes, (shares, factors) = paid.axes, separate(paid, volume)
    ahead = np.maximum(axes.steps_ahead, 0).astype(float)
    notes: list[Parameter | Remark] = [Parameter("variant", variant)]
    if inflation is None:
        first, second = log_line(np.arange(float(len(factors))), factors, np.arange(2.0))
        growth = float(np.nan_to_num(second / first, nan=1.0))
        yearly = growth ** (12 / axes.step_months) - 1
        message = (
            f"No `inflation` is given, so the calendar effect keeps its past trend of {yearly:z.1%} a year."
        )
        index = growth**ahead
        notes += [Parameter("future_inflation", yearly), Remark("trend", message, "info")]
    else:
        index = price_index(axes, as_inflation(inflation), ahead)
    expected = np.outer(volume, shares) * factors[np.minimum(axes.steps_ahead, 0) - 1] * index
    so_far = (expected * axes.past).sum(axis=1)
    if variant == "ratio":
        expected = expected * ratio(paid.latest, so_far, 1.0)[:, None]
    reserve = Reserve.from_projection(paid, expected.cumsum(axis=1) * unseen_accidents(paid))
    if variant == "total_payment":
        surprise = so_far - paid.latest
        reserve = replace(reserve, cash_flows=reserve.cash_flows + spread(surprise, reserve.cash_flows))
    ends = map(axes.step_end, range(1 - len(factors), 1))
    notes += by_label("calendar_factor", factors, ends)
    return reserve.noting(*notes, *by_label("share", shares, axes.ages))


def _volume(inputs: ReservingInputs) -> tuple[Vector, str]:
    """Each whole origin's volume and its name: counts, or else exposure, premium, or the same for all."""
    triangles = inputs.triangles
    if (counts := triangles.reported_count) is not None and (counts.latest > 0).all():
        with suppress(Refusal):
            return ultimate_counts(counts, None), "ultimate claim counts"
    for volume, name in ((triangles.exposure, "exposure"), (triangles.premium, "earned premium")):
        if volume is not None and (volume > 0).all():
            return volume / triangles.axes.elapsed, name
    return np.ones(triangles.axes.shape[0]), "the same for every origin"


def run(inputs: ReservingInputs) -> Reserve:
    settings, (volume, name) = inputs.settings, _volume(inputs)
    reserve = separation(inputs.triangle("paid"), volume, settings.inflation, settings.separation)
    return inputs.with_paid_tail(reserve).noting(Parameter("volume", name))
