"""The whole position of a book whose provisions are given outright. Rates are nil.

Other motor has 1,000 of claims, paid in six months, of which a reinsurer owes 200. It earns no premium.
"""

from dataclasses import replace
from datetime import date
from math import hypot, sqrt

import polars as pl
import pytest

from quarterclose.data.results import NOTES, Results, Stored
from quarterclose.data.settings.reinsurance import Treaty
from quarterclose.data.settings.solvency import SolvencySettings
from quarterclose.models.curve import Curve
from quarterclose.models.solvency import tables
from quarterclose.models.solvency.book import assess_solvency
from quarterclose.models.solvency.capital import SegmentRisk
from quarterclose.models.solvency.position.change import explain_ratio
from quarterclose.models.solvency.position.position import Position

from ..conftest import asset, asset_rows, item_rows
from ..test_requirements import VOLUMES

DAY = date(2024, 12, 31)
ASSETS = (
    asset("government_bond", 900, 2, currency="EUR"),
    asset("foreign_government_bond", 100, 1, 0, issuer="Lilliput"),
    asset("participation", 10),
    asset("property", 40),
    asset("cash", 300, step=2),
)
ITEMS = (("other_receivables", 80), ("other_payables", 30), ("subordinated_liabilities", 20, 2))


def provided(name="x", claims=1000.0, premium=0.0, **exposures):
    ceded = 0.2 * claims
    parts = {
        "claims_gross": claims,
        "claims_ceded": ceded,
        "claims_recoverable": ceded,
        "claims_net": claims - ceded,
    }
    parts |= {"premium_gross": premium, "premium_net": premium, "premium_recoverable": 0, "premium_ceded": 0}
    nil = dict.fromkeys((*VOLUMES, "net_earned_later", "future_business", "gross_written_last"), 0.0)
    left = {
        "net_claims": claims - ceded,
        "recoveries": ceded,
        "best_estimate": claims,
        "net_best_estimate": 1,
    }
    owed = {"claims_recoverable": ceded, "recoverable": ceded, "ceded_premium": 0}
    return Results.gather(
        [
            tables.BEST_ESTIMATE_PARTS.of(line=name, claims_default=0, premium_default=0, **parts),
            tables.ACCOUNTS.of(line=name, non_proportional=False, **nil),
            tables.PROVISION_CASH_FLOWS.of(
                line=name, provision="claims", years=0.5, benefits=claims, recoveries=ceded
            ),
            tables.PROVISION_CASH_FLOWS.of(
                line=name, provision="premium", years=0.5, benefits=premium, recoveries=0
            )
            if premium
            else Results(),
            tables.RUN_OFF.of(line=name, year=0, gross_to_earn=0, net_to_earn=0, **left),
            tables.LINE_EXPOSURES.of(
                line=name, **{"policies": 0, "refund": 0, "ceded_refund": 0} | exposures
            ),
            tables.TREATY_RECOVERABLES.of(
                line=name, treaty="T", reinsurer="Re", credit_quality_step=2, **owed
            ),
        ]
    )


def assess(
    lines=None, numbers=(5,), assets=ASSETS, items=ITEMS, day=DAY, treaties=(), previous=None, **given
):
    lines, settings = lines or provided(), {"natural_catastrophe": 0, "euro_rate": 1e-4} | given
    return assess_solvency(
        lines,
        list(zip(lines[tables.ACCOUNTS]["line"], numbers, strict=True)),
        SolvencySettings(**settings),
        pl.DataFrame({"maturity": [1.0], "rate": [0.0], "date": [day]}),
        *(day, 12, "EUR"),
        assets=assets and asset_rows(*assets),
        other_items=items and item_rows(*items),
        treaties=treaties,
        previous=previous and Stored(date(2024, 9, 30), previous),
    )


def both(a, b, correlation):
    return sqrt(a * a + b * b + 2 * correlation * a * b)


def default_risk(*losses):
    """Of names that each default with a probability of 0.05%, and of the receivables."""
    p = 0.0005
    variance = p * (1 - p) / (2.5 - p) * ((1 - p) * sum(losses) ** 2 + 1.5 * hypot(*losses) ** 2)
    return both(3 * sqrt(variance), 0.15 * 80, 0.75)


