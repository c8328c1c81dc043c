"""The book's SCR and MCR, from its segments and the modules that it supplies."""

from collections.abc import Sequence
from dataclasses import asdict
from math import isnan, nan

import numpy as np
import polars as pl

from ...data.results import Results
from ...data.settings.solvency import SolvencySettings
from ..curve import Curve
from . import tables
from .capital import Modules, SegmentRisk, operational_risk, premium_and_reserve_risk
from .inputs import Inputs, or_nothing
from .mcr import minimum_capital
from .rules import ABSOLUTE_FLOORS, LIABILITY_LINES, Rules
from .years import total

_NO_SCR = "There is no SCR, and the risk margin leaves the module out."


def underwriting_charges(risks: Sequence[SegmentRisk]) -> dict[str, float]:
    return {
        name: premium_and_reserve_risk([risk for risk in risks if risk.segment.health == health])
        for name, health in (("premium_reserve", False), ("health_premium_reserve", True))
    }


def gather_modules(risks: Sequence[SegmentRisk], book: pl.DataFrame, inputs: Inputs) -> Modules:
    charges = underwriting_charges(risks)
    if book["line_of_business"].has_nulls():
        charges = dict.fromkeys(charges, nan)
    for prefix, health in (("", False), ("health_", True)):
        written = any(risk.segment.health == health for risk in risks)
        for name in (f"{prefix}catastrophe", f"{prefix}lapse"):
            charges[name] = inputs.take(name, _NO_SCR) if written else 0.0
    return Modules(
        **charges, market=inputs.take("market", "There is no SCR."), default=inputs.take("default", _NO_SCR)
    )


def absolute_floor(book: pl.DataFrame, settings: SolvencySettings, currency: str) -> float:
    usual = "liability" if book["line_of_business"].is_in(LIABILITY_LINES).any() else "non_life"
    rate = settings.euro_rate or (1.0 if currency.strip().upper() in ("EUR", "€") else nan)
    return ABSOLUTE_FLOORS[settings.undertaking or usual] * rate


def capital_table(
    book: pl.DataFrame, modules: Modules, rules: Rules, curve: Curve | None, inputs: Inputs, floor: float
) -> Results:
    volumes = [total(book[name]) for name in ("gross_earned_last", "gross_earned_before")]
    volumes.append(total(book["claims_gross"]) + total(book["premium_gross"]))
    relief = inputs.take("deferred_taxes", "No relief is claimed.")
    basic, known = modules.basic_scr, modules.known().basic_scr
    operational = operational_risk(basic, *volumes)
    scr = float(np.maximum(basic + operational - or_nothing(relief), 0))
    corridor = inputs.take("scr", "The SCR calculated here sets the MCR's corridor.", scr)
    by_segment = book.group_by("line_of_business", maintain_order=True)
    # A line that has no line of business leaves the linear formula unknown.
    volumes_by_segment = [
        (
            rules.segments[number],
            total(own["claims_net"]) + total(own["premium_net"]),
            total(own["net_written_last"]),
        )
        if number
        else (rules.segments[1], nan, nan)
        for (number,), own in by_segment
    ]
    minimum = minimum_capital(volumes_by_segment, corridor, floor)
    funds = [inputs.take(key, "There is no ratio.") for key in ("own_funds", "own_funds_mcr")]
    return tables.CAPITAL.of(
        rules=rules.name,
        curve_date=curve and curve.day,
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
