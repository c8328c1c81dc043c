"""Small files in the layouts of other systems. Each gives the right figure or stops."""
# ruff: noqa: E501

from datetime import date

import pytest

from quarterclose.data import InputError, read_book
from quarterclose.data.drafting import write_draft

CLAIMS = "claim_id,line,accident_date A,wc,2022-02-11 B,wc,2023-04-05 C,wc,2024-07-16"
RECENT = CLAIMS.replace("2022", "2024").replace("2023", "2024")
# Claim, accident, year of the run, status, paid in it, paid to date, case reserve.
RUNS = [
    ("A", "2022-02-11", 2022, "Open", 200, 200, 750),
    ("A", "2022-02-11", 2023, "Open", 450, 650, 300),
    ("A", "2022-02-11", 2024, "Closed", 280, 930, 0),
    ("B", "2023-04-05", 2023, "Open", 120, 120, 400),
    ("B", "2023-04-05", 2024, "Open", 260, 380, 170),
    ("C", "2024-07-16", 2024, "Open", 90, 90, 600),
]
RIGHT = (3, 930 + 380 + 90, 170 + 600)


def table(header, row, since=2022):
    """Rows are set apart by spaces, here and below."""
    lines = (
        row.format(id=claim, on=on, year=year, yy=year % 100, status=status, now=now, paid=paid, before=paid - now, case=case, incurred=paid + case)
        for claim, on, year, status, now, paid, case in RUNS
        if year >= since
    )  # fmt: skip
    return " ".join([header, *lines])


def drafted(folder, **files):
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text.replace(" ", "\n") + "\n")
    write_draft(sorted(folder.glob("*.csv")), folder)
    return folder


def by_hand(folder, keys="", **files):
    """Each file is named after its source, and the `keys` are the last one's."""
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text.replace(" ", "\n") + "\n")
    tables = (f'[sources.{name}]\npath = "{name}.csv"\n' for name in files)
    (folder / "book.toml").write_text("".join(tables) + keys)
    return folder


LISTING = table("Claim,LossDate,Paid,Reserve", "{id},{on},{paid},{case}", 2024)
DRAFTS = {
    "months as numbers": table("claim,YYYYMM,loss_date,paid,incurred", "{id},{year}12,{on},{paid},{incurred}"),
    "months by name": table("claim,AsOf,loss_date,paid,incurred", "{id},Dec-{yy},{on},{paid},{incurred}"),
    "no known heading": table("c1,c2,c3,c4,c5,c6", "{id},{year}-12-31,{on},{paid},{case},{incurred}"),
    "prior and current": table("Claim,LossDate,PriorPaid,CurrentPaid,Reserve", "{id},{on},{before},{paid},{case}", 2024),
    "year to date": table("Claim,LossDate,PaidYTD,PaidITD,Reserve", "{id},{on},{now},{paid},{case}", 2024),
    "credits": table("Claim,LossDate,Paid,Reserve", "{id},{on},-{paid},-{case}", 2024),
    "part of the reserve": table("Claim,LossDate,TotalPaid,LegalReserve,TotalIncurred", "{id},{on},{paid},0,{incurred}", 2024),
    "runs as serials": table("Claim,Valued,LossDate,Paid,Reserve", "{id},{year},{on},{paid},{case}").replace("2022,", "44926,").replace("2023,", "45291,").replace("2024,", "45657,"),
    "outstanding as a status": table("Claim,Valued,LossDate,Status,Paid,Reserve", "{id},{year}-12-31,{on},{status},{paid},{case}").replace("Open", "Outstanding"),
    "subtotals": LISTING + " ,,1310,170 ,,90,600",
}  # fmt: skip


@pytest.mark.parametrize("name", DRAFTS)
def test_the_unedited_draft_is_right(name, tmp_path, position):
    assert position(drafted(tmp_path, extract=DRAFTS[name])) == RIGHT


