"""The rate change that each line needs, and how it is made up."""

from typing import Any

import polars as pl

from ....models.pricing.tables import TARIFF_TREND
from ....models.ratemaking import tables as t
from ...blocks import Block, Bullets, Column, DataTable, Facts, Heading
from ...close import Close
from ...formats import Numbers, listed, long_date
from ...names import Names
from ..shared import detailed_lines, in_order_of_size, in_words, notes_of, reserving_of
from .monitoring import alarms


def indication_section(close: Close) -> list[Block]:
    rows, notes = close.results[t.INDICATIONS], notes_of(close, t.PART)
    if rows.is_empty():
        return [Heading("Rate indication"), *notes] if notes else []
    sentences = Bullets([_sentence(close, _row(close, line)) for line in detailed_lines(close, rows["line"])])
    overall = close.results[t.SEGMENT_DISLOCATION].filter(pl.col("factor").is_null()).select("line", "change")
    columns = [
        Column("line", "Line"),
        Column("on_level_premium", "On-level premium", "money"),
        Column("loss_ratio", "Projected loss ratio", "percent"),
        Column("own_change", "By its own claims", "percent"),
        Column("credibility", "Credibility", "percent", decimals=0),
        Column("indicated_change", "Indicated", "percent"),
        Column("selected_change", "Selected", "percent"),
        Column("change", "Seen at renewal", "percent"),
        Column("missing", "Leaves out", optional=True),
    ]
    note = (
        "Each policy in force is renewed for a year under the new rates. The change seen at renewal is "
        "against the premiums paid now, so it also includes earlier rate changes, premium trend and caps."
    )
    table = DataTable(
        in_order_of_size(close, rows.join(overall, on="line")), columns, "Rate changes", note=note
    )
    return [Heading("Rate indication"), sentences, table, *notes, *alarms(close)]


def build_up(close: Close, line: str) -> list[Block]:
    loadings = close.results[t.LOADINGS].filter(line=line)
    if loadings.is_empty():
        return []
    row, n = _row(close, line), Numbers.of(close)
    items = loadings.select(
        "amount",
        "rate",
        "source",
        item=in_words("loading"),
        basis=pl.when(pl.col("rate").is_null()).then(pl.lit("not stated")).otherwise("basis"),
        format=pl.when(basis="policies").then(pl.lit("price")).otherwise(pl.lit("percent")),
    )
    columns = [
        Column("item", ""),
        Column("amount", "Amount", "money"),
        Column("rate", "Rate", "percent", format_key="format"),
        Column("basis", "On"),
        Column("source", "From"),
    ]
    if not row:
        return [DataTable(items, columns, "Loadings")]
    claims = pl.DataFrame(
        {"item": "Projected claims", "amount": row["claims"], "source": _trends(close, line)}
    )
    totals = pl.DataFrame(
        {
            "item": ["Needed premium", "On-level premium"],
            "amount": [row["needed_premium"], row["on_level_premium"]],
            "_total": True,
        }
    )
    frame = pl.concat([claims, items, totals], how="diagonal").with_columns(
        pl.col("basis", "source").fill_null(""),
        pl.col("format").fill_null("percent"),
        pl.col("_total").fill_null(False),
    )
    return [
        Heading("Indication", 2),
        DataTable(frame, columns, "The needed premium"),
        Facts(
            [
                ("On-level premium", _on_level(close, row)),
                ("Credibility", _credibility(n, row)),
                *_selected(close, line),
            ]
        ),
    ]


def _row(close: Close, line: str) -> dict[str, Any]:
    return next(close.results[t.INDICATIONS].filter(line=line).iter_rows(named=True), {})


def _sentence(close: Close, row: dict[str, Any]) -> str:
    n, change, day = Numbers.of(close), row["indicated_change"], long_date(row["effective"])
    size, missing = n(abs(change), "percent"), row["missing"] and listed(row["missing"].split(", "))
    name = Names.of(close).line(row["line"])
    if row["complement"] is None:
        return (
            f"From {day}, claims will take {n(row['loss_ratio'], 'percent')} of the premium of {name} "
            f"at today's rates. The indication of {n(change, 'percent')} is no change to act on: it leaves "
            f"out {missing}, which the book does not state."
        )
    text = f"From {day}, the rates of {name} " + (
        f"should rise by {size}" if change > 0 else f"could fall by {size}"
    )
    text += f", before {missing}, which the book does not state." if missing else "."
    if row["selected_change"] != change:
        taken = row["selected_change"]
        text += f" A {'fall' if taken < 0 else 'rise'} of {n(abs(taken), 'percent')} is selected."
    return text


def _trends(close: Close, line: str) -> str:
    n = Numbers.of(close)
    for size, frequency in close.results[TARIFF_TREND].filter(line=line)["used", "frequency_trend"].rows():
        return f"Yearly trends: size {n(size, 'percent')}, frequency {n(frequency, 'percent')}"
    return "The tariff, without any trend"


def _on_level(close: Close, row: dict[str, Any]) -> str:
    n, history = Numbers.of(close), reserving_of(close, row["line"]).on_level
    text = f"{n(row['policy_rows'], 'count')} policies pay {n.amount(row['current_premium'])} a year. "
    if history and history.rate_changes:
        text += "Each is brought to today's rates by the changes since it was written."
    else:
        text += "The book lists no rate changes, so each is taken to pay today's rates already."
    if trend := close.book.line(row["line"]).rates.premium_trend:
        text += f" Premiums grow by {n(trend, 'percent')} a year at unchanged rates."
    return text


def _credibility(n: Numbers, row: dict[str, Any]) -> str:
    text = (
        f"The line has {n(row['claim_count'], 'count')} claims, and full credibility takes "
        f"{n(row['full_credibility'], 'count')}. So the change of {n(row['own_change'], 'percent')} that "
        f"its own claims indicate has a weight of {n(row['credibility'], 'percent', 0)}."
    )
    if row["complement"] is None:
        return text + " Without expenses, nothing is blended and the rate level is left as it is."
    if row["credibility"] < 1:
        text += f" The rest goes to the trend of {n(row['complement'], 'percent')} since the rates were set."
    return text


def _selected(close: Close, line: str) -> list[tuple[str, str]]:
    selected = close.book.line(line).rates.for_period(close.period).selected
    return (
        [("Selected", f"{Numbers.of(close)(selected.change, 'percent')}. {selected.reason}")]
        if selected
        else []
    )
