"""Catastrophes and sliding commissions next year, where Poisson's formula gives the answer."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from quarterclose.models import risk
from quarterclose.models.reinsurance import Account, Terms, retained
from quarterclose.models.risk.distributions.counts import poisson

N = np.arange(30)


@pytest.fixture
def account():
    """Two claims of 4 a year, a storm of 100 once in 50 years, and a load of 3."""
    storm = poisson(0.02), risk.discrete([100])
    return Account(stats.poisson(2), risk.discrete([4]), 20, catastrophes=storm, load=3)


def quantile(claim, storm, load):
    totals = (claim * N[:, None] + storm * N + load).ravel()
    chances = np.outer(stats.poisson(2).pmf(N), stats.poisson(0.02).pmf(N)).ravel()
    return float(np.quantile(totals, 0.995, weights=chances, method="inverted_cdf"))


def test_the_gross_year_holds_the_scenarios_and_the_load(account):
    assert (account.gross.mean(), account.gross.ppf(0.995)) == pytest.approx((13, quantile(4, 100, 3)))
    assert account.without_catastrophes.gross.mean() == pytest.approx(8)
    assert replace(account, load=0).without_catastrophes.gross.mean() == pytest.approx(8)


@pytest.mark.parametrize("aggregate_limit", [None, 1e9])  # with one, the years are simulated
def test_only_proportional_and_event_cover_recovers_on_a_storm(account, aggregate_limit):
    treaties = [
        Terms(kind="quota_share", share=0.5),
        Terms(kind="excess_of_loss", retention=1, aggregate_limit=aggregate_limit),
        Terms(kind="excess_of_loss", per="event", retention=1.2, limit=30),
    ]
    year = retained(account, treaties, draws=40_000)
    assert (year.total.mean(), year.total.ppf(0.995)) == pytest.approx((2 + 0.4 + 1.5, quantile(1, 20, 1.5)))
    assert [terms.premium for terms in year.treaties] == [None, pytest.approx(2), pytest.approx(0.6)]
    assert year.ceded_premium == pytest.approx(12.6)


def test_a_commission_slides_with_the_year(account):
    scale = ((0.2, 0.4), (0.6, 0.2))
    treaty = Terms(kind="quota_share", share=0.5, commission=0.3, sliding_commission=scale)
    year = retained(account.without_catastrophes, [treaty], draws=40_000)
    commission = 10 * np.interp(N / 5, *np.transpose(scale)) @ stats.poisson(2).pmf(N)
    assert year.expected_profit == pytest.approx(10 + commission - 4, abs=0.01)
    assert year.capital() == pytest.approx(2 * stats.poisson(2).ppf(0.995) - 10 - 2, abs=1e-6)


def test_a_commission_that_slides_above_the_best_years_claims_comes_off_the_price(account):
    # Without a claim the commission on the ceded premium of 10 is 40%, where 30% was provisional.
    scale = ((0.2, 0.4), (0.6, 0.2))
    treaty = Terms(kind="quota_share", share=0.5, commission=0.3, sliding_commission=scale)
    year = retained(account.without_catastrophes, [treaty], draws=1000)
    assert (year.price, year.total.ppf(0.01)) == pytest.approx((6, 0), abs=1e-9)
