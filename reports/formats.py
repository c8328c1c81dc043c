"""Figures as the book wants them printed."""

import math
import re
from dataclasses import dataclass, replace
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
_WORDS = {3: "thousand", 6: "million", 9: "billion", 12: "trillion"}
_PLACES = {"count": 0, "number": 1, "ratio": 2, "factor": 3}
MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
_SCALE = re.compile(
    r"(?:\bin )?(?:(thousand|million|billion)s?(?: of)?|(?:1[,. ]?|['’])?000s?)", re.IGNORECASE
)
# In a note: a figure of six digits or more, or a signed one of five. A shorter one may well be a count.
_LONG_FIGURE = re.compile(
    r"(?<![\w,.])(?:\d{1,3},\d{3}|\d{3}|(?<=\s[+-])\d{2})(?:,\d{3})+(?:\.\d+)?(?![\w]|,\d)"
)
_LIKE_AN_AMOUNT = re.compile(r"\d,\d{3}|\s[+-]\d")
_ROUNDING, _THREE_DIGITS = (Context(prec=digits, rounding=ROUND_HALF_UP) for digits in (400, 3))


@dataclass(frozen=True)
class Numbers:
    """The number format of one close. An empty figure prints as a dash, never as zero.

    >>> numbers = Numbers(ReportSettings(), "EUR", "thousands", 0)
    >>> numbers(1234500.0, "money"), numbers(None, "money"), numbers(0.6549, "percent")
    ('1,235', '–', '65.5%')
    >>> numbers.amount(1234500.0), numbers.amount(-45678.0)
    ('EUR 1.23 million', 'EUR -45,700')
    """

    settings: ReportSettings
    currency: str
    unit: str
    decimals: int

    @classmethod
    def of(cls, close: Close, brief: bool = False) -> Self:
        """By default amounts have up to eight digits, and in a `brief` paper six."""
        settings, largest, currency = close.book.report, _largest_amount(close), close.book.currency
        unit, digits = settings.unit, 6 if brief else 8
        if unit == "auto" and _split(currency)[1] and not brief:
            unit = "units"
        elif unit == "auto":
            unit = next(
                (name for name, power in _POWERS.items() if largest < 10 ** (digits + power)), "billions"
            )
        decimals = settings.decimals
        if decimals is None:
            is_small = largest < 10 ** (4 + _POWERS[unit])
            decimals = 0 if not is_small else 1 if brief and unit != "units" else 2
        return cls(settings, currency, unit, decimals)

    def in_thousands(self) -> Self:
        """Unless the book's currency names a scale of its own."""
        return self if _split(self.currency)[1] else replace(self, unit="thousands")

    @property
    def scale(self) -> int:
        return 10 ** _POWERS[self.unit]

    @property
    def is_unscaled(self) -> bool:
        """Whether a printed 1 is one of the currency itself."""
        return self.unit == "units" and not _split(self.currency)[1]

    @property
    def plain_currency(self) -> str:
        """`USD`, also for a book in `thousand USD`."""
        return _split(self.currency)[0]

    @property
    def unit_label(self) -> str:
        """Such as `EUR thousands`; empty for whole units of an unnamed currency."""
        if self.unit == "units":
            return self.currency
        code, power = _split(self.currency)
        word = _WORDS.get(power + _POWERS[self.unit])
        return (f"{code} {word}s" if word else f"{self.currency} {self.unit}").strip()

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
        """An amount for a sentence, with its currency."""
        return DASH if (said := self.said(value)) == DASH else f"{self.plain_currency} {said}".strip()

    def said(self, value: Any) -> str:
        """An amount of the `plain_currency` as a person would say it: to three digits, and in millions."""
        if self(value, "count") == DASH:
            return DASH
        exact = Decimal(str(value)).scaleb(_split(self.currency)[1])
        if abs(exact) < 100:
            return self._signed(self._digits(exact, 0 if round(exact, 2) == round(exact) else 2))
        rounded = _THREE_DIGITS.normalize(exact)
        power = min(rounded.adjusted() // 3 * 3, max(_WORDS))
        if power < 6:
            return self._signed(self._digits(rounded, 0))
        number = rounded.scaleb(-power)
        digits = self._digits(number, len(f"{number:f}".partition(".")[2]))
        return self._signed(f"{digits} {_WORDS[power]}")

    def in_note(self, text: str) -> str:
        """A model's sentence with its long figures rounded.

        They may be counts, so a book in `thousand USD` does not rescale them, and names its unit instead.
        """
        has_scale = bool(_split(self.currency)[1])

        def rounded(figure: re.Match[str]) -> str:
            value = _THREE_DIGITS.create_decimal(figure[0].replace(",", ""))
            return self._digits(value, 0) if has_scale else self.said(value)

        unit = f" Amounts are in {self.currency}." if has_scale and _LIKE_AN_AMOUNT.search(text) else ""
        return _LONG_FIGURE.sub(rounded, text) + unit

    def _digits(self, value: Decimal, places: int) -> str:
        rounded = value.quantize(Decimal(1).scaleb(-places), context=_ROUNDING)
        group = self.settings.thousands_separator.replace(" ", "\N{NO-BREAK SPACE}")
        marks = {ord(","): group, ord("."): self.settings.decimal_separator}
        return f"{rounded if rounded else abs(rounded):,f}".translate(marks)

    def _signed(self, digits: str) -> str:
        return f"({digits[1:]})" if digits[0] == "-" and self.settings.negatives == "brackets" else digits


def long_date(day: date) -> str:
    """In English whatever the machine's locale."""
    return f"{day.day} {MONTHS[day.month - 1]} {day.year}"


def words(code: str) -> str:
    """A code such as `set_aside` as a reader would write it."""
    text = code.replace("_", " ")
    return text[:1].upper() + text[1:]


def listed(names: list[str] | tuple[str, ...], most: int = 6) -> str:
    """`a, b and c`, or `a, b and 140 more`."""
    shown = [*names[:most], f"{len(names) - most} more"] if len(names) > most + 1 else list(names)
    return " and ".join(part for part in (", ".join(shown[:-1]), "".join(shown[-1:])) if part)


def _split(currency: str) -> tuple[str, int]:
    """The currency itself, and the power of ten in which the book counts it.

    >>> _split("thousand USD"), _split("EUR '000"), _split("HUF (in millions)"), _split("GBP")
    (('USD', 3), ('EUR', 3), ('HUF', 6), ('GBP', 0))
    """
    if len(scales := _SCALE.findall(currency)) != 1:
        return currency, 0
    return _SCALE.sub("", currency).strip(" ,()"), _POWERS[f"{scales[0] or 'thousand'}s".lower()]


def _largest_amount(close: Close) -> float:
    lines, cells = close.results[LINES], close.results[TRIANGLES]
    columns = [lines["written_premium"], lines["earned_premium"], lines["paid"], cells["value"]]
    return max(float(column.abs().fill_null(0).to_numpy().max(initial=0)) for column in columns)
