"""The solvency step of one line: its provisions' cash flows, best estimates, accounts and history."""

from collections.abc import Sequence
from math import isnan, nan

import numpy as np
import polars as pl

from ...data.period import Period
from ...data.results import Results, Stored, note
from ...data.settings.reinsurance import Treaty
from ...data.settings.reserving import ReservingSettings
from ...data.settings.solvency import LineSolvency
from ...transforms.line import LineBook
from ...transforms.runoff import accident_triangles
from ...transforms.triangle import Matrix, Triangle, Vector
from ..curve import Curve
from ..reinsurance.tables import CEDED_CASH_FLOWS, CEDED_PREMIUMS, NET_TOTALS, TREATIES
from ..reserving.tables import CASH_FLOWS, RESERVES, UNALLOCATED
from . import tables
from .accounts import line_accounts
from .exchange import rates_moved
from .history import NOT_BY_ACCIDENT, THIS_CLOSE, past_best_estimates, payment_tables, yearly_payments
from .inputs import Inputs, or_nothing
from .margin import line_run_off
from .movements import claim_movements, has_year_of_movements
from .provisions import (
    OUTGO,
    BestEstimate,
    Cover,
    Flows,
    best_estimate,
    bound_cover,
    ceded_when_bound,
    earning_schedule,
    payment_delays,
    recent_loss_ratio,
)
from .scr.exposures import cover_in_force, provision_currencies, treaty_recoverables
from .years import financial_year, year_of


def provide_line(
    line: LineBook,
    earlier: Results,
    settings: LineSolvency,
    reserving: ReservingSettings,
    treaties: Sequence[Treaty],
    curve: pl.DataFrame | None,
    supplied: pl.DataFrame | None,
    stored: Sequence[Stored],
    euro: float = nan,
) -> Results:
    """`earlier` holds the line's reserving and reinsurance, and `supplied` its past best estimates.

    `euro` is one euro in the book's amounts.
    """
    triangles = accident_triangles(line, reserving)
    if triangles is None:
        message = "The line has no dated claims, so it has no provisions and the book has no totals."
        return note(line.name, tables.PART, "skipped", "no_dates", message)
    rates = None if curve is None else Curve.from_frame(curve)
    inputs = Inputs(settings, Period.containing(line.valuation, line.year_end), line.name)
    handling = _handling(earlier, inputs)
    payments = yearly_payments(line, earlier, bool(treaties))

    outgo, claims, claims_tables = _claims_provision(line, earlier, treaties, rates, handling)
    cover, premium, premium_tables = _premium_provision(
        line, earlier, triangles.paid, treaties, rates, handling, inputs
    )
    parts = [
        tables.BEST_ESTIMATE_PARTS.of(line=line.name, **claims, **premium),
        claims_tables,
        premium_tables,
        payment_tables(line.name, payments),
        rates_moved(line),
        past_best_estimates(line, stored, supplied),
        line_accounts(line, earlier, treaties, rates, cover, payments, supplied, stored, inputs),
        *inputs.rows,
    ]
    if cover:
        parts.append(cover_in_force(line, cover, settings, rates, euro))
    if outgo and cover and curve is not None:
        basic = Curve.basic(curve)
        parts += [
            line_run_off(line.name, outgo, cover, basic),
            treaty_recoverables(line, earlier, treaties, outgo, cover.flows(), basic),
            provision_currencies(line, claims["claims_net"], premium["premium_net"]),
        ]
    if (basis := triangles.axes.basis) != "accident":
        message = (
            f"The line has only triangles by {basis} period, and the tables by accident year hold those. So "
            "S.19.01 and the IFRS 17 development table are left out, and the roll-forward's \"this accident "
            f'year" is this {basis} year.'
        )
        parts.append(note(line.name, tables.PART, "skipped", NOT_BY_ACCIDENT, message))
    if line.valuation.month == line.year_end and has_year_of_movements(line):
        parts.append(tables.CLAIM_STATES.of(claim_movements(line), line=line.name))
    return Results.gather(parts)


