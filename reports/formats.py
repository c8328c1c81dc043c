"""Figures as the book wants them printed."""

import math
import re
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any, Literal, Self

from ..data.settings.report import ReportSettings
from ..transforms.tables import LINES, TRIANGLES
from .close import Close

Format = Literal["text", "money", "price", "count", "number", "ratio", "factor", "percent", "general", "flag"]
"""`money` is in the book's unit, and `price` (an average, a premium, one claim) in whole currency. `count`
has no decimals, `number` one, `ratio` two, `factor` three, and `general` four significant digits."""

DASH = "–"
_POWERS = {"units": 0, "thousands": 3, "millions": 6, "billions": 9}
_PLACES = {"count": 0, "number": 1, "ratio": 2, "factor": 3}
_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
_ALREADY_SCALED = re.compile(r"thousand|illion|000", re.IGNORECASE)
_ROUNDING = Context(prec=400, rounding=ROUND_HALF_UP)


@dataclass(frozen=True)
class Numbers:
    """The number format of one close. An empty figure prints as a dash, never as zero.

    >>> numbers = Numbers(ReportSettings(), "EUR", "thousands", 0)
    >>> numbers(1234500.0, "money"), numbers(None, "money"), numbers(0.6549, "percent")
    ('1,235', '–', '65.5%')
    >>> numbers.amount(1234500.0)
    'EUR 1,235 thousand'
    """

    settings: ReportSettings
    currency: str
    unit: str
    decimals: int

    @classmethod
    def of(cls, close: Close) -> Self:
        settings, largest = close.book.report, _largest_amount(close)
        unit = settings.unit
        if unit == "auto" and _ALREADY_SCALED.search(close.book.currency):
            unit = "units"
        elif unit == "auto":
            unit = next((name for name, power in _POWERS.items() if largest < 10 ** (8 + power)), "billions")
        decimals = settings.decimals
        if decimals is None:
            decimals = 2 if largest < 10 ** (4 + _POWERS[unit]) else 0
        return cls(settings, close.book.currency, unit, decimals)

    @property
    def scale(self) -> int:
        return 10 ** _POWERS[self.unit]

    @property
    def unit_label(self) -> str:
        """Such as `EUR thousands`; empty for whole units of an unnamed currency."""
        return self.currency if self.unit == "units" else f"{self.currency} {self.unit}".strip()

    def unit_of(self, *formats: str) -> str:
        """The label for figures in these formats."""
        return self.unit_label if "money" in formats else self.currency if "price" in formats else ""

    def __call__(self, value: Any, format: Format = "text", decimals: int | None = None) -> str:
        if value is None or (isinstance(value, float) and not math.isfinite(value)):
            return DASH
        if isinstance(value, date):
            return long_date(value)
        if format == "flag":
            return "yes" if value else "no"
        if format == "text" or isinstance(value, str):
            return str(value)
        exact = Decimal(str(value))
        if format == "money":
            places = self.decimals if decimals is None else decimals
            return self._signed(self._digits(exact.scaleb(-_POWERS[self.unit]), places))
        if format == "price":
            usual = 2 if abs(exact) < 100_000 else 0
            return self._signed(self._digits(exact, usual if decimals is None else decimals))
        if format == "percent":
            return self._digits(exact * 100, 1 if decimals is None else decimals) + "%"
        if format == "general" and decimals is None:
            if exact and not -5 <= exact.adjusted() < 15:
                return f"{exact:.2e}".replace(".", self.settings.decimal_separator)
            return self._digits(exact, 0 if exact == int(exact) else max(0, 3 - exact.adjusted()))
        return self._digits(exact, _PLACES[format] if decimals is None else decimals)

    def amount(self, value: Any) -> str:
        """An amount for a sentence, with its currency and unit."""
        if (digits := self(value, "money")) == DASH:
            return DASH
        return f"{self.currency} {digits} {'' if self.unit == 'units' else self.unit[:-1]}".strip()

    def _digits(self, value: Decimal, places: int) -> str:
        rounded = value.quantize(Decimal(1).scaleb(-places), context=_ROUNDING)
        group = self.settings.thousands_separator.replace(" ", "\N{NO-BREAK SPACE}")
        marks = {ord(","): group, ord("."): self.settings.decimal_separator}
        return f"{rounded if rounded else abs(rounded):,f}".translate(marks)

    def _signed(self, digits: str) -> str:
        return f"({digits[1:]})" if digits[0] == "-" and self.settings.negatives == "brackets" else digits


def long_date(day: date) -> str:
    """In English whatever the machine's locale."""
    return f"{day.day} {_MONTHS[day.month - 1]} {day.year}"


def words(code: str) -> str:
    """A code such as `set_aside` as a reader would write it."""
    text = code.replace("_", " ")
    return text[:1].upper() + text[1:]


def listed(names: list[str] | tuple[str, ...], most: int = 6) -> str:
    """`a, b and c`, or `a, b and 140 more`."""
    shown = [*names[:most], f"{len(names) - most} more"] if len(names) > most + 1 else list(names)
    return " and ".join(part for part in (", ".join(shown[:-1]), "".join(shown[-1:])) if part)


def _largest_amount(close: Close) -> float:
    lines, cells = close.results[LINES], close.results[TRIANGLES]
    columns = [lines["written_premium"], lines["earned_premium"], lines["paid"], cells["value"]]
    return max(float(column.abs().fill_null(0).to_numpy().max(initial=0)) for column in columns)
