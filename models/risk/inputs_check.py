"""The model's inputs as a table, with a warning wherever the book's own experience contradicts them."""

import numpy as np

from ...data.results import Results, note
from ...data.settings.risk import LineRisk
from ...transforms.line import LineBook
from .claim_size import MOST_UNSEEN, share_unseen
from .experience import observed_cv, recent_cost
from .next_year import NextYear
from .summary import finite
from .tables import PART, RISK_INPUTS

_FAR_APART = 1.2
_FAR_SCALED = 1.5
_SLIGHT_ERROR = 0.01


def inputs_and_doubts(line: LineBook, earlier: Results, year: NextYear, settings: LineRisk) -> Results:
    account, gross = year.account, year.account.without_catastrophes.gross
    recent = recent_cost(line, earlier, account.premium, year.exposure)
    ratio = gross.mean() / recent.cost if recent and recent.cost > 0 else None
    cv, seen_cv = gross.std() / gross.mean(), observed_cv(earlier)
    doubts: dict[str, str] = {}
    if recent and ratio and not 1 / _FAR_APART < ratio < _FAR_APART:
        doubts["far_from_experience"] = (
            f"The model expects claims {abs(ratio - 1):.0%} {'above' if ratio > 1 else 'below'} what "
            f"{recent.basis} implies. Explain the gap before relying on the capital figures."
        )
    if seen_cv and seen_cv > _FAR_SCALED * cv:
        doubts["calmer_than_experience"] = (
            f"Past loss ratios vary by {seen_cv:.0%} of their mean, and the model by only {cv:.0%}. Unless "
            "price changes explain that, capital is understated; the contagion setting raises it."
        )
    if not 1 / _FAR_SCALED < year.sizes.scaled_by < _FAR_SCALED:
        doubts["far_scaled"] = (
            f"Claim sizes were multiplied by {year.sizes.scaled_by:.2f} to approach the tariff's mean cost, "
            "so the fit and the tariff disagree."
        )
    if (past := year.past_payments).size and settings.severity != "empirical":
        as_large = len(past) * account.size.sf(past.max() * (1 - 1e-9))
        if as_large < 0.01 and past.max() <= account.size.upper:
            doubts["tail_too_light"] = (
                "Under the fitted sizes a claim as large as the book's largest would hardly ever occur, so "
                'capital is understated. Fit a large-claim tail, or set severity = "empirical".'
            )
    if (unseen := share_unseen(account.size, year.past_payments)) >= MOST_UNSEEN:
        doubts["tail_unseen"] = (
            f"{unseen:.0%} of the expected cost lies above the largest claim that the book has had, so the "
            "figures rest on the fitted tail alone. Give the policies' limits, or set largest_claim."
        )
    if line.policies["end_date"].is_null().all():
        doubts["undated_volume"] = "The policies have no dates, so " + (
            f"next year's exposure is taken as {1 + settings.growth:.0%} of all the book's, as growth says."
            if settings.growth
            else "all of the book's exposure is taken as next year's. If it spans several years, set growth "
            "to bring it down to one."
        )
    results = RISK_INPUTS.of(
        line=line.name,
        frequency=year.frequency,
        severity=year.sizes.description,
        claims=account.count.mean,
        claims_std=np.sqrt(account.count.variance),
        contagion=year.contagion if year.frequency == "negative_binomial" else None,
        mean_claim=account.size.mean(),
        scaled_by=year.sizes.scaled_by,
        gross_premium=account.premium,
        expenses=None if settings.expense_ratio is None else account.expenses,
        expected_cost=account.gross.mean(),
        catastrophe_cost=account.gross.mean() - gross.mean() or None,
        recent_cost=recent and recent.cost,
        recent_basis=recent and recent.basis,
        model_over_recent=ratio,
        model_cv=finite(cv),
        observed_cv=seen_cv,
        parameter_error=year.claims.error,
    )
    warnings = [note(line.name, PART, "warning", code, text) for code, text in doubts.items()]
    return Results.gather([results, *warnings, _assumptions(line.name, year, settings)])


def _assumptions(line: str, year: NextYear, settings: LineRisk) -> Results:
    results = Results()
    if np.isnan(year.account.premium):
        message = (
            "Capital, ruin and the value of reinsurance need next year's premium, and the book gives none."
        )
        results += note(line, PART, "skipped", "no_premium", message)
    elif settings.expense_ratio is None:
        message = (
            "No expense_ratio is given, so profit, capital and ruin are before expenses, and too favourable."
        )
        results += note(line, PART, "warning", "no_expenses", message)
    if year.contagion is None and settings.frequency in ("auto", "negative_binomial"):
        message = (
            "The book has too few dated years to show how the claim rate varies, so that risk is left out."
        )
        results += note(line, PART, "info", "no_contagion", message)
    if year.frequency in ("poisson", "binomial") and year.claims.error > _SLIGHT_ERROR:
        message = (
            f"The expected claims are uncertain by {year.claims.error:.0%}, which a {year.frequency} count "
            'cannot carry, so capital is understated. frequency = "auto" carries it.'
        )
        results += note(line, PART, "warning", "error_left_out", message)
    return results
