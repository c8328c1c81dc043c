"""The cash flows of a line's claims and premium provisions, and their best estimates."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from math import nan

import numpy as np
import polars as pl

from ...data.period import Period
from ...data.results import Results
from ...data.settings.reinsurance import Treaty
from ...transforms.exposure import DATED, first_cover, share_earned
from ...transforms.line import LineBook
from ...transforms.sums import exact_sum
from ...transforms.triangle import Matrix, Triangle, Vector
from ..curve import Curve
from ..reinsurance.cession import cede_premium
from ..reserving.tables import CASH_FLOWS, RESERVES
from .rules import DEFAULT_PROBABILITIES

_LONGEST_COVER = 120  # quarters
_RECENT_MONTHS = 36

OUTGO = pl.col("benefits") + pl.col("expenses").fill_null(0)
"""What a row of `provision_cash_flows` pays out."""


@dataclass(frozen=True, eq=False)
class Flows:
    """A provision's cash flows, `years` after the valuation date. The matrices have a row for each treaty."""

    years: Vector
    benefits: Vector
    expenses: Vector
    premiums: Vector
    recoveries: Matrix
    reinsurance_premiums: Matrix

    @property
    def gross(self) -> Vector:
        return self.benefits + self.expenses - self.premiums

    @property
    def ceded(self) -> Matrix:
        return self.recoveries - self.reinsurance_premiums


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
    reinsurance_premiums: float = nan

    def named(self, kind: str) -> dict[str, float]:
        return {f"{kind}_{field.name}": getattr(self, field.name) for field in fields(self)}


def best_estimate(flows: Flows, treaties: Sequence[Treaty], curve: Curve | None) -> BestEstimate:
    """Without a curve, only the undiscounted amounts are known."""
    parts = float(flows.benefits.sum()), float(flows.expenses.sum()), float(flows.premiums.sum())
    if curve is None:
        return BestEstimate(*parts)
    gross, ceded, owed = (
        curve.present_value(flows.years, amounts)
        for amounts in (flows.gross, flows.ceded, flows.reinsurance_premiums)
    )
    default = sum(
        default_adjustment(flows.years, amounts, treaty.credit_quality_step, curve)
        for treaty, amounts in zip(treaties, flows.ceded, strict=True)
    )
    discounting, recoverable = gross - (parts[0] + parts[1] - parts[2]), ceded + default
    return BestEstimate(*parts, discounting, gross, ceded, default, recoverable, gross - recoverable, owed)


def default_adjustment(years: Vector, recoveries: Vector, quality_step: int | None, curve: Curve) -> float:
    """-max(0.5 PD / (1 - PD) x modified duration x best estimate, 0). Unrated has the worst PD."""
    probability = DEFAULT_PROBABILITIES[-1 if quality_step is None else quality_step]
    duration_times_value = curve.present_value(years, recoveries * years / (1 + curve.spot(years)))
    return -float(np.maximum(0.5 * probability / (1 - probability) * duration_times_value, 0)) + 0.0


def bound_cover(line: LineBook) -> pl.DataFrame:
    """The policy rows that are bound and have not started, and that have dates and a premium."""
    rows = line.policies.clear() if line.bound is None else line.bound
    return rows.filter(DATED).drop_nulls("premium")


def ceded_when_bound(line: LineBook, treaties: Sequence[Treaty]) -> Vector:
    """What each proportional treaty that is in force tomorrow will take of the bound cover's premium."""
    bound, live = bound_cover(line), [treaty for treaty in treaties if treaty.in_force_after(line.valuation)]
    _, ceded = cede_premium(
        live, bound["premium"].to_numpy(), bound["sum_insured"].to_numpy(), [0] * len(live)
    )
    taken = {treaty.name: amount for treaty, amount in zip(live, ceded, strict=True) if treaty.proportional}
    return np.array([taken.get(treaty.name, 0.0) for treaty in treaties])


def earning_schedule(line: LineBook) -> Vector:
    """The premium that running and bound cover earn in each coming quarter; NaN without dated premiums."""
    if first_cover(line) is None or line.policies["premium"].count() == 0:
        return np.array([nan])
    terms, running = ("start_date", "end_date"), line.policies.filter(pl.col("unearned_premium") != 0)
    cover = pl.concat(rows.select(*terms, "premium") for rows in (running, bound_cover(line)))
    if cover.is_empty():
        return np.zeros(1)
    cover = cover.group_by(terms).agg(exact_sum("premium")).sort(terms)
    now, last = Period.containing(line.valuation, line.year_end), cover.select(pl.max("end_date")).item()
    ends = [now.shifted(ahead).end(line.year_end) for ahead in range(_LONGEST_COVER)]
    to_earn = cover.select(
        (pl.col("premium") * (1 - share_earned(end))).sum().alias(str(end)) for end in ends if end < last
    )
    return -np.diff(to_earn.row(0), append=0.0)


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


@dataclass(frozen=True, eq=False)
class Cover:
    """Cover that has still to run. Its claims occur, and its premiums fall due, as its premium is earned.

    At zero rates the best estimate is the combined ratio times the premium, less the premiums due.
    """

    schedule: Vector
    """The premium that is earned in each coming quarter."""
    delays: tuple[Vector, Vector]
    ceded: Vector
    """How much of that premium each proportional treaty takes."""
    commission: Vector
    loss_ratio: float
    claims_handling: float
    running_costs: float
    """Administration and acquisition, as an amount."""
    premiums_due: float

    @property
    def earned_at(self) -> Vector:
        return (np.arange(len(self.schedule)) + 0.5) / 4

    @property
    def ceded_shares(self) -> Vector:
        return self.ceded / total if (total := self.schedule.sum()) else 0.0 * self.ceded

    def claims(self) -> tuple[Matrix, Matrix]:
        """When claims are paid and how much, by the quarter in which they occur and by delay."""
        paid_at = np.add.outer(self.earned_at, self.delays[0])
        amounts = self.loss_ratio * np.outer(self.schedule, self.delays[1])
        return paid_at, amounts if self.schedule.any() else 0.0 * paid_at

    def future_profit(self, curve: Curve) -> float:
        """The premiums still to come, less the cost of the cover that they pay for (Article 260)."""
        flows, premium = self.flows(), self.schedule.sum()
        unpaid = min(self.premiums_due / premium, 1) if premium else 0
        profit = curve.present_value(flows.years, flows.premiums - unpaid * (flows.benefits + flows.expenses))
        return float(np.maximum(profit, 0))

    def flows(self) -> Flows:
        """The reinsurers get their share of the premiums due, less their commission."""
        (paid_at, claims), quarters = self.claims(), len(self.schedule)
        years, place = np.unique(np.r_[self.earned_at, paid_at.ravel()], return_inverse=True)
        benefits = np.bincount(place[quarters:], claims.ravel(), len(years)).astype(np.float64)
        earned = np.bincount(place[:quarters], self.schedule, len(years))
        timing = earned / earned.sum() if earned.sum() else years == years[0]
        expenses, due = (
            self.claims_handling * benefits + self.running_costs * timing,
            self.premiums_due * timing,
        )
        owed = np.outer(self.ceded_shares * (1 - self.commission), due)
        return Flows(years, benefits, expenses, due, np.outer(self.ceded_shares, benefits), owed)
