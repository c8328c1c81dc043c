"""The technical provisions."""

from typing import Any

import polars as pl

from ....models.solvency import tables
from ...blocks import Block, Chart, Column, DataTable, Figure, Heading, KeyFigures, Paragraph
from ...charts import Bars, Series
from ...close import Close
from ...formats import Numbers, long_date
from ..shared import detail_notice, detailed_lines, first_row, in_order_of_size, notes_of

_PARTS = {
    "benefits": "Claims",
    "expenses": "Expenses",
    "premiums": "Less premiums due",
    "discounting": "Discounting",
    "gross": "Gross",
    "ceded": "Ceded",
    "default": "Default adjustment",
    "net": "Net",
}
_OWED = {
    "claims": "of reinstatement premiums, less any sliding commission",
    "premium": "for the reinsurers' share of the premiums due, less commission",
}


def provisions_section(close: Close) -> list[Block]:
    lines = close.results[tables.TECHNICAL_PROVISIONS]
    if lines["claims_gross"].count() == 0:
        return []
    book, capital = first_row(close, tables.BOOK_PROVISIONS), first_row(close, tables.CAPITAL)
    curve = f"of {long_date(capital['curve_date'])}" if capital["curve_date"] else "that the book gives"
    columns = {
        "claims_gross": "Claims provision",
        "premium_gross": "Premium provision",
        "risk_margin": "Risk margin",
        "provisions": "Technical provisions",
        "recoverables": "Recoverables",
        "net_provisions": "Net of recoverables",
    }
    return [
        Heading("Technical provisions"),
        Paragraph(
            f"Best estimates are discounted on the risk-free curve {curve}, under {capital['rules']}. The "
            "claims provision is the booked reserve with its handling expenses. The premium provision is the "
            "cost of the cover that has not yet run, less the premiums still to come."
        ),
        KeyFigures(
            [
                Figure(columns[key], book[key])
                for key in ("provisions", "risk_margin", "recoverables", "net_provisions")
            ]
        ),
        *notes_of(close, tables.PART),
        DataTable(
            in_order_of_size(close, lines),
            [Column("line", "Line"), *(Column(key, label, "money") for key, label in columns.items())],
            "Technical provisions by line",
            total=close.results[tables.BOOK_PROVISIONS],
        ),
        *(_parts(close, kind) for kind in tables.PROVISION_KINDS),
        *detail_notice(close),
        *_risk_margin(close, capital),
    ]


def _parts(close: Close, kind: str) -> DataTable:
    rows = close.results[tables.BEST_ESTIMATE_PARTS].filter(pl.col("line").is_in(detailed_lines(close)))
    owed = float(rows[f"{kind}_reinsurance_premiums"].sum())
    basis = [
        Column("unearned_premium", "Unearned premium", "money"),
        Column("bound_premium", "Bound, not started", "money", optional=True),
        Column("loss_ratio", "Loss ratio", "percent"),
    ]
    return DataTable(
        in_order_of_size(close, rows),
        [
            Column("line", "Line"),
            *(basis if kind == "premium" else ()),
            *(
                Column(f"{kind}_{part}", label, "money", optional=part == "premiums")
                for part, label in _PARTS.items()
                if (kind, part) != ("claims", "premiums")
            ),
        ],
        f"How the {kind} provision is made up",
        note=f"Ceded is after {Numbers.of(close).amount(owed)} {_OWED[kind]}." if owed else "",
    )


def _risk_margin(close: Close, capital: dict[str, Any]) -> list[Block]:
    years = close.results[tables.RISK_MARGIN].head(20)
    if years.is_empty():
        return []
    note = (
        "A reference undertaking that writes nothing new holds this capital, projected risk by risk, at a "
        f"cost of {Numbers.of(close)(capital['cost_of_capital'], 'percent', 2)} a year. It is discounted "
        "without any volatility adjustment."
    )
    bars = Bars(years["year"].cast(pl.String), [Series("", years["capital"])], x_label="Years from now")
    return [Chart(bars, "The capital behind the risk margin", note, height=45)]
