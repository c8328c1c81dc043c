"""All that a close is made from, read from the book's files or restored from the warehouse."""

from dataclasses import dataclass
from pathlib import Path

from ...data.contract import CONTRACT, SourceName
from ...data.extract import Extract
from ...data.freshness import stale_sources
from ...data.intake import audited_records, read_sources
from ...data.memory import release_memory
from ...data.records import Records
from ...data.results import Results, note
from ...data.settings import Book
from ...data.sql import scratch
from ...data.warehouse import StagedLoad, Warehouse, stage
from ...transforms.snapshot import Snapshot, as_at
from ..versions.archive import stored_recipe
from ..versions.manifest import FileHash, SourceRecord, read_manifest
from ..versions.recipe import Recipe, load_id
from ..versions.workspace import Version, Workspace


@dataclass(frozen=True, eq=False)
class Inputs:
    snapshot: Snapshot
    audit: Results
    sources: list[SourceRecord]
    new_loads: list[StagedLoad]
    """Those that the warehouse does not hold yet."""


def read_inputs(
    folder: Path, recipe: Recipe, workspace: Workspace, staging: Path, expected: dict[SourceName, str]
) -> Inputs:
    """Read and audit the book. `expected` gives load ids from the files' hashes; held ones are not parsed."""
    book, warehouse = recipe.book, Warehouse(workspace.warehouse)
    held = warehouse.load_ids()
    ids = {source: load for source, load in expected.items() if load in held}
    with scratch(book.memory_limit) as connection:
        fresh = read_sources(connection, book, folder, skip=ids)
        extracts = warehouse.restore(connection, *ids.values()) + fresh
        extracts.sort(key=lambda extract: list(CONTRACT).index(extract.source))
        ids |= {extract.source: load_id(book, extract.source, extract.files) for extract in fresh}
        new = [stage(connection, ids[e.source], e, staging) for e in fresh if ids[e.source] not in held]
        records = audited_records(connection, book, extracts, recipe.period)
    return _inputs(book, records, [_described(e, ids[e.source]) for e in extracts], new)


def stored_inputs(workspace: Workspace, version: Version) -> Inputs:
    """What a stored close was made from."""
    book, sources = stored_recipe(version).book, read_manifest(version).inputs
    with scratch(book.memory_limit) as connection:
        extracts = Warehouse(workspace.warehouse).restore(connection, *(source.load for source in sources))
        records = audited_records(connection, book, extracts, version.period, stored=True)
    return _inputs(book, records, sources, [])


def _inputs(book: Book, records: Records, sources: list[SourceRecord], new: list[StagedLoad]) -> Inputs:
    release_memory()
    stale = stale_sources(book, records.audit, records.valuation)
    warnings = [note(None, "data", "warning", "stale_source", text) for text in stale]
    return Inputs(as_at(records), Results.gather([records.audit, *warnings]), sources, new)


def _described(extract: Extract, load: str) -> SourceRecord:
    files = [FileHash(path=file.path, sha256=file.sha256, bytes=file.size) for file in extract.files]
    return SourceRecord(source=extract.source, load=load, files=files)
