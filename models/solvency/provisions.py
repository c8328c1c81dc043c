"""The cash flows of a line's claims and premium provisions, and their best estimates."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from math import nan

import numpy as np
import polars as pl

from ...data.period import Period
from ...data.results import Results
from ...data.settings.reinsurance import Treaty
from ...transforms.exposure import accrued, first_cover
from ...transforms.line import LineBook
from ...transforms.triangle import Triangle, Vector
from ..curve import Curve
from ..reserving.tables import CASH_FLOWS, RESERVES
from .rules import DEFAULT_PROBABILITIES

_LONGEST_COVER = 120  # quarters
_RECENT_MONTHS = 36


@dataclass(frozen=True, eq=False)
class Flows:
    """A provision's cash flows, `years` after the valuation date. `recoveries` has a row for each treaty."""

    years: Vector
    benefits: Vector
    expenses: Vector
    premiums: Vector
    recoveries: Vector


@dataclass(frozen=True)
class BestEstimate:
    benefits: float = nan
    expenses: float = nan
    premiums: float = nan
    discounting: float = nan
    gross: float = nan
    ceded: float = nan
    default: float = nan
    recoverable: float = nan
    net: float = nan

    def named(self, kind: str) -> dict[str, float]:
        return {f"{kind}_{field.name}": getattr(self, field.name) for field in fields(self)}


def best_estimate(flows: Flows, treaties: Sequence[Treaty], curve: Curve | None) -> BestEstimate:
    """Without a curve, only the undiscounted amounts are known."""
    parts = float(flows.benefits.sum()), float(flows.expenses.sum()), float(flows.premiums.sum())
    if curve is None:
        return BestEstimate(*parts)
    gross = curve.present_value(flows.years, flows.benefits + flows.expenses - flows.premiums)
    ceded = curve.present_value(flows.years, flows.recoveries.sum(axis=0))
    default = sum(
        default_adjustment(flows.years, recoveries, treaty.credit_quality_step, curve)
        for treaty, recoveries in zip(treaties, flows.recoveries, strict=True)
    )
    discounting = gross - (parts[0] + parts[1] - parts[2])
    return BestEstimate(*parts, discounting, gross, ceded, default, ceded + default, gross - ceded - default)


def default_adjustment(years: Vector, recoveries: Vector, quality_step: int | None, curve: Curve) -> float:
    """-max(0.5 PD / (1 - PD) x modified duration x best estimate, 0). Unrated has the worst PD."""
    probability = DEFAULT_PROBABILITIES[-1 if quality_step is None else quality_step]
    duration_times_value = curve.present_value(years, recoveries * years / (1 + curve.spot(years)))
    return -float(np.maximum(0.5 * probability / (1 - probability) * duration_times_value, 0)) + 0.0


def earning_schedule(line: LineBook) -> Vector:
    """The premium to be earned in each coming quarter; NaN where the book has no dated premiums."""
    if first_cover(line) is None or line.policies["premium"].count() == 0:
        return np.array([nan])
    running = line.policies.filter(pl.col("unearned_premium") != 0).select(
        "start_date", "end_date", "premium"
    )
    if running.is_empty():
        return np.zeros(1)
    now, last = Period.containing(line.valuation, line.year_end), running.select(pl.max("end_date")).item()
    ends = [now.shifted(ahead).end(line.year_end) for ahead in range(_LONGEST_COVER)]
    unearned = accrued(running, [end for end in ends if end < last] or ends[:1])["unearned"].to_numpy()
    return -np.diff(unearned, append=0.0)


def recent_loss_ratio(reserved: Results, paid: Triangle) -> float:
    """Booked ultimates over earned premium, for the origins that began in the last three years."""
    recent = [
        o for o, age in zip(paid.axes.origins, paid.axes.current_ages, strict=True) if age <= _RECENT_MONTHS
    ]
    rows = reserved[RESERVES].filter("selected", pl.col("origin").is_in(recent), pl.col("premium") > 0)
    ultimate, premium = rows.drop_nulls("ultimate").select(pl.sum("ultimate", "premium")).row(0)
    return ultimate / premium if premium else nan


def payment_delays(reserved: Results, paid: Triangle) -> tuple[Vector, Vector]:
    """Years from accident to payment and their shares, from all origins' past and booked future payments.

    Accidents fall in the middle of their origin period, and payments in the middle of their step.
    """
    axes = paid.axes
    whole = np.asarray(~(axes.past & ~paid.known).any(axis=1))
    middles = (axes.ages + np.maximum(axes.ages - axes.step_months, 0)) / 2
    future = reserved[CASH_FLOWS].filter("selected")
    rows = future["origin"].replace_strict(axes.origins, range(len(whole)), return_dtype=pl.Int64).to_numpy()
    ages = np.r_[middles, (axes.current_ages[rows] + 12 * future["years"].to_numpy())[whole[rows]]]
    amounts = np.r_[np.nansum(paid.increments[whole], axis=0), future["amount"].to_numpy()[whole[rows]]]
    delays, place = np.unique(
        np.round(np.maximum(ages - axes.origin_months / 2, 0) / 12, 9), return_inverse=True
    )
    if amounts.sum() <= 0:
        return np.zeros(1), np.array([nan])
    return delays, np.bincount(place, amounts) / amounts.sum()


def premium_flows(
    schedule: Vector,
    delays: tuple[Vector, Vector],
    ceded_unearned: Vector,
    *,
    loss_ratio: float,
    claims_handling: float,
    administration: float,
    premiums_due: float,
) -> Flows:
    """Unexpired cover's claims and expenses, less instalments to come, which fall due as premium is earned.

    At zero rates the best estimate is the combined ratio times the unearned premium, less those instalments.
    """
    earned_at = (np.arange(len(schedule)) + 0.5) / 4
    years, place = np.unique(
        np.r_[earned_at, np.add.outer(earned_at, delays[0]).ravel()], return_inverse=True
    )
    earned = np.bincount(place[: len(schedule)], schedule, len(years))
    claims = (
        loss_ratio * np.outer(schedule, delays[1]).ravel() if schedule.any() else 0.0 * place[len(schedule) :]
    )
    benefits = np.bincount(place[len(schedule) :], claims, len(years)).astype(np.float64)
    unearned = float(schedule.sum())
    due = premiums_due * (earned / unearned if unearned else years == years[0])
    ceded_shares = ceded_unearned / unearned if unearned else 0.0 * ceded_unearned
    expenses = claims_handling * benefits + administration * earned
    return Flows(years, benefits, expenses, due, np.outer(ceded_shares, benefits))
