"""Bring immature claims to their ultimate number and cost, and all claims to next year's prices."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from ...data.period import DAYS_A_YEAR, month_of
from ...data.results import Results, note
from ...data.settings.pricing import PricingSettings
from ...transforms.calendar import period_label, period_start
from ...transforms.factors import Factor
from ...transforms.line import LineBook
from ...transforms.sums import exact_sum
from ..refusal import Refusal
from ..reserving.patterns.links import ratio
from ..reserving.tables import RESERVES
from .glm.design import Design, Term, Vector
from .glm.fit import Z_95
from .glm.shrinkage import with_weak_priors
from .glm.sizes import Sizes, capped_glm
from .sample import Costs, TariffSample, years_before
from .tables import PART, TARIFF_DEVELOPMENT, TARIFF_TREND
from .tariff.factors import rating_columns, rating_factors

YEARS_AHEAD = 0.5
"""From the valuation date to the middle of the year that is priced."""

_LEAST_REPORTED = 0.01
_FEWEST_CLAIMS, _FEWEST_YEARS = 50, 2.0


def project(
    sample: TariffSample, line: LineBook, reserves: Results, settings: PricingSettings
) -> tuple[TariffSample, Results]:
    """The sample at next year's level. Claims without an accident date stay as they are."""
    costs, claims = sample.costs, line.claims.drop_nulls("accident_date")
    if claims.is_empty():
        message = "The claims have no accident dates, so they are neither developed nor trended."
        return sample, note(line.name, PART, "info", "not_developed", message)
    pattern = reported_shares(claims, line.valuation) if settings.develop else np.ones(1)
    late = 1 / _at(pattern, costs.years_ago)
    growth, notes = np.ones(len(late)), Results()
    if settings.develop and np.isfinite(costs.years_ago).any():
        growth, notes = _size_development(line, claims, pattern, reserves, costs.years_ago)
    developed = replace(costs, totals=costs.totals * growth)

    estimate, error = _size_trend(replace(sample, costs=developed), settings)
    own = float(np.expm1(estimate)) if abs(estimate) > Z_95 * error else 0.0
    trend = own if settings.trend == "auto" else settings.trend
    if settings.trend == "auto" and not trend:
        message = "Claim sizes show no clear trend, so none is applied. Set trend to assume one."
        notes += note(line.name, PART, "warning" if np.isfinite(error) else "info", "no_trend", message)
    years = np.nan_to_num(costs.years_ago + YEARS_AHEAD)
    weights = late * (1 + settings.frequency_trend) ** years
    projected = replace(developed, totals=developed.totals * (1 + trend) ** years, weights=weights)
    reported = _reported(sample, claims, line.valuation, pattern, settings.frequency_trend)

    low, high = np.expm1(estimate + Z_95 * error * np.array([-1, 1]))
    trends = TARIFF_TREND.of(
        line=line.name,
        estimate=np.expm1(estimate),
        lower=low,
        upper=high,
        used=trend,
        frequency_trend=settings.frequency_trend,
    )
    steps = costs.totals, costs.totals * late, developed.totals * late, projected.totals * weights
    return replace(sample, costs=projected, reported=reported), notes + trends + _by_year(line, costs, *steps)


def reported_shares(claims: pl.DataFrame, valuation: date) -> Vector:
    """The share reported by now of accidents 0, 1, ... quarters back: the chain ladder on counts."""
    dated = claims.drop_nulls(["accident_date", "report_date"])
    if dated.is_empty():
        return np.ones(1)
    age, since = (
        _quarters(years_before(dated[name], valuation)) for name in ("accident_date", "report_date")
    )
    delay, size = (age - since).clip(0), age.max() + 1
    arrivals = np.bincount(delay, minlength=size)
    known = arrivals.cumsum() - np.r_[0, np.bincount(age, minlength=size).cumsum()[:-1]]
    earlier = 1 - arrivals / np.maximum(known, 1)
    return np.r_[earlier[:0:-1].cumprod()[::-1], 1].clip(_LEAST_REPORTED)


def _quarters(years_ago: Vector) -> np.ndarray:
    return (4 * years_ago).clip(0).astype(np.intp)


def _at(pattern: Vector, years_ago: Vector) -> Vector:
    return np.where(
        np.isnan(years_ago), 1, pattern[_quarters(np.nan_to_num(years_ago)).clip(None, len(pattern) - 1)]
    )


