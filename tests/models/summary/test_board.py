"""The underwriting result, its history and the matters, against hand arithmetic.

The tables of one line are written out below, so that every figure can be worked out from them.
"""

from datetime import date

import polars as pl
import pytest

from quarterclose.data import load_book, read_book
from quarterclose.data.period import Period
from quarterclose.data.results import Results, note
from quarterclose.data.settings import Book
from quarterclose.models.reinsurance.step import cede_line
from quarterclose.models.reinsurance.tables import NET_PAYMENTS, NET_PREMIUMS, NET_RESERVES, TREATIES
from quarterclose.models.reserving.step import reserve_line
from quarterclose.models.reserving.tables import BOOK_RESERVE, BOOKED_RESERVES, OVERRIDES, RESERVES
from quarterclose.models.reserving.whole_book import reserve_book
from quarterclose.models.solvency.tables import CAPITAL, STRESSES
from quarterclose.models.summary.board import brief_board
from quarterclose.models.summary.tables import BOOK_UNDERWRITING, HISTORY, MATTERS, UNDERWRITING
from quarterclose.models.summary.underwriting import Quarter
from quarterclose.transforms import as_at
from quarterclose.transforms.tables import LINES

TREATY = {"name": "Quarter", "lines": ["a"], "kind": "quota_share", "share": 0.25, "commission": 0.2}
BOOK = Book(treaties=[TREATY], lines={"a": {"solvency": {"expenses": {"2024Q1": 20, "2024Q2": 45}}}})
PAYMENTS = [("2023", "2023Q4", 100), ("2023", "2024Q1", 30), ("2023", "2024Q2", 8)]
PAYMENTS += [("2024", "2024Q1", 12), ("2024", "2024Q2", 20)]
UNPAID = {"2023Q4": {"2023": 80}, "2024Q1": {"2023": 60, "2024": 48}, "2024Q2": {"2023": 32, "2024": 100}}
SUPPLIED = pl.DataFrame(
    {"line": "a", "origin": date(2023, 1, 1), "valuation": [date(2023, 12, 31)], "reserve": 80.0}
).with_columns(ceded_reserve=20.0)


def close(period, book=BOOK, payments=PAYMENTS, extra=None, without=()):
    """A quarter of everything is ceded, of a premium of 100 a quarter."""
    paid = pl.DataFrame(payments, ["origin", "period", "gross"], orient="row").filter(
        pl.col("period") <= period
    )
    rows = pl.DataFrame(list(UNPAID[period].items()), ["origin", "reserve"], orient="row")
    rows = rows.join(paid.group_by("origin").agg(paid=pl.sum("gross")), on="origin")
    quarters, reserve = [each for each in UNPAID if each <= period], rows["reserve"].sum()
    results = (
        RESERVES.of(rows, line="a", selected=True)
        + BOOKED_RESERVES.of(line="a", reserve=reserve, std_error=15)
        + BOOK_RESERVE.of(reserve=reserve)
        + NET_RESERVES.of(rows, line="a", ceded_paid=rows["paid"] / 4, ceded_reserve=rows["reserve"] / 4)
        + NET_PAYMENTS.of(paid, line="a", months=3, ceded=paid["gross"] / 4)
        + NET_PREMIUMS.of(line="a", period=quarters, gross_earned=100, ceded_earned=25, commission=5)
        + (extra or Results())
    )
    kept = results.only(*(table for table, _ in results if table not in without))
    return Quarter.of(book, Period.parse(period), kept)


def figures(results, span, side, *keys):
    return results[BOOK_UNDERWRITING].filter(span=span, side=side).select(keys).row(0)


