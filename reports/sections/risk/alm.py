"""Do the assets match the liabilities?"""

from typing import get_args

import polars as pl

from ....data.results import NOTES
from ....data.settings.alm import AlmModel
from ....models.alm.tables import ALM_CLASSES, ALM_DURATIONS, ALM_GAP, ALM_REDINGTON, ALM_SHOCKS, MEASURES
from ...blocks import Block, Chart, Column, DataTable, Figure, Heading, KeyFigures, Paragraph
from ...charts import Bars, Series
from ...close import Close
from ...formats import Numbers
from ..shared import notes_of, readable, stated_percent
from .portfolios import portfolio_blocks

_SIDES = {"liabilities": "Claims reserve", "bonds": "Bonds", "assets": "All assets"}
_MEASURES = dict(zip(MEASURES, ("Macaulay", "Modified", "Fisher-Weil", "Quasi-modified"), strict=True))
_CONDITIONS = {
    "value": "The assets are worth at least as much",
    "duration": "Value times duration is about equal",
    "convexity": "Value times convexity is at least as high for the assets",
}
_CHARTED_YEARS = 15


def alm_section(close: Close) -> list[Block]:
    results, models = close.results, get_args(AlmModel)
    if ALM_DURATIONS not in results and ALM_CLASSES not in results and "alm" not in results[NOTES]["part"]:
        return []
    return [
        Heading("Do the assets match the liabilities?"),
        *_matching(close),
        *_durations(close),
        *notes_of(close, "alm"),
        *portfolio_blocks(close),
        *notes_of(close, *models, most=len(models)),
    ]


def alm_answer(close: Close) -> str:
    """The chapter in a few sentences."""
    results, numbers = close.results, Numbers.of(close)
    if ALM_SHOCKS not in results:
        reasons = results[NOTES].filter(part="alm", level="skipped")["message"]
        reason = readable(close, reasons[0]) if len(reasons) else "It needs a yield curve and assets."
        return f"This cannot be said. {reason}"
    shocks, failed = results[ALM_SHOCKS], results[ALM_REDINGTON].filter(~pl.col("met"))["condition"]
    surplus, worst = shocks.filter(shift=0)["surplus"].item(), shocks.sort("change").row(0, named=True)
    short = results[ALM_GAP].filter(pl.col("cumulative_gap") < 0)["year"]
    verdict = f"fail Redington's test on {' and '.join(failed)}" if len(failed) else "pass Redington's test"
    cover = f"fall short of the claims in year {short[0]}" if len(short) else "cover the claims in every year"
    loss = (
        f"A move of {_shift(worst['shift'], numbers)} in interest rates costs "
        f"{numbers.amount(-worst['change'])}. "
    )
    return (
        f"The assets {'exceed' if surplus >= 0 else 'fall short of'} the discounted claims reserve by "
        f"{numbers.amount(abs(surplus))}, and {verdict}. {loss if worst['change'] < 0 else ''}"
        f"Cash and accumulated bond income {cover}."
    )


def _matching(close: Close) -> list[Block]:
    results, numbers = close.results, Numbers.of(close)
    if ALM_SHOCKS not in results:
        return []
    shocks, gap = results[ALM_SHOCKS], results[ALM_GAP].head(_CHARTED_YEARS)
    today, worst = shocks.filter(shift=0).row(0, named=True), shocks.sort("change").row(0, named=True)
    shocks = shocks.with_columns(pl.col("shift").map_elements(lambda s: _shift(s, numbers), pl.String))
    flows = [Series("Bond income", gap["assets"]), Series("Claim payments", gap["liabilities"])]
    sides = [Column("assets", "Assets", "money"), Column("liabilities", "Claims reserve", "money")]
    return [
        KeyFigures(
            [
                Figure("Assets", today["assets"], note="investments and cash"),
                Figure("Claims reserve", today["liabilities"], note="discounted"),
                Figure("Surplus", today["surplus"]),
                Figure("Worst rate shock", worst["change"], note=_shift(worst["shift"], numbers)),
            ]
        ),
        Paragraph(
            f"{alm_answer(close)} The liabilities here are the booked claims reserve before reinsurance: "
            "unearned premium and other debts come out of the surplus."
        ),
        Chart(Bars(gap["year"], flows, x_label="Year"), "Cash flows", height=48),
        DataTable(
            results[ALM_REDINGTON].with_columns(pl.col("condition").replace(_CONDITIONS)),
            [Column("condition", "Condition"), *sides, Column("met", "Met", "flag")],
            "Redington's conditions",
        ),
        DataTable(
            shocks,
            [
                Column("shift", "Shift of the curve"),
                *sides,
                Column("surplus", "Surplus", "money"),
                Column("change", "Change", "money"),
            ],
            "Rate shocks",
            note="Assets without fixed cash flows keep their value.",
        ),
        DataTable(
            results[ALM_GAP],
            [
                Column("year", "Year", "count"),
                Column("assets", "Bond income", "money"),
                Column("liabilities", "Claim payments", "money"),
                Column("gap", "Gap", "money"),
                Column("cumulative_gap", "So far, with cash", "money"),
            ],
            "Cash-flow gap",
            most_rows=10,
        ),
    ]


def _durations(close: Close) -> list[Block]:
    sides = close.results[ALM_DURATIONS]
    if sides.is_empty():
        return []
    figures = {"present_value": ("Present value", "money"), "flat_yield": ("Yield", "percent")} | {
        f"{measure}_{figure}": (f"{title} {figure}", "number")
        for figure in ("duration", "convexity")
        for measure, title in _MEASURES.items()
    }
    labels, formats = zip(*figures.values(), strict=True)
    rows = sides.select(*figures).transpose(column_names=sides["side"].to_list())
    rows = rows.with_columns(label=pl.Series(labels), format=pl.Series(formats))
    columns = [Column(side, _SIDES[side], "money", format_key="format") for side in sides["side"]]
    return [DataTable(rows, [Column("label", ""), *columns], "Durations in years, and convexities")]


def _shift(shift: float, numbers: Numbers) -> str:
    return f"{'+' if shift > 0 else ''}{stated_percent(numbers, shift)}" if shift else "None"
