"""The policies in force, each renewed for a year under the new rates, and their premium at today's rates."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import polars as pl

from ...data.period import DAYS_A_YEAR
from ...data.settings.reserving.judgement import RateChange
from ...transforms.exposure import DATED, OPEN_ENDED, yearly_premium
from ...transforms.line import LineBook
from ...transforms.triangle import Vector
from ..refusal import Refusal

_START, _END = pl.col("start_date"), pl.col("end_date")


def years_after(valuation: date, day: pl.Expr) -> pl.Expr:
    """From the end of the valuation date to the start of a day."""
    return ((day - pl.lit(valuation)).dt.total_days() - 1) / DAYS_A_YEAR


def on_level_factor(changes: list[RateChange]) -> pl.Expr:
    """The product of the rate changes since each row's start date, which makes a parallelogram needless."""
    factor = pl.lit(1.0)
    for step in changes:
        factor *= pl.when(_START.lt(step.date)).then(1 + step.change).otherwise(1.0)
    return factor


@dataclass(frozen=True, eq=False)
class Renewals:
    """Premiums are for a year, and NaN where the line has none. Times are years after the valuation."""

    policies: pl.DataFrame
    weights: Vector
    """Years of cover: 1 for each policy, or its exposure in a book without dates."""
    written_at: Vector
    renewed_at: Vector
    current: Vector
    on_level: Vector
    share_left_out: float
    """The share of the policies in force that have no premium, though others have."""

    @classmethod
    def of(cls, line: LineBook, effective: date, changes: list[RateChange], premium_trend: float) -> Self:
        """A policy renews on its first anniversary from `effective` on, and an undated one in mid-year."""
        first = years_after(line.valuation, pl.lit(effective))
        if line.policies.select(DATED.any()).item():
            rows = line.policies.filter(DATED, _END.ge(line.valuation))
            due = pl.when(OPEN_ENDED).then(_START).otherwise(_END + pl.duration(days=1))
            # In calendar years, so that a leap day cannot put a renewal off by a whole year.
            anniversary = due.dt.offset_by(pl.format("{}y", effective.year - due.dt.year()))
            renewal = (
                pl.when(anniversary < effective).then(anniversary.dt.offset_by("1y")).otherwise(anniversary)
            )
            columns = {
                "weights": pl.lit(1.0),
                "written_at": years_after(line.valuation, _START),
                "renewed_at": years_after(line.valuation, renewal),
            }
        else:
            rows = line.policies.filter(pl.col("exposure") > 0)
            columns = {
                "weights": pl.col("exposure"),
                "written_at": pl.lit(-0.5),
                "renewed_at": first + 0.5,
            }
        if rows.is_empty():
            raise Refusal("none_in_force", "No policy is in force, so there are no rates to review.")
        paying = rows.filter(pl.col("premium") > 0)
        kept = paying if len(paying) else rows.with_columns(premium=pl.lit(None, pl.Float64))
        weights, written, renewed, current, level = (
            kept.select("policy_row", **columns, current=yearly_premium(), level=on_level_factor(changes))
            .drop("policy_row")
            .to_numpy()
            .T
        )
        on_level = current * level * (1 + premium_trend) ** (renewed - written)
        return cls(kept, weights, written, renewed, current, on_level, 1 - len(kept) / len(rows))

    @property
    def has_premium(self) -> bool:
        return bool(np.isfinite(self.current).all())

    def total(self, values: Vector) -> float:
        return float(self.weights @ values)

    def mean(self, values: Vector) -> float:
        return float(np.average(values, weights=self.weights))
