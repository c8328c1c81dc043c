from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from quarterclose.data.records import History
from quarterclose.models.refusal import Refusal
from quarterclose.models.reserving.claims import individual

START = date(2022, 1, 1)


@pytest.fixture
def steady(read_line, mid_month):
    """Five claims a quarter from 2015 pay 100 in each of their first four quarters: 3,000 is to come."""
    claim = pl.int_range(200, eager=True)
    month = 3 * (claim // 5).to_numpy()
    days = mid_month(month)
    claims = {
        "claim_id": claim,
        "accident_date": days,
        "report_date": days,
        "close_date": mid_month(month + 9),
    }
    moved = pl.concat(
        pl.DataFrame({"claim_id": claim, "date": mid_month(month + 3 * age), "paid": 100}) for age in range(4)
    )
    return lambda day=date.min: read_line(
        claims=pl.DataFrame(claims | {"line": "a"}),
        transactions=moved.with_columns(pl.col("date").clip(lower_bound=day)),
    )


def test_opening_balances_teach_the_model_nothing(steady, line_inputs):
    line = steady(START)
    assert line.history == History(START, inferred=True)
    assert individual.run(line_inputs(line)).total == pytest.approx(3_000, rel=0.01)


def test_loss_runs_must_end_each_quarter(steady, line_inputs):
    runs = tuple(date(year, 12, 31) for year in range(2015, 2025))
    with pytest.raises(Refusal, match="no loss run is near 2024-09-30"):
        individual.run(line_inputs(replace(steady(), history=History(runs=runs))))
