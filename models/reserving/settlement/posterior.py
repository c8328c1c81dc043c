"""The posterior of the changing-settlement-rate model (Meyers, 2019), sampled without Stan.

Log cumulative paid of origin w at age d is normal with mean level(w) + beta(d) (1 - gamma)^w and a variance
that falls with age. Given gamma and the variances the model is linear and Gaussian, so the levels and betas
are integrated out, and Metropolis chains only have to explore at most 11 parameters.
"""

from dataclasses import dataclass

import numpy as np

from ....transforms.triangle import Matrix
from ...numerics.convergence import Convergence, convergence

_GAMMA_SD = 0.05
_BETA_VARIANCE = 10.0
_LEAST_VARIANCE = 1e-5
_MOST_VARIANCES = 10
# Chains move on a root of each variance step, which is nearly normal; the logarithm has a long left tail.
_POWER = 5
_CHAINS = 48
_WARM_UP = (10, 10, 10, 15, 20)
_BATCH = 80
_MOST_BATCHES = 6
_PROPOSAL_FREEDOM = 20


@dataclass(frozen=True, eq=False)
class Posterior:
    """Draws along the first axis. `level` is the expected log of an origin's payments at the last age."""

    gamma: Matrix
    level: Matrix
    beta: Matrix
    variance: Matrix
    convergence: Convergence


