"""The book's risk margin, and each line's share of it."""

from dataclasses import asdict, replace
from math import isnan, nan

import numpy as np
import polars as pl

from ...data.results import Results
from ...transforms.triangle import Vector
from ..curve import Curve
from ..refusal import Refusal
from . import tables
from .capital import Modules, contributions, operational_risk
from .margin import risk_margin, run_off
from .requirements import underwriting_charges
from .rules import Rules
from .segments import Assessed
from .years import total


def allocated_margin(
    book: pl.DataFrame,
    provided: Results,
    segments: dict[int, Assessed],
    modules: Modules,
    curve: Curve | None,
    rules: Rules,
) -> tuple[Vector, Results]:
    """The book's risk margin, shared among the lines by what each adds to the capital over its lifetime."""
    unknown = np.full(len(book), nan)
    if curve is None or isnan(
        modules.premium_reserve + total(book["claims_net"]) + total(book["premium_net"])
    ):
        return unknown, Results()
    reference = replace(
        modules.known(), market=0.0, **underwriting_charges([each.run_off for each in segments.values()])
    )
    gross = total(book["claims_gross"]) + total(book["premium_gross"])
    capital = reference.basic_scr + operational_risk(reference.basic_scr, 0, 0, gross)

    flows = provided[tables.PROVISION_CASH_FLOWS].fill_null(0)
    net = pl.col("benefits") + pl.col("expenses") - pl.col("premiums") - pl.col("recoveries")
    horizon = int(np.ceil(flows["years"].to_numpy().max(initial=1)))
    by_line = (flows.filter(line=name).select("years", net).to_numpy().T for name in book["line"])
    paths = np.array([run_off(years, amounts, curve, horizon) for years, amounts in by_line])
    try:
        margin = risk_margin(capital, paths.sum(axis=0), curve, rules)
    except Refusal as refusal:
        return unknown, refusal.noted(None, tables.PART)

    remaining = np.maximum(paths, 0) / np.where(paths[:, :1] > 0, paths[:, :1], np.inf)
    weights = _line_contributions(book, segments) * (remaining @ (margin.weight * margin.discount_factor))
    if not weights.any():
        weights = np.maximum(paths[:, 0], 0)
    shares = weights / (weights.sum() or 1.0)
    return margin.total * shares, tables.RISK_MARGIN.of(year=range(horizon), **asdict(margin))


def _line_contributions(book: pl.DataFrame, segments: dict[int, Assessed]) -> Vector:
    """A segment's marginal contribution, shared among its lines by sigma times volume."""
    shares = np.zeros(len(book))
    unearned, reserve = (np.maximum(book[name].to_numpy(), 0) for name in ("net_unearned", "claims_net"))
    for health in (False, True):
        risks = {number: s.run_off for number, s in segments.items() if s.risk.segment.health == health}
        for (number, risk), part in zip(risks.items(), contributions(list(risks.values())), strict=True):
            own = (book["line_of_business"] == number).to_numpy()
            sizes = own * (risk.premium_sigma * unearned + risk.reserve_sigma * reserve)
            shares += part * sizes / (sizes.sum() or 1.0)
    return shares
