"""This year's and last year's figures, as the public report's tables."""

import polars as pl

from ....models.solvency.tables import SFCR_FIGURES
from ....models.solvency.years import financial_year
from ...blocks import Column, DataTable
from ...close import Close
from ...formats import words
from ..solvency.position import ITEM_LABELS

_TITLES = {
    "cover": "Own funds and the capital requirements",
    "performance": "The year's underwriting, on the accounting basis",
    "underwriting_risk": "Capital for underwriting risk",
    "market_risk": "Capital for market risk",
    "default_risk": "Capital for counterparty default risk",
    "liquidity_risk": "Future premiums",
    "operational_risk": "Capital for operational risk",
    "stresses": "The SCR ratio after each stress",
    "assets": "Assets at their Solvency II values",
    "provisions": "Technical provisions",
    "liabilities": "Liabilities at their Solvency II values",
    "own_funds": "Own funds",
    "tiers": "Eligible own funds by tier",
    "scr": "The SCR, by the standard formula",
    "mcr": "The MCR",
}
_LABELS = ITEM_LABELS | {
    "own_funds": "Own funds eligible for the SCR",
    "own_funds_mcr": "Own funds eligible for the MCR",
    "scr": "Solvency capital requirement (SCR)",
    "mcr": "Minimum capital requirement (MCR)",
    "scr_ratio": "Own funds to SCR",
    "mcr_ratio": "Own funds to MCR",
    "gross_written": "Premiums written, gross",
    "net_earned": "Premiums earned, net",
    "net_incurred": "Claims incurred, net",
    "expenses": "Expenses incurred, net",
    "result": "Underwriting result",
    "provisions": "Technical provisions, gross",
    "recoverables": "Recoverable from reinsurers",
    "future_profit": "Expected profit included in future premiums",
    "premium_reserve": "Premium and reserve risk",
    "non_life": "Non-life underwriting risk",
    "health": "Health underwriting risk",
    "market": "Market risk",
    "default": "Counterparty default risk",
    "operational": "Operational risk",
    "basic_scr": "Basic SCR",
    "deferred_taxes": "Loss-absorbing capacity of deferred taxes",
    "linear_mcr": "Linear formula",
    "mcr_floor": "Floor, 25% of the SCR",
    "mcr_cap": "Cap, 45% of the SCR",
    "tier_1_unrestricted": "Tier 1, unrestricted",
    "tier_1_restricted": "Tier 1, restricted",
}
_TOTALS = ("result", "provisions", "total", "basic_own_funds", "basic_scr", "scr", "mcr")
_TOTALS += ("total_assets", "total_liabilities", "excess_of_assets")
_MODULES = {"underwriting_risk": "non_life", "market_risk": "market", "default_risk": "default"}


def figures_table(close: Close, topic: str) -> DataTable:
    """An item that is nil in both years is left out of a long list."""
    rows, records = close.results[SFCR_FIGURES].filter(topic=topic), []
    if topic in ("assets", "liabilities", "own_funds"):
        rows = rows.filter(pl.col("this_year").ne_missing(0) | (pl.col("last_year") != 0))
    for (group,), own in rows.group_by("group", maintain_order=True):
        if rows["group"].count():
            records.append({"label": _LABELS.get(group, group) or "All lines of business", "_heading": True})
        records += [
            {
                "label": _LABELS.get(item) or words(item),
                "this_year": this,
                "last_year": last,
                "format": "percent" if topic == "stresses" or item.endswith("_ratio") else "money",
                "_total": item in (*_TOTALS, _MODULES.get(topic)) and topic != "cover",
            }
            for item, this, last in own["item", "this_year", "last_year"].rows()
        ]
    year = financial_year(close.valuation, close.book.year_end)
    columns = [
        Column("label", ""),
        Column("this_year", str(year), "money", format_key="format"),
        Column("last_year", str(year - 1), "money", format_key="format"),
    ]
    note = "The total allows for diversification between the risks." if topic in _MODULES else ""
    return DataTable(pl.DataFrame(records, infer_schema_length=None), columns, _TITLES[topic], note=note)
