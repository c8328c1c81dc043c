"""Treaties applied to claims and to premium. The same rules serve past claims and simulated years.

Each treaty applies to what those before it leave. Layers of one kind that follow each other are a tower,
and all see the same amount.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...data.settings.reinsurance import Terms
from ...transforms.triangle import Matrix, Vector

Index = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Risks:
    """What is known of each row of amounts, apart from the amount."""

    years: Sequence[Index]
    """For each treaty, the row's treaty year from 0, or -1 where the treaty does not cover it."""
    sum_insured: Vector
    """NaN is unknown, and cedes nothing to a surplus treaty."""
    pooled: NDArray[np.bool_]
    """A sum of claims, none of which reaches an excess-of-loss layer."""
    weight: Vector
    """How many claims the row stands for."""
    event: Index | None = None
    """The row's event from 0. At -1 a single claim is an event of its own, and a pooled row is none."""
    day: Index | None = None
    """When the loss occurred. By default the rows are in date order."""
    _queues: dict[int, tuple[Index, Index]] = field(default_factory=dict, init=False, repr=False)

    def before(self, at: int, amounts: Vector) -> Vector:
        """For each row, the sum of the earlier rows in the same year of treaty number `at`."""
        if at not in self._queues:
            year = self.years[at]
            order = np.lexsort((year,) if self.day is None else (self.day, year))
            self._queues[at] = order, np.searchsorted(year[order], year[order])
        order, first = self._queues[at]
        sums, queued = np.empty(len(order)), amounts[order]
        running, unknown = (np.r_[0, np.cumsum(x)][:-1] for x in (np.nan_to_num(queued), np.isnan(queued)))
        sums[order] = np.where(unknown > unknown[first], np.nan, running - running[first])
        return sums


def cede(
    treaties: Sequence[Terms],
    risks: Risks,
    amounts: Vector,
    subject: Sequence[Vector] = (),
    indexed: Mapping[int, Vector] | None = None,
) -> Matrix:
    """What each treaty pays of each row, times its weight. Aggregate terms are used up in date order.

    `subject` is each treaty's subject premium by treaty year, which a stop loss in ratios needs. `indexed`
    has, by the number of a treaty with an indexation clause, the factor on its terms for each row.
    """
    ceded = np.zeros((len(treaties), len(amounts)))
    net, insured = amounts, risks.sum_insured
    seen = {terms.tower: amounts for terms in treaties if not terms.proportional}
    for at, (terms, year) in enumerate(zip(treaties, risks.years, strict=True)):
        covered = year >= 0
        if terms.proportional:
            share = proportional_share(terms, insured) * covered
            taken, insured = np.where(share > 0, share * net, 0), insured * (1 - share)
        else:
            index = (indexed or {}).get(at, 1.0)
            loss = np.where(covered, seen[terms.tower] / index, 0)
            if terms.kind == "excess_of_loss":
                loss = _in_layer(terms, risks, year, loss)
            if terms.has_yearly_terms:
                premium = subject[at][year] if terms.retention_ratio or terms.limit_ratio else 0.0
                before = risks.before(at, loss * risks.weight)
                allowed = yearly(terms, before + loss * risks.weight, premium) - yearly(
                    terms, before, premium
                )
                loss = np.divide(
                    allowed, risks.weight, out=np.zeros(len(loss)), where=loss * risks.weight != 0
                )
            taken = terms.share * loss * index
        ceded[at], net = taken, net - taken
        for tower in seen.keys() - {terms.tower}:
            seen[tower] = np.where(covered, net, seen[tower])
    return ceded * risks.weight


def _in_layer(terms: Terms, risks: Risks, year: Index, amounts: Vector) -> Vector:
    """Each row's loss to the layer. An event's is shared among its rows in proportion to their amounts."""
    loss = np.where(risks.pooled, 0, layer(amounts, terms.retention or 0, terms.limit))
    if terms.per == "event" and risks.event is not None:
        rows = np.flatnonzero((risks.event >= 0) & (year >= 0))
        event = np.unique(risks.event[rows] * (year.max(initial=0) + 1) + year[rows], return_inverse=True)[1]
        totals = np.bincount(event, amounts[rows])
        shares = layer(totals, terms.retention or 0, terms.limit) / np.where(totals > 0, totals, 1)
        loss[rows] = amounts[rows] * shares[event]
    return loss


