import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from scipy import stats

from quarterclose.models.pricing.glm.design import Design
from quarterclose.models.pricing.glm.sizes import Sizes, bounded_mean, bounded_model, fit_sizes
from quarterclose.transforms.factors import Factor

LAWS = {
    "gamma": lambda mean, dispersion: stats.gamma(1 / dispersion, scale=mean * dispersion),
    "lognormal": lambda mean, dispersion: stats.lognorm(
        dispersion**0.5, scale=mean * np.exp(-dispersion / 2)
    ),
    "inverse_gaussian": lambda mean, dispersion: stats.invgauss(mean * dispersion, scale=1 / dispersion),
}
DISPERSIONS = {"gamma": 0.7, "lognormal": 0.9, "inverse_gaussian": 0.001}


def drawn(family, rows=4000):
    rng = np.random.default_rng(5)
    zone = rng.integers(0, 2, rows)
    sizes = LAWS[family](1000 * 2.0**zone, DISPERSIONS[family]).rvs(random_state=rng)
    policies = pl.DataFrame({"zone": zone, "exposure": 1.0, "claim_count": 1, "claim_amount": sizes})
    return policies, Design.of([Factor.listed("zone", policies["zone"])], policies), sizes


def test_the_lognormal_is_least_squares_on_the_logs():
    _, design, sizes = drawn("lognormal")
    ours, theirs = (
        fit_sizes(design, Sizes(sizes, np.ones(4000)), "lognormal"),
        sm.OLS(np.log(sizes), design.matrix()).fit(),
    )
    variance = theirs.ssr / 4000
    assert ours.coefficients == pytest.approx(theirs.params + np.array([variance / 2, 0]), abs=1e-4)
    assert ours.log_likelihood == pytest.approx(theirs.llf - np.log(sizes).sum())
    assert ours.covariance[1, 1] == pytest.approx(theirs.cov_params()[1, 1], rel=2e-3)


def test_the_inverse_gaussian_equals_statsmodels_on_means_of_several_claims():
    _, design, sizes = drawn("inverse_gaussian")
    claims = np.tile([1.0, 3.0], 2000)
    ours = fit_sizes(design, Sizes(sizes, claims), "inverse_gaussian")
    family = sm.families.InverseGaussian(sm.families.links.Log())
    assert ours.coefficients == pytest.approx(
        sm.GLM(sizes, design.matrix(), family, var_weights=claims).fit().params, abs=1e-4
    )
    assert ours.log_likelihood == pytest.approx(
        LAWS[ours.family](ours.fitted, ours.dispersion / claims).logpdf(sizes).sum()
    )


def test_the_gamma_likelihood_is_at_its_best_shape():
    sizes = drawn("gamma")[2]
    ours = fit_sizes(Design((), 4000), Sizes(sizes, np.ones(4000)), "gamma")
    assert ours.log_likelihood == pytest.approx(
        stats.gamma.logpdf(sizes, *stats.gamma.fit(sizes, floc=0)).sum()
    )


@pytest.mark.parametrize("family", LAWS)
def test_auto_finds_the_family(price, family):
    choice = price(drawn(family)[0], factors=["zone"]).named("model_choice")
    assert choice.filter("selected", model="severity")["family"].to_list() == [family]


@pytest.mark.parametrize("family", LAWS)
def test_a_bounded_sample_gives_the_whole_law_and_the_bounded_mean(family):
    _, design, sizes = drawn(family, 12_000)
    kept = np.flatnonzero(sizes < 4000)
    sample = Sizes(sizes[kept], np.ones(len(kept)), np.full(len(kept), 4000.0))
    model = fit_sizes(design.take(kept), sample, family)
    assert np.exp(model.coefficients) == pytest.approx([1000, 2], rel=0.06)
    laws = [LAWS[family](mean, DISPERSIONS[family]) for mean in (1000, 2000)]
    truth = [law.expect(lb=0, ub=4000, conditional=True) for law in laws]
    assert bounded_mean(family, np.array([1000, 2000]), DISPERSIONS[family], 4000) == pytest.approx(truth)
    assert np.unique(bounded_model(model, sample).fitted) == pytest.approx(truth, rel=0.02)


def test_a_total_of_several_claims_is_not_taken_for_one(price):
    rng = np.random.default_rng(2)
    counts = rng.integers(1, 5, 3000)
    totals = np.add.reduceat(rng.lognormal(7, 0.6, counts.sum()), np.r_[0, counts.cumsum()[:-1]])
    results = price(
        {"exposure": np.ones(3000), "claim_count": counts, "claim_amount": totals}, severity="lognormal"
    )
    base, variance = results.named("tariffs").filter(model="severity")["base", "dispersion"].row(0)
    assert (base, variance) == pytest.approx((np.exp(7 + 0.18), 0.36), rel=0.05)


def test_sobiecki_base_premium(price):
    """Claims built to have his estimates. He prints 132.78, from coefficients rounded to 7.9 and -3.55."""
    sizes = np.exp(7.892407 + 1.038 * np.tile([-1, 1], 20))
    policies = {"exposure": np.full(40, np.exp(3.552875)), "claim_count": [1] * 40, "claim_amount": sizes}
    tariffs = price(policies, frequency="negative_binomial", severity="lognormal").named("tariffs")
    assert tariffs.filter(model="pure_premium")["base"][0] == pytest.approx(131.40, abs=0.006)


@pytest.mark.parametrize("severity", ["auto", *LAWS])
@pytest.mark.parametrize("claims", [1, 40])
def test_claims_of_one_size_give_that_size(price, severity, claims):
    policies = {
        "zone": ["a", "b"] * claims,
        "exposure": 1.0,
        "claim_count": [1, 0] * claims,
        "claim_amount": [500, 0] * claims,
    }
    tariffs = price(policies, factors=["zone"], severity=severity).named("tariffs")
    assert tariffs.filter(model="severity")["balanced_base"][0] == pytest.approx(500)


def test_auto_prices_the_mean_where_only_the_spread_differs(price, quoted):
    zone = np.tile([0, 1], 5000)
    sizes = np.random.default_rng(3).lognormal(7, np.where(zone, 1.2, 0.6))
    results = price(
        {"zone": zone, "exposure": 1.0, "claim_count": 1, "claim_amount": sizes}, factors=["zone"]
    )
    assert results.named("tariffs").filter(model="severity")["family"][0] == "lognormal"
    assert quoted(results, "severity", zone=[0, 1]) == pytest.approx(np.exp([7.18, 7.72]), rel=0.05)
