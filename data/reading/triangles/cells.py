"""From a triangle's typed rows to its cumulative cells: the one path of a book, a draft and a lone file."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import polars as pl

from ...doubts import Doubt
from ...errors import Problem
from ...extract import column_key
from ..grid import EXCLUDED, FILE, LINE, Findings
from ..headings import Matched, kinds_of
from ..limits import TRIANGLE_YEARS
from ..values.forms import as_text
from ..values.typed import Batch
from .auditing import Mapped, audit_columns, audit_proportions
from .choosing import MEASURES, VOLUMES
from .cumulating import (
    ROW,
    added_up,
    row_figures_apart,
    with_row_figures,
    without_future_repeats,
    without_future_zeros,
)
from .declared import Declared
from .increments import compare_with_declaration
from .mapping import CELLS, HEADINGS
from .subdivisions import Split, chosen_rows, find_splits, subdivided, total_among_lines
from .unrecorded import missing_openings, without_unrecorded_zeros
from .volumes import with_volumes_once

_ORDER = "_order"


@dataclass(frozen=True, eq=False)
class Cells:
    """All the `rows` that were read, with `_file` and `_excluded`, and the `doubts` yet to be raised."""

    rows: pl.DataFrame
    doubts: list[Doubt]
    splits: list[Split] = field(default_factory=list)


def cumulative_cells(
    batches: Iterable[Batch], matched: Matched, declared: Declared, findings: Findings
) -> Cells:
    given = list(batches)
    findings.problems[:] = [_under_its_heading(problem, matched) for problem in findings.problems]
    findings.stop_on_problems()
    rows = pl.concat(batch.rows.with_columns(pl.lit(batch.file).alias(FILE)) for batch in given)
    headings, free = _headings(rows, matched, declared)
    doubts = [doubt for grid, _ in matched for doubt in grid.doubts]
    if declared.only:
        rows = rows.with_columns(pl.col(EXCLUDED) | ~chosen_rows(rows, declared.only, headings | free))
    rows = rows.with_row_index(_ORDER).with_columns(
        _line_key=pl.col("line").str.to_lowercase(),
        subdivision=pl.col("subdivision") if "subdivision" in rows else pl.lit(None, pl.String),
    )
    placed = ~pl.col(EXCLUDED) & pl.col("origin").is_not_null() & pl.col("valuation").is_not_null()
    cells, splits, left_out = rows.filter(placed), [], [rows.filter(~placed)]
    if not cells.is_empty():
        _refuse_long_span(cells, findings)
        splits = [] if cells["subdivision"].count() else find_splits(cells, free, declared)
        cells, kept, open_splits = subdivided(cells, splits, declared, findings)
        left_out.append(cells.filter(~kept).with_columns(pl.lit(True).alias(EXCLUDED)))
        cells = cells.filter(kept).sort(*ROW, "valuation", maintain_order=True)
        if any(split.measures for split in splits):
            cells = _sharing_measures(cells, declared.cumulative)
            headings = {name: heading for name, heading in headings.items() if name not in MEASURES}
        cells, future, found = _cumulated(Mapped(cells, headings, free, declared), findings)
        left_out.append(future)
        # Until it is known which rows belong together, the other audits would judge the wrong sums.
        unsettled = [doubt for doubt in open_splits if doubt.code not in declared.meant]
        doubts += unsettled or [*open_splits, *found]
    rows = pl.concat([cells, *left_out], how="diagonal_relaxed").sort(_ORDER, "valuation")
    unused = [name for name in rows.columns if name[0] == "_" and name not in (FILE, LINE, EXCLUDED)]
    return Cells(
        rows.drop(*unused, *([] if rows["subdivision"].count() else ["subdivision"])), doubts, splits
    )


def _cumulated(mapped: Mapped, findings: Findings) -> tuple[pl.DataFrame, pl.DataFrame, list[Doubt]]:
    """The cells up to the latest diagonal, those after it, and the doubts about them."""
    declared = mapped.declared
    doubts = [*audit_columns(mapped), *total_among_lines(mapped.cells)]
    cells, repeated = with_volumes_once(mapped.cells, declared, findings)
    cells = row_figures_apart(cells)
    cells, future = without_future_repeats(cells, findings) if declared.cumulative else (cells, cells.clear())
    if future.is_empty():
        cells, future = without_future_zeros(cells, findings)
    misread = list(compare_with_declaration(cells, declared.cumulative, mapped.headings, findings))
    if not declared.cumulative:
        doubts += [] if misread else missing_openings(cells)
        cells = added_up(cells, findings)
    if "unrecorded_zeros" not in declared.meant:
        cells = without_unrecorded_zeros(cells, findings)
    cells = with_row_figures(cells)
    if all(doubt.code in declared.meant for doubt in (*doubts, *misread)):
        doubts += audit_proportions(replace(mapped, cells=cells))
    return cells, future, [*doubts, *repeated, *misread]


def _headings(
    rows: pl.DataFrame, matched: Matched, declared: Declared
) -> tuple[dict[str, str], dict[str, str]]:
    """The headings of the contract's columns, and of unused ones. A derived one has its expression."""
    kinds = kinds_of("triangles")
    fields = [each for _, found in matched for each in found if each.name in rows and each.name[0] != "_"]
    derived = {column_key(name): text for name, text in declared.derive.items()}
    headings = {each.name: each.heading for each in fields if each.name in kinds}
    free = {
        each.name: each.heading for each in fields if each.heading not in ("", HEADINGS, *headings.values())
    }
    free |= {name: name for name in derived if name not in kinds and name in rows}
    return headings | {name: text for name, text in derived.items() if name in kinds}, free


def _sharing_measures(cells: pl.DataFrame, cumulative: bool) -> pl.DataFrame:
    """Give a cell's rows each other's measures, where each had one. Increments are added later."""
    names = [name for name in MEASURES if name in cells and (cumulative or name in VOLUMES)]
    return cells.with_columns(pl.col(names).forward_fill().backward_fill().over(*ROW, "valuation"))


def _under_its_heading(problem: Problem, matched: Matched) -> Problem:
    """A fault among a wide file's cells, with the heading that it stands under there."""
    for grid in (grid for grid, _ in matched if problem.column == CELLS and grid.file == problem.file):
        row = next(grid.batches(Findings())).filter(pl.col(LINE) == problem.row)
        headings, values = (row[str(grid.header.index(name))] for name in (HEADINGS, CELLS))
        if own := headings.filter(as_text(values) == problem.value).to_list():
            return replace(problem, column=", ".join(own))
    return problem


def _refuse_long_span(cells: pl.DataFrame, findings: Findings) -> None:
    years = pl.concat([cells["origin"], cells["valuation"]]).dt.year()
    if (years - years.min() > TRIANGLE_YEARS).any():
        furthest = int((years - years.median()).abs().arg_max() or 0)
        column = ("origin", "valuation")[furthest // cells.height]
        file, line = cells.select(FILE, LINE).row(furthest % cells.height)
        message = f"with this year the triangle is longer than the limit of {TRIANGLE_YEARS} years."
        findings.add(Problem("too_large", message, file, line, column, str(years[furthest]), "Correct it."))
        findings.stop_on_problems()
