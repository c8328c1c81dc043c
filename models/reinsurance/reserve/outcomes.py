"""Equally likely outcomes of the claims behind the booked reserve.

Only a claim that reaches a layer needs a row in its outcome. All others count at their means, which keeps a
large book fast.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import add

import numpy as np

from ....transforms.triangle import Matrix, Vector
from ..cession import Index, summed
from ..ledger import Ledger
from ..periods import Rows
from .development import Development
from .late_claims import LateClaims
from .sampling import OUTCOMES, generator

_FEWER_OUTCOMES = (499, 101, 23)  # primes, like OUTCOMES
_MOST_ROWS = 400_000


@dataclass(frozen=True, eq=False)
class Unpaid(Rows):
    """Rows with the payments that are still to come on them."""

    claim: Index
    """The ledger's row, whose payments this row starts from; -1 for a row with none."""
    future: Vector
    state: Index
    """Its row of the development's ratios, by which `future` is still to be multiplied."""
    outcome: Index
    """The outcome to which a drawn row belongs."""

    @staticmethod
    def new(rows: Rows, future: Vector) -> "Unpaid":
        zeros = np.zeros(len(future), int)
        return Unpaid(**vars(rows), claim=zeros - 1, future=future, state=zeros, outcome=zeros)

    def paid(self, ledger: Ledger) -> Vector:
        return np.r_[ledger.now[0], 0][self.claim]

    @property
    def late(self) -> np.ndarray:
        """Which rows are claims that are not on the books yet, and belong to no known event."""
        return (self.claim < 0) & (self.event < 0)


@dataclass(frozen=True, eq=False)
class Outcomes:
    count: int
    drawn: Unpaid
    """The rows of single outcomes."""
    averaged: Unpaid
    """The rows that every outcome has."""

    @staticmethod
    def without_claims() -> "Outcomes":
        none = Unpaid.new(Rows.sums(np.zeros(0, int), np.zeros(0, int)), np.zeros(0))
        return Outcomes(1, none, none)

    def total(self, ledger: Ledger, *, late: bool = False) -> Vector:
        """The mean future payments by origin, of all rows or of the late claims."""
        drawn, averaged = (rows[rows.late] if late else rows for rows in (self.drawn, self.averaged))
        return _by_origin(ledger, drawn) / self.count + _by_origin(ledger, averaged)


def outcomes(
    development: Development, late: LateClaims, reserve: Vector | None, noise: float = 0.0
) -> Outcomes:
    """The outcomes of the open and the unreported claims. Given a `reserve` by origin, they sum to it.

    `noise` is how far the reserve may lie below the claims by chance, which is its standard error. Any
    further shortfall of the whole line cuts all its origins alike. Where an origin's reserve lies above its
    claims, that excess becomes further claims.
    """
    ledger = late.ledger
    claims = replace(
        Unpaid.new(ledger.rows, development.estimate),
        claim=np.arange(len(development.state)),
        state=development.state,
    )
    claims = _joined(claims + _rest_of_events(late), late.unreported)
    found = _draw(ledger, claims, development.ratios)
    if reserve is None:
        return found
    expected = found.total(ledger)
    reserve = np.where(np.isnan(reserve), expected, reserve)
    unreported = found.total(ledger, late=True)
    booked, own, own_late = (each.sum(keepdims=True) for each in (reserve, expected, unreported))
    fewer, smaller = _cuts(booked + noise, own, own_late)
    claims = replace(
        claims, weight=claims.weight * np.where(claims.late, fewer, 1), future=claims.future * smaller
    )
    excess = np.maximum(reserve - smaller * (expected - (1 - fewer) * unreported), 0)
    claims = _joined(claims, late.further(excess))
    return _reconciled(ledger, _draw(ledger, claims, development.ratios), reserve, excess, noise)


def _cuts(reserve: Vector, total: Vector, late: Vector) -> tuple[Vector, Vector]:
    """The factors on the number of late claims and on all future payments that bring `total` to `reserve`.

    The late claims, which cost `late`, give way first.
    """
    fewer = (1 - _ratio(total - reserve, late, 0)).clip(0, 1)
    return fewer, _ratio(reserve, total - (1 - fewer) * late, 1).clip(0, 1)


def _joined(claims: Unpaid, more: Iterable[tuple[Rows, Vector]]) -> Unpaid:
    return claims + reduce(add, (Unpaid.new(*each) for each in more), claims[np.zeros(0, int)])


def _rest_of_events(late: LateClaims) -> Unpaid:
    """An event's known claims, grossed up for those that are not reported yet."""
    rows = late.ledger.rows
    hidden = np.where(rows.event < 0, 0, 1 / late.reported(late.ledger.days[-1] - rows.day) - 1)
    rest = Unpaid.new(replace(rows, pooled=rows.event >= 0), late.ultimates * hidden)
    return rest[rest.future > 0]


