"""Where a file's values contradict what the book says they mean, or allow two readings."""

from collections.abc import Container, Iterable
from dataclasses import dataclass

from .contract import SourceName
from .errors import InputError, Problem


@dataclass(frozen=True)
class Doubt:
    """A finding that stops the run until the book changes its mapping, or lists `code` under `meant`."""

    source: SourceName
    code: str
    message: str
    """What the values show, and what it would do to the figures."""
    remedy: tuple[str, ...] = ()
    """The lines under `[sources.SOURCE]` that give the likelier reading."""
    file: str | None = None
    row: int | None = None
    column: str | None = None

    def problem(self) -> Problem:
        table, meant = f"[sources.{self.source}]", f'meant = ["{self.code}"]'
        advice = f"If the book is right as it stands, add {meant} under {table}."
        if self.remedy:
            lines = "".join(f"\n    {line}" for line in self.remedy)
            advice = f"To settle it, set this under {table}:{lines}\n  {advice}"
        return Problem(self.code, self.message, self.file, self.row, self.column, advice=advice)


def refuse_doubts(doubts: Iterable[Doubt], meant: Container[tuple[SourceName, str]]) -> None:
    if unsettled := [doubt for doubt in dict.fromkeys(doubts) if (doubt.source, doubt.code) not in meant]:
        raise InputError(*(doubt.problem() for doubt in unsettled))
