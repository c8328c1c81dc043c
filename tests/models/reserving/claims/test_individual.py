from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from quarterclose.data.example import generate_example
from quarterclose.models.refusal import Refusal
from quarterclose.models.reserving.claims import individual
from quarterclose.models.reserving.claims.tables import CLAIM_RESERVES, RESERVES_BY_STATUS
from quarterclose.transforms import line_as_at


@pytest.fixture
def clockwork(mid_month):
    """Ten claims a quarter for ten years. Half cost 100 a quarter after the report, half 900 after three."""

    def make(delay=1, recovery=0, inflation=0.0):
        quarter, slow = np.repeat(np.arange(40), 10), np.arange(400) % 2
        settled = quarter + delay + 1 + 2 * slow
        claims = pl.DataFrame(
            {
                "claim_id": np.arange(400),
                "line": "motor",
                "accident_date": mid_month(3 * quarter),
                "report_date": mid_month(3 * (quarter + delay)),
                "close_date": mid_month(3 * settled),
                "paid": ((100 + 800 * slow) * (1 + inflation) ** (settled / 4)).round(2),
            }
        )
        if not recovery:
            return {"claims": claims}
        paid = claims.select("claim_id", "paid", date="close_date")
        back = paid.with_columns(paid=-float(recovery), date=mid_month(3 * settled + 6))
        return {"claims": claims.drop("paid"), "transactions": pl.concat([paid, back])}

    return make


def by_status(reserve):
    return dict(reserve.tables[RESERVES_BY_STATUS].select("status", "reserve").iter_rows())


def test_a_book_without_chance_is_reserved_as_by_hand(clockwork, read_line, line_inputs):
    """Nothing is yet reported of the last quarter, and the claims that wait longer are the larger."""
    reserve = individual.run(line_inputs(read_line(**clockwork()), origin="quarter"))
    assert by_status(reserve)["IBNR"] == pytest.approx(5000, rel=0.01)
    assert by_status(reserve)["RBNP"] == pytest.approx(5000 + 4500 + 4500, rel=0.01)
    assert reserve.cash_flows.sum(axis=0)[:4] == pytest.approx([5000, 5000, 4500, 4500], rel=0.01)
    reserves = sorted(reserve.tables[CLAIM_RESERVES]["reserve"])
    assert reserves == pytest.approx([500] * 10 + [900] * 10, rel=0.01)


def test_recoveries_after_closure_are_expected(clockwork, read_line, line_inputs):
    reserve = individual.run(line_inputs(read_line(**clockwork(recovery=50))))
    assert by_status(reserve)["closed"] == pytest.approx(-50 * 20, rel=0.01)
    assert reserve.total == pytest.approx(19_000 - 50 * 50, rel=0.01)


def test_inflation_is_found_and_can_be_replaced(clockwork, read_line, line_inputs):
    line, flows = read_line(**clockwork(inflation=0.1)), np.array([5000, 5000, 4500, 4500])
    going_on = individual.run(line_inputs(line))
    assert going_on.total == pytest.approx(flows @ 1.1 ** (np.arange(40, 44) / 4), rel=0.01)
    stopped = individual.run(line_inputs(line, individual={"future_inflation": 0}))
    assert stopped.total == pytest.approx(flows.sum() * 1.1 ** (39.5 / 4), rel=0.01)


def test_exposure_counts_the_claims_of_which_nothing_is_known(clockwork, read_line, line_inputs):
    policies = "line,start_date,end_date\nmotor,2015-01-01,2024-12-31\nmotor,2024-10-01,2024-12-31"
    reserve = individual.run(line_inputs(read_line(policies=policies, **clockwork())))
    assert by_status(reserve)["IBNR"] == pytest.approx(2 * 5000, rel=0.03)


def test_what_open_claims_have_paid_comes_off(clockwork, read_line, line_inputs):
    later = pl.col("close_date") > date(2024, 12, 31)
    claims = clockwork()["claims"].with_columns(
        close_date=pl.when(~later).then("close_date"), paid=pl.when(later).then(50).otherwise("paid")
    )
    assert individual.run(line_inputs(read_line(claims=claims))).total == pytest.approx(18_000, rel=0.01)


@pytest.mark.parametrize("valuation", [date(2023, 12, 31), date(2026, 9, 30)])
def test_the_example_holds_its_truth_and_adds_up(example_lines, line_inputs, valuation):
    line = line_as_at(example_lines.line("motor_liability"), valuation)
    reserve = individual.run(line_inputs(line))
    truth = generate_example(scale=0.1).truth.outstanding(line.name, valuation)
    assert 0.005 < reserve.distribution.percentile(truth) < 0.995
    parts = by_status(reserve)
    assert parts.pop("total") == pytest.approx(reserve.total) == sum(parts.values())
    claims = reserve.tables[CLAIM_RESERVES]
    assert set(claims["claim_id"]) == set(line.claims.filter(~pl.col("settled"))["claim_id"])
    assert claims["reserve"].sum() == pytest.approx(parts["RBNP"] + parts["RBNS"])


def test_neither_the_unit_nor_the_grain_matters(example_lines, line_inputs):
    line = example_lines.line("motor_liability")
    forints = replace(line, movements=line.movements.with_columns(pl.col("paid", "case_reserve") * 400))
    euros = individual.run(line_inputs(line))
    other = individual.run(line_inputs(forints, origin="quarter"))
    assert (other.total, other.std_error) == pytest.approx(
        (400 * euros.total, 400 * euros.std_error), rel=1e-4
    )


def test_thin_data_is_refused(clockwork, read_line, line_inputs):
    inputs = line_inputs(read_line("2015Q4", **clockwork()))
    for given, code in ((inputs, "too_few_claims"), (replace(inputs, line=None), "no_claims")):
        with pytest.raises(Refusal) as refusal:
            individual.run(given)
        assert refusal.value.code == code


def test_payments_alone_are_enough(clockwork, read_line, line_inputs):
    claims = clockwork()["claims"]
    payments = claims.select("claim_id", "paid", date="close_date")
    line = read_line(claims=claims.drop("paid", "close_date"), transactions=payments)
    assert individual.run(line_inputs(line)).total == pytest.approx(19_000, rel=0.02)


def test_an_extract_of_settled_claims_alone_draws_a_warning(clockwork, read_line, line_inputs):
    settled = clockwork()["claims"].filter(pl.col("close_date") <= date(2024, 12, 31))
    reserve = individual.run(line_inputs(read_line(claims=settled)))
    assert "few_open_claims" in [remark.code for remark in reserve.remarks]


def test_a_claim_that_awaits_only_a_recovery_is_worth_a_part_of_what_it_paid(example_lines, line_inputs):
    """In the example 40% comes back on average."""
    reserve = individual.run(line_inputs(example_lines.line("own_damage")))
    waiting = reserve.tables[CLAIM_RESERVES].filter(pl.col("case_reserve") == 0)
    assert len(waiting) > 0
    assert (waiting["reserve"] / waiting["paid"]).to_list() == pytest.approx([-0.4] * len(waiting), abs=0.2)
