"""Extracts whose columns do not mean what they seem to: drafted, and mapped wrongly by hand."""
# ruff: noqa: E501

import inspect
import re
import tomllib

import pytest

from quarterclose.data import InputError, read_book
from quarterclose.data.drafting import draft_book, write_draft
from quarterclose.data.toml import toml_value

CLAIMS = """
    claim_id,line,accident_date,report_date
    A1,wc,2022-03-14,2022-03-20
    A2,wc,2023-06-15,2023-06-18
    A3,wc,2024-09-16,2024-09-21"""
EXTRACTS = {
    "snapshots": """
        claim_id,evaluation_date,loss_date,report_date,status,total_paid,total_incurred
        A1,2022-12-31,2022-03-14,2022-03-20,Open,100,300
        A1,2023-12-31,2022-03-14,2022-03-20,Open,250,320
        A1,2024-12-31,2022-03-14,2022-03-20,Closed,310,310
        A2,2023-12-31,2023-06-15,2023-06-18,Open,80,200
        A2,2024-12-31,2023-06-15,2023-06-18,Open,190,240
        A3,2024-12-31,2024-09-16,2024-09-21,Open,60,150""",
    "typed": """
        Claim Number,Transaction Date,Transaction Type,Amount
        A1,2022-03-20,Reserve,300
        A1,2022-05-01,Payment,100
        A1,2023-05-01,Payment,150
        A1,2024-05-01,Recovery,40
        A2,2023-06-18,Reserve,200
        A2,2023-08-01,Payment,80
        A2,2024-08-01,Payment,110
        A3,2024-09-21,Reserve,150
        A3,2024-10-01,Payment,60""",
    "running": """
        claim_id,transaction_date,payment,case,paid
        A1,2022-05-01,100,200,100
        A1,2023-05-01,150,70,250
        A1,2024-05-01,60,0,310
        A2,2023-08-01,80,120,80
        A2,2024-08-01,110,50,190
        A3,2024-10-01,60,90,60""",
    "changes": """
        Claim Number,Transaction Date,Paid Amount,Reserve Change
        A1,2022-03-20,0,300
        A1,2022-05-01,100,-100
        A1,2023-05-01,150,-130
        A1,2024-05-01,60,-70
        A2,2023-06-18,0,200
        A2,2023-08-01,80,-80
        A2,2024-08-01,110,-70
        A3,2024-09-21,0,150
        A3,2024-10-01,60,-60""",
    "one file": """
        claim_id,incident_date,report_date,transaction_date,claim_type,amount
        A1,2022-03-14,2022-03-20,2022-05-01,PD,100
        A1,2022-03-14,2022-03-20,2023-05-01,PD,150
        A1,2022-03-14,2022-03-20,2024-05-01,PD,60
        A2,2023-06-15,2023-06-18,2023-08-01,PD,80
        A2,2023-06-15,2023-06-18,2024-08-01,PD,110
        A3,2024-09-16,2024-09-21,2024-10-01,PD,60""",
    "dol": """
        Claim #,DOL,Date Reported,date_closed,LOB,Clm Status,Total Reserve,Total Paid to Date,Total Incurred
        X-1,2022-03-14,2022-03-20,2023-04-15,Auto Liability,Closed,0,310,310
        X-2,2023-06-15,2023-06-18,,Auto Liability,Open,50,190,240
        X-3,2024-09-16,2024-09-21,,Auto Liability,Open,90,60,150""",
    "parts": """
        Claim Number,Event Date,Closed Date,Indemnity Remaining Reserve,Expense Remaining Reserve,Total Remaining Reserve,Indemnity Paid,Expense Paid,Total Paid,Total Incurred
        X-1,2022-03-14,2023-04-15,0,0,0,300,10,310,310
        X-2,2023-06-15,,5,45,50,100,90,190,240
        X-3,2024-09-16,,10,80,90,0,60,60,150""",
    "currencies": """
        claim_id,line,accident_date,close_date,currency,paid
        X-1,cargo,2022-03-14,2023-04-15,EUR,310
        X-2,cargo,2023-06-15,2024-01-20,HUF,190000
        X-3,cargo,2024-09-16,2024-11-30,USD,60""",
}
LEDGERS = ("typed", "running", "changes")


