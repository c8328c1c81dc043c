"""What the close comes to, in a few sentences and four figures."""

from ....data.results import NOTES
from ....models.change.tables import BOOK_CHANGE
from ....models.reserving.tables import BOOK_RESERVE
from ....models.solvency.tables import BOOK_PROVISIONS, CAPITAL
from ....models.summary.tables import HISTORY
from ...blocks import Block, Callout, Figure, KeyFigures
from ...close import Close
from ...formats import Numbers, listed, long_date
from ..shared import first_row, part_title
from .result import result_in_words, year_so_far


def conclusions(close: Close) -> list[str]:
    """Solvency comes last, unless a capital requirement is breached."""
    capital = first_row(close, CAPITAL)
    is_breached = any(capital[key] is not None and capital[key] < 1 for key in ("scr_ratio", "mcr_ratio"))
    business, solvency = (result_in_words(close), _reserve(close)), solvency_in_words(close)
    texts = (solvency, *business) if is_breached else (*business, solvency)
    return [text for text in texts if text]


def faults(close: Close) -> list[Block]:
    parts = close.results[NOTES].filter(code="crashed")["part"].unique(maintain_order=True)
    text = "A technical fault stopped these parts, so this version cannot be approved"
    return [Callout(f"{text}: {listed(list(map(part_title, parts)), 3)}.", "warning")] if len(parts) else []


def headline(close: Close) -> list[Block]:
    """The first four figures that are known, at most one of each kind."""
    year, reserve = year_so_far(close), first_row(close, BOOK_RESERVE)
    note = f"year to date, {year['side']}" if year and close.book.treaties else "year to date"
    kinds = [
        [
            Figure("Underwriting result", year.get("result"), note=note),
            Figure("Result before expenses", year.get("before_expenses"), note=note),
            Figure("Claims incurred", year.get("claims_incurred"), note=note),
            Figure("This year's accidents", year.get("current_year"), note=note),
        ],
        [
            Figure("Combined ratio", year.get("combined_ratio"), "percent", note),
            Figure("Loss ratio", year.get("loss_ratio"), "percent", note),
            Figure("Current year's loss ratio", year.get("current_year_ratio"), "percent", note),
        ],
        [Figure("Claims reserve", reserve["reserve"], note="gross" if close.book.treaties else "")],
        [Figure("Solvency ratio", first_row(close, CAPITAL)["scr_ratio"], "percent", "own funds to SCR")],
        [Figure("Standard error", reserve["std_error"], note="of the reserve")],
        [Figure("Prior years' development", year.get("prior_years"), note=note)],
    ]
    known = [figures[0] for kind in kinds if (figures := [each for each in kind if each.value is not None])]
    return [KeyFigures(known[:4])]


def solvency_in_words(close: Close) -> str:
    n, capital = Numbers.of(close), first_row(close, CAPITAL)
    if capital["scr_ratio"] is None:
        if capital["scr"] is not None:
            return f"The solvency capital requirement is {n.amount(capital['scr'])}. Own funds are not known."
        return "The solvency ratio is not known. The notes in the reserving report say why."
    cover = "cover only" if capital["scr_ratio"] < 1 else "cover"
    text = (
        f"Own funds of {n.amount(capital['own_funds'])} {cover} {n(capital['scr_ratio'], 'percent')} of the "
        "solvency capital requirement"
    )
    for period, ratio in close.results[HISTORY][-2:-1]["period", "scr_ratio"].drop_nulls().rows():
        text += f" ({n(ratio, 'percent')} at {period})"
    if capital["mcr_ratio"] is not None:
        text += f", and {n(capital['mcr_ratio'], 'percent')} of the minimum"
    provisions = first_row(close, BOOK_PROVISIONS)["provisions"]
    return f"{text}." if provisions is None else f"{text}. Technical provisions are {n.amount(provisions)}."


def _reserve(close: Close) -> str:
    n, book = Numbers.of(close), first_row(close, BOOK_RESERVE)
    if book["reserve"] is None:
        return ""
    text = f"At {long_date(close.valuation)} the booked claims reserve is {n.amount(book['reserve'])}"
    if close.book.treaties:
        net = close.results[HISTORY]["net_reserve"].last()
        text += " before reinsurance" + (f" and {n.amount(net)} after it" if net is not None else "")
    text += "."
    reserve = "gross reserve" if close.book.treaties else "reserve"
    openings = close.results[BOOK_CHANGE].filter(part="opening")
    for day, opening in openings["previous_valuation", "undiscounted"].rows():
        text += f" The {reserve} was {n.amount(opening)} at {long_date(day)}."
    if book["q95"] is not None:
        text += f" There is one chance in twenty that more than {n.amount(book['q95'])} will be needed"
        text += " before reinsurance." if close.book.treaties else "."
    return text
