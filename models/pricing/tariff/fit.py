"""Fit a tariff: frequency and severity on the same cells, large claims apart, balanced to the book."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ....data.results import Results, note
from ....data.settings.pricing import PricingSettings
from ....transforms.cells import Cells
from ....transforms.triangle import Vector
from ...refusal import Refusal
from ..glm.design import Design
from ..glm.sizes import Sizes
from ..rate_book import Prices, prices
from ..sample import Costs, TariffSample
from ..tables import PART
from .frequency import Claims, frequency_rate, with_interactions
from .rates import Rate
from .severity import costed_share, severity_rate
from .structure import listed_design
from .two_stages import LargeClaimStage, large_frequency_rate, split_claims
from .zones import Smoother, Zones, find_zones

_UNCOSTED = 0.02


@dataclass(frozen=True, eq=False)
class Tariff:
    cells: Cells
    rates: Mapping[str, Rate]
    """`frequency`, and where they apply `severity`, `large_frequency` and `large_severity`."""
    tail: LargeClaimStage | None
    results: Results
    """The notes, comparisons and tests of the fit."""

    @property
    def row_rates(self) -> dict[str, Vector]:
        """Each model's rate for full cover, on the rows that it was fitted to."""
        return {name: rate.values[self.cells.of_row] for name, rate in self.rates.items()}

    def price(self, sample: TariffSample) -> Prices:
        return prices(self.row_rates, sample.cover)


def fit_tariff(
    sample: TariffSample,
    cells: Cells,
    settings: PricingSettings,
    tail: LargeClaimStage | None = None,
    smoother: Smoother | None = None,
    compare: bool = True,
) -> Tariff:
    """Fit frequency, severity and any large claims, and balance them to the sample's cost.

    Without `compare`, distributions that the settings do not need are not fitted.
    """
    large, sizes = split_claims(sample, tail.threshold) if tail else (0 * sample.counts, sample.costs.sized)
    exposure = sample.mature_exposure * sample.cover.frequency
    claims = Claims(sample.line, cells, exposure, (sample.counts - large).clip(0))
    listed = listed_design(cells, settings)
    design = with_interactions(claims, listed) if settings.interactions == "auto" else listed

    zones, parts = None, []
    try:
        zones = find_zones(sample, claims, design, smoother) if smoother else None
    except Refusal as refusal:
        parts.append(refusal.noted(sample.line, "territory"))
    if zones:
        claims, listed, design = zones.claims, listed.take(zones.origin), design.take(zones.origin)
        cells, parts = claims.cells, [zones.results]
    frequency, tests = _frequency(claims, design, zones, settings, compare)
    rates, parts = {"frequency": frequency}, [*parts, tests, claims.residuals("frequency", frequency)]

    try:
        if not len(sizes.rows) or sample.projected_cost <= 0:
            raise Refusal("no_amounts", "The claims in the tariff have no cost.")
        cell = cells.of_row[sizes.rows]
        severity, tests = severity_rate(
            sample.line, _sizes(sample, sizes, tail, settings), cell, listed, settings, compare
        )
        rates["severity"], said = _per_counted_claim(severity, sample, claims, design, large, settings)
        parts += [tests, said]
    except Refusal as refusal:
        message = f"The tariff has a frequency and no severity. {refusal}"
        parts.append(note(sample.line, PART, "skipped", refusal.code, message))

    if tail and large.any():
        exposure = sample.mature_exposure * sample.cover.large_frequency
        rare = replace(claims, exposure=exposure, counts=large)
        rates["large_frequency"], tests = large_frequency_rate(rare, frequency, settings)
        rates["large_severity"] = Rate(float(np.log(tail.mean_claim)), np.nan, (), cells.size)
        parts += [tests, rare.residuals("large_frequency", rates["large_frequency"])]
    tariff = Tariff(cells, rates, tail, Results.gather(parts))
    return _balanced(tariff, sample, sizes) if "severity" in rates else tariff


def _frequency(
    claims: Claims, design: Design, zones: Zones | None, settings: PricingSettings, compare: bool
) -> tuple[Rate, Results]:
    if zones is None:
        return frequency_rate(claims, design, settings, compare)
    if settings.refit_zones:
        return frequency_rate(claims, design.with_terms([*design.terms, zones.term]), settings, compare)
    rate, results = frequency_rate(claims.scaled(zones.smoothed.values), design, settings, compare)
    return rate.times(zones.smoothed), results


def _sizes(
    sample: TariffSample, costs: Costs, tail: LargeClaimStage | None, settings: PricingSettings
) -> Sizes:
    """The sizes that the severity is fitted to, restated for full cover.

    Large amounts are tempered only where the book leaves the distribution to `auto`.
    """
    means = costs.means / sample.cover.severity[costs.rows]
    if tail:
        return Sizes(means, costs.claims, means * tail.threshold / (costs.means * costs.claims))
    return Sizes(means * costs.tempering if settings.severity == "auto" else means, costs.claims)


def _per_counted_claim(
    size: Rate, sample: TariffSample, claims: Claims, design: Design, large: Vector, settings: PricingSettings
) -> tuple[Rate, Results]:
    costs, rows = sample.costs, len(claims.counts)
    costed = np.bincount(costs.rows, costs.paying, rows) - large
    if not settings.shrinks(settings.severity) and (costs.claim_rows >= 0).all():
        # A counted claim that has no row is not known to be nil, and the textbook GLM leaves it alone.
        costed += (sample.counts - np.bincount(costs.rows, costs.claims, rows)).clip(0)
    costed = costed.clip(0)
    share = costed[claims.counts > 0].sum() / claims.counts.sum()
    if not 0 < share < 1 - _UNCOSTED:
        return size, Results()
    message = (
        f"{1 - share:.1%} of the counted claims have no cost. Severity is per counted claim: the size "
        "of a claim that has a cost, times the share that have one, each by rating factor."
    )
    rate = size.times(costed_share(claims.cells, design, claims.counts, costed))
    return rate, note(sample.line, PART, "info", "claims_without_cost", message)


def _balanced(tariff: Tariff, sample: TariffSample, moderate: Costs) -> Tariff:
    """Scale the severities so that the tariff adds up to the projected cost.

    Where limits cut claims short, the tail's mean lies beyond what was paid. Each stage is then balanced to
    its own cost, so that the moderate claims do not make up for that.
    """
    rates, cover = tariff.row_rates, sample.cover
    total = float(sample.exposure @ prices(rates, cover).pure_premium)
    balances: dict[str, float] = dict.fromkeys(("severity", "large_severity"), sample.projected_cost / total)
    if "large_severity" in rates and sample.costs.capped.any():
        rate = rates["frequency"] * rates["severity"] * cover.frequency * cover.severity
        priced, cost = float(sample.exposure @ rate), float(moderate.booked @ moderate.weights)
        balances = {
            "severity": cost / priced,
            "large_severity": (sample.projected_cost - cost) / (total - priced),
        }
    return replace(
        tariff, rates={name: rate.balanced(balances.get(name, 1)) for name, rate in tariff.rates.items()}
    )
