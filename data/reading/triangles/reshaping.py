"""Triangles as people keep them, laid out as the contract's one row for each cell."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import polars as pl

from ...contract import Kind
from .. import limits
from ..grid import LINE, Dialect, Findings, Grid, refusal
from ..headings import Field, kinds_of, places_of
from ..values.dates import period_ends, written_dates
from ..values.forms import as_text, is_blank
from ..values.typed import TypedFiles
from ..vocabulary import heading_for
from .ages import ages_in, dated, unit_named


def long_triangle(
    grid: Grid,
    columns: Mapping[str, str],
    derived: Collection[str],
    dialect: Dialect,
    findings: Findings,
) -> tuple[Grid, dict[str, str]]:
    """The grid with calendar origins and valuations, and the headings of the contract's columns in it."""
    found = {
        name: heading
        for name in kinds_of("triangles")
        if name not in derived and (heading := heading_for(name, grid.header))
    }
    named = {name: heading for name, heading in found.items() if heading not in columns.values()} | dict(
        columns
    )
    place = {
        name: places[0] for name, heading in named.items() if (places := places_of(grid.header, heading))
    }
    if "origin" in derived or "valuation" in derived or len(place) < len(named):
        return grid, named
    labels = pl.Series(grid.header, dtype=pl.String)
    calendar = period_ends(labels, dialect.year_end).fill_null(written_dates(labels, "dmy"))
    calendar = calendar.fill_null(written_dates(labels, "mdy"))
    across = (ages_in(labels).is_not_null() | calendar.is_not_null()).arg_true().to_list()
    across = [index for index in across if index not in place.values()]
    wide = bool(across) and not {"valuation", "paid"} <= {*place, *derived}
    if not wide and not {"origin", "valuation"} <= place.keys():
        return grid, named

    read = Findings()
    cells = _all_rows(grid, read)
    header = list(grid.header)
    if wide:
        if "valuation" in place:  # a corner that names the other axis
            del named["valuation"]
        place["origin"] = place.get("origin", _origin_column(cells, across, place.get("line"), grid))
        _check_other_columns(grid, cells, across, place, findings)
        cells, header = _melted(cells, header, across, place["origin"])
        place |= {"origin": len(header) - 3, "valuation": len(header) - 2, "paid": len(header) - 1}
        named |= {
            name: header[index]
            for name, index in zip(("origin", "valuation", "paid"), (-3, -2, -1), strict=True)
        }
    origin, valuation = (str(place[name]) for name in ("origin", "valuation"))
    ages = ages_in(as_text(cells[valuation]))
    aged = dialect.ages != "calendar" and 2 * ages.count() > cells[valuation].count()
    if not wide and not aged:
        return grid, named
    findings.add(*read.problems)
    findings.remarks += read.remarks
    for foot in read.totals.values():
        findings.remark(
            "control_total", f"Row {foot[LINE][0]} is a totals row. It was not checked.", grid.file
        )
    if aged:
        unit = dialect.ages or unit_named(as_text(cells[valuation]).drop_nulls().unique().to_list())
        for line, label in cells.filter(ages.is_null()).select(LINE, valuation).head(1).iter_rows():
            message = f"{label or ''!r} is not an age, as the other values of {header[int(valuation)]} are."
            raise refusal("bad_triangle", message, grid.file, line)
        origins = _origins(_in_memory(grid, header, cells), place["origin"], dialect, findings)
        quarterly = as_text(cells[origin]).str.contains("[Qq]").any()
        paid = as_text(cells[str(place.get("paid", valuation))])
        nonzero = paid.str.contains("[1-9]").fill_null(False) | ("paid" not in place)
        both = dated(origins, ages, nonzero, quarterly, unit, dialect.year_end, grid.file, findings)
        for name, days in zip(("origin", "valuation"), both, strict=True):
            cells = cells.with_columns(days.alias(str(len(header))))
            named[name] = f"{name} (as a date)"
            header.append(named[name])
    return _in_memory(grid, header, cells), named


