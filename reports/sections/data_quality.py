"""Where every row went, and what the audits found."""

import polars as pl

from ...data.tables import AUDITS, CONTROL_TOTALS, INPUTS, RECONCILIATION, STATUSES
from ..blocks import Block, Column, DataTable, Heading, Paragraph
from ..close import Close
from ..formats import Numbers, listed, words
from .shared import counted, stated_percent

_ACTIONS = {"set_aside": "Set aside", "kept": "Kept", "noted": "Noted"}
_SOURCE = pl.col("source").str.replace_all("_", " ")


def data_quality_section(close: Close) -> list[Block]:
    results, numbers = close.results, Numbers.of(close)
    if RECONCILIATION not in results:
        return []
    limit = stated_percent(numbers, close.book.audits.set_aside_limit)
    source, parts = Column("source", "Source"), ("read", *STATUSES)
    rows = [source, *(Column(f"rows_{part}", words(part), "count") for part in parts)]
    sums = [source, Column("column", "Column"), *(Column(p, words(p), "price", decimals=2) for p in parts)]
    totals = results[CONTROL_TOTALS].with_columns(_SOURCE, pl.col("column").str.replace_all("_", " "))
    files = results[INPUTS].with_columns(_SOURCE, pl.col("sha256").str.head(16))
    inputs = [
        source,
        Column("file", "File"),
        Column("bytes", "Bytes", "count"),
        Column("sha256", "SHA-256 begins"),
    ]
    return [
        Heading("Data quality"),
        Heading("Reconciliation", 2),
        Paragraph(
            "Every row read is used, later than the valuation date, excluded by the book's own filter, or "
            f"set aside as unusable. A close stops if more than {limit} of a source's rows or amount is set "
            "aside."
        ),
        DataTable(results[RECONCILIATION].with_columns(_SOURCE), rows, "Rows"),
        DataTable(totals, sums, "Control totals", unit="not scaled", key_columns=2),
        Heading("Audits", 2),
        *_audits(close),
        DataTable(files, inputs, "Files read", most_rows=15),
    ]


def _audits(close: Close) -> list[Block]:
    audits = close.results[AUDITS]
    clean = (pl.col("rows").fill_null(0) == 0) & (pl.col("action") != "noted")
    found = audits.filter(~clean).sort(pl.col("action") != "set_aside", maintain_order=True)
    columns = [
        Column("source", "Source"),
        Column("description", "Finding"),
        Column("action", "Treatment"),
        Column("rows", "Rows", "count"),
        Column("amount", "Amount", "price", optional=True),
    ]
    note = (
        "Rows that are kept are doubtful but usable, and count in the results. One row can meet several "
        "findings. The workbook's audit_rows sheet gives the file and row of each."
    )
    passed = audits.filter(clean)["audit"].to_list()
    names = [name.replace("_", " ") for name in dict.fromkeys(passed) if name not in found["audit"]]
    text = f"{counted(len(passed), 'audit')} found nothing" + (
        f", among them: {listed(names, 12)}." if names else "."
    )
    return [
        *([Paragraph("No audit found a row to question.")] if found.is_empty() else []),
        DataTable(
            found.with_columns(_SOURCE, pl.col("action").replace(_ACTIONS)),
            columns,
            "Findings",
            note=note,
            most_rows=60,
        ),
        *([Paragraph(text, small=True)] if passed else []),
    ]
