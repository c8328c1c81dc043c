"""Simulated years, for the treaties whose effect is no function of one claim or of the year's total."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...data.settings.reinsurance import Terms
from ..risk.distributions.aggregate import Aggregate
from ..risk.distributions.counts import Count, poisson
from ..risk.distributions.dependence import slices
from ..risk.distributions.fourier import Part
from ..risk.distributions.loss import Loss, Vector
from ..risk.distributions.sizes import split_at
from .cession import Index, Risks, summed

_SINGLE_CLAIMS_A_YEAR = 3
_MOST_CLAIMS = 2_000_000
_POOLS = 5


@dataclass(frozen=True, eq=False)
class Years:
    """A row for each large claim, and pooled rows for each catastrophe and each year's small claims."""

    count: int
    year: Index
    amounts: Vector
    risks: Risks

    def totals(self, amounts: Vector) -> Vector:
        return summed(self.year, amounts, self.count)


def simulate_years(
    count: Count,
    size: Loss,
    treaties: Sequence[Terms],
    insured_claims: Vector | None,
    draws: int,
    seed: int,
    catastrophes: Part | None = None,
    load: float = 0.0,
) -> Years:
    """Sizes are the means of equally likely slices in random order, so that the expected total is exact.

    Counts are Poisson, at a gamma-distributed rate if their variance exceeds their mean. `insured_claims`
    has a row of past amounts and a row of their sums insured.
    """
    random = np.random.default_rng(seed)
    retentions = [terms.retention or 0 for terms in treaties if terms.kind == "excess_of_loss"]
    threshold = min([size.isf(min(_SINGLE_CLAIMS_A_YEAR / count.mean, 1)), *retentions])
    small, large = split_at(size, threshold)
    share = size.sf(threshold)
    a_year = count.mean * share
    years = int(np.clip(_MOST_CLAIMS / max(a_year, 1), min(draws, 1000), draws))
    contagion = max(count.variance - count.mean, 0) / count.mean**2
    rate = random.gamma(1 / contagion, contagion, years) if contagion > 1e-12 else np.ones(years)
    rate /= rate.mean()
    rest = Aggregate([(poisson(count.mean), small)])
    noise = random.permutation(rest.ppf((np.arange(years) + 0.5) / years)) - rest.mean()
    pool = np.maximum(rate * rest.mean() + np.sqrt(rate) * noise, 0)
    pool *= rest.mean() / (pool.mean() or 1)
    claims = round(a_year * years)
    year = np.repeat(np.arange(years), random.multinomial(claims, rate / years))
    order = random.permutation(claims)
    amounts = slices(large, claims)[order] if claims else np.zeros(0)

    insured, pools = np.full(claims, np.nan), np.array([np.nan])
    if insured_claims is not None and any(terms.kind == "surplus" for terms in treaties):
        insured, pools = _sums_insured(insured_claims, amounts, order, share, random)
    events = round(catastrophes[0].mean * years) if catastrophes else 0
    pooled = np.r_[pool + load, slices(catastrophes[1], events) if catastrophes and events else []]
    pooled_year = np.r_[np.arange(years), random.integers(years, size=events)]
    pooled_event = np.r_[np.full(years, -1), np.arange(events)]

    year = np.r_[year, np.tile(pooled_year, len(pools))]
    insured = np.r_[insured, np.repeat(pools, len(pooled))]
    event = np.r_[np.full(claims, -1), np.tile(pooled_event, len(pools))]
    risks = Risks([year] * len(treaties), insured, np.arange(len(year)) >= claims, np.ones(len(year)), event)
    return Years(years, year, np.r_[amounts, np.tile(pooled / len(pools), len(pools))], risks)


def _sums_insured(
    past: Vector, amounts: Vector, order: Index, share: float, random: np.random.Generator
) -> tuple[Vector, Vector]:
    """A large claim takes the sum insured of a past claim of about its rank; the pools take typical ones.

    The large claims are `share` of all, and `order` is each one's place among them from the smallest. Their
    amounts cannot rank them: rounding would decide on which side of a limit one lies.
    """
    paid, insured = past[:, np.argsort(-past[0], kind="stable")]
    rank = (1 - (order + 0.5) / len(order)) * share * len(paid) + random.integers(0, 10, len(order))
    single = np.maximum(insured[np.minimum(rank.astype(int), len(paid) - 1)], amounts)
    small = np.arange(len(paid)) >= min(share * len(paid), len(paid) - 1)
    levels = (np.arange(_POOLS) + 0.5) / _POOLS
    return single, np.quantile(insured[small], levels, weights=paid[small], method="inverted_cdf")
