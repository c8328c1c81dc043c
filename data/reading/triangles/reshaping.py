"""Triangles as people keep them, laid out as the contract's one row for each cell."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from ...contract import Kind
from .. import limits
from ..grid import LINE, Dialect, Findings, Grid, refusal
from ..headings import Field, kinds_of, places_of
from ..values.forms import as_text, is_blank
from ..values.typed import TypedFiles
from ..vocabulary import heading_for
from .ages import ages_in, dated, unit_named
from .axes import find_axes
from .choosing import CLAIMS, Choice
from .labels import Periods, as_valuations, prior_rows, with_prior_placed
from .mapping import CELLS, HEADINGS, mapped_measures
from .meanings import meaning_of, origin_basis_of

_AXES = ("origin", "valuation")


@dataclass
class _Sheet:
    """A file's cells while they are laid out, and the places of the contract's columns among them."""

    cells: pl.DataFrame
    header: list[str]
    place: dict[str, int]
    changed: bool = False
    added: set[int] = field(default_factory=set)

    def text(self, name: str) -> pl.Series:
        return as_text(self.cells[str(self.place[name])])

    def table(self) -> dict[str, pl.Series]:
        """As text by heading, without the columns that were added."""
        own = ((index, heading) for index, heading in enumerate(self.header) if index not in self.added)
        return {heading: as_text(self.cells[str(index)]) for index, heading in own if heading}

    def named(self) -> dict[str, str]:
        return {name: self.header[index] for name, index in self.place.items()}

    def rewrite(self, name: str, text: pl.Series) -> None:
        if not text.equals(self.text(name)):
            self.cells, self.changed = self.cells.with_columns(text.alias(str(self.place[name]))), True

    def add(self, name: str, heading: str, values: pl.Series) -> None:
        self.place[name], self.changed = len(self.header), True
        self.added.add(len(self.header))
        self.cells = self.cells.with_columns(values.alias(str(len(self.header))))
        self.header.append(heading)


def laid_out(
    grid: Grid,
    columns: Mapping[str, str],
    derived: Collection[str],
    dialect: Dialect,
    findings: Findings,
    *,
    in_book: bool,
) -> tuple[Grid, Choice]:
    """The grid with a row for each cell and with dates on both axes, and the columns that were chosen.

    A file whose axes cannot be found comes back as it is, for the later checks to say what it lacks. A book
    is given no measure that it does not name in known words.
    """
    header = list(grid.header)
    known = {name: heading_for(name, header) for name in kinds_of("triangles") if name not in derived}
    named = {name: heading for name, heading in known.items() if heading and heading not in columns.values()}
    named = {name: heading for name, heading in (named | dict(columns)).items() if heading}
    place = {
        name: places[0] for name, heading in named.items() if (places := places_of(grid.header, heading))
    }
    if "origin" in derived or "valuation" in derived or len(place) < len(named):
        return grid, Choice(named)

    read = Findings()
    sheet = _Sheet(_all_rows(grid, read), header, place)
    across = [index for index in columns_across(header, dialect) if index not in place.values()]
    wide = bool(across) and not ("valuation" in place and {*CLAIMS} & {*place, *derived})
    if wide or not {*_AXES} <= place.keys():
        beside = {h: text for h, text in sheet.table().items() if header.index(h) not in across}
        found = find_axes(beside, {n: h for n, h in sheet.named().items() if n in ("line", *_AXES)}, dialect)
        place |= {name: header.index(heading) for name, heading in found.items()}
        if wide and not found:
            _melt(sheet, across, grid, dialect.measure or "paid", findings)
    if not {*_AXES} <= sheet.place.keys():
        return grid, Choice(named)
    axes = {name: sheet.named()[name] for name in _AXES}
    _note_the_basis(sheet, grid.file, findings)
    try:
        _date_the_cells(sheet, grid, dialect, findings)
    finally:
        if sheet.changed:
            _pass_on(read, grid.file, findings)

    months = [found.each(found.months) for found in (Periods(sheet.text(n), dialect) for n in _AXES)]
    choice, doubts = mapped_measures(
        sheet.table(), months, sheet.named(), columns, derived, dialect, grid, findings, in_book=in_book
    )
    grid = _in_memory(grid, sheet.header, sheet.cells) if sheet.changed else grid
    return replace(grid, doubts=tuple(doubts)), replace(choice, axes=axes)


def columns_across(header: Collection[str], dialect: Dialect) -> list[int]:
    """The places of the headings that are ages or periods."""
    labels = pl.Series(list(header), dtype=pl.String)
    periods = Periods(labels, dialect).months
    return (ages_in(labels).is_not_null() | labels.is_in(list(periods))).arg_true().to_list()


def _melt(sheet: _Sheet, across: list[int], grid: Grid, measure: str, findings: Findings) -> None:
    """Make a wide sheet long. `across` has the places of its ages, and `measure` says what its cells hold."""
    place = sheet.place
    place.pop("valuation", None)  # a corner that names the other axis
    place.setdefault("origin", _origin_column(sheet.cells, across, place.get("line")))
    _check_other_columns(grid, sheet.cells, across, place, findings)
    sheet.header[place["origin"]] = sheet.header[place["origin"]] or "the origins"
    named = sheet.named() | {"valuation": HEADINGS, measure: CELLS}
    sheet.cells, sheet.header = _melted(sheet.cells, sheet.header, across, place["origin"])
    sheet.place = {name: sheet.header.index(heading) for name, heading in named.items()}
    sheet.changed = True


def _date_the_cells(sheet: _Sheet, grid: Grid, dialect: Dialect, findings: Findings) -> None:
    """Write the origins and valuations as periods or dates that the reader proper takes for the right day."""
    prior = prior_rows(sheet.text("origin"), dialect.prior, grid.file)
    origins = Periods(sheet.text("origin").set(prior, None), dialect)
    origins.check_year_end(grid.file)
    labels = origins.as_origins().fill_null(sheet.text("origin"))
    if prior.any():
        lines = sheet.text("line") if "line" in sheet.place else labels.clear(len(labels))
        labels = with_prior_placed(labels, prior, lines, dialect)
        sheet.add("and_prior", "and prior", prior.replace_strict({True: 1.0, False: None}))
    sheet.rewrite("origin", labels)
    across = sheet.text("valuation")
    ages = ages_in(across)
    if dialect.ages == "calendar" or 2 * ages.count() <= across.count():
        valuations = Periods(across, dialect)
        valuations.check_year_end(grid.file)
        sheet.rewrite("valuation", as_valuations(valuations, origins, dialect.year_end, grid.file, findings))
        origins.remark_other_calendar(grid.file, findings)
    else:
        _date_by_ages(sheet, ages, grid, dialect, findings)


def _date_by_ages(sheet: _Sheet, ages: pl.Series, grid: Grid, dialect: Dialect, findings: Findings) -> None:
    across, sheet.changed = sheet.text("valuation"), True
    for row in ages.is_null().arg_true().head(1):
        message = (
            f"{across[row] or ''!r} is not an age, as the other values of {sheet.named()['valuation']} are."
        )
        raise refusal("bad_triangle", message, grid.file, sheet.cells[LINE][row])
    unit = dialect.ages or unit_named(across.drop_nulls().unique().to_list())
    days = _origins(_in_memory(grid, sheet.header, sheet.cells), sheet.place["origin"], dialect, findings)
    amounts = [sheet.text(name) for name in CLAIMS if name in sheet.place and sheet.text(name).count()]
    nonzero = amounts[0].str.contains("[1-9]").fill_null(False) if amounts else ages.is_not_null()
    quarterly = sheet.text("origin").str.contains("[Qq]").any()
    both = dated(days, ages, nonzero, quarterly, unit, dialect.year_end, grid.file, findings)
    for name, dates in zip(_AXES, both, strict=True):
        sheet.add(name, f"{name} (as a date)", dates)


def _pass_on(read: Findings, file: str, findings: Findings) -> None:
    """What reading the file found, since it will not be read again."""
    findings.add(*read.problems)
    findings.remarks += read.remarks
    for foot in read.totals.values():
        findings.remark("control_total", f"Row {foot[LINE][0]} is a totals row. It was not checked.", file)


def _note_the_basis(sheet: _Sheet, file: str, findings: Findings) -> None:
    heading = sheet.named()["origin"]
    if (basis := origin_basis_of(heading)) and "origin_basis" not in sheet.place:
        sheet.add("origin_basis", "basis of the origins", pl.repeat(basis, len(sheet.cells), eager=True))
        message = f"The origins are headed {heading}: {basis} periods, unless `origin_basis` is set."
        findings.remark(f"{basis}_year", message, file)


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
    return replace(grid, header=tuple(header), batches=lambda _: iter([cells]), written_header=grid.header)


def _origin_column(cells: pl.DataFrame, across: list[int], line: int | None) -> int:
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
        among_ages = across[0] < index < across[-1]
        mistyped = index < across[0] and not re.fullmatch(r"[^\W\d][\w ]+", heading)
        if among_ages or mistyped or (index == across[0] - 1 and _is_first_age(heading, text, cells, across)):
            message = f"the heading {heading!r} is neither an age nor a period."
            raise refusal("bad_triangle", message, grid.file, grid.header_row, "Write it like the others.")
        findings.remark(
            "not_an_age", f"The column {heading!r} is not an age, so it holds no cells.", grid.file
        )


def _is_first_age(heading: str, text: pl.Series, cells: pl.DataFrame, across: list[int]) -> bool:
    """Whether the column before the ages holds the only cell of an origin, as the first age would."""
    without_cells = pl.DataFrame([is_blank(as_text(cells[str(index)])) for index in across]).select(
        pl.all_horizontal(pl.all())
    )
    alone = without_cells.to_series() & ~is_blank(text)
    return alone.any() and meaning_of(heading).measure is None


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
    return long, [*(header[index] for index in kept), HEADINGS, CELLS]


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
    return batch.rows["origin"]