def files_of(name, folder, **more):
    texts = {"extract": EXTRACTS.get(name, name)} | ({"claims": CLAIMS} if name in LEDGERS else {}) | more
    for stem, text in texts.items():
        (folder / f"{stem}.csv").write_text(inspect.cleandoc(text) + "\n")
    return sorted(folder.glob("*.csv"))


@pytest.mark.parametrize(
    ("name", "paid", "reserved"),
    [
        ("snapshots", 560, 140),
        ("typed", 460, 300 + 200 + 150),
        ("running", 560, 140),
        ("changes", 560, 140),
        ("one file", 560, 0),
        ("dol", 560, 140),
        ("parts", 560, 140),
    ],
)
def test_the_unedited_draft_is_right(name, paid, reserved, tmp_path, position):
    write_draft(files_of(name, tmp_path), tmp_path)
    assert position(tmp_path) == (3, paid, reserved)
    assert read_book(tmp_path, "2024Q4").claims["accident_date"].dt.year().to_list() == [2022, 2023, 2024]


def test_currencies_need_rates(tmp_path, position):
    write_draft(files_of("currencies", tmp_path), tmp_path)
    with pytest.raises(InputError, match=r"row 3, column currency: .*EUR, HUF, USD.*\[sources.fx\]"):
        read_book(tmp_path, "2024Q4")
    rates = "currency,date,rate\nHUF,2024-12-31,0.0025\nUSD,2023-12-31,0.5\nUSD,2024-12-31,0.9"
    (tmp_path / "book.toml").write_text(draft_book(files_of("currencies", tmp_path, rates=rates), tmp_path))
    assert position(tmp_path) == (3, 310 + 475 + 54, 0)


def test_real_loss_runs_give_their_control_totals(shared_data, tmp_path, position):
    book = write_draft(sorted((shared_data / "loss-runs").glob("*.csv")), tmp_path)
    assert tomllib.loads(book.read_text())["sources"]["snapshots"]["path"].endswith("loss-runs/*.csv")
    assert position(tmp_path, "2015Q4") == (3113, 20_065_106.18, round(25_537_887.57 - 20_065_106.18, 2))


def test_a_row_that_says_reserve_and_paid_is_not_the_header(tmp_path, position):
    rows = "Ref,Booked,Sort,Stage,Money\nA1,2022-03-20,Reserve,Paid,300\nA1,2022-05-01,Payment,Paid,100"
    write_draft(files_of(rows, tmp_path, claims=CLAIMS.rsplit("\n", 2)[0]), tmp_path)
    assert position(tmp_path) == (1, 100, 300)


def test_parts_that_are_equal_in_every_row_both_count(tmp_path, position):
    rows = "Loss Date,Indemnity Paid,Expense Paid\n2024-03-02,10,10\n2024-04-03,30,30"
    write_draft(files_of(rows, tmp_path), tmp_path)
    assert position(tmp_path) == (2, 80, 0)


def test_large_recoveries_beside_a_total_are_asked_about(tmp_path):
    write_draft(files_of("Loss Date,Paid,Salvage\n2024-03-02,100,40\n2024-04-03,300,0", tmp_path), tmp_path)
    with pytest.raises(InputError, match="Is Paid net of Salvage already"):
        read_book(tmp_path, "2024Q4")


GROSS_AND_NET = "Loss Date,Gross Paid,Net Paid\n2024-03-02,100,60\n2024-04-03,300,200"


def test_an_open_question_stops_every_run(tmp_path):
    write_draft(files_of(GROSS_AND_NET, tmp_path), tmp_path)
    with pytest.raises(InputError, match="Is Gross Paid or Net Paid the whole amount paid"):
        read_book(tmp_path, "2024Q4")


def test_an_answer_at_the_terminal_settles_it(tmp_path, position):
    write_draft(
        files_of(GROSS_AND_NET, tmp_path),
        tmp_path,
        lambda _, answers: answers.index('parts.paid = ["Net Paid"]'),
    )
    assert position(tmp_path) == (2, 260, 0)