def scr(market, default, net=800, gross=1000):
    non_life = 3 * 0.08 * net
    return (
        sqrt(both(non_life, default, 0.5) ** 2 + market**2 + 0.5 * market * (non_life + default))
        + 0.03 * gross
    )


# Rates rise by a point. Without its reinsurer, reserve risk would be 3 x 8% x 200 higher.
INTEREST = 900 * (1 - 1.01**-2) + 100 * (1 - 1 / 1.01) - 800 * (1 - 1.01**-0.5)
MARKET = hypot(INTEREST, both(2.2, 10, 0.75))
REINSURER = 0.5 * (200 + 0.5 * 48)
DEFAULT = default_risk(REINSURER, 300)
SCR, MARGIN = scr(MARKET, DEFAULT), 0.06 * scr(0, default_risk(REINSURER))
EXCESS = 1350 + 200 + 80 - 1000 - MARGIN - 50


@pytest.fixture(scope="module")
def today():
    return assess()


def figures(results, *names):
    return pytest.approx(results[tables.CAPITAL].select(names).row(0))


def test_the_modules_and_the_ratios_are_worked_out(today):
    assert figures(today, "market", "default", "catastrophe", "lapse", "scr") == (MARKET, DEFAULT, 0, 0, SCR)
    assert figures(today, "scr_ratio", "mcr", "mcr_ratio") == ((EXCESS + 20) / SCR, 270, (EXCESS + 20) / 270)
    parts = today[tables.SUBMODULES].filter(module="market")
    assert parts["charge"].to_list() == pytest.approx([INTEREST, 2.2, 10, 0, 0, 0, MARKET])
    assert parts["basis"][0] == "A rise in rates costs more than a fall."
    assert "missing" not in today[tables.SOLVENCY_INPUTS].filter(input="own_funds")["state"]
    assert today[NOTES].filter(level="warning").is_empty()


def test_the_balance_sheet(today):
    sheet = dict(today[tables.BALANCE_SHEET].filter(pl.col("amount") != 0)["item", "amount"].rows())
    assets = {"property": 40, "participations": 10, "government_bonds": 1000, "cash": 300}
    assets |= {"non_life_recoverables": 200, "other_receivables": 80}
    debts = {"non_life_best_estimate": 1000, "non_life_risk_margin": MARGIN}
    debts |= {"other_payables": 30, "subordinated_liabilities": 20}
    totals = {"total_assets": 1630, "total_liabilities": 1050 + MARGIN, "excess_of_assets": EXCESS}
    assert sheet == pytest.approx(assets | debts | totals)
    funds = today[tables.OWN_FUNDS].filter(item="eligible_for_scr").drop("item")
    assert funds.row(0) == pytest.approx((EXCESS + 20, EXCESS, 0, 20, 0))


def test_health_has_rows_and_lapses_of_its_own():
    results = assess(provided() + provided("y", 100, 30, refund=80), (5, 1), health_catastrophe=0)
    sheet = dict(results[tables.BALANCE_SHEET]["item", "amount"].rows())
    assert [sheet[f"{kind}_best_estimate"] for kind in ("non_life", "health")] == [1000, 130]
    assert figures(results, "lapse", "health_lapse") == (0, 20)
    saved = 48 + hypot(3 * 0.057 * 100, 20) - hypot(3 * 0.057 * 80, 20)
    assert figures(results, "default") == (default_risk(0.5 * (220 + 0.5 * saved), 300),)
    assert figures(assess(numbers=(1,)), "catastrophe", "lapse", "health_catastrophe") == (0, 0, None)


@pytest.mark.parametrize(("end", "net"), [(None, 150), (date(2025, 1, 1), 150), (DAY, 600)])
def test_a_reinsurers_default_costs_the_catastrophe_and_premium_cover_that_goes_on(end, net):
    treaty = Treaty(name="T", lines=["x"], kind="quota_share", share=0.75, end=end)
    lines = provided(policies=1, high_limits=0)
    owed = lines[tables.TREATY_RECOVERABLES].with_columns(ceded_premium=500.0)
    lines = Results(dict(iter(lines)) | {tables.TREATY_RECOVERABLES: owed})
    results = assess(lines, (4,), treaties=[treaty])
    saved = both(3 * both(0.08 * 500, 90, 0.5), 600, 0.25) - both(3 * 72, net, 0.25)
    assert figures(results, "catastrophe", "default") == (net, default_risk(0.5 * (200 + 0.5 * saved), 300))


