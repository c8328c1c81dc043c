"""Paid is [[100, 200], [50]] at the end of 2023, and [[100, 200, 220], [50, 110], [80]] a year later."""

from datetime import date

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from quarterclose.data import read_book
from quarterclose.data.results import NOTES, Results
from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.models.change import tables
from quarterclose.models.change.movements import new_accidents
from quarterclose.models.change.position import Position
from quarterclose.models.change.sensitivities import stress_reserves
from quarterclose.models.change.step import explain_book, explain_line
from quarterclose.models.reserving.step import reserve_line
from quarterclose.models.reserving.whole_book import reserve_book
from quarterclose.transforms import as_at, build_triangles, line_as_at

CELLS = """
    line,origin,valuation,paid,premium
    a,2022,2022,100,400
    a,2022,2023,200,400
    a,2022,2024,220,400
    a,2023,2023,50,400
    a,2023,2024,110,400
    a,2024,2024,80,300
"""
BEFORE = date(2023, 12, 31)
PLAIN = ReservingSettings(method="chain_ladder")
CLOSING = 110 * 0.1 + 80 * (310 / 150 * 1.1 - 1)


def flat(rate):
    return pl.DataFrame({"maturity": [1.0], "rate": [rate]})


def with_tail(**more):
    return ReservingSettings(method="chain_ladder", tail={"factor": 1.05, "reason": "late claims", **more})


def closed(line, chosen=PLAIN, curve=None):
    results = reserve_line(line, chosen, 1)
    return results + reserve_book(results, [line.name]) + stress_reserves(results, curve, line.valuation)


def explained(line, old=None, since=BEFORE, before=PLAIN, now=PLAIN, curves=(None, None)):
    previous, current = (
        closed(line_as_at(old or line, since), before, curves[0]),
        closed(line, now, curves[1]),
    )
    own = tables.previous_line(previous, line.name)
    results = current + explain_line(line, now, 1, current, curves[1], own, before, since)
    return results + explain_book(results, previous, since, 0.05)


def parts(results, column="undiscounted"):
    return dict(results[tables.BOOK_CHANGE].select("part", column).drop_nulls().rows())


@pytest.fixture
def line_of(make_book):
    return lambda cells=CELLS: as_at(read_book(make_book(triangles=cells), "2024Q4")).lines[0]


@pytest.fixture(scope="module")
def motor(example_book):
    return as_at(read_book(example_book, "2024Q4")).lines[0]


def test_the_bridge_by_hand(line_of):
    results = explained(line_of())
    assert parts(results) == pytest.approx(
        {
            "opening": 50,
            "corrected_data": 0,
            "expected_run_off": -50,
            "actual_against_expected": 11,
            "new_accidents": CLOSING - 11,
            "changed_assumptions": 0,
            "closing": CLOSING,
        }
    )
    experience = results[tables.EXPERIENCE].select("expected_paid", "actual_paid", "ultimate_change")
    assert experience.to_numpy().ravel() == pytest.approx([0, 20, 20, 50, 60, 21, 0, 0, 0])
    assert results[tables.LINES_TO_REVIEW].select("part", "share").rows() == [
        ("ultimate_change", pytest.approx(0.82)),
        ("actual_against_expected", pytest.approx(0.22)),
    ]


def test_a_correction_and_a_new_tail_are_kept_apart(line_of):
    wrong = line_of(CELLS.replace("2023,2023,50", "2023,2023,40"))
    found = parts(explained(line_of(), old=wrong, now=with_tail()))
    assert (found["opening"], found["corrected_data"]) == pytest.approx((40, 10))
    assert found["actual_against_expected"] == pytest.approx(11)
    assert found["changed_assumptions"] == pytest.approx(0.05 * (410 + CLOSING))


def test_an_override_that_lapses_is_a_changed_assumption(line_of):
    found = parts(explained(line_of(), before=with_tail(period="2023Q4")))
    assert (found["opening"], found["changed_assumptions"]) == pytest.approx((65, -15))
    assert found["actual_against_expected"] == pytest.approx(11)


def test_the_discounted_bridge_by_hand(line_of):
    found = parts(explained(line_of(), curves=(flat(0.04), flat(0.03))), "discounted")
    first, second = 80 * 160 / 150, 80 * 310 / 150 * 0.1

    def value(rate):
        return (11 + first) / (1 + rate) ** 0.5 + second / (1 + rate) ** 1.5

    assert found["opening"] == pytest.approx(50 / 1.04**0.5)
    assert found["unwinding"] == pytest.approx(50 - 50 / 1.04**0.5)
    assert found["actual_against_expected"] == pytest.approx(11 / 1.04**0.5)
    assert found["curve"] == pytest.approx(value(0.03) - value(0.04))
    assert found["closing"] == pytest.approx(value(0.03))


