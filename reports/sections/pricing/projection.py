"""How a line's past claims were brought to next year's level."""

import re

import polars as pl

from ....models.pricing.tables import DEVELOPMENT_SEGMENTS, TARIFF_DEVELOPMENT, TARIFF_TREND
from ...blocks import Block, Column, DataTable
from ...close import Close
from ...formats import Numbers
from ...names import Names

_MEASURES = {
    "late_reports": "Ultimate over reported claims",
    "paying": "Open claims that will have a cost",
    "case_reserves": "Payments over case reserves",
}
_FACTOR = re.compile(r"(?:^|(?<=; ))[^:;]+(?=: )")  # in a segment such as "building: flat, house; power: low"


def projection(close: Close, line: str) -> list[Block]:
    if close.results[TARIFF_TREND].filter(line=line).is_empty():
        return []
    columns = [
        Column("origin", "Accident year"),
        Column("incurred", "Incurred", "money"),
        Column("late_reports", "Late reports", "factor"),
        Column("size_development", "To ultimate", "factor"),
        Column("trend", "Trend", "factor"),
        Column("projected", "At next year's level", "money"),
    ]
    note = "The trend is that of each claim under its own terms, to six months after the valuation date."
    years = DataTable(
        close.results[TARIFF_DEVELOPMENT].filter(line=line), columns, "Development and trend", note=note
    )
    return [years, _trends(close, line), _segments(close, line)]


def _trends(close: Close, line: str) -> DataTable:
    row = close.results[TARIFF_TREND].filter(line=line).row(0, named=True)
    pairs = {
        name: [row[name], row[f"frequency_{name}"]] for name in ("estimate", "lower", "upper", "std_error")
    }
    frame = pl.DataFrame(pairs | {"used": [row["used"], row["frequency_trend"]]}, strict=False).cast(
        pl.Float64
    )
    frame = frame.with_columns(
        trend=pl.Series(["Size", "Frequency"]),
        effect=pl.col("std_error") * pl.lit(row["years_projected"], pl.Float64),
    )
    columns = [
        Column("trend", "Ground-up"),
        Column("estimate", "The book's own", "percent"),
        Column("lower", "From", "percent"),
        Column("upper", "To", "percent"),
        Column("used", "Used", "percent"),
        Column("std_error", "Its error", "percent"),
        Column("effect", "Error by next year", "percent"),
    ]
    note = (
        "Unless the book states a trend, its own is used, shrunk towards a prior as far as it is uncertain."
    )
    if row["index_trend"] is not None:
        note += (
            " The book's own size trend comes on top of its price index. The one used includes the index's "
            f"latest {Numbers.of(close)(row['index_trend'], 'percent')} a year."
        )
    return DataTable(frame, columns, "Yearly trends", note=note)


def _segments(close: Close, line: str) -> DataTable:
    rows = close.results[DEVELOPMENT_SEGMENTS].filter(pl.col("claims") > 0, line=line)
    columns = [
        Column("measure", "Measure"),
        Column("segment", "Segment"),
        Column("claims", "Claims", "count"),
        Column("factor", "Factor", "factor"),
    ]
    note = "The book is split only where its claims develop differently by more than chance."
    names = Names.of(close)
    segments = [_FACTOR.sub(lambda raw: names.factor(raw[0]), segment) for segment in rows["segment"]]
    rows = rows.with_columns(
        pl.col("measure").replace(_MEASURES), segment=pl.Series(segments, dtype=pl.String)
    )
    return DataTable(rows, columns, "Development by segment", note=note)
