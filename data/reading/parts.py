"""Amounts that a file splits over several columns."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import polars as pl

from ..contract import Kind, SourceName
from ..errors import BOOK_FILE, Problem, suggest
from .grid import Findings, Grid
from .headings import Field, kinds_of, places_of
from .values.typed import Batch

STATED = "{}_as_stated"
"""The name under which the file's own total is kept beside the sum of its parts."""


def sum_of_parts(parts: Sequence[pl.Expr]) -> pl.Expr:
    """The sum is empty only where all its parts are."""
    return pl.when(pl.coalesce(parts).is_not_null()).then(pl.sum_horizontal(parts))


class Parts:
    """A source's `parts`: for an amount of the contract, the headings that add up to it."""

    def __init__(self, source: SourceName, parts: Mapping[str, Sequence[str]], findings: Findings) -> None:
        self._key, self._findings = f"sources.{source}.parts", findings
        amounts = [name for name, kind in kinds_of(source).items() if kind is Kind.MONEY]
        self._parts = {name: headings for name, headings in parts.items() if name in amounts}
        self._terms: dict[tuple[str, str], list[tuple[int, str]]] = {}
        for name in parts.keys() - amounts:
            message = f"in {self._key}, {name!r} is not an amount of {source}."
            findings.add(Problem("unknown_key", message, BOOK_FILE, advice=suggest(name, amounts)))

    def as_amounts(self, grid: Grid, fields: Sequence[Field]) -> list[Field]:
        """The file's fields, with each part read as money, and any total of the file's set apart."""
        fields = list(fields)
        for name, headings in self._parts.items():
            signs = dict(filter(None, (self._place(grid, name, heading) for heading in headings)))
            for at, field in enumerate(fields):
                if field.name == name:
                    apart = f"{name}_part" if field.index in signs else STATED.format(name)
                    fields[at] = replace(field, name=apart)
            terms = self._terms[grid.file, name] = []
            for index, sign in signs.items():
                at = next(at for at, field in enumerate(fields) if field.index == index)
                fields[at] = replace(fields[at], kind=Kind.MONEY)
                terms.append((sign, fields[at].name))
        return fields

    def added(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """The batches with each sum."""
        for batch in batches:
            sums = {}
            for name in self._parts:
                terms = [pl.col(part) * sign for sign, part in self._terms[batch.file, name]]
                sums[name] = sum_of_parts(terms)
            yield replace(batch, rows=batch.rows.with_columns(**sums))

    def _place(self, grid: Grid, name: str, heading: str) -> tuple[int, int] | None:
        """The part's place in the file, and its sign."""
        negative = heading.startswith("-") and heading not in grid.header
        heading = heading[negative:]
        places = places_of(grid.header, heading)
        if len(places) == 1:
            return places[0], -1 if negative else 1
        count = f"{len(places)} such columns" if places else "no such column"
        message = f"the file has {count}, which {self._key} gives for {name}."
        advice = "Rename one." if places else suggest(heading, filter(None, grid.header))
        self._findings.add(
            Problem("missing_column", message, grid.file, grid.header_row, heading, None, advice)
        )
        return None
