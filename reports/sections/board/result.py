"""The underwriting result."""

from typing import Any

import polars as pl

from ....data.period import Period
from ....models.reinsurance.tables import SIDES
from ....models.reserving.tables import BOOKED_RESERVES
from ....models.summary.tables import (
    BOOK_UNDERWRITING,
    HISTORY,
    RATIOS,
    SINCE_PREVIOUS,
    UNDERWRITING,
    YEAR_TO_DATE,
)
from ...blocks import Block, Column, DataTable, Heading, Paragraph
from ...close import Close
from ...formats import Numbers, long_date
from ...names import Names
from ..shared import short_names

_MOST_LINES = 6
_ITEMS = {
    "earned_premium": "Earned premium",
    "current_year": "Claims of the current year",
    "prior_years": "Prior years' development",
    "claims_incurred": "Claims incurred",
    "before_expenses": "Result before expenses",
    "expenses": "Expenses",
    "result": "Underwriting result",
    "accruals": "Effect of reinstatements to come",
    "result_after_accruals": "Result after that effect",
    "current_year_ratio": "Loss ratio of the current year",
    "prior_years_ratio": "Effect of prior years",
    "loss_ratio": "Loss ratio",
    "expense_ratio": "Expense ratio",
    "combined_ratio": "Combined ratio",
}


def year_so_far(close: Close) -> dict[str, Any]:
    """The book's year to date: net where that is known, and else gross. Empty if there is no such result."""
    rows = close.results[BOOK_UNDERWRITING].filter(span=YEAR_TO_DATE)
    known = pl.col("claims_incurred", "current_year", "earned_premium").is_not_null()
    rows = rows.filter(
        pl.col("side").is_in(_sides(close)), pl.col("side") != "ceded", pl.any_horizontal(known)
    )
    best = rows.sort(known, maintain_order=True).tail(1)
    return next(best.iter_rows(named=True), {})


def result_in_words(close: Close) -> str:
    if not (year := year_so_far(close)) or not (outcome := _year_in_words(Numbers.of(close), year)):
        return ""
    n = Numbers.of(close)
    span = "In the year" if close.valuation.month == close.book.year_end else "In the year to date"
    side = f" {year['side']} of reinsurance," if close.book.treaties else ""
    text = f"{span},{side} {outcome}."
    if year["prior_years"]:
        text += f" That includes {_development(n, year['prior_years'])}."
    latest = close.results[BOOK_UNDERWRITING].filter(span=SINCE_PREVIOUS, side=year["side"])
    for row in latest.drop_nulls("result").rows(named=True):
        when = (
            "The latest quarter" if _is_quarter(close, row) else f"The time since {long_date(row['since'])}"
        )
        text += f" {when} by itself shows {_outcome(n, row['result'])}."
    return text + _gross_in_words(close) if year["side"] == "net" else text


def _gross_in_words(close: Close) -> str:
    """Recoveries can turn a loss into a profit, and a charge for prior years into a release."""
    n = Numbers.of(close)
    gross = close.results[BOOK_UNDERWRITING].filter(span=YEAR_TO_DATE, side="gross").row(0, named=True)
    for key, ratio, basis in ("result", "combined", ""), ("before_expenses", "loss", " before expenses"):
        if gross[key] is None:
            continue
        text = f" Before reinsurance, the year shows {_outcome(n, gross[key])}{basis}"
        if gross[f"{ratio}_ratio"] is not None:
            text += f", a {ratio} ratio of {n(gross[f'{ratio}_ratio'], 'percent')}"
        return f"{text}, with {_development(n, prior)}." if (prior := gross["prior_years"]) else f"{text}."
    return ""


