import pytest

from quarterclose.data import InputError, read_book
from quarterclose.transforms import as_at
from quarterclose.transforms.runoff import build_triangles

CLAIMS = "claim_id,line,accident_date,currency\na,gl,2023-03-02,EUR\nb,gl,2023-03-02,usd"
RATES = "currency,date,rate\nUSD,2023-12-31,0.5\nUSD,2024-12-31,0.8\nUSD,2025-01-31,9"


def ledger(keys):
    return f'[sources.transactions]\npath = "transactions.csv"\n{keys}'


@pytest.mark.parametrize(
    ("later", "earlier"),
    [("10", "9"), ("T10", "T9"), ("3/4/2024 1:05 PM", "3/4/2024 12:30 PM"), ("10:00", "9:30:15")],
)
def test_a_sequence_orders_the_balances_of_one_day(later, earlier, make_book, position):
    rows = f"claim_id,date,entry,paid,case_reserve\na,2024-04-03,{later},1,5000\na,2024-04-03,{earlier},2,70"
    book = make_book(
        ledger('columns.sequence = "entry"'), claims=CLAIMS.replace("usd", "EUR"), transactions=rows
    )
    assert position(book) == (2, 3, 5000)


def test_a_ledger_that_runs_backwards_must_say_so(make_book, position):
    days = (("05-03", 5000), ("05-03", 70), ("04-03", 60), ("03-03", 50))
    rows = "claim_id,date,paid,case_reserve\n" + "\n".join(f"a,2024-{day},0,{left}" for day, left in days)
    sources = {"claims": CLAIMS.replace("usd", "EUR"), "transactions": rows}
    with pytest.raises(InputError, match="not in order of date"):
        read_book(make_book(**sources), "2024Q4")
    assert position(make_book(ledger("newest_first = true"), **sources)) == (2, 0, 5000)


MOVEMENTS = "claim_id,date,paid,case_reserve\na,2023-05-02,10,5\nb,2023-05-02,100,300\nb,2024-05-02,50,200"


def test_the_whole_triangle_is_at_the_valuation_dates_rates(make_book):
    book = make_book('currency = "EUR"', claims=CLAIMS, transactions=MOVEMENTS, fx=RATES)
    triangles = build_triangles(as_at(read_book(book, "2024Q4")).lines[0], "year", "year")
    assert triangles.paid.values[0].tolist() == [10 + 80, 10 + 120]
    assert triangles.incurred.values[0].tolist() == [15 + 320, 15 + 280]
    assert as_at(read_book(book, "2023Q4")).lines[0].claims["paid"].to_list() == [10, 50]


@pytest.mark.parametrize(
    ("rates", "kind"),
    [
        ("GBP,2024-12-31,1.2", "missing_rate"),
        ("USD,2024-06-30,0.8", "old_rate"),
        ("USD,2024-12-31,0", "bad_rate"),
        ("USD,2024-12-31,0.8\nUSD,2024-12-31,0.9", "bad_rate"),
    ],
)
def test_unfit_rates_stop_the_run(rates, kind, make_book):
    book = make_book(
        'currency = "EUR"', claims=CLAIMS, transactions=MOVEMENTS, fx=f"currency,date,rate\n{rates}"
    )
    with pytest.raises(InputError) as error:
        read_book(book, "2024Q4")
    assert error.value.problems[0].kind == kind


def test_a_rate_that_is_upside_down_is_caught(make_book):
    claims = "line,accident_date,currency,paid\ngl,2024-03-02,EUR,500\ngl,2024-03-02,HUF,280000"
    with pytest.raises(InputError, match="1 / rate"):
        read_book(
            make_book('currency = "EUR"', claims=claims, fx="currency,date,rate\nHUF,2024-12-31,400"),
            "2024Q4",
        )


def test_premiums_and_terms_are_converted_and_a_claim_follows_its_policy(make_book):
    policies = "policy_id,line,exposure,premium,deductible,currency\np,gl,1,100,50,USD\nq,gl,1,7,1,EUR"
    book = make_book('currency = "EUR"', policies=policies, claims="policy_id,paid\np,10\nq,20", fx=RATES)
    (line,) = as_at(read_book(book, "2024Q4")).lines
    assert line.policies["premium", "deductible"].rows() == [(80, 40), (7, 1)]
    assert line.claims["paid"].to_list() == [8, 20]


def test_only_the_currency_column_can_say_that_amounts_are_converted_already(make_book, position):
    rows = "\ngl,2024-03-02,EUR,EUR,10\ngl,2024-03-05,HUF,EUR,475"
    mixed = make_book('currency = "EUR"', claims="line,accident_date,currency,reporting,paid" + rows)
    with pytest.raises(InputError, match="row 3, column currency: the amounts are in EUR, HUF"):
        read_book(mixed, "2024Q4")
    converted = make_book('currency = "EUR"', claims="line,accident_date,original,currency,paid" + rows)
    assert position(converted) == (2, 485, 0)
