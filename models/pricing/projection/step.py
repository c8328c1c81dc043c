"""Restate a sample as next year's: its claims developed, then trended under each policy's own terms."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ....data.results import Results, note
from ....data.settings.pricing import PricingSettings
from ....transforms.cells import Cells
from ....transforms.factors import UNSEEN
from ....transforms.line import LineBook
from ....transforms.samples import cover_terms
from ...refusal import Refusal
from ..deductibles.cover import cover_of
from ..ground_up.curve import Curve, GroundUp
from ..ground_up.fit import GroundUpFit, fit_ground_up
from ..sample import Costs, TariffSample
from ..tables import PART, SIZE_BOOK, SIZE_CURVES
from ..tariff.cover import CoverFactors, terms_in
from ..tariff.fit import Tariff
from .development import Development, develop
from .history import History
from .losses import RatedLosses, not_priced, priced_terms, rated_losses
from .past import Past
from .segments import Levels
from .trend import (
    PriceLevels,
    TrendEstimate,
    Trends,
    can_show_trend,
    frequency_trend,
    settle_trends,
    size_trend,
    time_term,
)

_CAPPED_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Projection:
    sample: TariffSample
    terms: pl.DataFrame
    """Each policy row's, as far as they are priced."""
    curve: Curve | None
    """Each policy row's; None where terms are not priced."""
    history: History | None
    results: Results

    def split_at(self, threshold: float) -> TariffSample:
        """The sample for a tariff of two stages."""
        return replace(self.sample, cover=CoverFactors.of(self.terms, self.curve, threshold))

    def tables(self, sample: TariffSample, tariff: Tariff) -> Results:
        """Those that need the fitted tariff."""
        tables = self.history.table(tariff.price(sample)) if self.history else Results()
        if self.curve is None:
            return tables
        return tables + sample.cover.table(sample.line, sample.policies, tariff.row_rates)


def project(
    sample: TariffSample, line: LineBook, cells: Cells, reserves: Results, settings: PricingSettings
) -> Projection:
    """Claims without an accident date stay as they are."""
    dated, development = line.claims["accident_date"].count() > 0, Development.none(line)
    if dated and settings.develop:
        development = develop(line, _claim_levels(line, cells), reserves)
    priced, results = priced_terms(sample, line, settings)
    past = Past(sample, line, cells, development, priced)

    trends, fit = _ground_up(past, rated_losses(past, settings), settings)
    if isinstance(fit, Refusal):
        curve, results = None, not_priced(line.name, str(fit)) if terms_in(past.terms) else results
    else:
        tables = fit.tables(line.name)
        curve, results = _curve(tables, past), results + tables
    own, history = curve if priced else None, None
    sample = replace(sample, cover=CoverFactors.of(past.terms, own))
    if dated:
        history = History(past, trends, own, sample.cover)
        sample, results = history.restated(), results + development.results + trends.table(past, settings)
    else:
        message = "The claims have no accident dates, so they are neither developed nor trended."
        results += note(line.name, PART, "info", "not_developed", message)
    if curve and curve.tail:
        sample = replace(sample, costs=_tempered(sample.costs, past.terms, curve))
    return Projection(sample, past.terms, own, history, results)


def _ground_up(
    past: Past, rated: RatedLosses, settings: PricingSettings
) -> tuple[Trends, GroundUpFit | Refusal]:
    """Sizes with a free trend, then counts by them; then both trends are shrunk, and sizes refitted."""
    index = PriceLevels.of(settings.price_index, past.line)
    assumed = settle_trends(TrendEstimate(), TrendEstimate(), index, settings)
    time = time_term(rated.years_ago) if can_show_trend(rated.years_ago) else None
    offset = index.level(rated.years_ago) if time else np.log(assumed.prices(rated.years_ago))
    try:
        fit = fit_ground_up(rated.losses, rated.factors, offset, time, settings)
        size = size_trend(fit, rated.years_ago) if time else TrendEstimate()
        pilot = replace(assumed, used=np.array([size.value, 0.0])) if time else assumed
        curve = (
            _curve(fit.selected.tables(past.line.name), past)
            if "deductible" in terms_in(past.terms)
            else None
        )
        trends = settle_trends(size, frequency_trend(past, curve, pilot, settings), index, settings)
        return trends, fit.final(settings, np.log(trends.prices(rated.years_ago)) if time else None)
    except Refusal as refusal:
        return settle_trends(
            TrendEstimate(), frequency_trend(past, None, assumed, settings), index, settings
        ), refusal


def _curve(tables: Results, past: Past) -> Curve:
    return GroundUp(tables[SIZE_CURVES], tables[SIZE_BOOK]).curve(past.levels).take(past.cells.of_row)


def _claim_levels(line: LineBook, cells: Cells) -> Levels:
    """A claim without a policy, or with a value that the tariff has not seen, is at the base level."""
    rows = line.claims["policy_row"]
    codes = {f: f.codes(line.policies[f.column].gather(rows).to_frame()) for f in cells.factors}
    return {factor: np.where(own == UNSEEN, factor.base, own) for factor, own in codes.items()}


def _tempered(costs: Costs, terms: pl.DataFrame, curve: Curve) -> Costs:
    """Single claims are capped where the tail begins, or at the body's 99% point if that is higher."""
    curve, cover = curve.take(costs.rows), cover_of(cover_terms(terms[costs.rows]))
    cap = np.maximum(curve.threshold, curve.body.isf(_CAPPED_SHARE))
    load = curve.per_loss(cover) / curve.per_loss(replace(cover, limit=np.minimum(cover.limit, cap)))
    with np.errstate(divide="ignore", invalid="ignore"):
        return replace(
            costs, tempering=np.where(costs.claims == 1, np.minimum(cap / costs.means, 1) * load, 1)
        )