def _draw(ledger: Ledger, claims: Unpaid, ratios: Matrix) -> Outcomes:
    """Spread each claim over the outcomes in which it reaches a layer, and take its mean in the others.

    A claim's `ratios` are equally likely, and the lowest `below` of them leave it under every retention. The
    others are sampled evenly, and dealt out to the outcomes from a random start by a random stride.
    """
    floor, layers = lowest_retention(ledger), [ledger.periods.treaties[at] for at in ledger.periods.layers]
    paid, limit = claims.paid(ledger), np.r_[ledger.limits, np.inf][claims.claim]
    # A settled claim matters only where it shares an event or a year's terms with the others.
    shares_terms = (paid > floor) & any(treaty.has_yearly_terms for treaty in layers)
    matters = (claims.future != 0) | shares_terms | (claims.event >= 0)
    claims, paid, limit = claims[matters], paid[matters], limit[matters]

    needed = np.divide(floor - paid, claims.future, out=np.full(len(paid), np.inf), where=claims.future > 0)
    below = np.where((paid > floor) | (claims.event >= 0), 0, _count_up_to(ratios, claims.state, needed))
    chance = 1 - below / OUTCOMES
    count = next(
        (n for n in (OUTCOMES, *_FEWER_OUTCOMES) if n * (chance @ claims.weight) <= _MOST_ROWS),
        _FEWER_OUTCOMES[-1],
    )
    expected, random = chance * claims.weight * count, generator("outcomes")
    copies = np.ceil(expected * (1 - 1e-12)).astype(int)
    source = np.repeat(np.arange(len(paid)), copies)
    turn = np.arange(len(source)) - (np.cumsum(copies) - copies)[source]
    spacing = (OUTCOMES - below)[source] / copies[source]
    level = below[source] + ((turn + random.random(len(paid))[source]) * spacing).astype(int)
    first, stride = random.integers([[0], [1]], count, (2, len(paid)))[:, source]
    drawn = claims[source]
    drawn = replace(
        drawn,
        weight=expected[source] / copies[source],
        future=np.minimum(drawn.future * ratios[drawn.state, level], (limit - paid)[source]),
        outcome=(first + turn * stride) % count,
    )
    sums = np.c_[np.zeros(len(ratios)), ratios.cumsum(axis=1)][claims.state, below]
    averaged = replace(claims, future=claims.future * sums / OUTCOMES)
    return Outcomes(count, drawn, averaged[below > 0])


def lowest_retention(ledger: Ledger) -> float:
    return min((ledger.periods.treaties[at].retention or 0 for at in ledger.periods.layers), default=np.inf)


def _count_up_to(ratios: Matrix, state: Index, bounds: Vector) -> Index:
    """How many ratios of each state are within its bound. Complex numbers sort by their real parts first."""
    table = (np.arange(len(ratios))[:, None] + 1j * ratios).ravel()
    return np.searchsorted(table, state + 1j * np.minimum(bounds, 1e300), "right") - state * OUTCOMES


def _reconciled(ledger: Ledger, found: Outcomes, reserve: Vector, excess: Vector, noise: float) -> Outcomes:
    """Make each origin's claims sum to its booked reserve.

    A triangle cannot see which origin holds the large claims. So a shortfall that is within the `noise`, or
    that another origin's excess offsets, falls on the amounts below the layers, and so does that excess.
    """
    count, drawn, averaged = found.count, found.drawn, found.averaged
    scaled, retained, allowed = partial(_scaled, ledger), _below_layers(ledger, drawn) / count, reserve
    room = np.maximum(retained + _by_origin(ledger, averaged), 0)
    absorbed = np.clip(found.total(ledger) - reserve, 0, room)
    if len(drawn.day) and (offset := min(absorbed.sum(), excess.sum() + noise)):
        cut = _ratio(absorbed * offset / absorbed.sum(), room, 0)
        offsetting = excess * offset / max(excess.sum(), offset)
        pooled = _ratio(offsetting, found.total(ledger, late=True), 0).clip(0, 1)
        averaged = scaled(averaged, "future", 1 - cut) + scaled(drawn[drawn.late], "future", pooled / count)
        found = Outcomes(count, scaled(drawn, "weight", 1 - pooled, drawn.late), averaged)
        # The large claims keep their size, and the run-off takes their part of the cut from the origin's sum.
        allowed = reserve + cut * retained
    fewer, smaller = _cuts(allowed, found.total(ledger), found.total(ledger, late=True))
    parts = (scaled(rows, "weight", fewer, rows.late) for rows in (found.drawn, found.averaged))
    drawn, averaged = (scaled(rows, "future", smaller) for rows in parts)
    # The layers alone never take more than the origin's whole reserve.
    in_layers = (_by_origin(ledger, drawn) - _below_layers(ledger, drawn)) / count
    return Outcomes(count, scaled(drawn, "future", _ratio(reserve, in_layers, 1).clip(0, 1)), averaged)


def _scaled(
    ledger: Ledger, rows: Unpaid, column: str, factors: Vector, chosen: np.ndarray | bool = True
) -> Unpaid:
    """With a column of the `chosen` rows multiplied by their origin's factor."""
    own = np.where(chosen, factors[ledger.periods.origin_of(rows.day)], 1)
    return replace(rows, **{column: getattr(rows, column) * own})


def _below_layers(ledger: Ledger, rows: Unpaid) -> Vector:
    """By origin, what the rows have still to pay below the lowest retention."""
    below = np.minimum(np.maximum(lowest_retention(ledger) - rows.paid(ledger), 0), rows.future)
    return _by_origin(ledger, replace(rows, future=below))


def _by_origin(ledger: Ledger, rows: Unpaid) -> Vector:
    periods = ledger.periods
    return summed(periods.origin_of(rows.day), rows.future * rows.weight, periods.axes.shape[0])


def _ratio(above: Vector, below: Vector, otherwise: float) -> Vector:
    return np.divide(above, below, out=np.full(len(above), float(otherwise)), where=below > 0)
