"""The names under which the documents print lines and rating factors. Result tables keep the raw ones."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import polars as pl

from .close import Close
from .formats import listed, words

# Such as motor_liability or VehAge, but not in a key like lines.motor_liability.pricing, nor in quotes.
_CODE = re.compile(r"""(?<![\w.`'"“])\w+(?:_|(?<=[a-z])(?=[A-Z]))\w+(?![\w`"”]|\.\w)""")
_HUMP = re.compile(r"(?<=[a-z])[A-Z](?=[a-z])")


@dataclass(frozen=True)
class Names:
    """
    >>> names = Names({"mtpl": "Motor liability"}, {})
    >>> names.title("Tariff: mtpl"), names.factor("driver_age"), names.factor("VehPower")
    ('Tariff: Motor liability', 'Driver age', 'Veh power')
    """

    of_lines: Mapping[str, str]
    of_factors: Mapping[str, str]
    """By the raw name in lower case."""

    @classmethod
    def of(cls, close: Close) -> Self:
        book = close.book
        given = {raw.casefold(): name for raw, name in book.report.line_names.items()}
        lines = {line: given.get(line.casefold()) or words(line) for line in close.lines}
        uses = Counter(lines.values())
        rated = (raw for each in (book, *book.lines.values()) for raw in each.pricing.factors)
        factors = {raw: _readable(raw) for raw in rated} | book.report.factor_names
        return cls(
            {line: name if uses[name] == 1 else line for line, name in lines.items()},
            {raw.casefold(): name for raw, name in factors.items()},
        )

    def line(self, raw: str) -> str:
        return self.of_lines.get(raw, raw)

    def lines(self, raw: Iterable[str], most: int = 6) -> str:
        return listed([self.line(each) for each in raw], most)

    def factor(self, raw: str) -> str:
        return self.of_factors.get(raw.casefold()) or _readable(raw)

    def title(self, text: str) -> str:
        """A heading that is a line's name, or has one before or after a colon."""
        return self.of_lines.get(text) or ": ".join(map(self.line, text.split(": ")))

    def in_note(self, text: str) -> str:
        """A name is replaced if it looks like a code or is in a list, since `property` may be just a word."""
        one = "|".join(map(re.escape, sorted(self.of_lines, key=len, reverse=True)))
        if len(self.of_lines) > 1 and not any(line.isdigit() for line in self.of_lines):
            several = rf"(?<!\w)(?:{one})(?:(?:, | and )(?:{one}))+(?!\w)"
            text = re.sub(several, lambda run: "".join(map(self.line, re.split("(, | and )", run[0]))), text)
        return _CODE.sub(lambda code: self.of_factors.get(code[0].casefold()) or self.line(code[0]), text)

    def in_columns(self, frame: pl.DataFrame) -> pl.DataFrame:
        """With the text columns `line` and `factor` as they are printed."""
        return frame.with_columns(
            pl.Series(key, [raw and name(raw) for raw in frame[key]], pl.String)
            for key, name in (("line", self.line), ("factor", self.factor))
            if frame.schema.get(key) == pl.String
        )


def _readable(factor: str) -> str:
    return words(_HUMP.sub(lambda letter: f" {letter[0].lower()}", factor))
