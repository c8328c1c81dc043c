"""A book as the close would read it, and what the close's own functions make of a draft."""

import traceback
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from ...data.errors import InputError
from ...data.intake import read_book
from ...data.period import Period
from ...data.results import NOTES, Results, Table, note
from ...data.settings.load import book_text
from ...data.settings.reserving import ReservingSettings
from ...models.change.step import explain_book, explain_line
from ...models.change.tables import PREVIOUS_TABLES, previous_line
from ...models.reserving.exhibits.projections import STANDARD
from ...models.reserving.inputs import ReservingInputs
from ...models.reserving.judgement.benchmark import with_peers
from ...models.reserving.judgement.booking import book
from ...models.reserving.judgement.overrides import override_effects, unused_overrides
from ...models.reserving.step import booking_tables, pattern_tables, reserve_line
from ...models.reserving.tables import (
    BOOK_RESERVE,
    BOOKED_RESERVES,
    FACTORS,
    PART,
    RESERVE_QUANTILES,
    RESERVE_TOTALS,
)
from ...models.reserving.whole_book import reserve_book
from ...reports.close import Close
from ...transforms.runoff import first_day, line_triangles
from ...transforms.snapshot import as_at
from ...transforms.step import describe_line
from ..versions.archive import stored_recipe, stored_results
from ..versions.fingerprint import fingerprint, seed_for
from ..versions.lineage import Lineage
from ..versions.manifest import read_manifest
from ..versions.recipe import Recipe, expected_loads
from ..versions.workspace import Version, Workspace

Value = TypeVar("Value")
_STEP = "reserves"  # the close's name for it, which is part of its seed


class Figures:
    """The files are read once, each figure is worked out once, and the warehouse is never opened."""

    def __init__(self, folder: Path, period: Period, workspace: Workspace) -> None:
        self.folder, self.period, self.workspace = folder, period, workspace
        self.recipe = Recipe.read(folder, period)
        self._loads = expected_loads(self.recipe.book, folder)
        records = read_book(folder, period)
        self.snapshot, self._audit = as_at(records, traced=True), records.audit.only(NOTES)
        self.lines = tuple(line.name for line in self.snapshot.lines)
        earlier = Lineage(workspace).to_build_on(period, self.recipe.book.year_end)
        self.previous = (
            self._stored(earlier[-1], *PREVIOUS_TABLES, BOOK_RESERVE, FACTORS) if earlier else None
        )
        self._done: dict[tuple[object, ...], Any] = {}

    @cached_property
    def described(self) -> Close:
        """The lines' totals and triangles, and the warnings on the data."""
        start, tables = min(filter(None, map(first_day, self.snapshot.lines)), default=None), [self._audit]
        for line in self.snapshot.lines:
            own = self.recipe.book.line(line.name).reserving
            tables.append(
                describe_line(line, own.origin, own.development, start, own.origin_basis, own.underwriting)
            )
        return Close(self.recipe.book, self.period, 0, self.lines, Results.gather(tables))

    @property
    def stored(self) -> Close | None:
        """The latest version of this quarter, which any process may have made just now."""
        versions = self.workspace.versions(self.period)
        return (
            self._once((versions[-1],), lambda: self._stored(versions[-1], BOOKED_RESERVES, BOOK_RESERVE))
            if versions
            else None
        )

    def book_changed(self) -> bool:
        try:
            return book_text(self.folder) != self.recipe.text
        except InputError:
            return True

    def extracts_changed(self) -> bool:
        return expected_loads(self.recipe.book, self.folder) != self._loads

    def inputs(self, name: str, settings: ReservingSettings) -> ReservingInputs | None:
        """None for a line without a triangle. No choice on the page changes how one is laid out."""

        def first() -> ReservingInputs | None:
            # Removing the line's own benchmark brings in the book's, and undoing that brings it back.
            saved = self.recipe.book.line(name).reserving, self.recipe.book.reserving
            line = with_peers(self.snapshot.line(name), self.snapshot, *saved)
            triangles = line_triangles(line, settings)
            return triangles and ReservingInputs(triangles, settings, self._seed(name), line)

        inputs = self._once((name, "inputs"), first)
        return inputs and replace(inputs, settings=settings)

    def reserves(self, name: str, settings: ReservingSettings, compared: bool = False) -> Results:
        """The tables of `reserve_line` that the page shows. Other methods run only if they are `compared`."""
        settings = settings.model_copy(update={"compare": (*STANDARD, *settings.compare) if compared else ()})

        def work() -> Results:
            if (inputs := self.inputs(name, settings)) is None:
                return reserve_line(self.snapshot.line(name), settings, self._seed(name))
            booking = book(inputs)
            return (
                booking_tables(inputs, booking) + pattern_tables(inputs, booking) + unused_overrides(inputs)
            )

        return self._once((name, "reserves", settings.model_dump_json()), lambda: _unbroken(name, work))

    def effects(self, inputs: ReservingInputs) -> Results:
        """The effect of each of a line's overrides on its booked reserve."""
        inputs = replace(inputs, settings=inputs.settings.model_copy(update={"compare": ()}))
        return override_effects(inputs, book(inputs))

    def with_bridge(self, name: str, settings: ReservingSettings) -> Results:
        """The line's reserves, and its analysis of change since the previous close."""
        reserves, previous = self.reserves(name, settings), self.previous
        if previous is None:
            return reserves
        before = previous.book.line(name).reserving.model_copy(update={"compare": ()})

        def work() -> Results:
            return explain_line(
                with_peers(self.snapshot.line(name), self.snapshot, settings, before),
                settings,
                self._seed(name),
                reserves,
                self.snapshot.curve,
                previous_line(previous.results, name),
                before,
                previous.valuation,
            )

        return reserves + self._once(
            (name, "change", settings.model_dump_json()), lambda: _unbroken(name, work)
        )

    def whole_book(self, lines: Results) -> Results:
        """The tables of the steps that add up all the lines'."""
        settings, previous = self.recipe.book, self.previous
        key = fingerprint(lines[RESERVE_TOTALS], lines[RESERVE_QUANTILES])
        booked = self._once((key,), lambda: reserve_book(lines, self.lines, settings.reserve_dependence))
        if previous is None:
            return booked
        threshold = settings.report.review_threshold
        return booked + explain_book(lines + booked, previous.results, previous.valuation, threshold)

    def _seed(self, name: str) -> int:
        return seed_for(self.recipe.book.seed, name, _STEP)

    def _stored(self, version: Version, *tables: Table) -> Close:
        lines = tuple(headline.line for headline in read_manifest(version).headlines)
        return Close(
            stored_recipe(version).book,
            version.period,
            version.number,
            lines,
            stored_results(version, *tables),
        )

    def _once(self, key: tuple[object, ...], work: Callable[[], Value]) -> Value:
        if key not in self._done:
            self._done[key] = work()
        return self._done[key]


def _unbroken(line: str, work: Callable[[], Results]) -> Results:
    """As in a close, a step that breaks becomes a note, and the other lines go on."""
    try:
        return work()
    except Exception as error:
        traceback.print_exc()
        return note(line, PART, "failed", "crashed", f"The step broke: {type(error).__name__}: {error}")
