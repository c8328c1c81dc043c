"""Run all the audits on a book's loads."""

from collections.abc import Sequence
from datetime import date, timedelta

from ..contract import CONTRACT, DEDUCTIBLE_TYPES, Kind, SourceName
from ..errors import InputError, Problem, suggest
from ..extract import Extract, Remark
from ..period import Period
from ..reading.values.remarks import grain_code
from ..settings import Book
from ..settings.load import BOOK_FILE
from ..shapes import shape_sources
from ..shapes.tables import Load
from ..sql import Connection, columns_of, identifier, literal, one_row
from .balance_sheet import audit_balance_sheet
from .cells import audit_cells
from .claims import audit_claims
from .currencies import audit_currencies
from .grain import audit_grain
from .history import line_histories
from .loss_runs import audit_loss_runs
from .meaning import audit_meaning
from .meaning.rows import TIME_TO_EXTRACT
from .namesakes import set_namesakes_apart
from .policies import audit_claims_window, audit_policies, compare_policy_totals
from .run import AuditRun, missing, standing
from .transactions import audit_transactions

_TYPES = {
    Kind.ID: "VARCHAR",
    Kind.LEVEL: "VARCHAR",
    Kind.DATE: "DATE",
    Kind.PERIOD: "DATE",
    Kind.MONEY: "DECIMAL(18, 6)",
    Kind.NUMBER: "DOUBLE",
    Kind.COUNT: "BIGINT",
}
_BY_LINE = ("policies", "claims", "triangles", "best_estimates")
_OWN_ID: dict[SourceName, str] = {"policies": "policy_id", "claims": "claim_id", "assets": "asset_id"}

EVENT_DATES: dict[SourceName, tuple[str, ...]] = {
    "policies": ("start_date",),
    "claims": ("accident_date", "report_date", "close_date"),
    "transactions": ("date",),
    "snapshots": ("valuation",),
    "triangles": ("valuation",),
}


def audit_book(
    connection: Connection,
    book: Book,
    extracts: Sequence[Extract],
    period: Period | None,
    stored: bool = False,
) -> AuditRun:
    """Audit the loads as at the end of `period`; with None, of the last quarter with claims data.

    `stored` loads come from the warehouse, and may have been read by an earlier release.
    """
    sources: list[SourceName] = [extract.source for extract in extracts]
    remarks: list[tuple[SourceName, Remark]] = [
        (name, each) for name in sources for each in set_namesakes_apart(connection, book, name, stored)
    ]
    period = period or Period.containing(_last_event(connection, book, extracts), book.year_end)
    valuation = period.end(book.year_end)
    shaped = shape_sources(connection, book, sources, valuation)
    supplied: dict[SourceName, list[str]] = {
        name: list(shaped.table(name).types) for name in CONTRACT if name in shaped.origins
    }
    spellings = _line_spellings(connection, book, supplied)
    for source, columns in supplied.items():
        _complete(connection, source, columns, spellings)
    run = AuditRun(connection, book, valuation, supplied, shaped, remarks=remarks)
    _refuse_unknown_terms(run)

    connection.execute("CREATE TABLE findings (source VARCHAR, audit INTEGER, _row BIGINT)")
    _audit_sources(run)
    audit_meaning(run)
    audit_currencies(run)
    audit_balance_sheet(run)
    audit_claims_window(run)
    audit_grain(run, extracts)
    if "snapshots" in sources:
        audit_loss_runs(run)
    run.histories = line_histories(run)
    return run


def _audit_sources(run: AuditRun) -> None:
    if run.has("policies"):
        audit_policies(run)
    if run.has("claims"):
        audit_claims(run)
    if run.has("policies", "policy_id") and run.has("claims", "policy_id"):
        compare_policy_totals(run)
    if run.has("transactions"):
        audit_transactions(run)
    for source in run.supplied:
        if source in ("triangles", "best_estimates"):
            audit_cells(run, source)
        elif source not in EVENT_DATES:
            required = [missing(column.name) for column in CONTRACT[source] if column.required]
            required += [missing("held_on")] if run.has(source, "held_on") else []
            run.classify(source, f"SELECT *, {standing()} FROM {source}_full", required)


