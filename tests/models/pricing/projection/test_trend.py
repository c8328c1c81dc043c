from datetime import date

import numpy as np
import polars as pl
import pytest

from quarterclose.data.settings.pricing import PricingSettings
from quarterclose.models.pricing.projection.trend import PriceLevels, TrendEstimate, settle_trends

FLAT = PriceLevels(np.array([0.0, 1.0]), np.zeros(2))
LEVELS = {"2020": 100, "2021": 100, "2022": 100, "2023": 130, "2024": 130, "2025": 130}


def settled(size, frequency=None, **settings):
    return settle_trends(size, frequency or TrendEstimate(), FLAT, PricingSettings(**settings))


def test_a_stated_prior_is_weighed_by_its_precision():
    trends = settled(TrendEstimate(0.1, 0.02**2), trend_prior={"mean": 0, "std_error": 0.01})
    assert (trends.used[0], trends.covariance[0, 0]) == pytest.approx((0.02, 1 / (0.02**-2 + 0.01**-2)))


def test_a_weak_trend_is_shrunk_without_a_jump_and_a_strong_one_stands():
    own = np.linspace(0, 0.06, 61)
    used = np.array([settled(TrendEstimate(), TrendEstimate(each, 0.01**2)).used[1] for each in own])
    assert 0 < np.diff(used).min() < np.diff(used).max() < 0.002
    assert used[10] < 0.005
    assert used[-1] == pytest.approx(0.06 * 25 / 26, rel=1e-3)


def test_claims_that_a_stated_inflation_does_not_explain_go_to_frequency():
    """Counts were flat at 5% inflation, of which 0.8 passes the deductible. At 1% the rest is frequency's."""
    trends = settled(TrendEstimate(0.05, 1e-4), TrendEstimate(0.0, 1e-9, 0.8), trend=np.expm1(0.01))
    assert trends.used == pytest.approx([0.01, 0.032], rel=1e-3)


@pytest.fixture(scope="module")
def stepped():
    """Five years of 100 claims in 500 years of cover. Their mean steps from 1,000 to 1,300 in 2023."""
    years = np.arange(2020, 2025)
    dates = {"start_date": [date(y, 1, 1) for y in years], "end_date": [date(y, 12, 31) for y in years]}
    rows, sizes = np.repeat(np.arange(5), 100), np.tile(np.linspace(500, 1500, 100), 5)
    days = [date(years[row], 7, 2) for row in rows]
    claims = {"policy_row": rows, "accident_date": days, "incurred": sizes * np.where(rows >= 3, 1.3, 1)}
    return dates | {"exposure": 500.0}, pl.DataFrame(claims).with_columns(report_date="accident_date")


@pytest.mark.parametrize("settings", [{"price_index": LEVELS}, {"years": 2, "trend": 0}])
def test_a_price_index_or_a_window_follows_a_step_in_prices(price, stepped, settings):
    results = price(*stepped, **settings)
    assert results.named("claim_forecast")["severity"].item() == pytest.approx(1300, rel=0.005)


def test_what_a_window_leaves_out_is_shown(price, stepped):
    left_out = price(*stepped, years=2).named("tariff_data").filter(item="outside_window")
    assert left_out["policy_rows", "exposure", "claims", "amount"].row(0) == pytest.approx(
        (3, 1500, 300, 300_000)
    )


def test_cover_before_the_first_claim_is_left_out(price, stepped):
    policies, claims = stepped
    results = price(policies, claims.filter(pl.col("policy_row") >= 3))
    assert results.named("tariff_trend")["since"].item() == date(2023, 7, 2)
    assert "common_window" in results.named("notes")["code"]
