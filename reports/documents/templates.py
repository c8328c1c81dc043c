"""templates.pdf: the Solvency II templates, in their official row and column codes."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import polars as pl

from ...models.solvency import tables
from ...models.solvency.rules import rules_at
from ...models.solvency.templates import layout
from ...models.solvency.years import financial_year
from ..blocks import Block, Column, DataTable, Document, Heading, Paragraph, Signatures
from ..close import Close
from ..formats import Format
from ..sections.provisions import inputs_table
from ..sections.shared import notes_of

_S18_LABELS = (
    "Premium: claims",
    "Premium: expenses",
    "Premium: premiums",
    "Claims: claims",
    "Claims: expenses",
    "Recoveries",
)
_S20_GROUPS = {
    "Open at the start of the year": range(9),
    "Reported during the year": range(9, 15),
    "Reopened during the year": range(15, 20),
}
_S20_STATES = {"open": "Still open", "settled": "Closed, paid", "nil": "Closed, nil"}
_S20_WHAT = {"number": "number", "opening": "RBNS at start", "paid": "payments", "closing": "RBNS at end"}


def _cells(close: Close, template: str, part: int | None = None) -> dict[tuple[str, str], float]:
    rows = close.results[tables.TEMPLATES].filter(
        pl.col("line_of_business").eq_missing(part), template=template
    )
    return {(row, column): value for row, column, value in rows.select("row", "column", "value").rows()}


def _grid(
    cells: Mapping[tuple[str, str], float],
    rows: Mapping[str, str],
    columns: Mapping[str, str],
    title: str = "",
    *,
    totals: Sequence[str] = (),
    counts: Sequence[str] = (),
    note: str = "",
) -> DataTable:
    """`rows` and `columns` map codes to labels. A row code that is no code is a subheading."""
    records: list[dict[str, Any]] = [
        {
            "label": label,
            "code": code if code.startswith("R") else "",
            **{column: cells.get((code, column)) for column in columns},
            "_total": code in totals,
            "_heading": not code.startswith("R"),
        }
        for code, label in rows.items()
    ]
    formats: dict[str, Format] = {code: "count" if code in counts else "money" for code in columns}
    heads = [Column(code, f"{label} {code}".strip(), formats[code]) for code, label in columns.items()]
    frame = pl.DataFrame(records, schema_overrides=dict.fromkeys(columns, pl.Float64))
    return DataTable(
        frame, [Column("label", ""), Column("code", "Row"), *heads], title, note=note, key_columns=2
    )


def _heading(template: str) -> Heading:
    return Heading(f"{template} {layout.TITLES[template]}")


def _segments(close: Close, codes: Mapping[int, str]) -> dict[str, str]:
    segments = close.results[tables.SEGMENT_RISKS].select("line_of_business", "name")
    return {codes[number]: name for number, name in segments.rows()}


def _years(close: Close, codes: Sequence[str], filled: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The accident years that have a cell, oldest first. `codes` starts with year N."""
    year, present = financial_year(close.valuation, close.book.year_end), {row for row, _ in filled}
    labels = {code: f"{year - back} (N{f'-{back}' if back else ''})" for back, code in enumerate(codes)}
    return {code: labels[code] for code in reversed(codes) if code in present}


def _basis(close: Close) -> list[Block]:
    checks = close.results[tables.TEMPLATE_CHECKS]
    outcome = (
        pl.when(pl.col("failed") > 0).then(pl.lit("Fails")).when(pl.col("checked") > 0).then(pl.lit("Holds"))
    )
    return [
        Heading("Basis"),
        Paragraph(
            f"The figures follow {rules_at(close.valuation).name}. A dash is a cell that the data does not "
            "give. Lines of business that the book does not write, and rows for business that it cannot "
            "hold, are left out. This document is for review and signature: filing in XBRL is a further step."
        ),
        *notes_of(close, tables.PART),
        inputs_table(close),
        DataTable(
            checks.with_columns(outcome=outcome.otherwise(pl.lit("Not checked"))),
            [
                Column("template", "Template"),
                Column("rule", "Rule"),
                Column("severity", "If it fails"),
                Column("outcome", "Outcome"),
            ],
            "Identities and ties",
        ),
    ]