def _all_rows(grid: Grid, findings: Findings) -> pl.DataFrame:
    batches, size = [], 0
    for batch in grid.batches(findings):
        batches.append(batch)
        size += batch.height * batch.width
        if size > limits.TRIANGLE_CELLS:
            message = f"the file has more cells than the limit of {limits.TRIANGLE_CELLS:,} for triangles."
            raise refusal(
                "too_large", message, grid.file, advice="Give claim rows as claims and transactions."
            )
    return pl.concat(batches)


def _in_memory(grid: Grid, header: list[str], cells: pl.DataFrame) -> Grid:
    return replace(grid, header=tuple(header), batches=lambda _: iter([cells]))


def _origin_column(cells: pl.DataFrame, across: list[int], line: int | None, grid: Grid) -> int:
    """The first column left of the ages that holds periods or numbers; a column of years before all."""
    texts = {index: as_text(cells[str(index)]) for index in range(across[0]) if index != line}
    filled = [index for index, text in texts.items() if text.count()]
    years = [index for index in filled if texts[index].str.contains("(?:19|20)[0-9]{2}").any()]
    return next(iter(years or filled), 0)


def _check_other_columns(
    grid: Grid, cells: pl.DataFrame, across: list[int], place: Mapping[str, int], findings: Findings
) -> None:
    """A column of figures with a mistyped age must not drop out of the triangle unseen."""
    for index in range(place["origin"] + 1, len(grid.header)):
        heading, text = grid.header[index], as_text(cells[str(index)])
        if index in (*across, *place.values()) or not text.str.contains("^[^A-Za-z]*[0-9]").any():
            continue
        if index < across[-1] and (index > across[0] or not re.fullmatch(r"[^\W\d][\w ]+", heading)):
            message = f"the heading {heading!r} is neither an age nor a period."
            raise refusal("bad_triangle", message, grid.file, grid.header_row, "Write it like the others.")
        findings.remark(
            "not_an_age", f"The column {heading!r} is not an age, so it holds no cells.", grid.file
        )


def _melted(
    cells: pl.DataFrame, header: list[str], across: list[int], origin: int
) -> tuple[pl.DataFrame, list[str]]:
    """The other columns, then origin, age and value, with a row for each cell that is filled."""
    kept = [index for index in range(len(header)) if index not in (*across, origin)] + [origin]
    pieces = [
        cells.select(
            *(pl.col(str(old)).alias(str(new)) for new, old in enumerate(kept)),
            pl.lit(header[index]).alias(str(len(kept))),
            as_text(cells[str(index)]).alias(str(len(kept) + 1)),
            LINE,
        )
        for index in across
    ]
    long = pl.concat(pieces).sort(LINE, maintain_order=True)
    long = long.filter(~is_blank(long[str(len(kept) + 1)]))
    names = [header[index] for index in kept[:-1]]
    return long, [*names, header[origin] or "the origins", "the headings", "the cells"]


def _origins(grid: Grid, index: int, dialect: Dialect, findings: Findings) -> pl.Series:
    """Dates, or numbers where the origins are just counted."""
    cells = next(grid.batches(findings))
    text = as_text(cells[str(index)])
    numbers = ages_in(text)
    if numbers.null_count() == 0:
        return numbers
    field = Field("origin", grid.header[index], index, Kind.PERIOD)
    batch = next(TypedFiles([(grid, [field])], dialect, findings, thorough=True).batches())
    batch.report(findings)
    findings.stop_on_problems()
    for line in batch.rows.filter(pl.col("origin").is_null())[LINE].head(1):
        raise refusal(
            "bad_triangle", "this row has no origin.", grid.file, line, "Fill it in, or remove the row."
        )
    # `2022-07` is read as the end of the quarter that it opens, but it may open a year or a half-year.
    days = batch.rows["origin"]
    month = text.str.extract(r"^\s*[0-9]{4}(?:[-/]|\. ?)?(0[1-9]|1[0-2])\.?\s*$").cast(pl.Int8)
    opening = (month != days.dt.month()).fill_null(False)
    return days.dt.offset_by("-2mo").dt.month_start().zip_with(opening, days)
