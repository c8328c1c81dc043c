"""The values that a tariff was fitted on. The last band has no end, so it would take an age of 1974."""

from collections.abc import Sequence

import polars as pl

from ...data.results import Results
from ...transforms.factors import Factor, as_numbers, value_text
from .tables import RATING_RANGES

_AMOUNTS = ("deductible", "deductible_share", "limit")


def rating_ranges(line: str, policies: pl.DataFrame, factors: Sequence[Factor]) -> Results:
    columns = dict.fromkeys([*(factor.column for factor in factors if factor.cuts is not None), *_AMOUNTS])
    numbers = {column: as_numbers(policies[column]) for column in columns}
    return Results.gather(
        RATING_RANGES.of(line=line, column=column, lowest=values.min(), highest=values.max())
        for column, values in numbers.items()
        if values.count()
    )


def outside_ranges(rows: pl.DataFrame, tariff: Results) -> list[str]:
    """A sentence for each column that leaves its range. `_line` numbers the rows."""
    said = []
    for column, lowest, highest in tariff[RATING_RANGES]["column", "lowest", "highest"].rows():
        if column not in rows:
            continue
        values = as_numbers(rows[column])
        if (outside := (~values.is_between(lowest, highest)).fill_null(False)).any():
            first = outside.arg_max() or 0
            said.append(
                f"{column} is outside the {value_text(lowest)} to {value_text(highest)} of the fit "
                f"{rows_named(rows.filter(outside))}, where it is {value_text(values[first])}."
            )
    return said


def rows_named(rows: pl.DataFrame) -> str:
    first = rows["_line"][0]
    return f"in row {first}" if len(rows) == 1 else f"in {len(rows):,} rows, first in row {first}"
