"""Ruin against closed forms and published values."""

import numpy as np
import pytest
from scipy import special, stats

from quarterclose.models import risk
from quarterclose.models.refusal import Refusal

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("loading", [0.001, 0.1, 2, 50])
def test_exponential_claims_from_no_capital_to_a_vast_one(loading):
    capital = np.array([0, 1e-6, 0.1, 1, 5, 14, 20, 30, 45, 300]) * 5000 * (1 + loading) / loading
    exact = np.exp(-loading * capital / (5000 * (1 + loading))) / (1 + loading)
    assert risk.ruin_probability(stats.expon(scale=5000), loading, capital) == pytest.approx(
        exact, rel=5e-4, abs=0
    )
    assert risk.exponential_ruin_probability(5000, loading, capital) == pytest.approx(exact, rel=1e-12, abs=0)


def test_claims_of_one_size_follow_erlangs_formula():
    for u in [0.5, 1, 2, 7.3]:
        k, rate = np.arange(int(u) + 1), 1 / 1.2
        exact = 1 - (1 - rate) * np.sum((rate * (k - u)) ** k / special.factorial(k) * np.exp(rate * (u - k)))
        assert risk.ruin_probability(stats.randint(1, 2), 0.2, u) == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize(("shape", "capital"), [(2.5, 1), (2.5, 10), (2.5, 1e6), (1.1, 50), (1.02, 3)])
def test_pareto_claims_against_conditional_monte_carlo(shape, capital):
    """The ladder heights of a Lomax(a) are Lomax(a - 1); the estimator is Asmussen and Kroese's (2006)."""
    random, height, years = np.random.default_rng(2), stats.lomax(shape - 1), 600_000
    others = random.negative_binomial(2, 0.5, years)
    year, amounts = np.repeat(np.arange(years), others), height.rvs(others.sum(), random_state=random)
    largest = np.zeros(years)
    np.maximum.at(largest, year, amounts)
    estimate = height.sf(np.maximum(largest, capital - np.bincount(year, amounts, years))).mean()
    assert risk.ruin_probability(stats.lomax(shape), 1.0, capital) == pytest.approx(estimate, rel=5e-3)


def test_a_heavy_tail_has_no_coefficient_but_an_answer_at_any_capital():
    assert risk.ruin_probability(stats.lomax(1.5), 0.2, 1e30) == pytest.approx(5e-15, rel=1e-4, abs=0)
    assert risk.ruin_probability(stats.lognorm(2), 0.25, 0) == pytest.approx(0.8)
    for size in stats.lomax(30), stats.lognorm(0.3), stats.weibull_min(0.9):
        with pytest.raises(Refusal, match="heavier than exponential"):
            risk.adjustment_coefficient(size, 0.2)
    with pytest.raises(Refusal, match="no positive root"):
        risk.adjustment_coefficient(stats.invgauss(1), 3)


def test_the_edges():
    size = stats.gamma(2)
    assert risk.ruin_probability(size, 0, 100) == risk.ruin_probability(size, -0.1, 100) == 1
    assert list(risk.ruin_probability(size, 0.1, [-1, 1e12, np.inf])) == [1, 0, 0]
    with pytest.raises(Refusal, match="finite, positive mean"):
        risk.ruin_probability(stats.pareto(1), 0.1, 5)


def test_the_deficit():
    deficit = risk.deficit_at_ruin(stats.expon(scale=4), 0.2, 60)
    assert (deficit.mean(), deficit.sf(6)) == pytest.approx((4, np.exp(-1.5)), rel=1e-4)
    assert risk.deficit_at_ruin(risk.discrete([2]), 0.2, 0).sf([0.5, 2]) == pytest.approx([0.75, 0])
    assert risk.deficit_at_ruin(stats.lomax(1.8), 0.2, 10).mean() == np.inf


@pytest.mark.parametrize("scale", [1, np.nextafter(1, 2), 3, 7e4])
def test_which_moments_exist_follows_from_the_distribution(scale):
    for shape in 1.2, 1.8, 2:
        assert risk.deficit_at_ruin(stats.lomax(shape, scale=scale), 0.2, 0).mean() == np.inf
    # Without capital the deficit is a ladder height, of mean E[X^2] / 2 E[X].
    assert risk.deficit_at_ruin(stats.lomax(2.5, scale=scale), 0.2, 0).mean() == pytest.approx(2 * scale)
    edge = risk.mixture([stats.lomax(2.01, scale=scale), stats.fisk(2, scale=scale)], [0.99, 0.01])
    for size in edge, risk.payment(edge, scale), risk.spliced(stats.expon(), 1, edge, 0.1):
        assert np.isfinite(size.mean()) and size.var() == np.inf
    for size in stats.expon(scale=scale), stats.gamma(0.5, scale=scale):
        assert risk.as_loss(size).cgf(1 / scale) == np.inf
        assert risk.payment(size, deductible_share=0.5).cgf(2 / scale) == np.inf
    for size in stats.weibull_min(0.99, scale=scale), stats.lognorm(0.02, scale=scale):
        with pytest.raises(Refusal, match="heavier than exponential"):
            risk.adjustment_coefficient(size, 0.2)


def test_finite_horizons():
    coin = risk.discrete([0, 2], [0.6, 0.4])
    by_hand = [0, 0.4**2, 0.4**2, 0.4**2 + 2 * 0.6 * 0.4**3]
    assert risk.finite_ruin_probability(coin, 1, 1, 4) == pytest.approx(by_hand, abs=1e-12)
    # With exponential totals, ruin first comes in period n with a probability that has a closed form.
    n, u, c = np.arange(1, 11), 2.0, 1.2
    first = (u + c) * (u + n * c) ** (n - 2.0) / special.factorial(n - 1) * np.exp(-u - n * c)
    assert risk.finite_ruin_probability(stats.expon(), c, u, 10) == pytest.approx(first.cumsum(), rel=1e-4)
