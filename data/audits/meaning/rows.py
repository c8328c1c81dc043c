"""Whether a row is what the book takes it for."""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import PurePosixPath

import polars as pl
import polars.selectors as cs

from ...doubts import Doubt
from ...extract import Remark
from ...meaning.histories import Histories
from ...meaning.subtotals import without_subtotals
from ...meaning.words import names_a_claim, says
from ...reading.grid import Dialect
from ...reading.run_dates import dates_in_names
from .mapping import Mapped

_RECURRING = 0.2
TIME_TO_EXTRACT = timedelta(days=45)
"""A file may be dated this long after the quarter that it is for."""
_SAME_CLAIM = cs.by_name("line", "accident_date", require_all=False)


def dates_swapped(mapped: Mapped) -> Doubt | None:
    if any(mapped.rows.schema.get(name) != pl.Date for name in ("accident_date", "report_date")):
        return None
    accident, report = mapped.rows["accident_date"], mapped.rows["report_date"]
    early = mapped.rows["_row"].filter(report < accident)
    if len(early) < 3 or 2 * len(early) <= len(accident):
        return None
    first, second = mapped.heading("accident_date"), mapped.heading("report_date")
    message = "most claims would have been reported before their accidents."
    remedy = {"columns.accident_date": second, "columns.report_date": first}
    return mapped.doubt("dates_swapped", message, second, early, remedy)


def subtotal_rows(mapped: Mapped) -> Doubt | None:
    if mapped.shape != "claims" or not mapped.load.has_amount("paid"):
        return None
    rows = mapped.rows
    keys = rows.select(cs.by_name("claim_id", "accident_date", require_all=False))
    if (found := without_subtotals(keys, rows.select(mapped.free.values()), rows["paid"].to_numpy())) is None:
        return None
    message = "some rows only add up the others, which would count twice."
    at = rows["_row"].filter(found[1])
    return mapped.doubt("subtotal_rows", message, mapped.heading("paid"), at, {"where": found[0]})


def valued_later(mapped: Mapped) -> Doubt | None:
    valued = mapped.load.valued_on() if _has_undated_amounts(mapped) else None
    if valued is None or valued[1] <= mapped.valuation + TIME_TO_EXTRACT:
        return None
    message = (
        f"the amounts are as at {valued[1]}, and the valuation date is {mapped.valuation}. What was paid or "
        "reserved since would count. Close that period, or give a loss run of this one."
    )
    return mapped.doubt("valued_later", message, valued[0])


def named_later(mapped: Mapped) -> Iterator[Remark]:
    """No more than a remark, since the day in a name may be that of the export."""
    files = mapped.rows["_file"].unique().sort().to_list() if _has_undated_amounts(mapped) else []
    for file, days in dates_in_names([PurePosixPath(file).name for file in files], Dialect()).items():
        if days and days[0] > mapped.valuation + TIME_TO_EXTRACT:
            message = (
                f"If its amounts are as at {days[0]}, as its name suggests, they include later movements."
            )
            yield Remark("named_later", message, file)


def _has_undated_amounts(mapped: Mapped) -> bool:
    """Whether this is a lone listing, whose amounts no history can take back to an earlier day."""
    load = mapped.load
    estimated = load.has_amount("case_reserve") or load.has_amount("incurred")
    undated = estimated or (load.has_amount("paid") and not load.has("close_date"))
    return mapped.shape == "claims" and not mapped.has_history and undated


def claim_recurs(mapped: Mapped) -> Doubt | None:
    """A file of claims in which each comes again, under a later date or in a later file, is a history."""
    amount = next(filter(mapped.load.has_amount, ("paid", "incurred", "case_reserve", "loss")), None)
    if mapped.shape != "claims" or amount is None:
        return None
    keys = [*filter(mapped.load.has, ["claim_id"]), *filter(names_a_claim, mapped.free.values())]
    for moment, of_runs in _moments(mapped):
        # Without a number, the claims of one accident day stand for one.
        by_day = says(moment, "valuation") and mapped.load.has("accident_date")
        for key in keys or (["accident_date"] if by_day else []):
            runs = _again(mapped, pl.concat_str(key, _SAME_CLAIM, separator="|"), moment, amount)
            if runs is None:
                continue
            steps = runs.steps(runs.rows[amount].to_numpy())
            standing = steps.seldom_falls(1 if of_runs else 10)
            # Without a date, only rising amounts show a history: equal ones may be instalments.
            to_date = standing and (steps.rises or moment != "_row")
            if to_date or (keys and says(moment, "movement", "valuation")):
                return _is_a_history(mapped, runs, key if keys else None, moment, of_runs and standing)
        if of_runs and not mapped.load.has("claim_id") and mapped.load.has("accident_date"):
            # Without a number, a settled claim still comes again with the same day and amount.
            settled = pl.when(pl.col(amount) != 0).then(pl.concat_str(_SAME_CLAIM, amount, separator="|"))
            runs = _again(mapped, settled, moment, amount)
            if runs is not None and mapped.rows[amount].n_unique() > 0.5 * runs.first.sum():
                return _is_a_history(mapped, runs, None, moment, True)
    return None


def _moments(mapped: Mapped) -> Iterator[tuple[str, bool]]:
    """The columns that could date a row, and whether each has as few values as the days of loss runs."""
    rows = mapped.rows
    for name in mapped.free.values():
        dated = rows.schema[name] == pl.Date and not says(name, "last", "other_date")
        if dated or (says(name, "valuation") and says(name, "date")):
            yield name, says(name, "valuation") or _are_few_days(rows[name])
    yield from (("_file", True), ("_row", False))


def _are_few_days(days: pl.Series) -> bool:
    at_month_ends = days.dtype == pl.Date and (days == days.dt.month_end()).all()
    return days.n_unique() <= len(days) / (2 if at_month_ends else 10)


def _again(mapped: Mapped, claim: pl.Expr, moment: str, amount: str) -> Histories | None:
    """The histories of the claims over `moment`, if many of the rows list a claim again."""
    rows = mapped.rows
    runs = Histories.of(
        rows.select("_row", amount), rows.select(claim).to_series(), rows[moment], "snapshots"
    ).by_run()
    return runs if len(runs.first) and (~runs.first).mean() >= _RECURRING else None


def _is_a_history(mapped: Mapped, runs: Histories, key: str | None, moment: str, of_runs: bool) -> Doubt:
    kind, source, dating = (
        ("loss runs", "snapshots", "valuation") if of_runs else ("a ledger", "transactions", "date")
    )
    how = {"_file": "in other files", "_row": "with totals to date"}.get(moment, f"with another {moment}")
    message = (
        f"claims come again {how}, and each row would count as a claim of its own. "
        f"The rows are {kind}: rename [sources.claims] to [sources.{source}]."
    )
    remedy = {"columns.claim_id": mapped.heading(key) if key else "..."}
    if moment != "_file":
        remedy[f"columns.{dating}"] = "..." if moment == "_row" else moment
    rows = runs.rows["_row"].filter(~runs.first)
    return mapped.doubt("claim_recurs", message, mapped.heading(key or "accident_date"), rows, remedy)
