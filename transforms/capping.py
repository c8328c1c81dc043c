"""A line without what its large claims cost above a cap."""

from dataclasses import replace

import polars as pl

from .line import LineBook


def capped_line(line: LineBook, cap: float) -> LineBook:
    """The same line, with each claim's paid and incurred amounts stopping at `cap`."""

    def below(paid: pl.Expr) -> dict[str, pl.Expr]:
        kept = paid.clip(upper_bound=cap)
        return {"paid": kept, "case_reserve": (paid + pl.col("case_reserve")).clip(upper_bound=cap) - kept}

    def step(column: str) -> pl.Expr:
        return (pl.col(column) - pl.col(column).shift(fill_value=0.0)).over("claim_row")

    movements = line.movements.with_columns(**below(pl.col("paid").cum_sum().over("claim_row")))
    claims = line.claims.with_columns(
        **below(pl.col("paid")), incurred=pl.col("incurred").clip(upper_bound=cap)
    )
    return replace(
        line,
        claims=claims,
        movements=movements.with_columns(paid=step("paid"), case_change=step("case_reserve")),
    )
