from datetime import date

import numpy as np
import polars as pl
import pytest

from quarterclose.data.errors import InputError
from quarterclose.data.period import Period
from quarterclose.data.results import Results, note
from quarterclose.data.settings import parse_book
from quarterclose.data.settings.rates import RateSettings
from quarterclose.data.settings.solvency import Assumptions
from quarterclose.models.pricing import price_line, quote_policies
from quarterclose.models.ratemaking.indication import Indication, credibility_standard
from quarterclose.models.ratemaking.loadings import Loading, Loadings, expenses_and_profit, investment_income
from quarterclose.models.ratemaking.step import review_rates
from quarterclose.models.risk.tables import PROGRAMMES, RISK_INPUTS
from quarterclose.reports.close import Close
from quarterclose.reports.documents.pricing import PRICING
from quarterclose.reports.html import compose

# Twenty policies of a year each, in which zone a costs 50 a year and zone b 150. All pay 200.
COSTS = np.array([50, 150]) * 366 / 365.25
POLICIES = "policy_id,line,zone,start_date,end_date,premium,claim_count,claim_amount\n" + "\n".join(
    f"{number},motor,{'ab'[number >= 12]},2024-01-01,2024-12-31,200,1,{COSTS[number // 12]}"
    for number in range(20)
)
CLAIMS = 12 * 50 + 8 * 150
TARIFF = '[pricing]\nfactors = ["zone"]\nfrequency = "poisson"\nseverity = "gamma"\nholdout = 0\n'
LOADED = "[rates]\nvariable_expenses = 0.3\nprofit = 0.1\nfull_credibility = 20\n"


@pytest.fixture
def review(read_line):
    def run(toml, policies=POLICIES, risk=None):
        book, line = parse_book(TARIFF + toml), read_line("2024Q4", TARIFF, policies=policies)
        results = price_line(line, book.pricing) + (risk or Results())
        settings = book.rates.for_period(Period(2024, 4))
        results += review_rates(line, results, settings, reserving=book.reserving, treaties=book.treaties)
        return Close(book, Period(2024, 4), 1, ("motor",), results)

    return run


def indication(close):
    return close.results.named("rate_indications").row(0, named=True)


def quotes(close, **columns):
    return quote_policies(pl.DataFrame({"zone": ["a", "b"], **columns}), close.results, close.book)


def test_appendix_a_of_basic_ratemaking():
    """Werner and Modlin (2016): losses with handling of 61.9%, 3,612 claims, and a complement of 6.2%."""
    premium, rates = 7_883_252, {"claims_handling": 0.143, "variable_expenses": 0.17, "profit": 0.05}
    loadings = Loadings(
        {name: Loading(rate, "") for name, rate in (rates | {"fixed_expenses": 0.113}).items()}
    )
    needed = float(loadings.premium(np.array(4_876_718 / 1.143), policies=premium))
    assert Indication(premium, needed, 3612, 1082, 0.062).change == pytest.approx(-0.062, abs=0.0005)
    assert Indication(premium, needed, 1082 / 4, 1082, 0.062).change == pytest.approx(0, abs=0.0005)


def test_varied_sizes_raise_the_standard_of_credibility():
    assert credibility_standard(np.array([1.0, 3.0])) == pytest.approx(1082 * (1 + 0.5**2))


def test_a_doubt_about_the_tariff_is_repeated_beside_the_indication_and_once_in_a_quote(review):
    close = review(LOADED, risk=note("motor", "tariff", "warning", "untested_case_reserves", "In doubt."))
    assert close.results.named("notes").filter(part="rates")["message"].to_list() == ["In doubt."]
    assert quotes(close).warnings == ("motor: In doubt.",)


