"""The tables of lines whose origins are underwriting or report periods."""

import polars as pl

from ....data.results import Table
from ..tables import CASH_FLOWS, RESERVES

ORIGIN_BASES = Table(
    "origin_bases",
    "The lines that are not reserved by accident period, and what their reserves leave out",
    line=pl.String,
    origin_basis=pl.String,
    unexpired_cover=pl.Float64,  # the claims expected on cover that is written and has still to run
    unreported=pl.Float64,  # those that have occurred and are not yet reported, unless they are booked
)

ACCIDENT_RESERVES = Table(
    "accident_reserves",
    "The booked reserves of underwriting and report periods, allocated to accident periods",
    **dict(RESERVES.columns),
    unreported=pl.Float64,
)

ACCIDENT_CASH_FLOWS = Table(
    "accident_cash_flows",
    "The cash flows of the reserves that are allocated to accident periods",
    **dict(CASH_FLOWS.columns),
)
