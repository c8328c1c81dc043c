"""Turn a triangle's origins and ages into dates."""

from itertools import pairwise

import numpy as np
import polars as pl

from .dates import month_ends
from .grid import Findings, refusal
from .limits import TRIANGLE_YEARS

FIRST_NUMBERED_YEAR = 2001
_MONTHS = {"months": 1, "quarters": 3, "years": 12}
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
    if numbered:
        _refuse_short_years(origins, file)
        spans = cells.group_by("origin").agg(first=pl.min("age"))
        if spans.height > 1 and (spans["first"] == spans["origin"]).all():  # the periods are numbered too
            cells = cells.with_columns(age=pl.col("age") - pl.col("origin") + 1)
        index = cells["origin"] - cells["origin"].min()
    else:
        month = 12 * origins.dt.year() + origins.dt.month().cast(pl.Int32) - 1
        if (month % 3).n_unique() > 1:
            advice = "Add the months up to quarters or years."
            raise refusal("bad_triangle", "the origins are months.", file, advice=advice)
        quarterly = quarterly or (month % 12).n_unique() > 1
        index = (month - year_end) // (3 if quarterly else 12)
    distinct = cells["age"].unique().sort().to_numpy()
    step = int(np.gcd.reduce(np.diff(distinct))) or int(distinct[0]) or 1
    fall = _fall(index, cells["age"])
    if unit is None:
        unit = _likely_unit(step, fall, quarterly)
        findings.remark("ages", f"The ages were read as {unit}; the key `ages` overrides that.", file)
    if numbered:
        quarterly = fall * _MONTHS[unit] == 3
        first = f"{FIRST_NUMBERED_YEAR}{'Q1' * quarterly}"
        findings.remark("origins", f"The origins are only numbered, so they are shown from {first}.", file)
    length = 3 if quarterly else 12
    start = index * length + year_end + (12 * (FIRST_NUMBERED_YEAR - 1) if numbered else 0)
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


def _fall(index: pl.Series, ages: pl.Series) -> int:
    """By how much the latest age usually falls from one origin to the next; 0 for a full square."""
    latest = pl.DataFrame({"index": index, "age": ages}).group_by("index").max().sort("index")
    falls = -latest["age"].diff() / latest["index"].diff()
    falls = falls.filter(falls > 0)
    return int(falls.mode().sort()[0]) if len(falls) else 0


def _likely_unit(step: int, fall: int, quarterly: bool) -> str:
    """The latest diagonal shows how many ages make one origin period."""
    if step % 3 == 0 or fall == (3 if quarterly else 12):
        return "months"
    return "quarters" if quarterly or fall == 4 else "years"
