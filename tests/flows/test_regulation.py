"""A book whose regulatory pack can be worked out by hand.

Each year's premium is 3,650, written on 1 January. Each accident year pays 1,000 in February and 500 in the
next year's June. A policy of 1 October adds 365, of which 92 is earned by the year end.
A fifth is ceded, rates are 5%.
"""

import re
from datetime import date
from io import BytesIO

import polars as pl
import pypdf
import pytest

from quarterclose.data.results import NOTES
from quarterclose.flows import close_book, latest_close
from quarterclose.models.change.tables import BOOK_CHANGE
from quarterclose.models.solvency import rules_at, tables
from quarterclose.models.solvency.templates.checks import check_templates
from quarterclose.reports.documents import render

SETTINGS = """
currency = "EUR"
[reserving]
method = "chain_ladder"
[lines.motor]
solvency2 = 4
solvency = { expenses = { 2026Q4 = 700 } }
[solvency]
claims_handling = 0.1
administration = 0.05
loss_ratio = 0.6
market = 300
default = 40
catastrophe = 100
lapse = 0
own_funds = 3000
total_expenses = { 2026Q4 = 750 }
euro_rate = 0.0001
[[treaties]]
name = "Quota share"
lines = ["motor"]
kind = "quota_share"
share = 0.2
credit_quality_step = 4
"""
SOURCES = {
    "policies": """
        policy_id,line,start_date,end_date,premium
        A,motor,2024-01-01,2024-12-31,3650
        A,motor,2025-01-01,2025-12-31,3650
        A,motor,2026-01-01,2026-12-31,3650
        B,motor,2026-10-01,2027-09-30,365""",
    "claims": """
        claim_id,policy_id,accident_date,report_date,close_date
        1,A,2024-02-01,2024-02-01,2025-06-01
        2,A,2025-02-01,2025-02-01,2026-06-01
        3,A,2026-02-01,2026-02-01,2027-06-01
        4,A,2026-03-01,2026-03-01,2026-04-01""",
    "transactions": """
        claim_id,date,paid,case_reserve
        1,2024-02-01,1000,400
        1,2025-06-01,500,0
        2,2025-02-01,1000,450
        2,2026-06-01,500,0
        3,2026-02-01,1000,480
        3,2027-06-01,520,0""",
    "curve": "maturity,rate,date\n1,0.05,2026-12-31\n50,0.05,2026-12-31",
    "best_estimates": """
        line,origin,valuation,best_estimate,reserve,ceded_reserve
        motor,2024,2025,0,0,0
        motor,2025,2025,495,450,90""",
}
DEFAULT = 0.5 * 0.012 / 0.988


def value(flows, at=0.0):
    return sum(amount / 1.05 ** (years - at) for years, amount in flows if years > at)


def by_hand(claims, unearned, delays, cost_of_capital, decay, factor, earned):
    """From the claims' cash flows, the premium of the coming quarters the delays, and last year's premium."""
    earning = [((quarter + 0.5) / 4, premium) for quarter, premium in enumerate(unearned)]
    future = [(years + delay, 0.6 * premium * share) for years, premium in earning for delay, share in delays]
    gross = {
        "claims": [(t, 1.1 * a) for t, a in claims],
        "premium": [(t, 1.1 * a) for t, a in future] + [(t, 0.05 * a) for t, a in earning],
    }
    ceded = {"claims": [(t, 0.2 * a) for t, a in claims], "premium": [(t, 0.2 * a) for t, a in future]}
    provision = {kind: value(flows) for kind, flows in gross.items()}
    recoverable = {k: value(f) - DEFAULT * value([(t, t * a / 1.05) for t, a in f]) for k, f in ceded.items()}
    net = {kind: provision[kind] - recoverable[kind] for kind in gross}

    def basic_scr(premium_volume, market, reserve_volume=net["claims"], catastrophe=100, default=40):
        p, r = 0.1 * factor * premium_volume, 0.09 * reserve_volume
        charge = 3 * (p * p + p * r + r * r) ** 0.5
        non_life = (charge**2 + catastrophe**2 + 0.5 * charge * catastrophe) ** 0.5
        across = 0.5 * market * (non_life + default) + non_life * default
        return (non_life**2 + market**2 + default**2 + across) ** 0.5

    # After a year all cover has run, and default risk is what is left of the recoveries.
    basic = basic_scr(0.8 * sum(unearned), 0, 0.9 * value(claims))
    held = [basic + min(0.3 * basic, 0.03 * earned)]
    for t, premium in (1, sum(unearned)), (2, 0):
        left = value(future, t)
        basic = basic_scr(0, 0, 0.9 * left, 0, 40 * left / value(claims + future))
        held.append(basic + min(0.3 * basic, 0.03 * max(premium, 1.1 * left)))
    margin = sum(cost_of_capital * decay**t * capital / 1.05 ** (t + 1) for t, capital in enumerate(held))
    return provision, recoverable, net, margin, basic_scr


