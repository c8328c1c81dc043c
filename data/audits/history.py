"""From when, and on which days, each line's amounts were recorded.

A late start is told from slow settlement by the line's own later claims, which show how long a claim waits.
"""

from collections.abc import Container
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from ..contract import SourceName
from ..doubts import Doubt
from ..extract import Remark
from ..records import History
from ..sql import literal
from .run import AuditRun

_LONG_WAIT = timedelta(180)
_STRAYS = 0.005
"""The share of the claims that may move before the history proper begins, as mistyped dates do."""
_CHANCE = 0.004
"""A start is late if the chance that all the older claims waited for it is below this."""
_MANY = 20


def line_histories(run: AuditRun) -> dict[str, History]:
    """By line. A late start that the book does not declare, and the values cannot date, becomes a doubt."""
    if not run.has("claims", "accident_date"):
        return {}
    source = _source(run)
    run.connection.execute(f"CREATE TEMP VIEW claim_spans AS {_spans(run)}")
    histories: dict[str, History] = {}
    for line, begins, has_waited, stand_ins in run.connection.execute(_SURVEY).fetchall():
        history = History(run.book.recorded_from(source, line), runs=_run_dates(run, line))
        if stand_ins and source == "claims":
            history = replace(history, stand_in_dates=True)
        elif history.begins:
            history = _declared(history, _claims(run, line), begins, source)
        elif has_waited:
            migrations = {each.start for each in histories.values() if each.inferred}
            history = _undeclared(run, line, _Start(_claims(run, line), begins), source, migrations)
        histories[line] = history
    return histories


def _source(run: AuditRun) -> SourceName:
    if "snapshots" in run.book.sources:
        return "snapshots"
    return "transactions" if run.has("transactions") else "claims"


def _run_dates(run: AuditRun, line: str) -> tuple[date, ...]:
    if "snapshots" not in run.book.sources:
        return ()
    query = "SELECT DISTINCT date FROM loss_runs WHERE lower(line) = lower(?) AND date <= ? ORDER BY date"
    return tuple(day for (day,) in run.connection.execute(query, [line, run.valuation]).fetchall())


def _spans(run: AuditRun) -> str:
    """SQL for each claim's `since` (from when it could have moved), `first` movement, and the day it `ended`.

    Without transactions, a claim's one movement is its closure.
    """
    closed = f"if(close_date <= {run.day}, close_date, NULL)"
    if not run.has("transactions"):
        return f"""
            SELECT _row, line, accident_date AS since, {closed} AS first, {closed} AS ended, paid,
                CASE WHEN paid <> 0 THEN {closed} <= _known_on END AS closed_at_once
            FROM claims_used WHERE accident_date IS NOT NULL"""
    ended = closed if run.has("claims", "close_date") else "if(balance <> 0, NULL, last)"
    return f"""
        SELECT _row, line, greatest(accident_date, report_date) AS since, paid, NULL::BOOL AS closed_at_once,
            coalesce(first, if(paid IS NOT NULL, {closed}, NULL)) AS first, {ended} AS ended
        FROM claims_used LEFT JOIN (
            SELECT _claim AS _row, min(date) AS first, max(date) AS last,
                arg_max(case_reserve, (date, _row)) AS balance
            FROM transactions_used GROUP BY _claim) USING (_row)
        WHERE accident_date IS NOT NULL"""


_SURVEY = f"""
    SELECT line, quantile_disc(first, {_STRAYS}) AS begins, begins - min(since) > {_LONG_WAIT.days},
        count(closed_at_once) >= {_MANY} AND avg(closed_at_once::INTEGER) > 0.95
    FROM claim_spans GROUP BY line ORDER BY count(*) DESC, line"""


def _claims(run: AuditRun, line: str) -> pl.DataFrame:
    """The line's spans. A claim that has transactions has their payments as lists of `days` and `amounts`."""
    moved = "SELECT NULL::BIGINT AS _row, []::DATE[] AS days, []::DOUBLE[] AS amounts"
    if run.has("transactions"):
        moved = """SELECT _claim AS _row, list(date) AS days, list(paid::DOUBLE) AS amounts
            FROM transactions_used GROUP BY _claim"""
    query = f"FROM claim_spans LEFT JOIN ({moved}) USING (_row) WHERE line = {literal(line)}"
    return run.connection.sql(query).pl()


