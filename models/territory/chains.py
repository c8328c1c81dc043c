"""What Markov chains say, and how far to trust it."""

from dataclasses import dataclass

import numpy as np

from ...transforms.triangle import Vector
from ..numerics.convergence import mixing

_BLOCK = 200


@dataclass(frozen=True, eq=False)
class ChainSummary:
    mean: Vector
    lower: Vector
    upper: Vector
    """With `lower`, the central 95% interval."""
    r_hat: Vector
    effective_size: Vector


def summarise(draws: Vector) -> ChainSummary:
    """Summarise positive draws, indexed by draw, quantity and chain. Mixing is judged on their logs."""
    blocks = np.array_split(draws, -(-draws.shape[1] // _BLOCK), axis=1)
    return ChainSummary(*np.hstack([_summary(block.astype(float)) for block in blocks]))


def _summary(draws: Vector) -> Vector:
    interval = np.quantile(draws, [0.025, 0.975], axis=(0, 2))
    return np.vstack([draws.mean(axis=(0, 2)), interval, *mixing(np.log(draws).swapaxes(1, 2), ddof=1)])
