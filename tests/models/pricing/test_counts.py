import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.tools.numdiff import approx_hess

from quarterclose.models.pricing.glm.counts import Counts, count_variance, fit_counts
from quarterclose.models.pricing.glm.design import Design
from quarterclose.transforms.factors import Factor

ROWS = 3000


def drawn(alpha, zero_share, rows=ROWS):
    rng = np.random.default_rng(3)
    zone, exposure = rng.integers(0, 3, rows), rng.choice([0.5, 1.0], rows)
    risk = rng.gamma(1 / alpha, alpha, rows) if alpha else 1
    counts = rng.poisson(2 * exposure * risk * 1.5**zone) * (rng.random(rows) > zero_share)
    return pl.DataFrame({"zone": zone, "exposure": exposure, "claim_count": counts})


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("family", "peer"),
    [
        ("negative_binomial", sm.NegativeBinomial),
        ("zip", sm.ZeroInflatedPoisson),
        ("zinb", sm.ZeroInflatedNegativeBinomialP),
    ],
)
def test_each_family_equals_statsmodels(family, peer):
    policies = drawn(0.4, 0.3)
    design = Design.of([Factor.listed("zone", policies["zone"])], policies)
    exposure, claims = policies["exposure"].to_numpy(), policies["claim_count"].to_numpy()
    ours = fit_counts(design, Counts.of(np.arange(ROWS), exposure, claims), family)
    theirs = peer(claims, design.matrix(), exposure=exposure).fit(
        method="bfgs", gtol=1e-7, maxiter=200, disp=0
    )
    slopes = slice(1, 3) if family == "negative_binomial" else slice(2, 4)
    assert ours.log_likelihood == pytest.approx(theirs.llf, abs=1e-4)
    assert ours.coefficients[1:] == pytest.approx(theirs.params[slopes], abs=1e-4)
    # Its own errors for the zero-inflated Poisson come from another Hessian than that of its likelihood.
    errors = np.sqrt(np.linalg.inv(-approx_hess(theirs.params, theirs.model.loglike)).diagonal())
    assert np.sqrt(ours.covariance.diagonal()[1:]) == pytest.approx(errors[slopes], rel=1e-3)
    assert ours.parameters == len(theirs.params)


def test_the_ohlsson_negative_binomial_and_its_test(price, ohlsson):
    policies, settings = ohlsson
    results = price(policies, **settings, frequency="negative_binomial", severity="gamma")
    alpha, likelihood = results.named("tariffs").filter(model="frequency")["alpha", "log_likelihood"].row(0)
    assert (alpha, likelihood) == pytest.approx((4.8307, -3726.557), abs=6e-4)
    statistic, p_value = results.named("overdispersion")["statistic", "p_value"].row(0)
    assert statistic == pytest.approx(2 * (3752.147 - 3726.557), abs=2e-3)
    assert p_value == pytest.approx(stats.chi2.sf(statistic, 1) / 2, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("alpha", "zero_share", "family"),
    [(0, 0, "poisson"), (0.5, 0, "negative_binomial"), (0, 0.3, "zip"), (0.3, 0.3, "zinb")],
)
def test_auto_finds_the_family_and_keeps_the_total(price, alpha, zero_share, family):
    policies = drawn(alpha, zero_share)
    results = price(policies, factors=["zone"], criterion="bic")
    assert results.named("model_choice").filter("selected")["family"].to_list() == [family]
    assert results.named("claim_forecast")["claims"][0] == pytest.approx(policies["claim_count"].sum())


def test_counts_steadier_than_poisson_put_the_shapes_at_zero(price):
    results = price({"exposure": [1.0] * 40, "claim_count": [1, 2] * 20}, frequency="zinb")
    assert results.named("tariffs")["base", "alpha", "zero_share"].row(0) == pytest.approx((1.5, 0, 0))
    assert results.named("overdispersion")["p_value"][0] == 1


def test_the_variance_is_that_of_the_mixture():
    counts = stats.nbinom(2, 2 / (2 + 3))
    assert count_variance(0.7 * 3, alpha=0.5, zero_share=0.3) == pytest.approx(
        0.7 * counts.moment(2) - 2.1**2
    )
