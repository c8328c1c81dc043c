from datetime import date
from decimal import Decimal

import pytest

MARCH_1, MARCH_21 = date(2024, 3, 1), date(2024, 3, 21)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (["1 234,56", "1\xa0234,5", "1\u202f234", "7"], ["1234.56", "1234.5", "1234", "7"]),
        (["1.234,56", "1.234", "-1.234.567"], ["1234.56", "1234", "-1234567"]),
        (["1,234.56", "1,234", "12,34,567", "1'234.5"], ["1234.56", "1234", "1234567", "1234.5"]),
        (["(10.00)", "10.00-", "−10", "+10", " 10 ", "1e3"], ["-10", "-10", "-10", "10", "10", "1000"]),
        (["12 500 Ft", "12 500,- Ft", "-5 HUF"], ["12500", "12500", "-5"]),
        (["1 234,56 zł", "5zł"], ["1234.56", "5"]),
        (["€1,234.50", "-€5", "€ -5", "(€5)", "5 EUR"], ["1234.5", "-5", "-5", "-5", "5"]),
        (["0,500", "1,234"], ["0.5", "1.234"]),
        (["123456789012345.678901"], ["123456789012345.678901"]),
    ],
)
def test_amounts(read, written, meant):
    assert read.column("paid", written) == list(map(Decimal, meant))


def test_the_usual_spellings_of_nothing(read):
    blanks = ["", " ", "NULL", "NA", "N/A", "#N/A", "n/a", "NaN", "None", "-", "\\N", "."]
    assert read.column("paid", ["1", *blanks]) == [1] + [None] * len(blanks)
    assert read.column("report_date", ["2024-03-01", *blanks]) == [MARCH_1] + [None] * len(blanks)


def test_words_that_may_be_levels_are_kept(read):
    assert read.column("alarm", ["None", "NA", "fitted", "NULL"]) == ["None", "NA", "fitted", None]


def test_percentages(read):
    assert read.column("deductible_share", ["10%", "2,5 %", "0,2"]) == [0.1, 0.025, 0.2]


@pytest.mark.parametrize(
    "value", ["1,23.4", "12 34", "1_000", "0x10", "inf", "1.2.3", "5k", "5%", "12€50", "1e30"]
)
def test_what_is_no_amount_is_named(read, value):
    assert read.faults(f"line;paid\nm;1.5\nm;2.5\nm;{value}\n") == [("bad_number", 4, "paid", value)]


def test_a_mark_that_could_be_either_is_never_guessed(read):
    (problem,) = read.problems("line;paid\nm;5\nm;1.234\n")
    assert (problem.kind, problem.row, problem.value) == ("unclear_number", 3, "1.234")
    assert 'decimal = ","' in problem.advice
    assert read.column("paid", ["1.234"], decimal=",") == [1234]
    assert read.column("paid", ["1.234"], decimal=".") == [Decimal("1.234")]


def test_the_rest_of_the_file_can_settle_the_mark(read):
    claims = read("line;paid;case_reserve\nm;1.234;10,50\n")
    assert (claims["paid"], claims.codes) == ([1234], {"form"})
    assert read("line,paid\nm,1.234\n")["paid"] == [Decimal("1.234")]
    assert read('line,paid\nm,"1,234"\n')["paid"] == [1234]


def test_two_currencies_are_not_added_up(read):
    assert read.faults("line;paid\nm;5 Ft\nm;5 €\n") == [("mixed_currencies", 3, "paid", "5 €")]


def test_two_currencies_are_not_added_up_across_files(read):
    files = {"a.csv": "line;paid\nm;5 Ft\n", "b.csv": "line;paid\nm;6 HUF\n"}
    assert read(files)["paid"] == [5, 6]
    (problem,) = read.problems(files | {"c.csv": "line;Paid\nm;7 zł\n"})
    assert (problem.kind, problem.file, problem.row, problem.value) == (
        "mixed_currencies",
        "c.csv",
        2,
        "7 zł",
    )


def test_money_is_as_wide_as_it_needs(read):
    assert read("line,paid\nm,999999999999.5\n").rows.schema["paid"].precision == 18
    assert read("line,paid\nm,1000000000000\n").rows.schema["paid"].precision == 38


def test_a_count_has_no_fraction(read):
    policies = "line,exposure,claim_count\nm,1,2.0\nm,1,1.5\n"
    assert read.faults(policies, "policies") == [("bad_number", 3, "claim_count", "1.5")]


@pytest.mark.parametrize(
    "written",
    [
        ["2024-03-01", "2024-3-21"],
        ["2024. 03. 01.", "2024.03.21"],
        ["2024/03/01", "2024. március 21."],
        ["01.03.2024", "21.03.2024 r."],
        ["1/3/2024", "21/3/2024"],
        ["3/1/2024", "3/21/2024 2:30 PM"],
        ["1/3/24", "21/3/24"],
        ["01MAR2024", "21MAR2024:14:30:00"],
        ["1-Mar-24", "21-Mar-24"],
        ["March 1, 2024", "21 marca 2024"],
        ["20240301", "20240321"],
        ["2024-03-01T23:59:59.5+02:00", "2024-03-21 00:00"],
        ["45352", "45372.75"],
    ],
)
def test_dates(read, written):
    assert read.column("accident_date", written) == [MARCH_1, MARCH_21]


