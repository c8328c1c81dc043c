"""The worked examples of Komáromi (2009), chapters 1 to 3 and 5, with its misprints put right."""

import numpy as np
import pytest
from scipy import stats

from quarterclose.models import risk
from quarterclose.models.refusal import Refusal
from quarterclose.models.risk import Utility, principles


def printed(value, places=6):
    return pytest.approx(value, abs=0.6 * 10**-places)


def test_example_1_2_risky_share():
    assert risk.risky_share([3, 1, 0], [0.3, 0.4, 0.3], 1.2, Utility("logarithmic")) == printed(0.089024)


def test_exercise_1_4_highest_and_lowest_premium():
    loss, utility = risk.individual([(1, 0.25, stats.expon(scale=100))]), Utility("exponential", 0.005)
    assert risk.highest_premium(loss, utility, share=0.5) == printed(28.6202, 4)
    assert risk.lowest_premium(loss, utility, share=0.5) == printed(16.0085, 4)
    assert risk.lowest_premium(loss, Utility("linear"), share=0.5) == pytest.approx(12.5)


def test_exercises_1_2_and_1_3_logarithmic_and_power_utility():
    assert risk.highest_premium(stats.uniform(), Utility("logarithmic"), 3) == pytest.approx(
        3 - 27 / 4 / np.e
    )
    assert risk.highest_premium(stats.uniform(0, 100), Utility("power"), 100) == pytest.approx(
        500 / 9, rel=1e-4
    )
    coin = risk.discrete([0, 6])  # (4 + d) (4 + d - 6) = 16
    assert risk.lowest_premium(coin, Utility("logarithmic"), 4) == pytest.approx(4)


@pytest.mark.parametrize(
    ("terms", "p", "claim", "policy"),
    [
        ({"limit": 3}, 0.15, (1.553740, 1.123290), (0.233061, 0.476292)),
        ({"deductible": 1, "deductible_type": "franchise"}, 0.1, (1.819592, 4.573984), (0.181959, 0.755381)),
        ({"deductible": 1}, 0.1, (1.213061, 3.380728), (0.121306, 0.470509)),
    ],
)
def test_examples_2_1_to_2_6_limits_and_deductibles(terms, p, claim, policy):
    paid = risk.payment(stats.expon(scale=2), **terms)
    one = risk.individual([(1, p, paid)])
    assert (paid.mean(), paid.var()) == printed(claim)
    assert (one.mean(), one.var()) == printed(policy)


def test_without_a_type_the_terms_that_are_given_apply():
    losses = risk.discrete([5, 20, 100])
    assert risk.payment(losses, deductible_share=0.2).mean() == pytest.approx((4 + 16 + 80) / 3)
    assert risk.payment(losses, 10, deductible_share=0.2).mean() == pytest.approx((0 + 10 + 80) / 3)
    assert risk.payment(losses, 10, "ordinary", 0.2).mean() == pytest.approx((0 + 10 + 90) / 3)
    with pytest.raises(ValueError, match="Did you mean 'franchise'"):
        risk.payment(losses, 10, "Franchise")


def test_examples_2_4_and_2_7_percentile_premiums():
    paid = risk.payment(stats.expon(scale=2), limit=3)
    assert principles.percentile(risk.individual([(1, 0.15, paid)]), 0.95) == printed(2.197, 3)
    assert risk.normal_approximation(risk.individual([(1000, 0.15, paid)])).ppf(0.95) == printed(268.96, 2)


def test_example_2_8_individual_model():
    tables = [[0.4, 0.3, 0.2, 0.1], [0.5, 0.2, 0.1, 0.1, 0.1], [0.6, 0, 0.1, 0.1, 0.1, 0.1]]
    total = risk.individual([(1, 1.0, risk.discrete(range(len(p)), p)) for p in tables])
    assert total.cdf(range(6)) == pytest.approx([0.120, 0.258, 0.398, 0.537, 0.666, 0.781])


def test_example_2_14_by_each_method():
    model = stats.poisson(2), stats.rv_discrete(values=([1, 2, 3, 4], [0.1, 0.2, 0.3, 0.4]))
    right = printed([0.13534, 0.02707, 0.05684, 0.09221, 0.13643], 5)
    assert risk.convolution(*model, 1, 5) == right
    assert risk.panjer(*model, 1, 5) == right
    assert np.diff(risk.compound(*model).cdf(range(-1, 5))) == right


def test_examples_3_2_and_3_5_coefficient_and_bounds():
    size = risk.discrete([1, 2, 3], [2, 3, 1])
    assert risk.adjustment_coefficient(size, 2) == printed(0.853278)
    assert risk.lundberg_bounds(size, 2, 2) == printed((0.014032, 0.181490))
    assert 0.014032 < risk.ruin_probability(size, 2, 2) < 0.181490


