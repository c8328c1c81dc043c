"""The range of the whole book's reserve, and what the correlation between lines does to it."""

import polars as pl

from ....data.results import NOTES
from ....models.reserving.tables import BOOK_RANGES, BOOK_RESERVE
from ...blocks import Block, Callout, Column, DataTable
from ...close import Close
from ...formats import Numbers, listed
from ...names import Names
from ..shared import first_row, places_of, readable

_DEPENDENCE = {"stated": "As stated", "independent": "Independent", "comonotonic": "Fully correlated"}


def _correlation(close: Close) -> str:
    """Such as `a correlation of 0.25 between lines`."""
    numbers, stated = Numbers.of(close), close.book.reserve_dependence

    def exact(value: float) -> str:
        return numbers(value, "number", places_of(value))

    text = f"a correlation of {exact(stated.correlation)} between lines"
    pairs = [f"{exact(value)} for {Names.of(close).lines(pair)}" for *pair, value in stated.correlations]
    return f"{text} (but {listed(pairs, 3)})" if pairs else text


def error_in_words(close: Close) -> str:
    """Sentences to follow one on the book's reserve, each with a space before it."""
    ranges, text = close.results[BOOK_RANGES], ""
    if ranges.height > 1:
        stated, apart, together = map(Numbers.of(close).amount, ranges["std_error"])
        text = (
            f" The total's standard error is {stated} with {_correlation(close)}; it would be {apart} if "
            f"they were independent, and {together} if they moved together."
        )
    if ranges.height and first_row(close, BOOK_RESERVE)["lines_without_error"]:
        text += " Lines that have no standard error count as certain."
    return text


def book_range(close: Close) -> list[Block]:
    ranges = close.results[BOOK_RANGES].with_columns(
        pl.col("dependence").replace(_DEPENDENCE), _strong=pl.col("dependence") == "stated"
    )
    columns = [
        Column("dependence", "The lines are"),
        Column("std_error", "Standard error", "money"),
        Column("one_year_std_error", "Error over one year", "money", optional=True),
        *(
            Column(key, label, "money")
            for key, label in {
                "q05": "5%",
                "q50": "Median",
                "q75": "75%",
                "q95": "95%",
                "q99_5": "99.5%",
            }.items()
        ),
    ]
    note = (
        f"The book takes {_correlation(close)}, which is an assumption and not an estimate. The "
        "quantiles join each line's own distribution by a Gaussian copula."
    )
    doubts = close.results[NOTES].filter(code="lines_without_error")["message"]
    return [
        DataTable(ranges, columns, "The range of the whole reserve", note=note),
        *(Callout(readable(close, text), "warning") for text in doubts),
    ]
