"""The gross, ceded and net amounts of a line, as tables."""

from typing import Any

import numpy as np
import polars as pl

from ...data.period import Period
from ...data.results import Results
from ...transforms.triangle import Matrix
from . import tables
from .accounts import Past
from .cession import summed
from .ledger import Ledger
from .periods import day_of
from .ranges import line_ranges
from .reserve.booked import Booked
from .reserve.recoverables import Recoverables


def _sides(split: Matrix, name: str = "") -> dict[str, Any]:
    """The gross, ceded and net columns of a split by side. Where gross is unknown, so is ceded."""
    gross = split[0].ravel()
    ceded = np.where(np.isnan(gross), np.nan, split[1:].sum(axis=0).ravel())
    sides = zip(tables.SIDES, (gross, ceded, gross - ceded), strict=True)
    return {f"{side}_{name}" if name else side: values + 0.0 for side, values in sides}


def _quarters(ledger: Ledger, days: np.ndarray) -> list[str]:
    return [str(Period.containing(day_of(day), ledger.line.year_end)) for day in days]


def _arising(ledger: Ledger, to_date: Matrix) -> Matrix:
    """Turn amounts to date, by date and treaty, into the amounts that arise, by treaty and stretch."""
    periods = ledger.periods
    amounts = np.zeros((len(periods.treaties), len(periods.ends)))
    known = ledger.days >= periods.starts[0]
    amounts[:, np.searchsorted(periods.ends, ledger.days[known])] = np.diff(to_date[known].T, prepend=0)
    return amounts


def _earned(ledger: Ledger, past: Past) -> tuple[Matrix, Matrix]:
    """By stretch: gross and each treaty's premium, with reinstatements; and each treaty's commission."""
    periods = ledger.periods
    ceded = ledger.premiums.ceded.reshape(-1, len(periods.ends), len(periods.cohorts)).sum(axis=2)
    provisional = np.array([treaty.commission for treaty in periods.treaties])[:, None] * ceded
    earned = np.vstack([ledger.premiums.earned, ceded + _arising(ledger, past.reinstatement)])
    return earned, provisional + _arising(ledger, past.slide)


def premium_tables(ledger: Ledger, past: Past) -> Results:
    periods, premium, name = ledger.periods, ledger.premiums, ledger.line.name
    lasts = np.searchsorted(periods.ends, periods.quarter_ends)
    firsts, labels = np.r_[0, lasts[:-1] + 1], _quarters(ledger, periods.quarter_ends)
    earned, commission, reinstatement = (
        np.add.reduceat(amounts, firsts, axis=1)
        for amounts in (*_earned(ledger, past), _arising(ledger, past.reinstatement))
    )
    unearned = np.vstack([premium.unearned, premium.ceded_unearned])[:, lasts]
    written = earned + np.diff(unearned, axis=1, prepend=premium.opening[:, None])
    net = _sides(written, "written") | _sides(earned, "earned") | _sides(unearned, "unearned")
    return tables.NET_PREMIUMS.of(
        line=name, period=labels, commission=commission.sum(axis=0), **net
    ) + Results.gather(
        tables.CEDED_PREMIUMS.of(
            line=name,
            treaty=treaty.name,
            period=labels,
            written=written[at + 1],
            earned=earned[at + 1],
            unearned=unearned[at + 1],
            reinstatement=reinstatement[at],
            commission=commission[at],
        )
        for at, treaty in enumerate(periods.treaties)
    )


