"""Make a triangle's typed cells cumulative, up to its latest diagonal."""

import polars as pl

from ...contract import PARTS_OF_PAID
from ..grid import EXCLUDED, FILE, LINE, Findings

_MEASURES = ("paid", "incurred", "reported_count", "closed_count", *PARTS_OF_PAID)
_OPTIONAL = (*_MEASURES[1:], "open_count")
ROW = ["_line_key", "subdivision", "origin"]
"""What makes a row of a triangle. `_line_key` is the line of business in lower case."""
CELL = ["_line_key", "origin", "valuation"]


def row_figures_apart(cells: pl.DataFrame) -> pl.DataFrame:
    """Move to `_row_NAME` what a wide file gives once for a whole row, which is no cell and no increment."""
    cells = cells.with_columns(_cells=pl.len().over(FILE, LINE))
    for name in (name for name in _OPTIONAL if name in cells and "paid" in cells):
        once = ((pl.max("_cells") > 1) & (pl.max("_values") == 1)).over(FILE)
        cells = cells.with_columns(_values=pl.col(name).n_unique().over(FILE, LINE)).with_columns(
            pl.when(once).then(name).alias(f"_row_{name}"), pl.when(~once).then(name).alias(name)
        )
    return cells


def with_row_figures(cells: pl.DataFrame) -> pl.DataFrame:
    """Put them back. A reported count is the origin's volume, at every age; the others are to date."""
    latest = pl.col("valuation") == pl.col("valuation").max().over(*ROW, FILE, LINE)
    places = dict.fromkeys(_OPTIONAL, latest) | {"reported_count": pl.lit(True)}
    return cells.with_columns(
        pl.coalesce(name, pl.when(place).then(f"_row_{name}"))
        for name, place in places.items()
        if f"_row_{name}" in cells
    )


def without_future_zeros(cells: pl.DataFrame, findings: Findings) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A spreadsheet's formulas fill the lower half with zeros. Those cells are marked as excluded."""
    moved = pl.any_horizontal(pl.col(name).fill_null(0) != 0 for name in _MEASURES if name in cells)
    opening = pl.col("valuation") == pl.col("valuation").min().over(ROW)
    last = cells.filter(moved | opening)["valuation"].max()
    future = cells.filter(pl.col("valuation") > last)
    # The future never reaches the oldest origin: a whole diagonal of zeros is a period without payments.
    if future.is_empty() or (future["origin"] == cells["origin"].min()).any():
        return cells, cells.clear()
    message = f"The {future.height:,} cells after {last} are all zero or empty, and were taken as the future."
    findings.remark("future_zeros", message, future[FILE][0])
    return cells.filter(pl.col("valuation") <= last), future.with_columns(pl.lit(True).alias(EXCLUDED))


def without_future_repeats(cells: pl.DataFrame, findings: Findings) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Running sums along a spreadsheet's rows repeat the latest diagonal all over the lower half."""
    last = cells.filter(pl.col("origin") == pl.max("origin"))["valuation"].min()
    future, own = cells.filter(pl.col("valuation") > last), pl.col("valuation") >= last
    measures = [name for name in _MEASURES if name in cells]
    amounts = cells.filter(own).group_by(ROW).agg(pl.col(measures).n_unique())
    if (
        future["origin"].n_unique() < 2
        or (future["origin"] == cells["origin"].min()).any()
        or any((amounts[name] > 1).any() for name in measures)
    ):
        return cells, cells.clear()
    message = f"The {future.height:,} cells after {last} repeat that day's, and were taken as the future."
    findings.remark("future_repeats", message, future[FILE][0])
    return cells.filter(pl.col("valuation") <= last), future.with_columns(pl.lit(True).alias(EXCLUDED))


def added_up(cells: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Running totals at each of the line's valuations. Where no increment is given, nothing moved.

    A measure of which a line has no value at all stays unknown, unless it has no other.
    """
    measures = [name for name in _MEASURES if name in cells and cells[name].count()]
    keys, line = [*ROW, "valuation"], "_line_key"
    summed = cells.group_by(keys, maintain_order=True).agg(
        *(pl.when(pl.count(name) > 0).then(pl.sum(name)) for name in measures), pl.exclude(measures).last()
    )
    starts = summed.group_by(ROW).agg(start=pl.min("valuation"))
    due = starts.join(summed.select(line, "valuation").unique(), on=line, nulls_equal=True)
    due = due.filter(pl.col("valuation") >= pl.min_horizontal("start", "origin")).select(keys)
    full = due.join(summed, on=keys, how="left", nulls_equal=True).sort(keys)
    if added := full.height - summed.height:
        message = f"{added:,} cells have no increment, and were taken as periods without a movement."
        findings.remark("no_increment", message, cells[FILE][0])
    no_incurred = pl.count("incurred").over(line) == 0 if "incurred" in measures else pl.lit(True)
    totals = (
        pl.when((pl.count(name).over(line) > 0) | (no_incurred & (name == "paid"))).then(
            pl.col(name).fill_null(0).cum_sum().over(ROW)
        )
        for name in measures
    )
    return (
        full.with_columns(
            *totals,
            pl.exclude([*measures, *keys]).forward_fill().backward_fill().over(ROW),
        )
        .select(cells.columns)
        .cast(cells.schema)
    )
