"""Cross-validation of a map: a tenth of each region's claims is held out, with a tenth of its exposure."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import sparse

from ...transforms.factors import Codes
from ...transforms.triangle import Vector
from ..arguments import columns_of_numbers

FOLDS = 10
KEPT = 1 - 1 / FOLDS
_ROUNDS = 4
_NIL_GAIN = 1e-3
_LARGE_MAP = 5_000


@dataclass(frozen=True, eq=False)
class Experience:
    """Claims by region, and by year within it where the years are known."""

    region: Codes
    observed: Vector
    expected: Vector
    years_ago: Vector
    regions: int

    @staticmethod
    def of(observed: Vector, expected: Vector) -> "Experience":
        """A row for each region, all of one year."""
        observed, expected = columns_of_numbers(observed=observed, expected=expected)
        return Experience(
            np.arange(len(observed)), observed, expected, np.zeros(len(observed)), len(observed)
        )

    def balanced(self) -> "Experience":
        """The experience, scaled so that as many claims are expected as were observed."""
        return replace(self, expected=self.expected * self.observed.sum() / self.expected.sum())

    def total(self, values: Vector, time_decay: float = 0.0) -> Vector:
        """The sum by region of a figure, or of columns of figures, given for each row."""
        entries = (np.exp(-time_decay * self.years_ago), (self.region, np.arange(len(self.region))))
        return sparse.csr_array(entries, shape=(self.regions, len(self.region))) @ values


@dataclass(frozen=True, eq=False)
class Folds:
    experience: Experience
    kept: Vector
    """The claims left to fit, with a row for each row of the experience and a column for each fold."""

    @staticmethod
    def of(experience: Experience, seed: int) -> "Folds":
        """Poisson counts dealt at random into folds are independent Poisson counts."""
        rng, claims = np.random.default_rng(seed), np.rint(experience.observed).astype(np.int64)
        rounds = _ROUNDS if experience.regions <= _LARGE_MAP else 1
        held = np.hstack([rng.multinomial(claims, np.full(FOLDS, 1 / FOLDS)) for _ in range(rounds)])
        return Folds(experience, np.maximum(experience.observed[:, None] - held, 0))

    def gain(self, relativities: Vector) -> float:
        """The fall in held-out Poisson deviance from a flat map, for a column of relativities a fold."""
        data = self.experience
        held, expected = data.total(data.observed[:, None] - self.kept), data.total(data.expected)
        relativities = relativities * (expected.sum() / (expected @ relativities))
        return float(2 * (held * np.log(relativities)).sum() * FOLDS / self.kept.shape[1])


@dataclass(frozen=True, eq=False)
class Tuned:
    """A method at the settings that cross-validation prefers."""

    gain: float
    parameters: dict[str, float]
    log_relativity: Vector
    """The mean over the folds."""

    def beats(self, other: "Tuned", expected: Vector, errors: float = 1) -> bool:
        """Whether it gains more than `other`, by over so many standard errors of the difference."""
        apart = self.log_relativity - other.log_relativity
        apart = apart - np.average(apart, weights=expected)
        return self.gain - other.gain > max(errors * 2 * float(expected @ apart**2) ** 0.5, _NIL_GAIN)


def climb(folds: Folds, refit: Callable[..., Vector], **ladders: tuple[float, ...]) -> Tuned:
    """From the middle of each parameter's ladder, move a rung at a time while the gain rises."""

    def values(rungs: tuple[int, ...]) -> dict[str, float]:
        return {name: ladders[name][rung] for name, rung in zip(ladders, rungs, strict=True)}

    @cache
    def tried(rungs: tuple[int, ...]) -> Tuned:
        relativities = refit(**values(rungs))
        return Tuned(folds.gain(relativities), values(rungs), np.log(relativities).mean(axis=1))

    best, previous = tuple(len(ladder) // 2 for ladder in ladders.values()), None
    while best != previous:
        previous = best
        for axis, ladder in enumerate(ladders.values()):
            for step in (1, -1):
                while 0 <= best[axis] + step < len(ladder):
                    trial = (*best[:axis], best[axis] + step, *best[axis + 1 :])
                    if not tried(trial).gain > tried(best).gain + _NIL_GAIN:
                        break
                    best = trial
    return tried(best)


def ladder(given: float | None, middle: float, ratio: float, rungs: int) -> tuple[float, ...]:
    """The given value alone, or else `rungs` on each side of `middle`."""
    return (given,) if given is not None else tuple(middle * ratio**k for k in range(-rungs, rungs + 1))
