"""The labels of a triangle's axes: months, half-years, first days and a row of prior origins."""

import re
from datetime import date

import polars as pl

from ...period import month_end, month_of, month_start, period_length
from ..grid import Dialect, Findings, refusal
from ..values.dates import period_ends, written_dates
from ..values.forms import as_text
from .ages import ages_in, check_calendar
from .meanings import words_of

_HALF = (
    r"(?<year>\d{4})[-/._ ]*[hs](?<n>[12])",
    r"(?:[hs](?<n>[12])|(?<m>[12]) ?[hs])[-/._ ]*(?<year>\d{4})",
)
_MONTH = (
    r"(?<year>\d{4})(?:[-/]?m|[-/]|\. ?)?(?<n>0[1-9]|1[0-2])\.?",
    r"(?<n>0?[1-9]|1[0-2])[-/.](?<year>\d{4})",
)
_PRIOR = (
    r"prior|earlier|before|older|previous|preceding|\bpre\b|\bup to\b|until|korabb|elott|wczesn|przed"
    r"|fruher|\balter|\bvor|anterior|anterieur|avant"
)
_UP_TO = r"^\s*[<≤]|^\s*(?:19|20)\d\d ?[-–] ?(?:19|20)\d\d\s*$"


class Periods:
    """The distinct labels of a column that name a period, each with its last month.

    A `month` or a `first_day` may stand for a longer period that it opens; only the other labels can tell.
    """

    def __init__(self, column: pl.Series, dialect: Dialect) -> None:
        self.text, self._year_end = as_text(column), dialect.year_end
        self.months: dict[str, int] = {}
        self.kinds: dict[str, str] = {}
        labels = self.text.drop_nulls().unique(maintain_order=True)
        tidy = labels.str.strip_chars().str.to_lowercase()
        readings = zip(
            labels,
            _numbered(tidy, _HALF),
            _numbered(tidy, _MONTH),
            written_dates("1 " + tidy.str.extract(r"^([^\W\d]+[-. ]*\d{4})$"), None),
            period_ends(tidy, dialect.year_end),
            _days(tidy, dialect),
            strict=True,
        )
        for label, half, month, named, end, day in readings:
            if half:
                self._add(label, "half", 12 * half[0] + 6 * (half[1] - 1) + (dialect.year_end - 1) % 6)
            elif month or named:
                self._add(label, "month", 12 * month[0] + month[1] - 1 if month else month_of(named))
            elif end or day:
                self._add(label, "end" if end or day.day > 1 else "first_day", month_of(end or day))

    def _add(self, label: str, kind: str, month: int) -> None:
        if 1900 <= month // 12 <= 2200:
            self.months[label], self.kinds[label] = month, kind

    @property
    def length(self) -> int:
        """In months, as the labels lie apart."""
        quarters = any("q" in label.lower() for label in self.months)
        longest = 3 if quarters else 6 if "half" in self.kinds.values() else 12
        return min(period_length(self.months.values()), longest)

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
        """With months and half-years written as dates."""
        length, days = self.length, {}
        for label, month in self.months.items():
            if self.kinds[label] == "month" and self._opens(label):
                of_the_book = (month - self._year_end) % length == 0
                days[label] = month_end(month + length - 1) if of_the_book else month_start(month)
            elif self.kinds[label] in ("month", "half"):
                days[label] = month_end(month)
        return _rewritten(self.text, days)


def _numbered(text: pl.Series, patterns: tuple[str, ...]) -> list[tuple[int, int] | None]:
    """The year, and the number of the month or half-year in it."""
    found: list[tuple[int, int] | None] = [None] * len(text)
    for pattern in patterns:
        for index, parts in enumerate(text.str.extract_groups(f"^{pattern}$".replace(r"\d", "[0-9]"))):
            if parts and parts["year"]:
                found[index] = int(parts["year"]), int(parts["n"] or parts["m"])
    return found


def _days(text: pl.Series, dialect: Dialect) -> pl.Series:
    """In the order that reads most labels, and puts most of them on a month's first or last day."""
    orders = [dialect.date_order] if isinstance(dialect.date_order, str) else ["dmy", "mdy"]
    return max(
        (written_dates(text, order, short_years=len(orders) == 1) for order in orders),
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
    days = {label: month_end(month) for label, month in months.items() if kinds[label] in ("month", "half")}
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
