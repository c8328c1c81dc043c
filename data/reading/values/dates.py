"""Dates and periods as people write them."""

from datetime import date

import polars as pl

from ...period import MONTHS, Grain
from ..limits import FIRST_YEAR, LAST_YEAR

OPEN_END = date(9999, 12, 31)
DATE_GRAINS: tuple[Grain, ...] = ("year", "quarter", "month")
"""The periods that a claim's date column may hold in place of days."""
_EXCEL_EPOCH = 25_569  # the serial of 1970-01-01
_CLOCK = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)? ?(?:[ap]m)?"
_TIME = rf"[ t:_,]+{_CLOCK} ?(?:z|utc|gmt|[+-][0-9:]{{2,5}})?$"
_MARK = r"(?:[-/]|\. ?| )"
_MONTH_NAMES = (
    "jan january január styczeń stycznia sty",
    "feb february febr február luty lutego lut",
    "mar march már márc március marzec marca",
    "apr april ápr április kwiecień kwietnia kwi",
    "may máj május maj maja",
    "jun june jún június czerwiec czerwca cze",
    "jul july júl július lipiec lipca lip",
    "aug august augusztus sierpień sierpnia sie",
    "sep sept september sze szept szeptember wrzesień września wrz",
    "oct october okt október październik października paź",
    "nov november listopad listopada lis",
    "dec december grudzień grudnia gru",
)
_MONTH_NUMBERS = {name: str(month) for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_PARTS = {"d": "(?<d>[0-9]{1,2})", "m": "(?<m>[0-9]{1,2})", "y": "(?<y>[0-9]{2})"}
_DAY, _NAME, _YEAR = _PARTS["d"] + "(?:st|nd|rd|th)?", "(?<m>[a-zà-ż]+)", "(?<y>[0-9]{4})"
_GAP = r"[-/., ]*"
_SELF_EVIDENT = (
    rf"{_YEAR}{_MARK}{_PARTS['m']}{_MARK}{_DAY}",
    rf"{_YEAR}(?<m>[0-9]{{2}})(?<d>[0-9]{{2}})(?:t?[0-9]{{6}}z?)?",
    rf"{_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}",
    rf"{_NAME}{_GAP}{_DAY}[-/., ]+{_YEAR}",
    rf"{_YEAR}{_GAP}{_NAME}{_GAP}{_DAY}",
)
_MONTH_FORMS = (
    rf"{_YEAR}(?:[-/m]|\. ){_PARTS['m']}",
    rf"{_YEAR}\.?(?<m>[0-9]{{2}})",
    rf"{_PARTS['m']}[-/]{_YEAR}",
    rf"(?<m>[0-9]{{2}})\.{_YEAR}",
    rf"{_NAME}{_GAP}{_YEAR}",
    rf"{_YEAR}{_GAP}{_NAME}",
    rf"{_NAME}-{_PARTS['y']}",
)


def in_range(days: pl.Series) -> pl.Series:
    """Null where the year cannot be meant."""
    sound = days.is_between(date(FIRST_YEAR, 1, 1), date(LAST_YEAR, 12, 31)) | (days == OPEN_END)
    return days if sound.all() else days.set(~sound.fill_null(True), None)


def iso_dates(text: pl.Series) -> pl.Series:
    return in_range(text.str.to_date("%Y-%m-%d", strict=False))


def serial_dates(text: pl.Series) -> pl.Series:
    """Excel's day numbers. Only five digits (1927 to 2173) count, so a year is never taken for one."""
    days = text.str.extract(r"^\s*([1-9][0-9]{4}|2958465)(?:[.,][0-9]*)?\s*$").cast(pl.Int32)
    return (days - _EXCEL_EPOCH).cast(pl.Date)


def written_dates(text: pl.Series, order: str | None, *, short_years: bool = True) -> pl.Series:
    """Dates that explain themselves, and those in figures in the `order` given: dmy, mdy or ymd.

    A year of two figures lies in 1970 to 2069. A time of day and its zone are dropped.
    """
    patterns = list(_SELF_EVIDENT)
    if order in ("dmy", "mdy"):
        patterns.append(_MARK.join([_PARTS[order[0]], _PARTS[order[1]], _YEAR]))
    if order and short_years:
        patterns.append(_MARK.join(_PARTS[part] for part in order))
        first, last = ("y", "d") if order == "ymd" else ("d", "y")
        patterns.append(_GAP.join([_PARTS[first], _NAME, _PARTS[last]]))
    bare = without_time(text)
    named = bare.str.contains("[a-zà-ż]{3}").any()
    days = pl.repeat(None, len(text), dtype=pl.Date, eager=True)
    for pattern in patterns:
        if days.null_count() == bare.null_count():
            break
        if (named or _NAME not in pattern) and bare.str.contains(f"^{pattern}$").any():
            days = days.fill_null(_assembled(bare.str.extract_groups(f"^{pattern}$").struct.unnest()))
    return in_range(days)


def period_ends(text: pl.Series, year_end: int) -> pl.Series:
    """The last day of `1997`, of `1997Q4`, or of the quarter whose first or last month is `1997-10`."""
    tidy = pl.col("text")
    year = tidy.str.extract(r"^(?:(?:ay|uy|fy|cy) ?)?([0-9]{4})(?:\.0?)?$").cast(pl.Int32)
    spelt = tidy.str.replace(r"^(?:q([1-4])|([1-4]) ?q)[-/ ]*([0-9]{4})$", "${3}q${1}${2}")
    quarter = spelt.str.extract_groups(r"^([0-9]{4})[-/._ ]*q([1-4])$").struct
    month = tidy.str.extract_groups(r"^([0-9]{4})(?:[-/]|\. ?)?(0[1-9]|1[0-2])\.?$").struct
    named = 12 * month[0].cast(pl.Int32) + month[1].cast(pl.Int32) - 1
    to_quarter_end = (year_end - 1 - named) % 3
    last = pl.coalesce(
        12 * year + year_end - 1,
        12 * quarter[0].cast(pl.Int32) + 3 * (quarter[1].cast(pl.Int32) - 1) + (year_end - 1) % 3,
        pl.when(to_quarter_end != 1).then(named + to_quarter_end),
    )
    return in_range(pl.DataFrame({"text": _tidy(text)}).select(month_ends(last)).to_series())


def period_starts(text: pl.Series, grain: Grain, year_end: int) -> pl.Series:
    """The first day of each `year`, `quarter` or `month` in the book's calendar; null for any other text."""
    bare, days = without_time(text), pl.repeat(None, len(text), dtype=pl.Date, eager=True)
    if grain == "month":
        for pattern in (each for each in _MONTH_FORMS if bare.str.contains(f"^{each}$").any()):
            parts = bare.str.extract_groups(f"^{pattern}$").struct.unnest()
            days = days.fill_null(_assembled(parts.with_columns(d=pl.lit("1"))))
        return in_range(days)
    fits = bare.str.contains("q" if grain == "quarter" else r"^\D*[0-9]{4}(?:\.0)?$")
    if not fits.any():
        return days
    ends = period_ends(bare.set(~fits.fill_null(True), None), year_end)
    return ends.dt.month_start().dt.offset_by(f"{1 - MONTHS[grain]}mo")


def without_time(text: pl.Series) -> pl.Series:
    """In lower case, and without a time of day or a closing full stop."""
    return _tidy(text).str.replace(_TIME, "").str.replace(r"(?:\.|([0-9]) ?r\.?)$", "$1")


def months_of(day: pl.Expr) -> pl.Expr:
    """The months of dates, counted as in `data.period`."""
    return day.dt.year() * 12 + day.dt.month() - 1


def month_ends(month: pl.Expr) -> pl.Expr:
    """The last day of months that are counted as in `data.period`."""
    return pl.date(month // 12, month % 12 + 1, 1).dt.month_end()


def _tidy(text: pl.Series) -> pl.Series:
    return text.str.replace_all(r"\s+", " ").str.strip_chars().str.to_lowercase()


def _assembled(parts: pl.DataFrame) -> pl.Series:
    year = pl.col("y").cast(pl.Int32)
    century = pl.when(pl.col("y").str.len_bytes() > 2).then(0).when(year < 70).then(2000).otherwise(1900)
    iso = pl.concat_str(
        (year + century).cast(pl.String), pl.col("m").replace(_MONTH_NUMBERS), "d", separator="-"
    )
    return parts.select(iso.str.to_date("%Y-%m-%d", strict=False)).to_series()
