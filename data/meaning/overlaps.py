"""What the dates of a policy's rows show: renewal dates, endorsements, or several covers side by side.

The audits and `init` both ask here. `rows` has `policy_id`, `line`, `start_date`, `end_date` and `premium`,
in file order, and any other columns of the file.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ..extract import column_key
from ..settings.sources.policies import EndorsementPremium

MATERIAL = 0.01
"""The share of a line's days of cover that may be counted twice before the run stops."""

_START, _END, _PREMIUM = pl.col("start_date"), pl.col("end_date"), pl.col("premium")
_DAYS = pl.when(_END.dt.year() == 9999).then(365).otherwise((_END - _START).dt.total_days() + 1)
_OWN = ("policy_id", "line", "start_date", "end_date", "premium", "exposure", "claim_count", "claim_amount")
# Vehicle 1, 2 and version 1, 2 are the same values. Only there does the heading decide.
_VERSION = re.compile(r"vers|wersj|verzi|endors|endt|amend|mta|avenant|nachtrag|aneks|módos|revis|suplem")
_ITEM = re.compile(
    r"^(id|n[or]|num(b?er)?)?_?(veh(icle|icule|iculo)?|car|item|object|risk|unit|location|building|cover(age)?"
    r"|section|peril|garantie|fahrzeug|objekt|pojazdu?|jármű|fedezet|ryzyko)_?(id|n[or]|num(ber)?|ref|code)?$"
    r"|^(cover(age)?_?(type|name)|vin|reg(istration)?(_?no|_?number)?|rendszám|kennzeichen)$|plate|rejestr|immat"
)


@dataclass(frozen=True)
class EndDates:
    """How many rows speak for each reading of the end date."""

    touching: int
    """They start on the day on which another row of the policy ends."""
    following: int
    """They start on the day after."""
    anniversaries: float
    """The share of terms that end on the day of the month on which they start."""
    rows: int

    @property
    def counted_twice(self) -> bool:
        common = self.anniversaries > 0.5 or self.touching > 0.05 * self.rows
        return self.touching > max(self.following, 1) and common

    @property
    def are_renewals(self) -> bool:
        return self.counted_twice or (self.anniversaries > 0.5 and self.following <= self.touching)


@dataclass(frozen=True)
class Overlaps:
    """Rows that start while an earlier row of their policy runs."""

    count: int
    share: float
    """Of the days of cover of the line that has most, those that count twice."""
    first: int
    """The position in `rows` of the first."""
    covers: tuple[str, ...]
    """The columns that tell the policy's covers apart."""
    endorsed: bool
    """False where the rows are only several covers side by side."""
    premium: EndorsementPremium = "own_dates"
    certain: bool = False
    """Whether the values rule out the other meanings of the rows and of their premium."""


def end_dates(rows: pl.DataFrame) -> EndDates:
    rows = rows.filter(_END > _START, _END.dt.year() < 9999)
    terms = rows.group_by("policy_id", "line", "end_date").agg(_START.min())
    after = _END + pl.duration(days=1)

    def starting_on(day: pl.Expr) -> int:
        ends = terms.select("policy_id", "line", start_date=day)
        return len(rows.join(ends, on=ends.columns, how="semi"))

    whole = (_END.dt.day() == _START.dt.day()) | ((_DAYS == 366) & (after.dt.day() != _START.dt.day()))
    return EndDates(
        starting_on(_END), starting_on(after), terms.select(whole.mean()).item() or 0.0, len(rows)
    )


def overlaps(rows: pl.DataFrame, covers: Sequence[str] = ()) -> Overlaps | None:
    """None where no more than a few stray rows overlap. The end dates must be last days of cover."""
    rows = rows.with_row_index("_place").filter(_END >= _START, pl.col("policy_id").is_not_null())
    given = [name for name in rows.columns if not name.startswith("_")]
    return _overlaps(rows.filter(rows.select(given).hash_rows().is_first_distinct()), covers)


def _overlaps(rows: pl.DataFrame, covers: Sequence[str]) -> Overlaps | None:
    others = [name for name in rows.columns if name not in (*_OWN, *covers) and not name.startswith("_")]
    pairs = _pairs(rows, covers)
    if (found := _material(rows, pairs)) is None:
        return None
    versioned = any(
        _VERSION.search(column_key(name)) and _differs(rows, pairs, name) > 0.95 for name in others
    )
    others = [name for name in others if not _VERSION.search(column_key(name))]
    if not covers and (name := _cover_column(rows, pairs, others, versioned)):
        return _overlaps(rows, [name]) or Overlaps(*found, (name,), False)
    if not versioned and pairs["_beside"].sum() >= len(pairs) / 2:
        return Overlaps(*found, tuple(covers), False)
    meaning, clear = _premium_meaning(pairs)
    # A second vehicle that joins in mid-term looks the same, but for a code of its own.
    coded = any(
        rows[name].dtype == pl.String
        and rows[name].n_unique() > len(rows) / 4
        and _differs(rows, pairs, name) > 0.95
        for name in others
    )
    within = pairs.select((pl.col("_end") >= _END).mean()).item() > 0.8
    plain = versioned or (within and not coded and pairs["_beside"].sum() < len(pairs) / 4)
    return Overlaps(*found, tuple(covers), True, meaning, clear and plain)


