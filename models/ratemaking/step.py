"""The rate review of a line, and its monitoring: two steps of a close."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from ...data.period import DAYS_A_YEAR
from ...data.results import NOTES, Results, Stored, note
from ...data.settings.pricing import PricingSettings
from ...data.settings.rates import RateSettings
from ...data.settings.reinsurance import Treaty
from ...data.settings.reserving import ReservingSettings
from ...data.settings.reserving.judgement import RateChange
from ...data.settings.solvency import Assumptions
from ...transforms.line import LineBook
from ...transforms.runoff import accident_triangles
from ...transforms.triangle import Vector
from ..pricing.sample import tariff_sample
from ..pricing.tables import PRICE_DOUBTS, TARIFFS
from ..refusal import Refusal
from ..solvency.provisions import payment_delays
from .dated_tariff import DatedTariff
from .dislocation import dislocation
from .experience import experience_by_year
from .indication import Indication, credibility_standard
from .loadings import Loadings, catastrophes, expenses_and_profit, investment_income, reinsurance
from .moves import relativity_moves
from .new_claims import new_claims
from .plan import RatePlan, selection_table
from .renewals import Renewals
from .segments import Segments
from .tables import INDICATIONS, MONITORING, PART, SELECTIONS

_MATERIAL = 0.02


def review_rates(
    line: LineBook,
    earlier: Results,
    settings: RateSettings,
    *,
    reserving: ReservingSettings | None = None,
    solvency: Assumptions | None = None,
    expense_ratio: float | None = None,
    treaties: Sequence[Treaty] = (),
    curve: pl.DataFrame | None = None,
) -> Results:
    """`earlier` holds the line's tariff, and where they exist its reserves and next year's model."""
    if TARIFFS not in earlier:
        return Results()
    reserving, tariff = reserving or ReservingSettings(), DatedTariff(earlier, line.valuation)
    effective = settings.effective or line.valuation + timedelta(days=1)
    history = reserving.on_level.rate_changes if reserving.on_level else ()
    changes = [step for step in history if step.date < effective]
    parts = [experience_by_year(line, earlier, changes)]
    try:
        if "pure_premium" not in earlier[TARIFFS]["model"]:
            raise Refusal("no_severity", "The tariff has no severity, so there are no rates to review.")
        renewals = Renewals.of(line, effective, changes, settings.premium_trend)
        triangles = accident_triangles(line, reserving)
        pattern = payment_delays(earlier, triangles.paid) if triangles else None
        income = investment_income(settings, curve, pattern, renewals.mean(renewals.renewed_at))
        reinsured = any(treaty.in_force(effective) for treaty in treaties)
        loadings = Loadings(
            expenses_and_profit(settings, expense_ratio, solvency or Assumptions())
            | catastrophes(earlier)
            | (reinsurance(earlier) if reinsured else {})
            | {"investment_income": income}
        )
        parts.append(_rates(line, tariff, renewals, loadings, settings, effective, changes))
        parts.append(_remarks(line, earlier, renewals, effective))
    except Refusal as refusal:
        parts.append(refusal.noted(line.name, PART))
    return Results.gather(parts)


def monitor_tariff(
    line: LineBook, fitted: Results, settings: PricingSettings, approved: Stored, name: str
) -> Results:
    """`fitted` holds the line's tariff, and `approved` that of the version called `name`."""
    if TARIFFS not in fitted:
        return Results()
    if TARIFFS not in approved.results:
        return note(
            line.name, MONITORING, "skipped", "no_earlier_tariff", f"{name} has no tariff for the line."
        )
    current, earlier = DatedTariff(fitted, line.valuation), DatedTariff(approved.results, approved.valuation)
    moves = relativity_moves(line, tariff_sample(line, settings)[0], current, earlier, name)
    gone = [factor.name for factor in earlier.rate_book.factors if factor.column not in line.policies]
    if gone:
        message = f"{name} rates by {gone[0]}, which the policies no longer have."
        return moves + note(line.name, MONITORING, "skipped", "factor_gone", message)
    try:
        return moves + new_claims(line, earlier, name)
    except Refusal as refusal:
        return moves + refusal.noted(line.name, MONITORING)