def test_a_quarter_of_a_yearly_flow_falls_off_as_the_flows_do():
    flows = pl.DataFrame(
        {"origin": ["a", "a", "b", "b"], "years": [0.5, 1.5] * 2, "amount": [160.0, 10.0, 5.0, 9.0]}
    )
    due, _ = Position(pl.DataFrame(), flows).due_within(0.25, 1)
    assert due == pytest.approx([8 / 15, 0, 1 / 4, 0])  # the first halves every quarter: 8 + 4 + 2 + 1


def test_a_new_line_is_all_new_accidents(line_of):
    line = line_of()
    current = closed(line)
    results = explain_line(line, PLAIN, 1, current, None, Results(), PLAIN, date(2021, 12, 31))
    found = dict(results[tables.RESERVE_CHANGE].select("part", "undiscounted").rows())
    assert (found["opening"], found["new_accidents"]) == pytest.approx((0, CLOSING))


def test_a_running_origin_is_split_by_premium_when_a_late_report_adds_an_older_origin(make_book):
    book = make_book(
        policies="""
            policy_id,line,start_date,end_date,premium
            P,a,2024-01-01,2024-06-30,100
            Q,a,2024-07-01,2024-12-31,300""",
        claims="""
            claim_id,line,accident_date,report_date,close_date,paid
            A,a,2024-02-01,2024-02-01,2024-03-01,10
            B,a,2023-05-01,2024-08-01,2024-09-01,20""",
    )
    line, since = as_at(read_book(book, "2024Q4")).lines[0], date(2024, 6, 30)
    found = new_accidents(line, since, build_triangles(line), build_triangles(line_as_at(line, since)))
    assert found["share"].to_list() == pytest.approx([0, 0.75])


def test_a_line_that_is_gone_is_named_and_still_ties(line_of):
    results = explain_book(Results(), closed(line_of()), BEFORE, 0.05)
    assert parts(results) == pytest.approx({"opening": CLOSING, "lines_not_analysed": -CLOSING, "closing": 0})
    assert results[NOTES]["code"].to_list() == ["no_closing"]


def test_the_claims_that_moved_in_the_tiny_book(tiny):
    results = explained(as_at(read_book(tiny, "2024Q4")).lines[0])
    moved = results[tables.CLAIM_MOVEMENTS].select("claim_id", "newly_reported", "paid", "incurred_change")
    assert moved.rows() == [("C4", True, 0, 70), ("C3", False, 40, -30)]


@settings(max_examples=6)
@given(
    since=st.sampled_from([date(2023, 9, 30), date(2024, 3, 31), date(2024, 9, 30)]),
    grains=st.sampled_from([("year", "year"), ("year", "quarter"), ("quarter", "quarter")]),
    method=st.sampled_from(["chain_ladder", "cape_cod"]),
)
def test_the_parts_sum_to_the_booked_reserve(motor, since, grains, method):
    before = ReservingSettings(method=method, origin=grains[0], development=grains[1])
    results = explained(motor, since=since, before=before, curves=(flat(0.02), flat(0.035)))
    for column in ("undiscounted", "discounted"):
        *steps, closing = parts(results, column).values()
        assert sum(steps) == pytest.approx(closing, rel=1e-12)
    assert parts(results)["closing"] == pytest.approx(results.named("book_reserve")["reserve"][0])
    assert parts(results)["corrected_data"] == 0


def test_sensitivities_by_hand(line_of):
    rows = closed(line_of(), curve=flat(0.03))[tables.BOOK_SENSITIVITIES]
    found = {(risk, shock): change for risk, shock, change in rows.select("risk", "shock", "change").rows()}
    first, second = 11 + 80 * 160 / 150, 80 * 310 / 150 * 0.1
    assert found["inflation", 0.01] == pytest.approx(first * 1.01**0.5 + second * 1.01**1.5 - CLOSING)
    assert found["tail", 0.01] == pytest.approx(0.01 * (410 + CLOSING))
    assert found["loss_ratio", -0.05] == pytest.approx(-15)
    assert found["curve", 0.01] == pytest.approx(
        first * (1.04**-0.5 - 1.03**-0.5) + second * (1.04**-1.5 - 1.03**-1.5)
    )


def test_without_a_curve_nothing_is_discounted(line_of):
    results = explained(line_of())
    assert "curve" not in results[tables.SENSITIVITIES]["risk"]
    assert parts(results, "discounted") == {}
    assert "no_curve" in results[NOTES]["code"]


def test_a_curve_dated_after_the_valuation_discounts_as_in_the_provisions(line_of):
    later = flat(0.03).with_columns(date=date(2025, 1, 2))
    results = explained(line_of(), curves=(later, later))
    first, second = 11 + 80 * 160 / 150, 80 * 310 / 150 * 0.1
    value = first / 1.03**0.5 + second / 1.03**1.5
    assert parts(results, "discounted")["closing"] == pytest.approx(value)
    assert results[tables.SENSITIVITIES].filter(risk="curve")["base"].to_list() == pytest.approx([value] * 2)
    assert "2025-01-02" in results[NOTES].filter(code="curve_date")["message"].item()
