"""A line's ruin figures. Negative binomial claims arrive as Poisson clusters with the same yearly total."""

from contextlib import suppress

import numpy as np

from ....data.results import Results
from ....data.settings.risk import LineRisk
from ...refusal import Refusal
from ...reinsurance.programme import Outcome
from ..distributions.aggregate import Aggregate
from ..distributions.counts import Count, logarithmic
from ..summary import finite
from ..tables import RUIN, RUIN_BY_YEAR
from .adjustment import approximate_adjustment_coefficient
from .probability import deficit_given, exponential_ruin_probability, finite_ruin_probability, maximal_loss


def coefficients(outcome: Outcome) -> tuple[dict[str, float], str | None]:
    """The adjustment coefficient and its approximation, as far as they exist, and why the first does not."""
    figures = {}
    with suppress(Refusal):
        if np.isfinite(outcome.std()):
            figures["approximate_coefficient"] = approximate_adjustment_coefficient(
                outcome.total, outcome.premium
            )
    try:
        return figures | {"adjustment_coefficient": outcome.adjustment_coefficient()}, None
    except Refusal as refusal:
        return figures, str(refusal)


def ruin_tables(
    line: str, basis: str, outcome: Outcome, count: Count, capital: float, settings: LineRisk
) -> Results:
    by_year = finite_ruin_probability(outcome.total, outcome.premium, capital, settings.horizon)
    loading = outcome.premium / outcome.total.mean() - 1 if outcome.total.mean() else np.nan
    known, remark = coefficients(outcome)
    figures: dict[str, float | None] = dict(known)
    if r := known.get("adjustment_coefficient"):
        figures["lundberg_upper"] = np.exp(-r * capital)
    if loading <= 0:
        figures["ultimate"] = 1.0
        remark = "The premium does not exceed the expected claims, so ruin is certain in the end."
    elif outcome.claim is None or not outcome.claim.positive:
        reason = (
            "Ruin is tested at year ends only, because catastrophes or the treaties' terms keep the model "
            "from following single claims."
        )
        remark = f"{remark or ''} {reason}".strip()
    else:
        odds = count.variance / count.mean - 1
        size = Aggregate([(logarithmic(odds), outcome.claim)]).tabulated if odds > 1e-3 else outcome.claim
        maximum = maximal_loss(size, loading)
        figures |= {
            "ultimate": maximum.sf(capital),
            "capital_for_target": maximum.isf(settings.ruin_target),
            "exponential": exponential_ruin_probability(size.mean(), loading, capital),
        }
        with suppress(Refusal):
            figures["mean_deficit"] = finite(deficit_given(maximum, capital).mean())
        if r and odds > -1e-9:
            # Cramér and Lundberg's constant, from the slope of the yearly total's cumulant function at R.
            slope = (outcome.total.cgf(r * (1 + 1e-6)) - outcome.total.cgf(r * (1 - 1e-6))) / (2e-6 * r)
            figures["cramer_lundberg"] = (
                outcome.expected_profit / (slope - outcome.premium) * np.exp(-r * capital)
            )
            figures["lundberg_lower"] = np.exp(-r * (capital + size.upper)) if odds <= 1e-3 else None
        elif r:
            figures["lundberg_upper"] = None  # binomial counts bound the year ends, not the moments between
    keys = {"line": line, "basis": basis}
    return RUIN_BY_YEAR.of(**keys, year=range(1, settings.horizon + 1), probability=by_year) + RUIN.of(
        **keys,
        **figures,
        capital=capital,
        capital_stated=settings.capital is not None,
        loading=loading,
        horizon=settings.horizon,
        within_horizon=by_year[-1],
        ruin_target=settings.ruin_target,
        remark=remark,
    )