@dataclass(frozen=True, eq=False)
class _Start:
    """What a line's claims show of a history that begins on `day`.

    The `older` claims were known long before that day, and the `newer` ones only from it on.
    """

    claims: pl.DataFrame
    day: date

    @cached_property
    def older(self) -> pl.DataFrame:
        return self.claims.filter(pl.col("since") < self.day - _LONG_WAIT)

    @cached_property
    def newer(self) -> pl.DataFrame:
        return self.claims.filter(pl.col("since") >= self.day)

    @cached_property
    def is_late(self) -> bool:
        """Whether the older claims waited for the day far longer than the newer ones wait to move."""
        waits = self._waits(self.older)
        if len(self.newer) < 2:
            # A line in run-off has no yardstick. Claims of different years do not move together by chance.
            return len(waits) > 1 and np.ptp(waits) > 365 and self._share_on_the_day > 0.9
        # Both yardsticks take claims to have moved at half today's pace, as handling may have got quicker.
        moved = np.minimum(self._reached("first", waits / 2), 0.95)
        in_season = 1 - np.sqrt(1 - self._moved_in_the_same_season)
        moved = np.where(waits <= 365, np.minimum(moved, in_season), moved)
        strays = int((self.older["first"] < self.day).sum())
        return bool(np.log1p(-moved).sum() < np.log(_CHANCE) * (1 + strays))

    @cached_property
    def _moved_in_the_same_season(self) -> float:
        """Of the newer claims that were 6 to 12 months old on an anniversary of the day, the share that had
        moved before it; 1 if there are none.

        Where claims first move at a yearly review, they wait for that day in every year.
        """
        since = pl.col("since")
        years = since.dt.year() - self.day.year + (since.dt.ordinal_day() >= self.day.timetuple().tm_yday)
        anniversary = pl.lit(self.day).dt.offset_by(pl.format("{}y", years))
        alike = self.newer.filter(anniversary - since > _LONG_WAIT, anniversary <= pl.max("first"))
        return alike.select((pl.col("first") < anniversary).fill_null(False).mean().fill_null(1)).item()

    @cached_property
    def has_opening_balances(self) -> bool:
        """Whether the older claims first move together, and not merely on a day when all claims move.

        That is so if the ledger has entries on many days of the next four weeks, or if the amounts of that
        day are at least half of what a newer claim pays in its first two years.
        """
        if self._share_on_the_day < 0.5 or not self.has_earlier_payments:
            return False
        old, days = self.older.filter(pl.col("first") == self.day), self._moves["days"].unique()
        if len(old) >= _MANY and days.is_between(self.day, self.day + timedelta(28)).sum() > 10:
            return True
        mature = self.newer.filter(pl.col("since") <= days.sort()[-1] - timedelta(365))
        opening = self._typical_paid(old, pl.lit(self.day))
        return opening >= 0.5 * self._typical_paid(mature, pl.col("since") + timedelta(730))

    @cached_property
    def has_earlier_payments(self) -> bool:
        """Whether more of the earlier claims had been paid by the day than one day's business explains."""
        payments = self._moves.filter(pl.col("since") < self.day, pl.col("amounts") != 0)
        return (
            payments.filter(pl.col("days") <= self.day)["_row"].n_unique()
            > 0.05 * payments["_row"].n_unique()
        )

    @cached_property
    def lacks_closed_claims(self) -> bool:
        """Whether far fewer of the older claims had ended by the day than the newer ones would suggest."""
        older = self.older.filter(pl.col("days").is_not_null() | pl.col("paid").is_not_null())
        expected = self._reached("ended", self._waits(older)).sum()
        return bool(expected >= 5 and (older["ended"] <= self.day).sum() < expected / 4)

    @cached_property
    def has_totals(self) -> bool:
        """Whether the claims source says what the older claims have paid in all."""
        return self.claims.filter(pl.col("since") < self.day)["paid"].count() > 0

    @cached_property
    def _share_on_the_day(self) -> float:
        """Of the older claims that have transactions, the share whose first is on the day."""
        firsts = self.older.drop_nulls("days")["first"]
        return int((firsts == self.day).sum()) / len(firsts) if len(firsts) > 1 else 0.0

    @cached_property
    def _moves(self) -> pl.DataFrame:
        return (
            self.claims.drop_nulls("days")
            .select("_row", "since", "days", "amounts")
            .explode("days", "amounts")
        )

    def _typical_paid(self, claims: pl.DataFrame, until: pl.Expr) -> float:
        """The median of what those of the claims that had paid anything had paid by then."""
        moves = self._moves.join(claims, on="_row", how="semi").filter(pl.col("days") <= until)
        paid = moves.group_by("_row").agg(pl.sum("amounts")).filter(pl.col("amounts") > 0)
        return paid.select(pl.median("amounts")).item() or 0.0

    def _waits(self, claims: pl.DataFrame) -> np.ndarray:
        return claims.select((self.day - pl.col("since")).dt.total_days()).to_series().to_numpy()

    def _reached(self, event: str, days: np.ndarray) -> np.ndarray:
        """The share of the newer claims that came to `event` within so many days."""
        delays = (self.newer[event] - self.newer["since"]).dt.total_days().drop_nulls().sort().to_numpy()
        return np.searchsorted(delays, days, "right") / max(len(self.newer), 1)