def test_provisions_in_a_foreign_currency_are_an_open_position():
    owed = tables.PROVISION_CURRENCIES.of(line=["x", "y"], currency="USD", net_best_estimate=[30, 10])
    assert assess(provided() + owed)[tables.SUBMODULES].filter(submodule="currency")["charge"].item() == 10


def test_a_supplied_figure_wins_and_the_computed_one_stands_beside_it():
    results = assess(market=50, own_funds=700)
    assert figures(results, "market", "scr_ratio") == (50, 700 / scr(50, DEFAULT))
    inputs = results[tables.SOLVENCY_INPUTS].filter(pl.col("input").is_in(["market", "own_funds"]))
    assert inputs["computed"].to_list() == pytest.approx([MARKET, EXCESS + 20])
    stressed = results[tables.STRESSES].filter(stress="Property down 25%")
    assert stressed["own_funds", "scr"].row(0) == pytest.approx((690, scr(50, DEFAULT)))


@pytest.mark.parametrize(
    ("missing", "source", "market"), [("assets", "assets", None), ("items", "other_items", MARKET)]
)
def test_a_missing_source_leaves_its_figures_empty_and_is_named(missing, source, market):
    results = assess(**{missing: None}, previous=Results())
    assert figures(results, "market", "default", "own_funds", "scr") == (market, None, None, None)
    effects = results[tables.SOLVENCY_INPUTS].filter(pl.col("input").is_in(["default", "own_funds"]))[
        "effect"
    ]
    assert all(f"no [sources.{source}]" in effect for effect in effects)
    assert tables.STRESSES not in results and "no_previous_ratio" not in results[NOTES]["code"]


def test_assets_of_another_day_and_those_that_have_matured_are_warned_of():
    held = [row | {"held_on": date(2024, 9, 30)} for row in (*ASSETS, asset("loan", 5, -1))]
    items = [(*(*row, None, None)[:4], DAY) for row in ITEMS]
    dated, matured = assess(assets=held, items=items)[NOTES].filter(level="warning")["message"]
    assert dated.startswith("The assets are those of 2024-09-30") and matured.endswith("left out: #5.")


def test_a_solvency_ratio_of_no_reinsurer_is_warned_of():
    notes = assess(solvency_ratios={"RE": 2, "Ree": 2})[NOTES]
    assert "names Ree, which" in notes.filter(code="unknown_reinsurer")["message"].item()


def test_the_stresses(today):
    rows = today[tables.STRESSES]
    gains = [
        -INTEREST,
        900 * (0.99**-2 - 1) + 100 * (1 / 0.99 - 1) - 800 * (0.99**-0.5 - 1),
        100 * (1 / 1.01 - 1),
        *(-2.5, -10, -80),
    ]
    assert (rows["own_funds"] - EXCESS - 20).to_list() == pytest.approx(gains)
    market = hypot(INTEREST - 80 * (1 - 1.01**-0.5), both(2.2, 10, 0.75))
    after = scr(market, DEFAULT, 880, 1100)
    change = (EXCESS - 60) / after - (EXCESS + 20) / SCR
    assert rows["scr", "change"].row(-1) == pytest.approx((after, change))
    assert rows["scr"][4] == pytest.approx(scr(hypot(INTEREST, both(2.2, 7.5, 0.75)), DEFAULT))


def test_without_assets_only_the_claims_can_be_stressed():
    rows = assess(provided(premium=50), assets=None, market=9, default=9, own_funds=500)[tables.STRESSES]
    assert rows["own_funds"].to_list() == [*[None] * 5, pytest.approx(420)]
    assert rows["reason"][0] == "The book has no [sources.assets]."


