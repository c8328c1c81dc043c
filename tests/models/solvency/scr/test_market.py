"""Market risk by hand, and against the packages solvency2 0.5.0 and solvency2sf 0.0.35 where named."""

from datetime import date
from math import hypot, isnan, sqrt

import numpy as np
import pytest

from quarterclose.models.alm import CashFlows, Curve
from quarterclose.models.refusal import Refusal
from quarterclose.models.solvency import rules_at
from quarterclose.models.solvency.position.investments import CREDIT
from quarterclose.models.solvency.scr.concentration import concentration_risk
from quarterclose.models.solvency.scr.currency import currency_risk
from quarterclose.models.solvency.scr.equity import equity_risk
from quarterclose.models.solvency.scr.interest import interest_losses, rate_shocks
from quarterclose.models.solvency.scr.market import Liabilities, market_risk
from quarterclose.models.solvency.scr.spread import spread_factors, spread_risk

from ..conftest import asset

NOW, REVISED = date(2027, 1, 29), date(2027, 1, 30)


@pytest.mark.parametrize(
    ("day", "rate", "sums"), [(NOW, 0.06, (1.608, -1.6005)), (REVISED, 0.04, (1.44905, -2.0193))]
)
def test_the_shocks_of_a_hundred_maturities_add_up_to_those_of_solvency2(day, rate, sums):
    shocks = rate_shocks(np.full(100, rate), np.arange(1.0, 101), rules_at(day))
    assert np.sum(shocks, axis=1) == pytest.approx(sums, abs=1e-9)


def test_low_rates_rise_by_a_point_and_negative_ones_do_not_fall():
    up, down = rate_shocks(np.array([0.01, -0.005, 0.04]), np.array([0.25, 2, 2.5]), rules_at(NOW))
    assert (up, down) == (
        pytest.approx([0.01, 0.01, 0.04 * 0.67]),
        pytest.approx([-0.0075, 0, -0.04 * 0.605]),
    )


def test_from_2027_negative_rates_fall_as_far_as_a_floor():
    rates, years = np.array([0.0, -0.012, -0.012, -0.01, -0.008]), np.array([1, 1, 7, 13.5, 20])
    shocked = rates + rate_shocks(rates, years, rules_at(REVISED))[1]
    assert shocked == pytest.approx([-0.0116, -0.0125, -0.0125, -0.010715, -0.00893])


def test_rates_move_assets_and_provisions_together_and_leave_the_volatility_adjustment(invest):
    bond = invest(asset("government_bond", 90, 2, nominal=100), asset("cash", 7), rate=0.04)
    losses = interest_losses(bond, CashFlows.of([5], [80]), Curve.flat(0.05), rules_at(NOW))
    expected = [
        90 * (1 - (1.04 / assets) ** 2) + 80 * (provisions**-5 - 1.05**-5)
        for assets, provisions in ((1.068, 1.072), (1.014, 1.0316))
    ]
    assert losses == pytest.approx(expected)


@pytest.mark.parametrize(
    ("day", "given", "used"), [(NOW, 0.02, 0.02), (NOW, -0.12, -0.1), (NOW, 0.12, 0.1), (REVISED, 0.14, 0.13)]
)
def test_the_symmetric_adjustment_is_held_within_its_bounds(invest, day, given, used):
    charge = equity_risk(invest(asset("fund", 100)), given, rules_at(day))
    assert charge.amount == pytest.approx(49 + 100 * used)
    assert charge.basis == f"Type 1 falls by {39 + 100 * used:.2f}% and type 2 by {49 + 100 * used:.2f}%."


def test_equity_risk_is_that_of_solvency2sf(invest):
    held = {"listed_equity": 100, "unlisted_equity": 20, "other": 30, "participation": 30, "property": 9}
    charge = equity_risk(invest(*map(asset, held, held.values())), 0.02, rules_at(NOW))
    assert (charge.amount, charge.exposure) == pytest.approx((68.45115046513098, 180))


def test_only_strategic_equity_needs_no_symmetric_adjustment(invest):
    charge = equity_risk(invest(asset("participation", 100)), None, rules_at(NOW))
    assert (charge.amount, charge.basis) == (22, "")
    shares = invest(asset("listed_equity", 5), asset("fund", 5))
    assert "39.00%" in equity_risk(shares, 0, rules_at(NOW)).basis
    with pytest.raises(Refusal, match="symmetric_adjustment"):
        equity_risk(shares, None, rules_at(NOW))


