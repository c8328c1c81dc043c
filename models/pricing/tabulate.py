"""A fitted tariff, as result tables."""

from dataclasses import replace

import numpy as np

from ...data.results import Results
from ...transforms.triangle import Vector
from .glm.design import table_labels
from .glm.fit import Z_95
from .rate_book import Prices, rate_book_tables
from .sample import TariffSample
from .tables import RELATIVITIES, TARIFFS
from .tariff.fit import Tariff
from .tariff.rates import Multipliers, Rate

_WIDEST = 50.0


def tariff_tables(sample: TariffSample, tariff: Tariff, price: Prices) -> Results:
    rates, cells = dict(tariff.rates), tariff.cells
    parts = [rate_book_tables(sample.line, cells.factors, rates)]
    averages = _averages(sample, tariff, price)
    if "severity" in rates:
        rates["pure_premium"] = _pure_premium(rates)
    exposure, claims = cells.total(sample.exposure), cells.total(sample.counts)
    for name, rate in rates.items():
        parts.append(_summary(sample.line, name, rate, averages[name], tariff))
        parts += [_relativities(sample.line, name, table, exposure, claims) for table in rate.tables]
    return Results.gather(parts)


def _pure_premium(rates: dict[str, Rate]) -> Rate:
    """The pure premium of full cover, as a base and tables.

    The sum of two stages is not multiplicative. Each relativity is then that of a policy which is at the base
    level of every other factor.
    """
    moderate = rates["frequency"].times(rates["severity"])
    if "large_frequency" not in rates:
        return moderate
    stages = moderate, rates["large_frequency"].times(rates["large_severity"])
    bases = np.array([stage.balance * np.exp(stage.log_base) for stage in stages])
    shares, tables = bases / bases.sum(), []
    for table in moderate.times(stages[1]).tables:
        own = [next((t for t in stage.tables if t.name == table.name), None) for stage in stages]
        parts = np.array(
            [share * np.exp(t.logs if t else 0 * table.logs) for share, t in zip(shares, own, strict=True)]
        )
        errors = np.array([t.errors if t else 0 * table.errors for t in own])
        total = parts.sum(axis=0)
        tables.append(replace(table, logs=np.log(total), errors=(parts * errors).sum(axis=0) / total))
    log_base = float(np.log(bases.sum() / moderate.balance))
    return replace(moderate, log_base=log_base, tables=tuple(tables))


def _averages(sample: TariffSample, tariff: Tariff, price: Prices) -> dict[str, float]:
    """Each model's average over the book, under its terms. Only those named `large` leave out any claims."""
    years = sample.exposure / sample.exposure.sum()
    frequency, premium = years @ price.frequency, years @ price.pure_premium
    averages = {"frequency": frequency, "severity": premium / frequency, "pure_premium": premium}
    if large := tariff.rates.get("large_frequency"):
        expected = years * large.values[tariff.cells.of_row] * sample.cover.large_frequency
        size = tariff.rates["large_severity"].values[0] * np.average(
            sample.cover.large_severity, weights=expected
        )
        averages |= {"large_frequency": expected.sum(), "large_severity": size}
    return averages


def _summary(line: str, name: str, rate: Rate, average: float, tariff: Tariff) -> Results:
    lower, upper = _interval(np.array([rate.log_base]), np.array([rate.base_error]))
    model = None if name == "pure_premium" else rate.model
    fit = ("family", "parameters", "dispersion", "deviance", "log_likelihood")
    return TARIFFS.of(
        line=line,
        model=name,
        base=np.exp(rate.log_base),
        lower=lower,
        upper=upper,
        balance=rate.balance,
        balanced_base=np.exp(rate.log_base) * rate.balance,
        average=average,
        threshold=tariff.tail.threshold if tariff.tail else None,
        **({key: getattr(model, key) for key in fit} | model.shape if model else {}),
    )


def _relativities(line: str, model: str, table: Multipliers, exposure: Vector, claims: Vector) -> Results:
    lower, upper = _interval(table.logs, table.errors)
    paired, size = len(table.factors) > 1, len(table.logs)
    return RELATIVITIES.of(
        line=line,
        model=model,
        factor=table.name,
        level=table_labels(table.factors),
        relativity=np.exp(table.logs),
        lower=lower,
        upper=upper,
        exposure=np.bincount(table.codes, exposure, size),
        claims=np.bincount(table.codes, claims, size),
        std_error=table.errors,
        base=np.arange(size) == (-1 if paired else table.factors[0].base),
        interaction=paired,
    )


def _interval(effect: Vector, error: Vector) -> tuple[Vector, Vector]:
    margin = Z_95 * np.where(error < _WIDEST, error, np.nan)
    return np.exp(effect - margin), np.exp(effect + margin)
