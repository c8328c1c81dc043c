"""Capital and its cover, for lines whose claims all cost the same, so that the year is a Poisson count."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from quarterclose.data.results import NOTES, Results
from quarterclose.data.settings.reinsurance import Treaty
from quarterclose.data.settings.risk import LineRisk, RiskSettings
from quarterclose.models import risk
from quarterclose.models.reinsurance.programme import Account
from quarterclose.models.risk import tables
from quarterclose.models.risk.book import assess_book
from quarterclose.models.risk.programme_tables import (
    programme_table,
    programmes,
    refund_table,
    retention_table,
)
from quarterclose.models.risk.step import assess_line
from quarterclose.models.risk.summary import distribution_tables, year_figures

from ..worked_book import working
from .tariffs import flat_tariff

N = np.arange(60)
P = stats.poisson(4).pmf(N)  # its 99.5% point is 10
HALF = {"kind": "quota_share", "share": 0.5, "commission": 0.1}


def agrees(rows, rel=1e-6, **expected):
    near = {name: None if x is None else pytest.approx(x, rel=rel, abs=1e-9) for name, x in expected.items()}
    assert rows.select(list(expected)).to_dicts() == [near]


def assess(line, treaties=(), **settings):
    """Four claims of 0.1 are forecast."""
    forecast = flat_tariff(line.name, None, exposure=1, claims=4, severity=0.1)
    own = [Treaty(name=f"T{at}", lines=[line.name], **terms) for at, terms in enumerate(treaties)]
    brief = {
        "severity": "empirical",
        "cross_checks": [],
        "horizon": 1,
        "principles": {"show": [], "utilities": []},
    }
    return assess_line(line, forecast, own, LineRisk(**brief | settings), 0)


@pytest.fixture
def line(read_line):
    """It has no premium, unless the settings state one."""
    policies = "policy_id,line,start_date,end_date\nA,fire,2023-01-01,2023-12-31"
    return read_line("2023Q4", policies=policies, claims="policy_id,accident_date,paid\nA,2023-02-01,7")


@pytest.mark.parametrize(("stated", "capital"), [(None, 0.3), (0.22, 0.22)])
def test_a_lines_capital_gross_and_net(line, stated, capital):
    results = assess(line, [HALF], premium=0.7, expense_ratio=0.1, capital=stated)
    years = results[tables.AGGREGATE_LOSSES]
    tail = 1 + 0.1 * P @ np.maximum(N - 10, 0) / 0.005
    for basis, share, premium in ("gross", 1, 0.63), ("net", 0.5, 0.63 - 0.315):
        shares = {
            "mean": 0.4,
            "std": 0.2,
            "value_at_risk": 1,
            "tail_value_at_risk": tail,
            "unexpected_loss": 0.6,
        }
        agrees(years.filter(basis=basis), **{name: share * amount for name, amount in shares.items()})
        agrees(
            years.filter(basis=basis),
            expected_profit=premium - 0.4 * share,
            capital=share - premium,
            draws=None,
        )
        agrees(results[tables.RUIN].filter(basis=basis), capital=capital, loading=premium / (0.4 * share) - 1)
    agrees(results[tables.PROGRAMMES].filter(programme="In force"), net_cost=0.115, relief=0.3)
    assert "grid_off" not in results[NOTES]["code"]


def test_growth_in_the_worked_book_raises_premium_and_claims_alike(worked_snapshot):
    # Both policies of 2024 are in force. Next year has five claims of 100, and twelve at the 99.5% point.
    line = worked_snapshot.line("shops")
    forecast = flat_tariff("shops", None, claims=4, severity=300)
    settings = LineRisk(
        severity="empirical",
        largest_claim=100,
        growth=0.25,
        parameter_uncertainty=False,
        expense_ratio=0.2,
        horizon=1,
        cross_checks=[],
        principles={"show": [], "utilities": []},
    )
    years = assess_line(line, forecast, (), settings, 0)[tables.AGGREGATE_LOSSES]
    premium = 1.25 * 0.8 * working.shops.written
    agrees(years.filter(basis="net"), mean=500, premium=premium, capital=12 * 100 - premium)


STOP = {"kind": "stop_loss", "retention": 9, "premium": 1}


@pytest.mark.parametrize(
    ("treaties", "mean", "notes"),
    [
        ([HALF | {"end": "2023-12-31"}], 0.4, [("warning", "treaty_expired")]),
        ([HALF | {"end": "2023-12-31"}, HALF | {"start": "2024-01-01", "share": 0.25}], 0.3, []),
        ([HALF | {"end": "2024-01-01"}, HALF | {"start": "2024-01-02"}], 0.2, [("info", "treaty_later")]),
        (
            [HALF, STOP | {"end": "2024-12-30"}, HALF | {"start": "2024-12-31"}],
            0.2,
            [("warning", "treaty_later")],
        ),
        ([HALF | {"start": "2025-01-01"}], 0.4, []),
        ([{"kind": "surplus", "retention": 1}], None, [("skipped", "no_sum_insured")]),
    ],
)
def test_next_year_is_net_of_the_treaties_in_force_on_its_first_day(line, treaties, mean, notes):
    results = assess(line, treaties)
    assert results[tables.AGGREGATE_LOSSES].filter(basis="net")["mean"].to_list() == pytest.approx(
        [mean] if mean else []
    )
    about_treaties = results[NOTES].filter(pl.col("code").str.contains("treaty|insured"))
    assert about_treaties["level", "code"].rows() == notes


ACCOUNT = (stats.poisson(4), risk.discrete([0.1]), 0.6)


@pytest.mark.parametrize(("capital", "best"), [(None, 0), (0.3, 1), (0.01, 0)])
def test_the_best_programme_is_the_most_valuable_that_the_capital_bears(capital, best):
    # The layer takes 0.02 of the 0.05 that the quota share leaves, at 1.5 times its mean.
    treaties = [HALF, {"kind": "excess_of_loss", "retention": 0.03}]
    settings = LineRisk(capital=capital, programmes=[{"name": "Both", "treaties": treaties}])
    options, no_cases = (
        programmes(Account(*ACCOUNT), None, settings, 0),
        Results()[tables.PROGRAMME_SENSITIVITIES],
    )
    rows = programme_table("fire", *options, no_cases, settings)[tables.PROGRAMMES]
    agrees(rows[0], price=0, price_assumed=False, capital=0.4, value=0)
    agrees(
        rows[1],
        price=0.39,
        price_assumed=True,
        recoveries=0.28,
        net_cost=0.11,
        expected_profit=0.09,
        draws=None,
    )
    agrees(
        rows[1], value_at_risk=0.3, capital=0.09, unexpected_loss=0.18, relief=0.42, value=0.06 * 0.42 - 0.11
    )
    assert rows["best"].arg_true().to_list() == [best]


def test_each_retentions_price_and_capital():
    # All claims are of one size, so the only retention to try is that, and it needs no cover.
    rows = retention_table("fire", Account(*ACCOUNT), LineRisk())[tables.RETENTIONS]
    agrees(rows, retention=0.1, price=0, capital=0.4, unexpected_loss=0.6, supported=False)


def test_a_refund_and_what_it_leaves():
    refund = P @ np.maximum(0.33 - 0.1 * N, 0)
    rows = refund_table("fire", Account(*ACCOUNT), [0.55])[tables.REFUNDS]
    agrees(rows, probability=P[:4].sum(), expected_refund=refund, left_for_expenses=0.2 - refund)


def modelled(name, mean, premium, net=1.0, confidence=0.995):
    """A line whose year is exponential, and of which it keeps the share `net`."""
    results = Results()
    for basis, share in ("gross", 1), ("net", net):
        total = risk.as_loss(stats.expon(scale=share * mean))
        figures = year_figures(total, share * mean, share * premium, confidence)
        results += tables.AGGREGATE_LOSSES.of(line=name, basis=basis, **figures) + distribution_tables(
            name, basis, total
        )
    return results


def test_quantiles_by_return_period():
    rows = modelled("a", 0.01, 1)[tables.LOSS_QUANTILES].filter(basis="gross")
    periods = np.array([2, 5, 10, 20, 50, 100, 200, 500, 1000])
    assert (
        pytest.approx(
            np.array([periods, 0.01 * np.log(periods), 0.01 * (1 + np.log(periods)), 0.01 / periods]),
            rel=1e-4,
        )
        == rows["return_period", "value_at_risk", "tail_value_at_risk", "stop_loss_premium"].to_numpy().T
    )


def test_the_books_capital_and_its_cover():
    lines = modelled("a", 0.01, 0.015, net=0.5) + modelled("b", 0.01, 0.015)
    settings = RiskSettings(total_capital=0.06, correlation=0, horizon=2)
    results = assess_book(lines, settings, ["a", "b", "c"], 0)
    rows, alone = results[tables.BOOK_RISK], 0.01 * np.log(200)
    together = stats.gamma(2, scale=0.01)
    for dependence, worst in ("stated", together.ppf(0.995)), ("comonotonic", 2 * alone):
        own = rows.filter(basis="gross", dependence=dependence)
        agrees(
            own, lines=2, lines_missing=1, mean=0.02, premium=0.03, expected_profit=0.01, capital_held=0.06
        )
        agrees(
            own, 1e-3, unexpected_loss=worst - 0.02, capital=worst - 0.03, capital_cover=0.06 / (worst - 0.03)
        )
        agrees(own, 1e-3, diversification=2 * alone - worst)
    agrees(
        rows.filter(basis="net", dependence="comonotonic"), 1e-3, value_at_risk=1.5 * alone, premium=0.0225
    )
    ruin = results[tables.RUIN_BY_YEAR].filter(basis="gross")
    assert ruin["year"].to_list() == [1, 2]
    assert ruin["probability"][0] == pytest.approx(together.sf(0.09), rel=0.01)


@pytest.mark.parametrize(
    ("confidence", "held", "cover"),
    [(0.995, 0.1, 0.1 / (0.01 * np.log(200) - 0.015)), (0.5, 0.1, None), (0.995, None, None)],
)
def test_a_book_of_one_line_is_that_line_at_the_books_confidence(confidence, held, cover):
    settings = RiskSettings(total_capital=held, confidence=confidence, horizon=1)
    results = assess_book(modelled("a", 0.01, 0.015), settings, ["a"], 0)
    rows = results[tables.BOOK_RISK]
    assert rows["basis", "dependence"].rows() == [("gross", "stated"), ("net", "stated")]
    agrees(
        rows[1], 1e-3, value_at_risk=-0.01 * np.log(1 - confidence), capital_cover=cover, diversification=0
    )
    assert (tables.RUIN_BY_YEAR in results) == bool(held)


def test_what_lies_beyond_a_lines_curve_keeps_its_mean():
    # Half of the years cost 0.2, and a quarter lie evenly from there to 0.4. The rest cost 0.8 on average.
    curve = tables.LOSS_CURVES.of(
        line="a", basis="gross", exceedance=[0.5, 0.25], loss=[0.2, 0.4], stop_loss_premium=[0.175, 0.1]
    )
    year = tables.AGGREGATE_LOSSES.of(
        line="a", basis="gross", confidence=0.9, mean=0.375, std=0.25, premium=0.3
    )
    results = assess_book(curve + year, RiskSettings(), ["a"], 0)
    agrees(
        results[tables.BOOK_RISK][0],
        1e-3,
        std=(0.5 * 0.04 + 0.25 * (0.09 + 0.04 / 12) + 0.25 * 0.64 - 0.375**2) ** 0.5,
    )
    quantiles = results[tables.LOSS_QUANTILES]
    agrees(quantiles.filter(return_period=2), value_at_risk=0.2, stop_loss_premium=0.175)
    agrees(quantiles.filter(return_period=10), value_at_risk=0.8, stop_loss_premium=0)


@pytest.mark.parametrize("dependence", [{"correlation": 1}, {"correlation": 0, "degrees_of_freedom": 1}])
def test_dependence_takes_away_diversification(dependence):
    lines = modelled("a", 0.01, 0.015) + modelled("b", 0.01, 0.015)
    rows = assess_book(lines, RiskSettings(draws=5000, **dependence), ["a", "b"], 0)[tables.BOOK_RISK]
    stated, independent, comonotonic = rows.filter(basis="gross")["value_at_risk"]
    assert 1.1 * independent < stated < 1.01 * comonotonic


def test_a_book_that_cedes_everything_needs_no_capital():
    curve = tables.LOSS_CURVES.of(
        line="a", basis="gross", exceedance=[0.5, 0.25], loss=0, stop_loss_premium=0
    )
    year = tables.AGGREGATE_LOSSES.of(line="a", basis="gross", confidence=0.9, mean=0, premium=0)
    agrees(
        assess_book(curve + year, RiskSettings(), ["a"], 0)[tables.BOOK_RISK][0],
        value_at_risk=0,
        tail_value_at_risk=0,
        capital=0,
    )


def test_a_loss_that_only_the_curves_last_point_shows_keeps_its_tail():
    points = {"exceedance": [0.5, 0.25], "loss": [0, 0.4], "stop_loss_premium": [0.25, 0.1]}
    year = tables.AGGREGATE_LOSSES.of(line="a", basis="gross", confidence=0.9, mean=0.25, premium=0.3)
    results = assess_book(
        tables.LOSS_CURVES.of(line="a", basis="gross", **points) + year, RiskSettings(), ["a"], 0
    )
    agrees(results[tables.BOOK_RISK][0], value_at_risk=0.8, capital=0.5)


LAYER = {"kind": "excess_of_loss", "retention": 9, "premium": 0.1}
HAIL = {"name": "Hail", "return_period": 50, "loss": 2}


@pytest.mark.parametrize(
    ("terms", "catastrophes", "codes"),
    [
        ({}, [], []),
        (
            {"indexation": {"rate": 0.03}, "basis": "risks_attaching"},
            [HAIL],
            ["indexation_left_out", "taken_as_losses_occurring"],
        ),
        ({"per": "event"}, [], ["no_catastrophes"]),
        ({"per": "event"}, [HAIL], []),
    ],
)
def test_terms_that_next_year_cannot_follow_are_named(line, terms, catastrophes, codes):
    results = assess(line, [LAYER | terms], catastrophes=catastrophes, parameter_uncertainty=False)
    assert (
        results[NOTES].filter(pl.col("message").str.starts_with("Next year takes"))["code"].to_list() == codes
    )
    assert results[tables.CATASTROPHES]["expected_cost"].to_list() == [0.04] * len(catastrophes)
    agrees(results[tables.AGGREGATE_LOSSES][0], mean=0.4 + 0.04 * len(catastrophes))


@pytest.mark.parametrize(("share", "compared"), [(0.3, 0.3), (0.995, 0.1)])
def test_the_variance_optimal_covers_take_the_share_in_force_or_else_a_tenth(line, share, compared):
    results = assess(line, [HALF | {"share": share}], premium=0.7, parameter_uncertainty=False)
    agrees(results[tables.VARIANCE_OPTIMAL][0], ceded_share=compared)
    agrees(results[tables.AGGREGATE_LOSSES].filter(basis="net"), net_premium=0.7 * (1 - share))


@pytest.mark.parametrize(("lines", "warned"), [("a", False), ("ab", True)])
def test_a_scenario_that_lines_share_is_warned_of(lines, warned):
    results = assess_book(
        tables.CATASTROPHES.of(line=list(lines), scenario="Hail"), RiskSettings(), ["a", "b"], 0
    )
    assert ("scenario_shared" in results[NOTES]["code"]) == warned


@pytest.mark.parametrize("always_best", [True, False])
def test_only_a_programme_that_is_best_in_every_case_is_recommended(always_best):
    settings = LineRisk(programmes=[{"name": "Half", "treaties": [HALF]}])
    options, _ = programmes(Account(*ACCOUNT), None, settings, 0)
    cases = tables.PROGRAMME_SENSITIVITIES.of(
        programme=["No cover", "No cover", "Half"], value=[0, 0.5, 1], best=[True, always_best, True]
    )[tables.PROGRAMME_SENSITIVITIES]
    rows = programme_table("fire", options, {"Refused": "Why"}, cases, settings)[tables.PROGRAMMES]
    assert rows["best", "recommended", "lowest_value", "highest_value"].rows() == [
        (True, always_best, 0, 0.5),
        (False, False, 1, 1),
        (False, False, None, None),
    ]
