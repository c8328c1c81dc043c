"""What a line's step records for the book's catastrophe, lapse, default and currency risk."""

from collections.abc import Sequence

import polars as pl

from ....data.period import Period
from ....data.results import Results
from ....data.settings.reinsurance import Treaty
from ....data.settings.solvency import LineSolvency, amount_at
from ....transforms.line import LineBook
from ...curve import Curve
from ...reinsurance.tables import CEDED_PREMIUMS
from ..provisions import Cover, Flows
from ..rules import rules_at
from ..tables import LINE_EXPOSURES, PROVISION_CURRENCIES, TREATY_RECOVERABLES


def cover_in_force(
    line: LineBook, cover: Cover, settings: LineSolvency, curve: Curve | None, euro: float
) -> Results:
    """A policy without a limit has unlimited cover."""
    policies, limit = line.policies.filter(pl.col("end_date") >= line.valuation), pl.col("limit")
    refund = cover.schedule.sum() - cover.premiums_due
    return LINE_EXPOSURES.of(
        policies.select(
            policies=pl.len(),
            high_limits=(limit > rules_at(line.valuation).motor_limit * euro).fill_null(True).sum(),
            largest_limit=pl.when(~limit.has_nulls()).then(limit.max()),
            largest_sum_insured=pl.coalesce("sum_insured", "limit").max(),
        ),
        line=line.name,
        fire_concentration=amount_at(
            settings.fire_concentration, Period.containing(line.valuation, line.year_end)
        ),
        liability_group=settings.liability_group,
        refund=refund,
        ceded_refund=refund * cover.ceded_shares @ (1 - cover.commission),
        future_profit=curve and cover.future_profit(curve),
    )


def treaty_recoverables(
    line: LineBook, ceded: Results, treaties: Sequence[Treaty], claims: Flows, premium: Flows, curve: Curve
) -> Results:
    now = Period.containing(line.valuation, line.year_end)
    written = ceded[CEDED_PREMIUMS].filter(
        pl.col("period").is_in([str(now.shifted(-back)) for back in range(4)])
    )
    past, future = (flows.ceded @ curve.discount(flows.years) for flows in (claims, premium))
    return Results.gather(
        TREATY_RECOVERABLES.of(
            line=line.name,
            treaty=treaty.name,
            reinsurer=treaty.reinsurer or treaty.name,
            credit_quality_step=treaty.credit_quality_step,
            claims_recoverable=past[at],
            recoverable=past[at] + future[at],
            ceded_premium=written.filter(treaty=treaty.name)["written"].sum()
            if treaty.in_force_after(line.valuation)
            else 0,
        )
        for at, treaty in enumerate(treaties)
    )


def provision_currencies(line: LineBook, claims_net: float, premium_net: float) -> Results:
    """Share the claims provision as the case reserves or payments are, and the other as unearned premium."""
    if line.rates is None:
        return Results()
    claims = [
        (line.claims, "case_reserve"),
        (line.claims, "paid"),
        (line.cells, "paid"),
        (line.cells, "incurred"),
    ]
    parts = [_shared(claims_net, claims), _shared(premium_net, [(line.policies, "unearned_premium")])]
    rows = pl.concat(parts).drop_nulls("currency").group_by("currency").agg(pl.sum("net_best_estimate"))
    return PROVISION_CURRENCIES.of(rows.sort("currency"), line=line.name)


def _shared(amount: float, keys: Sequence[tuple[pl.DataFrame, str]]) -> pl.DataFrame:
    """By the first of these columns that has amounts."""
    for rows, column in keys:
        if "currency" in rows.columns and rows[column].sum():
            share = pl.col(column) / pl.col(column).sum()
            return rows.select(pl.col("currency").cast(pl.String), net_best_estimate=amount * share)
    return pl.DataFrame(schema={"currency": pl.String, "net_best_estimate": pl.Float64})