def _line_spellings(
    connection: Connection, book: Book, supplied: dict[SourceName, list[str]]
) -> dict[str, str]:
    """Lines that a later source spells in another letter case, with the first source's spelling."""
    names: dict[str, str] = {}
    respelt: dict[str, str] = {}
    for source in CONTRACT:
        if "line" in supplied.get(source, ()) and source in _BY_LINE:
            query = f"SELECT DISTINCT line FROM {source} WHERE line IS NOT NULL ORDER BY line"
            for (name,) in connection.execute(query).fetchall():
                if names.setdefault(name.casefold(), name) != name:
                    respelt[name] = names[name.casefold()]
    # A misspelt line would otherwise lose its overrides or its reinsurance without a word.
    problems = [
        Problem(
            "unknown_key",
            f"{where} names {name!r}, and no source has such a line.",
            BOOK_FILE,
            advice=suggest(name, names.values()),
        )
        for where, name in book.named_lines()
        if name.casefold() not in names
    ]
    if problems:
        raise InputError(*problems)
    return respelt


def _complete(connection: Connection, source: SourceName, columns: list[str], lines: dict[str, str]) -> None:
    """Create `SOURCE_full`, with every column of the contract, and with `lines` respelt."""
    values = {name: identifier(name) for name in columns}
    for column in CONTRACT[source]:
        if column.name not in columns:
            values[column.name] = f"NULL::{_TYPES[column.kind]}"
    if (own_id := _OWN_ID.get(source)) and own_id not in columns:
        values[own_id] = "_row::VARCHAR"
    if lines and "line" in columns and source in _BY_LINE:
        cases = " ".join(f"WHEN {literal(given)} THEN {literal(name)}" for given, name in lines.items())
        values["line"] = f"CASE line {cases} ELSE line END"
    if source in ("policies", "claims") and "deductible_type" in columns:
        values["deductible_type"] = "lower(deductible_type)"
    select = ", ".join(f"{value} AS {identifier(name)}" for name, value in values.items())
    connection.execute(f"CREATE VIEW {source}_full AS SELECT _row, _excluded, {select} FROM {source}")


def last_date(connection: Connection, source: SourceName) -> date | None:
    """Of the events in a table, whatever the valuation date."""
    dates = [name for name in EVENT_DATES.get(source, ()) if name in columns_of(connection, source)]
    query = f"SELECT max(greatest({', '.join(dates)})) FROM {source} WHERE NOT _excluded"
    return one_row(connection, query)[0] if dates else None


def _last_event(connection: Connection, book: Book, extracts: Sequence[Extract]) -> date:
    ranks: list[list[SourceName]] = [["snapshots"], ["claims", "transactions", "triangles"], ["policies"]]
    for chosen in ranks:
        ends = (_reach(connection, book, extract) for extract in extracts if extract.source in chosen)
        if days := list(filter(None, ends)):
            return max(days)
    raise InputError(Problem("bad_period", "the book has no dates.", advice="Name the period."))


def _reach(connection: Connection, book: Book, extract: Extract) -> date | None:
    """A source's last event, unless it names only years, or is a loss run that says when it was valued."""
    source = extract.source
    if (last := last_date(connection, source)) is None:
        return None
    yearly = {grain_code(column, "year") for column in EVENT_DATES[source]}
    if any(remark.code in yearly for remark in extract.remarks):
        if (last.month, last.day) == (book.year_end % 12 + 1, 1):
            return last.replace(year=last.year + 1) - timedelta(days=1)
    elif source == "claims" and "transactions" not in book.sources:
        valued = Load(connection, source, source, book.sources[source]).valued_on()
        return max(last, valued[1] - TIME_TO_EXTRACT) if valued else last
    return last


def _refuse_unknown_terms(run: AuditRun) -> None:
    """Terms that cannot be understood are a fault of the column's coding, rarely of one row."""
    checks = {
        "deductible_type": (
            f"lower(deductible_type) NOT IN {DEDUCTIBLE_TYPES}",
            "this is no kind of deductible.",
            f"Use {', '.join(DEDUCTIBLE_TYPES)}, translating with `derive` if need be.",
        ),
        "deductible_share": (
            "deductible_share NOT BETWEEN 0 AND 1",
            "a share lies between 0 and 1.",
            "Write 10% or 0.1, or divide by 100 with `derive`.",
        ),
    }
    problems = [
        Problem("bad_value", message, file, line, column, value, advice)
        for source in ("policies", "claims")
        for column, (condition, message, advice) in checks.items()
        if run.has(source, column)
        for file, line, value in run.connection.execute(
            f"SELECT _file, _line, {column}::VARCHAR FROM {source} WHERE NOT _excluded AND {condition}"
        ).fetchall()
    ]
    if problems:
        raise InputError(*problems)
