"""The book's SCR and MCR, and the own funds that cover them. A figure that the book supplies wins."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from math import isnan, nan

import numpy as np
import polars as pl

from ...data.results import Results
from ...data.settings.reinsurance import Treaty
from ...data.settings.solvency import SolvencySettings, amount_at
from ..refusal import Refusal
from . import tables
from .capital import Modules, operational_risk, underwriting_charges
from .inputs import Inputs, or_nothing
from .mcr import MinimumCapital, minimum_capital
from .position.balance_sheet import BalanceSheet
from .position.own_funds import own_funds, own_funds_table
from .position.position import Position, needed
from .rules import ABSOLUTE_FLOORS, HEALTH_LINES, LIABILITY_LINES
from .scr.catastrophe import catastrophe_risk
from .scr.charge import Charge
from .scr.default import bank_exposures, default_risk, reinsurer_exposures
from .scr.lapse import lapse_risk
from .scr.market import market_risk
from .scr.mitigation import risk_mitigation
from .years import total, whole_sum

_NO_SCR = "There is no SCR, and the risk margin leaves the module out."
_WORKED_OUT = "It is worked out here."
BookInputs = Inputs[SolvencySettings]


def gather_modules(
    position: Position, in_force: Sequence[Treaty], inputs: BookInputs, *, reference: bool = False
) -> tuple[Modules, Results]:
    """The SCR's modules, and the table of their parts.

    The `reference` undertaking is the risk margin's, which has no market risk and no exposure to banks.
    """
    book, settings, charges = position.book, inputs.settings, {}

    def take(key: str, charge: Charge, consequence: str = _NO_SCR) -> float:
        charges[key] = charge
        effect = f"{consequence} {charge.basis}".strip() if isnan(charge.amount) else _WORKED_OUT
        return inputs.take(key, effect, charge.amount)

    underwriting = underwriting_charges(list(position.risks.values()))
    if book["line_of_business"].has_nulls():
        underwriting = dict.fromkeys(underwriting, nan)
    euro, is_health = settings.euro_in(position.currency), pl.col("line_of_business").is_in(HEALTH_LINES)
    catastrophe = partial(catastrophe_risk, book, settings=settings, period=inputs.period, euro=euro)
    non_life, health = book.filter(~is_health), book.filter(is_health)
    modules = Modules(
        **underwriting,
        catastrophe=take("catastrophe", catastrophe(in_force)) if len(non_life) else 0.0,
        lapse=take("lapse", lapse_risk(non_life)) if len(non_life) else 0.0,
        health_catastrophe=inputs.take("health_catastrophe", _NO_SCR) if len(health) else 0.0,
        health_lapse=take("health_lapse", lapse_risk(health)) if len(health) else 0.0,
        market=0.0 if reference else take("market", market_charge(position, inputs), "There is no SCR."),
        default=nan,
    )

    def default() -> Charge:
        items, investments = needed(position.items), needed(position.investments)
        if isnan(position.net_best_estimate):
            raise Refusal("no_provisions", "The net best estimate of a line is not known.")
        owed = position.recoverables.with_columns(pl.col("reinsurer").str.to_lowercase())
        owed = owed.join(book.select("line", "line_of_business"), on="line", maintain_order="left")
        saved = risk_mitigation(owed, in_force, position.risks, modules, catastrophe)
        exposures = reinsurer_exposures(owed, saved, items, settings.solvency_ratios)
        return default_risk(exposures + ([] if reference else bank_exposures(investments)), items)

    modules = replace(modules, default=take("default", Charge.attempt(default)))
    rows = (
        tables.SUBMODULES.of(
            module=key, submodule=name, charge=each.amount, exposure=each.exposure, basis=each.basis or None
        )
        for key, charge in charges.items()
        for name, each in (*charge.parts.items(), (None, charge))
    )
    return modules, Results.gather(rows)


def market_charge(position: Position, inputs: BookInputs) -> Charge:
    adjustment, currency = amount_at(inputs.settings.symmetric_adjustment, inputs.period), position.currency
    return Charge.attempt(
        lambda: market_risk(
            needed(position.investments), position.liabilities(), adjustment, currency, position.rules
        )
    )


def capital_tables(position: Position, modules: Modules, inputs: BookInputs) -> Results:
    """The provisions, the balance sheet, own funds and `capital`, once the lines have a `risk_margin`."""
    book, rules = position.book, position.rules
    volumes = [total(book[name]) for name in ("gross_earned_last", "gross_earned_before")]
    volumes.append(total(book["claims_gross"]) + total(book["premium_gross"]))
    relief = inputs.take("deferred_taxes", "No relief is claimed.")
    basic, known = modules.basic_scr, modules.known().basic_scr
    operational = operational_risk(basic, *volumes)
    scr = float(np.maximum(basic + operational - or_nothing(relief), 0))
    corridor = inputs.take("scr", "The SCR calculated here sets the MCR's corridor.", scr)
    minimum = _minimum(position, corridor, inputs.settings)
    provisions = _provisions(book)
    funds, sheets = _own_funds(position, provisions[tables.TECHNICAL_PROVISIONS], scr, minimum.mcr, inputs)
    capital = tables.CAPITAL.of(
        rules=rules.name,
        curve_date=position.curve and position.curve.day,
        cost_of_capital=rules.cost_of_capital,
        **asdict(modules),
        non_life=modules.non_life,
        health=modules.health,
        diversification=basic - modules.non_life - modules.health - modules.market - modules.default,
        basic_scr=basic,
        operational=operational,
        deferred_taxes=-relief,
        scr=scr,
        partial_scr=known + operational_risk(known, *volumes) if isnan(scr) else nan,
        corridor_scr=corridor,
        **asdict(minimum),
        own_funds=funds[0],
        own_funds_mcr=funds[1],
        scr_ratio=funds[0] / scr if scr else nan,
        mcr_ratio=funds[1] / minimum.mcr,
    )
    return provisions + capital + sheets


def _minimum(position: Position, scr: float, settings: SolvencySettings) -> MinimumCapital:
    book, segments = position.book, position.rules.segments
    # A line that has no line of business leaves the linear formula unknown.
    volumes = [
        (
            segments[number],
            total(own["claims_net"]) + total(own["premium_net"]),
            total(own["net_written_last"]),
        )
        if number
        else (segments[1], nan, nan)
        for (number,), own in book.group_by("line_of_business", maintain_order=True)
    ]
    usual = "liability" if book["line_of_business"].is_in(LIABILITY_LINES).any() else "non_life"
    floor = ABSOLUTE_FLOORS[settings.undertaking or usual] * settings.euro_in(position.currency)
    return minimum_capital(volumes, scr, floor)


def _provisions(book: pl.DataFrame) -> Results:
    gross, recoverable, net = (
        pl.col(f"claims_{s}") + pl.col(f"premium_{s}") for s in ("gross", "recoverable", "net")
    )
    rows = book.with_columns(
        best_estimate=gross,
        recoverables=recoverable,
        net_best_estimate=net,
        provisions=gross + pl.col("risk_margin"),
        net_provisions=net + pl.col("risk_margin"),
    )
    totals = rows.select(whole_sum(*tables.BOOK_PROVISIONS.schema))
    return tables.TECHNICAL_PROVISIONS.of(rows) + tables.BOOK_PROVISIONS.of(totals)


def _own_funds(
    position: Position, provisions: pl.DataFrame, scr: float, mcr: float, inputs: BookInputs
) -> tuple[list[float], Results]:
    """The own funds that are eligible for the SCR and for the MCR, and the tables behind them."""
    sheet = BalanceSheet.of(provisions, position.investments, position.items)
    results, eligible = sheet.table(), [nan, nan]
    if not isinstance(position.items, Refusal):
        rows = own_funds(sheet.excess, position.items, scr, mcr)
        results += own_funds_table(rows, position.items)
        eligible = [float(rows[f"eligible_for_{name}"].sum()) for name in ("scr", "mcr")]
    lacking = [str(each) for each in (position.investments, position.items) if isinstance(each, Refusal)]
    missing = " ".join(
        ["There is no ratio.", *(lacking or ["The provisions or the requirement are not known."])]
    )
    funds = [
        inputs.take(key, missing if isnan(amount) else _WORKED_OUT, amount)
        for key, amount in zip(("own_funds", "own_funds_mcr"), eligible, strict=True)
    ]
    return funds, results
