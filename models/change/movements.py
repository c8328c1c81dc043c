"""What happened to a line's claims and cover after an earlier date."""

from datetime import date

import numpy as np
import polars as pl

from ...data.period import month_of
from ...data.results import Results
from ...transforms.calendar import origin_of
from ...transforms.line import LineBook
from ...transforms.sums import exact_sum, known_sum
from ...transforms.triangle import Triangles
from .tables import CLAIM_MOVEMENTS

_MOST_CLAIMS = 20


def new_accidents(line: LineBook, since: date, now: Triangles, before: Triangles | None) -> pl.DataFrame:
    """Each origin's share that occurred after `since`, and what was paid on those accidents.

    An origin that was running on that day is split by earned premium, or by time where there is none.
    """
    axes = now.axes
    months_then = np.clip(month_of(since) + 1 - axes.origin_starts, 0, axes.origin_months)
    share = 1 - months_then / np.minimum(axes.current_ages, axes.origin_months)
    if before is None:
        share[:] = 1.0
    elif now.premium is not None and before.premium is not None and line.cells.is_empty():
        last = axes.origins.index(before.axes.origins[-1])
        then, earned = before.premium[-1], now.premium[last]
        if 0 < share[last] < 1 and 0 < then <= earned:
            share[last] = 1 - then / earned
    claims = line.claims.filter(pl.col("accident_date") > since)
    paid = claims.group_by(at=origin_of("accident_date", axes)).agg(exact_sum("paid")).drop_nulls()
    new_paid = np.zeros(len(share))
    new_paid[paid["at"].to_numpy()] = paid["paid"].to_numpy()
    return pl.DataFrame({"origin": axes.origins, "share": share, "new_paid": new_paid})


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
