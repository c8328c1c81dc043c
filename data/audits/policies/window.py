"""Claims that begin long after the policies: the years between would pass for years without a claim."""

from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...doubts import Doubt
from ...period import month_of, month_start
from ...toml import toml_line
from ..run import AuditRun

_LEAST_DEVIANCE = 20
"""The deviance that a break must explain. Chance gives as much about once in ten thousand books."""
_THIN = 0.2
"""Claims are missing where their frequency is below this share of the later one."""
_MATERIAL = 0.03


def audit_claims_window(run: AuditRun) -> None:
    if not run.has("policies", "start_date", "end_date") or (queries := _queries(run)) is None:
        return
    terms, claims = (run.connection.sql(query).pl() for query in queries)
    lines, begins, missing = terms.partition_by("line", as_dict=True), {}, 0.0
    for (line,), own in sorted(lines.items()):
        first = own.select(pl.min("first")).item()
        exposure, counts = _by_month(own, claims.filter(line=line), first, month_of(run.valuation))
        if (month := _first_full_month(exposure, counts)) is not None:
            month = _rounded(month, exposure, counts, first - run.book.year_end)
            begins[line] = month_start(first + month)
            missing = max(missing, exposure[:month].sum() / exposure.sum())
    if begins:
        run.doubts.append(_doubt(run, begins, missing, every_line=len(begins) == len(lines)))


def _month(day: str) -> str:
    return f"12 * year({day}) + month({day}) - 1"


def _queries(run: AuditRun) -> tuple[str, str] | None:
    """SQL for the cover by its first and last month, and for the claims by month; or None without claims."""
    first, last = _month("start_date"), _month(f"least(end_date, {run.day})")
    rows = f"policies_used WHERE start_date <= {run.day} AND end_date IS NOT NULL"
    if run.has("claims", "accident_date"):
        return (
            f"SELECT line, {first} AS first, {last} AS last, count(*) AS rows FROM {rows} GROUP BY ALL",
            f"""SELECT line, {_month("accident_date")} AS month, count(*) AS claims
            FROM claims_used WHERE accident_date IS NOT NULL GROUP BY ALL""",
        )
    if run.has("policies", "claim_count"):
        # A row's count has no date, so it and all the row's cover stand in the row's middle month.
        middle = f"({first} + {last}) // 2"
        return (
            f"""SELECT line, {middle} AS first, {middle} AS last, sum({last} - ({first}) + 1)::BIGINT AS rows
            FROM {rows} GROUP BY ALL""",
            f"""SELECT line, {middle} AS month, sum(claim_count)::BIGINT AS claims
            FROM {rows} AND claim_count > 0 GROUP BY ALL""",
        )
    return None


def _by_month(
    terms: pl.DataFrame, claims: pl.DataFrame, first: int, last: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The rows in force and the claims, for each month from `first` to `last`."""
    size = last - first + 1
    joined = np.bincount(terms["first"] - first, terms["rows"], size + 1)
    left = np.bincount(terms["last"] - first + 1, terms["rows"], size + 1)
    claims = claims.filter(pl.col("month").is_between(first, last))
    counts = np.bincount(claims["month"].to_numpy() - first, claims["claims"].to_numpy(), size)
    exposure = np.cumsum(joined - left, dtype=np.float64)[:size]
    return exposure, np.where(exposure > 0, counts, 0.0)


def _first_full_month(exposure: NDArray[np.float64], counts: NDArray[np.float64]) -> int | None:
    """The likeliest month for one step up in a Poisson frequency, if the step is from next to nothing."""
    if len(counts) < 2 or not counts.any():
        return None
    early, share = np.cumsum(counts)[:-1], np.cumsum(exposure)[:-1] / exposure.sum()
    late, total = counts.sum() - early, counts.sum()
    with np.errstate(divide="ignore", invalid="ignore"):
        terms = [early * np.log(early / (total * share)), late * np.log(late / (total * (1 - share)))]
    deviance = np.where(early < total * share, 2 * np.nansum(terms, axis=0), 0)
    month = int(np.where(exposure[1:] > 0, deviance, 0).argmax()) + 1
    if deviance[month - 1] < _LEAST_DEVIANCE or share[month - 1] < _MATERIAL or month < 6:
        return None
    # A storm is no step: the later frequency is taken without its worst months.
    calm = month + np.argsort(counts[month:])[: 3 * (len(counts) - month) // 4]
    usual = counts[calm].sum() / max(exposure[calm].sum(), 1)
    return month if early[month - 1] <= _THIN * usual * exposure[:month].sum() else None


def _rounded(month: int, exposure: NDArray[np.float64], counts: NDArray[np.float64], phase: int) -> int:
    """The start of the month's year or quarter, if the months since could be free of claims by chance."""
    frequency = counts[month:].sum() / exposure[month:].sum()
    starts = (month - (month + phase) % length for length in (12, 3))
    return next((s for s in starts if s > 0 and frequency * exposure[s:month].sum() < 3), month)


def _doubt(run: AuditRun, begins: dict[str, date], missing: float, *, every_line: bool) -> Doubt:
    declared = run.book.sources["policies"].cover_from
    days = (declared if isinstance(declared, dict) else {}) | begins
    value = min(begins.values()) if every_line and len(set(days.values())) == 1 else days
    named = ", ".join(f"{line} in {day:%B %Y}" for line, day in begins.items())
    message = (
        f"the claims begin long after the policies: {named}. The cover before that, up to {missing:.0%} of a "
        "line's, has next to no claims, so tariffs and loss ratios would be too low by about as much."
    )
    return Doubt("policies", "claims_begin_late", message, (toml_line("cover_from", value),))
