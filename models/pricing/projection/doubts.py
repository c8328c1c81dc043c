"""Warnings that the cost of open claims, which the book does not pin down, may move prices by a tenth."""

from datetime import timedelta

import numpy as np

from ....data.results import Results, note
from ....data.settings.pricing import PricingSettings
from ....transforms.exposure import accrued
from ..dates import YEARS_AHEAD
from ..tables import LOOKS_UNPAID, PART, SCALED_TO_RESERVE, UNTESTED_CASE_RESERVES
from .past import Past
from .trend import can_show_trend

_MATERIAL = 0.1


def price_doubts(past: Past, settings: PricingSettings) -> Results:
    return _looks_unpaid(past) + _untested_case_reserves(past, settings) + _scaled_to_reserve(past)


def _looks_unpaid(past: Past) -> Results:
    """Paid amounts alone cannot tell claims that are still open from a fall in their cost."""
    line, development = past.line, past.development
    if development.tied or line.has_payment_dates or line.claims["case_reserve"].count():
        return Results()
    ends = [line.valuation - timedelta(days=365 * back) for back in (2, 1, 0)]
    exposure = np.diff(accrued(line.policies, ends)["exposure"], prepend=0)
    costs = line.claims["incurred"].fill_null(0).to_numpy() * development.late
    period = np.searchsorted([1, 2], np.nan_to_num(past.years_ago, nan=np.inf))
    last_year, year_before, earlier = np.bincount(period, costs, 3)
    if not (exposure[1] > 0 and exposure[2] > 0 and (period == 0).any()):
        return Results()
    # Against the average of all earlier years alone, inflation would hide the fall.
    usual = max(year_before / exposure[1], (year_before + earlier) / exposure[:2].sum())
    if usual <= 0 or (short := 1 - last_year / exposure[2] / usual) < _MATERIAL:
        return Results()
    message = (
        f"The last year's accidents have cost {short:.0%} less for their cover than earlier ones. Nothing "
        "says what is still to be paid, so the tariff takes claims as settled, and their fall as a trend. If "
        "some are open, its prices are too low: give case reserves or transactions."
    )
    return note(line.name, PART, "warning", LOOKS_UNPAID, message)


def _untested_case_reserves(past: Past, settings: PricingSettings) -> Results:
    """How far prices would rise if case reserves without a history were two standard errors too low.

    The open claims are the recent ones, so they would steepen the trend as well as raise the total. How much
    of that reaches the prices depends on how far the trend is shrunk, so the whole of it is an upper figure.
    """
    claims, development = past.line.claims, past.development
    if (adequacy := development.untested_adequacy) is None:
        return Results()
    incurred, case = (claims[name].fill_null(0).to_numpy() for name in ("incurred", "case_reserve"))
    fitted, higher = (past.claim_rows >= 0) & (incurred > 0), adequacy.factor + 2 * adequacy.std_error
    if not fitted.any():
        return Results()
    cost, more = (incurred * development.growth)[fitted], (higher - adequacy.factor) * case[fitted].clip(0)
    late, years_ago = development.late[fitted], past.years_ago[fitted]
    in_total = with_trend = more @ late / (cost @ late)
    effect = f"{in_total:.0%} higher"
    if settings.trend == "auto" and can_show_trend(years_ago):
        dated = np.isfinite(years_ago)
        steeper = -np.polyfit(years_ago[dated], np.log1p(more / cost)[dated], 1)[0]
        with_trend = (1 + in_total) * np.exp(max(steeper, 0) * (years_ago[dated].mean() + YEARS_AHEAD)) - 1
        effect += f" for that cost alone, and up to {with_trend:.0%} with the steeper trend that it shows"
    if with_trend < _MATERIAL:
        return Results()
    message = (
        "The book has no history of case reserves to show how they turn out. The tariff expects open claims "
        f"to take {adequacy.factor:.2f} times their case reserves. If they take {higher:.2f} times, its "
        f"prices should be {effect}. Give transactions or snapshots with case reserves."
    )
    return note(past.line.name, PART, "warning", UNTESTED_CASE_RESERVES, message)


def _scaled_to_reserve(past: Past) -> Results:
    """Whether the booked ultimates lie far from what the claims and their case reserves point to."""
    claims, development, fitted = past.line.claims, past.development, past.claim_rows >= 0
    cost = claims["incurred"].fill_null(0).to_numpy() * development.growth * development.late * fitted
    if not (claims["case_reserve"].count() and cost.sum() > 0):
        return Results()
    if abs(change := cost @ development.tie / cost.sum() - 1) < _MATERIAL:
        return Results()
    message = (
        f"The tariff adds up to the booked ultimates, which puts its prices about {abs(change):.0%} "
        f"{'above' if change > 0 else 'below'} those that the development of its own claims would give. "
        "If that is not intended, review the line's reserve."
    )
    return note(past.line.name, PART, "warning", SCALED_TO_RESERVE, message)