def test_the_ratio_moves_in_parts_that_sum(today):
    items = (*ITEMS, ("bank_debts", 7), ("foreseeable_dividends", 3))
    now = assess(
        provided(claims=1100, premium=5),
        assets=(*ASSETS, asset("cash", 60)),
        items=items,
        previous=today,
        deferred_taxes=11,
    )
    rows, (funds, required) = now[tables.RATIO_CHANGE], now[tables.CAPITAL]["own_funds", "scr"].row(0)
    margin = now[tables.BOOK_PROVISIONS]["risk_margin"].item() - MARGIN
    assert rows.filter(side="own_funds")["amount"].to_list() == pytest.approx([60, -80, -5, -margin, -7, -3])
    assert rows.filter(side="scr")["amount"].sum() == pytest.approx(required - SCR)
    assert "Health underwriting risk" not in rows["part"]
    assert rows.filter(part="Investments and cash")["ratio"].item() == pytest.approx(60 / SCR)
    assert [rows["ratio"][:-1].sum(), rows["ratio"][-1]] == pytest.approx([funds / required] * 2)
    assert rows["ratio"][0] == pytest.approx((EXCESS + 20) / SCR)


def test_a_previous_close_without_a_balance_sheet_explains_what_it_can(today):
    old = assess(assets=None, market=9, default=9, own_funds=500, deferred_taxes=4).only(
        tables.CAPITAL, tables.BOOK_PROVISIONS
    )
    now = assess(previous=old, day=date(2027, 3, 31), assets=[asset("cash", 2000, step=1, currency="EUR")])
    rows = now[tables.RATIO_CHANGE]
    assert "Investments and cash" not in rows["part"] and "rules_changed" in now[NOTES]["code"]
    assert rows["ratio"][:-1].sum() == pytest.approx(rows["ratio"][-1])
    assert "no_previous_ratio" in assess(previous=Results())[NOTES]["code"]


def test_the_provisions_are_revalued_from_their_cash_flows():
    amounts = {"benefits": [-11, 110], "expenses": [None, 22], "premiums": [None, 55], "recoveries": [0, 33]}
    flows = tables.PROVISION_CASH_FLOWS.of(line="x", provision=["claims", "premium"], years=1, **amounts)
    book = pl.DataFrame({"line": "x", "line_of_business": 5, "claims_default": 0.0, "premium_default": -2.0})
    others = flows[tables.TREATY_RECOVERABLES], flows[tables.PROVISION_CURRENCIES]
    risks = {5: SegmentRisk(None, 0, 9, 0, 0)}
    position = Position(
        book, flows[tables.PROVISION_CASH_FLOWS], *others, risks, Curve.flat(0.1), *[None] * 4
    ).revalued()
    assert position.book["premium_gross", "premium_net"].row(0) == pytest.approx((70, 42))
    assert (position.net_best_estimate, position.risks[5].reserve_volume) == pytest.approx((32, 0))
    assert position.liabilities().outgo.amounts.tolist() == [-11, 44]
    assert replace(position, book=position.book.with_columns(claims_net=None)).liabilities() is None


def test_the_movement_follows_the_net_premium_provision(today):
    book = today[tables.BOOK_PROVISIONS].with_columns(premium_net=-6.0)
    rows = explain_ratio(Results(dict(iter(today)) | {tables.BOOK_PROVISIONS: book}), Stored(DAY, today))
    assert rows[tables.RATIO_CHANGE].filter(part="Premium provision, net")["amount"].item() == 6


def test_a_reinsurer_that_owes_and_saves_nothing_is_no_exposure():
    parts = assess(provided(claims=0))[tables.SUBMODULES]
    assert parts.filter(submodule="reinsurers_and_banks")["exposure"].item() == 300


def test_other_items_without_rows_are_warned_of():
    curve = pl.DataFrame({"maturity": [1.0], "rate": [0.0], "date": [DAY]})
    given = (provided(), [("x", 5)], SolvencySettings(), curve, DAY, 12, "EUR")
    assert "no_other_items" in assess_solvency(*given, other_items=item_rows())[NOTES]["code"]
    assert "no_other_items" not in assess()[NOTES]["code"]
