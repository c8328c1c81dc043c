"""The tables of the analysis of change. A positive amount raises the reserve."""

import polars as pl

from ...data.results import Results, Table, figures
from ...transforms.tables import EXCHANGE_RATES
from ..reserving.tables import BOOKED_RESERVES, CASH_FLOWS, RESERVES

PARTS = {
    "opening": "Opening reserve",
    "corrected_data": "Corrected data",
    "exchange_rates": "Exchange rates",
    "expected_run_off": "Expected run-off",
    "unwinding": "Unwinding of discount",
    "actual_against_expected": "Actual against expected",
    "new_accidents": "New accidents",
    "changed_assumptions": "Changed assumptions",
    "curve": "Yield curve",
    "lines_not_analysed": "Lines not analysed",
    "closing": "Closing reserve",
}

_BRIDGE = {
    "previous_valuation": pl.Date,
    "part": pl.String,
    "undiscounted": pl.Float64,  # empty for unwinding and curve
    "discounted": pl.Float64,  # empty unless both closes have a curve
}
RESERVE_CHANGE = Table("reserve_change", "From the previous reserve to this one", line=pl.String, **_BRIDGE)
BOOK_CHANGE = Table("book_change", "From the previous reserve to this one, all lines", **_BRIDGE)

# The first three are of accidents up to the previous valuation date, and the others of accidents since.
_EXPERIENCE = figures("expected_paid", "actual_paid", "ultimate_change", "new_ultimate", "new_paid")
EXPERIENCE = Table(
    "actual_against_expected",
    "Payments and ultimates since the previous close, on unchanged assumptions",
    line=pl.String,
    origin=pl.String,
    **_EXPERIENCE,
)
BOOK_EXPERIENCE = Table(
    "book_actual_against_expected",
    "Payments and ultimates of all lines since the previous close",
    **_EXPERIENCE,
)

EXCHANGE_DIFFERENCES = Table(
    "exchange_differences",
    "The position at the previous close, at its exchange rates and at today's",
    line=pl.String,
    origin=pl.String,
    **figures("paid_before", "paid", "reserve_before", "reserve"),
)

CLAIM_MOVEMENTS = Table(
    "claim_movements",
    "The claims whose incurred cost moved most since the previous close",
    line=pl.String,
    claim_id=pl.String,
    accident_date=pl.Date,
    newly_reported=pl.Boolean,
    paid=pl.Float64,
    case_change=pl.Float64,
    incurred_change=pl.Float64,
    incurred=pl.Float64,
)

LINES_TO_REVIEW = Table(
    "lines_to_review",
    "Lines whose reserve moved more than the book's threshold",
    line=pl.String,
    part=pl.String,  # a part of the bridge, or `ultimate_change`
    amount=pl.Float64,
    opening=pl.Float64,
    share=pl.Float64,  # of the opening reserve
)

_STRESS = {
    "risk": pl.String,
    "shock": pl.Float64,
    "base": pl.Float64,
    "change": pl.Float64,
    "share": pl.Float64,
    "shocked": pl.Float64,  # the base plus the change
}
SENSITIVITIES = Table("sensitivities", "What would move the reserve", line=pl.String, **_STRESS)
BOOK_SENSITIVITIES = Table(
    "book_sensitivities", "What would move the reserve of all lines", **_STRESS, lines=pl.Int64
)

DISCOUNT_CURVE = Table(
    "discount_curve", "The spot rates at which this close discounts", maturity=pl.Float64, rate=pl.Float64
)

PREVIOUS_TABLES = (BOOKED_RESERVES, RESERVES, CASH_FLOWS, DISCOUNT_CURVE, EXCHANGE_RATES)
"""What the analysis needs of the previous close."""


def as_declared(stored: Results) -> Results:
    """A stored close's tables under today's declarations, which may have gained columns since."""
    declared = {table.name: table for table in PREVIOUS_TABLES}
    return Results.gather(declared[table.name].of(rows) for table, rows in stored if table.name in declared)


def previous_line(stored: Results, line: str) -> Results:
    """What one line's analysis needs of the previous close."""
    tables = as_declared(stored)
    return tables.for_line(line) + tables.only(DISCOUNT_CURVE)
