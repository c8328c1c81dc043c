"""How the assets that are held match the claims: durations, Redington's test, the gap and rate shocks."""

from dataclasses import asdict

import numpy as np
import polars as pl

from ...data.results import Results
from ...data.settings.alm import AlmSettings
from ..curve import Curve
from .holdings import Holdings
from .sensitivity import CashFlows, durations, redington
from .tables import ALM_DURATIONS, ALM_GAP, ALM_REDINGTON, ALM_SHOCKS, MEASURES


def duration_row(side: str, flows: CashFlows, curve: Curve) -> Results:
    if not flows.value(curve) > 0:
        return ALM_DURATIONS.of(side=side, present_value=flows.value(curve))
    found = asdict(durations(flows, curve))
    figures = {f"{measure}_{key}": value for measure in MEASURES for key, value in found.pop(measure).items()}
    return ALM_DURATIONS.of(side=side, **found, **figures)


def matching(holdings: Holdings, liabilities: CashFlows, curve: Curve, settings: AlmSettings) -> Results:
    bonds = holdings.at_market
    assets = CashFlows(np.append(bonds.times, 0), np.append(bonds.amounts, holdings.undated))
    conditions = redington(assets, liabilities, curve, settings.duration_tolerance)
    shifts = sorted({0.0, *settings.shocks})
    held, owed = (np.array([side.value(curve.shifted(s)) for s in shifts]) for side in (assets, liabilities))
    surplus = held - owed
    return Results.gather(
        [
            duration_row("bonds", bonds, curve) if bonds.times.size else Results(),
            duration_row("assets", assets, curve),
            ALM_REDINGTON.of(conditions.to_frame()),
            _gap(holdings, liabilities),
            ALM_SHOCKS.of(
                shift=shifts,
                assets=held,
                liabilities=owed,
                surplus=surplus,
                change=surplus - surplus[shifts.index(0)],
            ),
        ]
    )


def _gap(holdings: Holdings, liabilities: CashFlows) -> Results:
    years = int(np.ceil(max(side.times.max(initial=1) for side in (holdings.flows, liabilities)) - 1e-9))
    income, outgo = holdings.flows.by_year(years), liabilities.by_year(years)
    cash = holdings.rows.filter(pl.col("curve_value").is_null(), kind="cash")["market_value"].sum()
    return ALM_GAP.of(
        year=range(1, years + 1),
        assets=income,
        liabilities=outgo,
        gap=income - outgo,
        cumulative_gap=float(cash) + (income - outgo).cumsum(),
    )
