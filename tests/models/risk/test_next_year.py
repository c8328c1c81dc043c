"""Next year's volume, premium and claim count, from a forecast of 20 claims that is given outright."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

from quarterclose.data.settings.risk import LineRisk
from quarterclose.models.refusal import Refusal
from quarterclose.models.risk.claim_size import Claims
from quarterclose.models.risk.next_year import _priced, next_year

from .tariffs import flat_tariff

# In force at the end of 2023: a year, a leap year, half a year, 367 days and a policy without an end.
POLICIES = """
    policy_id,line,start_date,end_date,premium,sum_insured,deductible
    A,fire,2023-01-01,2023-12-31,100,2000,0
    B,fire,2023-07-01,2024-06-30,200,4000,0.5
    C,fire,2023-10-01,2024-03-31,183,1000,
    D,fire,2023-07-01,2024-07-01,367,3000,0
    E,fire,2023-07-01,9999-12-31,0.5,2500,0
    F,fire,2023-07-01,2024-06-30,0,2500,0
    G,fire,2022-01-01,2022-12-31,900,1250,0"""
PREMIUMS = [100, 200, 365.25, 365.25, 0.5]
# Six count for the tariff, of which two cost nothing. The last is nil under its deductible.
CLAIMS = """
    policy_id,accident_date,close_date,paid
    G,2022-05-01,2022-06-01,0.5
    A,2023-05-01,2023-06-01,29.5
    A,2023-05-01,2023-06-01,15
    A,2023-05-01,,0
    A,2023-05-01,2023-06-01,0
    C,2023-11-01,2023-12-01,0
    B,2023-11-01,2023-12-01,0"""


@pytest.fixture
def year(read_line):
    def build(policies=POLICIES, claims=CLAIMS, forecast=None, **settings):
        given = {"exposure": 6, "claims": 20, "severity": 10, "dispersion": 1} | (forecast or {})
        known = {"severity": "empirical", "parameter_uncertainty": False}
        line = read_line("2023Q4", policies=policies, claims=claims)
        return next_year(line, flat_tariff(curves=None, **given), LineRisk(**known | settings))

    return build


def test_growth_applies_to_premium_claims_exposure_and_policies(year):
    grown = year(growth=0.5, expense_ratio=0.2)
    account, premium = grown.account, 1.5 * sum(PREMIUMS)
    assert (account.premium, account.expenses) == pytest.approx((premium, 0.2 * premium))
    assert (grown.count, grown.exposure, account.gross.mean()) == pytest.approx((9, 9, 300))


def test_a_stated_premium_is_next_years_and_does_not_grow(year):
    account = year(growth=0.5, premium=700).account
    assert (account.premium, account.expenses) == (700, 0)


def test_nil_claims_leave_the_count_and_raise_the_size(year):
    found = year()
    assert (found.account.count.mean, found.account.size.mean()) == pytest.approx((20 * 4 / 6, 15))
    assert found.past_payments.tolist() == [0.5, 29.5, 15]


def test_sums_insured_go_with_premiums_and_with_claims_at_todays_values(year):
    account = year().account
    assert account.insured_premiums == pytest.approx(np.array([PREMIUMS, [2000, 4000, 1000, 3000, 2500]]))
    assert account.insured_claims == pytest.approx(np.array([[1, 29.5, 15], [2500, 2000, 2000]]))


@pytest.mark.parametrize(
    ("forecast", "settings", "family", "contagion"),
    [
        ({}, {}, "poisson", 0),
        ({"dispersion": 0.5}, {"contagion": 0.04}, "negative_binomial", 0.04),
        ({"dispersion": 1.6}, {"contagion": 0.1}, "negative_binomial", 0.6 / 30 + 0.1),
        ({"dispersion": 1.6}, {"frequency": "poisson"}, "poisson", 0),
        ({}, {"frequency": "geometric"}, "geometric", 1),
    ],
)
def test_the_count_has_the_variance_of_all_its_sources(year, forecast, settings, family, contagion):
    found = year(forecast=forecast, growth=0.5, **settings)  # 30 claims, of which 20 cost something
    assert (found.frequency, found.account.frequency.stats()) == (
        family,
        pytest.approx((20, 20 + 400 * contagion)),
    )


def test_binomial_claims_are_at_most_one_a_policy(year):
    assert year(forecast={"claims": 3}, frequency="binomial").account.frequency.stats() == pytest.approx(
        (2, 4 / 3)
    )
    certain = year(
        "policy_id,line,exposure\nA,fire,1", "policy_id,paid\nA,5", {"claims": 1}, frequency="binomial"
    )
    assert certain.account.frequency.stats() == (1, 0)
    with pytest.raises(Refusal, match="not binomial"):
        year(frequency="binomial")


@pytest.mark.parametrize(
    ("premium", "expected", "weight"), [("0.8", 0.2, 0.8), ("0", np.nan, 0.5), ("", np.nan, 0.5)]
)
def test_a_book_without_dates_is_taken_whole(year, premium, expected, weight):
    policies = f"policy_id,line,exposure,premium,sum_insured\nA,fire,0.5,{premium},70"
    found = year(policies, "policy_id,paid\nA,5", growth=-0.75)
    assert (found.account.premium, found.count) == pytest.approx((expected, 1), nan_ok=True)
    assert found.account.insured_premiums.tolist() == [[weight], [70]]


def fitted(line):
    return next_year(line, flat_tariff(exposure=6), LineRisk(severity="fitted")).account


@pytest.mark.parametrize(("incurred", "settled"), [(None, pl.col("settled")), (0, True)])
def test_every_claim_counts_where_none_shows_what_share_is_nil(read_line, incurred, settled):
    line = read_line("2023Q4", policies=POLICIES, claims=CLAIMS)
    claims = line.claims.with_columns(incurred=pl.lit(incurred, pl.Float64), settled=settled)
    assert fitted(replace(line, claims=claims)).count.mean == 20


def test_a_policy_without_dates_or_exposure_is_not_renewed(read_line):
    line, first = read_line("2023Q4", policies=POLICIES, claims=CLAIMS), pl.col("policy_id") == "A"
    mixed = line.policies.with_columns(pl.when(~first).then(pl.col("start_date", "end_date")))
    assert fitted(replace(line, policies=mixed)).premium == pytest.approx(sum(PREMIUMS[1:]))
    undated = line.policies.with_columns(
        pl.when(False).then(pl.col("start_date", "end_date", "premium")), exposure=pl.when(first).then(0.5)
    )
    assert fitted(replace(line, policies=undated)).insured_premiums.tolist() == [[0.5], [2000]]


def test_a_known_loss_on_which_nothing_is_paid_is_no_past_payment(year):
    claims = "policy_id,accident_date,loss,paid\nA,2023-05-01,50,0\nA,2023-05-01,30,30"
    assert year(claims=claims).past_payments.tolist() == [30]


def test_the_error_of_the_expected_claims_joins_the_variance_of_the_rate(year):
    # The draws raise the number of claims by half, and leave their expected cost uncertain by a fifth.
    plain = year(contagion=0.25)
    sizes = SimpleNamespace(under=lambda _: Claims(plain.account.size, 1.5, np.array([0.8, 1.2])))
    count, mean = replace(plain, sizes=sizes).account.count, 1.5 * 20 * 4 / 6
    assert (count.mean, count.variance) == pytest.approx((mean, mean + (1.25 * 1.04 - 1) * mean**2))
    assert replace(year(frequency="binomial", forecast={"claims": 8}), sizes=sizes).account.count.mean == 6


def test_claims_are_shared_by_years_of_cover_and_frequency(read_line):
    policies = read_line("2023Q4", policies=POLICIES, claims=CLAIMS).policies.head(4)
    price = SimpleNamespace(frequency=np.array([0.1, 0.4, 0.0]), severity=np.ones(3))
    tariff = SimpleNamespace(price=lambda _: price)
    priced = _priced(policies.with_columns(years=pl.Series([1.0, 0.5, 1, 0])), tariff, 30)
    assert priced["claims"].to_list() == pytest.approx([10, 20])


@pytest.mark.parametrize("error", [0, 0.01])
def test_a_trend_whose_error_is_carried_is_no_contagion_as_well(read_line, error):
    # The claims of one policy double every year.
    policies = "policy_id,line,start_date,end_date\nA,fire,2019-01-01,2023-12-31"
    claims = "".join(f"A,{2019 + n}-06-30,1\n" * 2**n * 3 for n in range(5))
    line = read_line("2023Q4", policies=policies, claims="policy_id,accident_date,paid\n" + claims)
    fits = flat_tariff(curves=None, severity=1, trend={"frequency_std_error": error, "years_projected": 1})
    contagion = next_year(line, fits, LineRisk(severity="empirical")).contagion
    assert contagion == 0 if error else contagion > 0.3
