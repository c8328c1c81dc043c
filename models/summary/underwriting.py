"""The underwriting result between two dates: earned premium, less claims incurred, less expenses.

Claims incurred are the payments between the dates plus the movement in the booked reserve, as in S.05.01.
That basis leaves out the reinstatement premiums and commission on the ceded IBNR, which are shown beside it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

import polars as pl

from ...data.period import Period, month_end, month_of
from ...data.results import Results, Stored
from ...data.settings import Book
from ...data.settings.reinsurance import treaties_of
from ...data.settings.solvency import amount_at
from ...transforms.tables import EXPOSURE
from ..reinsurance.tables import NET_PAYMENTS, NET_PREMIUMS, NET_RESERVES, SIDES, TREATIES
from ..reserving.origins.tables import ACCIDENT_RESERVES
from ..reserving.tables import BOOKED_RESERVES, RESERVES
from ..solvency.years import financial_year, whole_sum, year_of
from .tables import AMOUNTS, BOOK_UNDERWRITING, RATIOS, SINCE_PREVIOUS, UNDERWRITING, YEAR_TO_DATE

READS = (
    ACCIDENT_RESERVES,
    BOOKED_RESERVES,
    EXPOSURE,
    NET_PAYMENTS,
    NET_PREMIUMS,
    NET_RESERVES,
    RESERVES,
    TREATIES,
)
_KEYS = ["line", "side"]
_BALANCES = ("paid_prior", "paid_current", "reserve_prior", "reserve_current")


@dataclass(frozen=True, eq=False)
class Quarter(Stored):
    """A close's tables, with what its book says of each line."""

    year_end: int
    terms: pl.DataFrame
    """`line`, the booked `method`, whether it is `reinsured`, and the net `expenses` of the year to date."""

    @classmethod
    def of(cls, book: Book, period: Period, results: Results) -> Self:
        rows = [
            (
                line,
                book.line(line).reserving.method,
                bool(treaties_of(book.treaties, line)),
                amount_at(book.line(line).solvency.expenses, period),
            )
            for line in results[BOOKED_RESERVES]["line"]
        ]
        schema = {"line": pl.String, "method": pl.String, "reinsured": pl.Boolean, "expenses": pl.Float64}
        return cls(
            period.end(book.year_end), results, book.year_end, pl.DataFrame(rows, schema, orient="row")
        )

    @property
    def period(self) -> Period:
        return Period.containing(self.valuation, self.year_end)

    @property
    def last_year_end(self) -> date:
        return month_end(12 * (financial_year(self.valuation, self.year_end) - 1) + self.year_end - 1)


def year_to_date(now: Quarter, earlier: Sequence[Quarter], supplied: pl.DataFrame | None) -> Results:
    """The opening reserve is that of the year end's close, or else the one in the `supplied` history."""
    since = now.last_year_end
    opening = next((close for close in earlier if close.valuation == since), None)
    return _tables(YEAR_TO_DATE, since, _amounts(now, since, opening, supplied))


def since_previous(now: Quarter, previous: Quarter) -> Results:
    """Nothing where that is the year to date."""
    if previous.valuation == now.last_year_end:
        return Results()
    return _tables(SINCE_PREVIOUS, previous.valuation, _amounts(now, previous.valuation, previous, None))


