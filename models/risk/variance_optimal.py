"""Variance-optimal reinsurance (Komáromi 2009, section 4.4).

Of all covers with one expected recovery, a stop loss leaves the insurer the least variance. Of all covers
that leave the insurer one variance, a quota share gives the reinsurer the least.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...data.results import Results
from ...data.tabular import Tabular, frame_of
from .distributions.aggregate import Aggregate, finite_mean
from .distributions.counts import binomial
from .distributions.extent import capped_moments
from .distributions.sizes import Distribution, as_loss
from .summary import finite
from .tables import VARIANCE_OPTIMAL
from .utility import solve


@dataclass(frozen=True, repr=False)
class VarianceSplit(Tabular):
    """How a cover shares a risk's variance between insurer and reinsurer. A quota share has no retention."""

    retention: float | None
    kept_variance: float
    ceded_variance: float

    def to_frame(self) -> pl.DataFrame:
        return frame_of(**vars(self))


def least_variance_cover(risk: Distribution, recoveries: float) -> VarianceSplit:
    """The stop loss with these expected recoveries. No other cover with them leaves less variance.

    >>> from scipy import stats
    >>> cover = least_variance_cover(stats.uniform(0, 100), 12.5)
    >>> round(cover.retention), round(cover.kept_variance, 2)
    (50, 260.42)
    """
    return _excess_of_loss(Aggregate([(binomial(1, 1), as_loss(risk))]), recoveries)


def cheapest_quota_share(variance: float, kept_variance: float) -> float:
    """The share ceded that leaves `kept_variance`. No other cover that does so cedes less variance."""
    if not 0 <= kept_variance <= variance:
        raise ValueError("the variance that is kept lies between 0 and that of the whole risk")
    return 1 - (kept_variance / variance) ** 0.5


def variance_optimal_table(line: str, gross: Aggregate, ceded_share: float) -> Results:
    """Three covers that each take this share of the expected claims."""
    recoveries, variance = ceded_share * gross.mean(), gross.var()
    covers = {
        "quota_share": VarianceSplit(None, (1 - ceded_share) ** 2 * variance, ceded_share**2 * variance),
        "excess_of_loss": _excess_of_loss(gross, recoveries),
        "stop_loss": least_variance_cover(gross, recoveries),
    }
    rows, bounded = [], np.isfinite(variance)
    for kind, cover in covers.items():
        share = cheapest_quota_share(variance, min(cover.kept_variance, variance)) if bounded else np.nan
        rows.append(
            VARIANCE_OPTIMAL.of(
                line=line,
                kind=kind,
                recoveries=recoveries,
                ceded_share=ceded_share,
                retention=cover.retention,
                kept_std=finite(cover.kept_variance**0.5),
                ceded_std=finite(cover.ceded_variance**0.5) if bounded else None,
                quota_share=share,
                quota_ceded_std=share * variance**0.5,
            )
        )
    return Results.gather(rows)


def _excess_of_loss(total: Aggregate, recoveries: float) -> VarianceSplit:
    """The unlimited layer on each claim that has these expected recoveries."""
    if not 0 < recoveries < finite_mean(total):
        raise ValueError("the expected recoveries lie between 0 and the mean of the risk")

    def shortfall(retention: float) -> float:
        return recoveries - sum(count.mean * size.stop_loss(retention) for count, size in total.parts)

    high = total.mean()
    while shortfall(high) < 0:
        high *= 4
    retention, ceded_variance = solve(shortfall, 0, high), 0.0
    for count, size in total.parts:
        first = size.stop_loss(retention)
        second = size.moment(2) - size.moment(2, retention) - 2 * retention * first
        ceded_variance += count.mean * (second - first**2) + count.variance * first**2
    return VarianceSplit(retention, capped_moments(total.parts, retention)[1], max(ceded_variance, 0.0))
