"""The day of a loss run, from a label such as `2024Q3` or from the name of its file."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from pathlib import PurePosixPath

import polars as pl

from .formats.layout import loose_key
from .grid import Dialect, Findings, Grid, refusal
from .headings import places_of
from .values.dates import period_ends, period_starts, written_dates
from .values.forms import as_text

_RUN_DATES = ("valuation date", "evaluation date", "as at", "as of")
_YEAR = "(?:19|20|21)[0-9]{2}"
_GAP = "[-_. ]"
_MONTH = "[a-zà-ż]{3,11}"
_IN_FIGURES = (
    rf"{_YEAR}{_GAP}[0-9]{{1,2}}{_GAP}[0-9]{{1,2}}",
    rf"[0-9]{{1,2}}{_GAP}[0-9]{{1,2}}{_GAP}{_YEAR}",
    "[0-9]{8}",
)
# Days come before months, and months before years, so that the fullest date in a name is the one taken.
_IN_A_NAME = (
    *_IN_FIGURES,
    rf"[0-9]{{1,2}}{_GAP}?{_MONTH}{_GAP}?{_YEAR}",
    rf"(?<![a-z]){_MONTH}{_GAP}?[0-9]{{1,2}},?{_GAP}{_YEAR}",
    rf"{_YEAR}{_GAP}?q[1-4]|(?:q[1-4]|[1-4]q){_GAP}?{_YEAR}",
    rf"{_YEAR}{_GAP}?[0-9]{{2}}|[0-9]{{2}}{_GAP}{_YEAR}",
    rf"(?<![a-z]){_MONTH}{_GAP}?{_YEAR}",
    rf"{_YEAR}{_GAP}?{_MONTH}",
    rf"[0-9]{{1,2}}{_GAP}[0-9]{{1,2}}{_GAP}[0-9]{{2}}",
    _YEAR,
)


def _label_ends(labels: pl.Series, year_end: int) -> pl.Series:
    """The last day of the month, quarter or year that each label names. Null for a whole date, or no date."""
    text = labels.str.strip_chars().str.to_lowercase().str.replace_all("[_ /.]+", "-").str.strip_chars("-")
    text = text.str.replace(rf"^({_YEAR})-?(0[1-9]|1[0-2]|{_MONTH})$", "${2}-${1}")
    month = pl.select(pl.when(text.str.contains(rf"^(?:[0-9]{{1,2}}-|{_MONTH}-?){_YEAR}$")).then("1-" + text))
    return written_dates(month.to_series(), "dmy").dt.month_end().fill_null(period_ends(text, year_end))


def dates_in_names(files: Collection[str], dialect: Dialect) -> dict[str, list[date]]:
    """For each file, the days that its name or else its folders can mean: none, one, or two that rival."""
    declared = dialect.date_order if isinstance(dialect.date_order, str) else None
    readings = [
        {file: _date_in(file, order, dialect.year_end) for file in files}
        for order in ([declared] if declared else ["dmy", "mdy"])
    ]
    fewest = min(sum(day is None for day in reading.values()) for reading in readings)
    best = [reading for reading in readings if sum(day is None for day in reading.values()) == fewest]
    return {file: sorted({day for reading in best if (day := reading[file])}) for file in files}


def with_run_dates(
    grid: Grid, columns: Mapping[str, str], named: list[date], dialect: Dialect, findings: Findings
) -> Grid:
    """The grid with a day in `valuation`. `named` is what the file's name gives, for a file without one."""
    places = places_of(grid.header, columns.get("valuation", "valuation"))
    if not places and "valuation" in columns:
        return grid
    if not places and (place := _run_date_column(grid.header, dated_by_name=bool(named))) is not None:
        findings.remark("dated_by_column", f"{grid.header[place]} is taken for the day of each loss run.")
        places = [place]
        grid = replace(grid, header=(*grid.header[:place], "valuation", *grid.header[place + 1 :]))
    day = None if places else _only(named, grid.file)
    if day:
        findings.remark("dated_by_name", "Loss runs without a valuation column are dated by their names.")
    column = str(places[0] if places else len(grid.header))

    def batches(found: Findings) -> Iterator[pl.DataFrame]:
        for batch in grid.batches(found):
            if day:
                yield batch.with_columns(pl.lit(day.isoformat()).alias(column))
                continue
            text = as_text(batch[column])
            labels = text.drop_nulls().unique()
            months = period_starts(labels, "month", dialect.year_end).dt.month_end()
            ends = _label_ends(labels, dialect.year_end).fill_null(months).cast(pl.String)
            yield batch.with_columns(text.replace(labels, ends.fill_null(labels))) if ends.count() else batch

    return replace(grid, header=grid.header if places else (*grid.header, "valuation"), batches=batches)


def _run_date_column(header: Sequence[str], *, dated_by_name: bool) -> int | None:
    """The one column that is headed as a valuation date; or as a mere date, where the name gives none."""
    keys = set(map(loose_key, [*_RUN_DATES, *(() if dated_by_name else ["date"])]))
    places = [place for place, heading in enumerate(header) if loose_key(heading) in keys]
    return places[0] if len(places) == 1 else None


def _only(days: list[date], file: str) -> date:
    if len(days) > 1:
        advice = 'Set date_order = "dmy" or "mdy" under [sources.snapshots].'
        raise refusal("unclear_date", f"the name can mean {days[0]} or {days[1]}.", file, advice=advice)
    if not days:
        message = (
            "neither a column `valuation` nor the file's name says on which day this loss run was taken."
        )
        advice = 'Set columns = { valuation = "..." }, or put the day in the name, as in run-2024-12-31.csv.'
        raise refusal("missing_column", message, file, advice=advice)
    return days[0]


@lru_cache(maxsize=1024)
def _date_in(file: str, order: str, year_end: int) -> date | None:
    """From the nearest part of the path that has one. Of two, as in `2024-01-01 to 2024-03-31`, the last."""
    for part in reversed(PurePosixPath(file.lower()).parts):
        for pattern in _IN_A_NAME:
            found = re.findall(rf"(?<![0-9])(?=({pattern})(?![0-9]))", part)
            if not found:
                continue
            text = pl.Series(found, dtype=pl.String).str.replace_all("_", "-")
            whole = written_dates(text, order).fill_null(
                written_dates(text.str.replace("^([0-9]{2})([0-9]{2})([0-9]{4})$", "$1-$2-$3"), order)
            )
            if days := whole.fill_null(_label_ends(text, year_end)).drop_nulls().to_list():
                return days[-1]
            if pattern in _IN_FIGURES and re.search(_YEAR, found[0]):
                return None  # a whole date that this order cannot read must not pass for its year
    return None
