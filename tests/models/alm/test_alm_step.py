from datetime import date
from typing import get_args

import numpy as np
import polars as pl
import pytest
from scipy import stats

from quarterclose.data.period import Period
from quarterclose.data.settings import Book
from quarterclose.data.settings.alm import AlmModel, AlmSettings
from quarterclose.models.alm.step import match_assets
from quarterclose.models.reserving.tables import CASH_FLOWS
from quarterclose.models.risk.tables import AGGREGATE_LOSSES, RISK_INPUTS
from quarterclose.reports.blocks import Chart, Document
from quarterclose.reports.close import Close
from quarterclose.reports.html import compose
from quarterclose.reports.sections.risk.alm import alm_section

DAY = date(2025, 12, 31)
CURVE = pl.DataFrame({"maturity": [1.0], "rate": [0.04], "date": [DAY]})
COLUMNS = {"asset_id": str, "kind": str, "market_value": float, "nominal": float, "coupon": float}
COLUMNS |= {"coupons_a_year": int, "maturity_date": date, "expected_return": float, "volatility": float}
ASSETS = [
    ("Short", "bond", None, 400, 0.04, 1, date(2026, 12, 31), None, None),
    ("Long", "bond", 300, 300, 0.06, 2, date(2028, 6, 30), 0.05, 0.02),
    ("Bank", "cash", 100, None, None, None, None, None, None),
    ("Fund A", "equity", 150, None, None, None, None, 0.08, 0.2),
    ("Fund B", "equity", 50, None, None, None, None, 0.08, 0.1),
]
EARLIER = (
    CASH_FLOWS.of(line="a", selected=[True, True, False], years=[1.0, 2, 1], amount=[520.0, 108.16, 999])
    + RISK_INPUTS.of(line=["a", "b"], gross_premium=[500.0, 300])
    + AGGREGATE_LOSSES.of(line=["a", "b"], basis="gross", expected_profit=[25.0, -3], std=[40.0, 40])
)


def run(assets=ASSETS, curve=CURVE, **settings):
    frame = assets and pl.DataFrame(assets, schema=COLUMNS, orient="row")
    return match_assets(EARLIER, curve, frame, DAY, AlmSettings.model_validate(settings), 0)


def notes(results):
    return {row["code"]: row["message"] for row in results.named("notes").to_dicts()}


@pytest.fixture(scope="module")
def everything():
    return run(models=get_args(AlmModel), limits={"Equity": {"most": 0.25}}, draws=1000)


def test_values_gap_and_shocks_by_hand(everything):
    claims = everything.named("alm_durations").filter(side="liabilities").row(0, named=True)
    assert (claims["present_value"], claims["modified_duration"]) == pytest.approx((600, 700 / 600 / 1.04))
    gap = everything.named("alm_gap")
    assert gap["assets"].to_list() == pytest.approx([416 + 18, 18, 309])
    assert gap["cumulative_gap"].to_list() == pytest.approx([14, -76.16, 232.84])

    def long(rate):
        return np.array([9, 9, 9, 9, 309]) @ (1 + rate) ** -np.arange(0.5, 3, 0.5)

    surplus = 300 + 416 / 1.05 + 300 * long(0.05) / long(0.04) - 520 / 1.05 - 108.16 / 1.05**2
    shock = everything.named("alm_shocks").filter(shift=0.01).row(0, named=True)
    assert (shock["surplus"], shock["change"]) == pytest.approx((surplus, surplus - 400))


def test_the_value_at_risk_of_classes_is_that_of_the_holdings():
    risks = np.array([400 * 0.01, 300 * 0.02, 150 * 0.2, 50 * 0.1])
    correlation = np.kron([[0.9, -0.1], [-0.1, 0.9]], np.ones((2, 2))) + 0.1 * np.eye(4)
    expected = stats.norm.ppf(0.995, -(16 + 15 + 4 + 16), np.sqrt(risks @ correlation @ risks))
    results = run(correlations=[{"kinds": ["equity", "bond"], "value": -0.1}])
    assert results.named("alm_portfolios")["normal_var"].item() == pytest.approx(expected)


