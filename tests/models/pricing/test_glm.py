import numpy as np
import pytest
import statsmodels.api as sm
from glum import GeneralizedLinearRegressor

from quarterclose.data.settings.pricing import PricingSettings
from quarterclose.models.pricing.glm.design import Design
from quarterclose.models.pricing.glm.fit import fit_glm
from quarterclose.models.pricing.tariff.factors import rating_factors

SETTINGS = PricingSettings(factors=("zone", "age"), bands={"age": (30, 50)})


def design_of(policies):
    return Design.of(rating_factors(policies, SETTINGS), policies)


def test_products_equal_those_of_the_dense_matrix(portfolio):
    design, weights = design_of(portfolio), portfolio["exposure"].to_numpy()
    matrix, coefficients = design.matrix(), np.arange(5.0)
    assert design.gram(weights) == pytest.approx(matrix.T * weights @ matrix)
    assert design.score(weights) == pytest.approx(weights @ matrix)
    assert design.predictor(coefficients) == pytest.approx(matrix @ coefficients)


def test_poisson_equals_statsmodels_and_glum(portfolio):
    design = design_of(portfolio)
    counts, exposure = portfolio["claim_count"].to_numpy(), portfolio["exposure"].to_numpy()
    ours = fit_glm(design, counts / exposure, exposure, "poisson")
    theirs = sm.GLM(counts, design.matrix(), sm.families.Poisson(), exposure=exposure).fit(tol=1e-12)
    assert ours.coefficients == pytest.approx(theirs.params, abs=1e-8)
    assert ours.covariance == pytest.approx(theirs.cov_params(), rel=1e-5)
    assert ours.deviance == pytest.approx(theirs.deviance)
    peer = GeneralizedLinearRegressor(family="poisson", alpha=0, gradient_tol=1e-10)
    peer.fit(design.matrix()[:, 1:].copy(), counts / exposure, sample_weight=exposure)
    assert ours.coefficients[1:] == pytest.approx(peer.coef_, abs=1e-7)


def test_gamma_equals_statsmodels(portfolio):
    claimed = portfolio.filter(portfolio["claim_count"] > 0)
    design, counts = design_of(claimed), claimed["claim_count"].to_numpy().astype(float)
    means = claimed["claim_amount"].to_numpy() / counts
    ours = fit_glm(design, means, counts, "gamma")
    family = sm.families.Gamma(sm.families.links.Log())
    theirs = sm.GLM(means, design.matrix(), family, var_weights=counts).fit(tol=1e-13)
    assert ours.coefficients == pytest.approx(theirs.params, abs=1e-7)
    assert ours.covariance == pytest.approx(theirs.cov_params(), rel=1e-5)
    assert (ours.dispersion, ours.deviance) == pytest.approx((theirs.scale, theirs.deviance))
