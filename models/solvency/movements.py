"""What became of a line's claims during the financial year, as S.20.01 sorts them."""

import polars as pl

from ...data.period import month_end, month_of
from ...transforms.line import LineBook
from .tables import MOVEMENT_COLUMNS


def has_year_of_movements(line: LineBook) -> bool:
    """Whether the book shows its claims at the year's start. An opening balance is no payment of the year."""
    start = month_end(month_of(line.valuation) - 12)
    recorded = line.history.knows(start) or not (line.claims["known_on"] <= start).any()
    return line.has_close_dates and len(line.claims) > 0 and recorded


def claim_movements(line: LineBook) -> pl.DataFrame:
    """By accident year. The book has one close date a claim, so reopened means moved after closing."""
    start = month_end(month_of(line.valuation) - 12)
    day, amount = pl.col("date"), pl.col("paid")
    moved = line.movements.group_by("claim_row").agg(
        _paid=amount.filter(day > start).sum(),
        _opening=pl.col("case_reserve").filter(day <= start).last(),
        _moved=(day > start).any(),
    )
    claims = line.claims.drop_nulls("accident_date").join(
        moved, on="claim_row", how="left", maintain_order="left"
    )
    values = {
        "paid": pl.col("_paid").fill_null(0.0),
        "opening": pl.col("_opening").fill_null(0.0) if line.movements["case_reserve"].count() else None,
        "closing": pl.col("case_reserve") if claims["case_reserve"].count() else None,
        "number": pl.col("claim_row").is_not_null(),
    }

    new, closed = pl.col("known_on") > start, pl.col("close_date").is_not_null()
    closed_before = (pl.col("close_date") <= start).fill_null(False)
    with_payment = (pl.col("paid") != 0) | (values["paid"] != 0)
    reopened, reserved = (
        closed_before & pl.col("_moved").fill_null(False),
        pl.col("case_reserve").fill_null(0) != 0,
    )
    states = {"open": ~closed, "settled": closed & with_payment, "nil": closed & ~with_payment}
    groups = {name: state & ~new & ~closed_before for name, state in states.items()}
    groups |= {f"new_{name}": state & new for name, state in states.items()}
    groups |= {"reopened_open": reopened & reserved, "reopened_settled": reopened & ~reserved}

    def column(name: str) -> pl.Expr:
        group, _, what = name.rpartition("_")
        value = values[what]
        return (
            (pl.lit(None) if value is None else value.filter(groups[group]).sum())
            .cast(pl.Float64)
            .alias(name)
        )

    accident = pl.col("accident_date").dt
    year = accident.year() + (accident.month() > line.year_end)
    return claims.group_by(accident_year=year).agg(map(column, MOVEMENT_COLUMNS)).sort("accident_year")
