"""Read one source of a book into DuckDB."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import fields
from functools import partial
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..contract import SourceName
from ..errors import InputError
from ..extract import Extract, InputFile, Remark, column_key
from ..settings.sources import SourceSettings, misplaced_keys
from ..sql import Connection, identifier
from .deriving import Rules
from .expressions import Mistyped, column_named
from .formats.database import copy_rows, database_name
from .formats.files import find_files, fingerprint, open_grid, unchanged
from .formats.layout import loose_key
from .grid import Dialect, Findings
from .headings import Matched, check_files, check_mapping, kinds_of, match_fields
from .parts import Parts
from .run_dates import dates_in_names, with_run_dates
from .storing import repeated_files, store
from .triangles.reshaping import laid_out
from .triangles.source import supplied_cells
from .values.namesakes import without_namesakes
from .values.retyping import retyped
from .values.typed import TypedFiles, settled

# How the rows of a database are written once they have been copied.
_COPIED_ROWS: dict[str, Any] = {"delimiter": ",", "header_row": 1, "encoding": "utf-8", "totals": "none"}


def fingerprint_source(settings: SourceSettings, folder: Path) -> tuple[InputFile, ...] | None:
    """The hashes of a source's files, without parsing them. None for a database, which must be read."""
    return None if settings.path is None else fingerprint(find_files(settings.path, folder))


def read_source(
    connection: Connection,
    source: SourceName,
    settings: SourceSettings,
    folder: Path,
    *,
    year_end: int = 12,
) -> Extract:
    """Create the table that `Extract` describes, or raise one `InputError` with every problem found."""
    try:
        with _files_of(settings, folder) as files, unchanged(files), ThreadPoolExecutor(1) as hasher:
            hashes = hasher.submit(fingerprint, files)
            remarks = _Reading(source, settings, year_end).load(connection, files)
            return Extract(source, hashes.result(), remarks)
    except InputError as error:
        connection.execute(f"DROP TABLE IF EXISTS {identifier(source)}")
        raise InputError(*error.problems) from None


@contextmanager
def _files_of(settings: SourceSettings, folder: Path) -> Iterator[dict[str, Path]]:
    if settings.path is not None:
        yield find_files(settings.path, folder)
        return
    with TemporaryDirectory(prefix="quarterclose-") as scratch:
        copy_rows(settings, Path(scratch, "rows.csv"))
        yield {database_name(settings): Path(scratch, "rows.csv")}


class _Reading:
    """One source on its way from its files to its table."""

    def __init__(self, source: SourceName, settings: SourceSettings, year_end: int) -> None:
        self._source: SourceName = source
        if source == "snapshots" and "valuation" not in settings.columns:
            # A ledger's name for the day of a row serves for loss runs too.
            columns = {("valuation" if name == "date" else name): to for name, to in settings.columns.items()}
            settings = settings.model_copy(update={"columns": columns})
        self._settings, self._findings = settings, Findings()
        declared = {
            key.name: getattr(settings, key.name) for key in fields(Dialect) if key.name != "year_end"
        }
        self._dialect = Dialect(**declared | ({} if settings.path else _COPIED_ROWS), year_end=year_end)
        check_mapping(source, settings.columns, self._findings)
        for key, sources in misplaced_keys(settings, source).items():
            message = f"The key `{key}` has no effect on {source}. It is for {' and '.join(sources)}."
            self._findings.remark("misplaced_key", message)
        self._parts = Parts(source, settings.parts, self._findings)
        self._rules = Rules(source, settings.derive, settings.where, year_end, self._findings)

    def load(self, connection: Connection, files: dict[str, Path]) -> tuple[Remark, ...]:
        matched = self._matched(files)
        if self._findings.problems and self._settings.where is None and matched:
            self._add_unreadable_values(matched)
        self._findings.stop_on_problems()
        while True:  # until no further text column turns out to hold an expression's numbers or dates
            try:
                return settled(partial(self._stored, connection, matched))
            except Mistyped as error:
                before, matched = matched, retyped(matched, error.text_columns, self._dialect)
                if matched == before:
                    raise

    def _matched(self, files: dict[str, Path]) -> Matched:
        """Open each file, and find the contract's columns in it."""
        source, settings, dialect, findings = self._source, self._settings, self._dialect, self._findings
        derived = set(map(column_key, settings.derive))
        worked_out = {*derived, *settings.parts}
        named = {*settings.columns, *settings.parts, *(["amount"] if settings.types else [])}
        expected = self._expected_headings()
        named_days = dates_in_names(files, dialect) if source == "snapshots" else {}
        matched = []
        for name, path in files.items():
            with findings.gathering():
                grid, columns = open_grid(path, name, dialect, expected), settings.columns
                if source == "triangles":
                    grid, choice = laid_out(grid, columns, worked_out, dialect, findings, in_book=True)
                    columns = dict.fromkeys(columns, "") | choice.columns
                if source == "snapshots" and "valuation" not in derived:
                    grid = with_run_dates(grid, columns, named_days[name], dialect, findings)
                fields = match_fields(grid, source, columns, derived, findings)
                fields = without_namesakes(grid, fields, source, named, dialect, findings)
                matched.append((grid, self._parts.as_amounts(grid, fields)))
        check_files(matched, source, settings.columns, worked_out, findings)
        return matched

    def _expected_headings(self) -> set[str]:
        """The loose keys of all the names that the contract or the book gives a column."""
        mentioned = (name for expression in self._rules.expressions for name in expression.names)
        parts = chain(*self._settings.parts.values())
        names = chain(kinds_of(self._source), self._settings.columns.values(), parts, mentioned)
        return set(map(loose_key, names))

    def _add_unreadable_values(self, matched: Matched) -> None:
        """The source cannot be loaded, but one run should still show all that is wrong with it."""
        with self._findings.gathering():
            for batch in TypedFiles(matched, self._dialect, self._findings, thorough=True).batches():
                batch.report(self._findings)

    def _stored(self, connection: Connection, matched: Matched, thorough: bool) -> tuple[Remark, ...]:
        findings = Findings(remarks=list(self._findings.remarks))
        headings = {field.heading: field.name for _, found in matched for field in found if field.heading}
        try:
            typed = TypedFiles(matched, self._dialect, findings, thorough=thorough)
            # As text, 10 comes before 9 and 02/01/2024 before 31/12/2023.
            ranked = (name for expression in self._rules.expressions for name in expression.ranked)
            as_text = {column_named(name, headings) for name in ranked} & typed.text_columns
            if as_text and (better := retyped(matched, as_text, self._dialect)) != matched:
                return self._stored(connection, better, thorough=True)
            batches = self._rules.apply(self._parts.added(typed.batches()), headings, findings)
            if self._source == "triangles":
                batches = supplied_cells(batches, self._settings, matched, findings)
            store(connection, self._source, (grid.file for grid, _ in matched), batches)
            if len(matched) > 1 and not findings.problems:
                findings.add(*repeated_files(connection, self._source))
        except Mistyped as error:
            raise Mistyped(error.text_columns, *findings.problems, *error.problems) from None
        except InputError as error:
            findings.problems += error.problems
        findings.stop_on_problems()
        return tuple(findings.remarks)
