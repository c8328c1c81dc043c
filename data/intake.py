"""From a book's files to its audited records."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain
from pathlib import Path

import polars as pl
import polars.selectors as cs
import pyarrow as pa

from .audits import AuditRun, audit_book, refuse_past_limit, refuse_unsettled, summarise
from .audits.loss_runs import run_movements
from .contract import CONTRACT, SourceName
from .errors import BOOK_FILE, InputError, Problem, run_all
from .extract import Extract
from .memory import release_memory
from .period import Period
from .reading import read_source
from .records import Records, copied, lightened
from .settings import Book, load_book
from .sql import Connection, identifier, scratch

_BATCH_ROWS = 250_000
# The audits' own columns that the records keep. `Records` says what they hold.
_LINKS: dict[SourceName, tuple[str, ...]] = {
    "claims": ("_policy", "_known_on", "_has_transactions", "_moved_later", "_moved"),
    "transactions": ("_claim",),
}


def read_book(folder: Path | str, period: Period | str | None = None) -> Records:
    """Read and audit the book in `folder` as at the end of `period`, storing nothing.

    Without a period, the valuation date ends the last quarter that the claims data reach.
    """
    book, quarter = load_book(folder), None if period is None else Period.parse(str(period))
    with scratch(book.memory_limit) as connection:
        extracts = read_sources(connection, book, Path(folder))
        return audited_records(connection, book, extracts, quarter)


def sources_to_read(book: Book) -> list[SourceName]:
    """The sources in the contract's order. A book with nothing to close, or with questions, is refused."""
    if not {"policies", "claims", "transactions", "snapshots", "triangles"} & book.sources.keys():
        advice = "Add [sources.policies], [sources.claims], [sources.snapshots] or [sources.triangles]."
        raise InputError(Problem("bad_setting", "the book has nothing to close.", BOOK_FILE, advice=advice))

    advice = "Answer it in the book, then delete it from `questions`."
    if questions := [(name, text) for name, source in book.sources.items() for text in source.questions]:
        raise InputError(
            *(
                Problem("open_question", f"in sources.{name}: {text}", BOOK_FILE, advice=advice)
                for name, text in questions
            )
        )
    return [name for name in CONTRACT if name in book.sources]


def read_sources(connection: Connection, book: Book, folder: Path) -> list[Extract]:
    """Read each source into its table. One error lists the problems of all of them."""

    def read(source: SourceName) -> Extract:
        with connection.cursor() as own:
            return read_source(own, source, book.sources[source], folder, year_end=book.year_end)

    with ThreadPoolExecutor(2) as readers:
        reading = [readers.submit(read, source) for source in sources_to_read(book)]
        return run_all(Future.result, reading)


def audited_records(
    connection: Connection,
    book: Book,
    extracts: Sequence[Extract],
    period: Period | None,
    *,
    stored: bool = False,
) -> Records:
    """Audit the loads on `connection`, and take out the rows in use.

    The loads of a `stored` close must open whatever doubts this release has about them.
    """
    run = audit_book(connection, book, extracts, period, stored)
    if not stored:
        refuse_unsettled(run)
    summary = summarise(run, extracts)
    refuse_past_limit(run, summary)
    release_memory()
    frames = {source: _used_rows(run, source) for source in run.supplied}
    return Records(
        run.valuation,
        book.year_end,
        summary,
        run.has("claims", "close_date"),
        histories=run.histories,
        **frames,
    )


def _used_rows(run: AuditRun, source: SourceName) -> pl.DataFrame:
    used = run.connection.sql(
        run_movements(run) if run.label(source) == "snapshots" else f"FROM {source}_used"
    )
    columns = [
        f"{identifier(name)}::DOUBLE AS {identifier(name)}" if kind.id == "decimal" else identifier(name)
        for name, kind in zip(used.columns, used.types, strict=True)
        if not name.startswith("_") or name in ("_row", *_LINKS.get(source, ()))
    ]
    reader = used.select(", ".join(columns)).order("_row").to_arrow_reader(_BATCH_ROWS)
    # Policies are the long and wide source, and as categories their levels take a quarter of the room.
    levels = (cs.string() - cs.by_name("policy_id")) if source == "policies" else cs.empty()
    batches = chain([pa.Table.from_batches([], reader.schema)], reader)
    # Any one column of DuckDB's would keep its whole batch in memory, with the text that categories replace.
    frames = (copied(pl.DataFrame(batch)).cast({levels: pl.Categorical}) for batch in batches)
    return pl.concat(pl.DataFrame(list(map(lightened, frame))) for frame in frames)