def summed(groups: Index, amounts: Vector, count: int) -> Vector:
    """The total of each of so many groups. Group -1 is left out."""
    return np.bincount(groups + 1, amounts, count + 1)[1:].astype(float)


def layer(amounts: Vector, retention: float | Vector, limit: float | Vector | None) -> Vector:
    return np.clip(amounts - retention, 0, np.inf if limit is None else limit)


def yearly(terms: Terms, totals: Vector, subject: Vector | float) -> Vector:
    """What the aggregate terms allow of each year's total, before the share placed."""
    if terms.kind == "excess_of_loss":
        return layer(totals, terms.aggregate_deductible, terms.yearly_limit)
    retention = terms.retention_ratio * subject if terms.retention_ratio else terms.retention or 0
    return layer(totals, retention, terms.limit_ratio * subject if terms.limit_ratio else terms.limit)


def proportional_share(terms: Terms, sum_insured: Vector) -> Vector | float:
    if terms.kind == "quota_share":
        return terms.share
    retention = terms.retention or 0
    surplus = layer(sum_insured, retention, terms.surplus_lines and terms.surplus_lines * retention)
    return terms.share * np.nan_to_num(surplus / np.maximum(sum_insured, retention))


def reinstated(terms: Terms, recoveries: Vector) -> Vector:
    """The reinstatement premium on each year's recoveries, in yearly premiums: pro rata to amount only."""
    if not terms.reinstatements or terms.limit is None:
        return np.zeros(len(recoveries))
    used = np.minimum(recoveries / terms.share, max(terms.yearly_limit - terms.limit, 0)) / terms.limit
    return np.clip(used[:, None] - np.arange(len(terms.reinstatements)), 0, 1) @ terms.reinstatements


def commission_rate(terms: Terms, loss_ratios: Vector) -> Vector:
    """The commission at each ceded loss ratio. Where that is unknown, the provisional one stands."""
    ratios, rates = np.transpose(terms.sliding_commission or [(0, terms.commission)])
    return np.where(np.isnan(loss_ratios), terms.commission, np.interp(loss_ratios, ratios, rates))


def cede_premium(
    treaties: Sequence[Terms], premium: Vector, sum_insured: Vector, years: Sequence[float]
) -> tuple[Vector, Vector]:
    """Each treaty's subject and ceded premium. `years` is how much of a treaty year the premium is for."""
    covered = np.ones((len(treaties), len(premium)), bool)
    subject, ceded = premium_by_row(treaties, premium, sum_insured, years, covered)
    return subject.sum(axis=1), ceded.sum(axis=1)


def premium_by_row(
    treaties: Sequence[Terms], premium: Vector, insured: Vector, years: Sequence[float], covered: np.ndarray
) -> tuple[Matrix, Matrix]:
    """The same by treaty and row. `covered` says which rows each treaty covers."""
    subject, ceded = np.zeros((2, len(treaties), len(premium)))
    net, seen = premium, {terms.tower: premium for terms in treaties if not terms.proportional}
    for at, terms in enumerate(treaties):
        subject[at] = np.where(covered[at], seen.get(terms.tower, net), 0)
        if terms.proportional:
            share = proportional_share(terms, insured) * covered[at]
            ceded[at], insured = share * subject[at], insured * (1 - share)
        elif terms.premium is None:
            ceded[at] = (terms.rate or 0) * subject[at]
        else:
            spread = subject[at] if subject[at].sum() > 0 else np.ones(len(premium))
            ceded[at] = terms.premium * years[at] * spread / spread.sum()
        net = net - np.where(subject[at] == 0, 0, ceded[at])
        for tower in seen.keys() - {terms.tower}:
            seen[tower] = np.where(covered[at], net, seen[tower])
    return subject, ceded
