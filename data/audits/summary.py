"""The reconciliation and the audit tables. All sums are of exact decimals."""

from collections.abc import Sequence

import polars as pl

from ..contract import CONTRACT, Kind, SourceName
from ..doubts import refuse_doubts
from ..errors import InputError, Problem
from ..extract import Extract, Remark
from ..results import Results
from ..sql import identifier, literal, one_row
from ..tables import AUDIT_ROWS, AUDITS, CONTROL_TOTALS, INPUTS, RECONCILIATION, STATUSES
from .book import last_date
from .run import AuditRun

# The amount that a source's reconciliation follows is the first of these that its files give.
_AMOUNTS: dict[SourceName, tuple[str, ...]] = {
    "policies": ("premium", "claim_amount"),
    "claims": ("paid", "loss", "case_reserve"),
    "transactions": ("paid",),
    "triangles": ("paid", "incurred"),
    "assets": ("market_value", "nominal"),
    "other_items": ("amount",),
    "best_estimates": ("best_estimate",),
}
# Balances and terms have no meaningful sum.
_NOT_ADDED = {
    "transactions": ("case_reserve", "incurred", "amount"),
    "claims": ("incurred",),
    "assets": ("coupons_a_year",),
    "other_items": ("tier",),
}
_IDS = ("policy_id", "claim_id", "asset_id", "region", "line")
_QUANTITIES = ("exposure", "reported_count", "closed_count", "open_count")
_DECIMAL = "DECIMAL(38, 6)"


def summarise(run: AuditRun, extracts: Sequence[Extract]) -> Results:
    """The reconciliation, the control totals, the audits with their rows, and the list of input files."""
    parts: list[Results] = []
    for extract in extracts:
        source = extract.source
        for table in run.tables_from(source):
            rows = _offending_rows(run, table)
            parts += [_reconcile(run, table)] if run.label(table) == source else []
            parts += [AUDIT_ROWS.of(rows, source=run.label(table)), _audit_totals(run, table, rows)]
        parts += [
            AUDITS.of(
                source=source,
                audit=remark.code,
                action="noted",
                description=f"{remark.file}: {remark.message}" if remark.file else remark.message,
            )
            for remark in (*extract.remarks, *_remarks(run, source))
        ]
        parts += [INPUTS.of(source=source, file=f.path, sha256=f.sha256, bytes=f.size) for f in extract.files]
    return Results.gather(parts)


def _remarks(run: AuditRun, source: SourceName) -> list[Remark]:
    doubts = (
        Remark(doubt.code, doubt.message, doubt.file)
        for doubt in dict.fromkeys(run.doubts)
        if doubt.source == source
    )
    return [*(remark for name, remark in run.remarks if name == source), *doubts]


def refuse_unsettled(run: AuditRun) -> None:
    """Stop at every doubt of meaning that the book does not answer."""
    meant = {(name, code) for name, source in run.book.sources.items() for code in source.meant}
    refuse_doubts(run.doubts, meant)


def refuse_past_limit(run: AuditRun, summary: Results) -> None:
    """Stop where too much of what the close should see cannot be used, by rows or by absolute amount."""
    limit, problems = run.book.audits.set_aside_limit, []
    descriptions = {(source, audit.code): audit.description for source, audit in run.audits}
    for source in run.supplied:
        rows = summary[AUDIT_ROWS].filter(source=run.label(source), action="set_aside")
        if rows.is_empty():
            continue
        size = f"abs({_amount(run, source) or 'NULL::DOUBLE'})::DOUBLE"
        by_rows, by_amount = one_row(
            run.connection,
            f"""SELECT avg((_status = 'set_aside')::INTEGER),
                    coalesce(sum({size}) FILTER (_status = 'set_aside') / nullif(sum({size}), 0), 0)
                FROM {source}_audited WHERE _status IN ('used', 'set_aside')""",
        )
        if max(by_rows, by_amount) > limit:
            message = (
                f"{by_rows:.1%} of the rows of {run.label(source)} and {by_amount:.1%} of their amount "
                f"cannot be used, and the limit is {limit:.1%}."
            )
            advice = "Correct them, leave them out with `where`, or raise set_aside_limit in [audits]."
            problems.append(Problem("too_much_set_aside", message, advice=advice))
            problems += [
                Problem(audit, descriptions[source, audit], file, row, column)
                for audit, file, row, column in rows.select("audit", "file", "row", "column").iter_rows()
            ]
    if problems:
        raise InputError(*problems)


def _amount(run: AuditRun, source: SourceName) -> str | None:
    return next((name for name in _AMOUNTS.get(source, ()) if run.has(source, name)), None)


