"""From the book's files, or the warehouse, to its lines as they stood on the quarter's last day."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from prefect import task

from ...data.contract import SourceName
from ...data.errors import run_all
from ...data.extract import Extract
from ...data.freshness import stale_sources
from ...data.intake import audited_records, sources_to_read
from ...data.memory import release_memory
from ...data.reading import read_source
from ...data.records import Records
from ...data.results import Results, note
from ...data.settings import Book
from ...data.sql import Connection
from ...data.warehouse import Load, Warehouse, stage
from ...data.warehouse.columns import kept_columns
from ...transforms.snapshot import Snapshot, as_at
from ..versions.manifest import read_manifest
from ..versions.pending import PendingClose
from ..versions.recipe import Recipe, load_id
from ..versions.workspace import Version, Workspace
from .steps import Steps


class Audited:
    """Records to be taken once. Prefect holds on to a task's result, and a large book does not fit twice."""

    def __init__(self, records: Records) -> None:
        self._records = [records]

    def take(self) -> Records:
        return self._records.pop()


@dataclass(frozen=True, eq=False)
class Inputs:
    snapshot: Snapshot
    findings: Results
    """The reconciliation, the audits, and a warning for each source that ends early."""


def load_sources(steps: Steps, database: Connection, pending: PendingClose) -> list[Load]:
    """Load each source into its table. One error lists the problems of all of them."""
    sources = sources_to_read(pending.recipe.book)
    return run_all(lambda source: steps.run(load, database, source, pending), sources)


@task(task_run_name="load: {source}", persist_result=False)
def load(database: Connection, source: SourceName, pending: PendingClose) -> Load:
    """Files that this release has read before come from the warehouse, if it holds all their columns."""
    book, warehouse = pending.recipe.book, Warehouse(pending.workspace.warehouse, patience=inf)
    expected = pending.expected_loads.get(source, "")
    held = warehouse.extracts().get(expected)
    if held and not held.omitted and expected not in pending.faulty_loads:
        return Load(expected, warehouse.restore(database, expected)[0])
    with database.cursor() as own:
        extract = read_source(own, source, book.sources[source], pending.folder, year_end=book.year_end)
    name = load_id(book, source, extract.files)
    return stage(database, name, extract, pending.staging, kept_columns(book, source))


@task(task_run_name="restore", persist_result=False)
def restore(database: Connection, workspace: Workspace, version: Version) -> list[Extract]:
    """Load what a stored close was made from."""
    loads = (source.load for source in read_manifest(version).inputs)
    return Warehouse(workspace.warehouse).restore(database, *loads)


@task(task_run_name="audit", persist_result=False)
def audit(database: Connection, recipe: Recipe, extracts: Sequence[Extract], stored: bool = False) -> Audited:
    return Audited(audited_records(database, recipe.book, extracts, recipe.period, stored=stored))


@task(task_run_name="transform", persist_result=False)
def transform(book: Book, audited: Audited) -> Inputs:
    release_memory()
    records = audited.take()
    stale = stale_sources(book, records.audit, records.valuation)
    warnings = [note(None, "data", "warning", "stale_source", text) for text in stale]
    return Inputs(as_at(records), Results.gather([records.audit, *warnings]))
