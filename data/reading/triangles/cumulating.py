"""Make a triangle's typed cells cumulative, and say when they do not look as they are declared."""

from collections.abc import Iterable, Iterator

import polars as pl

from ...errors import Problem
from ..grid import EXCLUDED, FILE, LINE, Findings
from ..limits import TRIANGLE_YEARS
from ..values.typed import Batch

_OPTIONAL = ("incurred", "reported_count")
_MEASURES = ("paid", *_OPTIONAL)
_ORDER = "_order"
_ROW = ["_line_key", "origin"]


def cumulative_cells(batches: Iterable[Batch], cumulative: bool, findings: Findings) -> Iterator[Batch]:
    given = list(batches)
    findings.stop_on_problems()
    rows = pl.concat(batch.rows.with_columns(pl.lit(batch.file).alias(FILE)) for batch in given)
    rows = rows.with_row_index(_ORDER).with_columns(_line_key=pl.col("line").str.to_lowercase())
    placed = ~pl.col(EXCLUDED) & pl.col("origin").is_not_null() & pl.col("valuation").is_not_null()
    cells = rows.filter(placed).sort(*_ROW, "valuation", maintain_order=True)
    if cells.is_empty():
        yield from given
        return
    _refuse_long_span(cells, findings)
    _compare_with_declaration(cells, cumulative, findings)
    optional = [name for name in _OPTIONAL if name in cells]
    cells, future = _without_future_zeros(_row_figures_apart(cells, optional), findings)
    if not cumulative:
        cells = _added_up(cells, findings)
    latest = pl.col("valuation") == pl.col("valuation").max().over(*_ROW, FILE, LINE)
    # A count is the origin's volume, as the separation method takes it. Incurred is the amount to date.
    places = {"incurred": latest, "reported_count": pl.lit(True)}
    cells = cells.with_columns(
        pl.coalesce(name, pl.when(places[name]).then(f"_row_{name}")) for name in optional
    )
    parts = (cells, future, rows.filter(~placed))
    rows = pl.concat(part.select(rows.columns) for part in parts).sort(_ORDER, "valuation")
    for (file,), part in rows.group_by(FILE, maintain_order=True):
        yield Batch(str(file), part.drop(FILE, _ORDER, _ROW[0]), ())


def _refuse_long_span(cells: pl.DataFrame, findings: Findings) -> None:
    years = pl.concat([cells["origin"], cells["valuation"]]).dt.year()
    if (years - years.min() > TRIANGLE_YEARS).any():
        furthest = int((years - years.median()).abs().arg_max() or 0)
        column = ("origin", "valuation")[furthest // cells.height]
        file, line = cells.select(FILE, LINE).row(furthest % cells.height)
        message = f"with this year the triangle is longer than the limit of {TRIANGLE_YEARS} years."
        findings.add(Problem("too_large", message, file, line, column, str(years[furthest]), "Correct it."))
        findings.stop_on_problems()


def _compare_with_declaration(cells: pl.DataFrame, cumulative: bool, findings: Findings) -> None:
    paid = cells.filter(pl.col("paid") != 0)
    steps = paid.select(pl.col("paid").cast(pl.Float64).diff().over(_ROW)).to_series().drop_nulls()
    falls, file = int((steps < 0).sum()), cells[FILE][0]
    if len(steps) >= 3 and cumulative and falls > 0.4 * len(steps):
        message = (
            f"Paid falls in {falls} of {len(steps)} steps, as increments do, but was read as cumulative."
        )
        findings.remark("looks_incremental", f"{message} If they are, set cumulative = false.", file)
    if len(steps) >= 3 and not cumulative and falls < 0.1 * len(steps):
        message = f"Paid falls in only {falls} of {len(steps)} steps, but was read as increments."
        findings.remark("looks_cumulative", f"{message} If it is cumulative, set cumulative = true.", file)


def _row_figures_apart(cells: pl.DataFrame, names: list[str]) -> pl.DataFrame:
    """Move to `_row_NAME` what a wide file gives once for a whole row, which is no cell and no increment."""
    cells = cells.with_columns(_cells=pl.len().over(FILE, LINE))
    for name in names:
        once = ((pl.max("_cells") > 1) & (pl.max("_values") == 1)).over(FILE)
        cells = cells.with_columns(_values=pl.col(name).n_unique().over(FILE, LINE)).with_columns(
            pl.when(once).then(name).alias(f"_row_{name}"), pl.when(~once).then(name).alias(name)
        )
    return cells


def _without_future_zeros(cells: pl.DataFrame, findings: Findings) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A spreadsheet's formulas fill the lower half with zeros. Those cells are marked as excluded."""
    moved = pl.any_horizontal(pl.col(name).fill_null(0) != 0 for name in _MEASURES if name in cells)
    opening = pl.col("valuation") == pl.col("valuation").min().over(_ROW)
    last = cells.filter(moved | opening)["valuation"].max()
    future = cells.filter(pl.col("valuation") > last)
    # The future never reaches the oldest origin: a whole diagonal of zeros is a period without payments.
    if future.is_empty() or (future["origin"] == cells["origin"].min()).any():
        return cells, cells.clear()
    message = f"The {future.height:,} cells after {last} are all zero or empty, and were taken as the future."
    findings.remark("future_zeros", message, future[FILE][0])
    return cells.filter(pl.col("valuation") <= last), future.with_columns(pl.lit(True).alias(EXCLUDED))


def _added_up(cells: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Running totals at each of the line's valuations. Where no increment is given, nothing moved.

    An optional measure of which a line has no value at all stays unknown.
    """
    measures = [name for name in _MEASURES if name in cells and cells[name].count()]
    keys = [*_ROW, "valuation"]
    summed = cells.group_by(keys, maintain_order=True).agg(
        *(pl.when(pl.count(name) > 0).then(pl.sum(name)) for name in measures), pl.exclude(measures).last()
    )
    starts = summed.group_by(_ROW).agg(start=pl.min("valuation"))
    due = starts.join(summed.select(_ROW[0], "valuation").unique(), on=_ROW[0], nulls_equal=True)
    due = due.filter(pl.col("valuation") >= pl.min_horizontal("start", "origin")).select(keys)
    full = due.join(summed, on=keys, how="left", nulls_equal=True).sort(keys)
    if added := full.height - summed.height:
        message = f"{added:,} cells have no increment, and were taken as periods without a movement."
        findings.remark("no_increment", message, cells[FILE][0])
    totals = (
        pl.when((pl.count(name).over(_ROW[0]) > 0) | (name not in _OPTIONAL)).then(
            pl.col(name).fill_null(0).cum_sum().over(_ROW)
        )
        for name in measures
    )
    return (
        full.with_columns(
            *totals,
            pl.exclude([*measures, *keys]).forward_fill().backward_fill().over(_ROW),
        )
        .select(cells.columns)
        .cast(cells.schema)
    )