def _amounts(
    now: Quarter, since: date, opening: Quarter | None, supplied: pl.DataFrame | None
) -> pl.DataFrame:
    """A gross and a ceded row for each line that has a reserve."""
    first_year = financial_year(month_end(month_of(since) + 1), now.year_end)
    prior = year_of("origin", now.year_end) < first_year
    closing = _balances(now, prior)
    then = _balances(opening, prior) if opening else closing.clear()
    then = pl.concat([then, _supplied(supplied, since).join(then, on=_KEYS, how="anti")], how="diagonal")
    rows = (
        now.terms.join(closing.filter(side="gross"), on="line", how="semi")
        .join(pl.DataFrame({"side": SIDES[:2]}), how="cross")
        .join(closing, on=_KEYS, how="left")
        .join(then.select(*_KEYS, pl.col(_BALANCES).name.suffix("_then")), on=_KEYS, how="left")
        .join(_payments(now, since, prior), on=_KEYS, how="left")
        .join(_premiums(now, since), on=_KEYS, how="left")
        .join(_expenses(now, since, opening), on="line", how="left", suffix="_since")
        .join(_accruals(now, opening), on="line", how="left")
    )
    paid_before = (
        pl.col("paid_prior") + pl.col("paid_current") - pl.col("dated_prior") - pl.col("dated_current")
    )
    is_new = pl.lit(opening is not None) & (paid_before.abs() < 0.005)
    # Where no accident can have happened by `since`, nothing was paid or reserved then.
    none_then = {
        "prior": ~pl.col("has_prior") | is_new,
        "current": pl.lit(since.month == now.year_end) | is_new,
    }
    rows = rows.with_columns(
        pl.col(f"{what}_{years}_then").fill_null(pl.when(nothing).then(0.0))
        for years, nothing in none_then.items()
        for what in ("paid", "reserve")
    )

    def paid(years: str) -> pl.Expr:
        """By the payments' dates, or else by what the two closes show as paid to date."""
        return pl.col(f"dated_{years}").fill_null(pl.col(f"paid_{years}") - pl.col(f"paid_{years}_then"))

    def incurred(years: str) -> pl.Expr:
        return paid(years) + pl.col(f"reserve_{years}") - pl.col(f"reserve_{years}_then")

    is_gross = pl.col("side") == "gross"
    cedes = pl.when(is_gross | pl.col("reinsured"))
    commission = pl.when("reinsured").then("commission").otherwise(0.0)
    amounts = {
        "earned_premium": pl.col("earned_premium"),
        "paid": paid("prior") + paid("current"),
        "opening_reserve": pl.col("reserve_prior_then") + pl.col("reserve_current_then"),
        "closing_reserve": pl.col("reserve_prior") + pl.col("reserve_current"),
        "current_year": incurred("current"),
        "prior_years": incurred("prior"),
        "expenses": commission + pl.when(is_gross).then("expenses_since").otherwise(0.0),
        "accruals": pl.when(is_gross).then(0.0).otherwise("accruals"),
        "back_dated": (paid_before - pl.col("paid_prior_then") - pl.col("paid_current_then")).round(2),
    }
    return rows.select(*_KEYS, **{key: cedes.then(value).otherwise(0.0) for key, value in amounts.items()})


def _balances(close: Quarter, prior: pl.Expr) -> pl.DataFrame:
    """Paid to date and the reserve, of the `prior` accident years and of the current one."""
    allocated = close.results[ACCIDENT_RESERVES]
    others = close.results[RESERVES].filter("selected").join(allocated, on="line", how="anti")
    gross = [
        rows.select("line", "origin", "paid", "reserve", side=pl.lit("gross")) for rows in (allocated, others)
    ]
    ceded = close.results[NET_RESERVES].select(
        "line", "origin", paid="ceded_paid", reserve="ceded_reserve", side=pl.lit("ceded")
    )
    return (
        pl.concat([*gross, ceded])
        .drop_nulls("reserve")
        .group_by(_KEYS)
        .agg(*_split("paid", prior), *_split("reserve", prior), has_prior=prior.any())
    )


def _supplied(supplied: pl.DataFrame | None, year_end: date) -> pl.DataFrame:
    """At a year end, every accident year is a prior one."""
    schema = {"line": pl.String, "side": pl.String, "reserve_prior": pl.Float64}
    if supplied is None:
        return pl.DataFrame(schema=schema)
    rows = supplied.filter(valuation=year_end).unique(["line", "origin"], maintain_order=True)
    return (
        rows.group_by(pl.col("line").cast(pl.String))
        .agg(whole_sum("reserve", "ceded_reserve"))
        .rename({"reserve": "gross", "ceded_reserve": "ceded"})
        .unpivot(index="line", variable_name="side", value_name="reserve_prior")
    )