def test_every_loading_by_hand(review):
    toml = f"""{LOADED}claims_handling = 0.1\nfixed_expenses = 10\npremium_trend = 0.02
        [reserving.on_level]
        reason = "The rate history."
        rate_changes = [
          {{ date = 2024-01-01, change = 0.5 }}, {{ date = 2024-07-01, change = 0.1 }},
          {{ date = 2025-01-01, change = 0.5 }},
        ]
        [[treaties]]
        name = "Layer"\nlines = ["motor"]\nkind = "excess_of_loss"\nretention = 100\nrate = 0.1"""
    risk = PROGRAMMES.of(line="motor", programme="In force", price=400, recoveries=360)
    close = review(toml, risk=risk + RISK_INPUTS.of(line="motor", gross_premium=4000, expected_cost=CLAIMS))
    needed = (CLAIMS * (1 + 0.1 - 0.2) + 20 * 10) / (1 - 0.3 - 0.1 - 0.1)
    assert indication(close)["indicated_change"] == pytest.approx(needed / (4000 * 1.1 * 1.02) - 1, abs=1e-4)
    assert indication(close)["missing"] == "investment income"
    assert close.results.named("rate_loadings")["amount"].sum() == pytest.approx(needed - CLAIMS)
    assert quotes(close).prices["technical_premium"].to_list() == pytest.approx([110, 290])


def test_stated_catastrophes_are_charged_beside_the_cover_against_them(review):
    treaty = (
        '[[treaties]]\nname = "Cat"\nlines = ["motor"]\nkind = "excess_of_loss"\nretention = 500\nrate = 0.1'
    )
    risk = PROGRAMMES.of(line="motor", programme="In force", price=400, recoveries=300)
    risk += RISK_INPUTS.of(line="motor", gross_premium=4000, expected_cost=CLAIMS + 450, catastrophe_cost=450)
    needed = indication(review(LOADED + treaty, risk=risk))["needed_premium"]
    assert needed == pytest.approx((CLAIMS + 450 - 300) / (1 - 0.3 - 0.1 - 0.1))


def test_a_treaty_that_is_priced_below_its_recoveries_is_named_with_its_effect(review):
    treaty = (
        '[[treaties]]\nname = "Layer"\nlines = ["motor"]\nkind = "excess_of_loss"\nretention = 1\nrate = 0'
    )
    risk = PROGRAMMES.of(line="motor", programme="In force", price=0, recoveries=20)
    risk += RISK_INPUTS.of(line="motor", gross_premium=4000, expected_cost=100)
    notes = review(LOADED + treaty, risk=risk).results.named("notes")
    assert "25.0% higher" in notes.filter(code="reinsurance_gain")["message"].item()
    assert "reinsurance premium" in indication(review(LOADED + treaty))["missing"]


def test_a_thin_line_leans_on_its_present_rates(review):
    close = review(LOADED.replace("= 20", "= 80"))
    assert indication(close)["indicated_change"] == pytest.approx(0.5 * (CLAIMS / 0.6 / 4000 - 1))
    assert quotes(close).prices["premium"] @ pl.Series([12.0, 8.0]) == pytest.approx(3500)
    assert (
        "From 1 January 2025, the rates of Motor could fall by 12.5%, before" in compose(PRICING, close).html
    )


def test_without_expenses_the_figure_is_a_floor_and_the_rate_level_stays(review):
    close = review("")
    assert indication(close)["indicated_change"] == pytest.approx(CLAIMS / 4000 - 1)
    prices = quotes(close).prices
    assert prices["premium"].to_list() == pytest.approx([50 * 4000 / CLAIMS, 150 * 4000 / CLAIMS])
    assert "variable expenses" in prices["missing_loadings"][0]
    assert "no change to act on" in compose(PRICING, close).html


def test_expenses_are_taken_from_the_rest_of_the_book_and_none_counts_twice():
    solvency = Assumptions(claims_handling=0.04, administration=0.08)

    def rates(expense_ratio, **settings):
        parts = expenses_and_profit(RateSettings(profit=0, **settings), expense_ratio, solvency)
        return {name: part.rate for name, part in parts.items() if name != "profit"}

    assert rates(0.3) == {"variable_expenses": 0.3}
    assert rates(0.3, variable_expenses=0.2) == {"variable_expenses": 0.2, "claims_handling": 0.04}
    assert rates(None) == {"variable_expenses": 0.08, "claims_handling": 0.04, "acquisition_costs": None}


def test_investment_income_runs_from_the_renewal_at_forward_rates():
    curve = pl.DataFrame({"maturity": [1, 2, 3], "rate": [0.01, 0.02, 0.03]})
    income = investment_income(RateSettings(), curve, (np.array([0.5, 1.5]), np.array([0.75, 0.25])), 1.0)
    assert income.rate == pytest.approx(1.01 * (0.75 / 1.02**2 + 0.25 / 1.03**3) - 1)


