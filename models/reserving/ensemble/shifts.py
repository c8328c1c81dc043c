"""Changes in case reserving, in the speed of settlement and in prices, read from the link ratios.

Each candidate change has a cause, a start and a size, and implies its own factors for every origin. They are
averaged with those of no change by their posterior probabilities, so the result moves smoothly with the data.
"""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from ....transforms.triangle import Matrix, Triangle, Vector
from ...numerics.division import ratio
from ..patterns.links import Mask, ends
from ..patterns.pattern import Pattern
from ..patterns.timing import claim_ages

Cause = Literal["case_reserves", "settlement", "inflation"]

_SIZES = np.r_[-8:0, 1:9][:, None, None] / 10  # the log of the change
_PRIOR_SD = 0.3
_PRIOR_ODDS = 0.1
_EVIDENCE = 0.8  # the power of the likelihood: the links of one diagonal are not independent
_IGNORED = 0.2  # the probability up to which the factors stay as they are
_FEWEST_LINKS = 5  # beyond one for each age


@dataclass(frozen=True, eq=False)
class Shift:
    """`cause`, `since` and `upward` describe the likeliest change. The arrays are averaged over all."""

    probability: float
    cause: Cause
    since: date
    upward: bool
    factors: Matrix
    """By origin and link."""
    first: Vector
    """Each origin's first amount, as a multiple of what it would have been without a change."""
    std_error: Vector
    """As a share of each origin: the candidates' scatter, and half of the change itself."""


