"""The booked ultimates that a tariff must add up to, set beside the line's claims."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ....data.period import month_of
from ....data.results import Results, note
from ....transforms.calendar import period_label, period_start
from ....transforms.factors import Codes
from ....transforms.line import LineBook
from ....transforms.sums import exact_sum
from ....transforms.triangle import Vector
from ...reserving.tables import RESERVES
from ..tables import PART


@dataclass(frozen=True, eq=False)
class BookedUltimates:
    origin: Codes
    """Each claim's place among the `ultimates`. Claims of no booked origin share the last."""
    ultimates: Vector
    """NaN for an origin whose claims are not to be scaled."""
    error: float
    """The standard error of their sum; 0 where the method gives none."""

    def sums(self, values: Vector) -> Vector:
        """For each claim, the total of its origin."""
        return np.bincount(self.origin, values)[self.origin]

    def over(self, costs: Vector) -> Vector:
        """For each claim, its origin's booked ultimate over the total of `costs`; 1 where there is none."""
        totals = self.sums(costs)
        return np.nan_to_num(self.ultimates[self.origin] / np.where(totals > 0, totals, np.nan), nan=1.0)


def booked_ultimates(line: LineBook, reserves: Results) -> tuple[BookedUltimates | None, Results]:
    """None, with a note of the reason, if no reserve is booked or it rests on other claims than these."""
    booked = reserves[RESERVES].filter("selected", pl.col("ultimate") > 0)
    if booked.is_empty():
        message = (
            "No reserve is booked for the line, so the tariff develops claims by their own history alone."
        )
        return None, note(line.name, PART, "warning", "sizes_not_developed", message)
    now, places = month_of(line.valuation), {origin: at for at, origin in enumerate(booked["origin"])}
    # The grain of the origins is the one whose labels they have.
    months = max(
        (12, 6, 3, 1),
        key=lambda n: sum(origin_label(now - n * back, n, line) in places for back in range(400)),
    )
    origin = origins(line, months).replace_strict(places, default=len(booked), return_dtype=pl.Int64)
    paid = (
        line.claims.with_columns(place=origin)
        .group_by("place")
        .agg(exact_sum("paid"))
        .filter(pl.col("place") < len(booked))
    )
    if not np.allclose(paid["paid"], booked["paid"].gather(paid["place"]), rtol=0.02, atol=0.01):
        message = "The reserves rest on other payments than the claims', so the tariff is not tied to them."
        return None, note(line.name, PART, "warning", "sizes_not_developed", message)
    error = float(np.linalg.norm(booked["std_error"].fill_null(0)))
    # Without a triangle, a reserve may be just the case reserves. Scaling to it would undo the late reports.
    undeveloped = (booked["ibnr"].abs() < 0.01).fill_null(False).to_numpy() & (not line.has_payment_dates)
    ultimates = np.r_[np.where(undeveloped, np.nan, booked["ultimate"]), np.nan]
    return BookedUltimates(origin.to_numpy(), ultimates, error), Results()


def origins(line: LineBook, months: int) -> pl.Series:
    """The label of each claim's accident period; empty where it has no date."""
    day = line.claims["accident_date"]
    month = 12 * day.dt.year() + day.dt.month() - 1
    labels = {each: origin_label(each, months, line) for each in month.drop_nulls().unique()}
    return month.replace_strict(labels, default=None, return_dtype=pl.String)


def origin_label(month: int, months: int, line: LineBook) -> str:
    return period_label(period_start(month, months, line.year_end), months)