def history_tables(ledger: Ledger, past: Past) -> Results:
    axes, name, results = ledger.triangles.axes, ledger.line.name, Results()
    months = ledger.periods.months if ledger.by_claim else axes.step_months
    labels, (origins, columns) = np.array(axes.origins), np.nonzero(axes.past)
    dates = len(ledger.days) - 1 + axes.steps_ahead[origins, columns] * axes.step_months // months
    for measure, history in ("paid", past.paid), ("incurred", past.incurred):
        if triangle := getattr(ledger.triangles, measure):
            cells = history[dates, :, origins].T
            cells[0] = triangle.values[origins, columns]
            keys = {"origin": labels[origins], "age_months": axes.ages[columns]}
            results += tables.NET_TRIANGLES.of(line=name, measure=measure, **keys, **_sides(cells))
    if ledger.by_claim and not ledger.line.has_payment_dates:
        return results
    begun = np.arange(len(labels))[:, None] <= ledger.periods.origin_of(ledger.days)
    origins, dates = np.nonzero(begun)
    # Until the history begins, what an origin has paid is unknown. So its opening balance is no payment.
    unknown = begun.T & np.array([[not ledger.line.history.knows(day_of(day))] for day in ledger.days])
    payments = np.diff(np.where(unknown[:, None], np.nan, past.paid), axis=0, prepend=0)[dates, :, origins].T
    keys = {"origin": labels[origins], "period": np.array(_quarters(ledger, ledger.days))[dates]}
    return results + tables.NET_PAYMENTS.of(line=name, months=months, **keys, **_sides(payments))


def reserve_tables(ledger: Ledger, past: Past, booked: Booked, shares: Recoverables) -> Results:
    name, periods, origins = ledger.line.name, ledger.periods, ledger.triangles.axes.origins
    reserve, paid = booked.reserve, past.paid[-1]
    case = np.where(booked.has_case_reserve, past.incurred[-1] - paid, np.nan)
    unpaid = shares.ultimate - paid
    unpaid[0] = reserve
    earned, _ = _earned(ledger, past)
    amounts = {
        "paid": paid,
        "case_reserve": case,
        "ibnr": unpaid - case,
        "reserve": unpaid,
        "ultimate": shares.ultimate,
    }
    by_origin = amounts | {"earned": np.array([summed(periods.origins, row, len(origins)) for row in earned])}
    columns = {key: value for what, split in by_origin.items() for key, value in _sides(split, what).items()}
    # An origin of which nothing is known has no booked reserve, and is left out of the totals.
    counted = ~np.isnan(reserve) | np.isnan(reserve).all()
    steps, places = np.nonzero((np.abs(np.nan_to_num(shares.cash_flows)) > 1e-7).any(axis=1))
    future, paying = (
        booked.dates[steps].with_columns(origin=pl.Series(origins).gather(places)),
        shares.cash_flows[steps, :, places].T,
    )
    totals = {key: values[counted].sum() for key, values in columns.items()}
    results = [
        tables.NET_RESERVES.of(line=name, origin=origins, **columns),
        tables.NET_TOTALS.of(line=name, treaties=len(periods.treaties), **totals),
        line_ranges(name, booked, shares.unpaid, [totals[f"{side}_reserve"] for side in tables.SIDES]),
        tables.NET_CASH_FLOWS.of(future, line=name, **_sides(paying)),
    ]
    for at, treaty in enumerate(periods.treaties, 1):
        own = {what: split[at] for what, split in amounts.items()}
        results += [
            tables.CEDED_RESERVES.of(line=name, treaty=treaty.name, origin=origins, **own),
            tables.CEDED_CASH_FLOWS.of(future, line=name, treaty=treaty.name, amount=paying[at]),
            _account(ledger, past, shares, at - 1, paid[at][counted].sum(), unpaid[at][counted].sum()),
        ]
    return Results.gather(results)


def _account(
    ledger: Ledger, past: Past, shares: Recoverables, at: int, paid: float, reserve: float
) -> Results:
    """One treaty's row of `treaties`."""
    treaty, (premiums, commissions) = ledger.periods.treaties[at], _earned(ledger, past)
    earned, commission = premiums[at + 1].sum(), commissions[at].sum()
    due, slide = shares.reinstatement_reserve[at], shares.commission_reserve[at]
    return tables.TREATIES.of(
        line=ledger.line.name,
        treaty=treaty.name,
        order=at + 1,
        **treaty.model_dump(include={"kind", "reinsurer", "credit_quality_step", "start", "end"}),
        earned_premium=earned,
        unearned_premium=ledger.premiums.ceded_unearned[at, -1],
        commission=commission,
        paid=paid,
        reserve=reserve,
        reinstatement_reserve=due,
        commission_reserve=slide,
        result=paid + reserve + commission + slide - earned - due,
    )