def _declared(history: History, claims: pl.DataFrame, first: date | None, source: SourceName) -> History:
    """What a history that is known to begin late brings forward of the earlier claims."""
    assert history.begins is not None
    start = _Start(claims, history.begins)
    if (claims["since"] >= start.day).all():
        return replace(history, brought_forward="nothing") if history.start else history
    if source == "transactions":
        if first and first > start.day and (posted := _Start(claims, first)).has_opening_balances:
            start, history = posted, replace(history, start=first)
        elif not start.has_earlier_payments:
            if not start.has_totals:
                return replace(history, brought_forward="nothing")
            history = replace(history, from_totals=True)
    return replace(history, brought_forward="open_claims") if start.lacks_closed_claims else history


def _undeclared(
    run: AuditRun, line: str, start: _Start, source: SourceName, migrations: Container[date | None]
) -> History:
    """The history of a line whose movements begin long after its accidents, where the book does not say so.

    A line with too few claims to prove a migration shares one of the `migrations` of larger lines.
    """
    shared = start.day in migrations and start.has_earlier_payments
    if not (shared or start.is_late):
        return History()
    found = (
        f"in the line {line!r}, {'closures' if source == 'claims' else 'movements'} begin on {start.day}, "
        f"long after the accidents: {len(start.older):,} claims go back as far as "
        f"{start.older['since'].min()}"
    )
    if shared or source == "claims" or start.has_opening_balances:
        if "late_movements" in run.book.sources[source].meant:
            return History()
        message = f"{found[0].upper()}{found[1:]}. The history is taken to begin on that day."
        run.remarks.append((source, Remark("history_inferred", message)))
        brought = "open_claims" if start.lacks_closed_claims else "all"
        return History(start.day, inferred=True, brought_forward=brought)
    message = (
        f"{found}, though later claims do not wait so long. The years without movements would count as years "
        "without payments, and distort every development factor. `history_from` is the day on which the "
        "ledger begins, or that of its opening balances."
    )
    remedy = (f"history_from = {start.day.replace(day=1)}",)
    run.doubts.append(Doubt(source, "late_movements", message, remedy, *_first_row(run, line, start.day)))
    return History()


def _first_row(run: AuditRun, line: str, day: date) -> tuple[str, int, str]:
    """The file, row and column of the line's first movement on that day."""
    query = """
        SELECT _file::VARCHAR, _line, 'date' FROM transactions WHERE _row = (
            SELECT min(t._row) FROM transactions_used t JOIN claims_used c ON c._row = t._claim
            WHERE c.line = ? AND t.date >= ?)"""
    return run.connection.execute(query, [line, day]).fetchall()[0]
