"""The generalised Pareto distribution of the excess over a threshold, by maximum likelihood."""

from collections.abc import Callable
from dataclasses import asdict, dataclass

import numpy as np
import polars as pl

from ....data.tabular import Tabular, frame_of
from ....transforms.arguments import plain_arguments
from ....transforms.triangle import Vector
from ...refusal import Refusal
from ..deductibles.likelihood import LikelihoodTerm, Predictor, derivatives
from ..deductibles.severity import Losses

# The search is in log(1 + shape x largest excess / scale), which spans every tail of interest.
_SEARCHED = (-6.0, 40.0)
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, repr=False)
class Tail(Tabular):
    """The claims above a threshold, whose excess has the mean scale / (1 - shape).

    >>> round(Tail(threshold=75_000, shape=0.6312, scale=35_222).mean_claim, 2)
    170504.34
    """

    threshold: float
    shape: float
    scale: float
    shape_std_error: float = np.nan
    scale_std_error: float = np.nan
    excesses: int = 0
    log_likelihood: float = np.nan

    @property
    def mean_claim(self) -> float:
        """The mean of the claims above the threshold. It is infinite for a shape of 1 or more."""
        return self.threshold + self.scale / (1 - self.shape) if self.shape < 1 else np.inf

    def to_frame(self) -> pl.DataFrame:
        """One row, as in `large_claim_fits`."""
        figures = asdict(self) | {"mean_claim": self.mean_claim}
        return frame_of(**{name: [value] for name, value in figures.items()})

    def hazard(self, amount: Vector) -> Vector:
        """Minus the log of the share of large claims above each amount."""
        return np.log1p(self.shape * (np.asarray(amount) - self.threshold) / self.scale) / self.shape

    def quantile(self, q: Vector) -> Vector:
        return self.threshold + self.scale * np.expm1(-self.shape * np.log1p(-np.asarray(q))) / self.shape


@plain_arguments
def fit_tail(losses: Losses, threshold: float, fewest: int = 10) -> Tail:
    """Fit the claims above the threshold, allowing for censoring and for any deductible above it."""
    if (losses.weight != 1).any():
        raise ValueError("A tail is fitted to single claims, so every weight must be 1.")
    large = losses.above(threshold)
    exact = ~large.censored
    if exact.sum() < fewest or len(np.unique(large.loss[exact])) < 3:
        message = (
            f"{exact.sum()} claims of known size exceed {threshold:,.10g}. "
            f"A tail needs {fewest}, not all alike."
        )
        raise Refusal("too_few_large_claims", message)
    excess, entry = large.loss - threshold, large.truncation - threshold

    def shape_at(ratio: Vector) -> Vector:
        return (np.log1p(ratio * excess) - np.log1p(ratio * entry)).sum(axis=1, keepdims=True) / exact.sum()

    def profile(ratio: Vector) -> Vector:
        return -np.log(shape_at(ratio) / ratio) - np.log1p(ratio * excess[exact]).mean(axis=1, keepdims=True)

    ratio = _best_ratio(profile, np.array([[excess.max()]]), 45)
    shape, scale = shape_at(ratio).item(), (shape_at(ratio) / ratio).item()
    if shape < -0.9 or np.log1p(ratio.item() * excess.max()) < _SEARCHED[0] + 1e-3:
        message = f"The claims above {threshold:,.10g} stop abruptly, as at a limit, and fit no Pareto tail."
        raise Refusal("boundary", message)

    def contribution(log_scale: Vector, xi: Vector) -> Vector:
        logs, entered = (np.log1p(xi * amount * np.exp(-log_scale)) for amount in (excess, entry))
        return (entered - logs) / xi - exact * (log_scale + logs)

    ones = np.ones((1, 1))
    term = LikelihoodTerm(
        contribution, (Predictor(ones, 0), Predictor(ones, 1)), large.cell * 0, np.ones(len(excess))
    )
    point = np.array([np.log(scale), shape])
    # Below a shape of -1/2 the estimate is not asymptotically normal, and has no standard error.
    errors = np.sqrt(np.diag(np.linalg.inv(derivatives([term], point)[1]))) if shape > -0.5 else [np.nan] * 2
    return Tail(threshold, shape, scale, errors[1], scale * errors[0], len(excess), term.value(point))


def refitted_hazards(excesses: Vector) -> Vector:
    """Fit each row of complete excesses, and give its cumulative hazard at each of them."""

    def profile(ratio: Vector) -> Vector:
        shape = np.log1p(ratio * excesses).mean(axis=1, keepdims=True)
        return -np.log(shape / ratio) - shape

    logs = np.log1p(_best_ratio(profile, excesses.max(axis=1, keepdims=True), 20) * excesses)
    return logs / logs.mean(axis=1, keepdims=True)


def _best_ratio(profile: Callable[[Vector], Vector], largest: Vector, steps: int) -> Vector:
    """Shape over scale, for all rows at once, by golden section. Given it, the shape has a closed form."""
    kept, dropped = (np.full(largest.shape, end) for end in _SEARCHED)
    best = kept + _GOLDEN * (dropped - kept)
    height = profile(np.expm1(best) / largest)
    for _ in range(steps):
        trial = kept + _GOLDEN * (best - kept)
        reached = profile(np.expm1(trial) / largest)
        better = reached > height
        kept, dropped = np.where(better, kept, dropped), np.where(better, best, trial)
        best, height = np.where(better, trial, best), np.where(better, reached, height)
    return np.expm1(best) / largest