def _reconcile(run: AuditRun, source: SourceName) -> Results:
    execute = run.connection.execute
    added = [
        column.name
        for column in CONTRACT[source]
        if (column.kind in (Kind.MONEY, Kind.COUNT) or column.name in _QUANTITIES)
        and column.name not in ("deductible", "limit")
        and column.name not in _NOT_ADDED.get(source, ())
        and run.has(source, column.name)
    ]
    # What was read is counted on the load, apart from the audits, so that the identity is a real check.
    rows_read, *read = one_row(
        run.connection, f"SELECT {', '.join(['count(*)', *map(_total, added)])} FROM {source}"
    )
    counted = execute(f"SELECT _status, count(*) FROM {source}_audited GROUP BY 1").fetchall()
    rows = dict.fromkeys(STATUSES, 0) | dict(counted)
    if sum(rows.values()) != rows_read:
        raise AssertionError(f"{source}: {rows_read} rows were read and {sum(rows.values())} were audited")

    totals = {name: _by_status(run, source, name) for name in added}
    if source != "triangles":
        for name, total in zip(added, read, strict=True):
            if total != totals[name]["read"]:
                raise AssertionError(f"{source}.{name}: {total} was read and {totals[name]['read']} audited")
    amount = _amount(run, source)
    reconciliation = RECONCILIATION.of(
        source=run.label(source),
        rows_read=rows_read,
        amount=amount,
        last_date=last_date(run.connection, source),
        **{f"rows_{status}": count for status, count in rows.items()},
        **{f"amount_{status}": total for status, total in (totals[amount] if amount else {}).items()},
    )
    return Results.gather(
        [
            reconciliation,
            *(CONTROL_TOTALS.of(source=run.label(source), column=name, **totals[name]) for name in added),
        ]
    )


def _total(column: str) -> str:
    if column in _QUANTITIES:
        return f"coalesce(sum({identifier(column)}::DECIMAL(18, 6)), 0)::{_DECIMAL}"
    return f"coalesce(sum({identifier(column)}), 0)::{_DECIMAL}"


def _by_status(run: AuditRun, source: SourceName, column: str) -> dict[str, object]:
    rows, status = f"{source}_audited", "_status"
    if source == "triangles":
        # Cumulative cells add up as their increments: what is used is then the latest diagonal.
        rows = f"""(
            SELECT _status, {column} - coalesce(lag({column}) OVER (
                PARTITION BY line, origin, subdivision, _status = 'excluded', _status = 'set_aside'
                ORDER BY valuation, _row), 0) AS {column}
            FROM {rows} WHERE {column} IS NOT NULL)"""
    elif (source, column) == ("policies", "premium"):
        rows = "policy_premiums"
    elif (source, column) == ("claims", "paid"):
        later = f"NOT _has_transactions AND close_date > {run.day}"
        status = f"if(_status = 'used' AND {later}, 'later', _status)"
    query = f"SELECT {status}, {_total(column)} FROM {rows} GROUP BY 1"
    totals = dict.fromkeys(STATUSES, 0) | dict(run.connection.execute(query).fetchall())
    return {"read": sum(totals.values()), **totals}


def _offending_rows(run: AuditRun, source: SourceName) -> pl.DataFrame:
    audits = ", ".join(
        f"({index}, {literal(a.code)}, {literal(a.action)}, {literal(a.column) if a.column else 'NULL'})"
        for index, (name, a) in enumerate(run.audits)
        if name == source
    )
    ids = [name for name in _IDS if run.has(source, name)]
    own_id = "claim_id" if source != "policies" and "claim_id" in ids else next(iter(ids), None)
    amount = _amount(run, source)
    return run.connection.sql(f"""
        SELECT f.source, a.code AS audit, a.action, s._file::VARCHAR AS file, s._line AS row,
            a.name AS "column", {f"s.{own_id}" if own_id else "NULL"}::VARCHAR AS id,
            {f"s.{amount}" if amount else "NULL"}::{_DECIMAL} AS amount
        FROM findings f JOIN (VALUES {audits}) a(number, code, action, name) ON a.number = f.audit
        JOIN {source} s USING (_row) ORDER BY f.audit, _row""").pl()


def _audit_totals(run: AuditRun, source: SourceName, rows: pl.DataFrame) -> Results:
    audits = [audit for name, audit in run.audits if name == source]
    found = rows.group_by("audit").agg(pl.len().alias("rows"), pl.col("amount").sum())
    totals = pl.DataFrame({"audit": [a.code for a in audits]}).join(
        found, on="audit", how="left", maintain_order="left"
    )
    amount = pl.col("amount").fill_null(0) if _amount(run, source) else pl.lit(None).alias("amount")
    return AUDITS.of(
        totals.with_columns(pl.col("rows").fill_null(0), amount),
        source=run.label(source),
        action=[audit.action for audit in audits],
        description=[audit.description for audit in audits],
    )
