"""The claims that have occurred and are not yet reported, which no report period holds."""

import numpy as np
import polars as pl

from ....transforms.calendar import Axes
from ....transforms.line import LineBook
from ....transforms.origins.basis import claim_origins
from ....transforms.runoff import build_triangles, has_claim_history
from ....transforms.triangle import Vector
from ...numerics.division import ratio
from ...refusal import Refusal
from ..inputs import ReservingInputs
from ..methods.chain_ladder import chain_ladder
from ..patterns.timing import added
from ..reserve import Parameter, Reserve

UNREPORTED = "unreported_claims"
_RECENT_MONTHS = 36


def with_unreported(reserve: Reserve, inputs: ReservingInputs) -> Reserve:
    """Note the cost of the unreported claims, and add it to the newest origin if the book asks for that."""
    line, axes = inputs.line, reserve.axes
    if axes.basis != "report" or line is None or not has_claim_history(line):
        return reserve
    try:
        counts = inputs.once(unreported_counts, lambda: unreported_counts(line, axes))
    except Refusal:
        return reserve
    cost = float(counts.sum()) * _size(line, reserve)
    if inputs.settings.add_unreported:
        newest = np.arange(len(axes.origins)) == len(axes.origins) - 1
        reserve = reserve.moved_to(added(reserve.cash_flows, inputs.timed(cost * newest)))
    return reserve.noting(Parameter(UNREPORTED, cost))


def unreported_counts(line: LineBook, axes: Axes) -> Vector:
    """Their number by accident period, from a chain ladder on the reports by quarter, or by month."""
    triangles = build_triangles(line, "month" if axes.origin_months == 1 else "quarter")
    if triangles is None or triangles.reported_count is None:
        raise Refusal("no_report_dates", "The claims have no report dates.")
    counts = np.nan_to_num(chain_ladder(triangles.reported_count).by_origin).clip(0)
    origins = np.searchsorted(axes.origin_starts, triangles.axes.origin_starts, "right") - 1
    return np.bincount(origins, counts, len(axes.origins))


def _size(line: LineBook, reserve: Reserve) -> float:
    """The mean ultimate cost of the claims reported lately, weighted by how long each stayed unreported.

    A claim that takes twice as long is twice as likely to be unreported on a given day.
    """
    delay = (pl.col("known_on") - pl.col("accident_date")).dt.total_days().clip(lower_bound=0)
    claims = line.claims.select(
        pl.col("incurred").fill_null(0.0), delay=delay, origin=claim_origins(line, reserve.axes)
    ).drop_nulls()
    incurred, days, origin = (column.to_numpy() for column in claims)
    growth = ratio(np.nan_to_num(reserve.ultimate), np.bincount(origin, incurred, len(reserve.paid)), 0.0)
    weights = days * (reserve.axes.current_ages <= _RECENT_MONTHS)[origin] * (growth[origin] > 0)
    return float(weights @ (incurred * growth[origin]) / weights.sum()) if weights.any() else 0.0
