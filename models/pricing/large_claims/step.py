"""From single claims to the tables of their tail."""

from dataclasses import asdict
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ....data.results import Results, note
from ....data.settings.pricing.large_claims import LargeClaimSettings
from ...refusal import Refusal
from ..deductibles.severity import Losses
from .pareto import Tail
from .plots import mean_excess, quantiles
from .tables import CLAIM_QUANTILES, LARGE_CLAIM_FITS, MEAN_EXCESS, PART, THRESHOLD_TESTS
from .threshold import TestedTails, assess, search_threshold

Basis = Literal["loss", "payment"]

_NAMES = {"loss": "Ground-up losses", "payment": "Payments"}
_FEWEST_PLOTTED = 10


def study_large_claims(
    line: str, amounts: ArrayLike, settings: LargeClaimSettings, seed: int, censored: ArrayLike | None = None
) -> Results:
    """The tail of a tariff's single payments. Where there is none, a note says why."""
    amounts = np.asarray(amounts, float)
    paid = amounts > 0
    bounded = False if censored is None else np.asarray(censored, bool)[paid]
    return study_tail(line, "payment", Losses.of(amounts[paid], censored=bounded), settings, seed)


def study_tail(
    line: str, basis: Basis, losses: Losses, settings: LargeClaimSettings, seed: int, body: Any = None
) -> Results:
    """`body` is the frozen distribution of all losses, which tells how many the deductibles hid."""
    if settings.threshold == "none":
        return Results()

    def say(level: Literal["skipped", "warning"], code: str, message: str) -> Results:
        return note(line, PART, level, code, f"{_NAMES[basis]}: {message}")

    try:
        if settings.threshold == "auto":
            tried = search_threshold(losses, settings, seed)
        else:
            tried = TestedTails([assess(losses, settings.threshold, settings, seed)])
    except Refusal as refusal:
        return _plots(line, basis, losses, None) + say("skipped", refusal.code, refusal.message)
    results, tail = THRESHOLD_TESTS.of(tried.to_frame(), line=line, basis=basis), tried[-1].tail
    if not tried[-1].accepted:
        if settings.threshold == "auto":
            message = "The tests reject the generalised Pareto at every threshold tried, so no tail is used."
            return results + _plots(line, basis, losses, None) + say("skipped", "no_threshold", message)
        results += say("warning", "tail_rejected", "A test rejects the generalised Pareto at this threshold.")

    observed = losses.above(tail.threshold).loss.mean()
    if tail.shape >= 1:
        message = "The fitted tail has an infinite mean. The observed mean stands in, and may be far too low."
        results += say("warning", "infinite_mean", message)
    elif tail.shape + 2 * tail.shape_std_error >= 1:
        message = "The shape is within two standard errors of 1, so the mean large claim is very uncertain."
        results += say("warning", "uncertain_mean", message)
    fit = LARGE_CLAIM_FITS.of(
        line=line,
        basis=basis,
        share_above=_share_above(losses, tail.threshold, body),
        mean_claim=tail.mean_claim if tail.shape < 1 else observed,
        observed_mean=observed,
        accepted=tried[-1].accepted,
        **asdict(tail),
    )
    return results + fit + _plots(line, basis, losses, tail)


def _share_above(losses: Losses, threshold: float, body: Any) -> float:
    large = losses.loss > threshold
    if body is None:
        return np.nan if losses.truncation.any() else float(large.mean())
    beyond, seen = body.sf(threshold), body.sf(losses.truncation)
    perhaps = beyond / body.sf(losses.loss[losses.censored & ~large])
    return float((np.maximum(beyond / seen[large], 1).sum() + perhaps.sum()) / (1 / seen).sum())


def _plots(line: str, basis: Basis, losses: Losses, tail: Tail | None) -> Results:
    if len(losses.loss) < _FEWEST_PLOTTED:
        return Results()
    exponential = quantiles(losses.loss, lambda q: -losses.loss.mean() * np.log1p(-q))
    results = MEAN_EXCESS.of(mean_excess(losses.loss, tail), line=line, basis=basis)
    results += CLAIM_QUANTILES.of(exponential, line=line, basis=basis, against="exponential")
    if tail:
        large = quantiles(losses.above(tail.threshold).loss, tail.quantile)
        results += CLAIM_QUANTILES.of(large, line=line, basis=basis, against="generalised_pareto")
    return results
