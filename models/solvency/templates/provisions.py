"""S.17.01 and S.18.01: the technical provisions and their cash flows."""

from collections.abc import Iterator
from math import nan

import polars as pl

from ....data.results import Results
from .. import tables
from ..years import total
from . import layout
from .layout import Cell
from .lines import NO_PROVISION, by_kind, with_total

# Each flow's provision and amount, with its row in S.17.01.01 and its column in S.18.01.
_FLOWS = {
    ("premium", "benefits"): ("R0370", "C0010"),
    ("premium", "expenses"): ("R0380", "C0020"),
    ("premium", "premiums"): ("R0390", "C0030"),
    ("claims", "benefits"): ("R0410", "C0050"),
    ("claims", "expenses"): ("R0420", "C0060"),
}
_WHY = {
    "benefits": NO_PROVISION,
    "expenses": "A line has no provision, or gives no `claims_handling` or `administration`.",
    "premiums": "A line has no provision, or gives no `premiums_due` and so counts all premium as received.",
}
_BY_HAND = {
    "R0450": "Which methods count as approximations is for the insurer to say.",
    "R0480": "Needed only with a volatility adjustment, whose effect is not worked out by line of business.",
}


def provisions(results: Results, book: pl.DataFrame) -> Iterator[Cell]:
    """The annual variant's cells, of which the quarterly one has a few."""
    for column, lines in with_total(book, layout.S17_COLUMNS, layout.S17_TOTAL):
        amounts = {row: lines[name] for row, name in layout.S17_ROWS.items()}
        for kind, first in ("premium", 70), ("claims", 170):
            direct, accepted, ceded, reinsured = (layout.row(first + step) for step in (0, 20, 30, 40))
            amounts |= {row: own[f"{kind}_gross"] for row, own in by_kind(lines, direct, accepted)}
            amounts[ceded] = amounts[reinsured] = lines[f"{kind}_ceded"]
        amounts["R0500"] = lines["future_profit"]
        yield from (Cell(row, column, total(each), NO_PROVISION) for row, each in amounts.items())
        yield from (Cell(row, column, len(lines), "") for row in ("R0350", "R0360"))

        flows = results[tables.PROVISION_CASH_FLOWS].join(lines, on="line", how="semi")
        for (kind, amount), (row, _) in _FLOWS.items():
            own = flows.filter(provision=kind)
            is_known = _are_known(lines, f"{kind}_{amount}", f"{kind}_gross")
            value = total(own[amount] * own["discount_factor"]) if is_known else nan
            yield Cell(row, column, value, _WHY[amount])
        yield from (Cell(row, column, nan, why) for row, why in _BY_HAND.items())
        yield Cell("R0490", column, nan, _BY_HAND["R0480"])


def cash_flows(results: Results, book: pl.DataFrame) -> Iterator[Cell]:
    """Undiscounted, by year. Recoveries are after the default adjustment, spread over them evenly."""
    kept = {
        kind: pl.when(pl.col(f"{kind}_ceded") != 0)
        .then(pl.col(f"{kind}_recoverable") / pl.col(f"{kind}_ceded"))
        .when(pl.col(f"{kind}_ceded") == 0)
        .then(1.0)
        for kind in tables.PROVISION_KINDS
    }
    flows = (
        results[tables.PROVISION_CASH_FLOWS]
        .join(book.select("line", **kept), on="line", maintain_order="left")
        .with_columns(
            pl.col("recoveries") * pl.when(provision="claims").then("claims").otherwise("premium"),
            row=pl.col("years").ceil().clip(1, len(layout.S18_ROWS)).cast(pl.Int64),
        )
    )
    is_ceded_known = _are_known(book, "claims_ceded", "premium_ceded")
    for year, row in enumerate(layout.S18_ROWS[: flows["row"].to_numpy().max(initial=1)], 1):
        own = flows.filter(row=year)
        for (kind, amount), (_, column) in _FLOWS.items():
            value = nan if book[f"{kind}_{amount}"].has_nulls() else total(own.filter(provision=kind)[amount])
            yield Cell(row, column, value, _WHY[amount])
        yield Cell(row, "C0090", total(own["recoveries"]) if is_ceded_known else nan, NO_PROVISION)


def _are_known(lines: pl.DataFrame, *columns: str) -> bool:
    return not any(lines[name].has_nulls() for name in columns)
