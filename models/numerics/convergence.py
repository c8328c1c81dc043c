"""Whether Markov chains have converged: split R-hat and effective sample size (Gelman et al., 2013)."""

from dataclasses import dataclass

import numpy as np

from ...transforms.triangle import Vector

MOST_R_HAT = 1.05
LEAST_EFFECTIVE_DRAWS = 400


@dataclass(frozen=True)
class Convergence:
    """The worst figures over all parameters."""

    r_hat: float
    effective_draws: float

    @property
    def converged(self) -> bool:
        return self.r_hat <= MOST_R_HAT and self.effective_draws >= LEAST_EFFECTIVE_DRAWS


def convergence(chains: Vector) -> Convergence:
    """Diagnostics of draws laid out as (step, chain, parameter)."""
    chains = chains[: len(chains) // 2 * 2]
    r_hat, effective = mixing(chains)
    return Convergence(float(r_hat.max()), float(effective.min()))


def mixing(chains: Vector, ddof: int = 0) -> tuple[Vector, Vector]:
    """Each parameter's R-hat and effective sample size. `ddof` is that of the autocovariances."""
    length = len(chains) // 2
    halves = np.concatenate([chains[:length], chains[-length:]], axis=1)
    means = halves.mean(axis=0)
    spectrum = np.abs(np.fft.rfft(halves - means, 2 * length, axis=0)) ** 2
    products = np.fft.irfft(spectrum.mean(axis=1), axis=0)[:length]
    within, pooled = products[0] / (length - 1), products[0] / length + means.var(axis=0, ddof=1)
    correlation = 1 - (within - products / (length - ddof)) / pooled
    pairs = correlation[0 : length - 1 : 2] + correlation[1:length:2]
    # Geyer's rule: the sum stops where noise first makes a pair of lags negative.
    steps_a_draw = np.maximum(2 * np.minimum.accumulate(pairs.clip(0)).sum(axis=0) - 1, 1)
    return np.sqrt(pooled / within), length * halves.shape[1] / steps_a_draw
