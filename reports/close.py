"""What the reports are given."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from ..data.period import Period
from ..data.results import Results
from ..data.settings import Book
from ..data.tabular import Tabular


@dataclass(frozen=True)
class Attachment:
    """A file of the book that a document uses, by its path relative to the book."""

    path: str
    content: bytes


@dataclass(frozen=True, eq=False, repr=False)
class Close(Tabular):
    """One version of a quarter's close. It holds all that rendering needs, so a worker needs no disk."""

    book: Book
    period: Period
    version: int
    lines: tuple[str, ...]
    results: Results
    attachments: tuple[Attachment, ...] = ()
    reason: str | None = None
    """Why this version restates the one before it."""

    def to_frame(self) -> pl.DataFrame:
        """A list of the close's tables, each of which `results.named` gives."""
        return self.results.to_frame()

    def _remarks(self) -> list[str]:
        return [f"{self.book.name}: {self.period} v{self.version}"]

    @property
    def valuation(self) -> date:
        return self.period.end(self.book.year_end)
