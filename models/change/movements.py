"""What happened to a line's claims and cover after an earlier date."""

from datetime import date

import numpy as np
import polars as pl

from ...data.period import month_of
from ...data.results import Results
from ...transforms import line_as_at
from ...transforms.line import LineBook
from ...transforms.origins.basis import claim_origins
from ...transforms.runoff import has_claim_history
from ...transforms.sums import exact_sum, known_sum
from ...transforms.triangle import Triangles, Vector, volume_of
from ..numerics.division import ratio
from ..reserving.inputs import ReservingInputs
from ..reserving.origins.seasons import seasonal_share
from .tables import CLAIM_MOVEMENTS

_MOST_CLAIMS = 20


def new_accidents(
    line: LineBook, since: date, now: Triangles, before: Triangles | None, by_season: bool = False
) -> pl.DataFrame:
    """Each origin's share that occurred after `since`, and what was paid on those accidents.

    An origin that was running on that day is split by earned premium, or by time where there is none. Where
    the reserve is cut `by_season` and the line has one, so is that origin. In report periods, the new claims
    are those reported since.
    """
    axes = now.axes
    months_then = np.clip(month_of(since) + 1 - axes.origin_starts, 0, axes.origin_months)
    share = 1 - months_then / np.minimum(axes.current_ages, axes.origin_months)
    if before is None:
        share[:] = 1.0
    elif now.cover and before.cover:
        earlier = axes.origins.index(before.axes.origins[0]) + np.arange(before.axes.shape[0])
        run, so_far = (_cover_run(each, line) for each in (before, now))
        share[:] = 1.0
        share[earlier] = 1 - ratio(run, so_far[earlier], 1.0).clip(0, 1)
    elif by_season and (earlier_part := _by_season(line, since, now, before)) is not None:
        share[axes.origins.index(before.axes.origins[-1])] = 1 - earlier_part
    elif now.premium is not None and before.premium is not None and line.cells.is_empty():
        last = axes.origins.index(before.axes.origins[-1])
        then, earned = before.premium[-1], now.premium[last]
        if 0 < share[last] < 1 and 0 < then <= earned:
            share[last] = 1 - then / earned
    arose = pl.col("known_on" if axes.basis == "report" else "accident_date")
    claims = line.claims.with_columns(at=claim_origins(line, axes)).filter(arose > since)
    paid = claims.group_by("at").agg(exact_sum("paid")).drop_nulls()
    # Supplied cells do not say which of an underwriting period's payments were for its new accidents.
    new_paid = np.full(len(share), np.nan if now.cover and not has_claim_history(line) else 0.0)
    new_paid[paid["at"].to_numpy()] = paid["paid"].to_numpy()
    return pl.DataFrame({"origin": axes.origins, "share": share, "new_paid": new_paid})


def _by_season(line: LineBook, since: date, now: Triangles, before: Triangles) -> float | None:
    """The part of the then running year's claims so far that had occurred by `since`, if it has a season."""
    if before.axes.elapsed[-1] == 1:
        return None
    then = seasonal_share(ReservingInputs(before, line=line_as_at(line, since)))
    is_running = now.axes.origins[-1] == before.axes.origins[-1]
    today = seasonal_share(ReservingInputs(now, line=line)) if is_running else None
    if then is None and today is None:
        return None
    so_far = today or (now.axes.elapsed[-1] if is_running else 1.0)
    return min((then or before.axes.elapsed[-1]) / so_far, 1.0)


def _cover_run(triangles: Triangles, line: LineBook) -> Vector:
    """By underwriting period: the premium or years that its policies have earned, or else the share."""
    assert triangles.cover is not None
    volume = volume_of(triangles)
    written = triangles.axes.elapsed if volume is None or not line.cells.is_empty() else np.nan_to_num(volume)
    return written * triangles.cover.earned


def largest_movements(line: LineBook, since: date) -> Results:
    """Without a history of case reserves, claims are ranked by what was paid."""
    if not line.history.knows(since):
        return Results()
    moved = (
        line.movements.filter(pl.col("date") > since)
        .group_by("claim_row")
        .agg(pl.sum("paid"), known_sum("case_change"))
        .with_columns(incurred_change=(pl.col("paid") + pl.col("case_change")).round(6))
        .with_columns(size=pl.coalesce("incurred_change", "paid").abs())
        .filter(pl.col("size") > 0)
        .sort("size", "claim_row", descending=[True, False])
        .head(_MOST_CLAIMS)
    )
    claims = line.claims.select(
        "claim_row", "claim_id", "accident_date", "incurred", newly_reported=pl.col("report_date") > since
    )
    return CLAIM_MOVEMENTS.of(moved.join(claims, on="claim_row", maintain_order="left"), line=line.name)
