from datetime import date

import numpy as np
import pytest

from quarterclose.data import InputError, read_book
from quarterclose.data.reading.grid import Dialect
from quarterclose.data.reading.run_dates import dates_in_names
from quarterclose.transforms import as_at
from quarterclose.transforms.runoff import build_triangles

HEADER = "valuation,claim_id,line,accident_date,status,paid,case_reserve"


@pytest.fixture
def runs(make_book):
    def make(rows, keys=""):
        toml = f'[sources.snapshots]\npath = "snapshots.csv"\nclosed = ["C"]\n{keys}'
        return make_book(toml, snapshots="\n".join([HEADER, *rows.split()]))

    return make


def claims_at(book, period):
    (line,) = as_at(read_book(book, period)).lines
    return line.claims.select("claim_id", "paid", "case_reserve", "close_date").rows()


def test_a_claim_reopens_and_no_close_sees_a_later_run(runs):
    book = runs("""
        2022,a,gl,2022-03-02,C,100,0
        2023,a,gl,2022-03-02,R,100,50
        2024,a,gl,2022-03-02,C,170,0
        2024,b,gl,2022-05-02,O,0,9""")
    assert claims_at(book, "2022Q4") == [("a", 100, 0, date(2022, 12, 31))]
    assert claims_at(book, "2023Q4") == [("a", 100, 50, None)]
    assert claims_at(book, "2024Q4") == [("a", 170, 0, date(2024, 12, 31)), ("b", 0, 9, None)]


DROPPING = """
    2023Q4,open,gl,2023-03-02,O,100,500
    2023Q4,shut,gl,2023-03-02,C,70,0
    2023Q4,back,gl,2023-03-02,O,10,20
    2024Q2,new,gl,2024-03-02,O,1,2
    2024Q4,new,gl,2024-03-02,O,3,4
    2024Q4,back,gl,2023-03-02,O,15,5"""


def test_what_becomes_of_claims_that_drop_out_is_for_the_book_to_say(runs, position):
    with pytest.raises(InputError, match=r"row 2.*case reserves of 500\.00"):
        read_book(runs(DROPPING), "2024Q4")
    closed = runs(DROPPING, 'absent = "closed"')
    assert position(closed) == (4, 188, 9)
    assert ("open", 100, 0, date(2024, 6, 30)) in claims_at(closed, "2024Q4")
    assert position(runs(DROPPING, 'absent = "unchanged"')) == (4, 188, 509)


def test_the_first_run_is_an_opening_balance(runs):
    book = runs("2023,a,gl,2021-03-02,O,800,200 2024,a,gl,2021-03-02,O,900,50")
    paid = build_triangles(as_at(read_book(book, "2024Q4")).lines[0], "year", "year").paid
    np.testing.assert_array_equal(paid.values[0], [np.nan, np.nan, 800, 900])


def test_a_claims_rows_add_up_and_reconcile_as_changes(runs, position):
    book = runs("""
        2023,a,gl,2023-03-02,O,10,5 2023,a,gl,2023-03-02,C,20,0
        2024,a,gl,2023-03-02,C,14,0 2024,a,gl,2023-03-02,C,21,0""")
    assert position(book, "2023Q4") == (1, 30, 5)
    counted = read_book(book, "2023Q4").audit.named("reconciliation")
    assert counted.select("source", "rows_used", "rows_later", "amount_used", "amount_later").rows() == [
        ("snapshots", 2, 2, 30, 5)
    ]


def test_rows_that_repeat_a_claims_total_are_not_added_unasked(runs, position):
    rows = "2024,a,gl,2023-03-02,O,10,5 " * 2
    with pytest.raises(InputError, match="several_rows"):
        read_book(runs(rows), "2024Q4")
    assert position(runs(rows, 'several_rows = "last"')) == (1, 10, 5)
    assert position(runs(rows, 'several_rows = "add"')) == (1, 20, 10)


def test_one_number_in_two_lines_is_two_claims_unless_it_moved(runs):
    book = runs("""
        2023,1,wc,2023-03-02,O,10,0 2023,1,al,2023-04-02,O,200,0 2023,2,wc,2023-05-02,O,3000,0
        2024,1,wc,2023-03-02,O,11,0 2024,1,al,2023-04-02,O,220,0 2024,2,al,2023-05-02,O,3300,0""")
    lines = as_at(read_book(book, "2024Q4")).lines
    assert {line.name: line.claims["paid"].sum() for line in lines} == {"al": 3520, "wc": 11}


def test_a_quarter_without_a_run_stops(runs):
    with pytest.raises(InputError, match="last loss run of gl up to then is of 2023-12-31"):
        read_book(runs("2023,a,gl,2023-03-02,O,10,5"), "2024Q2")


@pytest.mark.parametrize(
    ("name", "days"),
    [
        ("runs/2024-03-31.csv", [(2024, 3, 31)]),
        ("LossRun_20240331_v2.xlsx", [(2024, 3, 31)]),
        ("lr_03312024.csv", [(2024, 3, 31)]),
        ("as at 31.03.2024.csv", [(2024, 3, 31)]),
        ("as at 01.03.2024.csv", [(2024, 1, 3), (2024, 3, 1)]),
        ("2024-01-01 to 2024-03-31.csv", [(2024, 3, 31)]),
        ("31MAR2024.csv", [(2024, 3, 31)]),
        ("claims March 31, 2024.csv", [(2024, 3, 31)]),
        ("bdx_2024_02.csv", [(2024, 2, 29)]),
        ("bdx Feb 2024.csv", [(2024, 2, 29)]),
        ("2024Q1/claims.csv", [(2024, 3, 31)]),
        ("Q1 2024.csv", [(2024, 3, 31)]),
        ("run2024.csv", [(2024, 12, 31)]),
        ("final.csv", []),
    ],
)
def test_the_day_in_a_files_name(name, days):
    assert dates_in_names([name], Dialect()) == {name: [date(*day) for day in days]}
