"""What the guesses about a file of policies share."""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from ...reading.formats.layout import loose_key
from ...reading.values.forms import is_blank
from ..matching import Match
from ..proposal import Entry, Proposal
from ..sample import SampledColumn


def headed(column: SampledColumn, pattern: str) -> bool:
    """Whether the heading, in plain lower-case letters and without gaps, holds the pattern."""
    return re.search(pattern, loose_key(column.heading)) is not None


def all_read(column: SampledColumn, values: pl.Series | None) -> bool:
    """Whether the reader would take every cell as one of `values` or as empty."""
    return values is not None and is_blank(column.text.filter(values.is_null())).all()


def numbers_of(match: Match, name: str) -> pl.Series | None:
    return match.columns[name].numbers if match.has(name) else None


def open_numbers(match: Match, name: str) -> dict[SampledColumn, pl.Series]:
    """The columns of numbers that `name` could have: the one it has now, and those without a use."""
    columns = [*([match.columns[name]] if match.has(name) else []), *match.unused]
    return {
        c: c.numbers
        for c in columns
        if c.numbers is not None and c.numbers.count() and all_read(c, c.numbers)
    }


def take(match: Match, name: str, column: SampledColumn, reason: str) -> None:
    """Guess the column for `name`, unless it is that already."""
    if match.columns.get(name) is not column:
        match.guess(name, column, reason)


def release(match: Match, name: str) -> None:
    match.columns.pop(name, None)
    match.doubts.pop(name, None)


def ask(proposal: Proposal, name: str, question: str, choices: Sequence[str] = ()) -> None:
    """Make a question of the entry that maps `name`."""
    for entries in (proposal.derive, proposal.columns):
        for place, entry in enumerate(entries):
            if entry.key == name:
                given = tuple(choices) if entries is proposal.columns else ()
                entries[place] = replace(entry, doubt=question, asks=True, choices=given)
                return
    heading = next(match.columns[name].heading for match in proposal.matches if match.has(name))
    proposal.columns.append(Entry(name, heading, question, asks=True, choices=tuple(choices)))


def derive(proposal: Proposal, entry: Entry) -> None:
    """Work a column out, in place of any mapping of it."""
    for entries in (proposal.derive, proposal.columns):
        entries[:] = [other for other in entries if other.key != entry.key]
    proposal.derive.append(entry)
