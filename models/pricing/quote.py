"""Price new policies from the stored tables of a close."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from ...data.errors import InputError, Problem, suggest
from ...data.period import Period
from ...data.results import NOTES, Results, figures
from ...data.settings import Book
from ...data.tabular import Tabular
from ...transforms.arguments import plain_arguments
from ...transforms.exposure import term_years, yearly_premium
from ...transforms.factors import MISSING, UNSEEN, Factor, value_text
from ...transforms.line import TERMS
from ...transforms.samples import cover_terms
from ...transforms.tables import EXPOSURE
from ...transforms.triangle import Vector
from ..ratemaking.plan import RatePlan
from ..ratemaking.renewals import years_after
from ..ratemaking.tables import RATE_PLANS
from .dates import YEARS_AHEAD
from .ranges import outside_ranges, rows_named
from .rate_book import RateBook
from .rating import StoredTariff
from .tables import COVER_MULTIPLIERS, PART, PRICE_DOUBTS, RATE_BOOK, TARIFF_DEVELOPMENT, TARIFF_TREND
from .tariff.cover import only_terms, terms_in

_MOST_PROBLEMS = 1_000
_FURTHEST_YEARS = 3
_PRICES = {
    "_place": pl.UInt32,
    "policy_id": pl.Null,
    **figures("frequency", "severity", "pure_premium"),
    "line": pl.String,
    **figures("technical_premium", "premium"),
    "missing_loadings": pl.String,
}


@dataclass(frozen=True, eq=False, repr=False)
class Quotes(Tabular):
    prices: pl.DataFrame
    """`policy_id`, `frequency` (claims a year), `severity`, `pure_premium`, `line`,
    `technical_premium` (with the loadings), `premium` (as charged) and `missing_loadings`, in order."""
    warnings: tuple[str, ...]

    _plotted = ("pure_premium",)

    def to_frame(self) -> pl.DataFrame:
        """The prices."""
        return self.prices

    def _remarks(self) -> tuple[str, ...]:
        return self.warnings


@plain_arguments
def quote_policies(policies: pl.DataFrame, results: Results, book: Book | None = None) -> Quotes:
    """Price a year of cover for each row. `line` may be left out where only one line has a tariff."""
    book, priced = book or Book(), results[RATE_BOOK]["line"].unique(maintain_order=True).to_list()
    if not priced:
        raise InputError(
            Problem("no_tariff", "this close has no tariff.", advice="Its notes table says why.")
        )
    numbers = pl.int_range(1, len(policies) + 1, eager=True)
    defaults = {"policy_id": numbers.cast(pl.String), "_file": pl.lit(None, pl.String), "_line": numbers}
    policies = policies.with_columns(
        **{name: value for name, value in defaults.items() if name not in policies}
    )
    lines = _lines(policies, priced)

    parts, warnings, problems = [pl.DataFrame(schema=_PRICES)], [], []
    for line in lines.unique(maintain_order=True):
        rows, tables = policies.with_row_index("_place").filter(lines == line), results.for_line(line)
        tariff = StoredTariff.of(tables)
        try:
            said = _check_levels(rows, line, tariff.rate_book, book.line(line).pricing.unseen == "base")
            said += _check_terms(rows, tables, tariff)
            years, far = _years_of_trend(rows, tables, book.year_end)
        except InputError as error:
            problems += error.problems
            continue
        price = tariff.price(rows, years)
        said += tables[NOTES].filter(pl.col("code").is_in(PRICE_DOUBTS), part=PART)["message"].to_list()
        if np.isnan(price.pure_premium).all():
            said.append("the tariff has a frequency and no severity.")
        costs = {name: getattr(price, name) for name in ("frequency", "severity", "pure_premium")}
        premiums, uncapped = _premiums(rows, tables, tariff.rate_book, price.pure_premium)
        parts.append(rows.select("_place", "policy_id", **costs, line=pl.lit(line), **premiums))
        warnings += [f"{line}: {text}" for text in (*said, *outside_ranges(rows, tables), *far, *uncapped)]
    if problems:
        raise InputError(*problems)
    prices = pl.concat(parts, how="diagonal_relaxed").sort("_place").drop("_place").fill_nan(None)
    return Quotes(prices, tuple(warnings))


def _years_of_trend(rows: pl.DataFrame, tables: Results, year_end: int) -> tuple[Vector | float, list[str]]:
    """The years from the priced date to the middle of each row's cover, and a warning if they are many.

    Cover without an end date is taken to last a year.
    """
    if "start_date" not in rows or (valuation := _valuation(tables, year_end)) is None:
        return 0.0, []
    rows = _with_columns(rows, "start_date", "end_date")
    if len(wrong := rows.filter(pl.col("end_date") < pl.col("start_date")).head(_MOST_PROBLEMS)):
        message, places = "the cover ends before it starts.", wrong["_file", "_line"].rows()
        raise InputError(
            *(Problem("end_before_start", message, file, row, "end_date") for file, row in places)
        )
    middle = years_after(valuation, pl.col("start_date")) + term_years().fill_null(1) / 2
    years, said = rows.select(middle.fill_null(YEARS_AHEAD)).to_series(), []
    fitted = len(tables[TARIFF_DEVELOPMENT])
    if (far := ~years.is_between(-fitted - 1, _FURTHEST_YEARS)).any():
        said.append(f"the cover lies far from the years of the fit {rows_named(rows.filter(far))}.")
    return years.to_numpy() - YEARS_AHEAD, said


def _valuation(tables: Results, year_end: int) -> date | None:
    """The tariff's valuation date, or None if it has no trends.

    A close that did not store the date shows it by its last quarter of exposure.
    """
    if TARIFF_TREND not in tables:
        return None
    quarters = tables[EXPOSURE]["period"].drop_nulls()
    stored = tables[TARIFF_TREND]["valuation"][0]
    return stored or (Period.parse(max(quarters)).end(year_end) if len(quarters) else None)


def _premiums(
    rows: pl.DataFrame, tables: Results, rate_book: RateBook, pure_premium: Vector
) -> tuple[dict[str, Any], list[str]]:
    """The columns of the loaded and the charged premium, and a warning if the caps cannot be applied.

    A row's own `premium` is the one that it pays now, from which the caps count.
    """
    if RATE_PLANS not in tables:
        return {}, []
    plan = RatePlan.of(tables)
    current = _with_columns(rows, "start_date", "end_date", "exposure", "premium").select(yearly_premium())
    selected = plan.selected(pure_premium, rate_book.factors, rate_book.codes(rows, fall_back=True))
    columns = {
        "technical_premium": plan.loadings.premium(pure_premium),
        "premium": plan.capped(plan.uncapped(selected), current.to_series().to_numpy()),
        "missing_loadings": pl.lit(plan.loadings.missing, pl.String),
    }
    uncapped = plan.has_caps and "premium" not in rows
    return columns, ["the file has no premium to count a change from, so no cap applies."] * uncapped


def _with_columns(rows: pl.DataFrame, *names: str) -> pl.DataFrame:
    """The rows with these columns as dates or floats. One that the rows lack is added, empty."""
    kinds = {name: pl.Date if name.endswith("_date") else pl.Float64 for name in names}
    return rows.with_columns(
        (pl.col(name) if name in rows else pl.lit(None)).cast(kind).alias(name)
        for name, kind in kinds.items()
    )


def _check_levels(rows: pl.DataFrame, line: str, rate_book: RateBook, fall_back: bool) -> list[str]:
    if absent := [factor for factor in rate_book.factors if factor.column not in rows]:
        raise InputError(*(_absent(factor, line, rows) for factor in absent))
    said, problems = [], []
    for factor, codes in zip(rate_book.factors, rate_book.codes(rows), strict=True):
        if len(unseen := rows.filter(codes == UNSEEN)) and fall_back:
            said.append(f"{len(unseen):,} rows with an unseen {factor.name} are priced at its base.")
        elif len(unseen):
            problems += _unseen(factor, line, unseen)
    if problems:
        raise InputError(*problems)
    return said


def _lines(policies: pl.DataFrame, priced: list[str]) -> pl.Series:
    given = policies.get_column("line", default=pl.repeat(None, len(policies), dtype=pl.String, eager=True))
    given = given.cast(pl.String).fill_null(priced[0] if len(priced) == 1 else "")
    known = {value_text(line).casefold(): line for line in priced}
    names = {name: known.get(value_text(name).casefold()) for name in given.unique()}
    lines = given.replace_strict(names, return_dtype=pl.String) if names else given
    if lines.has_nulls():
        wrong = (
            policies.with_columns(line=given)
            .filter(lines.is_null())
            .unique("line", keep="first", maintain_order=True)
        )
        raise InputError(
            *(
                Problem(
                    "no_tariff",
                    "this names no line with a tariff.",
                    file,
                    row,
                    "line",
                    name,
                    suggest(name, priced),
                )
                for file, row, name in wrong["_file", "_line", "line"].head(_MOST_PROBLEMS).rows()
            )
        )
    return lines


def _check_terms(rows: pl.DataFrame, tables: Results, tariff: StoredTariff) -> list[str]:
    terms = only_terms(rows, frozenset(TERMS))
    said = _ignored(terms_in(terms) - tariff.priced_terms, tariff.rate_book)
    if not tariff.priced_terms:
        return said
    if len(wrong := rows.filter(~cover_terms(terms)["valid"]).head(_MOST_PROBLEMS)):
        message = "these terms cannot be applied."
        advice = "Check deductible_type, that no amount is negative, and that deductible_share is under 1."
        places = wrong["_file", "_line"].rows()
        raise InputError(*(Problem("bad_terms", message, file, row, advice=advice) for file, row in places))
    lacking = sorted(terms_in(tables[COVER_MULTIPLIERS]) - set(rows.columns))
    said += [f"the book's policies have a {name} and these have none." for name in lacking]
    return said


def _ignored(terms: set[str], rate_book: RateBook) -> list[str]:
    unrated = terms - {factor.column for factor in rate_book.factors}
    return [f"the tariff does not price {name}, so it is ignored." for name in sorted(unrated)]


def _absent(factor: Factor, line: str, rows: pl.DataFrame) -> Problem:
    message = f"this column is missing, and the tariff of {line} rates by it."
    return Problem("missing_column", message, rows["_file"][0], column=factor.source or factor.name)


def _unseen(factor: Factor, line: str, rows: pl.DataFrame) -> list[Problem]:
    advice = 'Correct it, or close with unseen = "base" to price such rows at the base level.'
    problems = []
    for file, row, value in rows["_file", "_line", factor.column].head(_MOST_PROBLEMS).rows():
        text = value_text(value)
        what = "an empty cell" if text == MISSING else "this value"
        message = f"the tariff of {line} has no level of {factor.name} for {what}."
        problems.append(
            Problem(
                "unseen_level", message, file, row, factor.column, None if text == MISSING else text, advice
            )
        )
    return problems
