"""Apply `derive` and `where` to typed batches."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing

import polars as pl

from ..contract import Kind, SourceName
from ..errors import InputError, Problem
from ..extract import column_key
from .expressions import Evaluator, Expression, Mistyped
from .grid import EXCLUDED, FILE, Findings
from .headings import BOOK_FILE, Field, kinds_of
from .values.forms import DATED, NUMERIC, convert, forms_of, settle_open_ends
from .values.levels import Levels
from .values.typed import Batch, Fault, reported


class Rules:
    """A source's expressions, checked."""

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
            for name, text in [*derive.items(), *([(None, where)] if where is not None else [])]:
                try:
                    if name is None:
                        self.where = evaluator.parse(f"sources.{source}.where", text)
                    elif not column_key(name) or column_key(name) in self.derive:
                        message = f"in sources.{source}.derive, {name!r} needs a name of its own."
                        findings.add(Problem("bad_setting", message, BOOK_FILE))
                    else:
                        self.derive[column_key(name)] = evaluator.parse(
                            f"sources.{source}.derive.{name}", text
                        )
                except InputError as error:
                    findings.add(*error.problems)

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
            given, failed = _evaluated(evaluator, expression, rows, headings, self.where is not None)
            values, fault = self._typed(name, given)
            rows = rows.with_columns(values.alias(name))
            faults += [fault] if fault else []
            failures += [failed] if failed else []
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
        # Text from an expression is read in the plain forms only: a decimal point, and the year first.
        form = forms_of(kind, self._year_end)[1 if kind in (*NUMERIC, *DATED) else -1]
        values, places = convert(given, form)
        if kind is Kind.LEVEL:
            values = self._levels.setdefault(name, Levels(name, name)).merged(values)
        if name in self._kinds:
            values, open_ends = settle_open_ends(name, values)
            places = pl.concat([places, open_ends])
        return values, Fault(Field(name, f"{name} (derived)", 0, kind), form, given, places) if len(
            places
        ) else None


def _evaluated(
    evaluator: Evaluator,
    expression: Expression,
    rows: pl.DataFrame,
    headings: Mapping[str, str],
    lenient: bool,
) -> tuple[pl.Series, tuple[Expression, pl.DataFrame, pl.Series] | None]:
    """The values, and if some rows failed, what to try again once `where` has said which rows count."""
    try:
        return evaluator.evaluate(expression, rows, headings), None
    except Mistyped as error:
        if not lenient or error.problems[0].row is None:
            raise
    tried = Expression(expression.key, f"try(\n{expression.text}\n)", expression.names, False)
    values = evaluator.evaluate(tried, rows, headings)
    return values, (expression, rows, values.is_null())


def _within(fault: Fault, start: int, size: int) -> Fault:
    places = fault.places.filter(fault.places.is_between(start, start + size, closed="left")) - start
    return Fault(fault.field, fault.form, fault.cells.slice(start, size), places)
