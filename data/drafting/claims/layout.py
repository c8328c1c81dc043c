"""Files with the same headings, taken as one table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import polars as pl

from ...contract import SourceName
from ...meaning.histories import TELLING_ROWS, Histories, Shape, Values
from ...meaning.words import says
from ...reading.formats.layout import loose_key
from ...reading.grid import FILE, Dialect
from ...reading.run_dates import dates_in_names
from ..matching import Match
from ..proposal import Entry
from ..sample import FileSample, SampledColumn


@dataclass(eq=False)
class Layout:
    """Each step of the draft adds what it finds to `names`, `doubts`, `keys` and `questions`."""

    samples: Sequence[FileSample]
    shape: Shape = "claims"
    names: dict[str, str] = field(default_factory=dict)
    """The heading taken for each name of the contract. A loss run that its file's name dates has `_file`."""
    doubts: dict[str, str] = field(default_factory=dict)
    """By name, why its heading was guessed."""
    keys: list[Entry] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    reserves: Values | None = None
    """Each row's case reserve, once the amounts are known."""

    @cached_property
    def columns(self) -> dict[str, SampledColumn]:
        """The first of each heading, with the rows of all the files. A file may leave a column empty."""
        joined: dict[str, SampledColumn] = {}
        for alike in zip(*(sample.columns for sample in self.samples), strict=True):
            numbers, dates = (
                _joined([getattr(column, kind) for column in alike], alike, dtype)
                for kind, dtype in (("numbers", pl.Float64), ("dates", pl.Date))
            )
            text = pl.concat([column.text for column in alike])
            if text.count() and alike[0].heading[:1] not in ("", "_"):
                joined.setdefault(alike[0].heading, SampledColumn(alike[0].heading, text, numbers, dates, ()))
        return joined

    @cached_property
    def files(self) -> pl.Series:
        return pl.concat(pl.repeat(s.file, len(s.columns[0].text), eager=True) for s in self.samples)

    @cached_property
    def named_days(self) -> dict[str, list[date]]:
        return dates_in_names([sample.file for sample in self.samples], Dialect())

    @cached_property
    def dates(self) -> dict[str, pl.Series]:
        """Numbers that could be years or serials are dates only where their heading says so."""
        return {
            heading: column.dates
            for heading, column in self.columns.items()
            if column.dates is not None
            and (column.numbers is None or says(heading, "date") or _is_compact_date(column, column.numbers))
            and not (
                column.numbers is not None
                and says(heading, "amount", "paid", "reserve", "incurred")
                and says(heading, "to_date", "change", "previous")
            )
        }

    @cached_property
    def numbers(self) -> dict[str, Values]:
        return {
            h: column.numbers.to_numpy() for h, column in self.columns.items() if column.numbers is not None
        }

    def free(self, *, levels: int | None = None) -> list[str]:
        """The headings without a use yet, of columns with at most so many `levels`."""
        free = [heading for heading in self.columns if heading not in self.names.values()]
        return [h for h in free if levels is None or self.columns[h].text.n_unique() <= levels]

    def text(self, name: str) -> pl.Series | None:
        """The column that has been taken for a name of the contract."""
        return self.columns[self.names[name]].text if name in self.names else None

    def histories(self, **extra: pl.Series) -> Histories:
        """The columns without a use, for some of the claims where there are many."""
        free = [self.columns[heading] for heading in self.free() if heading not in self.dates]
        values = [
            (column.text if column.numbers is None else column.numbers).alias(column.heading)
            for column in free
        ]
        claim, dating = self.text("claim_id"), self.names.get("date") or self.names.get("valuation")
        rows = pl.DataFrame([self.files.alias(FILE), *values]).with_columns(**extra)
        if claim is None or dating is None:
            return Histories.of(rows.head(TELLING_ROWS), None, None, "claims")
        days = self.dates.get(dating)
        if days is None:
            order = {file: (days or [date.min])[0] for file, days in self.named_days.items()}
            days = self.files.replace_strict(order)
        kept = claim.rank("dense").fill_null(1) % (len(rows) // TELLING_ROWS + 1) == 0
        return Histories.of(rows.filter(kept), claim.filter(kept), days.filter(kept), self.shape)

    def matches(self) -> list[Match]:
        source: SourceName = self.shape
        found = []
        for sample in self.samples:
            own = {loose_key(column.heading): column for column in reversed(sample.columns)}
            columns = {
                name: own[loose_key(heading)] for name, heading in self.names.items() if heading != FILE
            }
            found.append(
                Match(sample, source, columns, self.doubts, keys=self.keys, questions=self.questions)
            )
        return found


def layouts_of(samples: Sequence[FileSample]) -> list[Layout]:
    groups: dict[tuple[str, ...], list[FileSample]] = {}
    for sample in samples:
        columns = sorted(sample.columns, key=lambda column: loose_key(column.heading))
        alike = groups.setdefault(tuple(loose_key(column.heading) for column in columns), [])
        alike.append(sample.in_order_of(alike[0]) if alike else sample)
    return [Layout(alike) for alike in groups.values()]


def _joined(
    parts: Sequence[pl.Series | None], columns: Sequence[SampledColumn], dtype: type[pl.DataType]
) -> pl.Series | None:
    if any(part is None and column.text.count() for part, column in zip(parts, columns, strict=True)):
        return None
    return pl.concat(
        column.text.clear(len(column.text)).cast(dtype) if part is None else part
        for part, column in zip(parts, columns, strict=True)
    )


def _is_compact_date(column: SampledColumn, numbers: pl.Series) -> bool:
    """Whether numbers are dates such as 20241231, months such as 202412, or the serial dates of loss runs."""
    if says(column.heading, "valuation") and not (column.is_unique or says(column.heading, "amount")):
        return True
    months = not (column.is_unique or says(column.heading, "number", "claim", "policy"))
    return bool((numbers >= (190_001 if months else 19_000_101)).all())
