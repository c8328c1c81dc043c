"""The gross, ceded and net amounts of a line, as tables."""

from typing import Any

import numpy as np
import polars as pl

from ...data.period import Period
from ...data.results import Results
from ...transforms.triangle import Matrix, Vector
from ..reserving.tables import CASH_FLOWS, RESERVES
from . import tables
from .cession import summed
from .ledger import Ledger
from .periods import day_of
from .recoverables import recoverables


def _sides(split: Matrix, name: str = "") -> dict[str, Any]:
    """From gross followed by the treaties along the first axis. What is unknown gross is unknown ceded."""
    gross = split[0].ravel()
    ceded = np.where(np.isnan(gross), np.nan, split[1:].sum(axis=0).ravel())
    sides = zip(tables.SIDES, (gross, ceded, gross - ceded), strict=True)
    return {f"{side}_{name}" if name else side: values + 0.0 for side, values in sides}


def _quarters(ledger: Ledger, days: np.ndarray) -> list[str]:
    return [str(Period.containing(day_of(day), ledger.line.year_end)) for day in days]


def _earned(ledger: Ledger, reinstatement: Matrix) -> Matrix:
    return np.vstack([ledger.premiums.earned, ledger.premiums.ceded + reinstatement])


def premium_tables(ledger: Ledger, reinstatement: Matrix) -> Results:
    periods, premium, name = ledger.periods, ledger.premiums, ledger.line.name
    lasts = np.searchsorted(periods.ends, periods.quarter_ends)
    firsts, labels = np.r_[0, lasts[:-1] + 1], _quarters(ledger, periods.quarter_ends)
    earned = np.add.reduceat(_earned(ledger, reinstatement), firsts, axis=1)
    unearned = np.vstack([premium.unearned, premium.ceded_unearned])[:, lasts]
    written = earned + np.diff(unearned, axis=1, prepend=premium.opening[:, None])
    commission = np.array([treaty.commission for treaty in periods.treaties])[:, None] * earned[1:]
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
            reinstatement=np.add.reduceat(reinstatement[at], firsts),
            commission=commission[at],
        )
        for at, treaty in enumerate(periods.treaties)
    )


def history_tables(ledger: Ledger, paid: np.ndarray, incurred: np.ndarray) -> Results:
    """`paid` and `incurred` are by date, side and origin."""
    axes, name, results = ledger.triangles.axes, ledger.line.name, Results()
    months = 3 if ledger.by_claim else axes.step_months
    labels, (origins, columns) = np.array(axes.origins), np.nonzero(axes.past)
    dates = len(ledger.days) - 1 + axes.steps_ahead[origins, columns] * axes.step_months // months
    for measure, history in ("paid", paid), ("incurred", incurred):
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
    payments = np.diff(np.where(unknown[:, None], np.nan, paid), axis=0, prepend=0)[dates, :, origins].T
    keys = {"origin": labels[origins], "period": np.array(_quarters(ledger, ledger.days))[dates]}
    return results + tables.NET_PAYMENTS.of(line=name, months=months, **keys, **_sides(payments))


def reserve_tables(ledger: Ledger, reserved: Results, reinstatement: Matrix) -> Results:
    name, periods, origins = ledger.line.name, ledger.periods, ledger.triangles.axes.origins
    booked = pl.DataFrame({"origin": origins}).join(
        reserved[RESERVES].filter("selected"), on="origin", how="left", maintain_order="left"
    )
    reserve = booked["reserve"].to_numpy()
    flows = reserved[CASH_FLOWS].filter("selected").sort("date", maintain_order=True)
    dates = flows.unique("date", keep="first", maintain_order=True).select("date", "years")
    schedule = np.zeros((dates.height, len(origins)))
    place = flows["origin"].replace_strict(origins, range(len(origins)), return_dtype=pl.Int64).to_numpy()
    np.add.at(schedule, (flows["date"].rank("dense").to_numpy() - 1, place), flows["amount"].to_numpy())
    shares = recoverables(ledger, reserve, schedule)
    case = np.where(booked["case_reserve"].is_null().to_numpy(), np.nan, shares.incurred - shares.paid)
    unpaid = shares.ultimate - shares.paid
    unpaid[0] = reserve
    earned = _earned(ledger, reinstatement)
    amounts = {
        "paid": shares.paid,
        "case_reserve": case,
        "ibnr": unpaid - case,
        "reserve": unpaid,
        "ultimate": shares.ultimate,
    }
    by_origin = amounts | {"earned": np.array([summed(periods.origins, row, len(origins)) for row in earned])}
    columns = {key: value for what, split in by_origin.items() for key, value in _sides(split, what).items()}
    # An origin of which nothing is known has no booked reserve, and is left out of the totals like there.
    counted = ~np.isnan(reserve) | np.isnan(reserve).all()
    steps, places = np.nonzero((np.abs(np.nan_to_num(shares.cash_flows)) > 1e-7).any(axis=1))
    future, paying = (
        dates[steps].with_columns(origin=pl.Series(origins).gather(places)),
        shares.cash_flows[steps, :, places].T,
    )
    results = [
        tables.NET_RESERVES.of(line=name, origin=origins, **columns),
        tables.NET_TOTALS.of(
            line=name, treaties=len(periods.treaties), **{k: v[counted].sum() for k, v in columns.items()}
        ),
        tables.NET_CASH_FLOWS.of(future, line=name, **_sides(paying)),
    ]
    for at, treaty in enumerate(periods.treaties, 1):
        own = {what: split[at] for what, split in amounts.items()}
        results += [
            tables.CEDED_RESERVES.of(line=name, treaty=treaty.name, origin=origins, **own),
            tables.CEDED_CASH_FLOWS.of(future, line=name, treaty=treaty.name, amount=paying[at]),
            _account(
                ledger,
                at,
                earned[at].sum(),
                own["paid"][counted],
                own["reserve"][counted],
                shares.reinstatement_reserve,
            ),
        ]
    return Results.gather(results)


def _account(
    ledger: Ledger, order: int, earned: float, paid: Vector, reserve: Vector, due: Vector
) -> Results:
    treaty = ledger.periods.treaties[order - 1]
    return tables.TREATIES.of(
        line=ledger.line.name,
        treaty=treaty.name,
        order=order,
        **treaty.model_dump(include={"kind", "reinsurer", "credit_quality_step", "start", "end"}),
        earned_premium=earned,
        unearned_premium=ledger.premiums.ceded_unearned[order - 1, -1],
        commission=treaty.commission * earned,
        paid=paid.sum(),
        reserve=reserve.sum(),
        reinstatement_reserve=due[order - 1],
        result=paid.sum() + reserve.sum() - (1 - treaty.commission) * earned - due[order - 1],
    )
