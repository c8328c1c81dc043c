"""What the chapters of the risk report have in common."""

import polars as pl

from ....data.settings.risk import LineRisk
from ....models.risk import tables
from ...blocks import Column
from ...close import Close
from ...formats import Numbers
from ..shared import detailed_lines

ALL_LINES = "All lines"
LINE, BASIS = Column("line", "Line"), Column("basis", "Basis")


def settings_of(close: Close, line: str) -> LineRisk:
    return close.book.line(line).risk.over(close.book.risk)


def modelled_lines(close: Close) -> list[str]:
    return detailed_lines(close, close.results[tables.RISK_INPUTS]["line"])


def book_row(close: Close, basis: str) -> dict | None:
    rows = close.results[tables.BOOK_RISK].filter(basis=basis, dependence="stated")
    return rows.row(0, named=True) if rows.height else None


def kept_row(close: Close) -> dict | None:
    """All lines together: net where that is known, and else gross."""
    return book_row(close, "net") or book_row(close, "gross")


def remarks(frame: pl.DataFrame, *keys: str) -> str:
    """The reasons for a table's dashes, each once, with the rows that it is for."""
    rows = frame.drop_nulls("remark").select("remark", key=pl.concat_str(keys, separator=" "))
    groups = rows.group_by("remark", maintain_order=True).agg(pl.col("key").unique(maintain_order=True))
    return " ".join(
        f"{', '.join(names[:6])}{', ...' * (len(names) > 6)}: {remark}"
        for remark, names in groups.iter_rows()
    )


def odds_of(close: Close, confidence: float) -> str:
    return f"1 year in {Numbers.of(close)(round(1 / (1 - confidence), 1), 'general')}"


def _reinsured(close: Close) -> bool:
    losses = close.results[tables.AGGREGATE_LOSSES]
    return losses.n_unique(["line", "mean", "premium"]) > losses["line"].n_unique()


def line_rows(close: Close) -> pl.DataFrame:
    """A net row that repeats the gross one says nothing."""
    losses = close.results[tables.AGGREGATE_LOSSES]
    return losses.unique(["line", "mean", "premium"], keep="first", maintain_order=True)


def total_rows(close: Close) -> pl.DataFrame | None:
    rows = close.results[tables.BOOK_RISK].filter(pl.col("lines") > 1, dependence="stated")
    rows = rows if _reinsured(close) else rows.head(1)
    return rows.with_columns(line=pl.lit(ALL_LINES)) if rows.height else None
