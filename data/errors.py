"""The one error for input that is at fault. The command line turns it into exit status 2."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import groupby
from typing import TypeVar

BOOK_FILE = "book.toml"

_SHOWN_PER_KIND = 5
_LONGEST_VALUE = 80
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Problem:
    """One fault in a user's files or call. `row` is the line of the file, counting from 1."""

    kind: str
    message: str
    file: str | None = None
    row: int | None = None
    column: str | None = None
    value: str | None = None
    advice: str | None = None

    def __str__(self) -> str:
        place = [
            self.file,
            None if self.row is None else f"row {self.row}",
            self.column and f"column {self.column}",
            None if self.value is None else f"value {self.value[:_LONGEST_VALUE]!r}",
        ]
        where = ", ".join(part for part in place if part)
        text = f"{where}: {self.message}" if where else self.message
        return f"{text} {self.advice}" if self.advice else text


class InputError(Exception):
    """The input or the call is at fault. `problems` holds every fault found; the text shows the first few."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        lines = [f"{len(self.problems):,} problems were found."]
        for kind, group in groupby(sorted(self.problems, key=lambda p: p.kind), key=lambda p: p.kind):
            alike = list(group)
            lines.append(f"{kind.replace('_', ' ').capitalize()} ({len(alike):,}):")
            lines += [f"  {problem}" for problem in alike[:_SHOWN_PER_KIND]]
            if len(alike) > _SHOWN_PER_KIND:
                lines.append(f"  and {len(alike) - _SHOWN_PER_KIND:,} more")
        return "\n".join(lines)


def run_all(step: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """The step's result for each item. A failure does not stop the rest: one error lists all problems."""
    results, problems = [], []
    for item in items:
        try:
            results.append(step(item))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return results


def suggest(word: str, choices: Iterable[str]) -> str:
    """Advice that names the nearest choice, or lists them when none is near."""
    known = sorted(choices)
    if nearest := get_close_matches(word, known, n=1):
        return f"Did you mean {nearest[0]!r}?"
    if not known:
        return ""
    return f"Choose from: {', '.join(known[:30])}{', ...' if len(known) > 30 else '.'}"