def test_selections_and_caps_are_charged_and_printed(review):
    close = review(f"""{LOADED}selected = {{ change = 0.1, reason = "The market." }}
        caps = {{ up = 0.5, reason = "Retention." }}
        selections = [
          {{ factor = "Zone", relativities = {{ B = 2 }}, reason = "Half <way>." }},
          {{ factor = "zone", relativities = {{ a = 9 }}, reason = "Lapsed.", period = "2024Q3" }},
        ]""")
    base = 4400 / (12 + 8 * 2)
    assert quotes(close).prices["premium"].to_list() == pytest.approx([base, 2 * base])
    assert "no cap applies" in quotes(close).warnings[0]
    renewed = quotes(close, premium=[None, 100.0], exposure=0.5).prices
    assert renewed["premium"].to_list() == pytest.approx([base, 300])
    assert renewed["pure_premium"].to_list() == pytest.approx([50, 150])

    moved = close.results.named("segment_dislocation")
    assert moved["change"].to_list() == pytest.approx([(12 * base + 8 * 300) / 4000 - 1, base / 200 - 1, 0.5])
    assert moved["share_capped", "share_down", "share_up"].row(0) == pytest.approx((0.4, 0.6, 0.4))
    html = compose(PRICING, close).html
    assert [
        text for text in ("2.000", "Half &lt;way&gt;.", "rises by more than 50%") if text not in html
    ] == []


@pytest.mark.parametrize(
    ("selection", "said"),
    [
        ('factor = "zones", relativities = { a = 1 }', "no factor 'zones'.*Did you mean 'zone'"),
        ('factor = "zone", relativities = { c = 1 }', "zone has no level 'c'"),
        ('factor = "zone", relativities = { a = 1, A = 2 }', "selected twice"),
    ],
)
def test_a_selection_that_fits_no_level_stops_the_close(review, selection, said):
    with pytest.raises(InputError, match=f"(?s){said}"):
        review(f'[rates]\nselections = [{{ {selection}, reason = "Why." }}]')


def test_policies_without_premium_get_loaded_quotes_and_no_indication(review):
    close = review(LOADED, POLICIES.replace(",premium", "").replace(",200,", ","))
    assert "no_premium" in close.results.named("notes").filter(part="rates")["code"]
    assert quotes(close).prices["premium"].to_list() == pytest.approx([50 / 0.6, 150 / 0.6])


def test_an_endorsement_replaces_its_row_in_the_price_and_in_the_premium(read_line):
    """Each policy is restated on 1 July at twice the premium. Its year still costs 100 in claims."""
    rows = (
        f"{n},motor,2023-01-01,2023-12-31,365,1,60\n{n},motor,2023-07-01,2023-12-31,368,1,40"
        for n in range(9)
    )
    policies = "policy_id,line,start_date,end_date,premium,claim_count,claim_amount\n" + "\n".join(rows)
    toml = '[sources.policies]\npath = "policies.csv"\nendorsements = "own_dates"'
    line = read_line("2023Q4", toml, policies=policies)
    tariff = price_line(line, parse_book("").pricing)
    quoted = quote_policies(pl.DataFrame({"line": ["motor"]}), tariff).prices
    assert quoted["pure_premium"][0] == pytest.approx(100 * 365.25 / 365)
    row = review_rates(line, tariff, RateSettings()).named("rate_indications")
    assert row["policy_rows", "current_premium"].row(0) == pytest.approx((9, 9 * 2 * 365.25))


def test_loadings_that_take_the_whole_premium_are_refused(review):
    close = review("[rates]\nvariable_expenses = 0.6\nprofit = 0.4")
    assert close.results.named("notes").filter(part="rates")["code"].to_list() == ["no_room_for_claims"]
    assert quotes(close).prices["premium"].is_null().all()


def test_an_effective_date_that_has_passed_is_named(review):
    close = review(f"{LOADED}effective = 2024-07-01")
    assert indication(close)["effective"] == date(2024, 7, 1)
    assert "effective_passed" in close.results.named("notes")["code"]