def test_the_spread_factors_of_each_step_add_up_to_those_of_solvency2():
    durations = np.array([0.5, 3, 5, 7, 10, 12, 15, 18, 20, 25, 150])
    sums = [spread_factors(np.full(11, step), durations, np.zeros(11, bool)).sum() for step in range(8)]
    unrated = (3 + 9 + 15 + 18.4 + 23.5 + 25.9 + 29.5 + 33.1 + 35.5 + 38 + 100) / 100  # by hand
    assert sums == pytest.approx([1.526, 1.661, 1.845, 2.905, 4.267, 5.844, 5.844, unrated], abs=1e-9)


def test_a_foreign_government_is_charged_less_than_a_company():
    factors = spread_factors(np.arange(8), np.full(8, 2.0), np.ones(8, bool))
    assert factors == pytest.approx([0, 0, 0.022, 0.028, 0.05, 0.09, 0.09, 0.06])


def test_spread_risk_takes_the_modified_duration_at_each_bonds_own_yield(invest):
    investments = invest(
        asset("corporate_bond", 100, 3, "BBB+", coupon=0.1),
        asset("foreign_government_bond", 50, 4, 3),
        asset("deposit", 40),
        asset("government_bond", 999, 9),
    )
    duration = (10 / 1.1 + 2 * 10 / 1.1**2 + 3 * 110 / 1.1**3) / 100 / 1.1
    charge = spread_risk(investments)
    assert (charge.amount, charge.exposure) == pytest.approx((2.5 * duration + 50 * 0.056 + 40 * 0.03, 190))


def test_a_step_may_be_a_rating(invest):
    steps = {
        "AAA": 0,
        "Aa2": 1,
        "A-": 2,
        "Baa3": 3,
        "BB": 4,
        "b+": 5,
        "CCC": 6,
        "NR": 7,
        "6": 6,
        "2.0": 2,
        None: 7,
    }
    assert invest(*(asset("loan", 1, 1, step) for step in steps)).rated(CREDIT)["step"].to_list() == [
        *steps.values()
    ]
    with pytest.raises(Refusal, match="`credit_quality_step` of #0 is not"):
        invest(asset("loan", 1, 1, 7)).rated(CREDIT)


def test_without_a_class_the_kind_decides(invest):
    kinds = {
        "Government bond": None,
        "bond": None,
        "equity": None,
        "Real estate": None,
        "note": 2,
        "art": None,
    }
    rows = invest(*(asset(None, 1, years, kind=kind) for kind, years in kinds.items())).rows
    assert (
        " ".join(rows["solvency_class"])
        == "government_bond corporate_bond listed_equity property corporate_bond other"
    )


def test_concentration_risk_is_that_of_solvency2sf(invest):
    investments = invest(
        asset("government_bond", 600, 1, 0),
        asset("foreign_government_bond", 100, 1, 2),
        *(asset("loan", value, 1, step) for value, step in ((60, 2), (40, 3), (50, None))),
        asset("loan", 150, 1, 1, issuer="X"),
        asset("cash", 500, issuer="X"),
    )
    charge = concentration_risk(investments)
    assert (charge.amount, charge.exposure) == pytest.approx((31.874362738727818, 1000))
    assert charge.basis == "The largest charge is on #4."


@pytest.mark.parametrize(
    ("kind", "factors"),
    [("loan", (12, 12, 21, 27, 73, 73, 73)), ("foreign_government_bond", (0, 0, 12, 21, 27, 73, 73))],
)
def test_the_threshold_and_the_factor_of_each_step(invest, kind, factors):
    investments = invest(*(asset(kind, 100, 1, step, issuer=str(step)) for step in range(7)))
    excess = [100 - 700 * threshold for threshold in (0.03, 0.03, 0.03, 0.015, 0.015, 0.015, 0.015)]
    assert concentration_risk(investments).amount == pytest.approx(hypot(*np.multiply(excess, factors)) / 100)


def test_an_issuers_holdings_count_together_and_each_property_alone(invest):
    # The mean step is (75 x 1 + 25 x 5) / 100, which is just 2.
    issuer = asset("corporate_bond", 75, 1, 1, issuer="X"), asset("listed_equity", 25, issuer="X")
    buildings = asset("property", 150), asset("own_use_property", 90)
    charge = concentration_risk(invest(*issuer, *buildings, asset("government_bond", 660, 1)))
    assert (charge.amount, charge.basis) == (
        pytest.approx(hypot(0.21 * 70, 0.12 * 50)),
        "The largest charge is on X.",
    )
    assert concentration_risk(invest(asset("government_bond", 5, 1))).amount == 0


def test_each_foreign_currency_is_charged_long_or_short(invest):
    held = {"€": 500, None: 70, "usd": 100, "USD": 20, "CHF": 10}
    investments = invest(*(asset("cash", value, currency=code) for code, value in held.items()))
    charge = currency_risk(investments, {"USD": 40, "CHF": 30, "HUF": 4}, "thousand EUR")
    assert (charge.amount, charge.exposure) == (0.25 * 104, 80 + 20 + 4)
    with pytest.raises(Refusal, match="its own `currency`"):
        currency_risk(investments, {}, "")


