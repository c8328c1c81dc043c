"""S.19.01 and S.20.01: claims by accident year."""

from collections.abc import Iterator
from math import nan

import polars as pl

from ....data.results import Results
from .. import tables
from ..history import book_history
from ..years import number, total, whole_sum
from . import layout
from .layout import Cell, TriangleCodes
from .lines import NO_PROVISION

_NO_HISTORY = "A line has no payments by accident year."
_NOT_PAID = "A line's payments or recoveries of that year are not known."
_NO_ESTIMATE = "That year end has no stored close with a booked reserve, and no [sources.best_estimates]."
_GROSS_ONLY = "Past year ends' best estimates are kept gross only."
_NO_CASE_RESERVES = "The product does not fill the triangles of claims that are reported but not settled."
_WITH_EXPENSES = "The best estimates of the triangles include the expenses."


def public_triangles(results: Results, book: pl.DataFrame, year: int) -> Iterator[Cell]:
    history = book_history(results, book["line"])
    yield from _payments(history, year, layout.S19_PAID)
    yield from _estimates(history, year, layout.S19_ESTIMATE, _NO_ESTIMATE)


def annual_triangles(results: Results, lines: pl.DataFrame, year: int) -> Iterator[Cell]:
    """Of one line of business: gross, ceded and net."""
    gross = book_history(results, lines["line"])
    amounts, keys = ("paid", "paid_to_date", "undiscounted", "discounted"), ("accident_year", "year")
    ceded = _ceded(results, lines, gross, year)
    net = gross.select(*keys, *(gross[name] - ceded[name] for name in amounts))
    for side, history in ("gross", gross), ("ceded", ceded), ("net", net):
        paid, estimate, case = layout.S19_SIDES[side]
        yield from _payments(history, year, paid)
        yield from _estimates(history, year, estimate, _NO_ESTIMATE if side == "gross" else _GROSS_ONLY)
        yield Cell(case.total, case.latest, nan, _NO_CASE_RESERVES)
    yield Cell("R0351", "C0600", nan, _WITH_EXPENSES)
    yield Cell("R0751", "C1790", nan, _WITH_EXPENSES)


def _ceded(results: Results, lines: pl.DataFrame, gross: pl.DataFrame, year: int) -> pl.DataFrame:
    """The reinsurers' part of each row of `gross`. A line's recoverable is spread as its recoveries are."""
    flows = results[tables.PROVISION_CASH_FLOWS].filter(provision="claims").join(lines, on="line")
    value, recoverable = pl.col("recoveries") * pl.col("discount_factor"), pl.col("claims_recoverable")
    kept = pl.when(recoverable == 0).then(0).otherwise(recoverable / value.sum().over("line"))
    owed = flows.select("accident_year", undiscounted=pl.col("recoveries") * kept, discounted=value * kept)
    owed = owed.group_by("accident_year").agg(whole_sum("undiscounted", "discounted"))
    is_known = not lines["claims_recoverable"].has_nulls() and owed["discounted"].is_finite().all(
        ignore_nulls=False
    )
    return (
        gross.select("accident_year", "year", paid="ceded")
        .join(owed, on="accident_year", how="left", maintain_order="left")
        .with_columns(
            pl.when(pl.lit(bool(is_known)), year=year).then(
                pl.col("undiscounted", "discounted").fill_null(0)
            ),
            paid_to_date=pl.col("paid").fill_null(nan).cum_sum().over("accident_year"),
        )
    )


def _development(
    history: pl.DataFrame, year: int, triangle: TriangleCodes, amount: str
) -> dict[tuple[str, str], float]:
    """Of the prior years, only the latest amounts are shown, and together."""
    cells: dict[tuple[str, str], float] = {}
    for origin, when, value in history.select("accident_year", "year", amount).rows():
        if year - origin < triangle.years:
            cells[triangle.rows[year - origin], triangle.columns[when - origin]] = number(value)
        elif when == year:
            prior = triangle.rows[-1], triangle.columns[-1]
            cells[prior] = cells.get(prior, 0) + number(value)
    return cells


def _summed(
    history: pl.DataFrame, year: int, triangle: TriangleCodes, column: str, amount: pl.Expr, why: str
) -> Iterator[Cell]:
    """A column of this year's amounts, with its total."""
    back = (year - pl.col("accident_year")).clip(upper_bound=triangle.years)
    now = history.filter(year=year).select(back=back, amount=amount)
    for (years,), own in now.group_by("back"):
        yield Cell(triangle.rows[years], column, total(own["amount"]), why)
    if now.is_empty():
        yield Cell(triangle.total, column, nan, _NO_HISTORY)
    else:
        yield Cell(triangle.total, column, total(now["amount"]), why)


def _payments(history: pl.DataFrame, year: int, triangle: TriangleCodes) -> Iterator[Cell]:
    for place, value in _development(history, year, triangle, "paid").items():
        yield Cell(*place, value, _NOT_PAID)
    yield from _summed(history, year, triangle, triangle.latest, pl.col("paid"), _NOT_PAID)
    shown = pl.when(year - pl.col("accident_year") < triangle.years).then("paid_to_date").otherwise("paid")
    yield from _summed(history, year, triangle, triangle.to_date, shown, _NOT_PAID)


def _estimates(history: pl.DataFrame, year: int, triangle: TriangleCodes, why: str) -> Iterator[Cell]:
    latest = set(zip(triangle.rows, triangle.columns, strict=True))
    for place, value in _development(history, year, triangle, "undiscounted").items():
        yield Cell(*place, value, NO_PROVISION if place in latest else why)
    yield from _summed(history, year, triangle, triangle.latest, pl.col("discounted"), NO_PROVISION)


def movements(results: Results, lines: pl.DataFrame, year: int) -> Iterator[Cell]:
    """Of one line of business."""
    moved = results[tables.CLAIM_STATES].join(lines, on="line", how="semi")
    if set(moved["line"]) != set(lines["line"]):
        why = "A line has no claims with close dates, or no record of them at the start of the year."
        yield from (Cell(layout.S20_TOTAL, column, nan, why) for column in layout.S20_COLUMNS)
        return
    back = year - pl.col("accident_year")
    rows = {row: back == years for years, row in enumerate(layout.S20_ROWS)}
    rows |= {
        layout.S20_PRIOR: back >= len(layout.S20_ROWS),
        layout.S20_PREVIOUS: back > 0,
        layout.S20_TOTAL: back >= 0,
    }
    for row, condition in rows.items():
        if len(own := moved.filter(condition)):
            for column, name in zip(layout.S20_COLUMNS, tables.MOVEMENT_COLUMNS, strict=True):
                yield Cell(row, column, total(own[name]), "A line's claims have no case reserves.")
