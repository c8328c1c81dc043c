"""statsmodels as the source of the unpenalised figures, and the residual diagnostics."""

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from scipy import stats

from quarterclose.data.settings.pricing import PricingSettings
from quarterclose.models.pricing import Counts, Design, Sizes, fit_counts, fit_sizes, rating_factors
from quarterclose.models.refusal import Refusal


def zones(policies):
    return Design.of(
        rating_factors(policies, PricingSettings(factors=("zone",), base={"zone": "a"})), policies
    )


def test_an_unshrunk_tariff_reports_what_statsmodels_returns(price, portfolio, monkeypatch):
    settings = {"factors": ["zone"], "frequency": "poisson", "severity": "gamma"}
    plain, fit = price(portfolio, **settings).named("tariffs"), sm.GLM.fit

    def doubled(*args, **options):
        found = fit(*args, **options)
        found.params[0] += np.log(2)
        return found

    monkeypatch.setattr(sm.GLM, "fit", doubled)
    moved = price(portfolio, **settings).named("tariffs")
    assert (moved["base"] / plain["base"]).to_list() == pytest.approx([2, 2, 4])


def test_a_notebook_gets_the_results_object_of_sizes(portfolio):
    claimed = portfolio.filter(pl.col("claim_count") > 0)
    counts = claimed["claim_count"].cast(pl.Float64).to_numpy()
    model = fit_sizes(zones(claimed), Sizes(claimed["claim_amount"].to_numpy() / counts, counts), "gamma")
    fit, totals = model.to_statsmodels(), claimed.group_by("zone").sum().sort("zone")
    means = (totals["claim_amount"] / totals["claim_count"]).to_numpy()
    assert np.exp(fit.params) == pytest.approx([means[0], *means[1:] / means[0]], rel=1e-9)
    assert fit.bse == pytest.approx(np.sqrt(model.covariance.diagonal()), rel=1e-4)
    assert model.as_reported().covariance == pytest.approx(fit.cov_params(), rel=1e-7)
    assert len(fit.resid_deviance) == len(claimed)
    assert "zone[b]" in str(fit.summary())


def test_a_count_mixture_has_no_results_object():
    policies = pl.DataFrame({"zone": ["a"] * 8, "exposure": 1.0})
    counts = Counts.of(np.arange(8), np.ones(8), np.array([0, 0, 0, 0, 0, 1, 5, 9]))
    with pytest.raises(Refusal, match="not a plain GLM"):
        fit_counts(zones(policies), counts, "negative_binomial").to_statsmodels()


def test_frequency_residuals_by_hand(price):
    """With equal exposure, a cell expects its row total times its column total over the whole."""
    actual, expected = np.array([150, 250, 450, 150]), np.array([240, 160, 360, 240])
    cells = {"a": list("xxyy"), "b": list("pqpq"), "exposure": [1000.0] * 4, "claim_count": actual}
    rows = price(cells, factors=["a", "b"], frequency="poisson").named("tariff_residuals")
    assert rows["fitted"].to_list() == pytest.approx([0.16, 0.24, 0.36])
    total, due = np.array([250, 300, 450]), np.array([160, 480, 360])
    assert rows["pearson"].to_numpy() == pytest.approx((total - due) / due**0.5)
    deviance = 2 * (total * np.log(total / due) - total + due)
    assert rows["deviance"].to_numpy() == pytest.approx(np.sign(total - due) * deviance**0.5)
    assert rows["dispersion"][1] == pytest.approx((actual[0] - expected[0]) ** 2 / 240)


def test_quantile_residuals_are_scipys_and_tell_the_distribution(price):
    sizes = stats.lognorm(1.2, scale=900).rvs(3000, random_state=4)
    policies = {"exposure": np.ones(3000), "claim_count": np.ones(3000, int), "claim_amount": sizes}
    right, wrong = (price(policies, severity=f).named("residual_quantiles") for f in ("lognormal", "gamma"))
    expected = np.quantile(stats.zscore(np.log(sizes)), stats.norm.cdf(right["normal"]))
    assert right["residual"].to_numpy() == pytest.approx(expected, abs=1e-3)
    assert (right["residual"] - right["normal"]).abs().max() < 0.3
    assert (wrong["residual"] - wrong["normal"]).abs().max() > 1


def test_the_residuals_of_a_true_model_are_standard_normal(price):
    rng, size = np.random.default_rng(5), 30_000
    levels = rng.integers(0, 6, (2, size))
    counts = rng.poisson(0.1 * 1.25 ** levels[0] * 1.1 ** levels[1] * rng.gamma(1, size=size))
    amounts = rng.gamma(2 * counts, 500 * 1.1 ** levels[0] * 1.17 ** levels[1])
    policies = {
        "a": levels[0],
        "b": levels[1],
        "exposure": np.ones(size),
        "claim_count": counts,
        "claim_amount": amounts,
    }
    rows = price(policies, factors=["a", "b"]).named("tariff_residuals")
    assert set(rows["model"]) == {"frequency", "severity"}
    assert 0.6 < rows["deviance"].std() < 1.3
    assert rows["dispersion"].to_numpy() == pytest.approx(1, abs=0.3)
