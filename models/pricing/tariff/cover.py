"""The deductibles and limits of a tariff's policies, each priced by its own ground-up curve."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ....data.results import Results
from ....transforms.factors import Codes
from ....transforms.line import TERMS
from ....transforms.samples import cover_terms
from ....transforms.sums import exact_sum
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
        """When losses are `prices` times the curve's, and the terms stay as they are."""
        full = cls.full(len(policies))
        if curve is None or not any(policies[name].count() for name in TERMS):
            return full
        terms = cover_terms(policies)
        cover = cover_of(terms)
        terms = terms.with_columns(deductible=cover.deductible / prices, limit=cover.limit / prices)
        distinct, rows = _alike(terms.with_columns(**curve.varying))
        factors = cover_factors(curve.take(distinct), cover_of(terms[distinct]), threshold)
        factors["frequency"] = factors["frequency"].clip(_TRACE)
        return replace(full, **{name: values[rows] for name, values in factors.items()})

    def where(self, keep: NDArray[np.bool_]) -> Self:
        return type(self)(*(getattr(self, field.name)[keep] for field in fields(self)))

    def table(self, line: str, policies: pl.DataFrame, weights: dict[str, Vector]) -> Results:
        """Averaged so that each set of terms keeps its total. `weights` are the rates of full cover."""
        terms = policies.select(*TERMS, "exposure")
        totals, place = (
            terms.group_by(TERMS, maintain_order=True).agg(exact_sum("exposure")),
            _alike(terms[TERMS])[1],
        )
        for part in ("", "large_")[: 1 + ("large_frequency" in weights)]:
            amounts = terms["exposure"].to_numpy()
            for name in (f"{part}frequency", f"{part}severity"):
                in_full = amounts * weights.get(name, 1.0)
                amounts = in_full * getattr(self, name)
                mean = pl.Series(name, np.bincount(place, amounts)) / pl.Series(np.bincount(place, in_full))
                totals = totals.with_columns(mean.fill_nan(1.0))
        commonest = totals.sort("exposure", *TERMS, descending=[True] + [False] * 4).head(_MOST_TABULATED)
        return COVER_MULTIPLIERS.of(commonest.sort(TERMS), line=line)


def _alike(rows: pl.DataFrame) -> tuple[Codes, Codes]:
    """The first of each set of equal rows, and each row's place among those."""
    firsts = rows.with_row_index().select(pl.col("index").first().over(rows.columns)).to_series()
    return np.unique(firsts.to_numpy().astype(np.intp), return_inverse=True)