BY_CLAIMANT = """
    claim_id,date,claimant,paid,case_reserve
    A1,2022-04-01,1,0,100
    A1,2022-04-02,2,0,50
    A1,2022-05-01,1,90,0
    A1,2022-06-01,2,40,0
    A2,2023-07-01,1,0,10
    A2,2023-07-02,2,0,20
    A2,2023-08-01,2,25,0
    A2,2023-09-01,1,5,0
    A3,2024-10-01,1,0,70
    A3,2024-10-02,2,0,30"""
NEGATIVE = "claim_id,date,paid\nA1,2022-04-01,-100\nA2,2023-07-01,-20\nA3,2024-10-01,-3"
CLAIM_TOTALS = """
    claim_id,date,net,paid
    A1,2022-04-01,10,60
    A1,2022-05-01,30,60
    A1,2022-06-01,20,60
    A2,2023-07-01,5,7
    A2,2023-08-01,2,7"""
BORDEREAU = """
    claim_id,valuation,Paid this month,Previously paid
    A1,2024-11-30,10,300
    A1,2024-12-31,5,310
    A2,2024-12-31,20,100"""
IN_THOUSANDS = """
    claim_id,date,paid,case_reserve
    A1,2022-04-01,0,4.5
    A1,2022-05-01,4000,0
    A2,2023-07-01,900,1.25
    A3,2024-10-01,300,2.2"""
LEDGER = {"claim_id": "Claim Number", "date": "Transaction Date"}
LISTING = {"claim_id": "Claim Number", "accident_date": "Event Date"}
TYPED = LEDGER | {"type": "Transaction Type"}
TYPES = {"Payment": "payment", "Reserve": "reserve"}
WRONG = [
    ("typed", "transactions", {"columns": LEDGER | {"paid": "Amount"}}, "typed_amounts", 2, (460, 650)),
    ("typed", "transactions", {"columns": TYPED, "types": TYPES | {"Recovery": "-recovery"}}, "wrong_sign", 5, (460, 650)),
    ("running", "transactions", {"columns": {"date": "transaction_date", "case_reserve": "case"}}, "running_total", 3, (560, 140)),
    ("changes", "transactions", {"columns": LEDGER | {"paid": "Paid Amount", "case_reserve": "Reserve Change"}}, "not_a_balance", 3, (560, 140)),
    ("parts", "claims", {"columns": LISTING | {"paid": "Total Paid", "case_reserve": "Indemnity Remaining Reserve"}}, "part_for_total", 3, (560, 140)),
    ("parts", "claims", {"columns": LISTING | {"paid": "Indemnity Paid", "case_reserve": "Total Remaining Reserve"}}, "part_for_total", 2, (560, 140)),
    (BY_CLAIMANT, "transactions", {}, "several_balances", 2, (160, 100)),
    (NEGATIVE, "transactions", {}, "wrong_sign", 2, (123, 0)),
    (CLAIM_TOTALS, "transactions", {}, "running_total", 4, (67, 0)),
    (IN_THOUSANDS, "transactions", {}, "out_of_proportion", 2, (5200, 3450)),
    (IN_THOUSANDS.replace("case_reserve", "OS"), "transactions", {"parts": {"case_reserve": ["OS"]}}, "out_of_proportion", 2, (5200, 3450)),
    (BORDEREAU, "snapshots", {"columns": {"paid": "Paid this month"}}, "part_for_total", 2, (435, 0)),
]  # fmt: skip


def by_hand(name, source, keys, folder):
    files_of(name, folder, claims=CLAIMS)
    own = {"derive": {"line": "'all'"}} if source == "claims" else {}
    sources = {"claims": {"path": "claims.csv"}, source: {"path": "extract.csv"} | own | keys}
    (folder / "book.toml").write_text(f"sources = {toml_value(sources)}")
    return folder


def stop(folder):
    with pytest.raises(InputError) as error:
        read_book(folder, "2024Q4")
    (problem,) = error.value.problems
    return problem