def _handling(earlier: Results, inputs: Inputs[LineSolvency]) -> float:
    """Claims-handling expenses as a share of claim payments; NaN if that is not known."""
    if UNALLOCATED in earlier:
        ratio = earlier[UNALLOCATED]["ratio"][0]
        return inputs.take("claims_handling", "The ratio of unallocated expenses is used.", ratio)
    return inputs.take("claims_handling", "The provisions leave out claims-handling expenses.")


def _claims_provision(
    line: LineBook, earlier: Results, treaties: Sequence[Treaty], curve: Curve | None, handling: float
) -> tuple[Flows | None, dict[str, float], Results]:
    """Its cash flows, its columns of `best_estimate_parts`, and its other tables."""
    year = year_of("origin", line.year_end).alias("accident_year")
    booked = earlier[RESERVES].filter("selected").group_by(year).agg(known=pl.col("reserve").count() > 0)
    if not booked["known"].any():
        message = (
            "The line has no booked reserve, so it has no claims provision, and the book has no total "
            "provisions, risk margin or capital. The line's reserving notes say why, and what to set."
        )
        skipped = note(line.name, tables.PART, "skipped", "no_reserve", message)
        return None, BestEstimate().named("claims"), skipped
    gross = earlier[CASH_FLOWS].filter("selected").with_columns(treaty=pl.lit(None, pl.String))
    amount, treaty = pl.col("amount"), pl.col("treaty")
    rows = (
        pl.concat([gross, earlier[CEDED_CASH_FLOWS]], how="diagonal")
        .group_by(year, "years")
        .agg(
            amount.filter(treaty.is_null()).sum().alias("benefits"),
            *(amount.filter(treaty == each.name).sum().alias(str(at)) for at, each in enumerate(treaties)),
        )
        .sort("accident_year", "years")
    )
    benefits = rows["benefits"].to_numpy()
    recoveries = rows[:, 3:].to_numpy().T if treaties else np.zeros((0, len(rows)))
    if NET_TOTALS not in earlier:
        recoveries = recoveries * nan
    expenses, owed = or_nothing(handling) * benefits, _owed(earlier, treaties, recoveries, benefits)
    if UNALLOCATED in earlier and (payments := benefits.clip(0)).any():
        # Their own reserve takes the ratio's place, and is spent as the claims are paid.
        expenses = earlier[UNALLOCATED]["reserve"][0] * payments / payments.sum()
    flows = Flows(rows["years"].to_numpy(), benefits, expenses, 0 * benefits, recoveries, owed)
    estimate = best_estimate(flows, treaties, curve).named("claims")
    listed = _listed(
        line, "claims", flows, curve, expenses=not isnan(handling), accident_years=rows["accident_year"]
    )

    by_year = (
        listed[tables.PROVISION_CASH_FLOWS]
        .group_by("accident_year")
        .agg(undiscounted=OUTGO.sum(), discounted=(OUTGO * pl.col("discount_factor")).sum())
    )
    by_year = (
        booked.join(by_year, on="accident_year", how="left")
        .sort("accident_year")
        .with_columns(
            pl.when("known").then(pl.col("undiscounted").fill_null(0)),
            pl.when("known", curve is not None).then(pl.col("discounted").fill_null(0)),
        )
    )
    now = financial_year(line.valuation, line.year_end)
    listed += tables.BEST_ESTIMATES.of(by_year, line=line.name, year=now, source=THIS_CLOSE)
    return flows, estimate | ({"claims_expenses": nan} if isnan(handling) else {}), listed


