"""What the first rows of a file show about each of its columns."""

from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import polars as pl

from ..contract import CONTRACT, Kind
from ..errors import InputError, Problem
from ..meaning.words import amount_role
from ..reading.formats.files import open_grid
from ..reading.formats.layout import loose_key
from ..reading.grid import LINE, Dialect, Findings, Grid
from ..reading.values.deciding import decide
from ..reading.values.forms import DATED, NUMERIC, TEXT, as_text, convert
from ..reading.values.survey import Survey
from ..reading.vocabulary import names_of

SAMPLE_ROWS = 100_000
_ROWS_OF_HISTORY = 1_000_000
_GLANCE = 200
_READABLE = 0.9


@dataclass(frozen=True, eq=False)
class SampledColumn:
    """`numbers` and `dates` are there where nearly all values can be read so."""

    heading: str
    text: pl.Series
    numbers: pl.Series | None
    dates: pl.Series | None
    unclear: tuple[Problem, ...]  # why the reader would ask how it is written

    def suits(self, kind: Kind) -> bool:
        if not self.text.count():
            return True
        if kind is Kind.COUNT:
            return self.numbers is not None and bool((self.numbers % 1 == 0).all())
        if kind in NUMERIC:
            return self.numbers is not None
        if kind in DATED:
            return kind is Kind.PERIOD or self.dates is not None
        return kind is not Kind.LEVEL or self.text.n_unique() <= 500

    @property
    def is_unique(self) -> bool:
        return self.text.n_unique() == self.text.count() == len(self.text)


@dataclass(frozen=True, eq=False)
class FileSample:
    file: str
    columns: tuple[SampledColumn, ...]
    keys: dict[str, str]  # settings without which the file could not be opened; each is a guess
    path: Path

    def whole(self) -> "FileSample":
        """With more rows where the file has them: a claim's history may be spread all through it."""
        cut = self.columns and len(self.columns[0].text) == SAMPLE_ROWS
        return sample_file(self.path, self.file, _ROWS_OF_HISTORY) if cut else self

    def in_order_of(self, other: "FileSample") -> "FileSample":
        order = [loose_key(column.heading) for column in other.columns]
        return replace(
            self, columns=tuple(sorted(self.columns, key=lambda c: order.index(loose_key(c.heading))))
        )


def sample_file(path: Path, file: str, rows: int = SAMPLE_ROWS) -> FileSample:
    """`file` is the path as the book will name it."""
    names = {column.name for columns in CONTRACT.values() for column in columns}
    expected = {
        loose_key(alias) for name in names - {"valuation", "type", "amount"} for alias in names_of(name)
    }
    keys: dict[str, str] = {}
    while True:
        try:
            grid = open_grid(path, file, replace(Dialect(), **keys), expected)
            return FileSample(file, _columns(grid, rows), keys, path)
        except InputError as error:
            key, value = _guess(error.problems[0])
            if key is None or key in keys:
                raise
            keys[key] = value


def _guess(problem: Problem) -> tuple[str | None, str]:
    return {
        "unclear_encoding": ("encoding", "windows-1250"),
        "unclear_country": ("country", "Euro"),
        "unclear_sheet": ("sheet", problem.value or ""),
    }.get(problem.kind, (None, ""))


def _columns(grid: Grid, most: int) -> tuple[SampledColumn, ...]:
    batches = []
    for batch in grid.batches(Findings()):
        batches.append(batch)
        if sum(map(len, batches)) >= most:
            break
    cells = pl.concat(batches).head(most)
    places = [index for index, heading in enumerate(grid.header) if heading or index == 0]
    surveys = {
        (index, kind): survey
        for index, kind in product(places, (Kind.NUMBER, Kind.DATE))
        if (survey := _survey(cells, index, grid.header[index], kind))
    }
    columns = []
    for index in places:
        given, findings = cells[str(index)], Findings()
        numbers, dates = (
            convert(given, decide(surveys[index, kind], surveys.values(), grid, findings))[0]
            if (index, kind) in surveys
            else None
            for kind in (Kind.NUMBER, Kind.DATE)
        )
        text = convert(as_text(given), TEXT)[0].str.strip_chars()
        columns.append(SampledColumn(grid.header[index], text, numbers, dates, tuple(findings.problems)))
    return tuple(columns)


def _survey(cells: pl.DataFrame, index: int, heading: str, kind: Kind) -> Survey | None:
    """How a column writes values of this kind; None if it holds something else."""

    def of(rows: pl.DataFrame) -> Survey | None:
        survey = Survey.start(heading, "", kind, Dialect())
        survey.add(rows[str(index)], rows[LINE])
        return survey if _is_readable(survey) else None

    # In a long file, the first rows show whether it is worth looking at all of them.
    if len(cells) > 10 * _GLANCE and not of(cells.drop_nulls(str(index)).head(_GLANCE)):
        return None
    return of(cells)


def _is_readable(survey: Survey) -> bool:
    """An amount with bad cells must not drop out of the draft: the check of the draft will name them."""
    if survey.kind is Kind.NUMBER and amount_role(survey.heading) not in ("unknown", "other"):
        return survey.read_share > 0.5
    return survey.read_share >= _READABLE
