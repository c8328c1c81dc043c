"""What the functions hand to a notebook, and what they say to a slip in their input."""

import pandas as pd
import polars as pl
import pytest

from quarterclose.data.frames import ArgumentError
from quarterclose.models import alm
from quarterclose.models.refusal import Refusal

FREE = alm.Curve.flat(0)
ZEROS = [alm.CashFlows.of([years], [1]) for years in (1, 3)]


@pytest.mark.parametrize("column", [list, pd.Series, pl.Series])
def test_durations_and_redingtons_conditions_are_tables(column):
    flows = alm.CashFlows(column([1, 3]), column([50, 50]))
    assert alm.durations(flows, FREE).to_frame().row(2) == ("fisher_weil", 2, 5)
    conditions = alm.redington(alm.CashFlows.of([2], [100]), flows, FREE)
    assert conditions.to_frame().rows() == [
        ("value", 100, 100, True),
        ("duration", 200, 200, True),
        ("convexity", 400, 500, False),
    ]
    assert repr(conditions).split()[:4] == ["condition", "assets", "liabilities", "met"]


def test_markets_scenarios_and_their_risk_are_tables():
    scenarios = alm.Scenarios.of([[0.3], [-0.1]])
    assert scenarios.to_frame().rows() == [(0.5, 0.3), (0.5, -0.1)]
    assert scenarios.market.to_frame().row(0) == pytest.approx((0, 0.1, 0.2))
    assert scenarios.risk([100], 0.9).to_frame().row(0) == pytest.approx((10, 10))


def test_the_optimisers_results_are_tables():
    barbell = alm.immunise(alm.CashFlows.of([2], [100]), ZEROS, [1, 1], FREE)
    assert barbell.to_frame()["units"].to_list() == pytest.approx([50, 50])
    plan = alm.plan_portfolio(alm.Tree.grown([1], [alm.Scenarios.of([[0.3], [-0.1]])]), [100], 0, 0)
    assert plan.to_frame()["value"].to_list() == pytest.approx([100, 130, 90])
    insurer = alm.Insurer(alm.Market.of([0.1, 0.1], [0.1, 0.1]), funds=[0.5], premium=2)
    strategy = alm.chance_constrained(insurer, target=0, cash_needed=0, shortfall=0.05)
    assert dict(strategy.to_frame().rows()) == pytest.approx({"investment 0": 2, "premium 0": 2})
    assert "cost 100.00" in repr(barbell) and "is 110.00" in repr(plan) and "is 40.00%" in repr(strategy)


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        (lambda: alm.CashFlows.of([1, 2], [100]), "2 times and 1 amounts"),
        (lambda: alm.Market.of([0.1], [0.1, 0.2]), "1 means and 2 volatilities"),
        (lambda: alm.Market.of([0.1, 0.1], [0.1, 0.2], [1, 0.5]), "a row and a column for each asset"),
        (lambda: alm.Market.of([0.1, 0.1], [0.1, 0.2], [[1, 0.5], [0, 1]]), "not symmetric"),
        (lambda: alm.Scenarios.of([[0.1], [0.2]], [1.5, -0.5]), "not negative"),
        (lambda: alm.Limit("equity", [2]).rows(2), "from 0 to 1"),
        (lambda: alm.immunise(ZEROS[0], ZEROS, [1], FREE), "each of the 2 bonds"),
    ],
)
def test_figures_that_do_not_fit_together_are_refused(slip, words):
    with pytest.raises((ArgumentError, Refusal), match=words):
        slip()