def _rates(
    line: LineBook,
    tariff: DatedTariff,
    renewals: Renewals,
    loadings: Loadings,
    settings: RateSettings,
    effective: date,
    changes: list[RateChange],
) -> Results:
    factors, codes = tariff.rate_book.factors, tariff.rate_book.codes(renewals.policies, fall_back=True)
    claims = tariff.price(renewals.policies, renewals.renewed_at + 0.5).pure_premium
    cost, needed = renewals.total(claims), renewals.total(loadings.premium(claims))
    selections = selection_table(line.name, settings.selections, factors, tariff.results)
    plan = RatePlan(loadings, selections[SELECTIONS])
    plan = replace(plan, off_balance=cost / renewals.total(plan.selected(claims, factors, codes)))
    if settings.caps:
        plan = replace(plan, cap_down=settings.caps.down, cap_up=settings.caps.up)
    tables = selections + loadings.table(line.name, cost, float(renewals.weights.sum()))
    if (subsidy := renewals.total(loadings.gross.premium(claims)) / needed - 1) > _MATERIAL:
        message = (
            "The treaties are expected to return more than they cost, which a reinsurer may not renew. "
            f"Without them the needed premium is {subsidy:.1%} higher."
        )
        tables += note(line.name, PART, "warning", "reinsurance_gain", message)
    if not renewals.has_premium:
        message = "The policies have no premium to compare, so there is no indication. Quotes are loaded."
        return tables + plan.table(line.name) + note(line.name, PART, "skipped", "no_premium", message)

    trend = _present_rates_trended(tariff, renewals, claims, settings.premium_trend, effective, changes)
    indication = Indication(
        on_level_premium=renewals.total(renewals.on_level),
        needed_premium=needed,
        claim_count=tariff.claim_count,
        full_credibility=settings.full_credibility or credibility_standard(_sizes(line)),
        complement=trend if loadings.hold_expenses else None,
    )
    # A floor is no change to act on, so without expenses the rate level stays as it is.
    default = indication.change if loadings.hold_expenses else 0.0
    taken = settings.selected.change if settings.selected else default
    plan = replace(plan, rate_level=(1 + taken) / (1 + indication.own_change))
    uncapped = plan.uncapped(plan.selected(claims, factors, codes))
    proposed = plan.capped(uncapped, renewals.current)
    summary = INDICATIONS.of(
        line=line.name,
        effective=effective,
        policy_rows=len(claims),
        current_premium=renewals.total(renewals.current),
        claims=cost,
        loss_ratio=cost / indication.on_level_premium,
        **vars(indication),
        own_change=indication.own_change,
        credibility=indication.credibility,
        indicated_change=indication.change,
        selected_change=taken,
        missing=loadings.missing,
    )
    moved = dislocation(
        line.name, renewals, Segments(factors), codes, claims=claims, uncapped=uncapped, proposed=proposed
    )
    return Results.gather([summary, tables, plan.table(line.name), moved])


def _present_rates_trended(
    tariff: DatedTariff,
    renewals: Renewals,
    claims: Vector,
    premium_trend: float,
    effective: date,
    changes: list[RateChange],
) -> float:
    """The trend of claims over premium since the last rate change, or else since the last renewal."""
    years = renewals.mean(renewals.renewed_at - renewals.written_at)
    if changes:
        years = (effective - max(step.date for step in changes)).days / DAYS_A_YEAR
    then = tariff.price(renewals.policies, renewals.renewed_at + 0.5 - years).pure_premium
    return renewals.total(claims) / renewals.total(then) / (1 + premium_trend) ** years - 1


def _sizes(line: LineBook) -> Vector:
    """Of single claims, or else of the policy rows' average claims."""
    sizes = line.claims["incurred"].drop_nulls()
    if not (sizes > 0).any():
        sizes = (line.policies["claim_amount"] / line.policies["claim_count"].clip(1)).drop_nulls()
    return sizes.filter(sizes > 0).to_numpy()


def _remarks(line: LineBook, tariff: Results, renewals: Renewals, effective: date) -> Results:
    """The warnings that stand beside the indication. A doubt about the tariff's level is one about it too."""
    doubts = tariff[NOTES].filter(pl.col("code").is_in(PRICE_DOUBTS))["code", "message"].rows()
    notes = Results.gather(note(line.name, PART, "warning", *doubt) for doubt in doubts)
    if renewals.share_left_out > _MATERIAL:
        message = f"{renewals.share_left_out:.1%} of the policies in force have no premium, and are left out."
        notes += note(line.name, PART, "warning", "premium_missing", message)
    if effective <= line.valuation:
        message = f"The rates' effective date, {effective}, has passed. Set rates.effective to a later one."
        notes += note(line.name, PART, "warning", "effective_passed", message)
    return notes
