"""Limits in date order, event cover, risks attaching, indexation and sliding commission, worked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from quarterclose.data.results import NOTES
from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.models.reinsurance import cession, tables
from quarterclose.models.reinsurance.accounts import Placed
from quarterclose.models.reinsurance.cession import Risks
from quarterclose.models.reinsurance.checks import data_warnings, require_data
from quarterclose.models.reinsurance.indexation import factors
from quarterclose.models.reinsurance.step import cede_line
from quarterclose.models.reserving.tables import RESERVES

from .by_hand import CLAIMS, LAYER, POLICIES, TRANSACTIONS, booked, column, ledger_of, treaties

EVENT = {"kind": "excess_of_loss", "per": "event", "retention": 100, "premium": 1}
HALF = {"kind": "quota_share", "share": 0.5}
ATTACHING = {"basis": "risks_attaching"}
SLIDING = HALF | {"commission": 0.3, "sliding_commission": [[0.1, 0.4], [0.3, 0.2]]}


def cede(line, reserves, *terms, first=0.5):
    return cede_line(line, booked(line, reserves, reserves, first), treaties(*terms), ReservingSettings())


def test_a_limit_is_used_up_in_date_order(read_line):
    claims = """
        line,accident_date,close_date,paid
        fire,2023-08-01,2023-09-01,160
        fire,2023-04-01,2023-05-01,200
        fire,2023-02-01,2023-03-01,300
        fire,2022-10-01,2022-11-01,220
        fire,2022-08-01,2022-09-01,250"""
    layer = {"limit": 100, "reinstatements": [1], "start": "2022-07-01", "per": "claim", "premium": 10}
    results = cede(read_line("2023Q4", claims=claims), [0, 0], EVENT | layer)
    assert column(results, tables.CEDED_RESERVES, "ultimate") == [200, 60]
    assert column(results, tables.NET_PAYMENTS, "ceded", origin="2022") == [0, 0, 100, 100, 0, 0, 0, 0]
    assert column(results, tables.NET_PAYMENTS, "ceded", origin="2023") == [0, 0, 60, 0]
    assert column(results, tables.CEDED_PREMIUMS, "reinstatement") == [0, 0, 10, 0, 0, 0, 6, 0]


@pytest.fixture
def storm(read_line):
    claims = """
        line,event_id,accident_date,close_date,paid,case_reserve
        fire,Storm,2022-12-30,2023-02-01,80,0
        fire,Storm,2022-12-31,2023-02-01,70,0
        fire,Storm,2023-01-01,,10,40
        fire,0,2022-05-01,2022-06-01,150,0
        fire,0,2022-07-01,2022-08-01,55,0"""
    return read_line("2023Q4", claims=claims)


def test_event_cover_adds_up_what_the_layers_on_each_claim_leave(storm):
    # The layer takes 20, 10 and 40. That leaves 170 of the storm, 130 of it paid, and 110 of the lone claim.
    results = cede(storm, [0, 40], LAYER | {"retention": 60, "limit": 40}, EVENT | {"end": "2022-12-31"})
    assert column(results, tables.TREATIES, "paid") == [70, 30 + 10]
    assert column(results, tables.TREATIES, "reserve") == [0, 40]
    assert column(results, tables.CEDED_RESERVES, "ultimate", treaty="T2") == [10 + 70 * 12 / 17, 70 * 5 / 17]


def test_an_event_belongs_to_the_treaty_year_of_its_first_loss(storm):
    assert column(cede(storm, [0, 40], EVENT | {"start": "2023-01-01"}), tables.TREATIES, "reserve") == [0]
    # The lone claim takes 50 of the year's 120, and the storm has 60 paid of the 70 that are left.
    account = cede(storm, [0, 40], EVENT | {"aggregate_limit": 120})[tables.TREATIES]
    assert account["paid", "reserve"].row(0) == pytest.approx((110, 10))


def test_event_cover_says_when_there_are_no_events_or_one_lasts_too_long(ceded, read_line):
    results = ceded(EVENT)
    assert "no_events" in results[NOTES]["code"]
    assert column(results, tables.CEDED_RESERVES, "ultimate") == [400 + 150, 100]
    claims = "line,event_id,accident_date,paid\nfire,Hail,2022-05-01,70\nfire,Hail,2023-05-01,80"
    assert "long_event" in cede(read_line("2023Q4", claims=claims), [0, 0], EVENT)[NOTES]["code"]


def test_a_risks_attaching_treaty_follows_its_policies_to_their_end(ceded):
    # Only C starts in the period. Its claim occurs, and most of its premium is earned, after that.
    results = ceded(HALF | ATTACHING | {"start": "2023-01-02", "end": "2023-07-15", "commission": 0.2})
    account = results[tables.TREATIES]["earned_premium", "unearned_premium", "commission", "paid", "reserve"]
    assert account.row(0) == pytest.approx((920, 910, 184, 40, 60))
    assert column(results, tables.CEDED_PREMIUMS, "written") == [0, 0, 0, 0, 0, 0, 1830, 0]


def test_the_years_of_a_risks_attaching_layer_are_those_of_the_policies(ceded):
    # Both claims on A fall in the treaty year to June 2022, although the second occurs in September.
    layer = LAYER | {"start": "2021-07-01", "reinstatements": [1], "limit": 120, "aggregate_limit": 150}
    assert column(ceded(layer), tables.CEDED_RESERVES, "ultimate") == [240, 100]
    results = ceded(layer | ATTACHING)
    assert column(results, tables.CEDED_RESERVES, "ultimate") == [150, 100]
    assert results[tables.CEDED_PREMIUMS]["reinstatement"].sum() == pytest.approx((365 + 184) * 30 / 120)


def test_each_outcome_has_its_own_events(read_line):
    rows = "".join(f"fire,E{n // 2},2023-05-0{n + 1},0,{60 + 10 * n}\n" for n in range(6))
    line = read_line(
        "2023Q4", claims="line,event_id,accident_date,paid,case_reserve\nfire,,2022-05-01,1,0\n" + rows
    )
    results = cede(line, [0, 510], EVENT)
    assert column(results, tables.TREATIES, "reserve") == [30 + 70 + 110]


def test_risks_attaching_needs_the_policies(storm):
    assert cede(storm, [0, 40], HALF | ATTACHING)[NOTES]["code"].to_list() == ["treaty_lacks_data"]


@pytest.mark.parametrize(("franchise", "first"), [(0, 100), (0.1, 110)])
def test_an_indexation_clause_raises_the_terms_by_payments_over_their_value(read_line, franchise, first):
    moves = "claim_id,date,paid,case_reserve\n1,2022-12-31,110,300\n1,2023-12-31,242,121"
    line = read_line("2023Q4", claims="claim_id,line,accident_date\n1,fire,2022-03-01", transactions=moves)
    index = [["2022-01-01", 100], ["2022-12-31", 110], ["2023-12-31", 121]]
    layer = LAYER | {"limit": 1000, "indexation": {"rate": 0.21, "index": index, "franchise": franchise}}
    results = cede(line, [121, 0], layer, layer | {"retention": 2000, "indexation": None}, first=1)
    # The reserve is paid half a year on, when the index stands at 133.1.
    paid, incurred, ultimate = (
        amount - 100 * amount / (first + 200 + more)
        for amount, more in ((352, 0), (473, 100), (473, 121 / 1.331))
    )
    found = results[tables.CEDED_RESERVES]["paid", "case_reserve", "ultimate"].row(0)
    assert found == pytest.approx((paid, incurred - paid, ultimate), abs=0.01)


def test_an_indexed_limit_is_reinstated_in_its_own_terms(read_line):
    moves = "claim_id,date,paid\n1,2023-06-30,300"
    line = read_line("2023Q4", claims="claim_id,line,accident_date\n1,fire,2022-03-01", transactions=moves)
    clause = {"rate": 0, "index": [["2022-01-01", 1], ["2023-01-01", 2]]}
    layer = EVENT | {"per": "claim", "limit": 100, "reinstatements": [1], "premium": 8, "indexation": clause}
    results = cede(line, [0, 0], layer)
    assert column(results, tables.TREATIES, "paid") == [100]
    assert results[tables.CEDED_PREMIUMS]["reinstatement"].sum() == pytest.approx(4)


def test_commission_slides_when_a_year_ends_and_is_reserved_at_the_ultimate(ceded):
    # Between the loss ratios the rate is 50% less the ratio. 2022 ends with 650 incurred, and then has 750.
    results = ceded(SLIDING, HALF, reserve=320)
    quarters = results[tables.CEDED_PREMIUMS].filter(treaty="T1")["commission"].cum_sum()
    assert quarters[2] == pytest.approx(0.3 * 2730 / 2)
    assert quarters[3] == pytest.approx((0.5 * 3650 - 650) / 2)
    account = results[tables.TREATIES].row(0, named=True)
    assert account["commission"] == pytest.approx((0.5 * 3650 - 750 + 0.4 * 2570) / 2)
    assert account["commission_reserve"] == pytest.approx((0.5 * 2570 - 450 - 0.4 * 2570) / 2)
    assert account["result"] == pytest.approx(-0.5 * (3650 + 2570) / 2)


@pytest.mark.parametrize(
    ("terms", "complaint"),
    [
        (HALF | {"per": "event"}, "per does not apply"),
        (HALF | {"indexation": {"rate": 0.03}}, "only to a treaty of the kind excess of loss"),
        (LAYER | {"indexation": {"rate": 0, "index": [["2023-01-01", 1], ["2022-01-01", 1]]}}, "must rise"),
        (SLIDING | {"sliding_commission": [[0.5, 0.2], [0.7, 0.3]]}, "the loss ratio rises"),
        (SLIDING | {"commission": 0}, "provisional commission"),
    ],
)
def test_terms_that_make_no_sense_are_refused(terms, complaint):
    with pytest.raises(ValidationError, match=complaint):
        treaties(terms)


def test_a_treaty_year_may_have_begun_before_the_first_origin(ceded):
    # Its years have claims of 500, of 250 and 50, and of 200.
    results = ceded({"kind": "stop_loss", "retention": 100, "premium": 365, "start": "2021-07-01"})
    assert column(results, tables.CEDED_RESERVES, "ultimate") == [400 + 150, 50 + 100]
    assert column(results, tables.TREATIES, "earned_premium") == [181 + 365 + 365 * 184 / 366]


def test_a_commission_does_not_slide_on_the_eve_of_its_years_last_day(ceded):
    quarters = ceded(SLIDING | {"start": "2022-01-02"})[tables.CEDED_PREMIUMS]["commission"]
    assert quarters[:4].sum() == pytest.approx(0.3 * 3640 / 2)


def test_a_risks_attaching_treaty_may_start_in_the_last_quarter(read_line):
    policies = """
        policy_id,line,start_date,end_date,premium
        A,fire,2022-01-01,2023-12-31,730
        B,fire,2023-12-31,2024-01-09,100"""
    claims = "policy_id,accident_date,paid\nA,2022-05-01,1\nA,2023-12-31,6\nB,2023-12-31,80\n"
    line = read_line("2023Q4", policies=policies, claims=claims)
    account = cede(line, [0, 0], HALF | ATTACHING | {"start": "2023-12-31"})[tables.TREATIES]
    assert account["earned_premium", "paid"].row(0) == pytest.approx((5, 40))


@pytest.mark.parametrize(("last", "long"), [("2022-06-01", False), ("2022-06-02", True)])
def test_an_event_is_long_beyond_31_days(read_line, last, long):
    claims = f"line,event_id,accident_date,paid\nfire,Hail,2022-05-01,70\nfire,Hail,{last},80"
    notes = data_warnings(ledger_of(read_line("2023Q4", claims=claims), EVENT))[NOTES]
    assert ("long_event" in notes["code"]) == long


def test_claims_without_a_policy_or_payment_dates_are_warned_of(read_line):
    policies = "policy_id,line,start_date,end_date,premium\nA,fire,2022-01-01,2023-12-31,10"
    claims = "policy_id,line,accident_date,paid\nA,fire,2022-05-01,10\n,fire,2023-05-01,20"
    line = read_line("2023Q4", policies=policies, claims=claims)
    ledger = ledger_of(line, LAYER | ATTACHING | {"indexation": {"rate": 0.03}})
    require_data(ledger)
    assert data_warnings(ledger)[NOTES]["code"].to_list() == [
        "no_attachment_date",
        "indexed_without_payments",
    ]


@pytest.mark.parametrize(
    ("terms", "applies"),
    [
        (HALF, True),
        (HALF | ATTACHING | {"start": "2023-01-01"}, True),
        (HALF | {"start": "2023-01-01"}, False),
        (SLIDING, False),
        ({"kind": "stop_loss", "retention": 1, "premium": 1}, False),
    ],
)
def test_triangles_by_underwriting_year_suit_few_losses_occurring_treaties(read_line, terms, applies):
    cells = "line,origin,valuation,paid\nfire,2022,2022,60\nfire,2022,2023,80\nfire,2023,2023,70"
    line = read_line("2023Q4", triangles=cells)
    settings = ReservingSettings(origin_basis="underwriting")
    results = cede_line(line, booked(line, [0, 0], [0, 0]), treaties(terms), settings)
    assert (tables.TREATIES in results) == applies


def test_a_row_that_stands_for_several_claims_uses_up_a_limit_for_all_of_them():
    terms = treaties(LAYER | {"aggregate_limit": 200})
    risks = Risks([np.zeros(2, int)], np.full(2, np.nan), np.zeros(2, bool), np.array([3.0, 2.0]))
    assert cession.cede(terms, risks, np.array([150.0, 140.0])).tolist() == [[150, 50]]


def test_only_a_layer_per_event_adds_claims_up_and_only_within_a_treaty_year():
    years, events = np.array([0, 0, 1, 0]), np.array([0, 0, 0, 2])
    risks = Risks([years], np.full(4, np.nan), np.zeros(4, bool), np.ones(4), events)
    amounts = np.array([90.0, 60, 120, 130])
    for terms, ceded in (
        (EVENT, [30, 20, 20, 30]),
        (EVENT | {"per": "claim"}, [0, 0, 20, 30]),
        (EVENT | {"retention": 0}, amounts),
    ):
        assert cession.cede(treaties(terms), risks, amounts)[0] == pytest.approx(ceded)


def test_no_two_outcomes_share_an_event_and_a_row_counts_by_its_weight(storm):
    # Each of two outcomes has events of 150 and 120, and three lone claims of 110 in one row.
    ledger = ledger_of(storm, EVENT)
    rows = ledger.rows[np.zeros(10, int)]
    rows = replace(rows, event=np.tile([0, 0, 1, 1, -1], 2), weight=np.tile([1.0, 1, 1, 1, 3], 2))
    amounts = np.tile([80.0, 70, 60, 60, 110], 2)
    split, _ = Placed(ledger, rows, np.repeat([0, 1], 5), 2).cede(amounts, np.zeros((0, 10)), ledger.days[-1])
    assert split.sum(axis=2) == pytest.approx(np.array([[600, 600], [100, 100]]))


def test_a_past_case_reserve_and_each_future_payment_are_indexed_to_their_own_dates(read_line):
    moves = "claim_id,date,paid,case_reserve\n1,2023-06-30,0.01,0.4"
    line = read_line("2023Q4", claims="claim_id,line,accident_date\n1,fire,2022-03-01", transactions=moves)
    # The index is 2 all through 2023 and 2024, and 4 when the second half of the reserve is paid.
    index = [["2022-01-01", 1], ["2023-01-01", 2], ["2024-12-31", 2], ["2025-01-01", 4]]
    layer = {"retention": 0.1, "indexation": {"rate": 0, "index": index}}
    results = cede(line, [0.4, 0], LAYER | layer)
    found = results[tables.CEDED_RESERVES]["case_reserve", "ultimate"].row(0)
    assert found == pytest.approx((0.41 - 0.2, 0.41 - 0.1 * 0.41 / (0.105 + 0.05)))


def test_reserves_for_reinstatements_and_commission_are_what_the_accounts_lack(read_line):
    policies = "policy_id,line,start_date,end_date,premium\nA,fire,2023-01-01,2024-12-31,0.731"
    claims = "policy_id,accident_date,paid,case_reserve\nA,2023-11-01,0,0.2"
    line = read_line("2023Q4", policies=policies, claims=claims)
    origin = {"line": "fire", "selected": True, "origin": "2023"}
    reserved = RESERVES.of(**origin, reserve=0.15, case_reserve=0.2)
    layer = {"retention": 0.1, "limit": 0.2, "reinstatements": [1], "premium": 0.04, "rate": None}
    sliding = SLIDING | {"sliding_commission": [[0, 0.5], [1, 0]], "start": "2023-01-01"}
    own = treaties(sliding | {"share": 0.01}, LAYER | layer)
    account = cede_line(line, reserved, own, ReservingSettings())[tables.TREATIES]
    # The claim is booked 0.05 below its estimate, of which the quota share has a hundredth.
    assert account["reinstatement_reserve"][1] == pytest.approx(-0.04 * 0.99 * 0.05 / 0.2)
    assert account["commission_reserve"][0] == pytest.approx(0.5 * 0.01 * 0.05)
    assert account["earned_premium"][1] == pytest.approx(0.04 + 0.04 * 0.098 / 0.2)
    assert account["result"].to_list() == pytest.approx(
        [0.0015 / 2 - 0.00365 / 2, 0.0485 - 0.04 - 0.04 * 0.0485 / 0.2]
    )


def test_a_claims_cell_lies_in_the_claims_own_treaty_year(read_line):
    policies = POLICIES + "    D,fire,2023-12-31,2024-06-30,1,1\n"
    claims = "policy_id,accident_date,paid\nA,2022-09-01,1\nC,2023-08-01,1\nD,2023-12-31,1"
    line = read_line("2023Q4", policies=policies, claims=claims)
    ledger = ledger_of(line, HALF | ATTACHING | {"start": "2021-12-31"})
    assert ledger.periods.years[0][ledger.periods.cell_of(ledger.rows)].tolist() == [0, 1, 2]
    assert ledger.premiums.ceded.sum() == pytest.approx((3650 + 730 + 1840 + 1 / 183) / 2)


def test_a_fixed_premium_is_spread_over_the_covered_rows_alone():
    covered = np.array([[True, True, False]])
    subject, ceded = cession.premium_by_row(
        treaties(EVENT), np.array([0.1, 0.3, 5]), np.ones(3), [1], covered
    )
    assert [*subject[0], *ceded[0]] == pytest.approx([0.1, 0.3, 0, 0.25, 0.75, 0])


def test_a_commission_is_reserved_before_its_year_has_ended(ceded):
    # The year from July has 1,840 of premium on C and 368 on B, and one claim of 200.
    account = ceded(SLIDING | {"start": "2023-07-01"})[tables.TREATIES]
    assert account["commission_reserve"].item() == pytest.approx((0.4 - 0.3) * 2208 / 2)


def test_a_surplus_recovers_along_the_gross_pattern(ceded):
    results = ceded({"kind": "surplus", "retention": 100})
    assert column(results, tables.CEDED_CASH_FLOWS, "amount") == [0.75 * 60, 0.75 * 60]


def test_an_indexation_clause_never_lowers_the_terms(read_line):
    # A later refund can leave a claim's payments below their deflated value, or that value below nil.
    line = read_line("2023Q4", policies=POLICIES, claims=CLAIMS, transactions=TRANSACTIONS)
    periods = ledger_of(line, LAYER | {"indexation": {"rate": 0.1}}).periods
    found = factors(periods, np.array([110.0, 90, 10]), np.array([[100.0, 100, -5]]))
    assert found[0] == pytest.approx([1.1, 1, 1])


def test_a_fixed_premium_is_not_due_before_the_treaty_starts(ceded):
    results = ceded(LAYER | {"rate": None, "premium": 40, "start": "2023-01-01"})
    assert results[tables.CEDED_PREMIUMS]["earned"].sum() == pytest.approx(40)