def test_day_and_month_are_never_guessed(read):
    (problem,) = read.problems("line,accident_date\nm,1/1/2024\nm,1/3/2024\n")
    assert (problem.kind, problem.row, problem.value) == ("unclear_date", 3, "1/3/2024")
    assert 'date_order = "dmy"' in problem.advice
    assert read.column("accident_date", ["1/3/2024"], date_order="dmy") == [MARCH_1]
    assert read.column("accident_date", ["3/1/2024"], date_order={"Accident Date": "mdy"}) == [MARCH_1]


def test_columns_may_differ_and_then_settle_no_third(read):
    text = "line,accident_date,report_date,close_date\nm,21/3/2024,3/21/2024,{}\n"
    claims = read(text.format(""))
    assert claims["accident_date"] == claims["report_date"] == [MARCH_21]
    assert read.faults(text.format("1/3/2024")) == [("unclear_date", 2, "close_date", "1/3/2024")]


def test_a_column_that_cannot_tell_follows_the_files_other_dates_and_says_so(read):
    claims = read("line,accident_date,report_date\nm,3/1/2024,3/21/2024\n")
    assert claims["accident_date"] == [MARCH_1]
    assert "month first, as report_date is" in claims.extract.remarks[0].message


@pytest.mark.parametrize(
    "value", ["2024-02-30", "0202-01-01", "2924-01-01", "2024", "3/22/2024", "9999-12-31", "soon"]
)
def test_what_is_no_date_is_named(read, value):
    text = f"line,accident_date\nm,21/3/2024\nm,22/3/2024\nm,{value}\n"
    assert read.faults(text) == [("bad_date", 4, "accident_date", value)]


def test_open_ends(read):
    assert read.column("close_date", ["9999-12-31", "2024-03-01"]) == [None, MARCH_1]
    policies = read("line,start_date,end_date\nm,2024-03-01,31.12.9999\n", "policies")
    assert policies["end_date"] == [date(9999, 12, 31)]


def test_periods_follow_the_books_calendar(read):
    rows = "".join(f"m,{label},2025,1\n" for label in ["2024", "2024Q1", "Q3 2024", "2024-02", "2024-03-01"])
    origins = read("line,origin,valuation,best_estimate\n" + rows, "best_estimates", year_end=4)["origin"]
    assert origins == [date(2024, 4, 30), date(2024, 1, 31), date(2024, 7, 31), date(2024, 4, 30), MARCH_1]


def test_ids_stay_text(read):
    assert read.column("claim_id", ["007", " 7 ", "1E5", "a", "A"]) == ["007", "7", "1E5", "a", "A"]
    assert read.column("claim_id", ['=""007""']) == ["007"]
    assert read.column("claim_id", ["7.0", "12.0"]) == ["7", "12"]


@pytest.mark.parametrize("value", ["1E+05", "1,23457E+11", "1e+05"])
def test_an_id_that_a_spreadsheet_rounded_is_caught(read, value):
    assert read.faults(f"line;claim_id\nm;{value}\n") == [("mangled_id", 2, "claim_id", value)]


def test_spellings_of_a_level_are_merged_and_reported(read):
    claims = read("line,zone\nmotor ,Big  Town\nMotor,big town\nMotor,Gyo\u030br\nfire,Győr\n")
    assert claims["line"] == ["Motor", "Motor", "Motor", "fire"]
    assert claims["zone"] == ["Big Town", "Big Town", "Győr", "Győr"]
    assert "'Motor', 'motor ' as 'Motor'" in claims.extract.remarks[0].message


def test_other_columns_are_typed_by_all_their_values(read):
    claims = read("line;Age;Born;Code;Mixed;Odd\nm;3;21.03.2024;007;1;1.234\nm;4,5;;010;x;5\n")
    assert claims.rows.select("age", "born", "code", "mixed").rows() == [
        (3.0, MARCH_21, "007", "1"),
        (4.5, None, "010", "x"),
    ]
    assert claims["odd"] == [1234.0, 5.0]
    assert read.column("odd", ["1.234"]) == ["1.234"]


@pytest.mark.parametrize(
    ("first", "last", "column", "meant"),
    [
        ("1.234", "1.234,5", "paid", [1234, Decimal("1234.5")]),
        ("5", "5,5", "paid", [5, Decimal("5.5")]),
        ("1/3/2024", "3/21/2024", "accident_date", [date(2024, 1, 3), MARCH_21]),
        ("5", "5.5", "age", [5.0, 5.5]),
        ("5", "five", "age", ["5", "five"]),
        ("", "5", "age", [None, 5.0]),
        ("7.0", "7.1", "claim_id", ["7.0", "7.1"]),
    ],
)
def test_the_last_row_of_a_long_file_still_decides(read, first, last, column, meant):
    assert read.column(column, [first] * 6000 + [last])[-2:] == meant


def test_a_doubt_at_the_end_of_a_long_file_is_still_raised(read):
    assert read.faults("line;paid\n" + "m;5\n" * 6000 + "m;1.234") == [
        ("unclear_number", 6002, "paid", "1.234")
    ]


def test_a_dash_beside_a_currency_is_zero(read):
    assert read.column("paid", [" $1,200.50 ", " $-   ", "-"]) == [Decimal("1200.5"), 0, None]
    assert read.column("paid", ["1 200,50 Ft", "- Ft"]) == [Decimal("1200.5"), 0]