def _reported(
    sample: TariffSample, claims: pl.DataFrame, valuation: date, pattern: Vector, trend: float
) -> Vector:
    """For each policy row, claims seen per claim next year: the mean over the days that it covered."""

    def seen(years_ago: Vector) -> Vector:
        return _at(pattern, years_ago) / (1 + trend) ** (years_ago + YEARS_AHEAD)

    day = 1 / DAYS_A_YEAR
    first, last = (years_before(sample.policies[name], valuation) for name in ("start_date", "end_date"))
    first, last = first + day / 2, (last - day / 2).clip(0)
    edges = np.arange(0, np.nanmax(first, initial=0) + 0.5, 0.25)
    running = np.r_[0, seen(edges[:-1] + 0.125).cumsum() / 4]
    with np.errstate(invalid="ignore"):
        shares = (np.interp(first, edges, running) - np.interp(last, edges, running)) / (first - last)
    overall = 1 / np.mean(1 / seen(years_before(claims["accident_date"], valuation)))
    return np.where(shares > 0, shares, overall)


def _origins(line: LineBook, years_ago: Vector, months: int) -> pl.Series:
    """The label of each accident's origin period; empty where it has no date."""
    days = pl.Series(np.round(years_ago * DAYS_A_YEAR - 0.5), nan_to_null=True).cast(pl.Int64)
    day = pl.lit(line.valuation) - pl.duration(days=pl.col("days"))
    month = days.to_frame("days").select(12 * day.dt.year() + day.dt.month() - 1).to_series()
    span = range(
        month_of(line.valuation) - int(12 * np.nanmax(years_ago, initial=0)) - 2, month_of(line.valuation) + 1
    )
    labels = {each: period_label(period_start(each, months, line.year_end), months) for each in span}
    return month.replace_strict(labels, default=None, return_dtype=pl.String)


def _size_development(
    line: LineBook, claims: pl.DataFrame, pattern: Vector, reserves: Results, years_ago: Vector
) -> tuple[Vector, Results]:
    """What takes each origin's claims, with those still to be reported, to its booked ultimate."""
    booked = reserves[RESERVES].filter("selected", pl.col("ultimate") > 0)
    if booked.is_empty():
        message = "No reserve is booked for the line, so the tariff takes claim sizes as incurred."
        return np.ones(len(years_ago)), note(line.name, PART, "warning", "sizes_not_developed", message)
    months, ages = (
        3 if "Q" in booked["origin"][0] else 12,
        years_before(claims["accident_date"], line.valuation),
    )
    known = claims.select(
        origin=_origins(line, ages, months),
        own="paid",
        known=pl.col("incurred") / pl.Series(_at(pattern, ages)),
    )
    totals = booked.join(known.group_by("origin").agg(exact_sum("own", "known")), on="origin").filter(
        pl.col("known") > 0
    )
    if not np.allclose(totals["own"], totals["paid"], rtol=0.02, atol=0.01):
        message = (
            "The reserves rest on other payments than the claims', so the tariff takes sizes as incurred."
        )
        return np.ones(len(years_ago)), note(line.name, PART, "warning", "sizes_not_developed", message)
    factors = dict(zip(totals["origin"], totals["ultimate"] / totals["known"], strict=True))
    growth = _origins(line, years_ago, months).replace_strict(factors, default=1.0, return_dtype=pl.Float64)
    return growth.to_numpy(), Results()


def _size_trend(sample: TariffSample, settings: PricingSettings) -> tuple[float, float]:
    """The yearly change in the log of the mean size, net of changes in mix and cover, and its error."""
    sizes = sample.costs.where(np.isfinite(sample.costs.years_ago)).sized
    if len(sizes.rows) < _FEWEST_CLAIMS or np.ptp(sizes.years_ago) < _FEWEST_YEARS:
        return np.nan, np.nan
    claimed = rating_columns(sample.policies, settings)[sizes.rows]
    mix = with_weak_priors(Design.of(rating_factors(sample.policies, settings), claimed))
    quarters = _quarters(sizes.years_ago)
    time = Term((Factor("time", ()),), quarters, np.arange(quarters.max() + 1)[:, None] / -4)
    design = mix.with_terms([*mix.terms, time])
    try:
        model, _ = capped_glm(design, Sizes(sizes.means / sample.cover.severity[sizes.rows], sizes.claims))
    except Refusal:
        return np.nan, np.nan
    return float(model.coefficients[-1]), float(np.sqrt(model.covariance[-1, -1]))


def _by_year(line: LineBook, costs: Costs, *steps: Vector) -> Results:
    origins = _origins(line, costs.years_ago, 12).fill_null("undated")
    places = origins.rank("dense").to_numpy().astype(np.intp) - 1
    incurred, all_claims, ultimate, projected = (np.bincount(places, step) for step in steps)

    return TARIFF_DEVELOPMENT.of(
        line=line.name,
        origin=origins.unique().sort(),
        incurred=incurred,
        late_reports=ratio(all_claims, incurred),
        size_development=ratio(ultimate, all_claims),
        trend=ratio(projected, ultimate),
        projected=projected,
    )
