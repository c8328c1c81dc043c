"""Where figures of an earlier close, at its exchange rates, meet today's."""

import polars as pl

from ...data.period import month_end, month_of
from ...data.results import Results, note
from ...transforms.exchange import rates_on
from ...transforms.line import LineBook
from ..change.tables import EXCHANGE_DIFFERENCES
from . import tables
from .years import year_of


def retranslated(before: Results, now: Results, year_end: int) -> Results:
    """A line's previous liability, moved as today's rates move each accident year's paid and reserve."""
    if EXCHANGE_DIFFERENCES not in now:
        return before
    reserve, paid = (pl.sum(name) / pl.sum(f"{name}_before") for name in ("reserve", "paid"))
    factors = (
        now[EXCHANGE_DIFFERENCES]
        .group_by(accident_year=year_of("origin", year_end))
        .agg(_reserve=pl.when(reserve.is_finite()).then(reserve), _paid=pl.when(paid.is_finite()).then(paid))
    )

    def scaled(rows: pl.DataFrame, *amounts: str) -> pl.DataFrame:
        rows = rows.join(factors, on="accident_year", how="left", maintain_order="left")
        return rows.with_columns(pl.col(amounts) * pl.col("_reserve").fill_null(1.0))

    years = scaled(before[tables.INCURRED_YEARS], "present_value", "risk_adjustment")
    flows = scaled(before[tables.PROVISION_CASH_FLOWS], "benefits", "expenses")
    return (
        before.only(tables.INCURRED_CLAIMS)
        + tables.INCURRED_YEARS.of(years.with_columns(pl.col("paid") * pl.col("_paid").fill_null(1.0)))
        + tables.PROVISION_CASH_FLOWS.of(flows)
    )


def rates_moved(line: LineBook) -> Results:
    """A warning that the figures of past year ends are not restated, with the moves since the last."""
    year_end = month_end(month_of(line.valuation) - 1 - (line.valuation.month - 1 - line.year_end) % 12)
    then, now = rates_on(line, year_end), rates_on(line, line.valuation)
    moves = [
        f"{code} {rate / then[code] - 1:+.1%}" for code, rate in now.items() if then.get(code, rate) != rate
    ]
    if not moves:
        return Results()
    message = (
        f"Exchange rates have moved since {year_end}: {', '.join(moves)}. Reserves and best estimates of "
        "past year ends stay at the rates of their day, so claims incurred in the year, and the claims "
        "development tables, include exchange differences."
    )
    return note(line.name, tables.PART, "warning", "exchange_differences", message)