def test_example_3_6_capital():
    assert risk.ruin_capital(stats.expon(scale=5), np.log(20) - 1, 0.1) == printed(9.046917)


def test_example_3_7_discrete_coefficient():
    total = risk.discrete([1, 2], [0.2, 0.8])
    assert risk.discrete_adjustment_coefficient(total, 1.9) == printed(1.843348)
    assert risk.approximate_adjustment_coefficient(total, 1.9) == pytest.approx(2 * 0.1 / 0.16)
    for premium, code in (1.5, "no_margin"), (2.5, "no_ruin"):
        with pytest.raises(Refusal) as refused:
            risk.discrete_adjustment_coefficient(total, premium)
        assert refused.value.code == code


class OnlyDensity(stats.rv_continuous):
    def _pdf(self, x):
        return 1.5 * np.exp(-3 * x) + 3.5 * np.exp(-7 * x)


class OnlyDistribution(stats.rv_continuous):
    def _cdf(self, x):
        return 1 - (np.exp(-3 * x) + np.exp(-7 * x)) / 2


@pytest.mark.parametrize(
    "size",
    [
        OnlyDensity(a=0)(),
        OnlyDistribution(a=0),
        risk.mixture([stats.expon(0, 1 / 3), stats.expon(0, 1 / 7)], [1, 1]),
    ],
)
def test_exercise_3_2_mixed_exponential_claims(size):
    u, size = np.array([0, 0.1, 1, 5]), risk.as_loss(size)
    assert risk.ruin_probability(size, 0.4, u) == pytest.approx(
        (24 * np.exp(-u) + np.exp(-6 * u)) / 35, rel=1e-5
    )
    assert risk.cramer_lundberg(size, 0.4, 2) == pytest.approx(24 / 35 * np.exp(-2), rel=1e-5)


def test_exercise_5_3_premiums_for_a_ruin_target():
    size = stats.expon(scale=10)
    policies = risk.individual([(1000, 0.05, size)])
    assert principles.expected_value(policies, 0.1) == pytest.approx(550)
    assert principles.ruin_premium(risk.compound(stats.poisson(50), size), 351, 0.08) == printed(538.769, 3)
    cheapest = principles.cheapest_capital(policies, 0.08, 0.1)
    assert (cheapest.capital, cheapest.premium) == printed((351, 570), 0)


def test_each_principle_on_an_exponential_risk():
    x = stats.expon(scale=2)
    assert principles.net(x) == pytest.approx(2)
    assert principles.variance(x, 0.1) == pytest.approx(2.4)
    assert principles.standard_deviation(x, 0.1) == pytest.approx(2.2)
    assert principles.exponential(x, 0.25) == pytest.approx(4 * np.log(2))
    assert principles.zero_utility(x, Utility("exponential", 0.25)) == pytest.approx(4 * np.log(2))
    assert principles.swiss(x, lambda v: np.exp(v / 4), 0.3) == pytest.approx(4 * np.log(2))
    assert principles.swiss(x, np.square, 0) == pytest.approx(8**0.5)
    assert principles.dutch(x, 0.5, 1.5) == pytest.approx(2 + np.exp(-1.5))
    assert principles.percentile(x, 0.9) == pytest.approx(2 * np.log(10))


@pytest.mark.parametrize(
    ("premium", "code"),
    [
        (lambda: principles.net(stats.lomax(1)), "infinite_mean"),
        (lambda: principles.variance(stats.lomax(2), 0.1), "infinite_variance"),
        (lambda: principles.exponential(stats.lognorm(1), 1e-9), "heavy_tail"),
        (lambda: principles.exponential(stats.expon(), 1.5), "heavy_tail"),
        (lambda: principles.swiss(stats.lomax(1.8), np.square, 0), "heavy_tail"),
        (lambda: principles.zero_utility(stats.expon(), Utility("logarithmic"), 100), "beyond_wealth"),
    ],
)
def test_a_principle_that_does_not_exist_is_refused(premium, code):
    with pytest.raises(Refusal) as refused:
        premium()
    assert refused.value.code == code


def test_results_are_tables():
    claims = stats.expon(scale=5)
    # An exponential claim has no memory, so the deficit at ruin is distributed as a claim is.
    deficit = risk.deficit_at_ruin(claims, 0.25, 50).to_frame()
    assert deficit["exceedance"].to_numpy() == pytest.approx(claims.sf(deficit["deficit"]), rel=1e-4)
    cover = risk.least_variance_cover(stats.uniform(0, 100), 12.5).to_frame()
    assert cover["retention"].item() == pytest.approx(50, rel=1e-3)
    cheapest = principles.cheapest_capital(claims, np.exp(-2), 0.25).to_frame()
    assert cheapest.row(0) == pytest.approx((10, 10))
    assert risk.compound(stats.poisson(3), claims).check().to_frame()["passed"].item()