@pytest.mark.parametrize(
    ("earlier", "supplied", "without"),
    [
        (["2023Q4", "2024Q1"], None, ()),
        (["2024Q1"], SUPPLIED, ()),
        (["2023Q4", "2024Q1"], SUPPLIED.with_columns(reserve=999.0), (NET_PAYMENTS,)),
    ],
    ids=["stored year end", "supplied year end", "payments without dates"],
)
def test_the_result_of_the_year_and_of_the_quarter(earlier, supplied, without):
    results = brief_board(close("2024Q2", without=without), list(map(close, earlier)), supplied)
    keys = ("earned_premium", "current_year", "prior_years", "expenses", "result", "combined_ratio")
    # 2024 costs 32 + 100, and 2023 has paid 38 and needs 32 more, against 80. Commission is 10.
    assert figures(results, "year_to_date", "gross", *keys) == pytest.approx((200, 132, -10, 55, 23, 0.885))
    assert figures(results, "year_to_date", "net", *keys) == pytest.approx((150, 99, -7.5, 45, 13.5, 0.91))
    assert figures(results, "since_previous_close", "gross", *keys) == pytest.approx(
        (100, 72, -20, 30, 18, 0.82)
    )
    movement = pl.col("paid") + pl.col("closing_reserve") - pl.col("opening_reserve")
    rows = results[UNDERWRITING]
    assert rows.select(movement).to_series().to_list() == pytest.approx(rows["claims_incurred"].to_list())


def test_the_history_is_worked_out_from_what_each_close_stored():
    first = close("2024Q1", extra=CAPITAL.of(scr_ratio=1.5))
    history = brief_board(close("2024Q2"), [close("2023Q4"), first])[HISTORY]
    columns = ("period", "reserve", "net_reserve", "gross_loss_ratio", "net_combined_ratio", "scr_ratio")
    assert history.select(columns).rows() == [
        ("2023Q4", 80, 60, pytest.approx(1.8), None, None),
        ("2024Q1", 108, 81, pytest.approx(0.7), pytest.approx((52.5 + 20) / 75), 1.5),
        ("2024Q2", 132, 99, pytest.approx(0.61), pytest.approx(0.91), None),
    ]


def test_what_is_not_supplied_stays_unknown():
    keys = ("current_year_ratio", "prior_years", "loss_ratio", "expenses", "result")
    assert figures(brief_board(close("2024Q2")), "year_to_date", "gross", *keys) == (
        0.66,
        None,
        None,
        55,
        None,
    )
    bare = brief_board(close("2024Q2", Book(), without=[NET_PREMIUMS]), supplied=SUPPLIED)
    assert figures(bare, "year_to_date", "net", *keys) == (None, -10, None, None, None)
    unceded = brief_board(close("2024Q2", without=[NET_RESERVES]), supplied=SUPPLIED)
    assert figures(unceded, "year_to_date", "net", "claims_incurred") == (None,)


def test_reinstatement_premiums_to_come_stand_beside_the_result():
    """The treaty was owed 10 less 1 of commission, and is now owed 4 less 2: the insurer is 7 better off."""
    before, now = (
        close(period, extra=TREATIES.of(line="a", reinstatement_reserve=due, commission_reserve=back))
        for period, due, back in (("2024Q1", 10, 1), ("2024Q2", 4, 2))
    )
    results, keys = brief_board(now, [before], SUPPLIED), ("result", "accruals", "result_after_accruals")
    assert figures(results, "since_previous_close", "net", *keys) == pytest.approx((11, 7, 18))
    assert figures(results, "since_previous_close", "gross", *keys) == pytest.approx((18, 0, 18))
    assert figures(results, "year_to_date", "net", *keys) == (pytest.approx(13.5), None, None)


def test_expenses_that_were_not_brought_up_to_date_are_not_nil():
    book = Book(lines={"a": {"solvency": {"expenses": 20}}})
    results = brief_board(close("2024Q2", book), [close("2024Q1", book)])
    assert figures(results, "since_previous_close", "net", "loss_ratio", "result") == (0.52, None)


def test_a_payment_dated_back_into_a_closed_quarter_is_in_the_year_and_is_named():
    late = close("2024Q2", payments=[*PAYMENTS, ("2023", "2024Q1", 7)])
    results = brief_board(late, [close("2023Q4"), close("2024Q1")])
    assert figures(results, "year_to_date", "gross", "prior_years", "back_dated") == (-3, 0)
    assert figures(results, "since_previous_close", "gross", "prior_years", "back_dated") == (-20, 7)


