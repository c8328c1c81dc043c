"""A line without what its large claims cost above a cap."""

from dataclasses import replace

import polars as pl

from .exposure import movement
from .line import LineBook


def capped_line(line: LineBook, cap: float) -> LineBook:
    """The same line, with each claim's paid and incurred amounts stopping at `cap`."""

    def below(paid: pl.Expr) -> dict[str, pl.Expr]:
        kept = paid.clip(upper_bound=cap)
        return {"paid": kept, "case_reserve": (paid + pl.col("case_reserve")).clip(upper_bound=cap) - kept}

    movements = line.movements.with_columns(**below(pl.col("paid").cum_sum().over("claim_row")))
    claims = line.claims.with_columns(
        **below(pl.col("paid")), incurred=pl.col("incurred").clip(upper_bound=cap)
    )
    movements = movements.with_columns(
        paid=movement("paid").over("claim_row"), case_change=movement("case_reserve").over("claim_row")
    )
    return replace(line, claims=claims, movements=movements)
