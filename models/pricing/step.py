"""The pricing step of a close."""

from dataclasses import replace
from datetime import date

import polars as pl

from ...data.errors import InputError
from ...data.extract import column_key
from ...data.results import Results, note
from ...data.settings.pricing import PricingSettings
from ...transforms.line import TERMS, LineBook
from ..refusal import Refusal
from ..territory.step import rate_territory
from .classical.step import compare_classical
from .deductibles.tables import SEVERITY_FITS
from .development import project
from .forecast import year_ahead
from .large_claims.step import study_large_claims
from .large_claims.tables import LARGE_CLAIM_FITS
from .rate_book import Prices, RateBook, rate_book_tables
from .sample import TariffSample, tariff_sample
from .tables import ACTUAL_EXPECTED, PART, PROTECTED_FACTORS
from .tabulate import tariff_tables
from .tariff.cover import LIMIT_IN_RATES, Cover, terms_in
from .tariff.factors import build_factor, is_protected, rating_columns
from .tariff.fit import fit_tariff
from .tariff.two_stages import LargeClaimStage
from .tariff.unrated import unrated_factors
from .tariff.zones import Smoother
from .validation import actual_expected, held_out, holdout_tables

_FEWEST_HELD_OUT = 30
_STRAY_TERMS = 0.05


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
    """One line's tariff. `reserves` and `severities` are that line's results from the steps before."""
    parts: list[Results] = []
    fits = (severities or Results())[SEVERITY_FITS]
    smoother = _smoother(line.name, settings, regions, neighbours, seed)
    try:
        sample, account = tariff_sample(line, settings)
        parts.append(account)
        if not sample.counts.any():
            raise Refusal(
                "no_claims", "No claim falls on a policy row with exposure, so there is nothing to fit."
            )
        sample, terms = _with_cover(sample, line, fits, None, settings)
        sample, projection = project(sample, line, reserves or Results(), settings)
        tail, study = _tail(sample, settings, seed)
        if tail:
            sample, terms = _with_cover(sample, line, fits, tail, settings)
        parts += [terms, projection, study]
        parts.append(_tariff(sample, line.valuation, settings, tail, smoother))
    except Refusal as refusal:
        return Results.gather([*parts, refusal.noted(line.name, PART)])
    return Results.gather([*parts, _holdout(sample, settings, tail, smoother, seed)])


def _tariff(
    sample: TariffSample,
    valuation: date,
    settings: PricingSettings,
    tail: LargeClaimStage | None,
    smoother: Smoother | None,
) -> Results:
    tariff = fit_tariff(sample, settings, tail, smoother)
    price = tariff.price(sample)
    return Results.gather(
        [
            tariff.results,
            tariff_tables(sample, tariff),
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
        ]
    )


def _with_cover(
    sample: TariffSample,
    line: LineBook,
    fits: pl.DataFrame,
    tail: LargeClaimStage | None,
    settings: PricingSettings,
) -> tuple[TariffSample, Results]:
    if not settings.deductibles.in_tariff or "deductible" in map(column_key, settings.factors):
        return sample, Results()
    on_policies = terms_in(sample.policies)
    unlisted = terms_in(line.claims, _STRAY_TERMS) - on_policies
    unlisted |= terms_in(_blank_on_policy(line), _STRAY_TERMS) - {"limit"}
    try:
        # The rates would pass for those of full cover, and a quote would take the term off a second time.
        # A limit on the claims alone is no reason to stop pricing the policies' deductibles.
        if unlisted - {"limit"} or (unlisted and not on_policies):
            message = (
                f"The claims have a {min(unlisted)} and their policies none, so the rates are net of it."
            )
            raise Refusal("terms_on_claims", message)
        cover = Cover.of(sample.policies, fits, tail.threshold if tail else None)
    except Refusal as refusal:
        has_terms = on_policies or unlisted
        message = f"The tariff does not tell one deductible or limit from another. {refusal}"
        said = note(sample.line, PART, "warning", "terms_not_priced", message) if has_terms else Results()
        return replace(sample, cover=Cover.full(len(sample.exposure))), said
    tables = cover.table(sample.line, sample.policies, tail is not None)
    if unlisted:
        message = (
            "The claims have a limit and the policies none, so the rates hold it and no limit is priced."
        )
        tables += note(sample.line, PART, "warning", LIMIT_IN_RATES, message)
    return replace(sample, cover=cover), tables


def _blank_on_policy(line: LineBook) -> pl.DataFrame:
    """Each claim's terms that its policy row leaves empty."""
    rows = line.claims["policy_row"]
    return line.claims.select(
        pl.when(rows.is_not_null() & line.policies[name].gather(rows).is_null()).then(name) for name in TERMS
    )


def _tail(
    sample: TariffSample, settings: PricingSettings, seed: int
) -> tuple[LargeClaimStage | None, Results]:
    if settings.large_claims.threshold == "none":
        return None, Results()
    single = sample.costs.where((sample.costs.claims == 1) & (sample.costs.totals > 0))
    study = study_large_claims(sample.line, single.totals, settings.large_claims, seed, single.capped)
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
    """Bands, interactions, zones and models are found afresh, without the policies that test them."""
    if not settings.holdout:
        return Results()
    held = held_out(sample.policies, settings.holdout, seed)
    sample_of_factors = replace(
        sample, policies=rating_columns(sample.policies, settings, "start_date", "region")
    )
    train, test = sample_of_factors.where(~held), sample_of_factors.where(held)
    try:
        if min(train.counts.sum(), test.counts.sum()) < _FEWEST_HELD_OUT:
            raise Refusal("too_few_claims", "There are too few claims to hold some out and test the tariff.")
        tariff = fit_tariff(train, settings, tail, smoother, compare=False)
    except Refusal as refusal:
        return refusal.noted(sample.line, "holdout")
    except InputError:
        message = "A level that the book names is only on held-out policies, so the tariff is not tested."
        return note(sample.line, "holdout", "skipped", "level_held_out", message)
    book = RateBook.of(rate_book_tables(sample.line, tariff.cells.factors, tariff.rates))
    codes = book.codes(test.policies, fall_back=True)
    price = book.price(codes, test.cover)
    by_level = (
        actual_expected(ACTUAL_EXPECTED, test, price, *pair) for pair in zip(book.factors, codes, strict=True)
    )
    return Results.gather(
        [holdout_tables(test, price, train.counts.sum() / train.mature_exposure.sum()), *by_level]
    )
