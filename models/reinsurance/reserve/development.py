"""What each open claim may still cost, from how the line's estimates of that size and age have moved.

A claim follows one of its precedents: the estimates of other claims, at earlier quarter ends, that were
nearest to it in case reserve, incurred amount and age. It pays the multiple of its case reserve that the
precedent has paid since. Where the precedent is still open, what is left follows that claim's own
precedents in turn, so slow claims count though they have not settled.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ....data.period import DAYS_A_YEAR
from ....transforms.triangle import Matrix, Vector
from ..cession import Index
from ..ledger import Ledger
from ..periods import day_of
from .sampling import OUTCOMES, generator, thinned

FEWEST_CLAIMS = 30
"""Nothing is learnt from fewer."""
_PRECEDENTS = 100
_LONGEST_CHAIN, _CONVERGED = 30, 1e-4
_MOST_STATES, _MOST_PRECEDENTS = 1000, 100_000
_CENT = 0.005


@dataclass(frozen=True, eq=False)
class Development:
    """A claim's future payments are its `estimate` times one of the equally likely `ratios` of its state."""

    estimate: Vector
    state: Index
    ratios: Matrix
    """Each row rises. The first is all ones, for the claims that stand at their estimates."""

    @classmethod
    def standing(cls, estimate: Vector) -> "Development":
        return cls(estimate, np.zeros(len(estimate), int), np.ones((1, OUTCOMES)))

    @property
    def mean(self) -> Vector:
        return self.estimate * self.ratios.mean(axis=1)[self.state]


Estimator = Callable[[int, Vector, Vector], Vector]
"""From a day, and the claims' paid amounts and case reserves then: their estimates."""


def from_estimates(ledger: Ledger, one_off: int | None = None) -> Development | None:
    """None where too few settled claims have a history of case reserves. Claim `one_off` is no precedent."""
    return _develop(ledger, lambda _day, _paid, case: case, one_off)


def from_payments(ledger: Ledger, one_off: int | None = None) -> Development | None:
    """Without case reserves: an open claim's payments plus an average claim stand in for its estimate."""
    if not (ledger.line.has_transactions and ledger.line.has_close_dates):
        return None
    known, closed = (ledger.claims[name].to_physical().to_numpy() for name in ("known_on", "close_date"))
    average = ledger.now[0].mean()

    def stand_in(day: int, paid: Vector, _case: Vector) -> Vector:
        return np.where((known <= day) & ~(closed <= day), np.maximum(paid, 0) + average, 0)

    return _develop(ledger, stand_in, one_off)


def _develop(ledger: Ledger, estimator: Estimator, one_off: int | None) -> Development | None:
    today, (paid, case) = ledger.days[-1], ledger.now
    estimate = estimator(today, paid, case)
    claim, day, paid_then, estimate_then = _past_estimates(ledger, estimator, one_off)
    pending = np.flatnonzero(estimate > 0)
    if not len(pending):
        return Development.standing(estimate)
    if len(np.unique(claim[estimate[claim] <= 0])) < FEWEST_CLAIMS:
        return None

    points = _points(estimate[pending], paid[pending], today - ledger.rows.day[pending])
    chosen = thinned(paid[pending] + estimate[pending], _MOST_STATES)[0]
    state = np.zeros(len(estimate), int)
    state[pending] = 1 + KDTree(points[chosen]).query(points)[1]

    count = min(_PRECEDENTS, len(claim) // 3)
    past = KDTree(_points(estimate_then, paid_then, day - ledger.rows.day[claim]))
    nearest = np.asarray(past.query(points[chosen], 2 * count)[1])
    # A claim is no precedent for itself: having grown once, it would be taken to grow again.
    own = claim[nearest] == pending[chosen, None]
    nearest = np.take_along_axis(nearest, np.argsort(own, axis=1, kind="stable"), axis=1)
    followed = nearest[:, np.arange(OUTCOMES) % count]

    spent, left = (
        ((paid[claim] - paid_then) / estimate_then)[followed],
        (estimate[claim] / estimate_then)[followed],
    )
    onward = state[claim][followed] * OUTCOMES + generator("chains").integers(0, OUTCOMES, followed.shape)
    ratios = np.ones((1 + len(chosen), OUTCOMES))
    reserved, last = np.bincount(state, estimate, len(ratios))[1:], np.inf
    for _ in range(_LONGEST_CHAIN):
        longer = spent + left * ratios.ravel()[onward]
        move = reserved @ np.abs((longer - ratios[1:]).mean(axis=1))
        # Claims that have only grown, and are each other's precedents, would grow without end.
        if move > last:
            break
        ratios[1:], last = longer, move
        if move < _CONVERGED * reserved.sum():
            break
    return Development(estimate, state, np.sort(ratios, axis=1))


def _past_estimates(
    ledger: Ledger, estimator: Estimator, one_off: int | None
) -> tuple[Index, Index, Vector, Vector]:
    """The claim, the day, the paid amount and the estimate, for each earlier date on which it had one."""
    found, history = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros(0))], ledger.line.history
    # Between loss runs nothing moves, and the estimates are stale.
    fresh = np.diff(np.searchsorted(ledger.moves[1], ledger.days, "right"), prepend=0) > 0
    for (day, paid, incurred), moved in zip(ledger.history(), fresh, strict=True):
        if moved and day < ledger.days[-1] and history.knows(day_of(day)):
            estimate = estimator(day, paid, incurred - paid)
            claim = np.flatnonzero(estimate > _CENT)
            claim = claim[claim != one_off]
            found.append((claim, np.full(len(claim), day), paid[claim], estimate[claim]))
    claim, day, paid, estimate = (np.concatenate(column) for column in zip(*found, strict=True))
    kept = thinned(paid + estimate, _MOST_PRECEDENTS)[0]
    return claim[kept], day[kept], paid[kept], estimate[kept]


def _points(estimate: Vector, paid: Vector, days: Index) -> Matrix:
    """In logarithms, so that nearness is relative. A quarter is added to the age, which starts at nothing."""
    return np.log(np.c_[estimate, estimate + np.maximum(paid, 0), np.maximum(days, 0) + DAYS_A_YEAR / 4])
