"""One triangle file, read without a book or a database."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from ...contract import Kind
from ...doubts import Doubt
from ...errors import InputError, Problem, suggest
from ...extract import Remark
from ..formats.files import open_grid
from ..formats.layout import loose_key
from ..grid import EXCLUDED, LINE, Dialect, Findings, Grid, refusal
from ..headings import Field, check_mapping, check_required, kinds_of, match_fields, places_of
from ..parts import sum_of_parts
from ..values.namesakes import without_namesakes
from ..values.typed import Batch, TypedFiles, reported
from .cells import Cells, cumulative_cells
from .choosing import CLAIMS, VOLUMES, Choice, Terms
from .declared import Declared
from .mapping import written_out
from .reshaping import laid_out

_CHOICES = {
    "ages": ("months", "quarters", "years", "calendar"),
    "measure": ("paid", "incurred"),
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy", "ymd"),
}
_UNREADABLE = ("overlapping_rows", "several_rows")
"""The doubts that leave no cells to give."""


class DoubtError(InputError):
    """A stop at doubts, which a caller may put in its own words."""

    def __init__(self, *doubts: Doubt) -> None:
        super().__init__(*(doubt.problem() for doubt in doubts))
        self.doubts = doubts


@dataclass(frozen=True, eq=False)
class TriangleFile:
    """`cells` has `line`, `origin` and `valuation` (dates), and those of the contract's other columns that
    the file gives, with claims cumulative. `remarks` say what the reader decided or doubts."""

    cells: pl.DataFrame
    remarks: tuple[Remark, ...]
    doubts: tuple[Doubt, ...] = ()
    """Where the values contradict the reading. A book or `quarterclose reserve` would stop at these."""
    unnamed: bool = False
    """Whether the file leaves it open what its cells are, as a wide one does."""
    volumes: tuple[str, ...] = ()
    """The names and headings of premium and exposure."""


def read_triangle_file(
    path: Path | str | pl.DataFrame,
    *,
    columns: Mapping[str, str] | None = None,
    cumulative: bool = True,
    ages: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    year_end: int = 12,
    measure: str | None = None,
    prior: str | None = None,
    add_up: Collection[str] = (),
    only: Mapping[str, str] | None = None,
    shared_premium: bool | None = None,
    meant: Collection[str] = (),
    line: str | None = None,
) -> TriangleFile:
    """Read a long or wide triangle. The options are the keys of `[sources.triangles]`; `line` picks one.

    A file without a column of lines is one line, named after the file. A measure's heading may be a sum,
    such as `Loss + Expense`. A frame in place of the path is read by the same rules.
    """
    findings = Findings()
    dialect = Dialect(
        encoding=encoding,
        sheet=sheet,
        decimal=decimal,
        date_order=date_order,
        ages=ages,
        cumulative=cumulative,
        measure=measure,
        prior=prior,
        year_end=year_end,
    )
    _check_options(dialect, findings)
    declared = Declared(columns or {}, {}, cumulative, add_up, only or {}, shared_premium, meant)
    check_mapping("triangles", declared.columns, findings)
    if isinstance(path, pl.DataFrame):
        grid = Grid.of_frame(path)
    else:
        grid = open_grid(Path(path), str(path), dialect, set(map(loose_key, kinds_of("triangles"))))
    read, choice = read_grid(grid, dialect, declared, findings, line)
    rows = read.rows.filter(~pl.col(EXCLUDED))
    _refuse_misplaced(rows, grid.file, findings)
    cells = rows.select(name for name in kinds_of("triangles") if name in rows).cast({pl.Decimal: pl.Float64})
    remarks = (*findings.remarks, *(Remark(doubt.code, doubt.message, doubt.file) for doubt in read.doubts))
    doubts = tuple(doubt for doubt in read.doubts if doubt.code not in meant)
    if unclear := [doubt for doubt in doubts if doubt.code in _UNREADABLE]:
        raise DoubtError(*unclear)
    volumes = [(name, choice.columns.get(name, name)) for name in VOLUMES]
    return TriangleFile(cells, remarks, doubts, choice.unnamed, sum(volumes, ()))


def read_grid(
    grid: Grid, dialect: Dialect, declared: Declared, findings: Findings, line: str | None = None
) -> tuple[Cells, Choice]:
    """The cells of an open file, and the columns that were chosen for them."""
    parts = {name: terms for name, text in declared.columns.items() if (terms := _terms(text, grid.header))}
    columns = {**declared.columns, **{name: terms[0][1] for name, terms in parts.items()}}
    grid, choice = laid_out(grid, columns, (), dialect, findings, in_book=False)
    sums = parts | choice.sums
    fields = match_fields(grid, "triangles", dict.fromkeys(columns, "") | choice.columns, (), findings)
    fields = without_namesakes(grid, fields, "triangles", columns, dialect, findings)
    check_required(grid, "triangles", {"line", *choice.columns}, findings)
    findings.stop_on_problems()
    for heading in dict.fromkeys(heading for terms in sums.values() for _, heading in terms):
        fields.insert(0, Field(f"_term {heading}", heading, places_of(grid.header, heading)[0], Kind.MONEY))
    typed = TypedFiles([(grid, fields)], dialect, findings, thorough=True)
    rows = pl.concat(batch.rows for batch in reported(typed.batches(), findings))
    for name, terms in sums.items():
        signed = [sign * pl.col(f"_term {heading}") for sign, heading in terms]
        # An empty part is nothing, as in a book. A measure that follows from two others needs both.
        total = sum_of_parts(signed) if name in parts else pl.sum_horizontal(signed, ignore_nulls=False)
        rows = rows.with_columns(total.alias(name))
    if "line" not in rows:
        rows = rows.with_columns(line=pl.lit(Path(grid.file).stem))
    if line is not None:
        rows = _of_line(rows, line, grid.file)
    declared = replace(declared, derive={name: written_out(terms) for name, terms in sums.items()})
    return cumulative_cells([Batch(grid.file, rows, ())], [(grid, fields)], declared, findings), choice


def _terms(text: str, header: tuple[str, ...]) -> Terms:
    """The columns of `Loss + Expense - Salvage`; nothing where that is one heading, or names no columns."""
    pieces = ["+", *re.split(r" ([+-]) ", text)]
    terms = tuple((int(f"{sign}1"), each) for sign, each in zip(pieces[::2], pieces[1::2], strict=True))
    return terms if not places_of(header, text) and all(places_of(header, each) for _, each in terms) else ()


def _of_line(rows: pl.DataFrame, line: str, file: str) -> pl.DataFrame:
    names = rows["line"].drop_nulls().unique().to_list()
    if matching := [name for name in names if name.casefold() == line.casefold()]:
        return rows.filter(pl.col("line").is_in(matching))
    raise InputError(
        Problem("bad_option", "it has no such line.", file, value=line, advice=suggest(line, names))
    )


def _check_options(dialect: Dialect, findings: Findings) -> None:
    """Without a book, nothing else has checked them."""
    for key, choices in _CHOICES.items():
        if (value := getattr(dialect, key)) not in (None, *choices):
            advice = f"Choose from: {' '.join(choices)}"
            findings.add(Problem("bad_setting", f"{key} cannot be {value!r}.", advice=advice))
    try:
        "a".encode(dialect.encoding or "utf-8")
    except (LookupError, ValueError):
        findings.add(
            Problem("bad_setting", f"{dialect.encoding!r} is not an encoding.", advice="Try windows-1250.")
        )
    findings.stop_on_problems()


def _refuse_misplaced(rows: pl.DataFrame, file: str, findings: Findings) -> None:
    """What a book's audits would set aside. Here there is no report to say so, so it stops the command."""
    if rows.is_empty():
        raise refusal("no_cells", "the file has headings but no cells.", file)
    keys, claims = ("line", "origin", "valuation"), (name for name in CLAIMS if name in rows)
    cell = pl.struct(*keys, *({"subdivision"} & {*rows.columns}))
    faults = {
        "this row has no line, origin or valuation.": pl.any_horizontal(pl.col(keys).is_null()),
        "this cell is valued before its origin begins.": pl.col("valuation")
        <= pl.col("origin").dt.offset_by("-1y"),
        "an earlier row gives this cell another value; if they are different lines, add a column `line`.": (
            ~cell.is_first_distinct() & pl.struct(cell, next(claims)).is_first_distinct()
        ),
    }
    for message, faulty in faults.items():
        findings.add(
            *(Problem("bad_triangle", message, file, line) for line in rows.filter(faulty)[LINE].head(1000))
        )
    findings.stop_on_problems()
