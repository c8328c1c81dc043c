"""Triangles of only the last diagonals, whose earlier cells are unknown and not zero."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from ...doubts import Doubt
from ..grid import FILE, Findings
from ..values.dates import months_of
from .choosing import CLAIMS
from .cumulating import CELL

_OPENING = 1.5  # a first amount of this many times the usual increment holds the earlier ones too


def _by_cell(cells: pl.DataFrame, name: str) -> pl.DataFrame:
    own = cells.filter(pl.col("and_prior").is_null()) if "and_prior" in cells else cells
    amounts = own.drop_nulls(name).group_by(CELL).agg(amount=pl.sum(name))
    return amounts.with_columns(pl.col("amount").cast(pl.Float64), age=_age_at("valuation"))


def _late_starts(amounts: pl.DataFrame) -> Iterator[tuple[str | None, date, pl.DataFrame]]:
    """The lines whose older origins all begin on one day, though the younger ones have claims at once.

    A line that only began later has origins of zeros, and a slow one's origins begin one by one.
    """
    start = pl.col("valuation").filter(pl.col("amount") != 0).min()
    amounts = amounts.with_columns(start=start.over("_line_key"), own=start.over("_line_key", "origin"))
    amounts = amounts.with_columns(older=pl.col("age").min().over("_line_key") < _age_at("start"))
    late = amounts.filter(pl.col("origin").filter("older").n_unique().over("_line_key") >= 2)
    for (line,), own in late.group_by("_line_key"):
        older, first = own.filter("older"), own.filter(~pl.col("older"), pl.col("age") == pl.min("age"))
        if older["own"].eq_missing(older["start"]).all() and first.height and (first["amount"] != 0).all():
            yield line, own["start"][0], own


def _age_at(day: str) -> pl.Expr:
    return months_of(pl.col(day)) - months_of(pl.col("origin"))


def without_unrecorded_zeros(cells: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Cumulative cells, with the zeros that fill the diagonals before the records began made unknown."""
    if _never_paid(cells):
        message = (
            "Paid is zero in every cell, though claims were incurred for years, so it was taken as not "
            "recorded. If the zeros are true, list unrecorded_zeros as meant."
        )
        findings.remark("unrecorded_zeros", message, cells[FILE][0])
        cells = cells.with_columns(pl.when(pl.col("paid") != 0).then("paid").alias("paid"))
    for name in (name for name in (*CLAIMS, "reported_count") if name in cells):
        for line, start, _ in _late_starts(_by_cell(cells, name)):
            before = pl.col("_line_key").eq_missing(line) & (pl.col("valuation") < start)
            zeros = cells.filter(before, pl.col(name) == 0)
            # Claims that were incurred and not yet paid show that the records had begun.
            if zeros.is_empty() or (
                name == "paid" and "incurred" in cells and (zeros["incurred"] != 0).any()
            ):
                continue
            cells = cells.with_columns(pl.when(~(before & (pl.col(name) == 0))).then(name).alias(name))
            message = (
                f"In {zeros['line'][0]}, {name} is zero in every cell before {start}, and then jumps in "
                f"every origin. Those {zeros.height:,} cells were taken as not recorded. If the zeros are "
                "true, list unrecorded_zeros as meant."
            )
            findings.remark("unrecorded_zeros", message, zeros[FILE][0])
    return cells


def _never_paid(cells: pl.DataFrame) -> bool:
    if not all(name in cells and cells[name].count() for name in CLAIMS) or (cells["paid"] != 0).any():
        return False
    return cells.filter(pl.col("incurred") > 0)["origin"].dt.year().n_unique() >= 4


def missing_openings(cells: pl.DataFrame) -> Iterator[Doubt]:
    """Increments that begin late cannot be added up, unless the first of them are opening balances."""
    name = next((name for name in CLAIMS if name in cells and cells[name].count()), None)
    for line, start, own in _late_starts(_by_cell(cells, name)) if name else ():
        usual = own.filter(pl.col("valuation") > start).group_by("age").agg(usual=pl.mean("amount"))
        first = own.filter("older", pl.col("valuation") == start).join(usual, on="age")
        if not first["amount"].sum() > _OPENING * float(first["usual"].sum()):
            rows = cells.filter(pl.col("_line_key").eq_missing(line))
            message = (
                f"the increments of {rows['line'][0]} begin only at {start}, so what the older origins had "
                "come to by then is unknown, and their sums would be too low. Give cumulative amounts, or "
                "each origin's opening balance in its first cell."
            )
            yield Doubt("triangles", "increments_begin_late", message, file=rows[FILE][0], column=name)
