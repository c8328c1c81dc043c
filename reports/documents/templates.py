"""templates.pdf: the Solvency II templates of each set that is due, in their official codes."""

import polars as pl

from ...models.solvency import tables
from ...models.solvency.rules import rules_at
from ..blocks import Block, Bullets, Column, DataTable, Document, Heading, Paragraph, Signatures
from ..close import Close
from ..filing.printed import HOW_TO_READ, printed
from ..filing.sheets import sheets_of
from ..formats import listed
from ..sections.board.conclusions import solvency_in_words
from ..sections.shared import notes_of
from ..sections.solvency.inputs import inputs_table

_MOST_NAMED = 12


def _summary(close: Close) -> list[Block]:
    checks = close.results[tables.TEMPLATE_CHECKS].filter(pl.col("checked") > 0)
    failing = checks.filter(pl.col("failed") > 0)["template"].unique(maintain_order=True).to_list()
    outcome = f"Some fail, in {listed(failing)}; the annex names them." if failing else "All hold."
    checked = f"{len(checks)} identities and ties were checked. {outcome}"
    return [
        Heading("Summary"),
        Bullets([solvency_in_words(close), checked]),
        Paragraph(
            f"The figures follow {rules_at(close.valuation).name}. {HOW_TO_READ} This document is for review "
            "and signature. templates.xlsx holds the same cells for a filing tool, which makes the XBRL."
        ),
        *notes_of(close, tables.PART),
    ]


def _annex(close: Close) -> list[Block]:
    """The checks that hold are only counted, in the summary."""
    failed = pl.col("failed") > 0
    checks = close.results[tables.TEMPLATE_CHECKS].filter(failed | (pl.col("checked").fill_null(0) == 0))
    outcome = pl.when(failed).then(pl.lit("Fails")).otherwise(pl.lit("Not checked"))
    columns = [Column("template", "Template"), Column("rule", "Rule"), Column("outcome", "Outcome")]
    title = "Identities and ties that fail, or that had no figures to check"
    note = "The template_checks sheet of results.xlsx lists those that hold too."
    return [
        Heading("Annex: Inputs and checks"),
        inputs_table(close),
        DataTable(checks.with_columns(outcome=outcome), columns, title, note=note),
    ]


def _sets(close: Close) -> list[Block]:
    """A template that two sets share is printed in the first."""
    sheets, blocks, shown = sheets_of(close), [], set()
    for (name,), own in close.results[tables.TEMPLATE_SETS].group_by("set", maintain_order=True):
        codes = own.drop_nulls("filled")["template"].to_list()
        blocks += [Heading(f"The {name} set"), *_not_filled(own.filter(pl.col("filled").is_null()))]
        if repeated := [code for code in codes if code in shown]:
            blocks.append(Paragraph(f"Also in this set, and printed above: {listed(repeated)}."))
        blocks += [block for code in codes if code not in shown for block in printed(sheets, code)]
        shown.update(codes)
    if others := sorted({sheet.code for sheet in sheets} - shown):
        blocks += [
            Heading("Not due at this date"),
            *(block for code in others for block in printed(sheets, code)),
        ]
    return [*blocks, Signatures()]


def _not_filled(templates: pl.DataFrame) -> list[Block]:
    names = [f"{code} {title}" for code, title in templates["template", "title"].rows()]
    text = f"Not filled here, and to be made elsewhere if they apply: {'; '.join(names)}."
    if len(names) > _MOST_NAMED:
        text = (
            f"This set has {len(names)} more templates, which are to be made elsewhere if they apply. The "
            "first sheet of templates.xlsx lists them."
        )
    return [Paragraph(text, small=True)] if names else []


TEMPLATES = Document(
    "templates",
    "Solvency II templates",
    (_summary, _sets, _annex),
    applies=lambda close: tables.TEMPLATES in close.results,
)