@pytest.fixture
def book(make_book, prefect_api):
    return make_book(SETTINGS, **SOURCES)


def cells_of(book, period):
    rows = latest_close(book, period=period).results[tables.TEMPLATES]
    return {(template[:4], row, column): amount for template, row, column, amount, _ in rows.rows()}


def test_provisions_margin_and_mcr_match_a_calculation_by_hand_under_both_rule_sets(book):
    close_book(book, "2026Q4", pdf=False)
    cell = cells_of(book, "2026Q4")
    provision, recoverable, net, margin, basic_scr = by_hand(
        [(0.5, 500)], [90, 91, 92], [(0, 2 / 3), (1, 1 / 3)], 0.06, 1, 0.8, 3742
    )
    s17 = {
        "R0060": provision["premium"],
        "R0140": recoverable["premium"],
        "R0160": 550 / 1.05**0.5,
        "R0240": recoverable["claims"],
        "R0280": margin,
    }
    assert {row: cell["S.17", row, "C0050"] for row in s17} == pytest.approx(s17)
    scr = basic_scr(0.8 * 4015, 300) + 0.03 * 3742
    linear = 0.085 * sum(net.values()) + 0.094 * 0.8 * 4015
    s28 = {
        "R0300": linear,
        "R0310": scr,
        "R0350": 400,
        "R0400": max(min(max(linear, 0.25 * scr), 0.45 * scr), 400),
    }
    assert {row: cell["S.28", row, "C0070"] for row in s28} == pytest.approx(s28)

    s05 = {"R0110": 4015, "R0140": 803, "R0210": 3742, "R0310": 1500 + 500 - 450, "R0340": 310, "R0550": 700}
    assert {row: cell["S.05", row, "C0040"] for row in s05} == pytest.approx(s05)
    assert cell["S.05", "R1300", "C0200"] == 750
    assert [cell["S.19", "R0230", column] for column in ("C0010", "C0020", "C0030", "C0180")] == [
        1000,
        500,
        0,
        1500,
    ]
    assert (cell["S.19", "R0240", "C0200"], cell["S.19", "R0250", "C0200"]) == pytest.approx((495, 550))
    assert ("S.19", "R0230", "C0200") not in cell
    assert [cell["S.18", "R0010", column] for column in ("C0050", "C0060", "C0010")] == pytest.approx(
        [500, 50, 109.2]
    )
    assert [cell["S.20", "R0150", column] for column in ("C0060", "C0070", "C0080")] == [1, 450, 500]
    assert [cell["S.20", "R0170", column] for column in ("C0110", "C0120", "C0130", "C0160")] == [
        1,
        1000,
        480,
        1,
    ]

    close = latest_close(book)
    assert close.results[tables.TEMPLATE_CHECKS].select(pl.min("checked"), pl.max("failed")).row(0) == (1, 0)
    pages = pypdf.PdfReader(BytesIO(render("templates", close))).pages
    text = " ".join(page.extract_text() for page in pages)
    for row, amount in s17.items():
        printed = re.search(
            rf"{row}\s+([0-9,.]+)\s+([0-9,.]+)", text[text.rindex("Premium provisions, gross") :]
        )
        assert float(printed[1].replace(",", "")) == pytest.approx(amount, abs=0.51)

    # By March nothing more is paid. The 500 now falls between ages 15 and 27, 15 months after mid-year.
    close_book(book, "2027Q1", pdf=False)
    cell, results = cells_of(book, "2027Q1"), latest_close(book).results
    delays = [(0, 2 / 3), (1.25, 1 / 3)]
    provision, recoverable, net, margin, basic_scr = by_hand(
        [(0.5, 500)], [91, 92], delays, 0.0475, 0.96, 1, 2932
    )
    assert cell["S.17", "R0280", "C0050"] == pytest.approx(margin)
    assert cell["S.28", "R0300", "C0070"] == pytest.approx(0.085 * sum(net.values()) + 0.094 * 0.8 * 365)
    assert cell["S.28", "R0310", "C0070"] == pytest.approx(
        basic_scr(0.8 * (2750 + 182), 300) + 0.03 * (2750 + 182)
    )
    # The year end comes from its stored close, this year's expenses are not supplied, and the curve is old.
    assert (cell["S.19", "R0240", "C0200"], cell["S.05", "R0310", "C0040"]) == pytest.approx((550, 0))
    assert ("S.05", "R0550", "C0040") not in cell and not any(key[0] in ("S.18", "S.20") for key in cell)
    assert "curve_date" in results[NOTES]["code"]

    # With its handling expenses, the discounted bridge runs from one claims provision to the next.
    bridge = dict(results[BOOK_CHANGE].select("part", "discounted").rows())
    assert [1.1 * bridge["opening"], 1.1 * bridge["closing"]] == pytest.approx(
        [s17["R0160"], cell["S.17", "R0160", "C0050"]]
    )

    roll = dict(results[tables.BOOK_ROLL_FORWARD].select("item", "present_value").rows())
    assert roll["Finance result"] == pytest.approx(550 / 1.05**0.25 - 550 / 1.05**0.5)
    assert roll["Changes for earlier accident years"] == pytest.approx(550 / 1.05**0.5 - 550 / 1.05**0.25)
    *movements, closing = results[tables.BOOK_ROLL_FORWARD]["liability"]
    assert sum(movements) == pytest.approx(closing, abs=1e-9)


