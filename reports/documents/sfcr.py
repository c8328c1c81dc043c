"""sfcr.pdf: the Solvency and Financial Condition Report. The words are the insurer's alone."""

import polars as pl

from ...data.results import NOTES
from ...models.solvency import tables
from ...models.solvency.templates.sets import is_revised
from ..blocks import Block, Callout, Document, Heading, Markdown, Paragraph, Signatures
from ..close import Close
from ..filing.printed import HOW_TO_READ, printed
from ..filing.sheets import sheets_of
from ..formats import listed
from ..sections.sfcr.figures import figures_table
from ..sections.sfcr.outline import Part, outline, texts_by_part
from ..sections.shared import readable
from ..text import passages

_SHOWN_IN_PARTS = ("own_funds", "own_funds_mcr", "market", "default")


def _report(close: Close) -> list[Block]:
    parts = outline(close.valuation)
    texts = texts_by_part(passages(close, close.book.report.sfcr), parts)
    missing = [part for part in parts if part not in texts and not part.is_chapter]
    blocks: list[Block] = []
    for part in parts:
        blocks.append(Heading(part.title, 2 if "." in part.code else 1, number=part.code))
        if part is parts[0]:
            blocks += _unfinished(close, missing)
        if part in texts:
            blocks.append(Markdown(texts[part]))
        elif part in missing:
            blocks.append(Callout("The insurer has given no text for this section.", "warning", "Missing"))
        blocks += [figures_table(close, topic) for topic in part.topics]
    return [*blocks, Signatures()]


def _unfinished(close: Close, missing: list[Part]) -> list[Block]:
    """What must be settled before the report is published."""
    figures, texts = close.results[tables.SFCR_FIGURES], []
    if missing:
        names = [part.code or part.title for part in missing]
        where = close.book.report.sfcr or "a Markdown file, and name it as sfcr in [report]"
        texts.append(f"The text of {listed(names, len(names))} is missing. Write it in {where}.")
    if not figures["last_year"].count():
        texts.append(
            f"Last year's figures are missing, because no close of {close.period.shifted(-4)} gives them."
        )
    supplied = close.results[tables.SOLVENCY_INPUTS].filter(state="supplied")["input"]
    if totals := [key for key in _SHOWN_IN_PARTS if key in supplied]:
        texts.append(
            f"[solvency] supplies {listed(totals)}. The parts shown for them are those worked out here, so "
            "they need not lead to those totals."
        )
    warnings = close.results[NOTES].filter(part=tables.PART, level="warning")["message"]
    texts += [readable(close, message) for message in warnings.unique(maintain_order=True)]
    if is_revised(close.valuation):
        texts.append(
            "Chapters A to E are the part for market professionals. Their sections' titles and order have "
            "not been checked against Annex XX as replaced by Regulation 2026/269, so confirm them."
        )
    return [Callout(" ".join(texts), "warning", "Before publication")] if texts else []


def _annex(close: Close) -> list[Block]:
    public, sheets = close.results[tables.TEMPLATE_SETS].filter(set="public"), sheets_of(close)
    others = [
        f"{code} ({title})"
        for code, title, filled in public["template", "title", "filled"].rows()
        if filled is None
    ]
    lacking = f" The annex does not hold {listed(others)}." if others else ""
    blocks: list[Block] = [
        Heading("Annex: the public templates", number=""),
        Paragraph(HOW_TO_READ + lacking, small=True),
    ]
    for code in public.filter(pl.col("filled").is_not_null())["template"]:
        blocks += printed(sheets, code, in_thousands=True)
    return blocks


SFCR = Document(
    "sfcr",
    "Solvency and Financial Condition Report",
    (_report, _annex),
    applies=lambda close: tables.SFCR_FIGURES in close.results,
)
