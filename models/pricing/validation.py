"""How well a tariff ranks and prices policies that it was not fitted to."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...data.results import Results, Table
from ...transforms.factors import Codes, Factor
from ...transforms.triangle import Vector
from ..numerics.ties import equal_groups, ranks
from .glm.fit import Z_95, deviance
from .rate_book import Prices
from .sample import TariffSample
from .tables import HOLDOUT, LIFT

_GROUPS = 10


@dataclass(frozen=True, eq=False)
class _Measure:
    name: str
    exposure: Vector
    actual: Vector
    rate: Vector

    @property
    def expected(self) -> Vector:
        return self.exposure * self.rate


def held_out(policies: pl.DataFrame, share: float, seed: int) -> NDArray[np.bool_]:
    """A random share of the policies, each with all its rows."""
    rows = policies.select("policy_id").with_row_index("row")
    first = (
        pl.when(pl.col("policy_id").is_null()).then("row").otherwise(pl.col("row").min().over("policy_id"))
    )
    return np.random.default_rng(seed).random(len(rows))[rows.select(first).to_series().to_numpy()] < share


def lorenz_curve(rate: Vector, exposure: Vector, actual: Vector) -> tuple[Vector, Vector]:
    """Cumulative shares of exposure and of `actual`, from the lowest rate up. Equal rates are one step."""
    steps = ranks(rate)
    across, up = (np.r_[0, np.bincount(steps, values).cumsum()] for values in (exposure, actual))
    return across / across[-1], up / up[-1]


def gini(rate: Vector, exposure: Vector, actual: Vector) -> float:
    """Twice the area between the Lorenz curve and the diagonal: 0 if the rates rank by chance."""
    across, up = lorenz_curve(rate, exposure, actual)
    return float(1 - 2 * np.trapezoid(up, across))


def holdout_tables(test: TariffSample, price: Prices, flat_frequency: float) -> Results:
    parts = []
    for measure in _measures(test, price):
        actual, expected, ones = measure.actual, measure.expected, np.ones(len(measure.actual))
        counted = measure.name == "frequency"
        flat = flat_frequency * measure.exposure
        summary = HOLDOUT.of(
            line=test.line,
            measure=measure.name,
            policy_rows=len(actual),
            exposure=test.exposure.sum(),
            actual=actual.sum(),
            expected=expected.sum(),
            ratio=actual.sum() / expected.sum(),
            gini=gini(measure.rate, measure.exposure, actual),
            deviance=deviance(actual, expected, ones, "poisson") / len(ones) if counted else None,
            flat_deviance=deviance(actual, flat, ones, "poisson") / len(ones) if counted else None,
        )
        parts += [summary, _lift(test.line, measure)]
    return Results.gather(parts)


def actual_expected(
    table: Table, sample: TariffSample, price: Prices, factor: Factor, codes: Codes
) -> Results:
    """Actual against expected for each level. The interval round their ratio is as wide as chance allows."""
    parts, size = [], len(factor.levels)
    for measure in _measures(sample, price):
        actual, expected = (np.bincount(codes, values, size) for values in (measure.actual, measure.expected))
        spread = ((measure.actual - measure.expected) ** 2).sum() / measure.expected.sum()
        due = np.where(expected > 0, expected, np.nan)
        ratio, margin = actual / due, Z_95 * np.sqrt(spread / due)
        parts.append(
            table.of(
                line=sample.line,
                measure=measure.name,
                factor=factor.name,
                level=factor.levels,
                exposure=np.bincount(codes, sample.exposure, size),
                actual=actual,
                expected=expected,
                ratio=ratio,
                lower=np.minimum((ratio - margin).clip(0), ratio),
                upper=ratio + margin,
            )
        )
    return Results.gather(parts)


def _measures(sample: TariffSample, price: Prices) -> Iterator[_Measure]:
    if sample.counts.any():
        yield _Measure("frequency", sample.mature_exposure, sample.counts, price.frequency)
    if np.isfinite(price.pure_premium).all() and (amounts := sample.amounts).sum() > 0:
        yield _Measure("pure_premium", sample.mature_exposure, amounts, price.pure_premium)


def _lift(line: str, measure: _Measure) -> Results:
    groups = equal_groups(measure.rate, measure.exposure, _GROUPS)
    exposure, actual, expected = (
        np.bincount(groups, v) for v in (measure.exposure, measure.actual, measure.expected)
    )
    return LIFT.of(
        line=line,
        measure=measure.name,
        group=np.arange(1, len(exposure) + 1),
        exposure=exposure,
        actual=actual / exposure,
        expected=expected / exposure,
        exposure_share=exposure.cumsum() / exposure.sum(),
        actual_share=actual.cumsum() / actual.sum(),
    )
