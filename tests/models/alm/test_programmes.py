"""Examples and exercises are those of Komáromi (2009), chapter 7, recomputed without its rounding."""

from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from quarterclose.models.alm import portfolios
from quarterclose.models.alm.immunisation import Floor, immunise
from quarterclose.models.alm.market import Market, Scenarios
from quarterclose.models.alm.programme import Limit
from quarterclose.models.alm.scenario_portfolios import expected_utility, minimum_cvar
from quarterclose.models.alm.scenario_tree import Tree, matching_branches, plan_portfolio
from quarterclose.models.alm.sensitivity import CashFlows, durations, redington
from quarterclose.models.alm.underwriting import Insurer, chance_constrained
from quarterclose.models.curve import Curve
from quarterclose.models.refusal import Refusal

GAMBLE = Scenarios.of([[2, 0.2], [0, 0.2], [-1, 0.2]], [0.3, 0.4, 0.3])
THREE = Market.of([0.03, 0.05, 0.08], [0.05, 0.1, 0.2], 0.2)


def test_exercise_7_1():
    found = durations(CashFlows.of([1, 2, 3], [1.29, 0.05, 1.05]), Curve.of([1, 2, 3], [0.11, 0.1, 0.09]))
    assert astuple(found.fisher_weil) == pytest.approx((1.825560, 4.281727), abs=1e-6)


@given(st.lists(st.floats(1, 100), min_size=3, max_size=3))
def test_each_measure_is_the_derivative_of_its_own_value(amounts):
    times, spot, step = np.array([0.5, 3, 10]), np.array([0.01, 0.03, 0.04]), 1e-4
    found = durations(CashFlows.of(times, amounts), Curve.of(times, spot))
    values = {
        "macaulay": lambda s: np.exp(-times * (np.log1p(found.flat_yield) + s)),
        "modified": lambda s: (1 + found.flat_yield + s) ** -times,
        "fisher_weil": lambda s: np.exp(-times * (np.log1p(spot) + s)),
        "quasi_modified": lambda s: (1 + spot + s) ** -times,
    }
    for name, discount in values.items():
        down, flat, up = (discount(shift) @ amounts / found.present_value for shift in (-step, 0, step))
        derivatives = ((down - up) / 2 / step, (down + up - 2 * flat) / step**2)
        assert (1, *astuple(getattr(found, name))) == pytest.approx((flat, *derivatives), rel=1e-5)


def test_a_barbell_immunises_a_bullet_and_not_the_reverse():
    barbell, bullet = CashFlows.of([1, 3], [50 / 1.05, 50 * 1.05]), CashFlows.of([2], [100])
    assert [each.met for each in redington(barbell, bullet, Curve.flat(0.05))] == [True, True, True]
    assert [each.met for each in redington(bullet, barbell, Curve.flat(0.05))] == [True, True, False]


def example_7_1(amount):
    years = np.arange(1, 5)
    curve = Curve.of(years, np.array([0.901, 0.826, 0.772, 0.735]) ** (-1 / years) - 1)
    bonds = [CashFlows.of(years, each) for each in ([0.05, 0.05, 1.05, 0], [0, 0, 0, 1.24], [0.1, 1, 0, 0])]
    later = Market.of(
        [1.15, 1.1, 1.2], [0.01, 0.025, 0.02], [[1, -0.1, 0.1], [-0.1, 1, -0.01], [0.1, -0.01, 1]]
    )
    return immunise(CashFlows.of([2], [100]), bonds, [0.9, 0.94, 0.91], curve, Floor(later, amount, 0.9))


def test_example_7_1():
    found = example_7_1(100)
    assert [*found.units, found.cost] == pytest.approx([9.5153, 0, 80.8484, 82.1358], abs=1e-4)


def test_a_floor_out_of_reach_is_named():
    with pytest.raises(Refusal, match=r"this requirement: a later value of at least 120 with probability 90"):
        example_7_1(120)


def test_example_7_2():
    market = Market.of([1.1, 1.15], [0.5, 0.4], 0.5)
    shares = portfolios.kataoka(market, 0.95)
    assert (shares[0], -market.risk(shares, 0.95).value_at_risk) == pytest.approx(
        (0.230882, 0.515387), abs=1e-5
    )


@pytest.mark.parametrize(
    ("choose", "parameter", "risky"),
    [
        (portfolios.minimum_variance, 0.25, 0.5),
        (portfolios.maximum_return, 0.3**0.5, 0.461266),
        (portfolios.mean_variance, 1, 0.1 / 2.82),
        (portfolios.mean_deviation, 0.08, 1),
        (portfolios.mean_deviation, 0.09, 0),
        (portfolios.safety_first, 0.25, 1),
        (portfolios.kataoka, 0.95, 0),
    ],
)
def test_example_7_3(choose, parameter, risky):
    assert choose(GAMBLE.market, parameter) == pytest.approx([risky, 1 - risky], abs=1e-6)


def test_expected_utility():
    assert expected_utility(GAMBLE)[0] == pytest.approx(0.089024, abs=1e-6)
    # With two outcomes the marginal utilities balance at (1 + 0.3 x) / (1 - 0.2 x) = 1.5 ** (1 / 4).
    odds = 1.5**0.25
    found = expected_utility(Scenarios.of([[0.3, 0], [-0.2, 0]]), 4)
    assert found[0] == pytest.approx((odds - 1) / (0.3 + 0.2 * odds), abs=1e-6)


