"""Reserves, ratios and solvency over the stored closes."""

import polars as pl

from ....models.summary.tables import HISTORY
from ...blocks import Block, Chart, ChartGrid, Column, DataTable, Heading
from ...charts import Lines, Series
from ...close import Close
from ...formats import MONTHS, Format

_FEWEST_CHARTED = 3
_ITEMS: dict[str, tuple[str, Format]] = {
    "reserve": ("Claims reserve, gross", "money"),
    "net_reserve": ("Claims reserve, net", "money"),
    "gross_prior_years": ("Prior years' development, gross", "money"),
    "gross_result": ("Underwriting result, gross", "money"),
    "net_result": ("Underwriting result, net", "money"),
    "gross_current_year_ratio": ("Loss ratio of the current year, gross", "percent"),
    "gross_loss_ratio": ("Loss ratio, gross", "percent"),
    "net_loss_ratio": ("Loss ratio, net", "percent"),
    "gross_combined_ratio": ("Combined ratio, gross", "percent"),
    "net_combined_ratio": ("Combined ratio, net", "percent"),
    "own_funds": ("Own funds", "money"),
    "scr": ("Solvency capital requirement (SCR)", "money"),
    "scr_ratio": ("Solvency ratio: own funds to SCR", "percent"),
    "mcr_ratio": ("Own funds to the minimum (MCR)", "percent"),
}


def history_section(close: Close) -> list[Block]:
    closes, net = close.results[HISTORY], bool(close.book.treaties)
    if closes.height < 2:
        return []
    items: dict[str, tuple[str, Format]] = {
        key: (label if net else label.removesuffix(", gross"), format)
        for key, (label, format) in _ITEMS.items()
        if net or not key.startswith("net")
    }
    rows = [
        {"item": label, "format": format, **dict(closes["period", key].rows())}
        for key, (label, format) in items.items()
        if closes[key].count()
    ]
    columns = [Column("item", ""), *(Column(p, p, "money", format_key="format") for p in closes["period"])]
    note = (
        "Development, results, and loss and combined ratios are for the year to date, as each close booked "
        f"them. The financial year ends in {MONTHS[close.book.year_end - 1]}."
    )
    table = DataTable(pl.DataFrame(rows), columns, "Key figures", note=note)
    return [Heading("From close to close"), table, *_trends(closes, items)] if rows else []


def _trends(closes: pl.DataFrame, items: dict[str, tuple[str, Format]]) -> list[Block]:
    """Two charts at most. The reserve stands in where ratios or solvency have too short a history."""
    known = [key for key in items if closes[key].count() >= _FEWEST_CHARTED]
    ratios = [key for key in known if "combined" in key] or [key for key in known if "loss_ratio" in key]
    charts = []
    for keys in ["reserve"], ratios, ["scr_ratio"]:
        if series := [Series(items[key][0], closes[key], style="marked") for key in keys if key in known]:
            title = series[0].name if len(series) == 1 else "Ratios, year to date"
            charts.append(Chart(Lines(closes["period"], series, items[keys[0]][1]), title, height=36))
    return [ChartGrid(charts[-2:])]
