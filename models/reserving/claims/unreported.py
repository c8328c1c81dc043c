"""How many claims are still to be reported, by accident quarter and quarter of report."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ....transforms.histories import Histories
from ....transforms.triangle import Matrix, Vector
from ...numerics.division import ratio
from ...numerics.newton import Step, newton

_RECENT = 24
"""The frequency of so many accident quarters is smoothed. Older ones are simply grossed up."""
_WANDERING, _SCATTER, _SEASONAL = (0.01, 0.04, 0.12, 0.35), (0.01, 0.05, 0.15, 0.4), (0.0, 0.15)
_TREND_SPREAD = 0.02


@dataclass(frozen=True, eq=False)
class Unreported:
    """Rows are accident quarters, oldest first."""

    counts: Matrix
    """Expected reports in each future quarter."""
    covariance: Matrix
    """Of the logarithms of the rows' expected totals."""
    uses_exposure: bool


def count_triangle(histories: Histories) -> Matrix:
    """Reports by accident period, oldest first, and delay."""
    accident, report = (histories.claims[name].to_numpy() for name in ("accident", "report"))
    size = histories.periods
    cells = (accident + size - 1) * size + report - accident
    return np.bincount(cells, minlength=size * size).reshape(size, size).astype(np.float64)


def reporting_pattern(counts: Matrix, half_life: float = np.inf) -> tuple[Vector, Vector]:
    """The chain ladder's share reported by each delay, and the variance of its logarithm.

    Reports `half_life` periods old count half. Nothing is reported later than the longest delay seen.
    """
    origin, delay = np.indices(counts.shape)
    ago = len(counts) - 1 - origin - delay
    weight = np.where(ago >= 0, 0.5 ** (np.abs(ago) / half_life), 0.0)
    fresh, known = (weight * counts).sum(axis=0)[1:], (weight * counts.cumsum(axis=1)).sum(axis=0)[1:]
    earlier = 1 - ratio(fresh, known, 0.0)
    variance = (weight**2 * counts).sum(axis=0)[1:] / np.maximum(known * (known - fresh), 1.0)
    return np.append(earlier[::-1].cumprod()[::-1], 1.0), np.append(variance[::-1].cumsum()[::-1], 0.0)


def usable_exposure(exposure: Vector | None, reported: Vector) -> Vector | None:
    """The exposure of these accident periods, unless it is missing where claims arose."""
    if exposure is None:
        return None
    exposure = np.nan_to_num(np.concatenate([np.zeros(len(reported)), exposure])[-len(reported) :])
    return exposure if reported[exposure <= 0].sum() <= 0.01 * reported.sum() and exposure.any() else None


def forecast_reports(histories: Histories, exposure: Vector | None, half_life: float) -> Unreported:
    """`exposure` is by quarter, and ends with the valuation date's."""
    counts = count_triangle(histories)
    size, reported = len(counts), counts.sum(axis=1)
    pattern, pattern_variance = reporting_pattern(counts, 4 * half_life)
    share, recent = pattern[::-1], slice(-min(size, _RECENT), None)
    ultimate, covariance = reported / np.maximum(share, 0.05), np.diag(1 / np.maximum(reported, 1))

    exposure = usable_exposure(exposure, reported[recent])
    base = np.ones(len(share[recent])) if exposure is None else exposure
    if (base * share[recent]) @ reported[recent] > 0:
        frequency, covariance[recent, recent] = _smooth_frequency(reported[recent], base * share[recent])
        ultimate[recent] = base * frequency

    delay = np.arange(size)[::-1, None] + np.arange(1, size + 1)
    arriving = np.append(np.diff(pattern, prepend=0.0), np.zeros(size))
    late = np.minimum(np.sqrt(pattern_variance[::-1]) / np.maximum(1 - share, 1e-9), 1.0)
    # The quarters share the factors of the longer delays, so their errors are far from independent.
    shared = np.minimum.outer(pattern_variance[::-1], pattern_variance[::-1])
    scale = late / np.sqrt(np.maximum(pattern_variance[::-1], 1e-300))
    covariance += shared * np.outer(scale, scale)
    return Unreported(ultimate[:, None] * arriving[delay], covariance, exposure is not None)


def _smooth_frequency(reported: Vector, seen: Vector) -> tuple[Vector, Matrix]:
    """Poisson counts on a log frequency that trends, wanders, follows the seasons and scatters.

    The sizes of the last three are those under which the counts are likeliest. A quarter of which much is
    reported keeps its own frequency, and one of which nothing is takes its neighbours'.
    """
    level, time = reported.sum() / seen.sum(), np.arange(len(seen))
    same_season = (time[:, None] - time) % 4 == 0
    fixed = 4.0 + _TREND_SPREAD**2 * np.outer(time, time)
    fits = [
        _posterior(
            reported * (seen > 0),
            level * seen,
            fixed
            + walk**2 * np.minimum.outer(time, time)
            + scatter**2 * np.eye(len(time))
            + season**2 * same_season,
        )
        for walk, scatter, season in product(_WANDERING, _SCATTER, _SEASONAL)
    ]
    _, mode, covariance = max(fits, key=lambda fit: fit[0])
    return level * np.exp(mode), covariance


def _posterior(reported: Vector, expected: Vector, prior: Matrix) -> tuple[float, Vector, Matrix]:
    """Laplace's approximation: the log evidence, the mode and the covariance."""
    precision = np.linalg.inv(prior)

    def step_at(mode: Vector) -> Step:
        mean = expected * np.exp(mode)
        return Step.solving(precision + np.diag(mean), reported - mean - precision @ mode)

    top = newton(step_at, np.zeros(len(reported)), tolerance=1e-6, most_steps=50)
    mode, curvature = top.point, top.last.information
    fit = reported @ mode - expected @ np.exp(mode) - mode @ precision @ mode / 2
    evidence = fit - (np.linalg.slogdet(prior)[1] + np.linalg.slogdet(curvature)[1]) / 2
    return float(evidence), mode, np.linalg.inv(curvature)