def test_a_falling_reserve_shows_that_paid_is_to_date(tmp_path, position):
    ledger = table("claim_id,date,paid,case_reserve", "{id},{year}-09-1{now!s:.1},{paid},{case}")
    assert position(drafted(tmp_path, claims=CLAIMS, transactions=ledger)) == RIGHT
    with pytest.raises(InputError, match="running_totals"):
        read_book(by_hand(tmp_path, claims=CLAIMS, transactions=ledger), "2024Q4")


PAYMENTS = table("claim_id,date,amount", "{id},{year}-09-1{now!s:.1},{now}")
STOPS = {
    "seldom falls": {"extract": table("claim_id,loss_date,dev,paid", "{id},{on},{now!s:.1},{paid}")},
    "come again": {"extract": table("Valued,LossDate,Paid", "{year}-12-31,{on},{paid}")},
    "or the incurred amount": {"extract": table("Claim,LossDate,Cost,Reserve", "{id},{on},{incurred},{case}", 2024)},
    "also date the runs": {"extract": table("Claim,LossDate,EvalYear,Quarter,Paid", "{id},{on},{year},Q2,{before} {id},{on},{year},Q4,{paid}")},
    "'TBA': this is not an amount": {"extract": LISTING.replace("170", "TBA")},
    "only a period": {"extract": table("Claim,LossDate,PaidThisMonth", "{id},{on},{now}", 2024)},
    "OurSharePaid": {"extract": table("Claim,LossDate,Paid100,OurSharePaid", "{id},{on},{paid},{now}", 2024)},
    "DamageAmount": {"extract": table("Claim,LossDate,Paid,DamageAmount", "{id},{on},{paid},{incurred}0", 2024)},
    "as at 2025-06-30": {"extract": table("Claim,LossDate,Paid,ValuationDate", "{id},{on},{paid},2025-06-30", 2024)},
    "Is it a recovery": {"claims": CLAIMS, "payments": PAYMENTS, "recoveries": "claim_id,date,amount A,2024-10-03,40"},
    "Voided": {"claims": CLAIMS, "checks": table("claim_id,date,paid,status", "{id},{year}-09-03,{now},Cleared") + " A,2024-08-09,280,Voided"},
}  # fmt: skip


@pytest.mark.parametrize("words", STOPS)
def test_a_doubt_that_would_change_a_figure_stops(words, tmp_path):
    with pytest.raises(InputError, match=words):
        read_book(drafted(tmp_path, **STOPS[words]), "2024Q4")


@pytest.mark.parametrize(("heading", "keys"), [("valuation_date", ""), ("Day", 'columns.date = "Day"')])
def test_loss_runs_need_no_more_than_a_path(heading, keys, tmp_path, position):
    runs = table(f"claim_id,{heading},accident_date,status,paid,incurred", "{id},{year}-12-31,{on},{status},{paid},{incurred}")  # fmt: skip
    assert position(by_hand(tmp_path, keys, snapshots=runs)) == RIGHT
    assert read_book(tmp_path, "2024Q4").claims["close_date"].to_list() == [date(2024, 12, 31), None, None]


@pytest.mark.parametrize(
    ("files", "remedy"),
    [
        ({"snapshots": table("claim_id,valuation,accident_date,paid,case_reserve", "{id},{year}-12-31,{on},{now},{case}")}, 'changes = ["paid"]'),
        ({"snapshots": table("claim_id,valuation,accident_date,paid,incurred", "{id},{year}-12-31,{on},{incurred},{paid}")}, 'columns.paid = "incurred"\n    columns.incurred = "paid"'),
        ({"claims": table("claim_id,line,paid,case_reserve", "{id},wc,{paid},{case}", 2024) + " ,wc,1310,170 ,wc,90,600"}, "where = '\"claim_id\" IS NOT NULL'"),
    ],
)  # fmt: skip
def test_the_remedy_gives_the_right_figure(files, remedy, tmp_path, position):
    with pytest.raises(InputError) as error:
        read_book(by_hand(tmp_path, **files), "2024Q4")
    assert remedy in str(error.value)
    assert position(by_hand(tmp_path, remedy, **files)) == RIGHT


