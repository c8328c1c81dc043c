"""Every part that did not run, and every warning."""

import polars as pl

from ...data.results import NOTES
from ..blocks import Block, Column, DataTable, Heading, Paragraph
from ..close import Close
from ..names import Names
from .shared import LEVELS, grouped_notes, in_order_of_size, part_title, readable

_AUDIENCES = {
    "pricing": (
        *("tariff", "severity_fits", "deductibles", "large_claims", "territory", "classical"),
        *("credibility", "bonus_malus", "rates", "monitoring"),
    ),
    "risk": ("risk", "alm"),
}
AUDIENCE = pl.col("part").replace_strict(
    {part: audience for audience, parts in _AUDIENCES.items() for part in parts}, default="reserving"
)
"""Whose report a note belongs in. The board reads none: it is given the material matters instead."""

_LEVEL = pl.col("level")
_GROUPS = {
    "Parts that failed": _LEVEL.is_in(["blocking", "failed"]),
    "Parts that did not run": _LEVEL == "skipped",
    "Warnings on the reserves and the balance sheet": (_LEVEL == "warning") & (AUDIENCE == "reserving"),
    "Warnings for the pricing team": (_LEVEL == "warning") & (AUDIENCE == "pricing"),
    "Warnings for the risk function": (_LEVEL == "warning") & (AUDIENCE == "risk"),
}
_MOST_WORDINGS = 3


def notes_section(close: Close) -> list[Block]:
    notes = grouped_notes(in_order_of_size(close, close.results[NOTES]))
    blocks: list[Block] = [
        Heading("Notes and limitations"),
        Paragraph(
            "A close does all that its data allows. A part that could not run is named here with its reason, "
            "and no figure stands in for it. The workbook's notes sheet holds every note in full."
        ),
    ]
    columns = [Column("part", "Part"), Column("lines", "Lines"), Column("message", "Reason")]
    for title, chosen in _GROUPS.items():
        rows = _rows(close, notes.filter(chosen))
        blocks.append(DataTable(pl.DataFrame(rows), columns, title, most_rows=60))
    if not notes["level"].is_in([level for level in LEVELS if level != "info"]).any():
        blocks.append(Paragraph("Every part ran, and none raised a warning."))
    return blocks


def _rows(close: Close, notes: pl.DataFrame) -> list[dict[str, str]]:
    """A reason that many lines give, each with its own figures, is printed for the largest only."""
    rows, names = [], Names.of(close)
    for (part, _), alike in notes.group_by("part", "code", maintain_order=True):
        wordings = alike.select("lines", "message").rows()
        lines = list(dict.fromkeys(line for lines, _ in wordings for line in lines))
        if min(len(wordings), len(lines)) > _MOST_WORDINGS:
            example = f" for {names.line(wordings[0][0][0])}" if wordings[0][0] else ""
            wordings = [(lines, f"One of {len(wordings)} such notes{example}: {wordings[0][1]}")]
        for lines, message in wordings:
            everywhere = not lines or len(lines) == len(names.of_lines) > 1
            rows.append(
                {
                    "part": part_title(part),
                    "lines": "All" if everywhere else names.lines(lines, 3),
                    "message": readable(close, message),
                }
            )
    return rows
