"""The Pareto tail beside a fitted body, at each plausible threshold.

Every candidate explains the same claims, so their likelihoods compare, with one another and with no tail.
A body that was fitted alone has stretched to hold the large claims, so each candidate may move it back.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import expit

from ....transforms.factors import Codes
from ....transforms.triangle import Matrix, Vector
from ...refusal import Refusal
from ..deductibles.severity import Losses
from ..glm.design import Design
from ..glm.fit import Glm
from ..glm.likelihood import Maximum, maximise_jointly
from ..glm.shrinkage import with_fitted_priors
from .body import Body, Part

_THRESHOLDS, _LARGEST_SHARE = 16, 0.25
_SMALL_CLAIMS = 200
_LEAST_LASTING = 0.25
"""A tail's share of the largest claims is at least this part of its share of all above its threshold."""
_ORIGIN, _SPREADS = (-4.5, 0.0, 0.0), (2.0, 1.0, 1.25)
"""The normal priors on the log odds (about 1%), the log of scale over threshold, and the logit of the shape
(about 1/2, as in published fits of large claims: 0.50 for the Danish fires, 0.63 for Sobiecki's motor
claims). A shape under 1 keeps the mean finite."""
_NUDGE = 1e-3
_MOVE = 0.01
"""A standard error of the body, in the fit's parameters. A large book's tail moves it by dozens, which the
solver would otherwise take for a fit that runs away."""


@dataclass(frozen=True, eq=False)
class SplicedTail:
    losses: Losses
    unit: Vector
    """What the tail's amounts are multiplied by for each claim: its price level, and if `scaled` its size."""
    scaled: bool
    threshold: float
    odds: Design
    fit: Maximum
    gain: float
    """How far the tail raises the log-likelihood above that of the body alone."""
    moves: Matrix
    """The directions in which the tail may move the body's log scale and log shape, a pair in each row.

    The fit has a parameter for each after its first three, which counts `_MOVE` for a whole row.
    """

    @property
    def moved(self) -> Vector:
        """The factors on the body's scale and shape."""
        return np.exp(self.fit.shape[2:] @ self.moves / _MOVE)

    @property
    def covariance(self) -> Matrix:
        """The covariance of the fit, cut to the prior's wherever a flat ridge would make it wider."""
        spreads = np.ones(len(self.fit.point))
        spreads[[span.start for span in self.fit.spans]] = *_SPREADS, *[_MOVE] * len(self.moves)
        variances, axes = np.linalg.eigh(self.fit.joint_covariance / np.outer(spreads, spreads))
        return (axes * np.minimum(variances, 1)) @ axes.T * np.outer(spreads, spreads)

    @property
    def log_evidence(self) -> float:
        """The log Bayes factor against the body alone, by Laplace's method."""
        point = self.fit.point[[span.start for span in self.fit.spans[:3]]] / _SPREADS
        volume = np.linalg.slogdet(self.covariance)[1] / 2 - np.log(_SPREADS).sum()
        return float(self.gain - point @ point / 2 + volume - len(self.moves) * np.log(_MOVE))

    @property
    def odds_model(self) -> Glm:
        coefficients = self.fit.coefficients + _ORIGIN[0] * (np.arange(self.odds.size) == 0)
        return Glm(self.odds, "logistic", coefficients, self.fit.covariance, self.odds.size)

    @property
    def scale(self) -> float:
        return float(self.threshold * np.exp(self.fit.shape[0] + _ORIGIN[1]))

    @property
    def shape(self) -> float:
        return float(expit(self.fit.shape[1] + _ORIGIN[2]))

    def part(self) -> Part:
        claims = _Claims.of(self.losses, self.unit, self.threshold, np.arange(len(self.unit)))
        return claims.part(self.odds.predictor(self.fit.coefficients), *self.fit.shape[:2])

    def by_factors(self, design: Design, body: Part) -> Self:
        """The tail with its odds by rating factor, shrunk by the data. `design` has weak priors."""
        claims = _Claims.of(self.losses, self.unit, self.threshold, np.arange(len(self.unit)))
        start = np.insert(self.fit.point[:3], 1, np.zeros(design.size - 1))
        weak = replace(self, odds=design, fit=claims.fitted(design, [body], 1.0, start), moves=self.moves[:0])
        shrunk = with_fitted_priors(weak.odds_model)
        return replace(weak, odds=shrunk, fit=claims.fitted(shrunk, [body], 1.0, weak.fit.point))