@pytest.mark.parametrize(
    ("name", "source", "keys", "code", "row", "right"), WRONG, ids=[each[3] for each in WRONG]
)
def test_a_wrong_mapping_stops_with_the_lines_that_put_it_right(
    name, source, keys, code, row, right, tmp_path, position
):
    problem = stop(by_hand(name, source, keys, tmp_path))
    assert (problem.kind, problem.file, problem.row) == (code, "extract.csv", row)
    remedy = tomllib.loads("\n".join(line for line in problem.advice.split("\n") if line.startswith("    ")))
    mended = keys | remedy | {"columns": keys.get("columns", {}) | remedy.get("columns", {})}
    assert position(by_hand(name, source, mended, tmp_path)) == (3, *right)


def test_the_book_can_say_that_a_mapping_is_meant(tmp_path, position):
    keys = {"columns": LISTING | {"paid": "Indemnity Paid"}, "meant": ["part_for_total"]}
    assert position(by_hand("parts", "claims", keys, tmp_path)) == (3, 400, 0)
    assert "part_for_total" in read_book(tmp_path, "2024Q4").audit.named("audits")["audit"]


@pytest.mark.parametrize("number", [{}, {"claim_id": ""}])
def test_loss_runs_are_not_added_up_as_claims(number, tmp_path):
    keys = {"columns": {"accident_date": "loss_date", "paid": "total_paid"} | number}
    problem = stop(by_hand("snapshots", "claims", keys, tmp_path))
    assert (problem.kind, problem.row) == ("claim_recurs", 3)
    assert "[sources.snapshots]" in problem.message


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ("paid,case_reserve,Total Incurred\n10,5,40\n20,7,90\n30,0,30", "incurred_differs"),
        ("paid,incurred\n10,12000\n20,20000\n30,45000", "out_of_proportion"),
        ("paid,case_reserve\n900,0\n4000,1.5\n2500,0.8\n0,6", "out_of_proportion"),
        ("paid,case_reserve\n10,10\n20,20\n30,45\n5,5", "not_a_balance"),
        ("paid,Kind\n10,Payment\n20,Reserve\n30,Payment", "typed_amounts"),
        ("close_date,paid,case_reserve\n2024-03-02,0,10\n2024-03-05,0,30\n,20,5", "amounts_swapped"),
        ("paid,Orig\n10,EUR\n20,usd", "mixed_currencies"),
        ("paid,accident_date,report_date" + "\n1,2024-05-02,2024-04-02" * 3, "dates_swapped"),
    ],
)
def test_other_contradictions_in_a_file_of_claims(rows, code, tmp_path):
    assert stop(by_hand(rows, "claims", {}, tmp_path)).kind == code


def test_reserves_in_thousands_are_held_against_the_payments_of_another_file(make_book):
    claims = "claim_id,line,case_reserve\nA,a,1.5\nB,a,0.8\nC,a,6"
    ledger = "claim_id,date,paid\nA,2024-01-05,900\nB,2024-02-05,4000\nC,2024-03-05,2500"
    assert stop(make_book(claims=claims, transactions=ledger)).kind == "out_of_proportion"


def test_reserve_rows_in_thousands_stop_a_ledger_with_types(tmp_path):
    rows = re.sub(r"Reserve,(\d+)", r"Reserve,0.\1", EXTRACTS["typed"])
    keys = {"columns": TYPED, "types": TYPES | {"Recovery": "recovery"}}
    assert stop(by_hand(rows, "transactions", keys, tmp_path)).kind == "out_of_proportion"


def test_token_reserves_are_not_taken_for_thousands(tmp_path, position):
    rows = "paid,case_reserve\n900,1\n4000,1\n2500,1\n700,0"
    assert position(by_hand(rows, "claims", {}, tmp_path)) == (4, 8100, 3)


RISING = """
    claim_id,date,paid
    A1,2022-05-01,100
    A1,2023-05-01,250
    A1,2024-05-01,310
    A2,2023-08-01,80
    A2,2024-08-01,190"""


def test_a_few_payments_that_never_fall_are_remarked_on(make_book):
    audits = read_book(make_book(claims=CLAIMS, transactions=RISING), "2024Q4").audit.named("audits")
    assert f"only {500 / 930:.0%} of its sum" in audits.filter(audit="never_falls")["description"].item()


