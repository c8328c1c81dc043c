"""`quarterclose init` and `quarterclose schema`."""

import shlex
import sys
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from ...data.errors import InputError
from .output import say

_MOST_LINES = 10


def init(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Your extracts.")],
    into: Annotated[Path, typer.Option(metavar="DIR", help="Where to write book.toml.")] = Path(),
) -> None:
    """Draft a book.toml from your own files, check it, and say what was understood."""
    from ...data.drafting import DOUBT, write_draft

    path = write_draft(files, into, _ask if sys.stdin.isatty() and sys.stdout.isatty() else None)
    say(f"The draft is in {path}.")
    if guesses := path.read_text(encoding="utf-8").count(DOUBT):
        say(f"Look at {'its guess' if guesses == 1 else f'its {guesses} guesses'}, marked CHECK.")
    try:
        say("\n".join(_understood(into)))
    except InputError as error:
        say(f"It cannot be closed yet.\n{error}")
        say(f"Then run: quarterclose check {shlex.quote(str(into))} --period QUARTER")


def _ask(question: str, answers: Sequence[str]) -> int | None:
    say("\n".join([question, *(f"  {at}. {answer}" for at, answer in enumerate(answers, 1))]))
    while True:
        chosen = typer.prompt("Which, or Enter to leave it open", default="", show_default=False).strip()
        if not chosen or chosen in map(str, range(1, len(answers) + 1)):
            return int(chosen) - 1 if chosen else None


def _understood(folder: Path) -> Iterator[str]:
    """What the draft makes of the files, in the words that their owner can check against known totals."""
    import polars as pl

    from ...data import load_book, read_book
    from ...data.period import Period
    from ...data.results import Results
    from ...transforms import as_at
    from ...transforms.runoff import line_triangles
    from ...transforms.step import line_totals
    from ...transforms.tables import LINES

    try:
        records, dated = read_book(folder), True
    except InputError as error:
        if error.problems[0].kind != "bad_period" or error.problems[0].file:
            raise
        records, dated = read_book(folder, Period.containing(date.today())), False
    book = load_book(folder)
    settings = ((line, book.line(line.name).reserving) for line in as_at(records).lines)
    lines = Results.gather(line_totals(line, line_triangles(line, own)) for line, own in settings)[LINES]
    period = Period.containing(records.valuation, book.year_end)
    yield f"If what follows is right, run: quarterclose close {shlex.quote(str(folder))} --period {period}"
    if 1 < len(lines) <= _MOST_LINES:
        yield from (f"  {row['line']}: {_in_words(row)}" for row in lines.iter_rows(named=True))
    figures = pl.exclude("line")
    totals = lines.select(pl.when(figures.count() > 0).then(figures.sum())).row(0, named=True)
    when = f"as at {records.valuation}" if dated else "without dates"
    yield f"Understood: {_in_words(totals)}, {when}."


def _in_words(totals: dict[str, float | None]) -> str:
    phrases = {
        "policy_rows": "{:,.0f} policy rows",
        "exposure": "{:,.1f} years of cover",
        "earned_premium": "earned premium {:,.2f}",
        "claims": "{:,.0f} claims",
        "paid": "paid {:,.2f}",
        "case_reserve": "case reserves {:,.2f}",
    }
    return (
        ", ".join(text.format(totals[name]) for name, text in phrases.items() if totals[name] is not None)
        or "no amounts"
    )


def schema() -> None:
    """Print the JSON Schema of book.toml, for editors."""
    from ...data.drafting import book_schema

    print(book_schema(), end="")
