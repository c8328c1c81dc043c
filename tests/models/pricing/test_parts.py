"""The tariff with deductibles, large claims and territory."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from quarterclose.data.errors import InputError
from quarterclose.data.settings.pricing import PricingSettings
from quarterclose.models.pricing.quote import quote_policies
from quarterclose.models.pricing.step import price_line
from quarterclose.models.pricing.tariff.two_stages import logistic_frequency

LOSS = stats.lognorm(1.0, scale=1000)
QUICK = {"simulations": 99}


@pytest.fixture(scope="module")
def deductible_tariff(make_line):
    """Both zones have 0.5 losses a year, but zone b mostly takes the high deductible."""
    rng = np.random.default_rng(6)
    zone = rng.choice(["a", "b"], 20_000)
    deductible = np.where(rng.random(20_000) < np.where(zone == "b", 0.9, 0.1), 1000.0, 200.0)
    rows = np.repeat(np.arange(20_000), rng.poisson(0.5, 20_000))
    paid = LOSS.rvs(len(rows), random_state=rng) - deductible[rows]
    claims = pl.DataFrame({"policy_row": rows, "incurred": paid, "deductible": deductible[rows]})
    line = make_line({"zone": zone, "deductible": deductible, "exposure": 1.0}, claims.filter(paid > 0))
    settings = PricingSettings(factors=["zone"], holdout=0, deductibles={"families": ["lognormal"]})
    return price_line(line, settings)


def test_a_quote_allows_for_any_deductible_and_limit(deductible_tariff, quoted):
    terms = {
        "zone": ["a", "b", "a", "b"],
        "deductible": [200, 200, 2000, 500],
        "limit": [None, None, None, 1500],
    }
    layers = [(200, np.inf), (200, np.inf), (2000, np.inf), (500, 1500)]
    costs = [0.5 * LOSS.expect(lambda x, d=d, top=top: min(x - d, top), lb=d) for d, top in layers]
    assert quoted(deductible_tariff, "pure_premium", **terms) == pytest.approx(costs, rel=0.07)
    assert quoted(deductible_tariff, **terms) == pytest.approx(0.5 * LOSS.sf(terms["deductible"]), rel=0.07)


def test_terms_that_cannot_be_applied_are_named_by_row(deductible_tariff, quoted):
    with pytest.raises(InputError, match="row 2"):
        quoted(deductible_tariff, zone=["a", "a"], deductible=[200, -5])


def large_book(large_rates):
    """Moderate claims come at 0.2 and 0.6 a year and cost 1,000; large ones cost 30,000."""
    rng = np.random.default_rng(9)
    zone = rng.integers(0, 2, 20_000)
    moderate, large = (
        np.repeat(np.arange(20_000), rng.poisson(np.array(rates)[zone]))
        for rates in ((0.2, 0.6), large_rates)
    )
    sizes = (
        rng.gamma(4, 250, len(moderate)),
        20_000 + stats.genpareto.rvs(0.2, 0, 8000, len(large), random_state=rng),
    )
    return {"zone": zone, "exposure": 1.0}, {
        "policy_row": np.r_[moderate, large],
        "incurred": np.concatenate(sizes),
    }


@pytest.mark.parametrize(
    ("large_rates", "basis"),
    [
        ((0.02, 0.02), "exposure"),
        ((0.01, 0.03), "moderate frequency"),
        ((0.04, 0.01), "exposure and factors"),
    ],
)
def test_the_pure_premium_is_the_sum_of_both_parts(price, quoted, large_rates, basis):
    policies, claims = large_book(large_rates)
    results = price(policies, claims, factors=["zone"], large_claims={"threshold": 20_000} | QUICK)
    assert results.named("large_claim_frequency").filter("selected")["basis"].to_list() == [basis]
    truth = np.array([200, 600]) + 30_000 * np.array(large_rates)
    assert quoted(results, "pure_premium", zone=[0, 1]) == pytest.approx(truth, rel=0.1)
    assert quoted(results, "pure_premium", zone=policies["zone"]).sum() == pytest.approx(
        claims["incurred"].sum()
    )
    assert quoted(results, zone=policies["zone"]).sum() == pytest.approx(len(claims["incurred"]))


def test_sobiecki_large_claim_frequency(price):
    """136 large claims, on the exposure that his intercept of -8.198865 implies."""
    sizes = np.r_[
        np.linspace(100, 9000, 400),
        75_000 + stats.genpareto.ppf((np.arange(136) + 0.5) / 136, 0.6312, 0, 35_222),
    ]
    policies = {"exposure": np.full(1000, 0.136 * np.exp(8.198865))}
    settings = {"large_claims": {"threshold": 75_000} | QUICK, "large_frequency": "flat"}
    tariffs = price(policies, {"policy_row": np.arange(536), "incurred": sizes}, **settings).named("tariffs")
    assert tariffs.filter(model="large_frequency")["base"][0] == pytest.approx(0.000275, abs=5e-7)


def test_the_logistic_frequency_is_the_share_of_years_with_a_claim():
    chance, likelihood = logistic_frequency(np.ones(10), np.array([2, 1, 1, 0, 0, 0, 0, 0, 0, 0]))
    assert (chance, likelihood) == pytest.approx((0.3, 3 * np.log(0.3) + 7 * np.log(0.7)), abs=1e-3)


def test_with_too_few_large_claims_there_is_one_stage(price, portfolio):
    results = price(portfolio, large_claims={"threshold": 1e6})
    assert results.named("tariffs")["model"].to_list() == ["frequency", "severity", "pure_premium"]
    assert len(results.named("notes").filter(part="large_claims", level="skipped")) == 1


@pytest.mark.parametrize("refit", [False, True])
def test_territory_follows_a_slope_to_a_region_without_policies(make_line, quoted, refit):
    rng = np.random.default_rng(7)
    north, east = np.divmod(np.arange(64), 8)
    regions = pl.DataFrame(
        {"region": [f"R{n}" for n in range(64)], "latitude": 47 + north / 9, "longitude": 19 + east / 9}
    )
    place, fleet = rng.choice(np.delete(np.arange(64), 22), 20_000), rng.integers(0, 2, 20_000)
    counts = rng.poisson(2 * 1.15 ** east[place] * 2**fleet)
    line = make_line(
        {"region": regions["region"].gather(place), "fleet": fleet, "exposure": 1.0, "claim_count": counts}
    )
    settings = PricingSettings(
        factors=["fleet", "region"], territory="whittaker", smoothing={"zones": 8}, refit_zones=refit
    )
    results = price_line(line, settings, regions=regions)
    prices = quoted(results, region=["R24", "R22", "R22"], fleet=[0, 0, 1])
    assert prices == pytest.approx(2 * np.array([1, 1.15**6, 2 * 1.15**6]), rel=0.1)
    assert set(results.named("relativities")["factor"]) == {"fleet", "territory"}
    with pytest.raises(InputError, match="column region, value 'R99'"):
        quoted(results, region=["R99"], fleet=[0])


def test_territory_without_regions_is_named_and_the_tariff_goes_on(price, portfolio):
    results = price(portfolio, territory="auto")
    assert results.named("notes").filter(part="territory")["code"].to_list() == ["no_regions"]
    assert len(results.named("tariffs")) == 3


@pytest.mark.parametrize(("term", "others"), [("deductible", {"limit": 1e9}), ("limit", {})])
def test_a_term_that_only_the_claims_show_is_not_taken_off_twice(make_line, term, others):
    """Forty claims cost 42,000 in 100 years, after their deductible or limit."""
    claims = {"policy_row": np.arange(40), "incurred": np.linspace(100, 2000, 40), term: 2000.0}
    line, settings = make_line({"exposure": np.ones(100)} | others, claims), PricingSettings(holdout=0)
    results = price_line(line, settings)
    quotes = quote_policies(pl.DataFrame({term: [2000.0]}), results)
    assert quotes.prices["frequency", "pure_premium"].row(0) == pytest.approx((0.4, 420))
    assert quotes.warnings == (f"motor: the tariff does not price {term}, so it is ignored.",)
    assert term in results.named("notes").filter(code="terms_not_priced")["message"].item()


def test_a_deductible_that_few_policies_state_is_not_taken_off_twice(make_line):
    policies = {"exposure": np.ones(100), "deductible": [None] * 99 + [2000.0]}
    claims = {"policy_row": np.arange(40), "incurred": np.linspace(100, 2000, 40), "deductible": 2000.0}
    line, settings = make_line(policies, claims), PricingSettings(holdout=0)
    results = price_line(line, settings)
    quotes = quote_policies(pl.DataFrame({"deductible": [2000.0]}), results)
    assert quotes.prices["frequency", "pure_premium"].row(0) == pytest.approx((0.4, 420))


def test_a_limit_on_the_claims_alone_is_not_taken_off_twice_beside_priced_deductibles(make_line):
    terms = {"deductible": 50.0}
    claims = {"policy_row": np.arange(40), "incurred": np.linspace(100, 2000, 40), "limit": 2000.0}
    line, settings = make_line({"exposure": np.ones(100)} | terms, claims | terms), PricingSettings(holdout=0)
    results = price_line(line, settings)
    quotes = quote_policies(pl.DataFrame({"deductible": [50.0, 500.0], "limit": 2000.0}), results)
    same, higher = quotes.prices["pure_premium"]
    assert same == pytest.approx(420) and higher < same
    assert quotes.warnings == (
        "motor: the tariff does not price limit, so it is ignored.",
        "motor: deductible is outside the 50 to 50 of the fit in row 2, where it is 500.",
    )
