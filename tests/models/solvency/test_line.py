"""A line's solvency step where the worked book does not reach: in mid-year, or with something missing."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from quarterclose.data.records import History
from quarterclose.data.results import NOTES, Results, Stored
from quarterclose.data.settings.reinsurance import Treaty
from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.data.settings.solvency import LineSolvency
from quarterclose.models.reinsurance.step import cede_line
from quarterclose.models.reinsurance.tables import CEDED_CASH_FLOWS, NET_PAYMENTS, NET_TOTALS, TREATIES
from quarterclose.models.reserving.tables import CASH_FLOWS, RESERVES, UNALLOCATED
from quarterclose.models.solvency import tables
from quarterclose.models.solvency.exchange import rates_moved
from quarterclose.models.solvency.history import (
    payment_tables,
    payments_to_date,
    supplied_at_year_ends,
    yearly_payments,
)
from quarterclose.models.solvency.movements import claim_movements, has_year_of_movements
from quarterclose.models.solvency.provisions import (
    Cover,
    earning_schedule,
    payment_delays,
    recent_loss_ratio,
)
from quarterclose.models.solvency.step import provide_line
from quarterclose.models.solvency.years import financial_year, year_of
from quarterclose.transforms import Triangle

FLAT = pl.DataFrame({"maturity": [1.0], "rate": [0.0]})
YEARLY = ReservingSettings(origin="year", development="year")
HALF = Treaty(name="Half", lines=["x"], kind="quota_share", share=0.5, credit_quality_step=0)
# The financial year ends in June, so the close of 2024Q4 is half way through the year 2025.
JUNE = {
    "toml": "year_end = 6",
    "policies": """
        policy_id,line,start_date,end_date,premium
        A,x,2023-07-01,2024-06-30,366
        B,x,2024-07-01,2025-06-30,730""",
    "claims": "claim_id,policy_id,accident_date,close_date\n1,A,2024-06-10,\n2,B,2024-07-10,",
    "transactions": "claim_id,date,paid\n1,2024-06-20,100\n1,2024-08-01,60\n2,2024-11-01,40",
}


@pytest.fixture
def june(read_line):
    return read_line("2024Q4", **JUNE)


def provide(
    line,
    reserves=(10, 90),
    treaties=(),
    curve=FLAT,
    supplied=None,
    stored=(),
    nil_flows=False,
    euro=1.0,
    **settings,
):
    """The reserves of the last years are booked as given, and are paid after a quarter of a year."""
    last = financial_year(line.valuation, line.year_end)
    rows = {
        "line": "x",
        "selected": True,
        "origin": [str(y) for y in range(last + 1 - len(reserves), last + 1)],
    }
    booked = RESERVES.of(**rows, reserve=list(reserves))
    flows = CASH_FLOWS.of(**rows, date=date(last, 12, 31), years=0.25, amount=list(reserves))[CASH_FLOWS]
    booked += CASH_FLOWS.of(flows if nil_flows else flows.filter(pl.col("amount") != 0))
    earlier = booked + cede_line(line, booked, treaties, YEARLY)
    return provide_line(
        line, earlier, LineSolvency(**settings), YEARLY, treaties, curve, supplied, stored, euro
    )


def row(results, table, *names):
    return pytest.approx(results[table].select(names).row(0))


def history(*rows):
    columns = ("origin", "valuation", "best_estimate", "reserve", "ceded_reserve")
    return pl.DataFrame(rows, schema=columns, orient="row").cast(dict.fromkeys(columns[2:], pl.Float64))


def stored(day, gross, ceded, estimate):
    estimates = tables.BEST_ESTIMATES.of(
        accident_year=2024, year=day.year, source="this close", undiscounted=estimate
    )
    return Stored(day, tables.ACCOUNTS.of(gross_reserve=gross, ceded_reserve=ceded) + estimates)


def test_a_financial_year_is_named_after_its_last_day():
    assert [financial_year(date(2024, month, 28), 6) for month in (6, 7)] == [2024, 2025]
    labels = pl.DataFrame({"label": ["2024", "2024Q1", "2024Q2", "2024Q3", "2024Q4"]})
    years = {end: labels.select(year_of("label", end)).to_series().to_list() for end in (3, 6, 9, 12)}
    finer = pl.DataFrame({"label": ["2024H1", "2024H2", "2024-06", "2024-07", "2024-11"]})
    assert finer.select(year_of("label", 6)).to_series().to_list() == [2024, 2025, 2024, 2025, 2025]
    late = pl.DataFrame({"label": ["2024H2", "2024Q3", "2024Q4"]})
    assert late.select(year_of("label", 7)).to_series().to_list() == [2024, 2024, 2025]
    assert years == {end: [2024] * (1 + end // 3) + [2025] * (4 - end // 3) for end in years}


def test_the_year_to_date_opens_with_the_reserve_of_the_stored_year_end(june):
    closes = [
        stored(date(2023, 6, 30), 1, 1, None),
        stored(date(2024, 3, 31), 2, 2, 2),
        stored(date(2024, 6, 30), 80, 35, 84),
    ]
    supplied = history((date(2024, 6, 1), date(2024, 6, 30), 3, 3, 3))
    results = provide(june, treaties=[HALF], stored=closes, supplied=supplied)
    assert row(results, tables.ACCOUNTS, "gross_written", "gross_earned", "ceded_earned") == (730, 368, 184)
    assert row(results, tables.ACCOUNTS, "gross_incurred", "ceded_incurred") == (100 + 100 - 80, 50 + 50 - 35)
    assert row(results, tables.ACCOUNTS, "gross_earned_last", "gross_earned_before") == (182 + 368, 184)
    assert row(results, tables.ACCOUNTS, "net_earned_next", "non_proportional") == (365, False)
    assert results[tables.ACCIDENT_YEAR_PAYMENTS].drop("line").rows() == [
        (2024, 2024, 100, 50),
        (2024, 2025, 60, 30),
        (2025, 2025, 40, 20),
    ]
    assert results[tables.BEST_ESTIMATES]["accident_year", "year", "source", "undiscounted"].rows() == [
        (2024, 2025, "this close", 10),
        (2025, 2025, "this close", 90),
        (2024, 2024, "stored close", 84),
    ]
    assert tables.CLAIM_STATES not in results


@pytest.mark.parametrize(
    ("reserve", "treaties", "incurred"),
    [(70, [], (130, 0)), (70, [HALF], (130, None)), (None, [], (None, 0))],
)
def test_an_opening_reserve_that_is_not_known_leaves_claims_incurred_empty(june, reserve, treaties, incurred):
    supplied = history((date(2024, 6, 1), date(2024, 6, 30), 75, reserve, None))
    results = provide(
        june, treaties=treaties, supplied=supplied, stored=[stored(date(2024, 6, 30), *[None] * 3)]
    )
    assert row(results, tables.ACCOUNTS, "gross_incurred", "ceded_incurred") == incurred
    assert ("no_opening_reserve" in results[NOTES]["code"]) == (None in incurred)


def test_the_first_year_opens_with_nothing(read_line):
    results = provide(read_line("2024Q2", **JUNE), reserves=[50], treaties=[HALF])
    assert row(results, tables.ACCOUNTS, "gross_incurred", "ceded_incurred") == (150, 75)
    assert row(results, tables.BEST_ESTIMATE_PARTS, "unearned_premium", "premium_net") == (0, 0)
    assert results[tables.CLAIM_STATES]["accident_year", "new_open_number"].rows() == [(2024, 1)]


def test_the_supplied_history_counts_at_past_year_ends_only(june):
    supplied = history(
        (date(2023, 6, 1), date(2024, 6, 30), 1, None, None),
        (date(2023, 7, 1), date(2024, 6, 30), 20, None, None),
        (date(2024, 1, 1), date(2024, 6, 30), 300, None, None),
        (date(2024, 1, 1), date(2024, 9, 30), 4000, None, None),
        (date(2023, 1, 1), date(2023, 6, 30), None, None, None),
    )
    assert supplied_at_year_ends(june, supplied, "best_estimate").rows() == [
        (2023, 2024, 1),
        (2024, 2024, 320),
    ]


def test_a_history_of_the_valuation_date_itself_gives_way_to_the_close(read_line):
    supplied = history((date(2024, 6, 1), date(2024, 6, 30), 75, 70, 0))
    assert supplied_at_year_ends(read_line("2024Q2", **JUNE), supplied, "reserve").is_empty()


@pytest.mark.parametrize(("period", "ceded"), [("2024Q2", 7), ("2024Q4", None)])
def test_yearly_steps_of_recoveries_count_only_if_they_end_with_the_year(read_line, period, ceded):
    recovered = NET_PAYMENTS.of(origin="2024", period="2024Q2", months=12, ceded=7)
    assert yearly_payments(read_line(period, **JUNE), recovered, True)["ceded"][0] == ceded


@pytest.mark.parametrize(
    ("given", "claims", "premium"),
    [
        ({}, (None, 100), (None, None, 181)),
        ({"claims_handling": 0.1}, (10, 110), (18.1, None, 199.1)),
        ({"administration": 0.1, "premiums_due": 300}, (None, 100), (36.2, 300, 181 + 36.2 - 300)),
    ],
)
def test_what_is_not_supplied_is_left_out_and_shown_as_empty(june, given, claims, premium):
    results = provide(june, loss_ratio=0.5, **given)  # 362 is unearned
    assert row(results, tables.BEST_ESTIMATE_PARTS, "claims_expenses", "claims_gross") == claims
    assert (
        row(results, tables.BEST_ESTIMATE_PARTS, "premium_expenses", "premium_premiums", "premium_gross")
        == premium
    )
    flows = results[tables.PROVISION_CASH_FLOWS].filter(provision="premium")
    assert [flows[name].has_nulls() for name in ("expenses", "premiums")] == [x is None for x in premium[:2]]
    assert results[tables.BEST_ESTIMATES]["undiscounted"].sum() == pytest.approx(claims[1])
    assert "no_loss_ratio" not in results[NOTES]["code"]


def test_without_a_curve_only_undiscounted_amounts_are_known(june):
    results = provide(june, reserves=(0, 90), curve=None)
    assert row(results, tables.BEST_ESTIMATE_PARTS, "claims_benefits", "claims_gross") == (90, None)
    assert results[tables.BEST_ESTIMATES]["undiscounted", "discounted"].rows() == [(0, None), (90, None)]
    assert "no_loss_ratio" in results[NOTES]["code"]


def test_a_cash_flow_of_nothing_adds_nothing(june):
    assert row(
        provide(june, (0, 90), [HALF], nil_flows=True),
        tables.BEST_ESTIMATE_PARTS,
        "claims_gross",
        "claims_ceded",
    ) == (90, 45)


def test_an_unknown_reserve_has_no_best_estimate_and_a_nil_one_has_nil(june):
    assert provide(june, reserves=(None, 90))[tables.BEST_ESTIMATES]["discounted"].to_list() == [None, 90]
    assert provide(june, reserves=(0, 90))[tables.BEST_ESTIMATES]["discounted"].to_list() == [0, 90]


def test_a_treaty_that_cannot_be_applied_leaves_the_net_figures_empty(read_line):
    line = read_line(
        "2024Q4", triangles="line,origin,valuation,paid\nx,2023,2023,5\nx,2023,2024,8\nx,2024,2024,6"
    )
    layer = Treaty(
        name="Layer", lines=["x"], kind="excess_of_loss", retention=1, rate=0.1, end=date(2023, 12, 31)
    )
    results = provide(line, treaties=[layer])
    assert row(results, tables.BEST_ESTIMATE_PARTS, "claims_gross", "claims_net", "premium_gross") == (
        100,
        None,
        None,
    )
    assert row(results, tables.ACCOUNTS, "net_earned_later", "gross_written", "non_proportional") == (
        None,
        None,
        False,
    )
    assert "no_premium" in results[NOTES]["code"]


def test_cover_is_earned_quarter_by_quarter_to_its_last_day(read_line):
    policies = """
        policy_id,line,start_date,end_date,premium
        A,x,2024-01-01,2025-04-01,457
        B,x,2024-12-31,2025-01-01,2"""
    assert earning_schedule(read_line("2024Q4", policies=policies)) == pytest.approx([91, 1])
    unpriced = read_line("2024Q4", policies="policy_id,line,start_date,end_date\nA,x,2024-01-01,2025-04-01")
    assert np.isnan(earning_schedule(unpriced)).tolist() == [True]


def test_premiums_due_on_cover_that_has_run_out_fall_due_at_once():
    ratios = {"loss_ratio": np.nan, "claims_handling": 0.1, "running_costs": 0, "premiums_due": 30}
    flows = Cover(np.zeros(1), (np.arange(2.0), np.full(2, 0.5)), np.ones(1), np.zeros(1), **ratios).flows()
    assert (flows.years.tolist(), flows.premiums.tolist()) == ([0.125, 1.125], [30, 0])
    assert not flows.benefits.any() and not flows.ceded.any()


def test_the_recent_loss_ratio_leaves_out_origins_without_premium():
    paid = Triangle.from_rows([[1] * n for n in (4, 3, 2, 1)], first_year=2021)
    booked = RESERVES.of(
        selected=True, origin=paid.axes.origins, ultimate=[9, 0.3, 9, 2], premium=[1, 0.5, 0, 4]
    )
    assert recent_loss_ratio(booked, paid) == pytest.approx(2.3 / 4.5)


def test_delays_come_from_the_origins_whose_payments_are_all_known():
    paid = Triangle.from_rows([[np.nan, 70, 90], [0.2, 0.3], [0.1]], first_year=2022)
    future = CASH_FLOWS.of(selected=True, origin=["2022", "2024"], years=[0.5, 1.5], amount=[50, 0.1])
    delays, shares = payment_delays(future, paid)
    assert (delays.tolist(), shares) == ([0, 1, 2], pytest.approx([0.6, 0.2, 0.2]))
    delays, shares = payment_delays(Results(), Triangle.from_rows([[0]]))
    assert (delays.tolist(), np.isnan(shares).tolist()) == ([0], [True])


def test_each_claim_falls_into_one_group_of_s_20_01(read_line):
    # Each claim: when it was reported and closed, its payments before and during 2024, and its case reserves.
    claims = {
        "open": ("2023-12-31", "", 1, 2, 30, 40),
        "untouched": ("2023-05-01", "", None, None, None, None),
        "settled": ("2023-05-01", "2024-06-01", 0, 5, 60, 0),
        "refunded": ("2023-05-01", "2024-06-01", 7, -7, 8, 0),
        "paid before": ("2023-05-01", "2024-06-01", 1, 0, 100, 0),
        "nil": ("2023-05-01", "2024-06-01", 0, 0, 90, 0),
        "closed before": ("2023-05-01", "2023-12-31", 11, None, 0, None),
        "never moved": ("2023-05-01", "2023-12-31", None, None, None, None),
        "new open": ("2024-01-01", "", None, 12, None, 130),
        "new settled": ("2024-01-01", "2024-06-01", None, 14, None, 0),
        "new nil": ("2024-01-01", "2024-06-01", None, None, None, None),
        "reopened": ("2023-05-01", "2023-12-31", 1, 15, 0, 160),
        "reopened and settled": ("2023-05-01", "2023-12-31", 1, 17, 0, 0),
    }
    listed, moves = (
        "claim_id,line,accident_date,report_date,close_date\n",
        "claim_id,date,paid,case_reserve\n",
    )
    for name, (reported, closed, *amounts) in claims.items():
        listed += f"{name},x,2023-05-01,{reported},{closed}\n"
        for day, paid, case in zip(("2023-12-31", "2024-01-01"), amounts[:2], amounts[2:], strict=True):
            moves += "" if paid is None else f"{name},{day},{paid},{case}\n"
    assert claim_movements(read_line("2024Q4", claims=listed, transactions=moves)).rows() == [
        (2023, *(2, 30, 2, 40), *(3, 168, -2), *(1, 90), *(1, 12, 130), *(1, 14), 1, *(1, 15, 160), *(1, 17))
    ]


def test_claims_are_sorted_by_the_financial_year_of_their_accident(read_line):
    assert claim_movements(read_line("2025Q2", **JUNE))["accident_year", "open_paid"].rows() == [
        (2024, 60),
        (2025, 0),
    ]


def test_cover_beyond_thirty_years_is_earned_in_the_last_quarter_of_them(read_line):
    line = read_line(
        "2024Q4", policies="policy_id,line,start_date,end_date,premium\nA,x,2024-12-31,2064-12-31,14611"
    )
    schedule = earning_schedule(line)
    assert (len(schedule), schedule[0], schedule.sum()) == pytest.approx((120, 90, 14_610))


def test_a_quarter_that_earns_nothing_costs_nothing():
    ratios = {"loss_ratio": 0.5, "claims_handling": 0, "running_costs": 0, "premiums_due": 0}
    cover = Cover(np.array([0.0, 8]), (np.zeros(1), np.ones(1)), np.zeros(0), np.zeros(0), **ratios)
    assert cover.flows().benefits.tolist() == [0, 4]


@pytest.mark.parametrize(("period", "last", "ceded"), [("2024Q1", (2024, 5), 7), ("2024Q2", (2025, 3), None)])
def test_payments_fall_into_the_years_of_a_book_that_closes_in_march(read_line, period, last, ceded):
    moves = "claim_id,date,paid\n1,2024-03-31,5\n1,2024-04-01,3"
    line = read_line(
        period, "year_end = 3", claims="claim_id,line,accident_date\n1,x,2021-05-01", transactions=moves
    )
    recovered = NET_PAYMENTS.of(origin="2022", period="2022Q1", months=12, ceded=7)
    rows = yearly_payments(line, recovered, True).filter(accident_year=2022)
    assert (rows["year", "paid"].row(-1), rows["ceded"][0]) == (last, ceded)


def test_without_case_reserves_a_claim_that_moves_after_closing_counts_as_settled_again(read_line):
    claims = "claim_id,line,accident_date,close_date\n1,x,2023-05-01,2023-06-01"
    line = read_line(
        "2024Q4", claims=claims, transactions="claim_id,date,paid\n1,2023-05-10,1\n1,2024-02-01,5"
    )
    assert claim_movements(line)["reopened_settled_paid", "reopened_open_closing"].rows() == [(5, None)]


def test_a_line_of_which_no_origin_has_a_reserve_has_no_claims_provision(june):
    results = provide(june, (None, None), [HALF])
    assert row(results, tables.BEST_ESTIMATE_PARTS, "claims_gross", "claims_net") == (None, None)
    assert row(results, tables.ACCOUNTS, "gross_reserve", "ceded_reserve") == (None, None)


def test_what_is_paid_to_date_outlasts_a_year_of_unknown_payments():
    payments = pl.DataFrame(
        {"accident_year": 2023, "year": [2023, 2024], "paid": [None, 10], "paid_to_date": [150, 160]}
    )
    assert payments_to_date(payment_tables("x", payments))["paid_to_date"].to_list() == [150, 160]


@pytest.mark.parametrize(
    ("begins", "first_known", "shown"),
    [
        ("2023-12-15", "2023-06-01", True),
        ("2024-06-01", "2023-12-31", False),
        ("2024-06-01", "2024-01-01", True),
    ],
)
def test_s_20_01_needs_the_state_of_older_claims_at_the_years_start(june, begins, first_known, shown):
    claims = june.claims.with_columns(
        known_on=pl.Series([date.fromisoformat(first_known), date(2024, 7, 10)])
    )
    line = replace(june, claims=claims, history=History(start=date.fromisoformat(begins)))
    assert has_year_of_movements(line) == shown
    assert not has_year_of_movements(replace(line, claims=claims.clear()))


@pytest.mark.parametrize(("year_end", "since"), [(3, "2024-03-31"), (12, "2023-12-31")])
def test_exchange_rates_are_compared_with_those_of_the_last_year_end(june, year_end, since):
    rates = pl.DataFrame(
        {"currency": "USD", "date": [date(2020, 1, 1), date(2024, 5, 1)], "rate": [0.8, 1.0]}
    )
    message = rates_moved(replace(june, rates=rates, year_end=year_end))[NOTES]["message"].item()
    assert f"since {since}: USD +25.0%" in message


@pytest.mark.parametrize(("given", "unexpired"), [({}, 0.08), ({"claims_handling": 0.1}, 0.1)])
def test_a_reserve_for_unallocated_expenses_takes_the_place_of_the_ratio(june, given, unexpired):
    rows = {"line": "x", "selected": True, "origin": "2025"}
    booked = RESERVES.of(**rows, reserve=100) + UNALLOCATED.of(line="x", ratio=0.08, reserve=6)
    booked += CASH_FLOWS.of(**rows, date=date(2025, 12, 31), years=0.25, amount=100)
    earlier, settings = booked + cede_line(june, booked, (), YEARLY), LineSolvency(loss_ratio=0.5, **given)
    results = provide_line(june, earlier, settings, YEARLY, (), FLAT, None, ())
    found = row(results, tables.BEST_ESTIMATE_PARTS, "claims_gross", "premium_expenses")
    assert found == (106, unexpired * 181)


def test_unallocated_expenses_follow_the_payments_and_reinstatements_the_recoveries(june):
    rows, years = {"line": "x", "origin": "2025"}, [0.5, 1.5, 2.5]
    earlier = RESERVES.of(**rows, selected=True, reserve=1) + UNALLOCATED.of(line="x", ratio=0.1, reserve=8)
    earlier += CASH_FLOWS.of(**rows, selected=True, years=years, amount=[1.5, 0.5, -1])
    earlier += CEDED_CASH_FLOWS.of(**rows, treaty="Half", years=1.5, amount=0.4) + NET_TOTALS.of(line="x")
    earlier += TREATIES.of(treaty="Half", reinstatement_reserve=0.1, commission_reserve=0)
    results = provide_line(june, earlier, LineSolvency(), YEARLY, [HALF], FLAT, None, ())
    flows = results[tables.PROVISION_CASH_FLOWS].filter(provision="claims")
    assert flows["expenses", "recoveries"].to_numpy().ravel() == pytest.approx([6, 0, 2, 0.3, 0, 0])


@pytest.mark.parametrize(
    ("period", "covered"), [({"end": date(2024, 12, 31)}, False), ({"start": date(2025, 1, 1)}, True)]
)
def test_non_proportional_cover_is_that_which_goes_on_after_the_valuation_date(june, period, covered):
    layer = Treaty(name="Layer", lines=["x"], kind="stop_loss", retention=1000, rate=0.1, **period)
    assert provide(june, treaties=[layer])[tables.ACCOUNTS]["non_proportional"].item() is covered