def test_what_is_not_supplied_is_empty_and_said(make_book, prefect_api):
    book = make_book('[reserving]\nmethod = "chain_ladder"\n[lines.motor]\nsolvency2 = 4', **SOURCES)
    close_book(book, "2026Q4", pdf=False)
    results, cell = latest_close(book).results, cells_of(book, "2026Q4")
    capital = results[tables.CAPITAL].row(0, named=True)
    assert [capital[key] for key in ("market", "scr", "mcr", "absolute_floor", "own_funds")] == 5 * [None]
    assert cell["S.17", "R0160", "C0050"] == pytest.approx(500 / 1.05**0.5)
    assert results[tables.BEST_ESTIMATE_PARTS]["claims_expenses"].item() is None
    assert ("S.28", "R0400", "C0070") not in cell and ("S.18", "R0010", "C0060") not in cell
    assert len(results[NOTES].filter(code="not_supplied", level="warning")) == 5
    *items, liability = results[tables.DEVELOPMENT_RECONCILIATION]["amount"]
    assert sum(items) == pytest.approx(liability)


@pytest.mark.parametrize(
    ("cells", "level"),
    [
        (
            [
                ("S.17.01.02", "R0160", "C0050", 10),
                ("S.17.01.02", "R0240", "C0050", 2),
                ("S.17.01.02", "R0250", "C0050", 9),
            ],
            "blocking",
        ),
        ([("S.17.01.02", "R0160", "C0180", 10), ("S.19.01.21", "R0260", "C0360", 11)], "warning"),
    ],
)
def test_a_failed_rule_blocks_unless_the_regulator_only_warns(cells, level):
    frame = pl.DataFrame(cells, schema=["template", "row", "column", "value"], orient="row")
    checked = check_templates(tables.TEMPLATES.of(frame), rules_at(date(2026, 12, 31)))
    assert checked[NOTES]["level"].to_list() == [level]
