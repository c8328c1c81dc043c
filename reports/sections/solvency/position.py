"""The solvency position, in the main report: the balance sheet, own funds, and what moves the ratio."""

import polars as pl

from ....models.solvency import tables
from ...blocks import Block, Column, DataTable, Heading, Paragraph
from ...close import Close
from ...formats import Numbers, long_date
from ..shared import first_row, in_words

ITEM_LABELS = {
    "own_use_property": "Property for own use",
    "non_life_recoverables": "Reinsurance recoverables, non-life",
    "health_recoverables": "Reinsurance recoverables, health",
    "non_life_best_estimate": "Best estimate, non-life",
    "non_life_risk_margin": "Risk margin, non-life",
    "health_best_estimate": "Best estimate, health",
    "health_risk_margin": "Risk margin, health",
    "overdue_receivables": "Intermediaries' debts over three months due",
    "excess_of_assets": "Excess of assets over liabilities",
    "available_for_scr": "Available for the SCR",
    "available_for_mcr": "Available for the MCR",
    "eligible_for_scr": "Eligible for the SCR",
    "eligible_for_mcr": "Eligible for the MCR",
}
_ITEM = pl.col("item")
_LABEL = _ITEM.replace_strict(ITEM_LABELS, default=in_words("item"))


def position_section(close: Close) -> list[Block]:
    blocks = [*_balance_sheet(close), *_own_funds(close), *_change(close), *_stresses(close)]
    return [Heading("The solvency position"), *blocks] if blocks else []


def _balance_sheet(close: Close) -> list[Block]:
    """Shown once the book has either source for it."""
    rows = close.results[tables.BALANCE_SHEET]
    if rows.filter(_ITEM.is_in(["cash", "other_assets"]))["amount"].count() == 0:
        return []
    is_asset = (pl.col("side") == "assets") | (_ITEM == "total_assets")
    rows = rows.filter(pl.col("amount").ne_missing(0)).sort(~is_asset, maintain_order=True)
    rows = rows.with_columns(label=_LABEL, _total=pl.col("side") == "totals")
    columns = [Column("label", "Item"), Column("amount", "Value", "money")]
    return [DataTable(rows, columns, "The Solvency II balance sheet")]


def _own_funds(close: Close) -> list[Block]:
    rows, amount = close.results[tables.OWN_FUNDS], Numbers.of(close).amount
    if rows.is_empty():
        return []
    is_dividend, is_total = _ITEM == "foreseeable_dividends", _ITEM.str.contains("^(basic|eligible)")
    dividends = rows.filter(is_dividend)["total"].item()
    rows = rows.filter(~is_dividend, pl.col("total").ne_missing(0)).with_columns(
        label=_LABEL, _total=is_total
    )
    headings = ("Tier 1, unrestricted", "Tier 1, restricted", "Tier 2", "Tier 3")
    columns = [
        Column("label", "Item"),
        Column("total", "Total", "money"),
        *(Column(key, label, "money") for key, label in zip(tables.TIERS, headings, strict=True)),
    ]
    note = (
        f"The reconciliation reserve is after {amount(dividends)} of foreseeable dividends."
        if dividends
        else ""
    )
    blocks: list[Block] = [DataTable(rows, columns, "Own funds by tier", note=note)]
    supplied = close.results[tables.SOLVENCY_INPUTS].filter(state="supplied")
    for key, name in ("own_funds", "SCR"), ("own_funds_mcr", "MCR"):
        for value in supplied.filter(input=key)["value"]:
            blocks.append(
                Paragraph(f"The {name} ratio uses the {amount(value)} that the book supplies instead.")
            )
    return blocks


def _change(close: Close) -> list[Block]:
    rows = close.results[tables.RATIO_CHANGE]
    if rows.is_empty():
        return []
    side = pl.col("side")
    rows = rows.with_columns(
        own_funds=pl.when(side == "own_funds").then("amount"),
        scr=pl.when(side == "scr").then("amount"),
        _total=side.is_in(["opening", "closing"]),
    )
    columns = [
        Column("part", "Part"),
        Column("own_funds", "Change in own funds", "money"),
        Column("scr", "Change in the SCR", "money"),
        Column("ratio", "SCR ratio", "percent"),
    ]
    note = (
        "Each change in own funds is divided by the previous SCR, and then the SCR is changed. The "
        "previous ratio and the parts add up to the ratio now."
    )
    return [DataTable(rows, columns, f"Why the ratio moved since {long_date(rows['since'][0])}", note=note)]


def _stresses(close: Close) -> list[Block]:
    rows = close.results[tables.STRESSES]
    if rows.is_empty():
        return []
    today = pl.DataFrame([first_row(close, tables.CAPITAL)]).select(
        "own_funds", "scr", "scr_ratio", "mcr_ratio", stress=pl.lit("Today"), _strong=True
    )
    columns = [
        Column("stress", "Stress"),
        Column("own_funds", "Own funds", "money"),
        Column("scr", "SCR", "money"),
        Column("scr_ratio", "SCR ratio", "percent"),
        Column("change", "Change in the ratio", "percent"),
        Column("mcr_ratio", "MCR ratio", "percent"),
        Column("reason", "Why it is not known", optional=True),
    ]
    note = (
        "Each stress is instant and before tax. Market, reserve and operational risk are worked out again. "
        "The risk margin, the symmetric adjustment, the other modules and any that is supplied stay as "
        "they are."
    )
    rows = pl.concat([today, rows], how="diagonal_relaxed")
    return [DataTable(rows, columns, "The ratios under stress", note=note)]
