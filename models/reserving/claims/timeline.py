"""Knódel's (2016) time variables, fitted with allowance for what the valuation date hides.

A claim is reported, and after a further delay is first paid or closed as nil. It then has some further
payments, each at least one period after the last, and closes some time after the final one.
"""

from dataclasses import dataclass, replace

import numpy as np

from ....transforms.histories import Histories, Integers
from ....transforms.triangle import Matrix, Vector
from .delays import CountFit, DelayCounts, fit_counts

_ROUNDS = 8
_FEWEST_SETTLED = 30  # of the prompt claims and of the late ones, for each to be fitted apart


@dataclass(frozen=True, eq=False)
class Payments:
    """One row a claim."""

    vectors: Matrix
    """The first payment and the growth factors of cumulative paid; NaN where not seen."""
    times: Integers
    """The period of each of those payments."""
    count: Integers
    paid: Vector
    is_open: np.ndarray
    waited: Integers
    """Periods from the last payment, or else the report, to the closure or the valuation date."""
    first_delay: Integers
    """Periods from the report to the first payment; `waited` where there is none."""
    late: np.ndarray
    """Whether its accident's period ended before it was first paid, or closed as nil."""

    @property
    def gaps(self) -> Integers:
        """The periods between successive payments, of all claims together."""
        return np.diff(self.times)[~np.isnan(self.vectors[:, 1:])]

    def where(self, chosen: np.ndarray) -> "Payments":
        return Payments(*(column[chosen] for column in vars(self).values()))

    @property
    def amounts(self) -> Matrix:
        return np.diff(self.vectors.cumprod(axis=1), prepend=0.0)


def payments_of(h: Histories, most: int | None) -> Payments:
    """A payment is a period's positive net amount. Those after the `most`th are merged into it."""
    claims = len(h.first)
    paying = h.payment > 0
    number, paid = h.so_far(paying).astype(np.int64), h.so_far(np.maximum(h.payment, 0))
    is_open, total = h.is_open[h.last], number[h.last]
    most = int(min(most or total.max(), total.max()))
    # Of a merged payment, the last part gives the time and the running total.
    rows = np.flatnonzero(paying & ((number < most) | (number == total[h.claim])))
    cumulative, times = np.full((claims, most), np.nan), np.zeros((claims, most), dtype=np.int64)
    places = h.claim[rows], np.minimum(number[rows], most) - 1
    cumulative[places], times[places] = paid[rows], h.time[rows]
    vectors = np.column_stack([cumulative[:, 0], cumulative[:, 1:] / cumulative[:, :-1]])

    latest, earliest = np.zeros(claims, dtype=np.int64), np.full(claims, np.iinfo(np.int64).max)
    np.maximum.at(latest, h.claim[rows], h.age[rows])
    np.minimum.at(earliest, h.claim[rows], h.age[rows])
    closed_at = np.zeros(claims, dtype=np.int64)
    np.maximum.at(closed_at, h.claim[h.is_open], h.age[h.is_open] + 1)
    waited = np.where(is_open, h.age[h.last], np.maximum(closed_at, latest)) - latest
    first_delay = np.where(total > 0, earliest, waited)
    late = (first_delay + h.delay[h.first] > 0) | (is_open & (total == 0))
    return Payments(vectors, times, np.minimum(total, most), paid[h.last], is_open, waited, first_delay, late)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Each variable's fits, the chosen one first. `gap` counts the periods beyond the first."""

    report_delay: list[CountFit]
    first_payment_delay: list[CountFit]
    further_payments: list[CountFit]
    gap: list[CountFit]
    closing_delay: list[CountFit]
    nil_share: float

    def remaining(self, made: int, waited: int) -> Vector:
        """The chances of 0, 1, ... more payments on a claim that is open `waited` periods after its last."""
        further = self.further_payments[0].probabilities
        if made == 0:
            return np.append(self.nil_share, (1 - self.nil_share) * further)
        chances = further[made - 1 :] * self.gap[0].probabilities[waited:].sum()
        chances[0] = further[made - 1] * self.closing_delay[0].probabilities[waited + 1 :].sum()
        return chances / chances.sum() if chances.sum() > 0 else np.eye(len(chances))[0]

    def payment_times(self, made: int, waited: int | None, count: int) -> Matrix:
        """For each of the next `count` payments, the chances that it falls in each future period.

        `waited` is None for an unreported claim, whose periods then run from its report.
        """
        delay = (self.gap if made else self.first_payment_delay)[0].probabilities
        times = [delay if waited is None else from_period(delay, waited + (made == 0))]
        while len(times) < count:
            times.append(convolved(times[-1], np.append(0.0, self.gap[0].probabilities)))
        return np.array(times)[:count]