def _pairs(rows: pl.DataFrame, covers: Sequence[str]) -> pl.DataFrame:
    """Each row that overlaps the one before it, with that row's position, dates and premium.

    It runs `_beside` that row if both open the term, or if that row is renewed while it still runs.
    """
    key = ["policy_id", "line", *covers]
    ordered = rows.with_row_index("_at").sort(*key, "start_date", "_at")
    same = pl.all_horizontal(pl.col(name).eq_missing(pl.col(name).shift()) for name in key)
    overlap = (same & (_END.shift() >= _START)).fill_null(False)
    opened = pl.when(~overlap).then(_START).forward_fill()
    renewed = (
        same.shift(-1) & (_START.shift(-1) == _END.shift() + pl.duration(days=1)) & (_END.shift() < _END)
    )
    return ordered.select(
        *("_at", "_place", "line", "start_date", "end_date", "premium"),
        _before=pl.col("_at").shift(),
        _end=_END.shift(),
        _days=_DAYS.shift(),
        _premium=_PREMIUM.shift(),
        _second=~overlap.shift(fill_value=False),
        _beside=((opened == _START) & (_PREMIUM >= 0).fill_null(True)) | renewed.fill_null(False),
        _overlap=overlap,
    ).filter("_overlap")


def _material(rows: pl.DataFrame, pairs: pl.DataFrame) -> tuple[int, float, int] | None:
    shared = pairs.with_columns(end_date=pl.min_horizontal(_END, "_end"))
    twice = shared.filter(_DAYS > 1).group_by("line").agg(pl.len(), twice=_DAYS.sum(), first=pl.min("_place"))
    lines = twice.join(rows.group_by("line").agg(days=_DAYS.sum()), on="line")
    lines = lines.with_columns(share=pl.col("twice") / pl.col("days"))
    lines = lines.filter(pl.col("len") > 1, pl.col("share") > MATERIAL)
    return lines.select(pl.sum("len"), pl.max("share"), pl.min("first")).row(0) if len(lines) else None


def _differs(rows: pl.DataFrame, pairs: pl.DataFrame, name: str) -> float:
    values = rows[name]
    return int(values.gather(pairs["_at"]).ne_missing(values.gather(pairs["_before"])).sum()) / len(pairs)


def _cover_column(
    rows: pl.DataFrame, pairs: pl.DataFrame, others: Sequence[str], versioned: bool
) -> str | None:
    """The column of fewest values that differs between the rows that run side by side."""
    beside = pairs.filter("_beside")
    shown = len(beside) >= len(pairs) / 4
    items = [name for name in others if _ITEM.search(column_key(name))]
    candidates = [*items, *(name for name in others if shown and not versioned)]
    telling = [name for name in candidates if _differs(rows, beside if shown else pairs, name) > 0.95]
    return min(telling, key=lambda name: (name not in items, rows[name].n_unique()), default=None)


def _premium_meaning(pairs: pl.DataFrame) -> tuple[EndorsementPremium, bool]:
    """From each term's first endorsement: its premium against the old one, whole and for the days left."""
    if not pairs["premium"].count():
        return "own_dates", True
    first = pairs.filter("_second", pl.col("_premium") > 0, _PREMIUM.is_not_null())
    whole, part = first.select(whole=_PREMIUM / pl.col("_premium"), part=_DAYS / pl.col("_days")).to_numpy().T
    changed = whole / part > -0.75  # the others return the unexpired premium, under any meaning
    whole, part = whole[changed], part[changed]
    if not whole.any():
        return "additional", not len(whole)
    # A premium of nothing is a cancellation or a change at no cost.
    whole, part = whole[whole != 0], part[whole != 0]
    if np.median(whole / part) < 0.5:
        return "additional", bool(np.median(whole / part) < 0.35)
    own, full = (np.median(np.abs(np.log(ratio.clip(0.01)))) for ratio in (whole / part, whole))
    clear = min(own, full) < 0.4 and (max(own, full) > 1.5 * min(own, full) or (part == 1).all())
    return "own_dates" if own <= full else "full_term", bool(clear)