def _premiums_and_claims(close: Close) -> list[Block]:
    cells, rows = _cells(close, layout.S05), {}
    accepted = close.results[tables.SEGMENT_RISKS]["line_of_business"] >= layout.FIRST_NON_PROPORTIONAL
    shown = (not accepted.all(), False, accepted.any(), True, True)
    for what, (title, codes) in layout.S05_BLOCKS.items():
        rows[what] = title
        rows |= {code: side for code, side, show in zip(codes, layout.S05_SIDES, shown, strict=True) if show}
    columns = _segments(close, layout.S05_COLUMNS) | {layout.S05_TOTAL: "Total"}
    nets = [codes[-1] for _, codes in layout.S05_BLOCKS.values()]
    note = "For the financial year to date, on the accounting basis: the booked reserve, undiscounted."
    return [
        _heading(layout.S05),
        _grid(cells, rows | {"expenses": "Expenses"} | layout.S05_EXPENSES, columns, totals=nets, note=note),
    ]


def _provisions(close: Close) -> list[Block]:
    rows = {code: label for code, (_, label) in layout.S17_ROWS.items()}
    columns = _segments(close, layout.S17_COLUMNS) | {layout.S17_TOTAL: "Total"}
    return [_heading(layout.S17), _grid(_cells(close, layout.S17), rows, columns, totals=("R0320", "R0340"))]


def _cash_flows(close: Close) -> list[Block]:
    if not (cells := _cells(close, layout.S18)):
        return []
    rows = {
        row: "Later" if row == layout.S18_LATER else f"Year {int(row[1:]) // 10}" for row, _ in sorted(cells)
    }
    columns = dict(zip(layout.S18_COLUMNS, _S18_LABELS, strict=True))
    return [
        _heading(layout.S18),
        _grid(cells, rows, columns, "Undiscounted cash flows of the two provisions"),
    ]


def _claims(close: Close) -> list[Block]:
    if not (cells := _cells(close, layout.S19)):
        return []
    rows = {layout.S19_PRIOR: "Prior"} | _years(close, layout.S19_ROWS, cells) | {layout.S19_TOTAL: "Total"}
    ages = [*map(str, range(layout.S19_YEARS)), "10 & +"]
    paid = dict(zip(layout.S19_PAID, ages, strict=True)) | {
        layout.S19_CURRENT: "This year",
        layout.S19_SUM: "Sum",
    }
    held = dict(zip(layout.S19_ESTIMATE, ages, strict=True)) | {layout.S19_DISCOUNTED: "Discounted"}
    note = "A past year end with neither a stored close nor a supplied best estimate is empty."
    grid = partial(_grid, cells, rows, totals=[layout.S19_TOTAL])
    return [
        _heading(layout.S19),
        grid(paid, "Gross claims paid, by accident year (Z0020: 1) and development year"),
        grid(held, "Gross undiscounted best estimate claims provisions", note=note),
    ]


def _movements(close: Close) -> list[Block]:
    blocks: list[Block] = []
    for number, name in close.results[tables.SEGMENT_RISKS].select("line_of_business", "name").rows():
        if not (cells := _cells(close, layout.S20, number)):
            continue
        filled = {*cells, (layout.S20_ROWS[0], "")}  # year N keeps its row even if it has no claim
        *earlier, current = _years(close, layout.S20_ROWS, filled).items()
        rows = {layout.S20_PRIOR: "Prior", **dict(earlier), layout.S20_PREVIOUS: "Earlier years"}
        rows |= dict([current]) | {layout.S20_TOTAL: "Total"}
        blocks.append(Heading(f"{name} (Z0010: {number})", 2))
        for title, places in _S20_GROUPS.items():
            kinds = {layout.S20_COLUMNS[at]: tables.MOVEMENT_COLUMNS[at].split("_")[-2:] for at in places}
            columns = {
                code: f"{_S20_STATES[state]}: {_S20_WHAT[what]}" for code, (state, what) in kinds.items()
            }
            counts = [code for code, (_, what) in kinds.items() if what == "number"]
            blocks.append(_grid(cells, rows, columns, title, totals=("R0160", "R0180"), counts=counts))
    return [_heading(layout.S20), *blocks] if blocks else []


def _minimum_capital(close: Close) -> list[Block]:
    cells = _cells(close, layout.S28)
    volumes = {"C0020": "Net best estimate", "C0030": "Net written premium, last 12 months"}
    overall = {code: label for code, (_, label) in layout.S28_OVERALL.items()}
    return [
        _heading(layout.S28),
        _grid(cells, {"R0010": "Linear formula component, non-life"}, {"C0010": ""}),
        _grid(cells, _segments(close, layout.S28_ROWS), volumes, "Volumes"),
        _grid(cells, overall, {"C0070": ""}, "Overall MCR calculation", totals=["R0400"]),
        Signatures(),
    ]


TEMPLATES = Document(
    "templates",
    "Solvency II templates",
    (_basis, _premiums_and_claims, _provisions, _cash_flows, _claims, _movements, _minimum_capital),
    applies=lambda close: tables.TEMPLATES in close.results,
)
