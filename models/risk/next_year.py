"""Next year's business of a line, put together from the close's own fits."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from scipy import stats

from ...data.period import DAYS_A_YEAR
from ...data.results import Results
from ...data.settings.risk import LineRisk
from ...transforms.line import LineBook
from ...transforms.samples import severity_sample
from ..pricing.tables import CLAIM_FORECAST
from ..refusal import Refusal
from ..reinsurance.programme import Account
from .claim_size import ClaimSize, claim_size
from .distributions.loss import Vector
from .experience import observed_contagion


@dataclass(frozen=True, eq=False)
class NextYear:
    account: Account
    size: ClaimSize
    frequency: str
    contagion: float | None
    """None where it is neither stated nor measurable."""
    policies: int
    exposure: float
    past_payments: Vector


def next_year(line: LineBook, fits: Results, settings: LineRisk) -> NextYear:
    """The policies in force are renewed as they are, for a year each."""
    if fits[CLAIM_FORECAST].is_empty():
        raise Refusal(
            "no_forecast",
            "Next year's losses need a claim frequency from policies in force, and there is none.",
        )
    forecast, volume = fits[CLAIM_FORECAST].row(0, named=True), 1 + settings.growth
    policies = _in_force(line)
    paid_share = _paid_share(line)
    payments = severity_sample(line).claims["payment"].drop_nulls().to_numpy()
    payments = payments[payments > 0]
    cost = forecast["severity"] and forecast["severity"] / paid_share
    size = claim_size(line, policies, fits, payments, cost, settings)

    claims, count = forecast["claims"] * paid_share * volume, max(round(policies.height * volume), 1)
    contagion = observed_contagion(line) if settings.contagion is None else settings.contagion
    own = max(forecast["dispersion"] - 1, 0) / (forecast["claims"] * volume)
    estimation = ((forecast["claims_std_error"] or 0) / forecast["claims"]) ** 2
    family, frequency = _frequency(settings.frequency, claims, own + estimation + (contagion or 0), count)

    known = policies["yearly_premium"].count() > 0 and policies["yearly_premium"].sum() > 0
    premium = settings.premium or (float(policies["yearly_premium"].sum()) * volume if known else np.nan)
    expenses = settings.expense_ratio * premium if settings.expense_ratio else 0.0
    account = Account(
        frequency,
        size.payment,
        premium,
        expenses,
        _with_sums_insured(policies, "yearly_premium" if known else "years"),
        _with_sums_insured(indexed_claims(line, policies), "incurred"),
    )
    return NextYear(account, size, family, contagion, count, forecast["exposure"] * volume, payments)


def _in_force(line: LineBook) -> pl.DataFrame:
    """With `years` of cover and a `yearly_premium` for next year. A book without dates is taken whole."""
    if line.policies["end_date"].is_null().all():
        return line.policies.with_columns(years=pl.col("exposure").fill_null(0), yearly_premium="premium")
    days = (pl.col("end_date") - pl.col("start_date")).dt.total_days() + 1
    annual = days.is_between(365, 366) | (pl.col("end_date").dt.year() == 9999)
    term = pl.when(annual).then(1.0).otherwise(days / DAYS_A_YEAR)
    rows = line.policies.filter(pl.col("end_date") >= line.valuation)
    return rows.with_columns(years=1.0, yearly_premium=pl.col("premium") / term)


def _paid_share(line: LineBook) -> float:
    """The share of the tariff's claims that cost anything: it counts nil claims without a deductible."""
    nil = pl.col("settled") & (pl.col("incurred") <= 0).fill_null(False)
    counted = line.claims.filter(~(nil & (pl.col("deductible") > 0).fill_null(False)))
    return 1 - counted.filter(nil).height / counted.height if counted.filter(~nil).height else 1.0


def _frequency(family: str, claims: float, contagion: float, policies: int) -> tuple[str, Any]:
    if family == "binomial":
        if claims > policies:
            raise Refusal(
                "not_binomial", "More claims are expected than there are policies, so they are not binomial."
            )
        return family, stats.binom(policies, claims / policies)
    if family == "poisson" or (family != "geometric" and contagion * claims < 1e-9):
        return "poisson", stats.poisson(claims)
    shape = 1 if family == "geometric" else 1 / contagion
    return family.replace("auto", "negative_binomial"), stats.nbinom(shape, shape / (shape + claims))


def indexed_claims(line: LineBook, in_force: pl.DataFrame) -> pl.DataFrame:
    """Past claims and their sums insured at today's values, by the mean sum insured of their policy year."""
    insured, today = pl.col("sum_insured"), in_force["sum_insured"].mean()
    index = (pl.lit(today, pl.Float64) / insured.mean().over(pl.col("start_date").dt.year())).fill_nan(None)
    covers = line.policies.select("sum_insured", index=index)
    claims = line.claims.select("incurred", *(column.gather(line.claims["policy_row"]) for column in covers))
    return claims.select(pl.col("incurred", "sum_insured") * pl.col("index")).drop_nulls()


def _with_sums_insured(rows: pl.DataFrame, amount: str) -> Vector | None:
    kept = rows.filter(pl.col(amount) > 0).select(amount, "sum_insured")
    return kept.to_numpy().T if kept["sum_insured"].count() else None