def test_matters_are_material_and_largest_first():
    extra = (
        CAPITAL.of(scr=100, scr_ratio=0.99, mcr=40, mcr_ratio=2)
        + OVERRIDES.of(line="a", effect=[-12.0, 4.0], reason=["A storm", "A trifle"])
        + TREATIES.of(line="a", treaty=["x", "y"], reserve=[30.0, 50.0], credit_quality_step=[None, 2])
        + note("a", "auto", "warning", "fitted_tail", "Of the booked method.")
        + note("a", "munich", "warning", "open_tail", "Of a comparison.")
        + note("a", "classical", "warning", "negative_rates", "6 cells get a negative frequency.")
        + note(None, "data", "warning", "stale_source", "Old.")
    )
    matters = brief_board(close("2024Q2", extra=extra), [close("2023Q4")], materiality=5)[MATTERS]
    assert matters.select("kind", pl.col("amount").round(6), "detail").rows() == [
        ("stale_source", None, "Old."),
        ("weak_reinsurer", 30, "x"),
        ("uncertain_reserve", 15, "fitted_tail"),
        ("override", -12, "A storm"),
        ("release", -10, "year_to_date"),
        ("below_scr", 1, None),
    ]


def test_a_close_without_reserves_has_no_result_and_a_book_for_pricing_no_matter():
    claims = BOOKED_RESERVES.of(line="a") + LINES.of(line="a", claims=3)
    pricing = claims + note(None, "summary", "info", "nothing_reserved", "A book for pricing.")
    for results, matters in (Results(), []), (claims, ["not_reserved"]), (pricing, []):
        briefed = brief_board(Quarter.of(Book(), Period(2024, 2), results), [close("2024Q1")])
        assert (BOOK_UNDERWRITING in briefed, briefed[MATTERS]["kind"].to_list()) == (False, matters)


def test_a_bad_quarter_in_a_good_year_is_a_matter():
    book = Book(lines={"a": {"solvency": {"expenses": {"2024Q1": 1, "2024Q2": 70}}}})
    earlier = [close("2023Q4", book), close("2024Q1", book)]
    matters = brief_board(close("2024Q2", book), earlier, materiality=11)[MATTERS]
    assert matters.select("amount", "detail").rows() == [(100 - 52 - 69, "since_previous_close")]


def test_a_loss_a_thin_cover_and_a_line_without_a_reserve_are_matters():
    book = Book(lines={"a": {"solvency": {"expenses": 100}}})
    extra = (
        CAPITAL.of(scr_ratio=1.1)
        + STRESSES.of(stress=["Mild", "Crash"], own_funds=[95.0, 70.0], scr=100, scr_ratio=[0.95, 0.7])
        + BOOKED_RESERVES.of(line="b")
        + LINES.of(line="b", claims=3, case_reserve=25)
    )
    matters = brief_board(close("2024Q2", book, extra=extra), [close("2023Q4")], materiality=11)[MATTERS]
    assert matters.select("kind", "line", "amount").rows() == [
        ("thin_cover", None, 30),
        ("not_reserved", "b", 25),
        ("underwriting_loss", "a", 200 - 122 - 100),
    ]


@pytest.mark.parametrize(("year_end", "first"), [(12, "2023Q4"), (6, "2023Q2")])
def test_from_a_books_own_rows_claims_incurred_are_the_change_in_ultimates(tiny, year_end, first):
    toml = tiny / "book.toml"
    toml.write_text(f"year_end = {year_end}\n{toml.read_text()}")
    book, closes = load_book(tiny), []
    for period in (Period.parse(first), Period.parse(first).shifted(4)):
        (line,) = as_at(read_book(tiny, str(period))).lines
        settings = book.line(line.name).reserving
        reserves = reserve_line(line, settings, 0)
        results = reserves + reserve_book(reserves, (line.name,)) + cede_line(line, reserves, (), settings)
        closes.append(Quarter.of(book, period, results))
    before, after = (each.results[BOOK_RESERVE]["ultimate"].item() for each in closes)
    (incurred,) = figures(brief_board(closes[1], closes[:1]), "year_to_date", "net", "claims_incurred")
    assert incurred == pytest.approx(after - before) and after != before
