"""Totals for the reports. A sum leaves out empty figures, and is empty when all of them are."""

import polars as pl

from ...data.results import Table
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
