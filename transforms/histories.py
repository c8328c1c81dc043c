"""Each claim as it stood at the end of every period, counted back from the valuation date."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..data.period import month_end, month_of
from .calendar import month_number, periods_ahead
from .exposure import accrued, first_cover
from .line import LineBook
from .triangle import Vector

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

_DORMANT_MONTHS = 24
"""Without close dates or case reserves, a claim counts as closed after so long without a movement."""


@dataclass(frozen=True, eq=False)
class Histories:
    """Period 0 ends on the valuation date, -1 is the one before it, and so on.

    A claim has a row for each period from its report until it is closed and moves no more. The arrays from
    `claim` on have one value a row, in order of claim and period.
    """

    months: int
    claims: pl.DataFrame
    """`claim_row`, `claim_id`, `accident_month`, the periods `accident` and `report`, and `undated_paid`:
    what an open claim has paid on unknown dates, in a book without transactions. It is in no row."""
    claim: Integers
    """The row's position in `claims`."""
    time: Integers
    payment: Vector
    """Paid within the period, less recoveries."""
    case_reserve: Vector
    """At the period's end; all zero where the book has no history of case reserves."""
    is_open: Flags
    quiet: Integers
    """Periods since an open claim was reported, paid or re-estimated, or since a closed one closed."""
    opening: int | None = None
    """The period in which a late history begins. It holds the opening balances of the claims then open."""

    def recorded(self, period: Integers) -> Flags:
        """Whether the book shows what happened in each of these periods, and not only the state after it."""
        return np.full(len(period), True) if self.opening is None else period > self.opening

    @cached_property
    def age(self) -> Integers:
        """Periods since the report."""
        return self.time - self.claims["report"].to_numpy()[self.claim]

    @cached_property
    def delay(self) -> Integers:
        """Periods from the accident to the report."""
        return (self.claims["report"] - self.claims["accident"]).to_numpy()[self.claim]

    @property
    def periods(self) -> int:
        """The number of accident periods, from the first claim's to the valuation date."""
        return 1 - int(self.claims["accident"].to_numpy().min())

    @cached_property
    def first(self) -> Integers:
        """Each claim's first row."""
        return np.flatnonzero(self.age == 0)

    @cached_property
    def last(self) -> Integers:
        """Each claim's last row, which holds its state at the valuation date."""
        return np.append(self.first[1:], len(self.claim))[: len(self.first)] - 1

    def so_far(self, values: Vector | Flags) -> Vector:
        """The running total within each claim."""
        rows = pl.DataFrame({"claim": self.claim, "value": values.astype(np.float64)})
        return rows.select(pl.col("value").cum_sum().over("claim")).to_series().to_numpy()


def claim_histories(line: LineBook, months: int = 3) -> Histories:
    """The histories of the claims that have an accident date, in periods of so many months.

    A claim without a report date is taken as reported at its first movement or its closure.
    """
    claims, moves, opening = _in_periods(line, months)
    patience = _DORMANT_MONTHS // months
    report, close = claims["report"].to_numpy(), claims["close"].fill_null(1).to_numpy()
    last_move = pl.col("last_move")
    end = pl.max_horizontal(last_move, pl.col("close").fill_null(0))
    end = end if line.has_close_dates else last_move + patience
    end = pl.when(pl.col("last_case") > 0).then(0).otherwise(end.clip(upper_bound=0))
    lengths = claims.select(end).to_series().to_numpy() - report + 1
    first = lengths.cumsum() - lengths
    claim = np.repeat(np.arange(len(claims)), lengths)
    rows = np.arange(len(claim))
    time = rows - (first - report)[claim]

    # The row of each movement. A case reserve stands until the claim's next one.
    slot = (first - report)[moves["claim"].to_numpy()] + moves["time"].to_numpy()
    payment = np.bincount(slot, moves["paid"].to_numpy(), len(rows)).astype(np.float64).round(6)
    estimates = moves.with_columns(slot=slot).drop_nulls("case_reserve").unique("slot", keep="last")
    stated = np.full(len(rows), np.nan)
    stated[first] = 0.0
    stated[estimates["slot"].to_numpy()] = estimates["case_reserve"].to_numpy()
    stated_at = latest_where(~np.isnan(stated))
    case_reserve = np.maximum(stated[stated_at], 0.0)

    moved = (time == report[claim]) | (time == close[claim]) | (payment != 0)
    quiet = rows - latest_where(moved | (np.diff(case_reserve, prepend=0.0) != 0))
    if line.has_close_dates:
        is_open = (time < close[claim]) | ((case_reserve > 0) & (time[stated_at] > close[claim]))
    elif case_reserve.any():
        untouched = latest_where((payment != 0) | (case_reserve > 0)) < first[claim]
        is_open = (case_reserve > 0) | (untouched & (quiet < patience))
    else:
        is_open = quiet < patience
    quiet = np.where(is_open, quiet, rows - np.maximum(latest_where(is_open) + 1, first[claim]))
    kept = claims.select("claim_row", "claim_id", "accident_month", "accident", "report", "undated_paid")
    return Histories(months, kept, claim, time, payment, case_reserve, is_open, quiet, opening)


