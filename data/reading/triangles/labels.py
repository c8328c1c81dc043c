"""The labels of a triangle's axes: months, half-years, financial years, first days and prior origins."""

import re
from datetime import date
from functools import lru_cache

import polars as pl

from ...period import month_end, month_of, month_start, period_length, period_name
from ..grid import Dialect, Findings, refusal
from ..limits import FIRST_YEAR, LAST_YEAR
from ..values.dates import period_ends, serial_dates, written_dates
from ..values.forms import as_text
from .ages import ages_in, check_calendar
from .meanings import words_of

_YEAR = r"(?P<year>\d{4})"
_HALF = (
    rf"{_YEAR}[-/._ ]*[hs](?P<number>[12])",
    rf"(?=.{{0,2}}[hs])[hs]?(?P<number>[12]) ?[hs]?[-/._ ]*{_YEAR}",
)
_MONTH = (
    rf"{_YEAR}(?:[-/]?m|[-/]|\. ?)?(?P<number>0[1-9]|1[0-2])\.?",
    rf"{_YEAR}(?:m|-)(?P<number>[1-9])",
    rf"(?P<number>0?[1-9]|1[0-2])[-/.]{_YEAR}",
)
_FINANCIAL_YEAR = re.compile(r"(?i)\s*(?:[afu]y ?)?([0-9]{4})(?:/([0-9]{2}|[0-9]{4})|-([0-9]{2}))\s*")
_NAMED_MONTH = r"^\s*[^\W\d]+[-. ]*[0-9]{4}\s*$"
_DATED = r"(?:19|2[0-2])[0-9]{2}|[0-9][-/. ]\w+[-/. ][0-9]|^[0-9]{5}\b"
_PRIOR = (
    r"prior|earlier|before|older|previous|preceding|\bpre\b|\bup to\b|until|korabb|elott|wczesn|przed"
    r"|fruher|\balter|\bvor|anterior|anterieur|avant"
)
_UP_TO = r"^\s*[<≤]|^\s*(?:19|20)\d\d ?[-–] ?(?:19|20)\d\d\s*$"
_REWRITTEN = ("month", "half", "financial")  # the kinds of label that the reader proper does not know


class Periods:
    """The distinct labels of a column that name a period, each with its last month.

    A label's kind is `end` for a year, a quarter or a later day of a month, `half` for a half-year, and
    `financial` for a year such as 2022/23. A `month` or a `first_day` may stand for a longer period that it
    opens; only the other labels can tell.
    """

    def __init__(self, column: pl.Series, dialect: Dialect) -> None:
        self.text, self._year_end = as_text(column), dialect.year_end
        labels = self.text.drop_nulls().unique(maintain_order=True)
        order = dialect.date_order if isinstance(dialect.date_order, str) else None
        read = _read(tuple(labels.filter(labels.str.contains(_DATED))), dialect.year_end, order)
        self.kinds = {label: kind for label, kind, _ in read}
        self.months = {label: month for label, _, month in read}

    @property
    def length(self) -> int:
        """In months, as the labels lie apart."""
        quarters = any("q" in label.lower() for label in self.months)
        longest = 3 if quarters else 6 if "half" in self.kinds.values() else 12
        return min(period_length(self.months.values()), longest)

    def check_year_end(self, file: str) -> None:
        if self._year_end == 12 and "financial" in self.kinds.values():
            message = (
                f"{next(iter(self.kinds))} is a financial year, but the year is taken to end in December."
            )
            advice = "Give the month in which it ends, as in year_end = 6 (--year-end 6)."
            raise refusal("bad_triangle", message, file, advice=advice)

    def remark_other_calendar(self, file: str, findings: Findings) -> None:
        """Origins that begin or end inside the book's periods are each placed in the one that holds them."""
        length = self.length
        for label, month in self.months.items():
            if 0 < (month - self._year_end) % length < length - 1:
                message = (
                    f"The origin {label} was taken as the {period_name(length)} that holds it, with the year "
                    f"ending in month {self._year_end}. If the origins begin or end on such days, set "
                    "year_end (--year-end)."
                )
                findings.remark("other_year_end", message, file)
                return

    def each(self, values: dict[str, int]) -> pl.Series:
        """Row by row; null where the label is no period."""
        return self.text.replace_strict(values, default=None, return_dtype=pl.Int64)

    def starts(self) -> dict[str, int]:
        """Each period's first month."""
        length = self.length
        return {
            label: month if self._opens(label) else month - (month - self._year_end) % length
            for label, month in self.months.items()
        }

    def _opens(self, label: str) -> bool:
        return self.kinds[label] in ("month", "first_day") and (self.months[label] - self._year_end) % 3 == 0

    def as_origins(self) -> pl.Series:
        """The labels, with months, half-years and financial years written as dates."""
        length, days = self.length, {}
        for label, month in self.months.items():
            if self.kinds[label] == "month" and self._opens(label):
                of_the_book = (month - self._year_end) % length == 0
                days[label] = month_end(month + length - 1) if of_the_book else month_start(month)
            elif self.kinds[label] in _REWRITTEN:
                days[label] = month_end(month)
        return _rewritten(self.text, days)


