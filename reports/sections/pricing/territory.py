"""The chapter on territory: raw and smoothed maps, the methods tried and the zones."""

import numpy as np
import polars as pl

from ....data.results import NOTES, Results
from ....models.territory.tables import PART, TERRITORIES, TERRITORY_METHODS, TERRITORY_ZONES
from ...blocks import Block, Chart, ChartGrid, Column, DataTable, Heading
from ...charts import Intervals, Map, Series
from ...close import Close
from ...formats import Numbers, words
from ..shared import chapter_opening, detailed_lines, notes_of

_METHODS = {
    "flat": "No territory",
    "whittaker": "Whittaker",
    "credibility": "Neighbour credibility",
    "bayes": "Besag-York-Mollié",
}
_SETTINGS = (
    "strength",
    "half_credibility",
    "distance_decay",
    "time_decay",
    "spatial_variance",
    "noise_variance",
)


def territory_section(close: Close) -> list[Block]:
    lines = {*close.results[TERRITORY_METHODS]["line"], *close.results[NOTES].filter(part=PART)["line"]}
    text = (
        "A region's raw ratio is its claims over those that the other factors expect. Most regions "
        "are too small for that to be trusted, so the ratios are smoothed over the map and then grouped "
        "into zones. A method's gain is the fall in deviance on held-out claims, against no territory."
    )
    blocks = chapter_opening(close, "Territory", text, lines)
    for line in detailed_lines(close, lines):
        results = close.results.for_line(line)
        blocks += [Heading(line, 2), *notes_of(close, PART, line=line)]
        blocks += [*_maps(results), _methods(results, Numbers.of(close)), *_zones(results)]
    return blocks


def _maps(results: Results) -> list[Block]:
    placed = results[TERRITORIES].drop_nulls(["latitude", "longitude"])
    if placed.is_empty():
        return []
    smoothed = placed["smoothed"].to_numpy()
    reach = max(float(np.abs(smoothed - 1).max()), 0.2)
    limits = (max(1 - reach, 0.0), 1 + reach)
    maps = [
        Chart(Map(placed["longitude"], placed["latitude"], placed[column], limits=limits), title, height=66)
        for column, title in (("raw", "Raw ratios, on the same scale"), ("smoothed", "Smoothed relativities"))
    ]
    return [ChartGrid(maps)]


def _methods(results: Results, numbers: Numbers) -> DataTable:
    rows = results[TERRITORY_METHODS]
    tuning = [
        ", ".join(f"{words(key).lower()} {numbers(row[key], 'general')}" for key in _SETTINGS if row[key])
        for row in rows.rows(named=True)
    ]
    columns = [
        Column("method", "Method"),
        Column("tuning", "Settings"),
        Column("gain", "Gain", "number"),
        Column("r_hat", "R-hat", "factor", optional=True),
        Column("effective_sample_size", "Effective draws", "count", optional=True),
        Column("selected", "Used", "flag"),
    ]
    frame = rows.with_columns(
        pl.col("method").replace(_METHODS), tuning=pl.Series(tuning, dtype=pl.String), _strong="selected"
    )
    note = (
        "A method displaces an earlier one only if it gains more by a standard error."
        if len(rows) > 1
        else ""
    )
    return DataTable(frame, columns, "Smoothing methods", note=note)


def _zones(results: Results) -> list[Block]:
    zones = results[TERRITORY_ZONES]
    if len(zones) < 2:
        return []
    series = [Series("Smoothed", zones["smoothed"]), Series("Raw", zones["raw"])]
    plot = Intervals(
        zones["zone"].cast(pl.String), series, zones["expected"], exposure_label="Expected claims"
    )
    note = (
        "Relativities are against the whole line here, and against the base zone in the tariff. The zones "
        "were drawn from these same claims, so their raw ratios overstate the differences."
    )
    return [Chart(plot, "Zones", note, height=52)]
