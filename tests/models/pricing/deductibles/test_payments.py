from dataclasses import astuple

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from quarterclose.models.pricing.deductibles.payments import Cover, Payment
from quarterclose.models.pricing.ground_up.curve import Curve
from quarterclose.models.pricing.tariff.cover import CoverFactors, only_terms
from quarterclose.models.refusal import Refusal
from quarterclose.transforms.line import TERMS

LOSSES = {
    "lognormal": stats.lognorm(1.1, scale=800),
    "pareto": stats.lomax(4.5, scale=3000),
    "weibull": stats.weibull_min(0.8, scale=900),
    "gamma": stats.gamma(1.7, scale=600),
    "exponential": stats.expon(scale=1000),
    "another": stats.fisk(5, scale=900),
}
COVERS = {
    "ordinary": (Cover(300), lambda y: max(y - 300, 0)),
    "percentage": (Cover(share=0.2), lambda y: 0.8 * y),
    "combined": (Cover(300, 0.2), lambda y: max(y - max(300, 0.2 * y), 0)),
    "franchise": (Cover(300, franchise=True), lambda y: y * (y > 300)),
    "limited": (Cover(300, 0.2, limit=2000), lambda y: min(max(y - max(300, 0.2 * y), 0), 2000)),
    "limit before the knee": (Cover(300, 0.2, limit=700), lambda y: min(max(y - 300, 0), 700)),
    "limit under a franchise": (Cover(300, franchise=True, limit=200), lambda y: 200 * (y > 300)),
}


@pytest.mark.parametrize("loss", LOSSES.values(), ids=LOSSES)
def test_moments_agree_with_the_integral_of_the_payment(loss):
    edges = np.r_[0, np.geomspace(1e-6, 100, 8), 300, 1000, 1500, 2500, np.geomspace(5e3, 1e8, 14)]
    nodes, weights = np.polynomial.legendre.leggauss(30)
    y = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
    mass = loss.pdf(y) * (np.diff(edges)[:, None] * weights / 2).ravel()
    for cover, pay in COVERS.values():
        paid, payment = np.array([pay(value) for value in y]), Payment(loss, cover)
        assert payment.probability == pytest.approx(mass[paid > 0].sum(), rel=1e-4)
        assert [payment.per_loss(1), payment.per_loss(2)] == pytest.approx(
            [mass @ paid, mass @ paid**2], rel=1e-6
        )
        assert payment.loss_elimination == pytest.approx(1 - mass @ paid / (mass @ y), rel=1e-6)


def test_the_combined_deductible_subtracts_f_of_d_on_both_sides_of_the_knee():
    loss = LOSSES["gamma"]
    payment = Payment(loss, Cover(300, 0.2))
    expected = (loss.cdf([500 + 300, 2000 / 0.8]) - loss.cdf(300)) / loss.sf(300)
    assert payment.cdf([500, 2000]) == pytest.approx(expected)
    assert payment.pdf(500) == pytest.approx(loss.pdf(800) / loss.sf(300))
    assert integrate.quad(payment.pdf, 0, 2000, points=[1200])[0] == pytest.approx(expected[1])


def test_a_pareto_stays_a_pareto_and_a_limit_makes_its_moments_finite():
    assert Payment(LOSSES["pareto"], Cover(500)).std() == pytest.approx(stats.lomax(4.5, scale=3500).std())
    assert Payment(stats.lomax(1.5, scale=100), Cover(50, 0.1)).std() == np.inf
    assert Payment(stats.lomax(1, scale=100), Cover(limit=900)).mean() == pytest.approx(100 * np.log(10))


@given(st.floats(0, 2000), st.sampled_from([0, 0.1, 0.5]), st.floats(0.01, 0.99))
def test_the_quantile_inverts_the_distribution(deductible, share, q):
    payment = Payment(LOSSES["lognormal"], Cover(deductible, share))
    assert payment.cdf(payment.ppf(q)) == pytest.approx(q)


def test_cover_multipliers_of_an_exponential_by_hand():
    curve = Curve("exponential", 1000.0, 1.0)

    def multipliers(terms, threshold=None):
        cover = CoverFactors.of(only_terms(pl.DataFrame(terms), frozenset(TERMS)), curve, threshold)
        return np.array(astuple(cover)).T

    terms = {
        "deductible": [None, 500, 500, 0],
        "deductible_type": [None, None, "franchise", None],
        "limit": [None, None, None, 1000],
    }
    thinned, e = np.exp(-0.5), np.exp(-1)
    expected = [(1, 1), (thinned, 1), (thinned, 1.5), (1, 1 - e)]
    assert multipliers(terms)[:, :2] == pytest.approx(np.array(expected))

    split, small_cost = multipliers(terms, threshold=2000), 1 - 3 * e**2
    assert split[1] == pytest.approx((thinned, 1, thinned, 1))
    assert split[3] == pytest.approx((1 / (1 - e**2), (1 - e) * (1 - e**2) / small_cost, 0, 1))
    with pytest.raises(Refusal, match="cannot be applied"):
        multipliers({"deductible_share": [10]})
