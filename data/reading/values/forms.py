"""The forms in which a column of text may be written, and the reading of a column in one of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import partial

import polars as pl

from ...contract import Kind
from ..limits import FIRST_YEAR, LAST_YEAR
from .dates import (
    DATE_GRAINS,
    OPEN_END,
    in_range,
    iso_dates,
    period_ends,
    period_starts,
    serial_dates,
    written_dates,
)
from .numbers import plain_number
from .placeholders import is_endless_date, is_zero_date

MONEY = pl.Decimal(38, 6)
_MOST_MONEY = 10**20  # so that any sum of amounts still fits
NUMERIC = (Kind.MONEY, Kind.NUMBER, Kind.COUNT)
DATED = (Kind.DATE, Kind.PERIOD)
_YEAR_1900 = date(1900, 1, 1)  # the one zero date that is a day of the calendar
_TYPES = {Kind.MONEY: MONEY, Kind.NUMBER: pl.Float64, Kind.COUNT: pl.Int64} | dict.fromkeys(DATED, pl.Date)

_NO_TEXT = [
    *("", "-", "–", "—", "null", "(null)", "n/a", "<na>", "nan", "\\n"),
    *("#n/a", "#hiányzik", "#n/d", "#n/d!"),
]
_NO_TEXT_SPELT = ["NaN", *(spell(text) for text in _NO_TEXT for spell in (str, str.upper, str.title))]
# The further ones may be a level or a region (None, NA for Naples), but never a number or a date.
_NO_VALUE = [
    *_NO_TEXT,
    *("na", "n.a.", "none", "nil", "nat", ".", "?", "--", "brak", "b.d.", "nincs", "0000-00-00"),
]
_MANGLED_ID = r"^[0-9](?:[.,][0-9]+)?[eE]\+[0-9]+$"
_CODE = r"^\s*(?:0[0-9]|[0-9]{16,}\s*$)"


@dataclass(frozen=True)
class Form:
    """`read` gives null for what it cannot read. Forms of one column with different `sense` are rivals."""

    kind: Kind
    read: Callable[[pl.Series], pl.Series]
    sense: str | None = None  # the decimal mark, or the order of day, month and year
    clean: bool = False  # so strict that it is right wherever it succeeds
    grain: str | None = None  # of dates that name only a year, a quarter or a month


def forms_of(kind: Kind, year_end: int = 12) -> list[Form]:
    """The ways to read text as `kind`, strictest first."""
    plain = plain_form(kind, year_end)
    if kind in NUMERIC:
        return [Form(kind, partial(_whole_number, kind), clean=True), plain, *written_number_forms(kind)]
    if kind in DATED:
        ordered = [
            Form(kind, partial(_date, kind, order, year_end), order) for order in ("dmy", "mdy", "ymd")
        ]
        return [Form(kind, iso_dates, clean=True), plain, *ordered, Form(kind, serial_dates)]
    return [Form(kind, _id_from_float, clean=True), plain] if kind is Kind.ID else [plain]


def plain_form(kind: Kind, year_end: int = 12) -> Form:
    """The form that needs no decision: a bare number with a decimal point, or a date that explains itself."""
    if kind in NUMERIC:
        return Form(kind, partial(_number, kind), ".", clean=True)
    if kind in DATED:
        return Form(kind, partial(_date, kind, None, year_end))
    return Form(kind, _id if kind is Kind.ID else _level, clean=True)


def written_number_forms(kind: Kind) -> list[Form]:
    """Numbers with grouped digits, brackets or a currency, under each decimal mark."""
    return [Form(kind, partial(_written_number, kind, mark), mark) for mark in ".,"]


def coarse_forms(year_end: int) -> list[Form]:
    """For a date column that holds only years, only quarters or only months."""
    readers = {grain: partial(period_starts, grain=grain, year_end=year_end) for grain in DATE_GRAINS}
    return [Form(Kind.DATE, partial(_on_distinct, read), grain=grain) for grain, read in readers.items()]


def free_forms() -> list[Form]:
    """For a column outside the contract. Codes such as `007` and years of two figures stay text."""
    whole = Form(Kind.COUNT, partial(_whole_number, Kind.COUNT), clean=True)
    numbers = [
        replace(form, read=partial(_without_codes, form.read))
        for form in (whole, plain_form(Kind.NUMBER), *written_number_forms(Kind.NUMBER))
    ]
    dates = [
        Form(Kind.DATE, partial(_on_distinct, partial(written_dates, order=order, short_years=False)), order)
        for order in (None, "dmy", "mdy")
    ]
    return [*numbers, Form(Kind.DATE, iso_dates, clean=True), *dates]


def is_blank(text: pl.Series) -> pl.Series:
    return text.str.strip_chars().str.to_lowercase().is_in(_NO_VALUE).fill_null(True)


def is_placeholder(text: pl.Series) -> pl.Series:
    """Whether the text stands for no date, or for no end."""
    return is_zero_date(text) | is_endless_date(text)


def is_native(dtype: pl.DataType, kind: Kind) -> bool:
    """Whether values that come typed, from Parquet or an expression, need no reading as text."""
    return (dtype.is_numeric() and kind in NUMERIC) or (dtype in (pl.Date, pl.Datetime) and kind in DATED)


def as_text(values: pl.Series) -> pl.Series:
    """Typed values as text, where a whole number has no fraction."""
    if values.dtype == pl.String:
        return values
    if values.dtype == pl.Binary:
        return pl.Series([value and value.decode(errors="replace") for value in values], dtype=pl.String)
    if values.dtype.is_nested() or values.dtype in (pl.Duration, pl.Object):
        return pl.Series(
            [None if value is None else str(value) for value in values.to_list()], dtype=pl.String
        )
    text = values.cast(pl.String)
    return text.str.replace(r"\.0+$", "") if values.dtype.is_float() or values.dtype.is_decimal() else text


def convert(values: pl.Series, form: Form) -> tuple[pl.Series, pl.Series]:
    """The typed values, and the positions of those that are neither readable nor empty."""
    if values.null_count() == len(values):
        nothing = pl.Series(dtype=_TYPES.get(form.kind, pl.String))
        return nothing.clear(len(values)), pl.Series(dtype=pl.UInt32)
    if is_native(values.dtype, form.kind):
        if values.dtype == pl.Float32:
            values = values.cast(pl.String).cast(pl.Float64)  # 0.1, not 0.10000000149
        typed = in_range(values.dt.date()) if form.kind in DATED else _number(form.kind, values)
    else:
        values = as_text(values)
        typed = form.read(values)
    if form.kind is Kind.DATE:
        typed = _blanked(typed, (typed == _YEAR_1900).fill_null(False))
    if typed.null_count() == values.null_count():
        return typed, pl.Series(dtype=pl.UInt32)
    missed = (typed.is_null() & values.is_not_null()).arg_true()
    text = as_text(values.gather(missed))
    if form.kind not in DATED:
        return typed, missed.filter(~is_blank(text))
    typed = typed.scatter(missed.filter(is_endless_date(text)), OPEN_END)
    return typed, missed.filter(~is_blank(text) & ~is_placeholder(text))


def complaint(form: Form) -> tuple[str, str, str]:
    """The kind of problem, the message and the advice for a value that `form` cannot read."""
    leave_out = "Correct it, empty it, or leave the row out with `where`."
    years = f"in the years {FIRST_YEAR} to {LAST_YEAR}"
    if form.kind is Kind.ID:
        advice = "Its last digits may be lost. Export the file again with this column as text."
        return "mangled_id", "a spreadsheet has turned this id into a rounded number.", advice
    if form.kind is Kind.PERIOD:
        return (
            "bad_period",
            f"this is not a year, a quarter or a date {years}.",
            "Write it like 1997 or 1997Q4.",
        )
    if form.kind is Kind.DATE:
        order = {"dmy": "day", "mdy": "month", "ymd": "year"}.get(form.sense or "")
        like = f", written {order} first like the rest of its column" if order else ""
        if form.grain:
            return "bad_date", f"this is not a {form.grain} {years}, like the rest of its column.", leave_out
        return "bad_date", f"this is not a date {years}{like}.", leave_out
    what = {Kind.MONEY: "an amount", Kind.COUNT: "a whole number"}.get(form.kind, "a number")
    like = " with a decimal comma, like the rest of its column" if form.sense == "," else ""
    if form.kind is Kind.COUNT:
        leave_out += " A column with fractions holds amounts or frequencies, and is no count."
    return "bad_number", f"this is not {what}{like}.", leave_out


def _number(kind: Kind, values: pl.Series) -> pl.Series:
    if kind is Kind.MONEY:
        money = values.cast(MONEY, strict=False)
        vast = any(isinstance(end, Decimal) and abs(end) >= _MOST_MONEY for end in (money.min(), money.max()))
        return _blanked(money, money.abs() >= _MOST_MONEY) if vast else money
    if kind is Kind.COUNT and values.dtype.is_integer():
        return values.cast(pl.Int64, strict=False)
    numbers = values.cast(pl.Float64, strict=False)
    numbers = _blanked(numbers, ~numbers.is_finite())
    if kind is Kind.COUNT:
        return _blanked(numbers, numbers != numbers.floor()).cast(pl.Int64, strict=False)
    return numbers


def _blanked(values: pl.Series, unsound: pl.Series) -> pl.Series:
    if not unsound.any():
        return values
    return pl.select(pl.when(~unsound).then(values)).to_series()


def _whole_number(kind: Kind, text: pl.Series) -> pl.Series:
    return _number(kind, text.cast(pl.Int64, strict=False))


def _written_number(kind: Kind, mark: str, text: pl.Series) -> pl.Series:
    return _number(kind, plain_number(text, mark, percent=kind is Kind.NUMBER))


def _without_codes(read: Callable[[pl.Series], pl.Series], text: pl.Series) -> pl.Series:
    return _blanked(read(text), text.str.contains(_CODE).fill_null(False))


def _on_distinct(read: Callable[[pl.Series], pl.Series], text: pl.Series) -> pl.Series:
    """Read each distinct text only once."""
    distinct = text.unique()
    typed = read(distinct)
    return text.replace_strict(distinct, typed, return_dtype=typed.dtype) if len(text) else typed


def _date(kind: Kind, order: str | None, year_end: int, text: pl.Series) -> pl.Series:
    def read(distinct: pl.Series) -> pl.Series:
        if kind is Kind.DATE:
            return written_dates(distinct, order)
        ends = period_ends(distinct, year_end)
        return ends.fill_null(written_dates(distinct, order)) if ends.has_nulls() else ends

    return _on_distinct(read, text)


def _level(text: pl.Series) -> pl.Series:
    """Stray spaces stay, for `Levels` to remove and report."""
    return _blanked(text, text.str.strip_chars().is_in(_NO_TEXT_SPELT).fill_null(False))


def _id(text: pl.Series) -> pl.Series:
    # A claim's movements mostly follow one another, so only the first of each run is looked at.
    if text.filter(text.ne_missing(text.shift())).str.contains("^[-./0-9A-Z_a-z]*[0-9]$").all():
        return text
    text = text.str.strip_chars()
    text = _blanked(text, text.is_in(_NO_TEXT_SPELT).fill_null(False))
    if not text.str.contains("[+=]").any():
        return text
    # ="007" is how exports keep Excel from dropping the zeros.
    text = text.str.replace(r'^="(.*)"$', "$1")
    return _blanked(text, text.str.contains(_MANGLED_ID).fill_null(False))


def _id_from_float(text: pl.Series) -> pl.Series:
    """pandas writes whole numbers as `7.0` in a column that has a gap."""
    return text.str.extract(r"^([0-9]+)\.0$")


TEXT = plain_form(Kind.LEVEL)