def candidate_tails(
    body: Body, moves: Matrix, unit: Vector, scaled: bool, fewest: int, near: Sequence[float] = ()
) -> list[SplicedTail]:
    """A tail of constant odds at round thresholds among the largest quarter of the claims, or `near` these.

    `moves` are independent standard errors of the body's log scale and log shape, a pair in each row. A
    move of z of them costs the body z^2 / 2 in log-likelihood, and so acts as a standard normal prior.
    """
    losses, sizes = body.losses, body.losses.loss / unit
    known = np.sort(sizes[~losses.censored])
    if len(known) * _LARGEST_SHARE < fewest:
        return []
    low, high = np.quantile(known, 1 - _LARGEST_SHARE), known[-fewest - 1]
    if near:
        step = (high / low) ** (1 / (_THRESHOLDS - 1))
        low, high = np.clip([min(near) / step, max(near) * step], low, high)
    thresholds = sorted({float(f"{amount:.2g}") for amount in np.geomspace(low, high, _THRESHOLDS)})
    thresholds = [threshold for threshold in thresholds if threshold < known[-1]]
    parts = [body.part(), *(body.part(*_NUDGE * move) for move in moves)]
    tails, order, start = [], np.argsort(parts[0].entered, kind="stable"), np.zeros(3 + len(moves))
    for threshold in thresholds:
        rows, weights = _thinned(order, losses.censored | (sizes > threshold))
        own, constant = [Part(part.seen[rows], part.entered[rows]) for part in parts], Design((), len(unit))
        try:
            fit = _Claims.of(losses, unit, threshold, rows).fitted(constant, own, weights, start)
        except Refusal:
            continue
        gain, start = fit.log_likelihood - float(np.square(fit.shape[2:] / _MOVE).sum()) / 2, fit.point
        tail = SplicedTail(losses, unit, scaled, threshold, constant, fit, gain, moves)
        shares = expit(tail.part().seen - parts[0].seen)
        # A cluster of like amounts, such as a lump-sum agreement's, fits well but fades out further up.
        if (
            shares[sizes > known[-fewest - 1]].sum()
            >= _LEAST_LASTING * fewest * shares[sizes > threshold].mean()
        ):
            tails.append(tail)
    return tails


def _thinned(order: Codes, kept: np.ndarray) -> tuple[Codes, Vector]:
    """The `kept` claims and an even sample of the others, with the weight of each.

    Claims under the threshold differ only in their truncation, so a few can stand for them all.
    """
    small, large = order[~kept[order]], np.flatnonzero(kept)
    count = min(len(small), _SMALL_CLAIMS)
    picked = small[((np.arange(count) + 0.5) * len(small) / max(count, 1)).astype(np.intp)]
    return np.r_[large, picked], np.r_[np.ones(len(large)), np.full(count, len(small) / max(count, 1))]


@dataclass(frozen=True, eq=False)
class _Claims:
    """Excesses over a threshold, in multiples of it."""

    excess: Vector
    entry: Vector
    exact: np.ndarray
    log_unit: Vector
    """The log of the threshold in each claim's own money. It is infinite for a loss known to be below it."""

    @classmethod
    def of(cls, losses: Losses, unit: Vector, threshold: float, rows: Codes) -> Self:
        own, exact = threshold * unit[rows], ~losses.censored[rows]
        excess, entry = ((amount[rows] / own - 1).clip(0) for amount in (losses.loss, losses.truncation))
        return cls(excess, entry, exact, np.where(exact, np.where(excess > 0, np.log(own), np.inf), 0))

    def part(self, odds: Vector, scale: float, shape: float) -> Part:
        odds, scale, shape = odds + _ORIGIN[0], scale + _ORIGIN[1], expit(shape + _ORIGIN[2])
        logs, entered = (np.log1p(shape * np.exp(-scale) * amount) for amount in (self.excess, self.entry))
        return Part(odds - logs / shape - self.exact * (scale + logs) - self.log_unit, odds - entered / shape)

    def fitted(self, odds: Design, bodies: list[Part], weights: Vector | float, start: Vector) -> Maximum:
        """Maximise the tail's gain in log-likelihood over the body alone.

        `bodies` are the body as it stands, and then after a nudge along each of its moves.
        """
        at_rest, *nudged = (np.array([body.seen, body.entered]) for body in bodies)
        slopes = [(each - at_rest) / _NUDGE / _MOVE for each in nudged]

        def gains(odds: Vector, scale: float, shape: float, *moved: float) -> Vector:
            body = Part(*sum((by * slope for by, slope in zip(moved, slopes, strict=True)), at_rest))
            return weights * (body.log_likelihoods(self.part(odds, scale, shape)) - body.log_likelihoods())

        designs = odds, *[odds.with_terms([])] * (2 + len(slopes))
        return maximise_jointly(designs, gains, start, spreads=(*_SPREADS, *[_MOVE] * len(slopes)))
