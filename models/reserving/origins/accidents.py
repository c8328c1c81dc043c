"""A reserve by underwriting or report period, allocated to the accident periods of its claims.

Treaties, tariffs and provisions go by accident date, so they are given this view. Its total and the dates of
its payments are the booked ones.
"""

from contextlib import suppress

import numpy as np
import polars as pl

from ....data.results import Results
from ....transforms.calendar import Axes
from ....transforms.line import LineBook
from ....transforms.origins.basis import claim_origins
from ....transforms.runoff import accident_triangles, build_triangles
from ....transforms.triangle import Matrix, Vector
from ...numerics.division import ratio
from ...refusal import Refusal
from ..inputs import ReservingInputs
from ..patterns.pattern import development
from ..reserve import Reserve
from ..tables import CASH_FLOWS, RESERVES
from ..tabulate import reserve_tables
from .tables import ACCIDENT_CASH_FLOWS, ACCIDENT_RESERVES
from .unreported import unreported_counts

_TRACE = 1e-9  # of a weight, so that a reserve finds a place where nothing seems to be outstanding


def by_accident(reserves: Results, *, unreported: bool = False) -> Results:
    """A line's reserving tables, with the allocated `reserves` and `cash_flows` where it has them.

    With `unreported`, the ultimates also hold the claims that a report basis leaves out.
    """
    if ACCIDENT_RESERVES not in reserves:
        return reserves
    rows = reserves[ACCIDENT_RESERVES]
    if unreported:
        rows = rows.with_columns(pl.col("ultimate", "reserve", "ibnr") + pl.col("unreported"))
    others = reserves.only(*(table for table, _ in reserves if table not in (RESERVES, CASH_FLOWS)))
    return Results(dict(others + RESERVES.of(rows) + CASH_FLOWS.of(reserves[ACCIDENT_CASH_FLOWS])))


def allocated(inputs: ReservingInputs, line: LineBook, method: str, booked: Reserve, cost: float) -> Results:
    """`cost` is that of the unreported claims, which the newest origin's reserve holds if they are booked."""
    triangles = accident_triangles(line, inputs.settings)
    assert triangles is not None
    reserves, late = np.nan_to_num(booked.by_origin), np.zeros(len(booked.paid))
    if cost:
        counts = unreported_counts(line, triangles.axes)
        late = cost * counts / counts.sum()
    held = late * inputs.settings.add_unreported
    of_newest = np.outer(np.arange(len(held)) == len(held) - 1, held)
    amounts = _amounts(line, booked.axes, triangles.axes, reserves - of_newest.sum(axis=1)) + of_newest
    shares = np.where(reserves[:, None] != 0, ratio(amounts, reserves[:, None], 0.0), np.eye(len(reserves)))
    reserve = Reserve(triangles.axes, triangles.paid.latest, shares.T @ np.nan_to_num(booked.cash_flows))
    tables = reserve_tables(line.name, method, reserve, triangles, selected=True)
    return ACCIDENT_RESERVES.of(tables[RESERVES], unreported=late - held) + ACCIDENT_CASH_FLOWS.of(
        tables[CASH_FLOWS]
    )


def _amounts(line: LineBook, own: Axes, accidents: Axes, reserves: Vector) -> Matrix:
    """By origin and accident period. Case reserves stay with their claims, and the rest follows weights."""
    claims = line.claims.select(
        origin=claim_origins(line, own),
        accident=claim_origins(line, accidents),
        case=pl.col("case_reserve").fill_null(0.0).clip(lower_bound=0),
        weight=(~pl.col("settled")).cast(pl.Float64) if own.basis == "report" else _still_to_pay(line),
    ).drop_nulls()

    def summed(amounts: pl.Series) -> Matrix:
        cells = np.zeros((len(reserves), len(reserves)))
        np.add.at(cells, (claims["origin"].to_numpy(), claims["accident"].to_numpy()), amounts.to_numpy())
        return cells

    case, weights = summed(claims["case"]), summed(claims["weight"]) + _TRACE * np.eye(len(reserves))
    case *= ratio(reserves, case.sum(axis=1), 0.0).clip(0, 1)[:, None]
    return case + weights * ((reserves - case.sum(axis=1)) / weights.sum(axis=1))[:, None]


def _still_to_pay(line: LineBook) -> pl.Series:
    """For each claim, the unpaid share of its accident quarter, grossed up for those not yet reported."""
    quarters = build_triangles(line, "quarter")
    assert quarters is not None
    weights = np.ones(quarters.axes.shape[0])
    with suppress(Refusal):
        weights = np.nan_to_num(development(quarters.paid).to_come, nan=1.0).clip(0, 1)
        if quarters.reported_count:
            weights *= ratio(1, 1 - development(quarters.reported_count).to_come, 1.0)
    return pl.Series(np.nan_to_num(weights, nan=1.0)).gather(claim_origins(line, quarters.axes))
