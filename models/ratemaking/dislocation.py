"""How the new rates would move the premiums in force, by segment."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ...data.results import Results
from ...transforms.factors import Codes
from ...transforms.triangle import Vector
from ..numerics.division import ratio
from .renewals import Renewals
from .segments import Segments
from .tables import SEGMENT_DISLOCATION

LARGE_CHANGE = 0.1


def dislocation(
    line: str,
    renewals: Renewals,
    segments: Segments,
    codes: Sequence[Codes],
    *,
    claims: Vector,
    uncapped: Vector,
    proposed: Vector,
) -> Results:
    """The changes are against the premium that each policy pays now, which is what its holder will see."""

    def amounts(values: Vector) -> Vector:
        return segments.totals(codes, renewals.weights * values)

    def share(which: np.ndarray) -> Vector:
        return ratio(segments.totals(codes, which.astype(np.float64)), policies)

    policies, change = (
        segments.totals(codes, np.ones(len(claims))),
        (proposed / renewals.current - 1).round(9),
    )
    rows = segments.names.with_columns(
        policy_rows=policies,
        current_premium=amounts(renewals.current),
        uncapped_premium=amounts(uncapped),
        proposed_premium=amounts(proposed),
        change=ratio(amounts(proposed), amounts(renewals.current)) - 1,
        share_down=share(change < -LARGE_CHANGE),
        share_up=share(change > LARGE_CHANGE),
        share_capped=share(proposed != uncapped),
        loss_ratio=ratio(amounts(claims), amounts(proposed)),
    )
    return SEGMENT_DISLOCATION.of(rows.filter(pl.col("policy_rows") > 0), line=line)
