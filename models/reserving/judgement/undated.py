"""From the reserve of the triangles that the methods develop to that of the line as it is."""

from dataclasses import replace

import numpy as np
import polars as pl

from ....transforms.calendar import Axes
from ....transforms.line import LineBook
from ....transforms.movements import undated_movements
from ....transforms.origins.basis import claim_origins
from ....transforms.triangle import Vector
from ...numerics.division import ratio
from ..case_reserves import case_reserves
from ..inputs import ReservingInputs
from ..patterns.timing import added
from ..reserve import Parameter, Reserve


def with_undated(reserve: Reserve, whole: ReservingInputs, fixed_ultimate: bool = False) -> Reserve:
    """The reserve of `whole.dated`, with the payments that were recorded, dated or not.

    Where claims are paid as they close, the dated triangle expects all that the open ones will cost, so what
    they have paid comes off its reserve. That never takes an origin below its case reserves. Without close
    dates, the undated claims are outside the triangle, and keep their own case reserves.
    """
    line, given, axes = whole.line, whole.dated.line, reserve.axes
    if line is None or given is None or given is line:
        return reserve
    recorded = _by_origin(line, line.movements, "paid", axes)
    restored = replace(reserve, paid=np.where(np.isnan(reserve.paid), np.nan, recorded))
    if len(given.movements) == len(line.movements):
        return restored

    undated, before = line.movements.filter(undated_movements(line)), reserve.by_origin
    paid = _by_origin(line, undated, "paid", axes)
    owners = line.claims.join(undated.filter(pl.col("paid") != 0), on="claim_row", how="semi")
    own = _by_origin(line, undated, "case_change", axes)
    if line.movements["case_reserve"].count() == 0:
        own = _by_origin(line, owners, "case_reserve", axes)
    amounts = before + own
    if fixed_ultimate:
        amounts = before - paid
    elif line.has_close_dates:
        held = np.nan_to_num(case_reserves(whole.triangles))
        amounts = np.max([before - paid, np.minimum(before, held), np.where(own > 0, own, -np.inf)], axis=0)
    # What is left of an origin's reserve keeps its timing.
    kept = ratio(amounts, before, 0.0).clip(0, 1)
    flows = added(reserve.cash_flows * kept[:, None], whole.timed(amounts - kept * before))
    return restored.moved_to(flows).noting(Parameter("undated_paid", float(paid.sum())))


def _by_origin(line: LineBook, rows: pl.DataFrame, column: str, axes: Axes) -> Vector:
    """The sum of a column of claims or movements."""
    origins = claim_origins(line, axes).gather(rows["claim_row"])
    origin, amount = pl.DataFrame([origins, rows[column]]).drop_nulls()
    return np.bincount(origin.to_numpy(), amount.to_numpy(), axes.shape[0]).round(6)
