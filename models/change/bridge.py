"""The parts of a change in reserve. Each is calculated by itself; none is what the others leave over."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...transforms.triangle import Vector
from ..curve import Curve
from .position import Position


@dataclass(frozen=True, eq=False)
class Path:
    """One line's reserve, worked out again with one thing changed at a time."""

    opening: Position
    """As the previous close booked it."""
    restated: Position
    """At the previous date, with the previous settings, on today's data."""
    converted: Position | None
    """The same at today's exchange rates, like all that follow. None for a line in the book's currency."""
    start: Position
    """The same without overrides that were meant for that close alone."""
    rolled: Position
    """At today's date, with those settings."""
    closing: Position
    """At today's date, with today's settings."""
    years: float
    """Between the two dates."""
    step: float
    """The length in years of a development step under the previous settings."""
    new_accidents: pl.DataFrame
    """By `origin`: the `share` of it that occurred between the two dates, and `new_paid` on that share."""


def exchange_differences(restated: Position, converted: Position) -> pl.DataFrame:
    before = restated.origins.select("origin", paid_before="paid", reserve_before="reserve")
    return (
        before.join(converted.origins, on="origin", how="full", coalesce=True).fill_null(0.0).sort("origin")
    )


def experience(path: Path) -> pl.DataFrame:
    """By origin, what was expected of the earlier accidents, what happened, and what the new ones cost."""
    due, _ = path.start.due_within(path.years, path.step)
    flows = path.start.flows.with_columns(expected_paid=pl.col("amount") * pl.Series(due))
    before = path.start.origins.select("origin", paid_before="paid", reserve_before="reserve")
    ultimate = pl.col("paid") + pl.col("reserve")
    # Where `new_paid` is unknown, it is taken as the payments that the earlier accidents do not explain.
    beyond = (pl.col("paid") - pl.col("paid_before") - pl.col("expected_paid")).clip(lower_bound=0)
    beyond = pl.min_horizontal(beyond, ultimate * pl.col("share"))
    return (
        path.rolled.origins.join(before, on="origin", how="full", coalesce=True)
        .join(flows.group_by("origin").agg(pl.sum("expected_paid")), on="origin", how="left")
        .join(path.new_accidents, on="origin", how="left")
        .fill_null(0.0)
        .with_columns(
            new_ultimate=ultimate * pl.col("share"),
            new_paid=pl.when(pl.col("share") == 1)
            .then("paid")
            .otherwise(pl.col("new_paid").fill_nan(beyond)),
        )
        .with_columns(
            actual_paid=pl.col("paid") - pl.col("new_paid") - pl.col("paid_before"),
            ultimate_change=ultimate * (1 - pl.col("share"))
            - pl.col("paid_before")
            - pl.col("reserve_before"),
        )
        .sort("origin")
    )


def undiscounted(path: Path) -> dict[str, float]:
    """The parts in their order. All before `closing` add up to it."""
    total = experience(path).drop("origin").sum().row(0, named=True)
    converted = path.converted or path.restated
    lapsed = path.start.reserve - converted.reserve
    return {
        "opening": path.opening.reserve,
        "corrected_data": path.restated.reserve - path.opening.reserve,
        **({"exchange_rates": converted.reserve - path.restated.reserve} if path.converted else {}),
        "expected_run_off": -total["expected_paid"],
        "actual_against_expected": total["ultimate_change"] - (total["actual_paid"] - total["expected_paid"]),
        "new_accidents": total["new_ultimate"] - total["new_paid"],
        "changed_assumptions": lapsed + path.closing.reserve - path.rolled.reserve,
        "closing": path.closing.reserve,
    }


def discounted(path: Path, before: Curve, now: Curve) -> dict[str, float]:
    """All but the curve's own part is valued on the previous curve: at today's date, on its forwards."""

    def forward(years: Vector) -> Vector:
        return before.discount(years + path.years) / before.discount(path.years)

    amounts, times = (path.start.flows[key].to_numpy() for key in ("amount", "years"))
    due, later = path.start.due_within(path.years, path.step)
    still_expected = (1 - due) * forward(later - path.years)

    flows = path.rolled.flows
    values = flows.with_columns(value=pl.col("amount") * pl.Series(forward(flows["years"].to_numpy())))
    origins = experience(path).join(values.group_by("origin").agg(pl.sum("value")), on="origin", how="left")
    value, reserve = origins["value"].fill_null(0.0).to_numpy(), origins["reserve"].to_numpy()
    # New accidents are paid with the timing of the origin that they belong to.
    factor = np.divide(value, reserve, out=np.ones(len(value)), where=np.abs(reserve) > 1e-9)
    new = factor * (origins["new_ultimate"] - origins["new_paid"]).to_numpy()

    opening, restated, start = (p.value(before.discount) for p in (path.opening, path.restated, path.start))
    converted = (path.converted or path.restated).value(before.discount)
    return {
        "opening": opening,
        "corrected_data": restated - opening,
        **({"exchange_rates": converted - restated} if path.converted else {}),
        "expected_run_off": -float(amounts @ due),
        "unwinding": float(amounts @ (due + still_expected - before.discount(times))),
        "actual_against_expected": float((value - new).sum() - amounts @ still_expected),
        "new_accidents": float(new.sum()),
        "changed_assumptions": start - converted + path.closing.value(forward) - path.rolled.value(forward),
        "curve": path.closing.value(now.discount) - path.closing.value(forward),
        "closing": path.closing.value(now.discount),
    }
