"""The analysis of change."""

from functools import partial

import polars as pl

from ....models.change.tables import (
    BOOK_CHANGE,
    BOOK_EXPERIENCE,
    CLAIM_MOVEMENTS,
    EXPERIENCE,
    LINES_TO_REVIEW,
    PARTS,
    RESERVE_CHANGE,
)
from ...blocks import Block, Chart, Column, DataTable, Heading, Paragraph
from ...charts import Waterfall
from ...close import Close
from ...formats import Numbers, listed, long_date
from ..shared import detail_notice, detailed_lines, in_order_of_size, notes_of, short_names, stated_percent

_NAMED = pl.col("part").replace(PARTS | {"ultimate_change": "Ultimate cost of earlier accidents"})
_MOST_LINES, _MOST_ORIGINS = 25, 6
_CAUSES = {
    "corrected_data": ("corrected data added", "corrected data took off"),
    "exchange_rates": ("exchange rates added", "exchange rates took off"),
    "expected_run_off": ("expected recoveries added", "expected payments took off"),
    "actual_against_expected": (
        "a new estimate of what remains on earlier accidents added",
        "a new estimate of what remains on earlier accidents took off",
    ),
    "new_accidents": ("new accidents added", "new accidents took off"),
    "changed_assumptions": ("changed assumptions added", "changed assumptions took off"),
    "lines_not_analysed": ("lines that are not analysed added", "lines that are not analysed took off"),
}


def change_section(close: Close) -> list[Block]:
    if BOOK_CHANGE not in close.results:
        return []
    book = close.results[BOOK_CHANGE].with_columns(_NAMED, _total=pl.col("part") == "closing")
    columns = [
        Column("part", "Part"),
        Column("undiscounted", "Undiscounted", "money"),
        Column("discounted", "Discounted", "money", optional=True),
    ]
    note = (
        "Each part is calculated by itself, and they sum to the closing reserve. Actual against expected is "
        "what remains to be paid on earlier accidents, less what was expected to remain."
    )
    if PARTS["exchange_rates"] in book["part"]:
        note += " Exchange rates restate the opening reserve, and every later part is at today's rates."
    if book["discounted"].count():
        note += " The discounted column holds gross claim payments only, without expenses."
    analysed = close.results[RESERVE_CHANGE]["line"].unique()
    return [
        Heading("Analysis of change"),
        Paragraph(change_in_words(close)),
        *waterfall(close),
        DataTable(book, columns, "All lines", note=note),
        *_by_line(close),
        *_review(close),
        *notes_of(close, "analysis_of_change", most=4),
        largest_claims(close),
        *(_experience(close, line) for line in detailed_lines(close, analysed)),
        *detail_notice(close, analysed),
    ]


def change_in_words(close: Close) -> str:
    """Why the reserve moved, and what the earlier accidents now cost. Nothing at a first close."""
    book, numbers = close.results[BOOK_CHANGE], Numbers.of(close)
    if book.is_empty():
        return ""
    amounts = dict(book.select("part", "undiscounted").drop_nulls().rows())
    causes = [
        f"{wording[amounts[part] < 0]} {numbers.amount(abs(amounts[part]))}"
        for part, wording in _CAUSES.items()
        if numbers(abs(amounts.get(part, 0)), "money") != numbers(0, "money")
    ]
    reserve = "Before reinsurance, the reserve" if close.book.treaties else "The reserve"
    text = (
        f"{reserve} was {numbers.amount(amounts['opening'])} at "
        f"{long_date(book['previous_valuation'][0])}, and is now {numbers.amount(amounts['closing'])}."
    )
    return (f"{text} In between, {listed(causes)}." if causes else text) + _experience_in_words(close)


