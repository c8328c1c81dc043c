"""A running accident year of a line whose claims follow the seasons.

Link ratios develop a running year to a whole one, which is then cut to the share that has occurred. On a line
that pays quickly, a few points in that share are a large part of the reserve.
"""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
import polars as pl

from ....data.period import month_end
from ....transforms.calendar import Axes, month_number, origin_of
from ....transforms.exposure import DATED, accrued
from ....transforms.line import LineBook
from ....transforms.triangle import Triangle, Triangles, Vector
from ..inputs import ReservingInputs
from ..reserve import Remark

_FEWEST_YEARS = 3
_LEAST_GAP = 0.015  # of a year's claims; steady growth of 15% a year gives about this much
_CONFIDENCE = 0.995
_LEAST_SHARE = 0.01
_CAPPED_AT = 0.99  # the quantile of claim sizes, so that a few large claims do not hide the season


def seasonal_share(inputs: ReservingInputs) -> float | None:
    """The share of a year's claims that has usually occurred by now, if it plainly is not that of time."""
    line, axes = inputs.line, inputs.triangles.axes
    if line is None or axes.basis != "accident" or axes.origin_months != 12 or axes.elapsed[-1] == 1:
        return None
    years, elapsed = inputs.once(seasonal_share, lambda: _past_years(line, axes)), axes.elapsed[-1]
    shares = years["share"].to_numpy()
    if len(shares) < _FEWEST_YEARS or (gap := abs(shares.mean() - elapsed)) <= _LEAST_GAP:
        return None
    from scipy.special import stdtrit  # slow to import, and seldom needed

    by_scatter = stdtrit(len(shares) - 1, _CONFIDENCE) * shares.std(ddof=1) / np.sqrt(len(shares))
    by_count = NormalDist().inv_cdf(_CONFIDENCE) * np.sqrt(elapsed * (1 - elapsed) / years["claims"].sum())
    return max(float(shares.mean()), _LEAST_SHARE) if gap > max(by_scatter, by_count) else None


def _past_years(line: LineBook, axes: Axes) -> pl.DataFrame:
    """Each whole year's `share` and number of `claims`. The first may have begun late, and is left out."""
    claims = line.claims.filter(pl.col("accident_date").is_not_null(), pl.col("incurred") > 0).select(
        origin=origin_of("accident_date", axes),
        month=(month_number("accident_date") - int(axes.origin_starts[0])) % 12,
        size=pl.col("incurred").clip(upper_bound=pl.col("incurred").quantile(_CAPPED_AT)),
    )
    whole = claims.filter(pl.col("origin").is_between(pl.min("origin") + 1, len(axes.origins) - 2))
    # Dates that name only a year all fall in one month, and say nothing of the seasons.
    whole = whole.filter(pl.col("month").n_unique() > 1)
    so_far = pl.col("size").filter(pl.col("month") < int(axes.current_ages[-1])).sum()
    return whole.group_by("origin").agg(share=so_far / pl.sum("size"), claims=pl.len()).sort("origin")


def in_season(inputs: ReservingInputs) -> ReservingInputs:
    """The inputs with the running year cut by its seasonal share, and its volume weighted by the season."""
    if inputs.line is None or (share := seasonal_share(inputs)) is None:
        return inputs
    triangles = inputs.triangles
    axes, weights = replace(triangles.axes, written=share), np.ones(len(triangles.axes.origins))
    if inputs.settings.loss_ratio is None:
        weights[-1] = share / _share_of_cover(inputs.line, triangles.axes)
    return replace(inputs, triangles=_on_axes(triangles, axes, weights))


def _share_of_cover(line: LineBook, axes: Axes) -> float:
    """Short policies may follow the seasons themselves, and earned premium then shows that already."""
    elapsed, start = float(axes.elapsed[-1]), int(axes.origin_starts[-2]) - 1
    if line.policies.filter(DATED).is_empty():
        return elapsed
    days = [month_end(start + months) for months in (0, int(axes.current_ages[-1]), 12)]
    totals = accrued(line.policies, days)
    opening, so_far, closing = totals["earned"].fill_null(totals["exposure"])
    return max((so_far - opening) / (closing - opening), _LEAST_SHARE) if closing > opening else elapsed


def _on_axes(triangles: Triangles, axes: Axes, weights: Vector) -> Triangles:
    return Triangles(
        Triangle(axes, triangles.paid.values),
        triangles.incurred and Triangle(axes, triangles.incurred.values),
        premium=None if triangles.premium is None else triangles.premium * weights,
        exposure=None if triangles.exposure is None else triangles.exposure * weights,
    )


def about_season(inputs: ReservingInputs) -> Remark | None:
    """A warning unless the line is booked by `auto`, which alone allows for the season."""
    if (share := seasonal_share(inputs)) is None:
        return None
    axes = inputs.triangles.axes
    message = (
        f"The first {axes.current_ages[-1]} months of a year usually hold {share:.0%} of its claims, and not "
        f"{axes.elapsed[-1]:.0%}. `auto` allows for that in origin {axes.origins[-1]}. The other triangle "
        'methods take accidents to fall evenly, so they need `origin = "quarter"` on this line.'
    )
    return Remark("seasonal_origin", message, "info" if inputs.settings.method == "auto" else "warning")
