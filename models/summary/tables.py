"""Totals for the reports. A sum leaves out empty figures, and is empty when all of them are."""

import polars as pl

from ...data.results import Table, figures
from ...transforms.tables import LINES

NOTHING_RESERVED, LINES_NOT_RESERVED = "nothing_reserved", "lines_not_reserved"
"""The codes of the notes that lead a close."""

_YEAR = {
    "year": pl.String,  # the financial year, named after the calendar year in which it ends
    "last_period": pl.String,
    **dict.fromkeys(("exposure", "written_premium", "earned_premium", "unearned_premium"), pl.Float64),
}

EXPOSURE_YEARS = Table("exposure_years", "Exposure and premium by financial year", line=pl.String, **_YEAR)
BOOK_YEARS = Table("book_years", "Exposure and premium of all lines by financial year", **_YEAR)
BOOK_TOTALS = Table(
    "book_totals",
    "All lines at the valuation date",
    **{key: kind for key, kind in LINES.columns if key != "line"},
)

YEAR_TO_DATE, SINCE_PREVIOUS = "year_to_date", "since_previous_close"
AMOUNTS = (
    "earned_premium",
    "paid",
    "opening_reserve",
    "closing_reserve",
    "claims_incurred",  # paid, plus the closing reserve, less the opening one; and the sum of the next two
    "current_year",  # of accidents in the financial year in which the span starts, or later
    "prior_years",  # the development of earlier accident years; negative for a release
    "before_expenses",
    "expenses",  # on the ceded side, the reinsurers' commission
    "result",
    "accruals",  # the change in reinstatement premiums still to come, less that in sliding commission to come
    "result_after_accruals",
    "back_dated",  # by how much the payments up to `since` have changed since that close; in no result
)
RATIOS = {
    "current_year_ratio": ("current_year",),
    "prior_years_ratio": ("prior_years",),
    "loss_ratio": ("claims_incurred",),
    "expense_ratio": ("expenses",),
    "combined_ratio": ("claims_incurred", "expenses"),
}
"""The amounts that each sets against the earned premium."""

_RESULT = {
    "span": pl.String,  # `year_to_date`, or `since_previous_close` unless that is the same
    "since": pl.Date,
    "side": pl.String,  # `gross`, `ceded` or `net`
    **figures(*AMOUNTS, *RATIOS),
}
UNDERWRITING = Table("underwriting_results", "Each line's underwriting result", line=pl.String, **_RESULT)
BOOK_UNDERWRITING = Table(
    "book_underwriting_result",
    "The underwriting result of the lines that have a reserve; a sum is empty if any line's figure is",
    **_RESULT,
)

IN_HISTORY = ("claims_incurred", "prior_years", "result", *RATIOS)
HISTORY = Table(
    "book_history",
    "Reserves, the year to date and solvency at this close and at the stored ones before it",
    period=pl.String,
    **figures("reserve", "std_error", "net_reserve"),
    **figures(*(f"{side}_{key}" for side in ("gross", "net") for key in IN_HISTORY)),
    **figures("own_funds", "scr", "scr_ratio", "mcr_ratio"),
)

BREACHES = ("below_mcr", "below_scr")
"""The kinds of matter that are raised and printed whatever their size."""
MATTERS = Table(
    "board_matters",
    "The material matters, largest first, after those whose amount cannot be known",
    kind=pl.String,
    line=pl.String,
    amount=pl.Float64,
    ratio=pl.Float64,  # the one that the kind is about, such as the combined ratio of a loss
    detail=pl.String,  # such as the reason for an override, or the codes of the notes on a reserve
)
MATERIALITY = Table("materiality", "The smallest amount that is raised with the board", amount=pl.Float64)
