"""Turn a triangle's origins and ages into dates."""

from itertools import pairwise

import numpy as np
import polars as pl

from ...period import GRAINS, MONTHS, period_length, period_name
from ..grid import Findings, refusal
from ..limits import TRIANGLE_YEARS
from ..values.dates import month_ends, months_of

_FIRST_NUMBERED_YEAR = 2001
_MONTHS = {f"{period_name(months)}s": months for months in sorted(MONTHS.values())}
_UNITS = {
    "months": r"m|mos?|mths?|months?|hó|hónap|mies\.?|miesi\w+",
    "quarters": r"d?q|qtrs?|quarters?|negyedév|kw\.?|kwarta\w+",
    "years": r"d?y|yrs?|years?|év|rok|lata?",
}
_WORD = rf"(?:dev|development|lag|age|delay|period|d|x|v|{'|'.join(_UNITS.values())})"
_AGE = rf"(?i)^\s*(?:{_WORD}[ _.]*)*([0-9]{{1,3}})(?:\.0*|\+)?(?:[ _]*{_WORD})?\s*$"


def ages_in(labels: pl.Series) -> pl.Series:
    """The number in `12`, `12m`, `Dev 1` or `lag_0`; null for anything else, such as a year."""
    return labels.str.extract(_AGE).cast(pl.Int32)


def unit_named(labels: list[str]) -> str | None:
    text = pl.Series(labels, dtype=pl.String)
    for unit, words in _UNITS.items():
        if text.str.contains(rf"(?i)(?:^|[\s\d_(])(?:{words})(?:$|[\s\d_)])").any():
            return unit
    return None


def dated(
    origins: pl.Series,
    ages: pl.Series,
    nonzero: pl.Series,
    quarterly: bool,
    unit: str | None,
    year_end: int,
    file: str,
    findings: Findings,
) -> tuple[pl.Series, pl.Series]:
    """Each cell's origin and valuation, as dates. `origins` are dates, or numbers that only count them.

    Ages that start at 0 are counted from the end of the first period, and others from the origin's first day.
    """
    numbered = origins.dtype.is_integer()
    cells = pl.DataFrame({"origin": origins, "age": ages})
    length = 3 if quarterly else 12
    if numbered:
        _refuse_short_years(origins, file)
        spans = cells.group_by("origin").agg(first=pl.min("age"))
        if spans.height > 1 and (spans["first"] == spans["origin"]).all():  # the periods are numbered too
            cells = cells.with_columns(age=pl.col("age") - pl.col("origin") + 1)
        index = cells["origin"] - cells["origin"].min()
    else:
        month = cells.select(months_of(pl.col("origin"))).to_series()
        length = min(length, period_length(month.unique()))
        check_calendar(origins, length, year_end, file, findings)
        index = (month - year_end) // length
    distinct = cells["age"].unique().sort().to_numpy()
    step = int(np.gcd.reduce(np.diff(distinct))) or int(distinct[0]) or 1
    fall = _fall(index, cells["age"], nonzero, step)
    if unit is None:
        unit = _likely_unit(step, fall, length, file)
        if step % 12:  # 12, 24 and 36 can only be months
            findings.remark("ages", f"The ages were read as {unit}; the key `ages` overrides that.", file)
    if numbered:
        length = fall * _MONTHS[unit] if fall * _MONTHS[unit] in GRAINS else 12
        first = f"{period_name(length)}s from {_FIRST_NUMBERED_YEAR}"
        findings.remark("origins", f"The origins are only numbered, so they are shown as {first}.", file)
    start = index * length + year_end + (12 * (_FIRST_NUMBERED_YEAR - 1) if numbered else 0)
    months = (cells["age"] + (step if distinct[0] == 0 else 0)) * _MONTHS[unit]
    if ((index * length * int(numbered) > 12 * TRIANGLE_YEARS) | (months > 12 * TRIANGLE_YEARS)).any():
        message = f"the origins or ages span more than the limit of {TRIANGLE_YEARS} years."
        raise refusal("too_large", message, file, advice='Correct them, or set ages = "months".')
    ends = pl.DataFrame({"origin": start + length - 1, "valuation": start + months - 1})
    origin, valuation = (ends.select(month_ends(pl.col(name))).to_series() for name in ends.columns)
    return origin, valuation


def _refuse_short_years(origins: pl.Series, file: str) -> None:
    """Taken as numbers, 98, 99, 00 and 01 would put the newest years first."""
    for low, high in pairwise(origins.unique().sort()):
        if high - low > 50:
            message = f"the origins are numbered, and jump from {low} to {high}."
            raise refusal("bad_triangle", message, file, advice="If they are years, write all four figures.")


def check_calendar(origins: pl.Series, length: int, year_end: int, file: str, findings: Findings) -> None:
    """Ages count from the first day of the book's period, so another period's cells would be misdated."""
    days = origins.unique().sort()
    for day, last in zip(days, days.dt.month_end(), strict=True):
        place = (day.month - 1 - year_end) % length
        if (day.day == 1 and place == 0) or (day == last and place == length - 1):
            continue
        period = period_name(length)
        message = (
            f"origin {day} is not the first or last day of a {period}, as the year ends in month {year_end}."
        )
        if (day.day == 1 or day == last) and 0 < place < length - 1:
            month = day.month if day == last else (day.month - 2) % 12 + 1
            advice = (
                f"If a year ends in month {month}, set year_end = {month} (--year-end {month}). Otherwise "
                f"write each origin as its {period}'s first day."
            )
            raise refusal("bad_triangle", f"the {message}", file, advice=advice)
        findings.remark("origins", f"The {message} Ages count from the start of the {period} it is in.", file)
        return


def _fall(index: pl.Series, ages: pl.Series, nonzero: pl.Series, step: int) -> int:
    """By how much the latest age falls from one origin to the next; 0 for a full square."""
    cells = pl.DataFrame({"index": index, "age": ages})
    if fall := _diagonal(cells, step)[0]:
        return fall
    # Zeros may fill the lower half. They may be real too, so only a flawless diagonal counts.
    fall, fitting = _diagonal(cells.filter(nonzero | (ages == ages.min())), step)
    return fall if fitting == index.n_unique() else 0


def _diagonal(cells: pl.DataFrame, step: int) -> tuple[int, int]:
    """The least fall that leaves the most origins up to date or at the last age, and how many those are."""
    index, age = cells.group_by("index").max().sort("index").cast(pl.Int64).to_numpy().T
    falls = -np.diff(age) // np.diff(index)
    if not (np.diff(age) < 0).any():
        return 0, 0

    def fitting(fall: int) -> int:
        reached = age + fall * index
        return int(((reached == reached.max()) | (age == age.max())).sum())

    best = max(sorted({step, *map(int, falls[falls > 0])}), key=fitting)
    return best, fitting(best)


def _likely_unit(step: int, fall: int, length: int, file: str) -> str:
    """The latest diagonal shows how many ages make one origin period of `length` months."""
    if step % 3 == 0:
        return "months"
    for unit, months in _MONTHS.items():
        if months * (fall or 1) == length:
            return unit
    message = f"the latest age falls by {fall} from one origin to the next, which fits no unit of ages."
    raise refusal("bad_triangle", message, file, advice="Set `ages`, or write the ages in months.")
