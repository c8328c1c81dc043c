"""Items and classes that the balance sheet has no place for stop the run: leaving one out moves the ratio."""

from collections.abc import Iterable, Iterator

import polars as pl

from ..balance_sheet import OTHER_ITEMS, SOLVENCY_CLASSES, TIERED, as_name
from ..contract import SourceName
from ..doubts import Doubt
from ..errors import InputError, Problem
from .run import AuditRun

_DAYS_CLOSED = 4  # a month's last trading day may be this long before its end, as at Easter


def audit_balance_sheet(run: AuditRun) -> None:
    problems: list[Problem] = []
    if run.has("assets", "solvency_class"):
        problems += _unknown(_rows(run, "assets"), "solvency_class", SOLVENCY_CLASSES)
    if run.has("other_items"):
        items = _rows(run, "other_items")
        problems += _unknown(items, "item", OTHER_ITEMS)
        advice = "Write assets and liabilities alike without a sign."
        problems += _found(items.filter(pl.col("amount") < 0), "amount", "this is negative.", advice)
        for item, tiers in TIERED.items():
            rows = items.filter(as_name("item") == item, ~pl.col("tier").is_in(tiers).fill_null(False))
            advice = f"Write {' or '.join(map(str, tiers))}."
            problems += _found(rows, "tier", f"the item {item} needs its tier of own funds.", advice)
    if problems:
        raise InputError(*problems)
    if run.has("assets", "held_on"):
        run.doubts += _days_of_purchase(_rows(run, "assets"))


def _days_of_purchase(assets: pl.DataFrame) -> Iterator[Doubt]:
    """Positions are taken at the ends of months, or else list the same assets again. Purchases do neither."""
    days = assets["held_on"]
    at_month_ends = (days.dt.month_end() - days).dt.total_days() <= _DAYS_CLOSED
    recurring = assets.select(pl.n_unique("held_on").over("asset_id") > 1).to_series()
    if days.n_unique() > 1 and 2 * max(at_month_ends.sum(), recurring.sum()) <= len(days):
        message = (
            f"the assets have {days.n_unique():,} different days, which look like days of purchase and not "
            "of positions. A close takes only the rows of one day, so it would leave out the other assets."
        )
        remedy = ('columns.held_on = ""',)
        yield Doubt("assets", "not_positions", message, remedy, assets["_file"][0], column="held_on")


def _rows(run: AuditRun, source: SourceName) -> pl.DataFrame:
    return run.connection.sql(
        f"SELECT used.*, _file::VARCHAR AS _file, _line FROM {source}_used used JOIN {source} USING (_row) "
        "ORDER BY _row"
    ).pl()


def _unknown(rows: pl.DataFrame, column: str, names: Iterable[str]) -> Iterator[Problem]:
    rows = rows.filter(~as_name(column).is_in(list(names)))
    return _found(rows, column, "the balance sheet has no place for this.", f"Use {', '.join(names)}.")


def _found(rows: pl.DataFrame, column: str, message: str, advice: str) -> Iterator[Problem]:
    for file, line, value in rows.select("_file", "_line", pl.col(column).cast(pl.String)).rows():
        yield Problem("bad_value", message, file, line, column, value, advice)
