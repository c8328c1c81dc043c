"""The asset-liability step of a close."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial

import numpy as np
import polars as pl

from ...data.results import Results, note
from ...data.settings.alm import AlmSettings
from ..curve import Curve
from ..refusal import Refusal
from ..reserving.tables import BOOKED_RESERVES
from .balance import Balance, claim_payments
from .holdings import Holdings
from .matching import duration_row, matching
from .tables import ALM_CLASSES

PART = "alm"


def match_assets(
    results: Results,
    curve: pl.DataFrame | None,
    assets: pl.DataFrame | None,
    valuation: date,
    settings: AlmSettings,
    seed: int,
) -> Results:
    """The book's assets against the booked reserve's cash flows, and the programmes that it asks for."""
    parts: list[Results] = []
    try:
        rates = Curve.from_frame(curve)
        parts += _warnings(results, rates, valuation)
        if (liabilities := claim_payments(results)).times.size:
            parts.append(duration_row("liabilities", liabilities, rates))
        if assets is None:
            raise Refusal("no_assets", "The book has no investments to match: add [sources.assets].")
        holdings = Holdings.read(assets, valuation, rates)
    except Refusal as refusal:
        return Results.gather([*parts, refusal.noted(None, PART)])

    balance = Balance(holdings, rates, results, settings, seed)
    parts += [note(None, PART, "warning", code, message) for code, message in holdings.doubts.items()]
    parts.append(_attempt(PART, lambda: matching(holdings, balance.liabilities, rates, settings)))
    parts += [_classes(balance), _attempt(PART, lambda: balance.portfolio("current", holdings.values))]
    if settings.models:
        from .strategies import solve

        parts += [_attempt(model, partial(solve, model, balance)) for model in dict.fromkeys(settings.models)]
    return Results.gather(parts)


def _attempt(part: str, work: Callable[[], Results]) -> Results:
    try:
        return work()
    except Refusal as refusal:
        return refusal.noted(None, part)


def _classes(balance: Balance) -> Results:
    try:
        mean, volatility = balance.market.mean, np.sqrt(balance.market.covariance.diagonal())
    except Refusal:
        mean = volatility = None  # The value at risk, which needs the same figures, gives the reason.
    values = balance.holdings.values
    return ALM_CLASSES.of(
        balance.holdings.classes,
        market_value=values,
        share=values / balance.value,
        expected_return=mean,
        volatility=volatility,
    )


def _warnings(results: Results, curve: Curve, valuation: date) -> Iterator[Results]:
    if curve.day and abs((valuation - curve.day).days) > 7:
        message = f"The yield curve is that of {curve.day}, not of the valuation date."
        yield note(None, PART, "warning", "curve_date", message)
    if missing := results[BOOKED_RESERVES]["reserve"].null_count():
        message = f"The liabilities leave out the lines without a booked reserve ({missing})."
        yield note(None, PART, "warning", "lines_missing", message)
