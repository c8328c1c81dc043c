"""Match a file's columns to a source's by their headings."""

import re
from dataclasses import dataclass, field
from itertools import combinations
from typing import TYPE_CHECKING

import polars as pl

from ..contract import SourceName
from ..reading.formats.layout import loose_key
from ..reading.headings import kinds_of
from ..reading.vocabulary import names_of
from .sample import FileSample, SampledColumn

if TYPE_CHECKING:
    from .proposal import Entry

# Too common to count as a part of a longer heading.
_VAGUE = {
    "age", "amount", "duration", "from", "limit", "line", "long", "loss", "policy", "term", "value", "values"
}  # fmt: skip


@dataclass
class Match:
    """A file taken as one source. `doubts` says, by contract name, why a column is only a guess."""

    sample: FileSample
    source: SourceName
    columns: dict[str, SampledColumn] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    keys: list["Entry"] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    """Those that no one key answers."""
    derived: dict[str, str] = field(default_factory=dict)
    """Expressions, by contract name, for what no one column holds."""

    @property
    def unused(self) -> list[SampledColumn]:
        taken = list(self.columns.values())
        return [column for column in self.sample.columns if column not in taken and column.text.count()]

    def has(self, *names: str) -> bool:
        return all(name in self.columns for name in names)

    def guess(self, name: str, column: SampledColumn, reason: str) -> None:
        self.columns[name], self.doubts[name] = column, reason


def by_name(sample: FileSample, source: SourceName) -> Match:
    """Whole headings are matched before parts of them, and a column must hold what its name promises."""
    match = Match(sample, source)
    kinds = kinds_of(source)
    candidates = []
    for column in sample.columns:
        words = [loose_key(word) for word in re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", column.heading)]
        parts = {"".join(words[start:end]) for start, end in combinations(range(min(len(words), 12) + 1), 2)}
        for name, kind in kinds.items():
            for rank, alias in enumerate(map(loose_key, names_of(name))):
                whole = alias == loose_key(column.heading)
                within = alias in parts and len(alias) > 3 and alias not in _VAGUE
                if (whole or within) and column.suits(kind):
                    candidates.append(((not whole, rank if whole else -len(alias)), name, column))
    for (partly, _), name, column in sorted(candidates, key=lambda candidate: candidate[0]):
        if name not in match.columns and column not in match.columns.values():
            match.columns[name] = column
            if partly:
                match.doubts[name] = "only a part of its heading says so"
    return match


def free_dates(match: Match) -> list[tuple[SampledColumn, pl.Series]]:
    """The unused columns of dates, but for numbers that could be Excel's serial dates."""
    return [
        (column, column.dates)
        for column in match.unused
        if column.dates is not None and column.numbers is None
    ]


def free_numbers(match: Match) -> list[tuple[SampledColumn, pl.Series]]:
    return [(column, column.numbers) for column in match.unused if column.numbers is not None]


def share(condition: pl.Series) -> float:
    """The share of the filled rows on which a condition holds."""
    return int(condition.sum()) / max(condition.count(), 1)
