"""A ledger's balances, unlike its changes, need the order of a day's rows, and whose balance each is."""

import polars as pl

from ...contract import Kind
from ...meaning.estimates import balances_within
from ...meaning.histories import Histories, Values, runs_backwards
from ...meaning.words import says
from ..matching import share
from ..proposal import Entry
from ..sample import SampledColumn
from .layout import Layout


def find_order(layout: Layout, histories: Histories, balances: Values) -> None:
    if (claim := layout.text("claim_id")) is None:
        return
    if "subclaim" not in layout.names and (heading := balances_within(histories, balances)):
        layout.names["subclaim"] = heading
        layout.doubts["subclaim"] = "a claim has a balance for each of its values"
    rows = pl.DataFrame({"claim": claim, "day": layout.dates[layout.names["date"]]})
    if not rows.is_duplicated().any():
        return
    if column := next((each for each in _possible_sequences(layout) if _orders(each, rows)), None):
        layout.names["sequence"] = column.heading
        layout.doubts["sequence"] = "it puts a claim's movements of one day in order"
    elif runs_backwards(claim, rows["day"], layout.files):
        doubt = "The rows are not in order of date. Does a claim's later movement of a day come first?"
        layout.keys.append(Entry("newest_first", True, doubt, asks=True, choices=(False,)))


def _possible_sequences(layout: Layout) -> list[SampledColumn]:
    """Those so headed, those that number the rows, and the date itself if it has the time of day."""
    free, dating = (
        [layout.columns[heading] for heading in layout.free()],
        layout.columns[layout.names["date"]],
    )
    named = [c for c in free if says(c.heading, "sequence") or "time" in c.heading.lower()]
    counters = [c for c in free if c.is_unique and c.numbers is not None and c.suits(Kind.COUNT)]
    return [*named, *counters, *([dating] if _has_times(dating) else [])]


def _orders(column: SampledColumn, rows: pl.DataFrame) -> bool:
    """Whether it tells the rows of a day apart and, if it is a number, rises with the dates."""
    ranks = rows.with_columns(rank=column.text if column.numbers is None else column.numbers)
    if share(ranks.is_duplicated()) >= 0.02:
        return False
    steps = ranks.sort("claim", "rank").select(pl.col("day").diff().over("claim").dt.total_days()).to_series()
    return _has_times(column) or column.numbers is None or share(steps >= 0) > 0.95


def _has_times(column: SampledColumn) -> bool:
    return column.text.str.contains(r"[0-9]:[0-9]{2}").any()
