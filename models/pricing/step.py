"""The pricing step of a close."""

from dataclasses import replace
from datetime import date

import polars as pl

from ...data.errors import InputError
from ...data.extract import column_key
from ...data.results import Results, note
from ...data.settings.pricing import PricingSettings
from ...transforms.line import LineBook
from ..refusal import Refusal
from ..territory.step import rate_territory
from .classical.step import compare_classical
from .forecast import year_ahead
from .large_claims.step import study_large_claims
from .large_claims.tables import LARGE_CLAIM_FITS
from .projection.step import Projection, project
from .ranges import rating_ranges
from .rate_book import Prices, RateBook, rate_book_tables
from .sample import TariffSample, tariff_sample
from .tables import ACTUAL_EXPECTED, PART, PROTECTED_FACTORS
from .tabulate import tariff_tables
from .tariff.factors import build_factor, is_protected, rating_columns
from .tariff.fit import Tariff, fit_tariff
from .tariff.structure import banded_cells
from .tariff.two_stages import LargeClaimStage
from .tariff.unrated import unrated_factors
from .tariff.zones import Smoother
from .validation import actual_expected, held_out, holdout_tables

_FEWEST_HELD_OUT = 30


def price_line(
    line: LineBook,
    settings: PricingSettings,
    *,
    reserves: Results | None = None,
    severities: Results | None = None,
    regions: pl.DataFrame | None = None,
    neighbours: pl.DataFrame | None = None,
    seed: int = 0,
) -> Results:
    """Fit one line's tariff, and give its tables.

    `reserves` are the line's results from the reserving step, whose ultimates the tariff adds up to.
    `severities` is accepted for programs that pass it, and is not read.
    """
    parts: list[Results] = []
    smoother = _smoother(line.name, settings, regions, neighbours, seed)
    try:
        sample, account = tariff_sample(line, settings)
        parts.append(account)
        if not sample.counts.any():
            raise Refusal(
                "no_claims", "No claim falls on a policy row with exposure, so there is nothing to fit."
            )
        cells = banded_cells(sample, settings)
        projection = project(sample, line, cells, reserves or Results(), settings)
        tail, study = _tail(projection.sample, settings, seed)
        sample = projection.split_at(tail.threshold) if tail else projection.sample
        parts += [projection.results, study]
        tariff = fit_tariff(sample, cells, settings, tail, smoother)
        parts.append(_tables(sample, tariff, projection, line.valuation, settings))
    except Refusal as refusal:
        return Results.gather([*parts, refusal.noted(line.name, PART)])
    del cells, projection, tariff  # a large line needs their memory for the second fit
    return Results.gather([*parts, _holdout(sample, settings, tail, smoother, seed)])


def _tables(
    sample: TariffSample, tariff: Tariff, projection: Projection, valuation: date, settings: PricingSettings
) -> Results:
    price = tariff.price(sample)
    return Results.gather(
        [
            tariff.results,
            tariff_tables(sample, tariff, price),
            rating_ranges(sample.line, sample.policies, tariff.cells.factors),
            year_ahead(sample, tariff, price, valuation),
            _protected(sample, price, settings),
            unrated_factors(sample, tariff, settings),
            compare_classical(
                sample.line,
                tariff.cells,
                sample.mature_exposure * sample.cover.frequency,
                sample.counts,
                settings.classical,
            ),
            projection.tables(sample, tariff, price),
        ]
    )


def _tail(
    sample: TariffSample, settings: PricingSettings, seed: int
) -> tuple[LargeClaimStage | None, Results]:
    if settings.large_claims.threshold == "none":
        return None, Results()
    single = sample.costs.where((sample.costs.claims == 1) & (sample.costs.totals > 0))
    study = study_large_claims(sample.line, single.means, settings.large_claims, seed, single.capped)
    fitted = study[LARGE_CLAIM_FITS].filter(basis="payment")
    return LargeClaimStage(*fitted["threshold", "mean_claim"].row(0)) if len(fitted) else None, study


def _smoother(
    line: str,
    settings: PricingSettings,
    regions: pl.DataFrame | None,
    neighbours: pl.DataFrame | None,
    seed: int,
) -> Smoother | None:
    if (method := settings.territory) == "none":
        return None
    return lambda experience: rate_territory(
        line, experience, regions, neighbours, method, settings.smoothing, seed
    )


def _protected(sample: TariffSample, price: Prices, settings: PricingSettings) -> Results:
    named = {column_key(name): name for name in (*settings.protected, *settings.factors)}
    parts = []
    for name in (name for name in named.values() if is_protected(name, sample.policies, settings)):
        factor = build_factor(name, sample.policies, sample.exposure, settings, bands=8)
        message = f"{name} is protected: it is set against the tariff, and has no part in any price."
        parts.append(actual_expected(PROTECTED_FACTORS, sample, price, factor, factor.codes(sample.policies)))
        parts.append(note(sample.line, PART, "info", "protected_factor", message))
    return Results.gather(parts)


def _holdout(
    sample: TariffSample,
    settings: PricingSettings,
    tail: LargeClaimStage | None,
    smoother: Smoother | None,
    seed: int,
) -> Results:
    """Test a second tariff on policies that it has not seen.

    Its bands, interactions, zones and models are all found afresh, without those policies.
    """
    if not settings.holdout:
        return Results()
    held = held_out(sample.policies, settings.holdout, seed)
    sample_of_factors = replace(
        sample, policies=rating_columns(sample.policies, settings, "start_date", "region")
    )
    train = sample_of_factors.where(~held)
    try:
        if min(train.counts.sum(), sample.counts[held].sum()) < _FEWEST_HELD_OUT:
            raise Refusal("too_few_claims", "There are too few claims to hold some out and test the tariff.")
        tariff = fit_tariff(train, banded_cells(train, settings), settings, tail, smoother, compare=False)
    except Refusal as refusal:
        return refusal.noted(sample.line, "holdout")
    except InputError:
        message = "A level that the book names is only on held-out policies, so the tariff is not tested."
        return note(sample.line, "holdout", "skipped", "level_held_out", message)
    book = RateBook.of(rate_book_tables(sample.line, tariff.cells.factors, tariff.rates))
    test = sample_of_factors.where(held)
    codes = book.codes(test.policies, fall_back=True)
    price = book.price(codes, test.cover)
    by_level = (
        actual_expected(ACTUAL_EXPECTED, test, price, *pair) for pair in zip(book.factors, codes, strict=True)
    )
    return Results.gather(
        [holdout_tables(test, price, train.counts.sum() / train.mature_exposure.sum()), *by_level]
    )
