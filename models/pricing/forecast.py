"""The year ahead, if the policies in force are renewed: its claims, and how premiums would move."""

from datetime import date

import numpy as np
import polars as pl

from ...data.results import Results, note
from ...transforms.exposure import yearly_premium
from ...transforms.triangle import Vector
from .glm.counts import count_variance
from .rate_book import Prices
from .sample import TariffSample
from .tables import CLAIM_FORECAST, DISLOCATION, PART
from .tariff.fit import Tariff

_MATERIAL = 0.02
_CHANGES = (-0.5, -0.25, -0.1, -0.025, 0.025, 0.1, 0.25, 0.5)
_CHANGE_NAMES = (
    *("over 50% down", "25-50% down", "10-25% down", "2.5-10% down", "within 2.5%"),
    *("2.5-10% up", "10-25% up", "25-50% up", "over 50% up"),
)


def year_ahead(sample: TariffSample, tariff: Tariff, price: Prices, valuation: date) -> Results:
    if sample.policies["end_date"].is_null().all():
        basis, exposure = "all exposure in the book, which has no dates", sample.exposure
    else:
        in_force = sample.policies.select((pl.col("end_date") >= valuation).fill_null(False)).to_series()
        basis, exposure = "the policies in force, for a year each", in_force.to_numpy().astype(np.float64)
    if not exposure.any():
        message = "No policy is in force at the valuation date, so no claims are forecast."
        return note(sample.line, PART, "info", "none_in_force", message)
    expected, model = exposure * price.frequency, tariff.rates["frequency"].model
    assert model is not None
    gradient, claims = model.design.score(tariff.cells.total(expected)), expected.sum()
    variance, cost = count_variance(expected, **model.shape).sum(), exposure @ price.pure_premium
    forecast = CLAIM_FORECAST.of(
        line=sample.line,
        basis=basis,
        exposure=exposure.sum(),
        claims=claims,
        variance=variance,
        dispersion=variance / claims,
        claims_std_error=np.sqrt(gradient @ model.covariance @ gradient),
        severity=cost / claims,
        cost=cost,
    )
    undated = sample.exposure[sample.policies["end_date"].is_null().to_numpy()]
    if len(undated) < len(exposure) and (share := undated.sum() / sample.exposure.sum()) > _MATERIAL:
        message = f"Policy rows without dates hold {share:.1%} of the exposure, and are not in the forecast."
        forecast += note(sample.line, PART, "warning", "undated_not_forecast", message)
    return forecast + _dislocation(sample, price.pure_premium, exposure)


def _dislocation(sample: TariffSample, pure_premium: Vector, exposure: Vector) -> Results:
    yearly = sample.policies.select(yearly_premium()).to_series().to_numpy()
    rows = (exposure > 0) & (yearly > 0) & (pure_premium > 0)
    if not rows.any():
        message = (
            "Dislocation needs a premium and a pure premium for the policies in force, and there is none."
        )
        return note(sample.line, "dislocation", "skipped", "no_premium", message)
    current, cost = (exposure * yearly)[rows], (exposure * pure_premium)[rows]
    proposed = cost * current.sum() / cost.sum()
    bands = np.searchsorted(_CHANGES, (proposed / current - 1).round(11))

    def totals(values: Vector) -> Vector:
        return np.r_[np.bincount(bands, values, len(_CHANGE_NAMES)), values.sum()]

    policies, paid = totals(np.ones(len(bands))), totals(current)
    return DISLOCATION.of(
        line=sample.line,
        change=[*_CHANGE_NAMES, "all"],
        policy_rows=policies,
        share=policies / len(bands),
        current_premium=paid,
        proposed_premium=totals(proposed),
        loss_ratio=totals(cost) / np.where(paid > 0, paid, np.nan),
    )
