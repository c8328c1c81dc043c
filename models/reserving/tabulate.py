"""Reserves and patterns as result tables."""

import numpy as np
import polars as pl

from ...data.results import Results
from ...data.settings.reserving import LastVariance
from ...transforms.triangle import Triangles
from ..numerics.division import ratio
from .case_reserves import case_reserves
from .judgement.benchmark import Credibility
from .patterns.pattern import Pattern
from .patterns.uncertainty import pattern_variances
from .reserve import Reserve
from .tables import (
    BENCHMARK_FACTORS,
    CASH_FLOWS,
    FACTORS,
    LEVELS,
    PARAMETERS,
    QUANTILES,
    RESERVE_QUANTILES,
    RESERVE_TOTALS,
    RESERVES,
)


def reserve_tables(line: str, method: str, reserve: Reserve, triangles: Triangles, selected: bool) -> Results:
    """One method's rows of the tables."""
    keys = {"line": line, "method": method, "selected": selected}
    case = case_reserves(triangles)
    premium = np.full(len(case), np.nan) if triangles.earned_premium is None else triangles.earned_premium
    distribution, errors, one_year = reserve.distribution, reserve.errors, reserve.one_year_errors
    paid, total_case = np.nansum(reserve.paid), case[~np.isnan(reserve.by_origin)].sum()
    by_origin = {"paid": reserve.paid, "reserve": reserve.by_origin, "ibnr": reserve.by_origin - case}
    totals = {"paid": paid, "reserve": reserve.total, "ibnr": reserve.total - total_case}
    if triangles.incurred_only:  # what the method projected is the IBNR, which is no payment
        by_origin, totals, distribution = {"ibnr": reserve.by_origin}, {"ibnr": reserve.total}, None
    parts = [
        RESERVES.of(
            **keys,
            **by_origin,
            origin=reserve.axes.origins,
            ultimate=reserve.ultimate,
            std_error=errors and errors.by_origin,
            one_year_std_error=one_year and one_year.by_origin,
            case_reserve=case,
            premium=premium,
            loss_ratio=ratio(reserve.ultimate, np.maximum(premium, 0)),
        ),
        RESERVE_TOTALS.of(
            **keys,
            **totals,
            ultimate=paid + reserve.total,
            std_error=reserve.std_error,
            one_year_std_error=reserve.one_year_std_error,
            case_reserve=total_case,
            cv=errors.total / reserve.total if errors and totals.get("reserve", 0) > 0 else None,
            error_basis=errors and errors.basis,
            **{name: distribution and distribution.quantile(level) for name, level in QUANTILES.items()},
        ),
        Results() if triangles.incurred_only else _cash_flows(line, method, reserve, selected),
        PARAMETERS.of(
            line=line,
            method=method,
            parameter=[each.name for each in reserve.parameters],
            label=[each.label for each in reserve.parameters],
            value=[None if isinstance(each.value, str) else float(each.value) for each in reserve.parameters],
            text=[each.value if isinstance(each.value, str) else None for each in reserve.parameters],
        ),
        reserve.tables,
    ]
    if selected and distribution:
        amounts = [distribution.quantile(level) for level in LEVELS]
        parts.append(RESERVE_QUANTILES.of(line=line, level=LEVELS, reserve=amounts))
    return Results.gather(parts)


def _cash_flows(line: str, method: str, reserve: Reserve, selected: bool) -> Results:
    origins, steps = np.nonzero(np.nan_to_num(reserve.cash_flows))
    return CASH_FLOWS.of(
        line=line,
        method=method,
        selected=selected,
        origin=pl.Series(reserve.axes.origins).gather(origins),
        date=pl.Series(reserve.dates).gather(steps),
        years=(steps + 0.5) * reserve.axes.step_months / 12,
        amount=reserve.cash_flows[origins, steps],
    )


def factor_table(line: str, measure: str, pattern: Pattern, rule: LastVariance) -> Results:
    """A row for each age of the triangle. The last holds the whole tail."""
    ages, inside = pattern.triangle.axes.ages, len(pattern.calculated)
    factors, variance = pattern_variances(pattern, rule)
    developed = pattern.developed[: inside + 1]
    return FACTORS.of(
        line=line,
        measure=measure,
        age_months=ages,
        to_age_months=[*ages[1:], None],
        link_ratios=[*pattern.used.sum(axis=0), None],
        calculated=np.append(np.where(np.isinf(pattern.calculated), np.nan, pattern.calculated), np.nan),
        factor=np.where(np.isinf(factors), np.nan, factors),
        source=[*pattern.sources[:inside], "tail" if len(pattern.sources) > inside else "assumed"],
        to_ultimate=ratio(1, developed),
        developed=developed,
        sigma=np.sqrt(variance.process),
        std_error=np.sqrt(variance.estimation),
    )


def benchmark_table(line: str, measure: str, credibility: Credibility) -> Results:
    tail = credibility.later.prod()
    return BENCHMARK_FACTORS.of(
        line=line,
        measure=measure,
        age_months=[*credibility.triangle.axes.ages[:-1], None],
        own=np.append(credibility.own, np.nan),
        benchmark=np.append(credibility.benchmark, tail),
        weight=np.append(credibility.weights, 0.0),
        factor=np.append(credibility.blended, tail),
    )
