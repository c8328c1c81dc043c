from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from quarterclose import data, transforms
from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.models.reserving.backtest.forecast import forecast, share_within
from quarterclose.models.reserving.backtest.step import backtest_last_year, backtest_line, compare
from quarterclose.models.reserving.methods.chain_ladder import chain_ladder

LADDER = ReservingSettings(method="chain_ladder")
SEVERAL = ReservingSettings(method="auto", compare=("chain_ladder", "cape_cod", "settlement_rate"), draws=500)


def cells(rows, first=2021):
    return pl.DataFrame(
        [("a", first + w, first + w + d, paid) for w, row in enumerate(rows) for d, paid in enumerate(row)],
        schema=["line", "origin", "valuation", "paid"],
        orient="row",
    )


def only_line(folder):
    return transforms.as_at(data.read_book(folder, None)).lines[0]


def test_only_the_cells_that_the_book_holds_are_forecast(make_book):
    """The factors at 2023 are 2 and 1.1. The origin 2022 has no later cell, and 2024 is a later accident."""
    line = only_line(make_book(triangles=cells([[100, 200, 220, 225], [50, 100], [70, 150], [999]])))
    row = backtest_line(line, date(2023, 12, 31), LADDER).named("backtest").row(0, named=True)
    assert (row["reserve"], row["actual"], row["error"]) == pytest.approx((70, 85, -15))
    assert row["until"] == date(2024, 12, 31)


def test_the_step_of_a_close_on_the_tiny_book(tiny):
    """At 2023 the factor is 2, so 50 were expected; the origins 2022 and 2023 then paid 20 and 40."""
    line = transforms.as_at(data.read_book(tiny, "2024Q4")).lines[0]
    rows = backtest_last_year(line, LADDER.model_copy(update={"compare": ("auto",)}), 0).named("backtest")
    assert rows.select("method", "reserve", "actual").rows() == [("chain_ladder", 50, 60)]


@pytest.mark.parametrize(("period", "expected"), [("2024Q4", 50), ("2023Q4", 100), (None, 100)])
def test_a_factor_chosen_for_a_later_close_does_not_reach_back(make_book, period, expected):
    line = only_line(make_book(triangles=cells([[100, 200], [50, 90]], first=2022)))
    factor = {"age": 12, "factor": 3, "reason": "A test", "period": period}
    settings = ReservingSettings.model_validate({"method": "chain_ladder", "factors": [factor]})
    assert compare(line, date(2023, 12, 31), settings).forecasts["chain_ladder"].amount == expected


def test_a_line_without_a_past_gets_a_note(make_book):
    results = backtest_last_year(only_line(make_book(triangles=cells([[100]]))), LADDER, 0)
    assert results.named("notes")["code"].to_list() == ["no_triangle"]


def test_changing_the_future_of_claim_rows_changes_no_forecast(example_book):
    line, day = only_line(example_book), date(2024, 6, 30)

    def later(column, of):
        return pl.when(pl.col(of) > day).then(pl.col(column) * 3 + 1).otherwise(column)

    changed = replace(
        line,
        movements=line.movements.with_columns(
            later(c, "date") for c in ("paid", "case_reserve", "case_change")
        ),
        policies=line.policies.with_columns(later("premium", "start_date")),
        claims=line.claims.with_columns(pl.col("paid", "case_reserve", "incurred") * 3),
    )
    first, second = (backtest_line(each, day, SEVERAL).named("backtest") for each in (line, changed))
    assert first.height == 4
    for column in ("reserve", "std_error", "q95"):
        assert first[column].to_numpy() == pytest.approx(second[column].to_numpy(), rel=1e-12, nan_ok=True)
    assert second["actual"][0] > 2 * first["actual"][0]


def test_changing_later_cells_changes_no_forecast(make_book):
    given = cells([[100, 200, 220, 225], [50, 90, 105], [70, 150]])
    given = given.with_columns(incurred=pl.col("paid") + 30, premium=pl.lit(300))
    changed = given.with_columns(
        pl.col("paid", "incurred", "premium") * pl.when(pl.col("valuation") > 2023).then(5).otherwise(1)
    )
    first, second = (
        compare(only_line(make_book(triangles=rows)), date(2023, 12, 31), SEVERAL)
        for rows in (given, changed)
    )
    assert first.forecasts["auto"].amount == second.forecasts["auto"].amount
    assert first.forecasts["auto"].std_error == second.forecasts["auto"].std_error
    assert first.outcome.paid != second.outcome.paid


def test_the_error_of_next_years_payments_is_macks_for_one_link(inputs, classic):
    paid = classic("genins")
    months = np.where(np.arange(10) >= 8, 12, 0)
    expected = 0
    for age, latest in enumerate(paid.latest[:7:-1]):
        opening, closing = paid.values[: 9 - age, age], paid.values[: 9 - age, age + 1]
        sigma2 = ((closing - opening * closing.sum() / opening.sum()) ** 2 / opening).sum() / (8 - age)
        expected += sigma2 * (latest + latest**2 / opening.sum())
    assert forecast(chain_ladder(paid), inputs(paid), months).std_error == pytest.approx(expected**0.5)
    whole = forecast(chain_ladder(paid), inputs(paid), 12 * np.arange(10))
    assert (whole.amount, whole.std_error) == pytest.approx((18_680_855.61, 2_447_094.86))


def test_part_of_a_step_follows_the_fading_of_the_payments():
    flows = -np.diff(np.exp(-np.arange(5.0)))[None]
    assert (flows * share_within(flows, np.array([1.25]))).sum() == pytest.approx(1 - np.exp(-1.25))