def test_the_frontier_and_safety_first_have_mertons_closed_forms():
    inverse, mean = np.linalg.inv(THREE.covariance), THREE.mean
    a, b, c = inverse.sum(), inverse.sum(axis=0) @ mean, mean @ inverse @ mean
    frontier = portfolios.efficient_frontier(THREE, 5)
    assert frontier[0] == pytest.approx(inverse.sum(axis=0) / a, abs=1e-4)
    assert frontier[-1] == pytest.approx([0, 0, 1])
    level = mean @ frontier[1]
    assert THREE.volatility(frontier[1]) ** 2 == pytest.approx(
        (a * level**2 - 2 * b * level + c) / (a * c - b**2)
    )
    tangent = inverse @ (mean - 0.01)
    assert portfolios.safety_first(THREE, 0.01) == pytest.approx(tangent / tangent.sum(), abs=1e-4)


@pytest.mark.parametrize("solver", ["cone", "linear"])
def test_only_the_requirements_that_clash_are_named(solver):
    limits = [Limit("shares", [2], most=0.1), Limit("bills", [0], most=0.9)]
    with pytest.raises(Refusal) as refused:
        if solver == "cone":
            portfolios.minimum_variance(THREE, 0.07, limits)
        else:
            minimum_cvar(matching_branches(THREE), 0.5, 0.07, limits)
    assert str(refused.value).endswith(
        "together: shares between 0% and 10%; an expected return of at least 7.00%."
    )


def test_value_at_risk_and_cvar():
    loss = stats.norm(-8, 20)
    expected = (loss.ppf(0.99), loss.expect(lb=loss.ppf(0.99), conditional=True))
    assert astuple(THREE.risk([0, 0, 100], 0.99)) == pytest.approx(expected)
    assert astuple(GAMBLE.risk([100, 0], 0.6)) == pytest.approx((0, 100 * 0.3 / 0.4))
    assert astuple(GAMBLE.risk([100, 0], 0.7)) == pytest.approx((0, 100))


def test_the_least_cvar_beats_a_fine_grid():
    scenarios = Market.of([0.04, 0.05], [0.1, 0.15], -0.3).simulated(300)
    least = scenarios.risk(minimum_cvar(scenarios, 0.9), 0.9).cvar
    grid = min(scenarios.risk([share, 1 - share], 0.9).cvar for share in np.linspace(0, 1, 501))
    assert grid - 1e-4 < least <= grid + 1e-9


def test_scenarios_keep_the_markets_moments():
    assert matching_branches(THREE).market.covariance == pytest.approx(THREE.covariance)
    assert THREE.simulated(200_000).market.covariance == pytest.approx(THREE.covariance, rel=0.05)
    with pytest.raises(Refusal, match="contradict"):
        Market.of([0, 0, 0], [1, 1, 1], -0.9)


def test_example_7_4():
    tree = Tree.grown([10, 20], [Scenarios.of([[0, 0], [0.1, 0], [0.2, 0.1]], [0.5, 0.25, 0.25])])
    # Three units of the second asset for each of the first are six sevenths of the value.
    plan = plan_portfolio(tree, [0, 0], [-5000, 10], [0, 0.05], limits=[Limit("second", [1], least=6 / 7)])
    assert plan.holdings[0] == pytest.approx([71.4286, 214.2857], abs=1e-4)
    assert plan.expected_final_value == pytest.approx(5150.188, abs=1e-3)


def test_a_plan_cannot_see_the_future():
    """A fair bet beside cash at 1% is worth taking only to one who knows the outcome."""
    tree = Tree.grown([1, 1], [Scenarios.of([[0.5, 0.01], [-0.5, 0.01]])] * 3)
    assert plan_portfolio(tree, [0, 100], 0, 0).expected_final_value == pytest.approx(100 * 1.01**3)
    with pytest.raises(Refusal, match="a value of at least 105 at stage 2"):
        plan_portfolio(tree, [0, 100], 0, 0, floors=[0, 0, 105, 0])


@pytest.mark.parametrize(("target", "cash"), [(0.1, 0.5), (0.16, 0.5), (0.0, 1.07)])
def test_example_7_5_against_a_search_over_its_one_free_amount(target, cash):
    market = Market.of([0.12, 0.15, 0.18], [0.1, 0.05, 0.06])
    second = np.linspace(0, 0.18, 18_001)
    amounts = np.column_stack([1 + 0.5 * second + 0.6 * (0.18 - second), second, 0.18 - second])
    mean, deviation = amounts @ market.mean, np.sqrt(amounts**2 @ [0.01, 0.0025, 0.0036])
    liquid = amounts[:, 0] + mean + stats.norm.ppf(0.05) * deviation >= cash
    chances = stats.norm.sf(target, mean, deviation) * liquid
    found = chance_constrained(Insurer(market, [0.5, 0.6], 0.18), target, cash, 0.05)
    assert found.probability == pytest.approx(chances.max())
    assert [*found.investments, *found.premiums] == pytest.approx(amounts[chances.argmax()], abs=1e-3)


@pytest.mark.parametrize(("target", "cash", "named"), [(0.5, 0.5, "above 50.00%"), (0.1, 2, "cash of 2.00")])
def test_an_insurer_that_asks_too_much_is_told_what(target, cash, named):
    insurer = Insurer(Market.of([0.12, 0.15, 0.18], [0.1, 0.05, 0.06]), [0.5, 0.6], 0.18)
    with pytest.raises(Refusal, match=f"this requirement: .*{named}"):
        chance_constrained(insurer, target, cash, 0.05)
