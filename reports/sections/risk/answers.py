"""The risk report's answers in brief: its own summary, and a chapter of the main report."""

from ....models.risk import tables
from ...blocks import Block, Facts, Figure, Heading, KeyFigures, Paragraph
from ...close import Close
from ..shared import notes_of
from .alm import alm_answer
from .capital import capital_answer
from .common import kept_row, odds_of
from .losses import loss_answer
from .programmes import reinsurance_answer
from .standard_formula import SCR_QUESTION, scr_answer
from .uncertainty import UNCERTAINTY_QUESTION, uncertainty_answer


def answers_section(close: Close) -> list[Block]:
    book = kept_row(close)
    answers = [
        ("How bad can next year be?", loss_answer(close)),
        ("How much capital is enough?", capital_answer(close)),
        *(
            [(UNCERTAINTY_QUESTION, uncertainty_answer(close))]
            if tables.CAPITAL_SENSITIVITIES in close.results
            else []
        ),
        *([(SCR_QUESTION, scr_answer(close))] if tables.CAPITAL_BRIDGE in close.results else []),
        ("Which reinsurance is worth its price?", reinsurance_answer(close)),
        ("Do the assets match the liabilities?", alm_answer(close)),
    ]
    figures = [_key_figures(close, book)] if book else []
    return [Heading("Summary"), *figures, Facts(answers), *notes_of(close, tables.PART)]


def next_year_section(close: Close) -> list[Block]:
    """The few lines of the main report that point to the risk report."""
    if not (book := kept_row(close)):
        return []
    text = (
        "The risk report models the claims of the next twelve months on the policies in force, "
        f"{'after' if book['basis'] == 'net' else 'before'} reinsurance. "
        "It gives the assumptions and their limits."
    )
    return [
        Heading("Next year's risk"),
        Paragraph(text),
        _key_figures(close, book),
        Paragraph(f"{loss_answer(close)} {capital_answer(close)}"),
        *notes_of(close, tables.PART, most=4),
    ]


def _key_figures(close: Close, book: dict) -> KeyFigures:
    odds, side = odds_of(close, book["confidence"]), book["basis"]
    figures = [
        Figure("Expected claims", book["mean"], note=side),
        Figure("A bad year", book["value_at_risk"], note=f"{side}, {odds}"),
        Figure("Unexpected loss", book["unexpected_loss"], note="the difference"),
        Figure("Capital needed", book["capital"], note="after expected profit"),
    ]
    return KeyFigures([figure for figure in figures if figure.value is not None])
