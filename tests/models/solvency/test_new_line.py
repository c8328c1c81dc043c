"""A line with cover and no claims: 184 of its premium of 365 is earned by the year end."""

import polars as pl
import pytest

from quarterclose.data.results import NOTES
from quarterclose.data.settings import parse_book
from quarterclose.models.reinsurance.step import cede_line
from quarterclose.models.reserving.step import reserve_line
from quarterclose.models.solvency import tables
from quarterclose.models.solvency.book import assess_solvency
from quarterclose.models.solvency.ifrs17 import account_for_claims
from quarterclose.models.solvency.step import provide_line

POLICIES = """
    policy_id,line,start_date,end_date,premium
    A,old,2024-01-01,2024-12-31,500
    B,new,2024-07-01,2025-06-30,365"""
CLAIMS = "policy_id,accident_date,close_date,paid\nA,2024-02-01,2024-03-01,400"
CURVE = pl.DataFrame({"maturity": [1.0], "rate": [0.0]})


def closed(read_line, toml):
    book, line = parse_book(toml), read_line("2024Q4", name="new", policies=POLICIES, claims=CLAIMS)
    own, when = book.line("new"), (line.valuation, 12)
    results = reserve_line(line, own.reserving, 0)
    results += cede_line(line, results, (), own.reserving)
    results += provide_line(
        line, results, own.solvency.over(book.solvency), own.reserving, (), CURVE, None, ()
    )
    results += assess_solvency(results, [("new", 7)], book.solvency, CURVE, *when, "EUR")
    return results + account_for_claims(results, ["new"], book.solvency, CURVE, *when, None)


@pytest.mark.parametrize("method", ["auto", "chain_ladder"])
def test_its_unknown_reserve_is_named_wherever_it_empties_a_total(read_line, method):
    results = closed(read_line, f'[reserving]\nmethod = "{method}"')
    assert results[tables.BOOK_PROVISIONS]["best_estimate"].item() is None
    notes = results[NOTES].filter(line="new")
    advice = notes.filter(code="not_booked")["message"].item()
    assert 'method = "auto"' in advice and "loss_ratio" in advice
    assert notes.filter(code="no_reserve")["part"].to_list() == ["solvency", "ifrs17"]


@pytest.mark.parametrize(
    "for_every_line",
    [
        "",
        'tail = { factor = 1.02, reason = "Late claims." }',
        'basis = { measure = "paid", reason = "No case reserves." }',
        'large_claims = { cap = 1000, reason = "Injuries." }',
    ],
)
def test_a_loss_ratio_fills_the_totals(read_line, for_every_line):
    own = 'method = "auto"\nloss_ratio = { value = 0.5, reason = "The plan." }'
    toml = f'[reserving]\nmethod = "chain_ladder"\n{for_every_line}\n[lines.new.reserving]\n{own}'
    results = closed(read_line, toml)
    assert results[tables.BOOK_PROVISIONS]["best_estimate"].item() == pytest.approx(0.5 * 365)
    assert results[tables.BOOK_INCURRED_CLAIMS]["present_value"].item() == pytest.approx(0.5 * 184)
