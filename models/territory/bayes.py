"""The Besag-York-Mollié model (Boskov and Verrall, 1994), by Markov chain Monte Carlo.

A region's claims are Poisson with mean expected x exp(u + v). The spatial effect u is normal about the mean
of its neighbours, with variance tau over their number, and v is independent noise with variance lambda.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...transforms.factors import Codes
from ...transforms.triangle import Vector
from .chains import ChainSummary, summarise
from .penalised import LEVEL_PRECISION, Penalised
from .places import Places
from .validation import Experience, Folds, Tuned, climb, ladder

CHAINS = 4
PRIOR = 1e-3
"""The variances have the prior exp(-PRIOR / 2 tau - PRIOR / 2 lambda)."""
_MOST_STORED = 8_000_000


@dataclass(frozen=True, eq=False)
class Posterior:
    relativity: ChainSummary
    """A figure for each region."""
    variances: ChainSummary
    """Tau, then lambda."""


@dataclass(frozen=True, eq=False)
class _Field:
    members: sparse.csr_array
    links: sparse.csr_array
    degree: Vector
    anchor: Vector
    rank: int

    @staticmethod
    def of(places: Places) -> "_Field":
        members, links = places.graph
        parts, part = connected_components(links, directed=False)
        anchor = LEVEL_PRECISION / np.bincount(part)[part]
        return _Field(members, links, links.sum(axis=1), anchor, len(part) - parts)

    def mode(self, spatial_variance: float, noise_variance: float) -> Penalised:
        noise = sparse.eye_array(len(self.members.sum(axis=1)))
        spatial = (
            sparse.diags_array(self.degree / spatial_variance + self.anchor) - self.links / spatial_variance
        )
        design = sparse.csr_array(sparse.hstack([self.members, noise]))
        return Penalised(design, sparse.csr_array(sparse.block_diag([spatial, noise / noise_variance])))


def tune_bayes(folds: Folds, places: Places) -> Tuned:
    """The posterior mode at fixed variances stands in for a chain on each fold."""
    field = _Field.of(places)
    return climb(
        folds,
        lambda **variances: field.mode(**variances).refit(folds),
        spatial_variance=ladder(None, 0.03, 2.0, 6),
        noise_variance=ladder(None, 0.004, 4.0, 2),
    )


def besag_york_mollie(
    experience: Experience,
    places: Places,
    draws: int = 1_000,
    seed: int = 0,
    spatial_variance: float = 0.03,
    noise_variance: float = 0.003,
) -> Posterior:
    """Run four chains, started on both sides of the two variances."""
    observed, expected = experience.total(experience.observed), experience.total(experience.expected)
    sampler = _Sampler(_Field.of(places), observed, expected, spatial_variance, noise_variance, seed)
    for sweep in range(draws // 3):
        sampler.sweep(adapt=1 / np.sqrt(1 + sweep))
    every = max(1, min(draws // 100, -(-draws * CHAINS * len(observed) // _MOST_STORED)))
    relativities, variances = [], []
    for sweep in range(draws):
        sampler.sweep(adapt=0.0)
        variances.append(sampler.variances.copy())
        if sweep % every == 0:
            relativities.append(np.exp(sampler.field.members @ sampler.u + sampler.v).astype(np.float32))
    return Posterior(summarise(np.array(relativities)), summarise(np.array(variances)))


class _Sampler:
    """Metropolis within Gibbs. Arrays have a column for each chain."""

    def __init__(
        self, field: _Field, observed: Vector, expected: Vector, tau: float, noise: float, seed: int
    ) -> None:
        self.field, self.rng = field, np.random.default_rng(seed)
        self.observed, self.expected = observed[:, None], expected[:, None]
        self.pooling = sparse.csr_array(field.members.T)
        self.pooled = self.pooling @ self.observed
        self.colours = [(nodes, field.links[nodes]) for nodes in _colours(field.links)]
        self.variances = np.array([[tau], [noise]]) * np.array([[0.5, 0.5, 2, 2], [0.5, 2, 0.5, 2]])
        self.strides = np.full(2, 0.05)
        starts = [self._start(*variances) for variances in self.variances.T]
        self.u, self.v = np.split(np.column_stack(starts), [len(field.degree)])

    def _start(self, tau: float, noise: float) -> Vector:
        """A draw from the normal approximation at the mode. The mode itself is far too smooth to be one."""
        model, edges = self.field.mode(tau, noise), sparse.triu(self.field.links).tocoo()
        mode, solver = model.fit(self.observed[:, 0], self.expected[:, 0], 1e-2)
        along, nodes = self.rng.normal(0, tau**-0.5, edges.nnz), len(self.field.degree)
        pull = np.bincount(edges.row, along, nodes) - np.bincount(edges.col, along, nodes)
        prior = np.r_[pull, self.rng.normal(0, noise**-0.5, len(self.observed))]
        data = self.rng.normal(0, np.sqrt(self.expected[:, 0] * np.exp(model.design @ mode)))
        return mode + solver.solve(prior + model.design.T @ data)

    def sweep(self, adapt: float) -> None:
        field, (tau, noise) = self.field, self.variances
        exposed = self.pooling @ (self.expected * np.exp(self.v))
        for nodes, links in self.colours:
            precision = field.degree[nodes, None] / tau + field.anchor[nodes, None]
            pull = self.pooled[nodes] + links @ self.u / tau
            self.u[nodes] = self._update(self.u[nodes], pull, exposed[nodes], precision)
        spatial = field.members @ self.u
        self.v = self._update(self.v, self.observed, self.expected * np.exp(spatial), 1 / noise)

        rough = (self.u * (field.degree[:, None] * self.u - field.links @ self.u)).sum(axis=0)
        squares = np.array([rough, (self.v**2).sum(axis=0)])
        shapes = np.maximum(np.array([[field.rank], [len(self.v)]]) / 2 - 1, 0.5)
        self.variances = (PRIOR + squares) / 2 / self.rng.gamma(shapes, size=squares.shape)
        self._stretch(adapt)

    def _update(self, x: Vector, pull: Vector, exposed: Vector, precision: Vector) -> Vector:
        """One step on the log density pull x - exposed e^x - precision x^2 / 2, proposing by Newton's."""

        def expand(at: Vector) -> tuple[Vector, Vector, Vector]:
            fitted = exposed * np.exp(at)
            curvature = fitted + precision
            centre = at + ((pull - fitted - precision * at) / curvature).clip(-1, 1)
            return (pull - precision * at / 2) * at - fitted + np.log(curvature) / 2, centre, curvature

        height, centre, curvature = expand(x)
        shock = self.rng.standard_normal(x.shape)
        trial = centre + shock / np.sqrt(curvature)
        reached, centre, curvature = expand(trial)
        odds = reached - height + (shock**2 - curvature * (x - centre) ** 2) / 2
        return np.where(odds + self.rng.standard_exponential(x.shape) > 0, trial, x)

    def _stretch(self, adapt: float) -> None:
        """Rescale each effect together with its variance. Gibbs alone crawls where the data are thin."""
        members, anchor = self.field.members, self.field.anchor

        def height(u: Vector, v: Vector) -> Vector:
            logs = members @ u + v
            return self.observed[:, 0] @ logs - self.expected[:, 0] @ np.exp(logs) - anchor @ u**2 / 2

        current = height(self.u, self.v)
        for which, variance in enumerate(self.variances):
            log_factor = self.strides[which] * self.rng.standard_normal(CHAINS)
            factor = np.exp(log_factor)
            u, v = (self.u * factor, self.v) if which == 0 else (self.u, self.v * factor)
            unpenalised = len(self.u) - self.field.rank if which == 0 else 0
            reached = height(u, v)
            odds = (
                reached - current + (2 + unpenalised) * log_factor + PRIOR / variance * (1 - factor**-2) / 2
            )
            take = odds + self.rng.standard_exponential(CHAINS) > 0
            self.u, self.v = np.where(take, u, self.u), np.where(take, v, self.v)
            self.variances[which], current = (
                variance * np.where(take, factor**2, 1),
                np.where(take, reached, current),
            )
            self.strides[which] *= np.exp(adapt * (take.mean() - 0.44))


def _colours(links: sparse.csr_array) -> list[Codes]:
    """Sets of nodes of which no two are neighbours, and which can so be drawn at once."""
    colour = np.full(len(links.indptr) - 1, -1)
    for node, neighbours in enumerate(np.split(links.indices, links.indptr[1:-1])):
        taken = set(colour[neighbours].tolist())
        colour[node] = next(shade for shade in range(len(taken) + 1) if shade not in taken)
    return [np.flatnonzero(colour == shade) for shade in range(colour.max() + 1)]
