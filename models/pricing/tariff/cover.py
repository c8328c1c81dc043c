"""The deductibles and limits of a tariff's policies, each priced by its own ground-up curve."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from ....data.results import Results
from ....transforms.cells import Cells, distinct_rows
from ....transforms.factors import Codes
from ....transforms.line import TERMS
from ....transforms.samples import cover_terms
from ....transforms.triangle import Vector
from ..deductibles.cover import cover_factors, cover_of
from ..ground_up.curve import Curve
from ..tables import COVER_MULTIPLIERS

LIMIT_IN_RATES = "limit_in_rates"
"""The code of the note by which a quote knows that the rates are already net of a limit."""

_MOST_TABULATED = 500
_TRACE = 1e-12
"""Terms that never pay keep this much frequency, so that a claim on them can be fitted."""


def terms_in(rows: pl.DataFrame, share: float = 0.0) -> set[str]:
    """The amounts and shares among the terms that over `share` of the rows have."""
    return {
        name for name in TERMS if name != "deductible_type" and rows[name].gt(0).sum() > share * len(rows)
    }


def only_terms(rows: pl.DataFrame, priced: frozenset[str]) -> pl.DataFrame:
    """The rows with a column for every term, which is empty unless the term is `priced`."""
    blank = (name for name in TERMS if name not in priced or name not in rows)
    return rows.with_columns(pl.lit(None, COVER_MULTIPLIERS.schema[name]).alias(name) for name in blank)


@dataclass(frozen=True, eq=False)
class TermGroups:
    """The policy rows that share a rating cell and their terms, whose cover need be priced only once."""

    terms: pl.DataFrame
    """A row for each group."""
    cell: Codes
    """The rating cell of each group."""
    of_row: Codes
    """The group of each policy row."""

    @classmethod
    def of(cls, policies: pl.DataFrame, cells: Cells) -> Self:
        terms = policies.select(TERMS)
        distinct, of_row = distinct_rows(terms.with_columns(cell=cells.of_row))
        return cls(terms[distinct], cells.of_row[distinct], of_row)


@dataclass(frozen=True, eq=False)
class CoverFactors:
    """For each policy row, multipliers against cover without a deductible or a limit."""

    frequency: Vector
    severity: Vector
    large_frequency: Vector
    large_severity: Vector

    @classmethod
    def full(cls, rows: int) -> Self:
        return cls(*[np.broadcast_to(1.0, rows)] * 4)

    @classmethod
    def of(
        cls,
        policies: pl.DataFrame,
        curve: Curve | None,
        threshold: float | None = None,
        prices: float | Vector = 1.0,
    ) -> Self:
        """The factors when losses are `prices` times those of `curve`, and the terms stay as they are."""
        if curve is None or not any(policies[name].count() for name in TERMS):
            return cls.full(len(policies))
        rows = policies.select(TERMS).with_columns(prices=prices, **curve.varying)
        distinct, place = distinct_rows(rows)
        cover, by = cover_of(cover_terms(rows[distinct])), rows["prices"].to_numpy()[distinct]
        deflated = replace(cover, deductible=cover.deductible / by, limit=cover.limit / by)
        factors = cover_factors(curve.take(distinct), deflated, threshold)
        factors["frequency"] = factors["frequency"].clip(_TRACE)
        return replace(cls.full(len(distinct)), **factors).take(place)

    def take(self, rows: Codes) -> Self:
        """The factors of these rows. One that `full` gave is a single 1, and goes on taking no memory."""
        ones = np.broadcast_to(1.0, len(rows))
        return type(self)(*(values[rows] if any(values.strides) else ones for values in vars(self).values()))

    def table(self, line: str, groups: TermGroups, exposure: Vector, rates: dict[str, Vector]) -> Results:
        """The factors of each set of terms, averaged so that its total cost is kept.

        `exposure` and the `rates` of full cover are given for each policy row.
        """
        distinct, of_group = distinct_rows(groups.terms)
        place = of_group[groups.of_row]
        totals = groups.terms[distinct].with_columns(exposure=np.bincount(place, exposure))
        for part in ("", "large_") if "large_frequency" in rates else ("",):
            amounts = exposure
            for name in (f"{part}frequency", f"{part}severity"):
                in_full = amounts * rates.get(name, 1.0)
                amounts = in_full * getattr(self, name)
                mean = pl.Series(name, np.bincount(place, amounts)) / pl.Series(np.bincount(place, in_full))
                totals = totals.with_columns(mean.fill_nan(1.0))
        commonest = totals.sort("exposure", *TERMS, descending=[True] + [False] * 4).head(_MOST_TABULATED)
        return COVER_MULTIPLIERS.of(commonest.sort(TERMS), line=line)
