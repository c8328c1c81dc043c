"""The capital requirements, module by module."""

from typing import Any

import polars as pl

from ....models.solvency import tables
from ...blocks import Block, Column, DataTable, Figure, Heading, KeyFigures, Paragraph
from ...close import Close
from ...formats import Numbers
from ..shared import first_row, in_words

_SOURCES = {"supplied": "Supplied", "estimated": "Calculated", "missing": "Not supplied"}
_SCR = {
    "premium_reserve": "Non-life premium and reserve risk",
    "catastrophe": "Non-life catastrophe risk",
    "lapse": "Non-life lapse risk",
    "non_life": "Non-life underwriting risk, together",
    "health_premium_reserve": "Health premium and reserve risk",
    "health_catastrophe": "Health catastrophe risk",
    "health_lapse": "Health lapse risk",
    "health": "Health underwriting risk, together",
    "market": "Market risk",
    "default": "Counterparty default risk",
    "diversification": "Diversification between modules",
    "basic_scr": "Basic SCR",
    "operational": "Operational risk",
    "deferred_taxes": "Loss-absorbing capacity of deferred taxes",
    "scr": "Solvency capital requirement",
}


def capital_section(close: Close) -> list[Block]:
    segments = close.results[tables.SEGMENT_RISKS]
    if segments["charge"].count() == 0:
        return []
    capital, numbers = first_row(close, tables.CAPITAL), Numbers.of(close)
    blocks: list[Block] = [
        Heading("Capital requirements"),
        KeyFigures(
            [
                Figure("SCR", capital["scr"]),
                Figure("Own funds to SCR", capital["scr_ratio"], "percent"),
                Figure("MCR", capital["mcr"]),
                Figure("Own funds to MCR", capital["mcr_ratio"], "percent"),
            ]
        ),
    ]
    if capital["partial_scr"] is not None:
        blocks.append(
            Paragraph(
                "The SCR is not known, because a module is neither supplied nor worked out. Those that are "
                f"known alone require {numbers.amount(capital['partial_scr'])}, before any relief for "
                "deferred taxes."
            )
        )
    blocks += [_modules(close, capital), *_segments(segments), _submodules(close)]
    return [*blocks, _minimum(capital)]


def _modules(close: Close, capital: dict[str, Any]) -> DataTable:
    inputs = close.results[tables.SOLVENCY_INPUTS].filter(pl.col("line").is_null())
    inputs = inputs.filter(pl.col("input") != "scr")  # which sets only the MCR's corridor
    sources = {"catastrophe": "Not needed", "lapse": "Not needed"}
    sources |= dict(inputs.select("input", pl.col("state").replace(_SOURCES)).rows())
    computed = dict(inputs.filter(state="supplied").select("input", "computed").rows())
    rows = [
        {
            "label": label,
            "amount": capital[key],
            "source": sources.get(key, "Calculated"),
            "computed": computed.get(key),
            "_total": key in ("basic_scr", "scr"),
        }
        for key, label in _SCR.items()
        if capital["health"] != 0 or not key.startswith("health")
    ]
    columns = [
        Column("label", "Module"),
        Column("source", "Source"),
        Column("amount", "Amount", "money"),
        Column("computed", "As calculated here", "money", optional=True),
    ]
    return DataTable(pl.DataFrame(rows), columns, "The standard formula")


def _submodules(close: Close) -> DataTable:
    whole = pl.col("submodule").is_null()
    rows = close.results[tables.SUBMODULES].with_columns(
        label=pl.when(whole).then(pl.col("module").replace(_SCR)).otherwise(in_words("submodule")),
        # A module with parts leaves the reasons to them.
        basis=pl.when(~whole | (pl.len().over("module") == 1))
        .then("basis")
        .fill_null("")
        .str.replace_all("`", ""),
        _total=whole,
    )
    columns = [
        Column("label", "Risk"),
        Column("exposure", "Exposure", "money"),
        Column("charge", "Charge", "money"),
        Column("basis", "Basis, or why it is not known"),
    ]
    note = (
        "A module is less than the sum of its parts by their diversification. The exposure is the gross "
        "loss of a catastrophe scenario, the value of the holdings at risk, or the loss given default."
    )
    return DataTable(rows, columns, "The other modules, as calculated here", note=note)


def _segments(segments: pl.DataFrame) -> list[Block]:
    name = Column("name", "Segment")
    return [
        DataTable(
            segments,
            [
                name,
                Column("premium_volume", "Premium volume", "money"),
                Column("premium_sigma", "Premium sigma", "percent"),
                Column("reserve_volume", "Reserve volume", "money"),
                Column("reserve_sigma", "Reserve sigma", "percent"),
                Column("charge", "Charge on its own", "money"),
            ],
            "Premium and reserve risk",
        ),
        DataTable(
            segments,
            [
                name,
                Column("standard_sigma", "Standard", "percent"),
                Column("own_sigma", "Own data alone", "percent"),
                Column("accident_years", "Accident years", "count"),
                Column("credibility", "Credibility", "percent", decimals=0),
                Column("specific_sigma", "Undertaking-specific", "percent"),
            ],
            "The reserve sigma, standard and undertaking-specific",
            note=(
                "The line's own sigma comes from the one-year error of its net payments. The SCR uses the "
                "undertaking-specific one only where the book says that it is approved."
            ),
        ),
    ]


def _minimum(capital: dict[str, Any]) -> DataTable:
    labels = {
        "linear_mcr": "Linear formula",
        "mcr_floor": "Floor, 25% of the SCR",
        "mcr_cap": "Cap, 45% of the SCR",
        "absolute_floor": "Absolute floor",
        "mcr": "MCR",
    }
    columns = [Column(key, label, "money") for key, label in labels.items()]
    return DataTable(
        pl.DataFrame([{key: capital[key] for key in labels}]), columns, "The minimum capital requirement"
    )