@pytest.mark.parametrize(
    ("day", "owed", "a", "b", "word"),
    [(NOW, 0, 0, 0, "A rise"), (NOW, 900, 0.5, 0.5, "A fall"), (REVISED, 900, 0.5, 0.25, "A fall")],
)
def test_the_correlations_follow_the_shock_that_binds(invest, day, owed, a, b, word):
    held = (
        asset("loan", 100, 2, 3, issuer="X"),
        asset("listed_equity", 60, currency="USD"),
        asset("property", 40),
    )
    liabilities = Liabilities(CashFlows.of([3], [owed]), Curve.flat(0.03), {})
    market = market_risk(invest(*held, rate=0.03), liabilities, 0, "EUR", rules_at(day))
    i, e, p, s, k, c = (part.amount for part in market.parts.values())
    assert (e, p, s, c) == pytest.approx((23.4, 10, 5, 15)) and i > 0 and k > 0
    across = a * i * (e + p) + b * i * s + 0.75 * e * (p + s) + 0.5 * p * s + 0.25 * c * (i + e + p + s)
    assert market.amount == pytest.approx(sqrt(i * i + e * e + p * p + s * s + k * k + c * c + 2 * across))
    assert word in market.parts["interest_rate"].basis


def test_a_gain_in_both_directions_is_no_charge(invest):
    barbell = invest(
        asset("government_bond", 1000 / 1.03, 1, nominal=1000), asset("government_bond", 100, 30), rate=0.03
    )
    liabilities = Liabilities(CashFlows.of([5], [740]), Curve.flat(0.03), {})
    assert max(interest_losses(barbell, liabilities.outgo, liabilities.curve, rules_at(NOW))) < 0
    assert market_risk(barbell, liabilities, 0, "EUR", rules_at(NOW)).parts["interest_rate"].amount == 0


def test_each_missing_input_is_named(invest):
    investments = invest(asset("corporate_bond", 100, 2), asset("listed_equity", 5))
    nothing = Liabilities(CashFlows.of([], []), Curve.flat(0), {})
    market = market_risk(investments, nothing, None, "EUR", rules_at(NOW))
    assert [name for name, part in market.parts.items() if not isnan(part.amount)] == [
        "interest_rate",
        "property",
    ]
    assert isnan(market.amount) and "Rates" not in market.basis
    assert all(
        f"`{key}`" in market.basis
        for key in ("symmetric_adjustment", "credit_quality_step", "issuer", "currency")
    )
    undated = market_risk(
        invest(asset("government_bond", 5), asset("loan", 5)), nothing, 0, "EUR", rules_at(NOW)
    )
    assert [undated.parts[name].basis[-8:] for name in ("interest_rate", "spread")] == [
        " #0, #1.",
        "te`: #1.",
    ]
    assert (
        "net best estimate" in market_risk(investments, None, 0, "EUR", rules_at(NOW)).parts["currency"].basis
    )


def test_a_mean_step_is_rounded_up(invest):
    investments = invest(asset("loan", 90, 1, 1, issuer="X"), asset("loan", 10, 1, 2, issuer="X"))
    assert concentration_risk(investments).amount == pytest.approx(0.21 * 97)


@pytest.mark.parametrize(("owed", "a"), [([1, 0.22], 0), ([1, 0.3], 0.5)])
def test_where_both_shocks_cost_the_dearer_decides_however_small(invest, owed, a):
    investments = invest(
        asset("government_bond", 0.65, 5, currency="EUR"),
        asset("participation", 0.001, step=0, issuer="X"),
        rate=0.03,
    )
    liabilities = Liabilities(CashFlows.of([1, 30], owed), Curve.flat(0.03), {})
    assert (
        0
        < max(losses := interest_losses(investments, liabilities.outgo, liabilities.curve, rules_at(NOW)))
        < 1
    )
    assert a or min(losses) > 0
    market = market_risk(investments, liabilities, 0, "EUR", rules_at(NOW))
    assert market.amount**2 == pytest.approx(max(losses) ** 2 + 2 * a * max(losses) * 0.00022 + 0.00022**2)


def test_a_holding_of_less_than_one_unit_has_a_duration_and_moves_with_rates(invest):
    investments = invest(asset("loan", 0.5, 4, 0))
    assert spread_risk(investments).amount == pytest.approx(0.5 * 0.036)
    assert investments.with_rates_moved(1.0).value() == 0.5 / 16