def _payments(now: Quarter, since: date, prior: pl.Expr) -> pl.DataFrame:
    """Those dated after `since`. They are unknown where a step of development straddles that day."""
    first = Period.containing(since, now.year_end)
    year, quarter = (pl.col("period").str.slice(*part).cast(pl.Int64) for part in ((0, 4), (5, 1)))
    months_on = 12 * (year - first.year) + 3 * (quarter - first.quarter)
    return (
        now.results[NET_PAYMENTS]
        .filter(months_on > 0)
        .unpivot(SIDES[:2], index=["line", "origin", "period", "months"], variable_name="side")
        .with_columns(dated=pl.when(pl.col("months") <= months_on).then("value"))
        .group_by(_KEYS)
        .agg(_split("dated", prior))
    )


def _premiums(now: Quarter, since: date) -> pl.DataFrame:
    """Earned premium and commission. A line whose treaties could not be applied still has its gross."""
    ceding = now.results[NET_PREMIUMS].select(
        "line", "period", "commission", gross="gross_earned", ceded="ceded_earned"
    )
    others = now.results[EXPOSURE].join(ceding, on="line", how="anti")
    return (
        pl.concat([ceding, others.select("line", "period", gross="earned_premium")], how="diagonal")
        .filter(pl.col("period") > str(Period.containing(since, now.year_end)))
        .group_by("line")
        .agg(whole_sum("commission", *SIDES[:2]))
        .unpivot(SIDES[:2], index=["line", "commission"], variable_name="side", value_name="earned_premium")
    )


def _expenses(now: Quarter, since: date, opening: Quarter | None) -> pl.DataFrame:
    """The book states them for the year to date, so those of an earlier year are unknown.

    So are the quarter's where the amount has not moved: it was not brought up to date.
    """
    stated = now.terms.select("line", "expenses")
    if opening is None or since == now.last_year_end:
        return stated
    both = stated.join(opening.terms, on="line", suffix="_then")
    difference = pl.col("expenses") - pl.col("expenses_then")
    return both.select("line", expenses=pl.when(since > now.last_year_end, difference != 0).then(difference))


def _accruals(now: Quarter, opening: Quarter | None) -> pl.DataFrame:
    """The change in what each line's treaties are still to charge. Only a stored close knows the opening."""
    due = pl.col("reinstatement_reserve").sum() - pl.col("commission_reserve").sum()
    closing = now.results[TREATIES].group_by("line").agg(accruals=due)
    if opening is None:
        return closing.clear()
    then = opening.results[TREATIES].group_by("line").agg(then=due)
    change = pl.col("accruals") - pl.col("then").fill_null(0)
    return closing.join(then, on="line", how="left").select("line", accruals=change)


def _split(column: str, prior: pl.Expr) -> list[pl.Expr]:
    parts = {"prior": pl.col(column).filter(prior), "current": pl.col(column).filter(~prior)}
    return [pl.when(~part.has_nulls()).then(part.sum()).alias(f"{column}_{k}") for k, part in parts.items()]


def _tables(span: str, since: date, rows: pl.DataFrame) -> Results:
    rows = rows.with_columns(claims_incurred=pl.col("current_year") + pl.col("prior_years"))
    rows = rows.with_columns(before_expenses=pl.col("earned_premium") - pl.col("claims_incurred"))
    rows = rows.with_columns(result=pl.col("before_expenses") - pl.col("expenses"))
    rows = rows.with_columns(result_after_accruals=pl.col("result") + pl.col("accruals")).select(
        *_KEYS, *AMOUNTS
    )
    gross, ceded = (rows.filter(side=side).sort("line") for side in SIDES[:2])
    net = gross.with_columns(*(pl.col(key) - ceded[key] for key in AMOUNTS), side=pl.lit("net"))
    lines = pl.concat([gross, ceded, net])
    book = lines.group_by("side", maintain_order=True).agg(whole_sum(*AMOUNTS))
    premium = pl.when(pl.col("earned_premium") > 0).then("earned_premium")
    ratios = {name: pl.sum_horizontal(parts, ignore_nulls=False) / premium for name, parts in RATIOS.items()}
    return Results.gather(
        table.of(frame.with_columns(**ratios), span=span, since=since)
        for table, frame in (
            (UNDERWRITING, lines.sort("line", maintain_order=True)),
            (BOOK_UNDERWRITING, book),
        )
    )