@lru_cache(maxsize=8)
def _read(labels: tuple[str, ...], year_end: int, order: str | None) -> list[tuple[str, str, int]]:
    """The label, kind and month of those that are periods."""
    years = [_financial_year(label) for label in labels if not is_prior(label)]
    # By itself, 2011/12 is a month.
    if years and all(years) and (len(years) > 1 or not _numbered(labels[0], _MONTH)):
        ends = ((label, _financial_year(label)) for label in labels)
        return [(label, "financial", 12 * year + year_end - 1) for label, year in ends if year]
    found, others = [], []
    for label in labels:
        if half := _numbered(label, _HALF):
            found.append((label, "half", 12 * half[0] + 6 * (half[1] - 1) + (year_end - 1) % 6))
        elif month := _numbered(label, _MONTH):
            found.append((label, "month", 12 * month[0] + month[1] - 1))
        else:
            others.append(label)
    text = pl.Series(others, dtype=pl.String)
    ends = period_ends(text, year_end) if others else pl.Series(dtype=pl.Date)
    found += [(label, "end", month_of(end)) for label, end in zip(text, ends, strict=True) if end]
    text = text.filter(ends.is_null())
    named = text.str.contains(_NAMED_MONTH)
    days = _days(("1 " + text).zip_with(named, text), order) if len(text) else []
    for label, is_month, day in zip(text, named, days, strict=True):
        if day:
            found.append(
                (label, "month" if is_month else "end" if day.day > 1 else "first_day", month_of(day))
            )
    return [each for each in found if FIRST_YEAR <= each[2] // 12 <= LAST_YEAR]


def _financial_year(label: str) -> int | None:
    """The year in which `2022/23`, `2022-23` or `2022/2023` ends."""
    if not (found := _FINANCIAL_YEAR.fullmatch(label)):
        return None
    year = int(found[1]) + 1
    return year if str(year).endswith(found[2] or found[3]) and FIRST_YEAR < year <= LAST_YEAR else None


def _numbered(label: str, patterns: tuple[str, ...]) -> tuple[int, int] | None:
    """The year, and the number of the month or half-year in it."""
    matches = (re.fullmatch(pattern, label.strip().lower(), re.ASCII) for pattern in patterns)
    return next(((int(match["year"]), int(match["number"])) for match in matches if match), None)


def _days(text: pl.Series, order: str | None) -> pl.Series:
    """In the order that reads most labels, and puts most of them on a month's first or last day."""
    return max(
        (serial_dates(text), *(written_dates(text, each) for each in ([order] if order else ["dmy", "mdy"]))),
        key=lambda days: (days.count(), ((days.dt.day() == 1) | (days == days.dt.month_end())).sum()),
    )


def _rewritten(text: pl.Series, days: dict[str, date]) -> pl.Series:
    return text.replace({label: day.isoformat() for label, day in days.items()}) if days else text


def as_valuations(
    valuations: Periods, origins: Periods, year_end: int, file: str, findings: Findings
) -> pl.Series:
    """With months, half-years and first days written as the last days that they stand for.

    A first day names its period where some origin is valued on the day it begins. Otherwise it is the
    morning after.
    """
    months, kinds = valuations.months, valuations.kinds
    starts = origins.starts()
    lags = (valuations.each(months) - origins.each(starts)).drop_nulls()
    length = min(period_length([*months.values(), *starts.values()]), origins.length)
    days = {label: month_end(month) for label, month in months.items() if kinds[label] in _REWRITTEN}
    if lags.is_empty() or not set(kinds.values()) <= {"month", "first_day"}:
        return _rewritten(valuations.text, days)
    first_days = "first_day" in kinds.values()
    if (lags == 0).any():
        days = {label: month_end(month + length - 1) for label, month in months.items()}
        first = pl.Series(list(map(month_start, starts.values())))
        check_calendar(first, origins.length, year_end, file, findings)
        reading = "name the periods that they open"
    elif first_days and (length > 1 or origins.length == 1):
        days = {label: month_end(month - 1) for label, month in months.items()}
        reading = "stand for the day before"
    else:
        days = {label: month_end(months[label] + (2 if length > 1 else 0)) for label in days}
        return _rewritten(valuations.text, days)
    if first_days:
        message = f"The valuations are first days, and {reading}: the latest is at {max(days.values())}."
        findings.remark("first_days", message, file)
    return _rewritten(valuations.text, days)


def is_prior(label: str) -> bool:
    return bool(re.search(_PRIOR, words_of(label)) or re.search(_UP_TO, label))


def prior_rows(origins: pl.Series, declared: str | None, file: str) -> pl.Series:
    """Which rows hold all the origins before the others, by their words or as the key `prior` says."""
    labels = origins.drop_nulls().unique().to_list()
    named = [label for label in labels if declared and label.strip().casefold() == declared.casefold()]
    if declared and not named:
        raise refusal("bad_setting", f"`prior` names {declared!r}, and no origin is written so.", file)
    return origins.is_in([*named, *filter(is_prior, labels)]).fill_null(False)


def with_prior_placed(origins: pl.Series, prior: pl.Series, lines: pl.Series, dialect: Dialect) -> pl.Series:
    """The labels, with each row of prior origins named as the period before its line's first."""
    others = origins.set(prior, None)
    periods = Periods(others, dialect)
    numbers = periods.each(periods.months) if periods.months else ages_in(others)
    rows = pl.DataFrame({"number": numbers, "line": lines.str.to_lowercase().str.strip_chars()})
    first = rows.select(pl.min("number").over("line").fill_null(pl.min("number"))).to_series()
    day = month_start if "first_day" in periods.kinds.values() else month_end
    labels = {
        number: str(day(number - periods.length) if periods.months else number - 1)
        for number in first.drop_nulls().unique()
    }
    placed = first.replace_strict(labels, default=None, return_dtype=pl.String)
    return others.fill_null(placed.zip_with(prior, origins)).fill_null(origins)