def test_the_books_scenarios_replace_the_simulated_ones():
    crash = {"probability": 0.1, "returns": {"bond, 2 to 5 years": -0.1, "bond": 0, "equity": -0.5}}
    results = run(scenarios=[crash, {"probability": 0.9}])
    assert results.named("alm_portfolios")["scenario_cvar"].item() == pytest.approx(30 + 100 - 4)


def test_a_class_overrides_its_kind_also_when_it_is_the_only_one():
    crash = {"probability": 1, "returns": {"bond, 2 to 5 years": -0.1, "bond": 0}}
    assert run(ASSETS[1:2], scenarios=[crash]).named("alm_portfolios")[
        "scenario_var"
    ].item() == pytest.approx(30)


def test_every_model_runs_and_keeps_its_promise(everything):
    assert "notes" not in [table.name for table, _ in everything]
    rows = {row["model"]: row for row in everything.named("alm_portfolios").to_dicts()}
    assert rows.keys() == {"current", *get_args(AlmModel)} - {"frontier"}
    assert everything.named("alm_allocations").filter(asset_class="equity")["share"].max() < 0.25 + 1e-6
    assert rows["minimum_variance"]["volatility"] < rows["current"]["volatility"]
    assert rows["maximum_return"]["expected_return"] > rows["current"]["expected_return"]
    assert rows["minimum_cvar"]["scenario_cvar"] < rows["current"]["scenario_cvar"]
    assert rows["immunisation"]["value"] < 600
    plan = everything.named("alm_plan")
    assert plan["payments"].to_list() == pytest.approx([0, 520, 108.16, 0])
    assert plan["floor"].to_list() == pytest.approx([600, 104, 0, 0])
    assert everything.named("alm_underwriting")["chosen_premium"].to_list() == pytest.approx([560, 240])
    assert rows["chance_constrained"]["value"] == pytest.approx(400 + 560 * 600 / 500)


def test_the_section_shows_every_model(everything):
    close = Close(Book(), Period(2025, 4), 1, ("a", "b"), everything)
    assert sum(isinstance(block, Chart) for block in alm_section(close)) == 4
    html = compose(Document("x", "X", [alm_section]), close).html
    assert all(text in html for text in ("Cheapest immunising", "in year 2", "Quasi-modified convexity"))


@pytest.mark.parametrize(
    ("row", "code"),
    [
        (("X", "bond", 100, 100, 3.5, 1, date(2030, 1, 1), None, None), "bad_assets"),
        (("X", "equity", None, None, None, None, None, 0.1, 0.1), "bad_assets"),
        (("X", "bond", 100, 100, 0.03, 1, DAY, None, None), "matured"),
        (("X", "bond", 98.5, 1e6, 0.03, 1, date(2030, 1, 1), None, None), "odd_price"),
        (("X", "bond", 100, None, None, None, None, 0.03, 0.05), "no_terms"),
        (("X", None, 100, None, None, None, None, None, None), "no_returns"),
    ],
)
def test_a_doubtful_asset_is_named(row, code):
    assert notes(run([*ASSETS, row]))[code].endswith(": X.")


def test_what_cannot_run_is_named_and_the_rest_goes_on():
    assert list(notes(run(curve=None))) == ["no_curve"]
    assert list(notes(run(curve=CURVE.with_columns(date=date(2026, 3, 31))))) == ["curve_date"]
    assert run(None).named("alm_durations")["side"].to_list() == ["liabilities"]
    assert "Did you mean 'equity'" in notes(run(models=["kataoka"], limits={"equty": {}}))["unknown_class"]
    results = run(models=["minimum_cvar", "expected_utility"], target_return=0.5, draws=200)
    assert "at least 50.00%" in notes(results)["infeasible"]
    assert results.named("alm_portfolios")["model"].to_list() == ["current", "expected_utility"]
    assert run(ASSETS[2:]).named("alm_shocks")["assets"].unique().to_list() == [300]
