"""This quarter against the last approved tariff."""

import polars as pl

from ....models.ratemaking import tables as t
from ...blocks import Block, Callout, Column, DataTable, Heading, Paragraph
from ...close import Close
from ...formats import Numbers
from ...names import Names
from ..shared import in_words, notes_of


def monitoring(close: Close, line: str) -> list[Block]:
    blocks = [*_new_claims(close, line), *_moves(close, line), *notes_of(close, t.MONITORING, line=line)]
    return [Heading("Monitoring", 2), *blocks] if blocks else []


def alarms(close: Close) -> list[Block]:
    flagged = (
        close.results[table].filter("beyond_chance")["line"] for table in (t.NEW_CLAIMS, t.RELATIVITY_MOVES)
    )
    said = [
        f"{what} by more than chance in {Names.of(close).lines(lines.unique(maintain_order=True))}."
        for what, lines in zip(
            (
                "This quarter's claims, in total or in a segment, differ from the earlier tariff",
                "Relativities moved",
            ),
            flagged,
            strict=True,
        )
        if len(lines)
    ]
    return [Callout(" ".join(said), "warning", "Monitoring")] if said else []


def _new_claims(close: Close, line: str) -> list[Block]:
    rows, n = close.results[t.NEW_CLAIMS].filter(line=line), Numbers.of(close)
    if rows.is_empty():
        return []
    whole = rows.row(0, named=True)
    text = (
        f"{n(whole['actual'], 'count')} of this quarter's claims are known, where the tariff of "
        f"{whole['tariff']} expects {n(whole['expected'], 'count')} by now. "
        f"The difference is {'beyond' if whole['beyond_chance'] else 'within'} chance."
    )
    if not whole["beyond_chance"] and rows["beyond_chance"].any():
        text += " In the highlighted rows it is beyond chance."
    rows = Names.of(close).in_columns(rows)
    shown = rows.filter(pl.col("factor").is_null() | pl.col("beyond_chance")).select(
        pl.exclude("measure"),
        in_words("measure"),
        segment=pl.format("{}: {}", "factor", "level").fill_null("All"),
        format=pl.when(measure="claims").then(pl.lit("count")).otherwise(pl.lit("money")),
        _strong="beyond_chance",
    )
    columns = [
        Column("measure", ""),
        Column("segment", "Segment"),
        Column("expected_ultimate", "Expected in the end", "money", format_key="format"),
        Column("share_known", "Usually known", "percent", decimals=0),
        Column("expected", "Expected by now", "money", format_key="format"),
        Column("actual", "Actual", "money", format_key="format"),
        Column("ratio", "A/E", "ratio"),
        Column("lower", "From", "ratio"),
        Column("upper", "To", "ratio"),
    ]
    note = (
        "The share usually known is what was known at the end of the same quarter in earlier years, so it "
        "allows for the season. Rows beyond chance are highlighted, and only such segments are listed. "
        "Intervals are at 95%."
    )
    return [Paragraph(text), DataTable(shown, columns, "New claims", note=note, most_rows=20, key_columns=2)]


def _moves(close: Close, line: str) -> list[Block]:
    rows = close.results[t.RELATIVITY_MOVES].filter(line=line)
    if rows.is_empty():
        return []
    moved = rows.filter("beyond_chance").with_columns(in_words("model"))
    since = rows["tariff"][0]
    text = f"Of {len(rows)} relativities, {len(moved) or 'none'} moved by more than chance since {since}."
    columns = [
        Column("model", "Model"),
        Column("factor", "Factor"),
        Column("level", "Level"),
        Column("before", "Before", "factor"),
        Column("now", "Now", "factor"),
        Column("change", "Change", "percent"),
        Column("margin", "Chance explains", "percent"),
        Column("regrouped", "Regrouped", "flag"),
    ]
    note = "Against each factor's average, so that a move in the base level is not laid on the others."
    return [Paragraph(text), DataTable(moved, columns, "Relativities that moved", note=note, most_rows=20)]