def _year_in_words(n: Numbers, year: dict[str, Any]) -> str:
    """The fullest measure of the year that is known."""
    premium = f"earned premium of {n.amount(year['earned_premium'])}"

    def ratio(key: str, wording: str) -> str:
        return "" if year[key] is None else wording.format(n(year[key], "percent"), premium)

    if year["result"] is not None:
        made = f"underwriting made {_outcome(n, year['result'])} on {premium}"
        return made + ratio("combined_ratio", ", a combined ratio of {}")
    if year["before_expenses"] is not None:
        made = f"underwriting made {_outcome(n, year['before_expenses'])} before expenses on {premium}"
        return made + ratio("loss_ratio", ", a loss ratio of {}")
    if year["claims_incurred"] is not None:
        return f"claims cost {n.amount(year['claims_incurred'])}"
    if year["current_year"] is not None:
        cost = f"new accidents cost {n.amount(year['current_year'])}"
        return cost + ratio("current_year_ratio", ", which is {} of {}")
    return ""


def result_section(close: Close) -> list[Block]:
    rows = close.results[BOOK_UNDERWRITING].filter(pl.col("side").is_in(_sides(close)))
    if rows.is_empty():
        return []
    gaps = [Paragraph(" ".join(texts))] if (texts := _gaps(close)) else []
    opening = map(Paragraph, _supplied_opening(close))
    return [Heading("The underwriting result"), *gaps, _account(close, rows), *opening, _by_line(close)]


def _sides(close: Close) -> list[str]:
    return list(SIDES) if close.book.treaties else ["gross"]


def _is_quarter(close: Close, row: dict[str, Any]) -> bool:
    return row["since"] == close.period.shifted(-1).end(close.book.year_end)


def _outcome(numbers: Numbers, result: float) -> str:
    return f"a {'loss' if result < 0 else 'profit'} of {numbers.amount(abs(result))}"


def _development(numbers: Numbers, prior_years: float) -> str:
    wording = "a release of {} from prior years" if prior_years < 0 else "a charge of {} for prior years"
    return wording.format(numbers.amount(abs(prior_years)))


def _supplied_opening(close: Close) -> list[str]:
    """A reserve that was booked by other means makes a change of method look like development."""
    year = close.results[BOOK_UNDERWRITING].filter(
        pl.col("opening_reserve") != 0, span=YEAR_TO_DATE, side="gross"
    )
    return [
        f"The year opens with a reserve of {Numbers.of(close).amount(reserve)} that was booked outside "
        "these closes. Prior years' development therefore includes any difference between the methods used "
        "then and now."
        for since, reserve in year["since", "opening_reserve"].rows()
        if str(Period.containing(since, close.book.year_end)) not in close.results[HISTORY]["period"]
    ]


def _gaps(close: Close) -> list[str]:
    """What is unknown, for which lines, and what follows from that."""
    year = close.results[UNDERWRITING].filter(span=YEAR_TO_DATE)
    gross, net, names = year.filter(side="gross"), year.filter(side="net"), Names.of(close)
    only_gross = net.join(gross.drop_nulls("claims_incurred"), on="line", how="semi")
    unpriced = gross["earned_premium"].is_null()
    latest = close.results[UNDERWRITING].filter(
        pl.col("expenses").is_null(), span=SINCE_PREVIOUS, side="gross"
    )
    gaps = [
        (gross.filter(unpriced), "No earned premium is supplied{}, so there is no result and no ratio."),
        (
            gross.filter(pl.col("opening_reserve").is_null()),
            "The reserve at the last year end is not known{}, so prior years' development and the year's "
            "result cannot be given.",
        ),
        (
            gross.drop_nulls("opening_reserve").filter(pl.col("paid").is_null()),
            "The year's payments cannot be told from earlier ones{}, as the last year end was not closed.",
        ),
        (
            gross.filter(~unpriced, pl.col("expenses").is_null()),
            "No expenses are supplied{}, so there is no expense ratio and no combined ratio.",
        ),
        (only_gross.filter(pl.col("claims_incurred").is_null()), "The reinsurers' share is not known{}."),
        (
            latest.join(gross.drop_nulls("expenses"), on="line", how="semi"),
            "The expenses since the previous close are not known{}, as they are not stated by quarter.",
        ),
    ]
    unreserved = close.results[BOOKED_RESERVES].filter(pl.col("reserve").is_null())["line"]
    texts = [f"The result leaves out {names.lines(unreserved, 3)}, for which no reserve is booked."]
    return (texts if len(unreserved) else []) + [
        text.format("" if len(lines) == len(gross) else f" for {names.lines(lines['line'], 3)}")
        for lines, text in gaps
        if len(lines)
    ]