class _Model:
    """The density of (gamma, a root of each variance step), for many points at once."""

    def __init__(self, logs: Matrix, times: Matrix) -> None:
        self.seen = np.isfinite(logs).astype(float)
        # Centring each origin changes nothing but the rounding error of the sums of squares.
        self.centre = np.nanmean(logs, axis=1)
        self.logs = np.nan_to_num(logs - self.centre[:, None])
        self.times = times
        ages = logs.shape[1]
        # Each variance step needs three or four residuals, or its uniform prior outweighs the data.
        knots = min(max(freedom(logs) * 10 // 36, 2), ages, _MOST_VARIANCES)
        places = np.linspace(0, knots - 1, ages)
        self.interpolation = np.maximum(1 - np.abs(places - np.arange(knots)[:, None]), 0)

    def variance(self, points: Matrix) -> Matrix:
        steps = _LEAST_VARIANCE + points[:, 1:].clip(0, 1) ** _POWER
        return np.exp(np.log(steps[:, ::-1].cumsum(axis=1)[:, ::-1]) @ self.interpolation)

    def _normal_equations(self, points: Matrix) -> tuple[Matrix, ...]:
        """With the levels eliminated: the betas' precision, bordered by the data's cross products."""
        weight = 1 / self.variance(points)
        speed = (1 - np.clip(points[:, :1], -0.5, 0.5)) ** self.times
        level_precision = weight @ self.seen.T
        coupling = speed[:, :, None] * self.seen * weight[:, None, :]
        coupling[:, :, -1] = weight @ self.logs.T
        bordered = -(coupling / level_precision[:, :, None]).transpose(0, 2, 1) @ coupling
        border = weight * (speed @ self.logs)
        diagonal = weight * (speed**2 @ self.seen) + 1 / _BETA_VARIANCE
        border[:, -1] = 0
        diagonal[:, -1] = weight @ (self.logs**2).sum(axis=0) + 1
        ages = np.arange(weight.shape[1])
        bordered[:, ages, ages] += diagonal
        bordered[:, -1, :] += border
        bordered[:, :, -1] += border
        return np.asarray(np.linalg.cholesky(bordered), dtype=float), coupling, level_precision, weight

    def log_density(self, points: Matrix) -> Matrix:
        root, _, level_precision, weight = self._normal_equations(points)
        pivots = root.diagonal(axis1=1, axis2=2)
        likelihood = (
            np.log(weight) @ self.seen.sum(axis=0) - np.log(level_precision).sum(axis=1) - pivots[:, -1] ** 2
        ) / 2 - np.log(pivots[:, :-1]).sum(axis=1)
        roots = points[:, 1:]
        prior = (_POWER - 1) * np.log(np.abs(roots)).sum(axis=1) - (points[:, 0] / _GAMMA_SD) ** 2 / 2
        return np.where(((roots > 0) & (roots < 1)).all(axis=1), likelihood + prior, -np.inf)

    def linear_draws(self, points: Matrix, rng: np.random.Generator) -> tuple[Matrix, Matrix]:
        """One draw of the levels and betas for each point."""
        root, coupling, precision, _ = self._normal_equations(points)
        shifted = root[:, -1, :-1] + rng.standard_normal(root[:, -1, :-1].shape)
        beta = np.linalg.solve(root[:, :-1, :-1].transpose(0, 2, 1), shifted[:, :, None])
        mean = (coupling[:, :, -1] - (coupling[:, :, :-1] @ beta)[:, :, 0]) / precision
        level = self.centre + mean + rng.standard_normal(mean.shape) / np.sqrt(precision)
        return level, np.pad(beta[:, :, 0], ((0, 0), (0, 1))).astype(float)

    def starts(self, rng: np.random.Generator) -> Matrix:
        """Chains start far apart, around the variances of the link ratios."""
        links = np.ma.masked_array(np.diff(self.logs), self.seen[:, 1:] * self.seen[:, :-1] == 0)
        spread = np.append(links.var(axis=0).filled(0), 0) + _LEAST_VARIANCE
        guess = np.log(self.interpolation @ spread / self.interpolation.sum(axis=1))
        steps = np.minimum(guess, -1) + rng.normal(0, 1.5, (20 * _CHAINS, len(guess)))
        points = np.column_stack([rng.normal(0, _GAMMA_SD, len(steps)), np.exp(-np.abs(steps) / _POWER)])
        return points[np.argsort(-self.log_density(points))[:_CHAINS]]


def freedom(logs: Matrix) -> int:
    """Cells less linear parameters."""
    return int(np.isfinite(logs).sum()) - sum(logs.shape) + 1


def sample_posterior(logs: Matrix, times: Matrix, rng: np.random.Generator) -> Posterior:
    """Sample until the chains agree. `logs` is NaN where unknown; `times` is each origin's start in years.

    Every origin and every age needs a known cell.
    """
    model = _Model(logs, times)
    history = model.starts(rng)[None]
    for length in _WARM_UP:
        history = _walk(model, history[len(history) // 2 :], length, rng)
    kept = _walk(model, history, _BATCH, rng)
    while not (checked := convergence(kept)).converged and len(kept) < _MOST_BATCHES * _BATCH:
        kept = np.concatenate([kept[len(kept) // 4 :], _walk(model, kept, 2 * _BATCH, rng)])
    points = kept[:: len(kept) // _BATCH][:_BATCH].reshape(-1, kept.shape[2])
    level, beta = model.linear_draws(points, rng)
    return Posterior(points[:, 0], level, beta, model.variance(points), checked)


def _walk(model: _Model, history: Matrix, length: int, rng: np.random.Generator) -> Matrix:
    """Continue the chains of `history` (step, chain, parameter), with proposals shaped like it."""
    size = history.shape[2]
    pooled = history.reshape(-1, size)
    mean, root = pooled.mean(axis=0), np.linalg.cholesky(np.cov(pooled.T) + 1e-10 * np.eye(size))
    inverse = np.linalg.inv(root)

    def proposal_density(points: Matrix) -> Matrix:
        distance = (((points - mean) @ inverse.T) ** 2).sum(axis=-1)
        return -(_PROPOSAL_FREEDOM + size) / 2 * np.log1p(distance / _PROPOSAL_FREEDOM)

    shape = (length, _CHAINS)
    stretch = np.sqrt(_PROPOSAL_FREEDOM / rng.chisquare(_PROPOSAL_FREEDOM, (*shape, 1)))
    jumps = mean + stretch * rng.standard_normal((*shape, size)) @ root.T
    jump_density = np.array([model.log_density(batch) for batch in jumps])
    jump_weight = jump_density - proposal_density(jumps)
    steps = 2.38 / np.sqrt(size) * rng.standard_normal((*shape, size)) @ root.T
    hurdles = -rng.standard_exponential((2, *shape))

    points = history[-1].copy()
    density = model.log_density(points)
    walked = np.empty((*shape, size))
    for turn in range(length):
        # An independent proposal mixes fast where it fits; a local step frees a chain where it does not.
        taken = jump_weight[turn] - density + proposal_density(points) > hurdles[0, turn]
        points[taken], density[taken] = jumps[turn, taken], jump_density[turn, taken]
        near = points + steps[turn]
        near_density = model.log_density(near)
        taken = near_density - density > hurdles[1, turn]
        points[taken], density[taken] = near[taken], near_density[taken]
        walked[turn] = points
    return walked
