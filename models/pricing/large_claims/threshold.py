"""Tests of a generalised Pareto tail, and the search for the lowest threshold that passes them.

The statistics' distributions depend on the fitted shape, so their critical values are simulated.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ....data.settings.pricing.large_claims import LargeClaimSettings
from ....data.tabular import Tabular
from ....transforms.arguments import plain_arguments
from ....transforms.triangle import Vector
from ...refusal import Refusal
from ..deductibles.severity import Losses
from .pareto import Tail, fit_tail, refitted_hazards

TESTS = ("anderson_darling", "cramer_von_mises", "watson")

_CANDIDATES = 12
_LARGEST_SHARE = 0.1
# By this size the statistics have all but reached their limiting distributions.
_LARGEST_SIMULATED = 300


@dataclass(frozen=True, eq=False)
class TestedTail:
    """The arrays follow `TESTS`."""

    tail: Tail
    statistics: Vector
    critical: Vector
    p_values: Vector

    @property
    def accepted(self) -> bool:
        return bool((self.statistics <= self.critical).all())


class TestedTails(Tabular, list[TestedTail]):
    """The thresholds that were tried, from the lowest."""

    def to_frame(self) -> pl.DataFrame:
        """A row for each, as in `threshold_tests`."""
        rows = []
        for tested in self:
            tail = {name: getattr(tested.tail, name) for name in ("threshold", "excesses", "shape")}
            kinds = {"": tested.statistics, "_critical": tested.critical, "_p_value": tested.p_values}
            figures = {test + kind: each[at] for at, test in enumerate(TESTS) for kind, each in kinds.items()}
            rows.append(tail | {"accepted": tested.accepted} | figures)
        return pl.DataFrame(rows)


def statistics(hazards: Vector) -> Vector:
    """The three statistics of each row of cumulative hazards, which are unit exponential if the fit holds."""
    hazards = np.sort(hazards, axis=-1).clip(1e-12)
    size, uniform = hazards.shape[-1], -np.expm1(-hazards)
    middles = (np.arange(size) + 0.5) / size
    anderson = -size - 2 * (np.log(uniform) - hazards[..., ::-1]) @ middles
    cramer = ((uniform - middles) ** 2).sum(axis=-1) + 1 / (12 * size)
    return np.array([anderson, cramer, cramer - size * (uniform.mean(axis=-1) - 0.5) ** 2])


def null_statistics(shape: float, size: int, simulations: int, rng: np.random.Generator) -> Vector:
    """The statistics of samples that are drawn from the tail and refitted: a row for each test."""
    hazards = rng.standard_exponential((simulations, min(size, _LARGEST_SIMULATED)))
    return statistics(refitted_hazards(np.expm1(shape * hazards) / shape))


def assess(losses: Losses, threshold: float, settings: LargeClaimSettings, seed: int = 0) -> TestedTail:
    """Fit and test the tail. A censored claim is tested at a size drawn from the fit beyond its bound."""
    tail, large = fit_tail(losses, threshold, settings.fewest), losses.above(threshold)
    rng = np.random.default_rng(seed)
    null = null_statistics(tail.shape, tail.excesses, settings.simulations, rng)
    beyond = large.censored * rng.standard_exponential(tail.excesses)
    found = statistics(tail.hazard(large.loss) - tail.hazard(large.truncation) + beyond)
    critical = np.quantile(null, 1 - settings.significance, axis=1, method="weibull")
    return TestedTail(tail, found, critical, ((null >= found[:, None]).sum(axis=1) + 1) / (null.shape[1] + 1))


@plain_arguments
def search_threshold(losses: Losses, settings: LargeClaimSettings, seed: int = 0) -> TestedTails:
    """The candidates tried, from the lowest. The last is the first to be accepted, if any is."""
    tried = TestedTails()
    refusal = Refusal(
        "too_few_large_claims", f"The largest tenth of the claims are fewer than {settings.fewest}."
    )
    for threshold in sorted(set(settings.candidates or _candidates(losses.loss, settings.fewest))):
        try:
            tried.append(assess(losses, threshold, settings, seed))
        except Refusal as reason:
            refusal = reason
            continue
        if tried[-1].accepted:
            break
    if not tried:
        raise refusal
    return tried


def _candidates(amounts: Vector, fewest: int) -> list[float]:
    if (most := _LARGEST_SHARE * len(amounts)) < fewest:
        return []
    exceeding = np.geomspace(most, fewest, _CANDIDATES).astype(int)
    return [float(f"{amount:.2g}") for amount in np.sort(amounts)[::-1][exceeding]]
