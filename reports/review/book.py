"""The views of the whole book: the overview, and the close."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from ...data.results import NOTES, Results
from ...data.settings.reserving.methods import BOOKED, method_title
from ...models.change.tables import EXPERIENCE, LINES_TO_REVIEW, PARTS
from ...models.reserving.tables import BOOK_RESERVE, RESERVE_TOTALS
from ...transforms.sums import known_sum
from ..close import Close
from ..sections.reserving.overrides import setting_text
from ..sections.shared import grouped_notes, lines_by_size
from .amounts import amount_of, less, stored_amounts
from .frame import Frame

_GRAVE = pl.col("level").is_in(["blocking", "failed", "warning"])
_MOST_FIRST = 6


def overview(frame: Frame, results: Results, done: Sequence[str]) -> str:
    """`results` hold the tables of the lines that are `done`, and once all are, those of the book."""
    notes = (frame.data.results.only(NOTES) + results.only(NOTES))[NOTES]
    warnings = dict(notes.filter(_GRAVE).group_by("line").agg("message").rows())
    booked = results[RESERVE_TOTALS].filter("selected").rows_by_key("line", named=True, unique=True)
    experience = results[EXPERIENCE].group_by("line").agg(map(known_sum, ("actual_paid", "expected_paid")))
    paid = experience.rows_by_key("line", unique=True)
    before, stored, rows = stored_amounts(frame.previous), stored_amounts(frame.stored), {}
    for line in lines_by_size(frame.data):
        own = booked.get(line)
        amount, (actual, expected) = amount_of(own) if own else None, paid.get(line, (None, None))
        rows[line] = {
            "done": line in done,
            "method": own and _method(frame, line, own),
            "reserve": amount,
            "cv": own and own["cv"],
            "movement": less(amount, before.get(line)),
            "actual": actual,
            "expected": expected,
            "surprise": less(actual, expected),
            "against_stored": less(amount, stored.get(line)),
            "warnings": warnings.get(line, []),
        }
    total = next(iter(results[BOOK_RESERVE].to_dicts()), None)

    def against(close: Close | None) -> float | None:
        stored = next(iter(close.results[BOOK_RESERVE]["reserve"]), None) if close else None
        return less(total["reserve"] if total else None, stored)

    return frame.render(
        "overview.html",
        rows=rows,
        done=len(done),
        total=total,
        movement=against(frame.previous),
        against_stored=against(frame.stored),
        first=list(_look_first(frame, results, rows, notes).items())[:_MOST_FIRST],
        notes=grouped_notes(notes.filter(_GRAVE, pl.col("line").is_null())).to_dicts(),
    )


def _method(frame: Frame, line: str, booked: Mapping[str, Any]) -> str:
    title = method_title(frame.data.book.line(line).reserving.method)
    if booked["method"] == BOOKED:
        title += ", with judgement"
    return f"{title} (IBNR)" if booked["reserve"] is None else title


def _look_first(
    frame: Frame, results: Results, rows: Mapping[str, Any], notes: pl.DataFrame
) -> dict[str, str]:
    """Why a line needs a look: no reserve, then the largest surprises, then the largest lines' warnings."""
    found, numbers = dict[str, str](), frame.numbers
    refused = notes.filter(pl.col("level").is_in(["failed", "skipped"]))
    for line, message in refused["line", "message"].rows():
        if line in rows and rows[line]["done"] and rows[line]["reserve"] is None:
            found.setdefault(line, f"No reserve is booked. {message}")
    for row in results[LINES_TO_REVIEW].to_dicts():
        part, figure = (PARTS[row["part"]], "reserve") if row["part"] in PARTS else ("Experience", "ultimate")
        share = (
            "" if row["share"] is None else f", or {numbers(row['share'], 'percent')} of the opening reserve"
        )
        found.setdefault(
            row["line"], f"{part}: the {figure} moves by {numbers.amount(row['amount'])}{share}."
        )
    for line in sorted(rows, key=lambda line: -abs(rows[line]["reserve"] or 0)):
        for message in rows[line]["warnings"][:1]:
            found.setdefault(line, message)
    return found


def closes(frame: Frame, shown: Mapping[str, float | None], **context: Any) -> str:
    """`shown` are the page's reserves, to be set against those of the close that it has just run."""
    stored = stored_amounts(frame.stored)
    differing = [
        line
        for line, amount in shown.items()
        if (amount is None) != (stored.get(line) is None)
        or abs(less(amount, stored.get(line)) or 0) > 1e-9 * abs(amount or 0) + 1e-6
    ]
    return frame.render(
        "close.html", progress=None, checked=bool(shown), differing=differing, setting=setting_text, **context
    )