def ledger_of(make_book, steps):
    """A book with a claim for each list of a payment and the case reserve after it."""
    claims = ["claim_id,line,accident_date", *(f"C{n},a,2023-01-01" for n in range(len(steps)))]
    rows = [
        f"C{n},2023-0{month}-02,{paid},{reserve}"
        for n, own in enumerate(steps)
        for month, (paid, reserve) in enumerate(own, 1)
    ]
    return make_book(
        claims="\n".join(claims), transactions="\n".join(["claim_id,date,paid,case_reserve", *rows])
    )


def test_two_chance_matches_in_a_long_ledger_prove_no_running_total(make_book, position):
    """In the first two claims, the reserve happens to fall by the difference of the two payments."""
    steps = [[(0, 900), (300, 400 if n < 2 else 500 + n), (700, 0)] for n in range(100)]
    assert position(ledger_of(make_book, steps)) == (100, 100_000, 0)


def test_instalments_that_rise_are_payments_if_the_open_reserve_falls_by_each(make_book, position):
    steps = [[(0, 900 + n), (200, 720 + n), (300, 450), (500, 0)] for n in range(20)]
    assert position(ledger_of(make_book, steps)) == (20, 20_000, 0)
    to_date = [[(0, 900 + n), (200, 720 + n), (500, 450), (1000, 0)] for n in range(20)]
    assert stop(ledger_of(make_book, to_date)).kind == "running_total"
    never_reduced = [[(0, 990), (200, 990), (500, 990), (1000, 0)]] * 20
    assert stop(ledger_of(make_book, never_reduced)).kind == "running_total"


def test_the_incurred_amounts_of_settled_claims_prove_a_running_total(make_book):
    claims = "claim_id,line,incurred\nA1,a,310\nA2,a,190"
    assert stop(make_book(claims=claims, transactions=RISING)).kind == "running_total"


def test_the_audits_order_a_day_by_the_clock_as_the_close_does(make_book, position):
    """Taken as text, the times would turn each claim's total to date into one that falls."""
    rows = (
        f"{claim},2024-10-01,{time},{paid}"
        for claim in ("A1", "A2", "A3")
        for time, paid in (("11:00 am", 100), ("1:00 pm", 250), ("3:00 pm", 310))
    )
    toml = '[sources.transactions]\npath = "transactions.csv"\nrunning_totals = ["paid"]'
    ledger = "\n".join(["claim_id,date,sequence,paid", *rows])
    assert position(make_book(toml, claims=CLAIMS, transactions=ledger)) == (3, 930, 0)


def test_parts_must_give_the_files_total(tmp_path):
    keys = {"columns": {"paid": "Total Paid"}, "parts": {"paid": ["Indemnity Paid"]}}
    problem = stop(by_hand("parts", "claims", keys, tmp_path))
    assert (problem.kind, problem.row, problem.column) == ("parts_differ", 2, "Total Paid")


def test_a_type_that_the_book_does_not_list_is_named(tmp_path):
    problem = stop(by_hand("typed", "transactions", {"columns": TYPED, "types": TYPES}, tmp_path))
    assert (problem.kind, problem.row, problem.value) == ("unknown_type", 5, "Recovery")


def test_a_heading_that_is_mapped_to_an_id_is_not_also_an_amount(tmp_path, position):
    rows = "Loss,Occurred,Paid\nA1,2024-03-02,100\nA2,2024-04-03,300"
    write_draft(files_of(rows, tmp_path), tmp_path)
    assert position(tmp_path) == (2, 400, 0)


def test_a_ledger_with_value_dates_is_not_taken_for_loss_runs(tmp_path, position):
    rows = (f"A{day % 9},2024-01-0{day % 9 + 1},2024-03-{day:02},{40 - day}" for day in range(1, 31))
    book = write_draft(files_of("\n".join(["Claim,Loss Date,Value Date,Paid", *rows]), tmp_path), tmp_path)
    assert list(tomllib.loads(book.read_text())["sources"]) == ["transactions"]
    assert position(tmp_path) == (9, 30 * 40 - 465, 0)
