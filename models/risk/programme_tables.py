"""A line's reinsurance options, side by side."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ...data.results import Results, note
from ...data.settings.reinsurance import Terms
from ...data.settings.risk import IN_FORCE, NO_COVER, LineRisk
from ..refusal import Refusal
from ..reinsurance.programme import Account, Outcome, retained
from ..reinsurance.retention import at_retention, expected_refund, retentions_to_try, supported_retention
from .ruin.tabulate import coefficients
from .summary import finite
from .tables import PART, PROGRAMMES, REFUNDS, RETENTIONS


def programme_table(
    line: str, account: Account, in_force: Outcome | None, settings: LineRisk, seed: int
) -> Results:
    """A programme is worth its price if capital for the unexpected loss that it removes would cost more."""
    bare, risk = retained(account), 1 - settings.confidence

    def row(name: str, outcome: Outcome, treaties: Sequence[Terms] = ()) -> Results:
        saved, net_cost = (
            bare.unexpected_loss(risk) - outcome.unexpected_loss(risk),
            outcome.price - outcome.recoveries,
        )
        known, remark = coefficients(outcome)
        return PROGRAMMES.of(
            line=line,
            programme=name,
            price=outcome.price,
            price_assumed=not all(terms.priced for terms in treaties),
            recoveries=outcome.recoveries,
            net_cost=net_cost,
            expected_profit=outcome.expected_profit,
            std=finite(outcome.std()),
            value_at_risk=outcome.total.isf(risk),
            capital=outcome.capital(risk),
            unexpected_loss=outcome.unexpected_loss(risk),
            relief=saved,
            value=settings.cost_of_capital * saved - net_cost,
            draws=outcome.draws or None,
            remark=remark,
            **known,
        )

    rows = [row(NO_COVER, bare), *([row(IN_FORCE, in_force)] if in_force else [])]
    for programme in settings.programmes:
        try:
            outcome = retained(
                account, programme.treaties, settings.reinsurance_loading, settings.draws, seed
            )
            rows.append(row(programme.name, outcome, programme.treaties))
        except Refusal as refusal:
            rows.append(PROGRAMMES.of(line=line, programme=programme.name, remark=str(refusal)))
    table = Results.gather(rows)[PROGRAMMES]
    # Among the programmes that the stated capital can bear, if there are any.
    bearable = pl.col("capital") <= (settings.capital or np.inf)
    score = pl.when(bearable | ~bearable.any()).then("value")
    return PROGRAMMES.of(table.with_columns(best=pl.int_range(pl.len()) == score.arg_max()))


def retention_table(line: str, account: Account, settings: LineRisk) -> Results:
    risk, loading = 1 - settings.confidence, settings.reinsurance_loading
    retentions, supported, notes = retentions_to_try(account), np.nan, Results()
    if settings.capital is not None:
        try:
            supported = supported_retention(account, settings.capital, risk, loading)
        except Refusal as refusal:
            notes = note(line, PART, "warning", refusal.code, str(refusal))
        if np.isinf(supported):
            notes = note(
                line, PART, "info", "no_cover_needed", "The line's capital is enough without reinsurance."
            )
        elif np.isfinite(supported):
            retentions = np.union1d(retentions, [supported])
    outcomes = [at_retention(account, retention, loading) for retention in retentions]
    return notes + RETENTIONS.of(
        line=line,
        retention=retentions,
        price=[outcome.price for outcome in outcomes],
        expected_profit=[outcome.expected_profit for outcome in outcomes],
        capital=[outcome.capital(risk) for outcome in outcomes],
        unexpected_loss=[outcome.unexpected_loss(risk) for outcome in outcomes],
        supported=retentions == supported,
    )


def refund_table(line: str, account: Account, ratios: Sequence[float]) -> Results:
    refunds = np.array([expected_refund(account.gross, account.premium, ratio) for ratio in ratios])
    return REFUNDS.of(
        line=line,
        ratio=list(ratios),
        probability=account.gross.cdf(account.premium * np.array(ratios)),
        expected_refund=refunds,
        left_for_expenses=account.premium - account.gross.mean() - refunds,
    )
