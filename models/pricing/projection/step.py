"""Restate a sample as next year's: its claims developed, then trended under each policy's own terms."""

from dataclasses import dataclass, replace

import numpy as np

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
from ..rate_book import Prices
from ..sample import Costs, TariffSample
from ..tables import PART, SIZE_BOOK, SIZE_CURVES
from ..tariff.cover import CoverFactors, TermGroups, only_terms, terms_in
from ..tariff.fit import Tariff
from .development import Development, develop
from .doubts import price_doubts
from .history import History, restate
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
    groups: TermGroups
    curve: Curve | None
    """That of each group, or None where terms are not priced."""
    history: History | None
    """None where the claims have no dates."""
    results: Results

    def split_at(self, threshold: float) -> TariffSample:
        """The sample for a tariff of two stages."""
        cover = CoverFactors.of(self.groups.terms, self.curve, threshold)
        return replace(self.sample, cover=cover.take(self.groups.of_row))

    def tables(self, sample: TariffSample, tariff: Tariff, price: Prices) -> Results:
        """The tables of development and of cover, which need the fitted tariff and each row's price."""
        tables = self.history.table(price) if self.history else Results()
        if self.curve is None:
            return tables
        exposure = sample.policies["exposure"].to_numpy()
        return tables + sample.cover.table(sample.line, self.groups, exposure, tariff.row_rates)


def project(
    sample: TariffSample, line: LineBook, cells: Cells, reserves: Results, settings: PricingSettings
) -> Projection:
    """Develop and trend the sample. Claims without an accident date stay as they are."""
    dated = line.claims["accident_date"].count() > 0
    developed = dated and settings.develop
    development = develop(line, _claim_levels(line, cells), reserves) if developed else Development.none(line)
    groups = TermGroups.of(sample.policies, cells)
    priced, results = priced_terms(groups.terms, line, settings)
    groups = replace(groups, terms=only_terms(groups.terms, priced))
    past = Past(sample, line, cells, development, priced, groups)

    trends, fit = _ground_up(past, rated_losses(past, settings), settings)
    if isinstance(fit, Refusal):
        curve, results = None, not_priced(line.name, str(fit)) if terms_in(groups.terms) else results
    else:
        tables = fit.tables(line.name)
        curve, results = _curve(tables, past), results + tables
    priced_curve = curve if priced else None
    if dated:
        sample, history = restate(past, trends, priced_curve)
        doubts = price_doubts(past, settings) if developed else Results()
        results += development.results + doubts + trends.table(past, settings)
    else:
        cover = CoverFactors.of(groups.terms, priced_curve).take(groups.of_row)
        sample, history = replace(sample, cover=cover), None
        message = "The claims have no accident dates, so they are neither developed nor trended."
        results += note(line.name, PART, "info", "not_developed", message)
    if curve and curve.tail:
        sample = replace(sample, costs=_tempered(sample.costs, groups, curve))
    return Projection(sample, groups, priced_curve, history, results)


def _ground_up(
    past: Past, rated: RatedLosses, settings: PricingSettings
) -> tuple[Trends, GroundUpFit | Refusal]:
    """The trends, and the ground-up curve or the reason why there is none.

    Sizes are fitted with a free trend, and counts under that trend. Both trends are then shrunk together,
    and the sizes are fitted again under the one that is used.
    """
    index = PriceLevels.of(settings.price_index, past.line)
    assumed = settle_trends(TrendEstimate(), TrendEstimate(), index, settings)
    time = time_term(rated.years_ago) if can_show_trend(rated.years_ago) else None
    offset = index.level(rated.years_ago) if time else np.log(assumed.prices(rated.years_ago))
    has_deductibles = "deductible" in terms_in(past.groups.terms)
    try:
        fit = fit_ground_up(rated.losses, rated.factors, offset, time, settings)
        size = size_trend(fit, rated.years_ago) if time else TrendEstimate()
        pilot = replace(assumed, used=np.array([size.value, 0.0])) if time else assumed
        curve = _curve(fit.selected.tables(past.line.name), past) if has_deductibles else None
        trends = settle_trends(size, frequency_trend(past, curve, pilot, settings), index, settings)
        return trends, fit.final(settings, np.log(trends.prices(rated.years_ago)) if time else None)
    except Refusal as refusal:
        frequency = frequency_trend(past, None, assumed, settings)
        return settle_trends(TrendEstimate(), frequency, index, settings), refusal


def _curve(tables: Results, past: Past) -> Curve:
    """The ground-up curve of each of the sample's groups."""
    return GroundUp(tables[SIZE_CURVES], tables[SIZE_BOOK]).curve(past.levels).take(past.groups.cell)


def _claim_levels(line: LineBook, cells: Cells) -> Levels:
    """The rating levels of each claim's policy, or the base levels if it has none that the tariff knows."""
    rows = line.claims["policy_row"]
    codes = {f: f.codes(line.policies[f.column].gather(rows).to_frame()) for f in cells.factors}
    return {factor: np.where(own == UNSEEN, factor.base, own) for factor, own in codes.items()}


def _tempered(costs: Costs, groups: TermGroups, curve: Curve) -> Costs:
    """Cap single claims for the severity GLM, and load each for what its curve expects above the cap.

    The cap is where the tail begins, or the body's 99% point if that is higher.
    """
    own = groups.of_row[costs.rows]
    curve, cover = curve.take(own), cover_of(cover_terms(groups.terms[own]))
    cap = np.maximum(curve.threshold, curve.body.isf(_CAPPED_SHARE))
    load = curve.per_loss(cover) / curve.per_loss(replace(cover, limit=np.minimum(cover.limit, cap)))
    with np.errstate(divide="ignore", invalid="ignore"):
        return replace(
            costs, tempering=np.where(costs.claims == 1, np.minimum(cap / costs.means, 1) * load, 1)
        )