def test_other_columns_may_have_the_names_of_the_contract(tmp_path, position):
    ledger = table("claim_id,date,paid,case_reserve,incurred,amount,payee", "{id},{year}-09-03,{now},{case},Y,all,Smith")  # fmt: skip
    ledger = ledger.replace("Smith", "Federal_Reserve", 1)
    assert position(by_hand(tmp_path, claims=CLAIMS, transactions=ledger)) == RIGHT


def test_indexed_instalments_are_no_running_total(tmp_path, position):
    rows = (f"{claim},2024-08-{day},{90 + day}" for claim in "ABC" for day in range(10, 17))
    ledger = " ".join(["claim_id,date,paid", *rows])
    assert position(by_hand(tmp_path, claims=CLAIMS, transactions=ledger)) == (3, 3 * 7 * 103, 0)


@pytest.mark.parametrize(
    ("rows", "day"),
    [
        ("claim_id,accident_date,close_date,paid A,2023,2023,5 B,2024,2024,7", date(2024, 12, 31)),
        (STOPS["as at 2025-06-30"]["extract"], date(2025, 6, 30)),
    ],
)
def test_without_a_period_a_file_is_read_as_far_as_it_reaches(rows, day, tmp_path):
    assert read_book(drafted(tmp_path, extract=rows)).valuation == day


def test_a_later_day_in_the_name_is_remarked_on(tmp_path):
    records = read_book(drafted(tmp_path, **{"run-2025-06-30": LISTING}), "2024Q4")
    assert "named_later" in records.audit.named("audits")["audit"]


@pytest.mark.parametrize(("heading", "reserve", "payment"), [("laji", "varaus", "maksu"), ("code", 10, 20)])
def test_reserve_rows_are_known_by_running_out(heading, reserve, payment, tmp_path, position):
    rows = (
        f"{claim},2024-08-03,{reserve},{size} {claim},2024-09-04,{payment},{paid} {claim},2024-09-05,{reserve},{left}"
        for claim, size, paid, left in (("A", 500, 410, 0), ("B", 300, 330, 0), ("C", 900, 70, 800))
    )
    ledger = " ".join([f"claim_id,date,{heading},paid", *rows])
    assert position(drafted(tmp_path, claims=RECENT, transactions=ledger)) == (3, 810, 800)
    with pytest.raises(InputError, match="all would count as paid"):
        read_book(by_hand(tmp_path, claims=RECENT, transactions=ledger), "2024Q4")


def test_a_flag_marks_recoveries(tmp_path, position):
    ledger = "claim_id,date,amount,is_recovery A,2024-08-03,50,N A,2024-09-04,20,Y B,2024-09-05,7,N"
    assert position(drafted(tmp_path, claims=RECENT, transactions=ledger)) == (3, 37, 0)


def test_a_number_of_claims_is_no_claim_number(tmp_path):
    cells = "origin,valuation,paid,NumberOfOpenClaims 2023,2023,100,4 2023,2024,700,1 2024,2024,200,4"
    assert "[sources.triangles]" in (drafted(tmp_path, cells=cells) / "book.toml").read_text()


def test_a_word_that_opens_every_claim_is_asked_about_and_not_taken_for_a_reserve(tmp_path, position):
    rows = (f"{claim},2024-08-03,Repair,{size} {claim},2024-09-04,Hire,20" for claim, size in zip("ABC", (70, 5, 90), strict=True))  # fmt: skip
    ledger = " ".join(["claim_id,date,laji,amount", *rows])
    with pytest.raises(InputError, match="rows whose laji is Repair"):
        read_book(drafted(tmp_path, claims=RECENT, transactions=ledger), "2024Q4")
    book = by_hand(tmp_path, 'columns.paid = "amount"', claims=RECENT, transactions=ledger)
    assert position(book) == (3, 225, 0)
