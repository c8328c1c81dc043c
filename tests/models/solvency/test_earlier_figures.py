"""Opening balances and exchange rates, where a year's figures are set beside an earlier day's."""

from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from quarterclose.data import load_book, read_book
from quarterclose.data.results import NOTES, Stored
from quarterclose.models.change.step import explain_line
from quarterclose.models.reinsurance.step import cede_line
from quarterclose.models.reinsurance.tables import NET_PAYMENTS
from quarterclose.models.reserving.step import reserve_line
from quarterclose.models.solvency import tables
from quarterclose.models.solvency.ifrs17 import account_for_claims
from quarterclose.models.solvency.step import provide_line
from quarterclose.transforms import as_at, line_as_at
from quarterclose.transforms.exchange import revalued

CURVE = pl.DataFrame({"maturity": [1.0], "rate": [0.0]})
BEFORE, NOW = date(2023, 12, 31), date(2024, 12, 31)
LADDER = '[reserving]\nmethod = "chain_ladder"'
# Every claim pays 100, 50 and 10 in its first three years.
CLAIMS = "claim_id,line,accident_date\n" + "".join(f"C{y},a,{y}-06-01\n" for y in range(2020, 2025))
PAID = [(y, y + age, paid) for y in range(2020, 2025) for age, paid in enumerate((100, 50, 10))]


def ledger(start=date.min):
    rows = [(f"C{y}", max(date(year, 7, 1), start), paid) for y, year, paid in PAID if year <= 2024]
    return pl.DataFrame(rows, schema=["claim_id", "date", "paid"], orient="row")


def closed(book, line, previous=None):
    results = reserve_line(line, book.reserving, 0)
    if previous:
        results += explain_line(line, book.reserving, 0, results, None, previous, book.reserving, BEFORE)
    results += cede_line(line, results, (), book.reserving)
    settings = book.line("a").solvency.over(book.solvency)
    results += provide_line(line, results, settings, book.reserving, (), CURVE, None, ())
    stored = previous and Stored(BEFORE, previous)
    return results + account_for_claims(results, ["a"], book.solvency, CURVE, line.valuation, 12, stored)


def rolled(results):
    return dict(results[tables.BOOK_ROLL_FORWARD].select("item", "present_value").rows())


def test_an_opening_balance_is_no_payment_of_its_year_and_still_counts_to_date(make_book):
    folder = make_book(
        f"history_from = 2022-01-01\n{LADDER}", claims=CLAIMS, transactions=ledger(date(2022, 1, 1))
    )
    book, (line,) = load_book(folder), as_at(read_book(folder, "2024Q4")).lines
    results = closed(book, line, closed(book, line_as_at(line, BEFORE)))

    yearly = results[tables.ACCIDENT_YEAR_PAYMENTS]
    assert yearly.filter(accident_year=2021)["paid"].to_list() == [None, None, 10, 0]
    assert yearly.filter(accident_year=2022)["paid"].to_list() == [100, 50, 10]
    quarterly = results[NET_PAYMENTS].filter(pl.col("period").str.starts_with("2022"), origin="2021")
    assert quarterly["gross"].to_list() == [None, 0, 50, 0]
    assert results[tables.CLAIMS_DEVELOPMENT].filter(year=2024)["paid"].to_list() == [160, 160, 160, 150, 100]
    assert rolled(results)["Claims and expenses paid"] == pytest.approx(-160)


def test_the_roll_forward_keeps_exchange_differences_apart(make_book):
    folder = make_book(LADDER, claims=CLAIMS, transactions=ledger())
    records = read_book(folder, "2024Q4")
    # The amounts are at today's rate of 1.25, and were worth a fifth less a year ago.
    fx = pl.DataFrame({"currency": "USD", "date": [date(2020, 1, 1), NOW], "rate": [1.0, 1.25]})
    records = replace(records, fx=fx, claims=records.claims.with_columns(currency=pl.lit("USD")))
    book, (line,) = load_book(folder), as_at(records).lines
    results = closed(book, line, closed(book, revalued(line_as_at(line, BEFORE), {"USD": 0.8})))

    assert rolled(results) == pytest.approx(
        {
            "Opening liability": 56,
            "Exchange differences": 14,
            "Claims incurred, this accident year": 160,
            "Changes for earlier accident years": 0,
            "Finance result": 0,
            "Claims and expenses paid": -160,
            "Closing liability": 70,
        },
        abs=1e-9,
    )
    assert "USD +25.0%" in results[NOTES].filter(code="exchange_differences")["message"].item()
