"""Apply `derive` and `where` to typed batches."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace

import polars as pl

from ..contract import Kind, SourceName
from ..errors import BOOK_FILE, Problem
from ..extract import column_key
from .expressions import Evaluator, Expression, Mistyped
from .grid import EXCLUDED, FILE, Findings
from .headings import Field, kinds_of
from .values.forms import convert, plain_form
from .values.levels import Levels
from .values.placeholders import settle_open_ends
from .values.typed import Batch, Fault, reported


class Rules:
    """A source's `derive` and `where`, parsed and checked."""

    def __init__(
        self,
        source: SourceName,
        derive: Mapping[str, str],
        where: str | None,
        year_end: int,
        findings: Findings,
    ) -> None:
        self._kinds, self._year_end = kinds_of(source), year_end
        self.derive: dict[str, Expression] = {}
        self.where: Expression | None = None
        self._levels: dict[str, Levels] = {}
        if not derive and where is None:
            return
        with closing(Evaluator()) as evaluator:
            for name, text in derive.items():
                if not (key := column_key(name)) or key in self.derive:
                    message = f"in sources.{source}.derive, {name!r} needs a name of its own."
                    findings.add(Problem("bad_setting", message, BOOK_FILE))
                    continue
                with findings.gathering():
                    self.derive[key] = evaluator.parse(f"sources.{source}.derive.{name}", text)
            if where is not None:
                with findings.gathering():
                    self.where = evaluator.parse(f"sources.{source}.where", where)

    @property
    def expressions(self) -> list[Expression]:
        return [*self.derive.values(), *([self.where] if self.where else [])]

    def apply(
        self, batches: Iterable[Batch], headings: Mapping[str, str], findings: Findings
    ) -> Iterator[Batch]:
        """The batches with their derived columns and `_excluded`. Their faults go to `findings`."""
        if not self.expressions:
            yield from reported(batches, findings)
            return
        # A window function must see all rows at once; otherwise a batch at a time keeps memory small.
        together = any(expression.spans_rows for expression in self.expressions)
        with closing(Evaluator()) as evaluator:
            for group in [list(batches)] if together else ([batch] for batch in batches):
                yield from self._applied(evaluator, group, headings, findings)
        for column in self._levels.values():
            column.report(findings)

    def _applied(
        self, evaluator: Evaluator, group: list[Batch], headings: Mapping[str, str], findings: Findings
    ) -> Iterator[Batch]:
        rows = pl.concat(batch.rows.with_columns(pl.lit(batch.file).alias(FILE)) for batch in group)
        faults, failures = [], []
        for name, expression in self.derive.items():
            try:
                given = evaluator.evaluate(expression, rows, headings)
            except Mistyped as error:
                if self.where is None or error.problems[0].row is None:
                    raise
                # The rows that fail are tried again below, once `where` has said which of them count.
                given = evaluator.evaluate(
                    replace(expression, text=f"try(\n{expression.text}\n)"), rows, headings
                )
                failures.append((expression, rows, given.is_null()))
            values, fault = self._typed(name, given)
            rows = rows.with_columns(values.alias(name))
            faults += [fault] if fault else []
        kept = pl.repeat(True, rows.height, eager=True)
        if self.where:
            kept = evaluator.evaluate(self.where, rows, headings, "BOOLEAN")
        # A row is forgiven only where the condition is false. Unknown may come from the fault itself.
        forgiven = ~kept.fill_null(True)
        for expression, before, suspect in failures:
            evaluator.evaluate(expression, before.filter(suspect & ~forgiven), headings)
        rows, start = rows.with_columns((~kept.fill_null(False)).alias(EXCLUDED)), 0
        for batch in group:
            size = batch.rows.height
            own = [_within(fault, start, size) for fault in faults]
            Batch(batch.file, batch.rows, (*batch.faults, *own)).report(findings, forgiven.slice(start, size))
            yield Batch(batch.file, rows.slice(start, size).drop(FILE), ())
            start += size

    def _typed(self, name: str, given: pl.Series) -> tuple[pl.Series, Fault | None]:
        kind = self._kinds.get(name)
        if kind is None and given.dtype.is_integer():
            return given.cast(pl.Int64, strict=False), None
        if kind is None:
            dated = given.dtype in (pl.Date, pl.Datetime)
            kind = Kind.NUMBER if given.dtype.is_numeric() else Kind.DATE if dated else Kind.LEVEL
        form = plain_form(kind, self._year_end)
        values, places = convert(given, form)
        if kind is Kind.LEVEL:
            values = self._levels.setdefault(name, Levels(name, name)).merged(values)
        if name in self._kinds:
            values, open_ends = settle_open_ends(name, values)
            places = pl.concat([places, open_ends])
        field = Field(name, f"{name} (derived)", 0, kind)
        return values, Fault(field, form, given, places) if len(places) else None


def _within(fault: Fault, start: int, size: int) -> Fault:
    """The part of a group's fault that lies in one of its batches."""
    places = fault.places.filter(fault.places.is_between(start, start + size, closed="left")) - start
    return Fault(fault.field, fault.form, fault.cells.slice(start, size), places)
