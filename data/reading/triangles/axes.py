"""Find a long triangle's origins and valuations by their values, where the headings are unknown."""

from collections.abc import Mapping
from itertools import product

import polars as pl

from ..grid import Dialect
from .ages import ages_in
from .labels import Periods, is_prior

_MOST_LABELS = 2_000
_LEAST_FILLED = 0.3  # of origins times valuations; a whole triangle fills over half


def find_axes(table: Mapping[str, pl.Series], known: Mapping[str, str], dialect: Dialect) -> dict[str, str]:
    """The headings of `origin` and `valuation`, or nothing where no two columns span a triangle."""
    taken = {heading for name, heading in known.items() if name not in ("origin", "valuation")}
    labels = {h: text for h, text in table.items() if h not in taken and 1 < text.n_unique() <= _MOST_LABELS}
    periods = {h: Periods(text, dialect) for h, text in labels.items()}
    periods = {h: found for h, found in periods.items() if _all_periods(found)}
    ages = {h: found for h, text in labels.items() if _are_ages(found := ages_in(text))}
    for origin, other in product(periods, [*periods, *ages]):
        if origin == other or known.get("origin", origin) != origin or known.get("valuation", other) != other:
            continue
        start = periods[origin].each(periods[origin].starts())
        across = periods[other].each(periods[other].months) if other in periods else ages[other]
        cells = pl.DataFrame({"origin": start, "across": across}).drop_nulls()
        if _fills_a_grid(cells) and (_from_the_origin_on(cells) if other in periods else _tapers(cells)):
            return {"origin": origin, "valuation": other}
    return {}


def _all_periods(found: Periods) -> bool:
    unread = [label for label in found.text.drop_nulls().unique() if label not in found.months]
    return len(found.months) > 1 and all(map(is_prior, unread))


def _are_ages(ages: pl.Series) -> bool:
    steps = ages.unique().sort().diff().drop_nulls().unique()
    return not ages.has_nulls() and len(steps) == 1 and steps[0] in (1, 3, 6, 12) and (ages <= 12).any()


def _fills_a_grid(cells: pl.DataFrame) -> bool:
    """Each cell has about as many rows as the next, unlike claims or policies by two of their dates."""
    rows = cells.group_by("origin", "across").len()["len"].sort()
    height, width = cells["origin"].n_unique(), cells["across"].n_unique()
    filled = len(rows) > max(height, width) and len(rows) >= _LEAST_FILLED * height * width
    return filled and rows[-1] <= 1.5 * rows[len(rows) // 2]


def _from_the_origin_on(cells: pl.DataFrame) -> bool:
    lags = cells["across"] - cells["origin"]
    return (lags >= 0).all() and (lags <= 12).any()


def _tapers(cells: pl.DataFrame) -> bool:
    oldest = cells.group_by("origin").max().sort("origin")["across"]
    return oldest.is_sorted(descending=True) and oldest[-1] < oldest[0]
