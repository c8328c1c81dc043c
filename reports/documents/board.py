"""board.pdf: what changed, why, and what needs attention."""

from ...models.change.tables import BOOK_CHANGE, BOOK_SENSITIVITIES
from ...models.reserving.tables import BOOK_RESERVE
from ...models.solvency.tables import BOOK_PROVISIONS, CAPITAL
from ..blocks import Block, Bullets, Document, Figure, Heading, KeyFigures, Markdown, Paragraph, Signatures
from ..close import Close
from ..sections.opinions import opinions_of
from ..sections.reserving.change import change_in_words, largest_claims, review, waterfall
from ..sections.reserving.sensitivities import sensitivity_table
from ..sections.shared import first_row
from ..sections.summary import attention, missing_reserves, position


def _position(close: Close) -> list[Block]:
    return [Heading("Where the book stands"), *position(close, chart=BOOK_CHANGE not in close.results)]


def _capital(close: Close) -> list[Block]:
    provisions, capital = first_row(close, BOOK_PROVISIONS), first_row(close, CAPITAL)
    if provisions["provisions"] is None and capital["scr"] is None and capital["mcr"] is None:
        return []
    figures = [
        Figure("Technical provisions", provisions["provisions"], note="gross"),
        Figure("Solvency capital (SCR)", capital["scr"]),
        Figure("Own funds to SCR", capital["scr_ratio"], "percent"),
        Figure("Own funds to MCR", capital["mcr_ratio"], "percent"),
    ]
    text = "The book supplies own funds and some risk modules. A dash is a figure that lacks an input."
    return [Heading("Provisions and capital"), KeyFigures(figures), Paragraph(text, small=True)]


def _change(close: Close) -> list[Block]:
    texts = change_in_words(close) or ["No earlier close is stored, so there is no change to explain yet."]
    return [
        Heading("What changed, and why"),
        *map(Paragraph, texts),
        *waterfall(close, 50),
        largest_claims(close, 5),
    ]


def _attention(close: Close) -> list[Block]:
    blocks: list[Block] = [Heading("What needs attention"), Bullets(attention(close, 5)), *review(close, 5)]
    return (
        [*blocks, sensitivity_table(close, rises_only=True)]
        if BOOK_SENSITIVITIES in close.results
        else blocks
    )


def _actuary(close: Close) -> list[Block]:
    summary = opinions_of(close).get("summary")
    view: list[Block] = [Heading("The actuary's view"), Markdown(summary)] if summary else []
    return [*view, Signatures("The reserving report of the same version holds the detail and the notes.")]


def _applies(close: Close) -> bool:
    """A board is told of a reserve, or that claims went without one. A pricing book has neither."""
    is_missing = any(callout.level == "warning" for callout in missing_reserves(close))
    return is_missing or first_row(close, BOOK_RESERVE)["reserve"] is not None


BOARD = Document(
    "board",
    "Summary for the board",
    (_position, _change, _capital, _attention, _actuary),
    applies=_applies,
    brief=True,
)
