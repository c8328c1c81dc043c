"""The classes of the chain: new claims by delay, open ones by age and score, closed ones by time at rest."""

from dataclasses import dataclass

import numpy as np

from ....transforms.histories import Histories, Integers
from ....transforms.triangle import Vector
from ..counts import band_starts
from .chain import Chain
from .scores import NewClaims, paid_out

FEWEST_CLOSURES = 20
"""The pool of the oldest claims has seen this many close, and a class by score twice as many."""
_FEWEST_NEW = 100  # claims in a class by delay
_MOST_SIZES = 4  # classes by score at one age
_USUAL_PERSISTENCE = 0.93  # of the volume in a quarter, above which more ages are pooled


def closing_rows(h: Histories) -> Integers:
    """The open rows whose claim was closed one quarter later."""
    return np.flatnonzero(h.is_open[:-1] & ~h.is_open[1:] & (h.time[:-1] < 0) & h.recorded(h.time[1:]))


def tail_age(h: Histories) -> int:
    """The age from which claims are pooled. Older ones than any yet seen go on as that pool did."""
    closing = closing_rows(h)
    ages = np.sort(np.where(paid_out(h)[closing], 0, h.age[closing]))
    return int(ages[-min(FEWEST_CLOSURES, len(ages))])


@dataclass(frozen=True, eq=False)
class States:
    """The class and volume of every row of the histories."""

    of_row: Integers
    volume: Vector
    delay_bands: Integers
    first_closed: int
    count: int

    def of_new(self, delay: Integers) -> Integers:
        return np.searchsorted(self.delay_bands, delay, side="right") - 1


def classify(h: Histories, oldest: int, score: Vector, unit: Vector) -> States:
    """A closed claim's volume is the price level, `unit`, and an open one's is its score."""
    delay_bands = np.array(band_starts(np.bincount(h.delay[h.first]), _FEWEST_NEW))
    band, real = np.minimum(h.age, oldest), score / unit
    closing, of_row, count = closing_rows(h), np.zeros(len(band), dtype=np.int64), len(delay_bands)
    idle = paid_out(h)
    if idle[closing].any():
        of_row[idle], band[idle], count = count, -1, count + 1
    for number in range(oldest + 1):
        members = np.flatnonzero(h.is_open & (band == number))
        closed = np.sort(real[closing[band[closing] == number]])
        sizes = 1 if number == oldest else int(np.clip(len(closed) // (2 * FEWEST_CLOSURES), 1, _MOST_SIZES))
        # Each cut is the score of a claim that closed, so that no class is without experience.
        cuts = np.unique(closed[len(closed) * np.arange(1, sizes) // sizes])
        cuts = cuts[cuts < closed.max(initial=0.0)]
        of_row[members] = count + np.searchsorted(cuts, real[members], side="left")
        count += len(cuts) + 1
    of_row = np.where(h.is_open, of_row, count + h.quiet)
    return States(of_row, np.where(h.is_open, score, unit), delay_bands, count, count + 2 - int(h.time.min()))


def observe(h: Histories, states: States, new: NewClaims, half_life: float) -> Chain:
    """All the steps that the histories show: reports, quarters of development, and quarters at rest."""
    first = h.first
    moving = np.flatnonzero(h.claim[:-1] == h.claim[1:])
    arrived = np.concatenate([first, moving + 1])

    # Closed claims that never moved again are alike, so those that came to rest together share their steps.
    rested_since = h.quiet[h.last] - h.time[h.last]
    kinds, number = np.unique(np.stack([rested_since, -h.time[h.last]]), axis=1, return_counts=True)
    kind, ago = np.nonzero(np.arange(kinds[1].max() + 1) < kinds[1][:, None])
    resting = states.first_closed + kinds[0][kind] - ago - 1

    quarter = np.concatenate([h.time[arrived], -ago])
    weight = np.concatenate([np.ones(len(arrived)), number[kind]]) * recency(quarter, half_life)
    return Chain(
        classes=states.count,
        claim=np.concatenate([h.claim[arrived], np.full(len(ago), -1)]),
        quarter=quarter,
        weight=weight * h.recorded(quarter),
        source=np.concatenate([states.of_new(h.delay[first]), states.of_row[moving], resting]),
        volume=np.concatenate(
            [new.score(h.delay[first], h.time[first]), states.volume[moving], new.prices.at(-ago - 1)]
        ),
        payment=np.concatenate([h.payment[arrived], np.zeros(len(ago))]),
        target=np.concatenate([states.of_row[arrived], resting + 1]),
        next_volume=np.concatenate([states.volume[arrived], new.prices.at(-ago)]),
    )


def recency(quarter: Integers, half_life: float) -> Vector:
    return 0.5 ** (-quarter / 4 / half_life)


def fit_chain(
    h: Histories, oldest: int, score: Vector, new: NewClaims, half_life: float
) -> tuple[States, Chain]:
    """The chain that pools ages from `oldest`, or from earlier if its tail would hardly run off.

    One large open claim among the few oldest makes it seem that nothing there is ever paid. Pooling them
    with younger claims mends that. If it does not, the tail is truly long and the fastest one found stands.
    """
    tried, unit = [], new.prices.at(h.time)
    for age in sorted({max(oldest - dropped, 0) for dropped in (0, 1, 2, 4, 8, 16)}, reverse=True):
        states = classify(h, age, score, unit)
        tried.append((states, observe(h, states, new, half_life)))
        if tried[-1][1].persistence <= _USUAL_PERSISTENCE:
            break
    return min(tried, key=lambda pair: pair[1].persistence)
