"""board.pdf: the result, the reserves and solvency, and the matters that are material."""

import math

from ...data.results import NOTES
from ...models.change.tables import BOOK_SENSITIVITIES, CLAIM_MOVEMENTS
from ...models.reserving.tables import BOOK_RESERVE
from ...models.summary.tables import LINES_NOT_RESERVED, MATERIALITY, NOTHING_RESERVED
from ..blocks import Block, Bullets, Callout, Document, Heading, Markdown, Paragraph, Signatures
from ..close import Close
from ..formats import Numbers
from ..sections.board.conclusions import conclusions, faults, headline
from ..sections.board.history import history_section
from ..sections.board.matters import matters_section
from ..sections.board.result import result_section
from ..sections.opinions import opinions_of
from ..sections.reserving.change import change_in_words, largest_claims, waterfall
from ..sections.reserving.sensitivities import sensitivity_table
from ..sections.shared import first_row

_INCOMPLETE = {
    NOTHING_RESERVED: "This close reserves nothing, although the book has claims.",
    LINES_NOT_RESERVED: "Some lines have claims but no reserve. The reserve and the result leave them out.",
}


def _incomplete(close: Close) -> list[Block]:
    codes = close.results[NOTES].filter(level="warning")["code"]
    why = "The reserving report says why, and what would give a reserve."
    return [Callout(f"{text} {why}", "warning") for code, text in _INCOMPLETE.items() if code in codes]


def _in_brief(close: Close) -> list[Block]:
    warnings = [*faults(close), *_incomplete(close)]
    return [Heading("In brief"), *warnings, *headline(close), Bullets(conclusions(close))]


def _actuary(close: Close) -> list[Block]:
    summary = opinions_of(close).get("summary")
    return [Heading("The actuary's view"), Markdown(summary)] if summary else []


def _make_up(close: Close) -> str:
    """Nothing unless the reserve is these two parts: some lines may have no case reserves."""
    n, book = Numbers.of(close), first_row(close, BOOK_RESERVE)
    case, ibnr, reserve = (book[key] or 0 for key in ("case_reserve", "ibnr", "reserve"))
    if min(case, ibnr) <= 0 or not math.isclose(case + ibnr, reserve, rel_tol=1e-3):
        return ""
    return (
        f"The claim handlers' own estimates make up {n.amount(case)} of the reserve. The "
        f"other {n.amount(ibnr)} is for claims not yet reported, and for the growth of those that "
        "are."
    )


def _reserves(close: Close) -> list[Block]:
    blocks: list[Block] = [Paragraph(text) for text in (_make_up(close), change_in_words(close)) if text]
    blocks += waterfall(close, 44)
    if CLAIM_MOVEMENTS in close.results:
        blocks.append(largest_claims(close, 3, first_row(close, MATERIALITY)["amount"]))
    if BOOK_SENSITIVITIES in close.results:
        blocks.append(sensitivity_table(close, rises_only=True))
    return [Heading("The claims reserve"), *blocks] if blocks else []


def _sign_off(close: Close) -> list[Block]:
    return [Signatures("The reserving report of the same version holds the detail and the technical notes.")]


def _applies(close: Close) -> bool:
    """A board is told of a reserve, or that claims went without one. A pricing book has neither."""
    return bool(_incomplete(close)) or first_row(close, BOOK_RESERVE)["reserve"] is not None


BOARD = Document(
    "board",
    "Summary for the board",
    (_in_brief, matters_section, _actuary, result_section, history_section, _reserves, _sign_off),
    applies=_applies,
    brief=True,
)