def from_period(probabilities: Vector, start: int) -> Vector:
    """The distribution of a delay less `start`, given that it is no shorter; 0 where it cannot be."""
    rest = np.append(probabilities[start:], np.zeros(start))
    return rest / rest.sum() if rest.sum() > 0 else np.eye(len(rest))[0]


def convolved(first: Vector, second: Vector) -> Vector:
    """Cut to the first's length, with all that comes later in the last place."""
    return np.add.reduceat(np.convolve(first, second), np.arange(len(first)))


def fit_timeline(counts: Matrix, payments: Payments, length: int, criterion: str) -> Timeline:
    """`counts` is the triangle of reports. No delay is longer than `length` - 1 periods."""
    exact, beyond = _indicators(length)
    origin, delay = np.nonzero(counts)
    reports = DelayCounts(counts[origin, delay], exact[delay], visible=1 - beyond[len(counts) - origin])

    p = payments
    waiting = (p.count == 0) & p.is_open
    (delay, censored), number = _kinds(p.first_delay, waiting)
    firsts = DelayCounts(number, np.where(censored[:, None], beyond[delay + 1], exact[delay]))
    return Timeline(
        fit_counts(reports, criterion),
        fit_counts(firsts, criterion),
        *_fit_development(p, length, criterion),
        nil_share=_nil_share(p),
    )


def prompt_and_late(pooled: Timeline, payments: Payments, criterion: str) -> tuple[Timeline, Timeline]:
    """With what follows the first payment fitted apart for prompt and for late claims, if both are many.

    A prompt claim is often paid again only because a period happened to end, which says little of a late one.
    """

    def fitted(own: Payments) -> Timeline:
        further, gap, closing = _fit_development(own, len(pooled.gap[0].probabilities), criterion)
        return replace(
            pooled, further_payments=further, gap=gap, closing_delay=closing, nil_share=_nil_share(own)
        )

    prompt, late = payments.where(~payments.late), payments.where(payments.late)
    if min((~each.is_open & (each.count > 0)).sum() for each in (prompt, late)) < _FEWEST_SETTLED:
        return pooled, pooled
    return fitted(prompt), fitted(late)


def _indicators(length: int) -> tuple[Matrix, Matrix]:
    """Row k marks the delay k, and the delays from k on."""
    return np.eye(length), np.triu(np.ones((length + 1, length)))


def _nil_share(p: Payments) -> float:
    return float((p.count[(p.count > 0) | ~p.is_open] == 0).mean())


def _kinds(*columns: np.ndarray) -> tuple[Integers, Vector]:
    kinds, number = np.unique(np.stack(columns).astype(np.int64), axis=1, return_counts=True)
    return kinds, number.astype(np.float64)


def _fit_development(
    p: Payments, length: int, criterion: str
) -> tuple[list[CountFit], list[CountFit], list[CountFit]]:
    """An open claim waits either for a payment or to close, so the three are fitted in turn until at rest."""
    exact, beyond = _indicators(length)
    most, closed, going = p.vectors.shape[1], (p.count > 0) & ~p.is_open, (p.count > 0) & p.is_open
    (made, waited), still = _kinds(p.count[going] - 1, p.waited[going])
    just, more = np.eye(most)[made], np.triu(np.ones((most, most)), 1)[made]

    def sample(values: Integers, unit: Matrix, weights: Matrix, otherwise: Vector) -> DelayCounts:
        (seen,), number = _kinds(values)
        rows = np.vstack([unit[seen], weights])
        return DelayCounts(np.append(number, still), rows, np.append(np.zeros(len(seen)), otherwise))

    no_payment = no_closure = np.ones(len(still))
    fits, before = ([], [], []), np.inf
    for _ in range(_ROUNDS):
        weights = just * no_closure[:, None] + more * no_payment[:, None]
        further = fit_counts(sample(p.count[closed] - 1, np.eye(most), weights, 0 * still), criterion)
        ended, goes_on = just @ further[0].probabilities, more @ further[0].probabilities
        gap = fit_counts(
            sample(p.gaps - 1, exact, goes_on[:, None] * beyond[waited], ended * no_closure), criterion
        )
        no_payment = beyond[waited] @ gap[0].probabilities
        weights = ended[:, None] * beyond[waited + 1]
        closing = fit_counts(sample(p.waited[closed], exact, weights, goes_on * no_payment), criterion)
        no_closure = beyond[waited + 1] @ closing[0].probabilities
        fits, change, before = (further, gap, closing), abs(further[0].mean - before), further[0].mean
        if change < 1e-3:
            break
    return fits
