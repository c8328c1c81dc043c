"""The ground-up losses behind a tariff's claims, and which of the policies' terms they let it price."""

from dataclasses import dataclass, replace

import polars as pl

from ....data.extract import column_key
from ....data.results import Results, note
from ....data.settings.pricing import PricingSettings
from ....transforms.line import TERMS, LineBook
from ....transforms.samples import cover_terms, severity_sample
from ....transforms.triangle import Vector
from ...refusal import Refusal
from ..dates import years_before
from ..deductibles.cover import cover_of
from ..deductibles.severity import Losses
from ..glm.design import Design
from ..tables import PART
from ..tariff.cover import LIMIT_IN_RATES, only_terms, terms_in
from .past import Past

_STRAY_TERMS = 0.05


@dataclass(frozen=True, eq=False)
class RatedLosses:
    losses: Losses
    factors: Design
    years_ago: Vector


def priced_terms(
    terms: pl.DataFrame, line: LineBook, settings: PricingSettings
) -> tuple[frozenset[str], Results]:
    """Which of the policies' `terms` a quote may apply. The rates are net of any other that the book has."""
    if not settings.deductibles.in_tariff or "deductible" in map(column_key, settings.factors):
        return frozenset(), Results()
    on_policies = terms_in(terms)
    unlisted = terms_in(line.claims, _STRAY_TERMS) - on_policies
    unlisted |= terms_in(_blank_on_policy(line), _STRAY_TERMS) - {"limit"}
    # The rates would pass for those of full cover, and a quote would take the term off a second time.
    # A limit on the claims alone is no reason to stop pricing the policies' deductibles.
    if unlisted - {"limit"} or (unlisted and not on_policies):
        reason = f"The claims have a {min(unlisted)} and their policies none, so the rates are net of it."
        return frozenset(), not_priced(line.name, reason)
    try:
        cover_of(cover_terms(terms.unique()))
    except Refusal as refusal:
        return frozenset(), not_priced(line.name, str(refusal)) if on_policies else Results()
    if unlisted:
        message = (
            "The claims have a limit and the policies none, so the rates hold it and no limit is priced."
        )
        return frozenset(TERMS) - {"limit"}, note(line.name, PART, "warning", LIMIT_IN_RATES, message)
    return frozenset(TERMS), Results()


def not_priced(line: str, reason: str) -> Results:
    message = f"The tariff does not tell one deductible or limit from another. {reason}"
    return note(line, PART, "warning", "terms_not_priced", message)


def rated_losses(past: Past, settings: PricingSettings) -> RatedLosses:
    """The sample's single claims at their typical ultimate size, before the terms that are priced."""
    line, cells, priced, typical = past.line, past.cells, past.priced, pl.Series(past.development.typical)
    incurred = pl.col("incurred")
    claims = only_terms(line.claims, priced).with_columns(
        # A claim that has reached its limit stays censored there.
        pl.when(incurred >= pl.col("limit")).then(incurred).otherwise(incurred * typical),
        # Payments that have been developed are no longer a lower bound.
        settled=pl.col("settled") | (pl.col("case_reserve").is_null() & (typical != 1)),
        loss=pl.col("loss") if priced else pl.lit(None, pl.Float64),
    )
    developed = replace(line, claims=claims, policies=only_terms(line.policies, priced))
    used = severity_sample(developed, settings.deductibles.open_claims).claims
    used = used.with_columns(claims["accident_date"].gather(used["claim_row"]))
    rows, design = past.sample.rows_of(used), Design.on(cells)
    if (rows >= 0).any():
        used, design = used.filter(rows >= 0), design.take(cells.of_row[rows[rows >= 0]])
    else:  # the claims are linked to no policy, but still give the whole line a curve
        design = Design((), len(used))
    losses = Losses.of(*(used[name].to_numpy() for name in ("loss", "truncation", "censored")))
    return RatedLosses(losses, design, years_before(used["accident_date"], line.valuation))


def _blank_on_policy(line: LineBook) -> pl.DataFrame:
    """Each claim's terms that its policy row leaves empty."""
    rows = line.claims["policy_row"]
    return line.claims.select(
        pl.when(rows.is_not_null() & line.policies[name].gather(rows).is_null()).then(name) for name in TERMS
    )
