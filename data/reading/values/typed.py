"""A source's files as batches of typed columns under their names in the table.

Clean files are read once: the forms are taken from the first rows and every later value must bear them out.
At the first that does not, `Unsettled` has the caller start again with forms taken from all values.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise
from typing import TypeVar

import polars as pl

from ...contract import Kind
from ...errors import Problem
from ..grid import EXCLUDED, LINE, Dialect, Findings, Grid
from ..headings import Field, Matched
from ..pipeline import ahead
from .deciding import decide
from .forms import DATED, NUMERIC, TEXT, Form, as_text, complaint, convert, forms_of, plain_form
from .levels import Levels
from .placeholders import settle_open_ends
from .remarks import DateRemarks
from .survey import Survey, has_words
from .totals import ControlTotals

_SAMPLE_ROWS = 5_000
_T = TypeVar("_T")


class Unsettled(Exception):
    """The first rows do not show how the files are written."""


@dataclass(frozen=True)
class Fault:
    """Values of one column that could not be read, by their positions in the batch."""

    field: Field
    form: Form
    cells: pl.Series
    places: pl.Series


@dataclass(frozen=True)
class Batch:
    file: str
    rows: pl.DataFrame
    faults: tuple[Fault, ...]

    def report(self, findings: Findings, forgiven: pl.Series | None = None) -> None:
        """Add a problem for each value that could not be read, except in the `forgiven` rows."""
        for fault in self.faults:
            places = fault.places if forgiven is None else fault.places.filter(~forgiven.gather(fault.places))
            places = places.head(findings.room)
            kind, message, advice = complaint(fault.form)
            for line, value in zip(
                self.rows[LINE].gather(places), as_text(fault.cells.gather(places)), strict=True
            ):
                findings.add(Problem(kind, message, self.file, line, fault.field.heading, value, advice))


def reported(batches: Iterable[Batch], findings: Findings) -> Iterator[Batch]:
    """The batches with no row excluded, so that every fault counts."""
    for batch in batches:
        batch.report(findings)
        yield Batch(batch.file, batch.rows.with_columns(pl.lit(False).alias(EXCLUDED)), ())


def settled(attempt: Callable[[bool], _T]) -> _T:
    """The result of `attempt(thorough)`, which is thorough only where it must be."""
    try:
        return attempt(False)
    except Unsettled:
        return attempt(True)


class TypedFiles:
    """Decides the form of each column of each file, and then reads the files in those forms.

    Unless it is `thorough`, the forms of a long file come from its first rows, and are on trial.
    """

    def __init__(
        self,
        files: Matched,
        dialect: Dialect,
        findings: Findings,
        *,
        thorough: bool,
    ) -> None:
        self._dialect, self._findings = dialect, findings
        self._thorough, self._on_trial = thorough, False
        self._files: list[tuple[Grid, Sequence[Field]]] = []
        self._surveys: list[dict[Field, Survey]] = []
        for grid, fields in files:
            with findings.gathering():
                self._surveys.append(self._surveyed(grid, fields))
                self._files.append((grid, fields))
        if not self._files:
            findings.stop_on_problems()
        self._forms = [
            self._decided(grid, found) for (grid, _), found in zip(self._files, self._surveys, strict=True)
        ]
        self._agree_on_free_columns()

    def _surveyed(self, grid: Grid, fields: Sequence[Field]) -> dict[Field, Survey]:
        # A column that is there under two names is read once where the contract makes it a number or a date.
        typed = {field.index: field for field in fields if field.kind in (*NUMERIC, Kind.DATE)}
        own = [field for field in fields if field.kind or field.index not in typed]
        surveys = {field: Survey.start(field.heading, field.name, field.kind, self._dialect) for field in own}
        rows = 0
        for batch in grid.batches(Findings()):
            rows += batch.height
            sampled = rows > _SAMPLE_ROWS and not self._thorough
            cells = batch.head(_SAMPLE_ROWS) if sampled else batch
            for field, survey in surveys.items():
                survey.add(cells[str(field.index)], cells[LINE])
            if sampled:
                self._on_trial = True
                break
        return surveys

    def _decided(self, grid: Grid, surveys: Mapping[Field, Survey]) -> dict[Field, Form]:
        forms = {}
        for field, survey in surveys.items():
            first, *rivals = survey.best
            pointed = grid.comma_separated or self._dialect.decimal == "."
            if self._on_trial and (not first.clean or (rivals and not pointed)):
                raise Unsettled
            elsewhere = (found[twin] for found in self._surveys for twin in found if twin.name == field.name)
            forms[field] = decide(survey, chain(surveys.values(), elsewhere), grid, self._findings)
            if field.kind in NUMERIC and forms[field].clean and pointed and self._dialect.decimal != ",":
                forms[field] = plain_form(field.kind)  # fractions may start after the first rows
        return forms

    def _agree_on_free_columns(self) -> None:
        """A free column has one type in all files, and is text where they differ."""
        kinds: dict[str, set[Kind]] = {}
        for forms, surveys in zip(self._forms, self._surveys, strict=True):
            for field, form in forms.items():
                if field.kind is None and surveys[field].filled:
                    kinds.setdefault(field.name, set()).add(form.kind)
        for forms, surveys in zip(self._forms, self._surveys, strict=True):
            for field, form in list(forms.items()):
                if field.kind is not None:
                    continue
                found = kinds.get(field.name, {Kind.LEVEL})
                if field.name not in kinds and self._on_trial and field.heading:
                    forms[field] = _words_yet_to_come()
                elif found == {Kind.COUNT, Kind.NUMBER}:
                    forms[field] = form if form.kind is Kind.NUMBER else forms_of(Kind.NUMBER)[0]
                elif len(found) > 1:
                    forms[field] = TEXT
                elif not surveys[field].filled:
                    forms[field] = forms_of(next(iter(found)))[0]

    @cached_property
    def schema(self) -> dict[str, pl.DataType]:
        schema: dict[str, pl.DataType] = {}
        for (_, fields), forms, surveys in zip(self._files, self._forms, self._surveys, strict=True):
            nothing = pl.DataFrame(
                schema={str(field.index): pl.String for field in fields} | {LINE: pl.Int64}
            )
            types = self._typed("", nothing, fields, forms).rows.schema
            # A column with neither a heading nor a value is only a gap in the table.
            gaps = {field.name for field, survey in surveys.items() if not (field.heading or survey.filled)}
            schema |= {name: dtype for name, dtype in types.items() if name not in gaps}
        return schema

    @property
    def text_columns(self) -> set[str]:
        return {name for name, dtype in self.schema.items() if dtype == pl.String}

    def batches(self) -> Iterator[Batch]:
        """Every batch has the columns of `schema`. A file that lacks one has it empty."""
        levels = {name: Levels(name, heading) for name, heading in self._level_columns().items()}
        whole_files = 0
        for (grid, fields), forms in zip(self._files, self._forms, strict=True):
            with self._findings.gathering():
                for batch in self._file_batches(grid, fields, forms):
                    merged = (column.merged(batch.rows[name]) for name, column in levels.items())
                    yield replace(batch, rows=batch.rows.with_columns(merged))
                whole_files += 1
        for column in levels.values():
            column.report(self._findings)
        if whole_files < len(self._files):
            self._findings.stop_on_problems()

    def _file_batches(
        self, grid: Grid, fields: Sequence[Field], forms: Mapping[Field, Form]
    ) -> Iterator[Batch]:
        totals, dates = ControlTotals(grid.file, forms), DateRemarks(grid.file, forms)
        for cells, following in pairwise(chain(ahead(grid.batches(self._findings)), [None])):
            assert cells is not None
            batch = self._typed(grid.file, cells, fields, forms)
            if batch.faults and self._on_trial:
                raise Unsettled
            rows = batch.rows
            dates.add(cells, rows)
            if following is None and not batch.faults and self._dialect.totals != "none":
                rows = totals.without_bare_total(rows, cells, self._findings)
            totals.add(rows, complete=not batch.faults)
            absent = (pl.lit(None).alias(name) for name in self.schema if name not in rows)
            rows = rows.with_columns(absent)
            yield replace(
                batch, rows=pl.DataFrame([rows[name].cast(dtype) for name, dtype in self.schema.items()])
            )
        totals.check(self._findings, self._dialect.totals)
        dates.report(self._findings)

    def _level_columns(self) -> dict[str, str]:
        """The headings of the text columns that are not keys, by name. A policy's region is a factor too."""
        fields = [field for _, found in self._files for field in found]
        keys = {field.heading for field in fields if field.kind is Kind.ID}
        if not any(field.kind and field.name in ("latitude", "neighbour") for field in fields):
            keys -= {field.heading for field in fields if field.name == "region"}
        return {
            field.name: field.heading
            for field in fields
            if self.schema.get(field.name) == pl.String and field.heading not in keys
        }

    def _typed(
        self, file: str, cells: pl.DataFrame, fields: Sequence[Field], forms: Mapping[Field, Form]
    ) -> Batch:
        columns, faults, by_index = {LINE: cells[LINE]}, [], {}
        for field in fields:
            if field not in forms:
                twin = by_index[field.index]
                columns[field.name] = twin.cast(pl.Float64) if twin.dtype.is_decimal() else twin
                continue
            given = cells[str(field.index)]
            values, places = convert(given, forms[field])
            if field.kind in (*NUMERIC, Kind.DATE):
                # Under its own heading a year stays a year, and may be part of a key.
                by_index[field.index] = convert(given, TEXT)[0] if forms[field].grain else values
            if field.kind in DATED:
                values, open_ends = settle_open_ends(field.name, values)
                places = pl.concat([places, open_ends])
            columns[field.name] = values
            if len(places):
                faults.append(Fault(field, forms[field], given, places))
        return Batch(file, pl.DataFrame(columns), tuple(faults))


def _words_yet_to_come() -> Form:
    """For a column that is empty in the first rows. Words settle it as text; other values need a survey."""
    settled = False

    def read(text: pl.Series) -> pl.Series:
        nonlocal settled
        settled = settled or has_words(text.drop_nulls())
        return TEXT.read(text) if settled else text.clear(len(text))

    return Form(Kind.LEVEL, read)
