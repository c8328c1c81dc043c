"""The booked amounts that the views compare."""

from typing import Any

from ...data.results import Results
from ...models.reserving.tables import BOOKED_RESERVES, RESERVE_TOTALS
from ..close import Close


def booked_row(results: Results) -> dict[str, Any]:
    """The totals of one line's booked reserve. All are empty if it has none."""
    rows = results[RESERVE_TOTALS].filter("selected")
    return rows.row(0, named=True) if rows.height else dict.fromkeys(rows.columns)


def booked_amount(results: Results) -> float | None:
    return amount_of(booked_row(results))


def amount_of(row: dict[str, Any]) -> float | None:
    """The reserve, or the IBNR of a line that has only incurred claims."""
    return row["ibnr"] if row["reserve"] is None else row["reserve"]


def stored_amounts(close: Close | None) -> dict[str, float | None]:
    return {row["line"]: amount_of(row) for row in close.results[BOOKED_RESERVES].to_dicts()} if close else {}


def less(amount: float | None, other: float | None) -> float | None:
    return None if amount is None or other is None else amount - other