def _owed(earlier: Results, treaties: Sequence[Treaty], recoveries: Matrix, benefits: Vector) -> Matrix:
    """The reinstatement premiums, less the sliding commission, that the accounts do not hold yet.

    They are settled as a treaty's claims are recovered, or if it has none as the line's are paid.
    """
    balance = pl.col("reinstatement_reserve") - pl.col("commission_reserve")
    balances = dict(earlier[TREATIES].select("treaty", balance).rows())
    timing = np.abs(np.where(recoveries.any(axis=1, keepdims=True), recoveries, benefits))
    shares = timing / np.maximum(timing.sum(axis=1, keepdims=True), 1e-9)
    return np.array([balances.get(treaty.name) for treaty in treaties], float)[:, None] * shares


def _premium_provision(
    line: LineBook,
    earlier: Results,
    paid: Triangle,
    treaties: Sequence[Treaty],
    curve: Curve | None,
    handling: float,
    inputs: Inputs[LineSolvency],
) -> tuple[Cover | None, dict[str, float], Results]:
    """Likewise for the unearned premium, and for bound cover, whose whole premium is still to come."""
    schedule = earning_schedule(line)
    if np.isnan(schedule).any():
        message = "The line has no dated policies with premiums, so its premium provision is not known."
        return (
            None,
            BestEstimate().named("premium"),
            note(line.name, tables.PART, "skipped", "no_premium", message),
        )
    recent, bound = recent_loss_ratio(earlier, paid), float(bound_cover(line)["premium"].sum())
    loss_ratio = inputs.take("loss_ratio", "That of the last three years' booked ultimates is used.", recent)
    administration = inputs.take("administration", "The premium provision leaves out running expenses.")
    acquisition = inputs.take("acquisition", "Bound cover is taken to cost no commission.") if bound else nan
    due = inputs.take("premiums_due", "All written premium is taken as received.")
    ceded = dict(
        earlier[CEDED_PREMIUMS].filter(period=str(inputs.period)).select("treaty", "unearned").rows()
    )
    cover = Cover(
        schedule,
        payment_delays(earlier, paid),
        ceded=np.array([ceded.get(t.name) for t in treaties], float) + ceded_when_bound(line, treaties),
        commission=np.array([treaty.commission for treaty in treaties]),
        loss_ratio=loss_ratio,
        claims_handling=or_nothing(handling),
        running_costs=or_nothing(administration) * schedule.sum() + or_nothing(acquisition) * bound,
        premiums_due=or_nothing(due) + bound,
    )
    flows = cover.flows()
    any_expenses = not np.isnan([handling, administration, acquisition]).all()
    any_premiums = bool(bound) or not isnan(due)
    estimate = best_estimate(flows, treaties, curve).named("premium") | {
        "loss_ratio": loss_ratio,
        "unearned_premium": schedule.sum() - bound,
        "bound_premium": nan if line.bound is None else bound,
    }
    estimate |= {} if any_expenses else {"premium_expenses": nan}
    estimate |= {} if any_premiums else {"premium_premiums": nan}
    listed = _listed(line, "premium", flows, curve, expenses=any_expenses, premiums=any_premiums)
    if np.isnan(flows.benefits).any():
        message = "Without a booked reserve and past payments, the unexpired cover's claims are not known."
        listed += note(line.name, tables.PART, "skipped", "no_loss_ratio", message)
    return cover, estimate, listed


def _listed(
    line: LineBook,
    kind: str,
    flows: Flows,
    curve: Curve | None,
    *,
    expenses: bool,
    premiums: bool = False,
    accident_years: pl.Series | None = None,
) -> Results:
    """A provision's rows of `provision_cash_flows`. `expenses` and `premiums` say whether those are known."""
    return tables.PROVISION_CASH_FLOWS.of(
        line=line.name,
        provision=kind,
        accident_year=accident_years,
        years=flows.years,
        benefits=flows.benefits,
        expenses=flows.expenses if expenses else None,
        premiums=flows.premiums if premiums else None,
        recoveries=flows.ceded.sum(axis=0),
        discount_factor=None if curve is None else curve.discount(flows.years),
    )
