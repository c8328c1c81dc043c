"""What each policy's deductible and limit do to its frequency and severity."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ....data.results import Results
from ....transforms.line import TERMS
from ....transforms.sums import exact_sum
from ..deductibles.cover import cover_factors
from ..glm.design import Vector
from ..tables import COVER_MULTIPLIERS

LIMIT_IN_RATES = "limit_in_rates"
"""The code of the note by which a quote knows that the rates are already net of a limit."""

_MOST_TABULATED = 500


def terms_in(rows: pl.DataFrame, share: float = 0.0) -> set[str]:
    """The amounts and shares among the terms that over `share` of the rows have."""
    return {
        name for name in TERMS if name != "deductible_type" and rows[name].gt(0).sum() > share * len(rows)
    }


@dataclass(frozen=True, eq=False)
class Cover:
    """For each policy row, multipliers against cover without a deductible or a limit."""

    frequency: Vector
    severity: Vector
    large_frequency: Vector
    large_severity: Vector

    @classmethod
    def full(cls, rows: int) -> Self:
        return cls(*[np.broadcast_to(1.0, rows)] * 4)

    @classmethod
    def of(cls, policies: pl.DataFrame, fits: pl.DataFrame, threshold: float | None) -> Self:
        """From the line's rows of `severity_fits`."""
        terms = policies.select(TERMS)
        distinct = terms.unique(maintain_order=True)
        rows = terms.join(distinct.with_row_index("row"), on=TERMS, nulls_equal=True, maintain_order="left")[
            "row"
        ]
        # Terms that never pay keep a trace of frequency, so that a claim on them can be fitted.
        factors = cover_factors(fits, distinct, threshold).with_columns(pl.col("frequency").clip(1e-12))
        return replace(
            cls.full(len(rows)),
            **{
                field.name: factors[field.name].gather(rows).to_numpy()
                for field in fields(cls)
                if field.name in factors
            },
        )

    def where(self, keep: NDArray[np.bool_]) -> Self:
        return type(self)(*(getattr(self, field.name)[keep] for field in fields(self)))

    def table(self, line: str, policies: pl.DataFrame, two_stages: bool) -> Results:
        names = [field.name for field in fields(self)][: 4 if two_stages else 2]
        rows = policies.select(*TERMS, "exposure").with_columns(pl.Series(n, getattr(self, n)) for n in names)
        totals = rows.group_by(TERMS).agg(exact_sum("exposure"), pl.col(names).first())
        commonest = totals.sort("exposure", *TERMS, descending=[True] + [False] * 4).head(_MOST_TABULATED)
        return COVER_MULTIPLIERS.of(commonest.sort(TERMS), line=line)
