"""Make one level of spellings that differ only by case, spaces or the way that accents are composed."""

import unicodedata

import polars as pl

from ...errors import Problem
from ..grid import Findings
from ..limits import LEVELS

_SHOWN = 10


class Levels:
    """One column's levels. Each keeps its commonest spelling in the first batch that has it."""

    def __init__(self, name: str, heading: str) -> None:
        self._name, self._heading, self._too_many = name, heading, False
        self._spellings: dict[str, str] = {}
        self._merged: dict[str, dict[str, None]] = {}

    def merged(self, given: pl.Series) -> pl.Series:
        """The levels, from the text as the file has it."""
        if self._too_many:  # free text, such as a description, is not a factor
            return given.str.strip_chars()
        counts = given.drop_nulls().to_frame("text").group_by("text", maintain_order=True).len()
        if counts.height > LEVELS:
            self._too_many = True
            return self.merged(given)
        respelt = {}
        for text in counts.sort("len", descending=True, maintain_order=True)["text"]:
            tidy = " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())
            level = self._spellings.setdefault(unicodedata.normalize("NFKC", tidy).casefold(), tidy)
            self._merged.setdefault(level, {})[text] = None
            if text != level:
                respelt[text] = level
        self._too_many = len(self._spellings) > LEVELS
        return given.replace(respelt) if respelt else given

    def report(self, findings: Findings) -> None:
        if self._too_many and self._name == "line":
            message = f"there are more lines than the limit of {LEVELS:,}."
            findings.add(
                Problem("too_large", message, column=self._heading, advice="Is it the right column?")
            )
        merges = [
            f"{', '.join(repr(text[:60]) for text in list(texts)[:5])} as {level[:60]!r}"
            for level, texts in self._merged.items()
            if len(texts) > 1
        ]
        if merges:
            more = f"; and {len(merges) - _SHOWN:,} more" if len(merges) > _SHOWN else ""
            findings.remark("merged_levels", f"In {self._heading}, read {'; '.join(merges[:_SHOWN])}{more}.")
