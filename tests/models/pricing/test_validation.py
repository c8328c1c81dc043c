from datetime import date

import numpy as np
import polars as pl
import pytest
from sklearn.metrics import roc_auc_score

from quarterclose.models.pricing.validation import gini, held_out


def test_gini_agrees_with_the_area_under_the_roc_curve():
    rng = np.random.default_rng(0)
    rate = rng.integers(1, 9, 2000) / 10
    hit = (rng.random(2000) < rate).astype(float)
    assert gini(rate, np.ones(2000), hit) == pytest.approx(
        (2 * roc_auc_score(hit, rate) - 1) * (1 - hit.mean())
    )


def test_a_policy_is_held_out_with_all_its_rows():
    held = held_out(pl.DataFrame({"policy_id": [str(n) for n in range(1000)] * 2}), 0.2, seed=1)
    assert (held[:1000] == held[1000:]).all()
    assert held.mean() == pytest.approx(0.2, abs=0.04)


def test_held_out_policies_show_a_true_factor_and_expose_an_overfitted_one(price, portfolio):
    noisy = portfolio.with_columns(noise=np.random.default_rng(2).integers(0, 250, 4000).astype(str))
    sound, overfitted = (
        price(noisy, factors=[name], frequency="poisson", severity="gamma", holdout=0.5)
        for name in ("zone", "noise")
    )
    good, bad = (results.named("holdout").row(0, named=True) for results in (sound, overfitted))
    assert good["gini"] == pytest.approx(0.6 / 1.3 - 0.3, abs=0.06)
    assert good["deviance"] < good["flat_deviance"] < bad["deviance"]
    lift = sound.named("lift").filter(measure="frequency")
    assert (lift["actual"] * lift["exposure"]).sum() == pytest.approx(good["actual"])
    assert sound.named("actual_expected").filter(measure="frequency")["expected"].sum() == pytest.approx(
        good["expected"]
    )


def test_dislocation_by_hand(price):
    """Costs of 100 and 300 a year against a flat 400: a revenue-neutral tariff asks 200 and 600."""
    policies = {
        "zone": ["a", "b"],
        "exposure": 2.0,
        "premium": 800,
        "claim_count": [1, 3],
        "claim_amount": [200, 600],
    }
    rows = (
        price(policies, factors=["zone"], frequency="poisson")
        .named("dislocation")
        .filter(pl.col("share") > 0)
    )
    assert rows["proposed_premium"].to_list() == pytest.approx([400, 1200, 1600])
    assert rows["loss_ratio"].to_list() == pytest.approx([0.25, 0.75, 0.5])


def test_open_ended_cover_pays_its_premium_each_year(price):
    policies = {
        "start_date": date(2024, 1, 1),
        "end_date": [date(2024, 12, 31), date(9999, 12, 31)],
        "exposure": 1.0,
        "premium": 800,
        "claim_count": 1,
        "claim_amount": [200, 600],
    }
    rows = price(policies).named("dislocation").filter(pl.col("share") > 0)
    assert rows["change", "current_premium"].rows() == [("within 2.5%", 1600), ("all", 1600)]


@pytest.mark.parametrize(
    ("name", "values", "settings"),
    [
        ("Sex", ["F", "M"], {}),
        ("DriverGender", [0, 1], {}),
        ("x7", ["Female", "Male"], {}),
        ("nationality", ["HU", "PL"], {"protected": ["Nationality"]}),
    ],
)
def test_a_protected_factor_is_analysed_and_never_priced(price, quoted, name, values, settings):
    policies = {
        name.lower(): values * 2,
        "zone": list("aabb"),
        "exposure": 100.0,
        "claim_count": [10, 30, 10, 30],
    }
    results = price(policies, factors=[name, "zone"], interactions=[[name, "zone"]], **settings)
    assert quoted(results, zone=["a"]) == pytest.approx([0.2])
    assert set(results.named("relativities")["factor"]) == {"zone"}
    assert results.named("protected_factors")["ratio"].to_list() == pytest.approx([0.5, 1.5])


def test_sex_is_rated_only_where_the_book_says_so(price, quoted):
    policies = {"sex": ["F", "M"], "exposure": 100.0, "claim_count": [10, 30]}
    results = price(policies, factors=["sex"], protect_sex=False, frequency="poisson")
    assert quoted(results, sex=["F", "M"]) == pytest.approx([0.1, 0.3])