def _account(close: Close, rows: pl.DataFrame) -> DataTable:
    """The year to date and the time since the previous close, side by side."""
    rows = rows.filter((pl.col("span") == YEAR_TO_DATE) | (pl.col("side") != "ceded"))
    has_result = rows["result"].count() == rows["before_expenses"].count()
    left_out = {"before_expenses"} if has_result else set()
    left_out |= {"claims_incurred"} if rows["earned_premium"].count() else set()
    has_accruals = (rows["accruals"].abs() >= 0.005).any()
    left_out |= set() if has_accruals else {"accruals", "result_after_accruals"}
    cells = {_heading(close, row): row for row in rows.rows(named=True)}
    columns = [Column("item", ""), *(Column(key, key, "money", format_key="format") for key in cells)]
    table = [
        {
            "item": label,
            "format": "percent" if key in RATIOS else "money",
            "_total": key in ("result", "before_expenses", "claims_incurred", "combined_ratio"),
            **{
                at: None if key in RATIOS and row["side"] == "ceded" else row[key]
                for at, row in cells.items()
            },
        }
        for key, label in _ITEMS.items()
        if rows[key].count() and key not in left_out
    ]
    note = "Claims are payments plus the change in the reserve."
    if rows["prior_years"].count():
        note += " Negative development is a release, and adds to the result."
    if close.book.treaties and rows["result"].count():
        note += " Ceded expenses are the reinsurers' commission."
    if has_accruals:
        note += (
            " Like the published templates, the result leaves out the reinstatement premiums and sliding "
            "commission on claims still to be reported. Their effect is known only from one stored close "
            "to another."
        )
    return DataTable(pl.DataFrame(table), columns, "All lines", note=note)


def _heading(close: Close, row: dict[str, Any]) -> str:
    if row["span"] == YEAR_TO_DATE:
        span = "Year to date"
    elif _is_quarter(close, row):
        span = "Quarter"
    else:
        span = f"Since {long_date(row['since'])}"
    return f"{span},\n{row['side']}" if close.book.treaties else span


def _by_line(close: Close) -> DataTable:
    """The lines with the largest reserves."""
    year = close.results[UNDERWRITING].filter(span=YEAR_TO_DATE)
    rows = close.results[BOOKED_RESERVES].select("line", "reserve").drop_nulls()
    rows = rows.join(year.filter(side="gross"), on="line").join(
        year.filter(side="net"), on="line", suffix="_net"
    )
    columns = [
        Column("line", "Line"),
        Column("reserve", "Claims reserve", "money"),
        Column("earned_premium", "Earned premium", "money", optional=True),
        Column("current_year", "Current year's claims", "money", optional=True),
        Column("prior_years", "Prior years", "money", optional=True),
        Column("loss_ratio", "Loss ratio", "percent", optional=True),
        Column("combined_ratio", "Combined ratio", "percent", optional=True),
    ]
    if not rows["loss_ratio"].count():
        columns.append(Column("current_year_ratio", "Current year's loss ratio", "percent", optional=True))
    if close.book.treaties:
        columns.append(Column("combined_ratio_net", "Net combined ratio", "percent", optional=True))
    columns.append(
        Column("result_net", "Net result" if close.book.treaties else "Result", "money", optional=True)
    )
    title = "By line" if len(rows) <= _MOST_LINES else f"The {_MOST_LINES} largest of {len(rows)} lines"
    title += ", year to date" + ", gross unless marked net" * bool(close.book.treaties)
    shown = rows.sort("reserve", "line", descending=[True, False]).head(_MOST_LINES if len(rows) > 1 else 0)
    return DataTable(short_names(close, shown), columns, title)
