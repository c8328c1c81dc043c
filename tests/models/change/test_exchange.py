"""Each year has a claim in euros, the book's currency, and one in dollars. Both pay 100, 50 and 10."""

from datetime import date

import polars as pl
import pytest

from quarterclose.data import read_book
from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.models.change import tables
from quarterclose.models.change.sensitivities import stress_reserves
from quarterclose.models.change.step import explain_line
from quarterclose.models.reserving.step import reserve_line
from quarterclose.transforms import as_at
from quarterclose.transforms.step import describe_line

SETTINGS = ReservingSettings(method="chain_ladder")
CURVE = pl.DataFrame({"maturity": [1.0], "rate": [0.04]})
KINDS = [(code, year) for code in ("EUR", "USD") for year in range(2020, 2025)]
CLAIMS = "claim_id,line,accident_date,currency\n" + "".join(f"{c}{y},a,{y}-06-01,{c}\n" for c, y in KINDS)
LEDGER = "claim_id,date,paid\n" + "".join(
    f"{c}{y},{y + age}-07-01,{paid}\n" for c, y in KINDS for age, paid in enumerate((100, 50, 10))
)
THEN, NOW = "USD,2023-12-31,0.8\n", "USD,2024-12-31,0.9\n"


@pytest.mark.parametrize("rates", [THEN + NOW, NOW], ids=["all rates", "only today's"])
def test_exchange_rates_restate_the_opening_reserve_and_touch_no_other_part(make_book, rates):
    def closed(period, rows):
        book = make_book(
            'currency = "EUR"', claims=CLAIMS, transactions=LEDGER, fx=f"currency,date,rate\n{rows}"
        )
        (line,) = as_at(read_book(book, period)).lines
        results = reserve_line(line, SETTINGS, 0) + describe_line(line, "year", "year", None)
        return line, results + stress_reserves(results, CURVE, line.valuation)

    previous = tables.previous_line(closed("2023Q4", THEN)[1], "a")
    line, current = closed("2024Q4", rates)
    results = explain_line(line, SETTINGS, 0, current, CURVE, previous, SETTINGS, date(2023, 12, 31))

    bridge = results[tables.RESERVE_CHANGE]
    assert dict(bridge["part", "undiscounted"].drop_nulls().rows()) == pytest.approx(
        {
            "opening": 70 * 1.8,
            "corrected_data": 0,
            "exchange_rates": 70 * 0.1,
            "expected_run_off": -60 * 1.9,
            "actual_against_expected": 0,
            "new_accidents": 60 * 1.9,
            "changed_assumptions": 0,
            "closing": 70 * 1.9,
        },
        abs=1e-9,
    )
    discounted = bridge.filter(part="exchange_rates")["discounted"].item()
    assert discounted == pytest.approx(0.1 * (60 / 1.04**0.5 + 10 / 1.04**1.5))
    assert results[tables.EXPERIENCE]["ultimate_change"].to_list() == pytest.approx([0] * 5, abs=1e-9)