@dataclass(frozen=True, eq=False)
class _Candidate:
    cause: Cause
    start: int
    """In steps before the valuation date."""
    cumulative: Matrix
    """By size, origin and age, where an origin's first amount is 1 without a change."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """A pattern, and the factors that hold by origin if nothing has shifted."""

    pattern: Pattern
    steady: Matrix
    one_offs: Matrix

    def case_shift(self, paid: Triangle) -> Shift | None:
        """Test incurred claims for case reserves that move to a new level, at once or gradually."""
        incurred, found = self.pattern.triangle, []
        both = incurred.known & paid.known
        paid_by_age, whole = (np.where(both, each.values, 0.0).sum(axis=0) for each in (paid, incurred))
        case_share = 1 - ratio(paid_by_age, whole, 1.0).clip(0, 1)
        for start in self._starts:
            for length in (each for each in self._starts[:3] if each <= start):
                made = np.clip((incurred.axes.steps_ahead + start) / length, 0, 1)
                restated = self._developed * (1 + case_share * np.expm1(_SIZES * made))
                found.append(_Candidate("case_reserves", start, restated))
        return self._averaged(found, 0.0)

    def payment_shift(self, base: Vector, follows_prices: bool) -> Shift | None:
        """Test paid claims for a new speed of settlement, and for a shock to prices.

        Each origin's first amount is evidence too, as a share of its `base`. If that `follows_prices`, as
        incurred claims do, a shock to prices leaves the share alone.
        """
        axes, developed, found = self.pattern.triangle.axes, self._developed, []
        ages, increments = claim_ages(axes, axes.ages) / axes.step_months, np.diff(developed, prepend=0.0)
        # A faster line runs past the last age, where payments are taken to go on for a while.
        curve = (
            np.r_[0, ages, 2 * ages[-1]],
            np.r_[0, developed, developed[-1] + increments[-1] * ages[-1] / 3],
        )
        for start in self._starts:
            since = axes.steps_ahead + start
            # All open claims are handled at a new speed, or only those of the later origins.
            later = [ages * (axes.diagonal < start)[:, None]] if (axes.diagonal < start).sum() > 1 else []
            for affected in (np.clip(since, 0, ages), *later):
                faster = np.interp(ages + np.expm1(_SIZES) * affected, *curve)
                found.append(_Candidate("settlement", start, faster))
            # Prices jump, or rise faster until the valuation date, or go on doing so for as long again.
            for made in (since > 0, np.clip(since / start, 0, 1), np.clip(since / start, 0, 2)):
                found.append(_Candidate("inflation", start, (increments * np.exp(_SIZES * made)).cumsum(2)))
        first = self.pattern.triangle.values[:, 0]
        counted = (base > 0) & (first > 0)
        if counted.sum() < 3:
            return self._averaged(found, 0.0)
        shares = [
            each.cumulative[..., 0] ** (each.cause == "settlement" or not follows_prices) for each in found
        ]
        expected = np.vstack([np.ones(len(base)), *shares])[:, counted] * base[counted]
        expected *= first[counted].sum() / expected.sum(axis=1, keepdims=True)
        squares = ((first[counted] - expected) ** 2 / base[counted]).sum(axis=1, keepdims=True)
        rounding = 1e-12 * (first[counted] ** 2 / base[counted]).sum(keepdims=True)
        return self._averaged(found, _log_likelihood(squares, counted.sum(keepdims=True) - 1, rounding))

    @property
    def _starts(self) -> range:
        """When a change may begin, in steps before the valuation: up to six dates in the later two thirds."""
        span = max(2 * self.steady.shape[1] // 3, 1)
        return range(stride := -(-span // 6), span + 1, stride)

    @property
    def _developed(self) -> Vector:
        usual = self.pattern.factors[: self.steady.shape[1]]
        return np.cumprod(np.r_[1.0, np.where(np.isfinite(usual) & (usual > 0), usual, 1.0)])

    def _averaged(self, found: list[_Candidate], other_evidence: Vector | float) -> Shift | None:
        """The candidates by their posterior probabilities. None if a shift is unlikely or cannot be seen."""
        pattern, steady = self.pattern, self.steady
        sound = np.isfinite(steady) & (steady > 0)
        counted = pattern.used & pattern.averaged & sound & (pattern.triangle.values[:, :-1] > 0)
        freedom = np.maximum(counted.sum(axis=0) - 1, 0)
        if freedom.sum() < _FEWEST_LINKS:
            return None
        opening, closing = ends(pattern.triangle.values, counted)
        cumulative = np.concatenate([each.cumulative for each in found])
        factors = self._factors(cumulative, opening, sound)
        squares = ratio((closing - self.one_offs - opening * factors) ** 2, opening, 0.0).sum(axis=1)
        evidence = _log_likelihood(squares, freedom, 1e-12 * opening.sum(axis=0)) + other_evidence
        probability, weights = _posterior(evidence)
        if probability <= _IGNORED:
            return None

        ahead = np.arange(len(freedom)) >= pattern.start[:, None]
        effects = np.where(ahead, factors / factors[0], 1.0).prod(axis=2)
        effect = weights @ effects
        by_size = weights[1:].reshape(len(found), -1)
        best = by_size.sum(axis=1).argmax()
        return Shift(
            probability,
            found[best].cause,
            pattern.triangle.axes.step_end(-found[best].start),
            bool(by_size[best] @ _SIZES.ravel() > 0),
            np.where(sound, np.tensordot(weights, factors, axes=1), steady),
            weights[0] + weights[1:] @ cumulative[..., 0],
            np.sqrt(weights @ (effects - effect) ** 2 + (effect - 1) ** 2 / 4) / effect,
        )

    def _factors(self, cumulative: Matrix, opening: Matrix, sound: Mask) -> Matrix:
        """Those of no change, and then each candidate's, which average to the pattern's over `opening`."""
        implied = ratio(cumulative[..., 1:], cumulative[..., :-1], 1.0)
        implied -= ratio((implied * opening).sum(axis=1), opening.sum(axis=0), 0.0)[:, None]
        base, usual = np.where(sound, self.steady, 1.0), self.pattern.factors[: self.steady.shape[1]]
        implied = np.where(sound & opening.any(axis=0), implied + usual, base)
        return np.concatenate([base[None], implied.clip(base / 10, None)])


def _posterior(evidence: Vector) -> tuple[float, Vector]:
    """The probability of any shift, and the weights of no change and of each candidate.

    The candidates' weight rises from nothing at the probability `_IGNORED`, so that the factors do not jump.
    """
    prior = np.resize(np.exp(-((_SIZES.ravel() / _PRIOR_SD) ** 2) / 2), len(evidence) - 1)
    weights = np.r_[1.0, _PRIOR_ODDS * prior / prior.sum()] * np.exp(evidence - evidence.max())
    weights /= weights.sum()
    probability = float(1 - weights[0])
    weights[1:] *= (1 - _IGNORED / max(probability, _IGNORED)) / (1 - _IGNORED)
    weights[0] = 1 - weights[1:].sum()
    return probability, weights


def _log_likelihood(squares: Matrix, freedom: Vector, rounding: Vector) -> Vector:
    """From the sums of squares by candidate and age. Each age has its own variance.

    No candidate is exactly right, so a few links that happen to fit one must not outvote the others.
    """
    floor = 0.05 * squares[0] + 0.02 * np.median(squares, axis=0) + rounding
    return -_EVIDENCE * np.log((squares + floor)[:, freedom > 0]) @ freedom[freedom > 0] / 2
