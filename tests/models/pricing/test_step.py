import math
from datetime import date

import numpy as np
import polars as pl
import pytest

from quarterclose.data.errors import InputError
from quarterclose.data.results import NOTES

PLAIN = {"frequency": "poisson", "severity": "gamma"}


def model(results, name):
    return results.named("tariffs").filter(model=name).row(0, named=True)


def messages(results, code):
    return " ".join(results[NOTES].filter(code=code)["message"])


def test_ohlsson_equals_r(price, ohlsson, relativities):
    policies, settings = ohlsson
    results = price(policies, **settings, **PLAIN)
    frequency, severity = model(results, "frequency"), model(results, "severity")
    assert frequency["base"] == pytest.approx(0.00274413, abs=5e-9)
    assert (frequency["deviance"], frequency["log_likelihood"]) == pytest.approx(
        (6155.724, -3752.147), abs=5e-4
    )
    zones = {"1": 5.173017, "2": 2.746007, "3": 1.707525, "4-7": 1}
    assert relativities(results, "frequency", "zon") == pytest.approx(zones, abs=1e-6)
    ages = {"below 2": 3.121221, "2 to under 5": 1.857810, "5 and over": 1}
    assert relativities(results, "frequency", "fordald") == pytest.approx(ages, abs=1e-6)
    assert relativities(results, "frequency", "mcklass")["6"] == pytest.approx(3.678220, abs=1e-6)
    # R stops when the deviance moves by under 1e-8, which leaves its gamma coefficients good to 1e-4.
    assert (severity["base"], severity["dispersion"]) == pytest.approx((14348.66, 1.703639), rel=1e-4)
    sizes = [
        *relativities(results, "severity", "zon").values(),
        *relativities(results, "severity", "fordald").values(),
    ]
    assert sizes == pytest.approx([1.301347, 1.439982, 0.956600, 1, 2.583868, 2.327460, 1], rel=1e-4)
    left_out = results.named("tariff_data").filter(item="no_exposure")
    assert left_out["policy_rows", "claims", "amount"].row(0) == (2074, 4, 100_770)


def test_one_factor_by_hand(price, relativities):
    policies = {
        "zone": ["a", "b"],
        "exposure": [100, 50],
        "claim_count": [10, 20],
        "claim_amount": [1000, 6000],
    }
    results = price(policies, factors=["Zone"], **PLAIN)
    assert relativities(results, "frequency", "Zone") == pytest.approx({"a": 1, "b": 4})
    assert relativities(results, "severity", "Zone") == pytest.approx({"a": 1, "b": 3})
    upper = 4 * math.exp(1.959964 * math.sqrt(1 / 10 + 1 / 20))
    assert relativities(results, "frequency", "Zone", "upper")["b"] == pytest.approx(upper)
    rebased = price(policies, factors=["zone"], base={"zone": "B"}, **PLAIN)
    assert relativities(rebased, "frequency", "zone") == pytest.approx({"a": 0.25, "b": 1})


def test_claims_without_a_policy_or_exposure_leave_and_are_shown(price):
    claims = {"policy_row": [0, 0, 1, None], "incurred": [100, 300, 50, 70]}
    results = price({"exposure": [4, 0, 6]}, claims)
    assert model(results, "frequency")["balanced_base"] == pytest.approx(0.2)
    assert model(results, "severity")["balanced_base"] == pytest.approx(200)
    amounts = dict(results.named("tariff_data")["item", "amount"].rows())
    assert (amounts["in_tariff"], amounts["no_exposure"], amounts["no_policy"]) == (400, 50, 70)
    assert "23.1%" in messages(results, "claims_left_out")
    assert results.named("claim_forecast")["claims", "cost"].row(0) == pytest.approx((2, 400))


@pytest.mark.parametrize(("counts", "frequency", "severity"), [("auto", 0.4, 100), ("claims", 0.2, 200)])
def test_counts_that_disagree_still_balance_to_the_amounts(price, counts, frequency, severity):
    policies = {"exposure": [4, 6], "claim_count": [2, 2]}
    results = price(policies, {"policy_row": [0, 0], "incurred": [100, 300]}, counts=counts)
    assert results.named("tariffs")["average"].to_list()[:2] == pytest.approx([frequency, severity])
    assert bool(messages(results, "counts_disagree")) == (counts == "auto")


@pytest.mark.parametrize("families", [PLAIN, {}])
def test_a_factor_that_repeats_another_is_named_and_dropped(price, portfolio, relativities, families):
    twice = price(portfolio.with_columns(copy="zone"), factors=["zone", "copy"], **families)
    once = price(portfolio, factors=["zone"], **families)
    assert "levels of copy are aliased" in messages(twice, "aliased")
    assert set(relativities(twice, "frequency", "copy").values()) == {1}
    assert relativities(twice, "frequency", "zone") == pytest.approx(relativities(once, "frequency", "zone"))


def test_a_level_without_a_claim_is_merged(price, relativities):
    policies = {"class": [1, 2, 3], "exposure": [100, 40, 10], "claim_count": [10, 20, 0]}
    results = price(policies, factors=["class"], **PLAIN)
    assert relativities(results, "frequency", "class") == pytest.approx({"1": 1, "2": 4, "3": 4})
    assert "3 with 2" in messages(results, "level_without_claims")
    assert messages(results, "no_amounts")


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"factors": ["zoen"]}, "Did you mean 'zone'"),
        ({"factors": ["age"], "bands": {"agee": [3]}}, "Did you mean 'age'"),
        ({"factors": ["zone"], "bands": {"zone": [3]}}, "no number"),
        ({"factors": ["zone"], "base": {"zone": "d"}}, "level 'd' of zone"),
        ({"factors": ["zone"], "merge": {"zone": {"x": ["a", "d"]}}}, "level 'd' of zone"),
        ({"factors": ["plate"]}, "4,000 levels"),
        ({"factors": ["claim_count"]}, "cannot be a factor"),
        ({"counts": "claims"}, "no claims source"),
    ],
)
def test_bad_settings_are_named(price, portfolio, settings, said):
    with pytest.raises(InputError, match=said):
        price(portfolio.with_columns(plate=np.arange(4000).astype(str)), **settings)


@pytest.mark.parametrize(
    ("policies", "code"),
    [
        (pl.DataFrame(schema={"exposure": pl.Float64}), "no_policies"),
        ({"exposure": [1.0]}, "no_claim_counts"),
        ({"exposure": [1.0], "claim_count": [0]}, "no_claims"),
    ],
)
def test_a_line_that_cannot_be_priced_says_why(price, policies, code):
    results = price(policies)
    assert results[NOTES]["level", "code"].rows() == [("skipped", code)]
    assert "tariffs" not in [table.name for table, _ in results]


def test_undated_exposure_that_the_forecast_leaves_out_is_named(price):
    policies = {"end_date": [date(2025, 6, 30), None], "exposure": [0.5, 9.5], "claim_count": [0, 2]}
    results = price(policies)
    assert results.named("claim_forecast")["exposure", "claims"].row(0) == pytest.approx((1, 0.2))
    assert "95.0%" in messages(results, "undated_not_forecast")