def _experience_in_words(close: Close) -> str:
    numbers, text = Numbers.of(close), ""
    for row in close.results[BOOK_EXPERIENCE].rows(named=True):
        moved = "fell" if row["ultimate_change"] < 0 else "rose"
        text += (
            f" Payments on the earlier accidents were {numbers.amount(row['actual_paid'])} against "
            f"{numbers.amount(row['expected_paid'])} expected, and on unchanged assumptions their ultimate "
            f"cost {moved} by {numbers.amount(abs(row['ultimate_change']))}."
        )
    return text


def waterfall(close: Close, height: float = 58) -> list[Block]:
    drawn = (pl.col("undiscounted").abs() >= 0.005) | pl.col("part").is_in(["opening", "closing"])
    parts = close.results[BOOK_CHANGE].filter(drawn).with_columns(_NAMED)
    if parts.is_empty():
        return []
    plot = Waterfall(parts["part"], parts["undiscounted"])
    return [Chart(plot, "From the previous reserve to this one", height=height)]


def _review(close: Close) -> list[Block]:
    if RESERVE_CHANGE not in close.results:
        return []
    limit = stated_percent(Numbers.of(close), close.book.report.review_threshold)
    test = f"experience, corrected data or changed assumptions moved its reserve by more than {limit}"
    if LINES_TO_REVIEW not in close.results:
        return [Paragraph(f"No line needs review. One would if {test}.")]
    columns = [
        Column("line", "Line"),
        Column("part", "Cause"),
        Column("amount", "Change", "money"),
        Column("opening", "Opening reserve", "money"),
        Column("share", "Share", "percent"),
    ]
    rows = short_names(close, close.results[LINES_TO_REVIEW]).with_columns(_NAMED)
    note = f"A line needs review if {test}."
    return [DataTable(rows, columns, "Lines that need review", note=note, most_rows=_MOST_LINES)]


def largest_claims(close: Close, most: int = 12, material: float | None = None) -> DataTable:
    """Claims that moved by a `material` amount are large enough to be printed in the document's unit."""
    size = pl.coalesce("incurred_change", "paid").abs()
    claims = close.results[CLAIM_MOVEMENTS].sort(size, descending=True, maintain_order=True).head(most)
    amount = partial(Column, format="price", decimals=0)
    if material is not None:
        claims, amount = claims.filter(size >= material), partial(Column, format="money")
    columns = [
        Column("line", "Line"),
        Column("claim_id", "Claim"),
        Column("accident_date", "Accident", optional=True),
        Column("newly_reported", "Newly reported", "flag", optional=True),
        amount("paid", "Paid since"),
        amount("incurred_change", "Change in incurred", optional=True),
        amount("incurred", "Incurred now"),
    ]
    return DataTable(
        short_names(close, claims), columns, "The claims that moved most since the previous close"
    )


def _by_line(close: Close) -> list[Block]:
    rows = close.results[RESERVE_CHANGE].drop_nulls("undiscounted")
    if rows["line"].n_unique() < 2:
        return []
    wide = in_order_of_size(close, rows.pivot("part", index="line", values="undiscounted"))
    columns = [
        Column("line", "Line"),
        *(Column(p, label, "money") for p, label in PARTS.items() if p in wide),
    ]
    return [DataTable(short_names(close, wide), columns, "By line, undiscounted", most_rows=_MOST_LINES)]


def _experience(close: Close, line: str) -> DataTable:
    moved = pl.any_horizontal(pl.exclude("line", "origin").abs() >= 0.005)
    rows = close.results[EXPERIENCE].filter(moved, line=line).sort("origin", descending=True)
    columns = [
        Column("origin", "Origin"),
        Column("expected_paid", "Expected payments", "money"),
        Column("actual_paid", "Actual payments", "money"),
        Column("ultimate_change", "Change in ultimate", "money"),
        Column("new_ultimate", "Cost of new accidents", "money"),
        Column("new_paid", "Paid on them", "money"),
    ]
    return DataTable(rows, columns, f"{line}: actual against expected", most_rows=_MOST_ORIGINS)
