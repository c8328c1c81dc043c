"""What systems write in a date column where there is no date."""

from datetime import date

import polars as pl

from .dates import OPEN_END, without_time

_GAP = r"[-/., ]*"
# Day and month of each zero of a calendar: .NET, Windows, SQL Server, Excel and Access.
_FIRST, _LAST = "(?:0?[01]|jan[a-z]*)", "(?:12|3[01]|dec[a-z]*)"
_ZEROS = (("(?:0001|0100|1601|1753|1800|1900)", _FIRST), ("1899", _LAST))
_ENDS = (("(?:2999|3000|4712|999[89])", f"(?:{_FIRST}|{_LAST}|99)"),)
_NOTHING = r"[-0/.:_ ]*(?:[ap]m)?"
# These could be true of an accident or a birth, but not of the day on which a claim or a cover ends.
_EPOCHS = (date(1960, 1, 1), date(1970, 1, 1))
_HORIZONS = (date(2079, 6, 6), date(2099, 12, 31), date(2100, 1, 1), date(2199, 12, 31))


def is_zero_date(text: pl.Series) -> pl.Series:
    """`0/0/0000`, `00000000`, `1899-12-30`, `01JAN1900` and the like, in any order and with any time."""
    return _spells(text, _ZEROS, _NOTHING)


def is_endless_date(text: pl.Series) -> pl.Series:
    """`99999999`, `2999-12-31` and the other spellings of `OPEN_END`."""
    return _spells(text, _ENDS, "9999")


def settle_open_ends(name: str, values: pl.Series) -> tuple[pl.Series, pl.Series]:
    """`OPEN_END` is cover without an end or a claim still open. Elsewhere its positions are at fault."""
    faults = pl.Series(dtype=pl.UInt32)
    if values.dtype != pl.Date:
        return values, faults
    if name == "end_date":
        return values.replace(dict.fromkeys(_HORIZONS, OPEN_END)), faults
    if name == "close_date":
        return values.replace(dict.fromkeys((*_EPOCHS, *_HORIZONS, OPEN_END))), faults
    if name == "report_date":
        values = values.replace(dict.fromkeys(_EPOCHS))
    return values, (values == OPEN_END).arg_true()


def _spells(text: pl.Series, days: tuple[tuple[str, str], ...], other: str) -> pl.Series:
    patterns = [_GAP.join(parts) for year, part in days for parts in ((year, part, part), (part, part, year))]
    distinct = text.drop_nulls().unique()
    found = distinct.filter(without_time(distinct).str.contains(f"^(?:{'|'.join([*patterns, other])})$"))
    return text.is_in(found.implode()).fill_null(False)