def latest_where(condition: Flags) -> Integers:
    """For each row, the last one up to it where the condition holds; -1 if there is none."""
    return np.maximum.accumulate(np.where(condition, np.arange(len(condition)), -1))


def _in_periods(line: LineBook, months: int) -> tuple[pl.DataFrame, pl.DataFrame, int | None]:
    """The claims and their movements with periods for dates, and the period of any opening balances."""

    def period(column: str) -> pl.Expr:
        return periods_ahead(month_number(column), line.valuation, months)

    claims, moves = _dated_claims(line)
    claims = claims.with_columns(
        accident_month=month_number("accident_date"),
        accident=period("accident_date"),
        report=pl.max_horizontal(period("entry_date"), period("accident_date")),
    ).with_columns(
        close=period("close_date").clip(lower_bound="report"),
        last_move=pl.max_horizontal("report", period("last_date")),
    )
    owners = claims.select("claim_row", "claim", "report", "close")
    moves = moves.join(owners, on="claim_row", maintain_order="left").with_columns(time=period("date"))
    opening, begins = None, line.history.begins
    if begins and (claims["entry_date"] < begins).any():
        opening = periods_ahead(month_of(begins - timedelta(1)), line.valuation, months)
        brought_forward = pl.when(pl.col("date") <= begins).then(pl.min_horizontal("close", opening))
        moves = moves.with_columns(time=pl.min_horizontal("time", brought_forward))
    return claims, moves.with_columns(pl.col("time").clip(lower_bound="report")), opening


def _dated_claims(line: LineBook) -> tuple[pl.DataFrame, pl.DataFrame]:
    claims, moves, undated = line.claims, line.movements.drop_nulls("date"), pl.lit(0.0)
    if not line.has_transactions:
        closed = claims.drop_nulls("close_date")
        moves = moves.join(closed, on="claim_row", how="semi", maintain_order="left")
        moves = moves.with_columns(case_reserve=pl.lit(None, pl.Float64))
        undated = pl.when(pl.col("close_date").is_null()).then(pl.col("paid").fill_null(0.0)).otherwise(0.0)
    spans = moves.group_by("claim_row").agg(
        first_date=pl.col("date").min(),
        last_date=pl.col("date").max(),
        last_case=pl.col("case_reserve").drop_nulls().last(),
    )
    claims = (
        claims.select(
            "claim_row", "claim_id", "accident_date", "report_date", "close_date", undated_paid=undated
        )
        .join(spans, on="claim_row", how="left", maintain_order="left")
        .with_columns(entry_date=pl.min_horizontal("report_date", "first_date", "close_date"))
        .drop_nulls(["accident_date", "entry_date"])
    )
    return claims.with_row_index("claim"), moves.with_columns(pl.col("paid").fill_null(0.0))


def exposure_by_period(line: LineBook, periods: int, months: int) -> Vector | None:
    """Years of cover in each of the last so many periods, oldest first. None without dated policies."""
    if first_cover(line) is None:
        return None
    ends = [month_end(month_of(line.valuation) - ago * months) for ago in range(periods, -1, -1)]
    return np.diff(accrued(line.policies, ends)["exposure"].to_numpy())
