"""A line's gross claims as rows that treaties can be applied to, at each past date."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from ...transforms.line import LineBook
from ...transforms.runoff import has_claim_history
from ...transforms.triangle import Triangle, Triangles, Vector
from .cession import Index
from .periods import Periods, Rows, number_of
from .premiums import Premiums

_NO_EVENT = ("", "0", "-", "n", "na", "n/a", "no", "none", "null")


@dataclass(frozen=True, eq=False)
class Ledger:
    """The rows are the dated claims; for a line that has only triangles, the stretches of each origin."""

    line: LineBook
    triangles: Triangles
    periods: Periods
    premiums: Premiums

    @cached_property
    def by_claim(self) -> bool:
        return has_claim_history(self.line)

    @cached_property
    def claims(self) -> pl.DataFrame:
        """The dated claims, with their policy's `sum_insured` and start date, as `attached`.

        A claim keeps its `event_id` only if another claim shares it.
        """
        policies, claims = self.line.policies, self.line.claims.drop_nulls("accident_date")
        event = pl.col("event_id")
        claims = claims.with_columns(
            sum_insured=policies["sum_insured"].gather(claims["policy_row"]),
            attached=policies["start_date"].gather(claims["policy_row"]),
            event_id=pl.when(~event.str.to_lowercase().is_in(_NO_EVENT)).then(event),
        )
        return claims.with_columns(pl.when(pl.col("event_id").is_duplicated()).then("event_id"))

    @cached_property
    def rows(self) -> Rows:
        """A claim whose policy is not known attaches on its accident date."""
        if not self.by_claim:
            return Rows.sums(self.periods.starts, self.periods.starts)
        by_event = any(treaty.per == "event" for treaty in self.periods.treaties)
        day, attached, event = self.claims.select(
            pl.col("accident_date").cast(pl.Int64),
            pl.coalesce("attached", "accident_date").cast(pl.Int64),
            pl.when(by_event).then(pl.col("event_id").rank("dense")).cast(pl.Int64).fill_null(0) - 1,
        )
        return replace(
            Rows.sums(day.to_numpy(), attached.to_numpy()),
            sum_insured=self.claims["sum_insured"].to_numpy(),
            event=event.to_numpy(),
            pooled=np.zeros(len(day), bool),
        )

    @cached_property
    def days(self) -> Index:
        """The dates of the history: every quarter's end, or the end of every development step."""
        if self.by_claim:
            return self.periods.period_ends(self.periods.months)
        axes = self.triangles.axes
        return np.array([number_of(axes.step_end(step)) for step in range(-int(axes.diagonal[0]), 1)])

    @cached_property
    def now(self) -> tuple[Vector, Vector]:
        """Each claim's paid amount and case reserve at the valuation date. An unknown one is nil."""
        paid, case = self.claims.select("paid", "case_reserve").fill_null(0)
        return paid.to_numpy(), case.to_numpy()

    @cached_property
    def limits(self) -> Vector:
        """The most that each claim can cost: its policy's limit, unless it has passed that already."""
        return np.maximum(self.claims["limit"].fill_null(np.inf).to_numpy(), np.add(*self.now))

    def history(self) -> Iterator[tuple[int, Vector, Vector]]:
        """Each date, with the rows' cumulative paid and incurred amounts then."""
        if not self.by_claim:
            for back, day in enumerate(self.days, 1 - len(self.days)):
                paid, incurred = (
                    self._spread(t, back, day) for t in (self.triangles.paid, self.triangles.incurred)
                )
                yield day, paid, incurred
            return
        _, _, paid, case = self.moves
        for day, paid_then, case_then in zip(self.days, self.running(paid), self.running(case), strict=True):
            yield day, paid_then, paid_then + (self.now[1] if day == self.days[-1] else case_then)

    @cached_property
    def moves(self) -> tuple[Index, Index, Vector, Vector]:
        """In date order: the row, the day, the payment and the change of the case reserve."""
        place = self.claims.select("claim_row", row=pl.int_range(pl.len()))
        moves = self.line.movements.drop_nulls("date").join(place, on="claim_row", maintain_order="left")
        row, day, paid, case = moves.sort("date", maintain_order=True).select(
            "row", pl.col("date").cast(pl.Int64), pl.col("paid", "case_change").fill_null(0)
        )
        return row.to_numpy(), day.to_numpy(), paid.to_numpy(), case.to_numpy()

    def running(self, amounts: Vector) -> Iterator[Vector]:
        """At each date, the rows' running totals of `amounts`, which has a figure for each of `moves`."""
        row, day, _, _ = self.moves
        stops, total = np.searchsorted(day, self.days, "right"), np.zeros(self.claims.height)
        for start, stop in zip(np.r_[0, stops], stops, strict=False):
            total = total + np.bincount(row[start:stop], amounts[start:stop], len(total))
            yield total

    def _spread(self, triangle: Triangle | None, steps_ahead: int, day: int) -> Vector:
        """One diagonal of a triangle, with each origin's amount shared among its stretches by days."""
        origins, axes = self.periods.origins, self.triangles.axes
        if triangle is None:
            return np.full(len(origins), np.nan)
        shares = self.periods.shares(day)
        values = triangle.values[origins, np.maximum(axes.diagonal[origins] + steps_ahead, 0)]
        return np.where(shares > 0, values * shares, 0)
