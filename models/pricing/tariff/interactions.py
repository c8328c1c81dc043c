"""Tables for pairs of factors: in full where the book names the pair, or found by search.

The search adds one block at a time, a block being some levels of one factor crossed with some of the other.
It takes the block with the highest score test, and keeps it if the likelihood ratio passes a Bonferroni bound
for all the blocks that it could have taken.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import gammaln

from ....transforms.triangle import Matrix, Vector
from ...numerics.newton import Step, newton
from ...numerics.ties import first_best
from ..glm.design import Design, Term
from ..glm.fit import Glm, deviance
from ..glm.unpenalised import GlmFamily

LARGEST_TABLE = 2_500
MOST_PAIRS = 12

_MOST_ROUNDS = 25
_MOST_BLOCKS = 12
_NEW_PAIR_COST = 2.0


def full_table(first: Term, second: Term) -> Term:
    """A multiplier for each combination of levels off both bases."""
    return _pair(first, second, np.kron(first.basis, second.basis))


def find_interactions(
    model: Glm, means: Vector, weights: Vector, family: GlmFamily
) -> list[tuple[int, int, Matrix]]:
    """The pairs found, strongest first: the places of the two terms, and the basis of their table.

    `weights` are already divided by the dispersion.
    """
    terms, fitted = model.design.terms, model.fitted
    usable = [index for index, term in enumerate(terms) if term.width]
    pairs = [
        pair
        for pair in combinations(usable, 2)
        if np.prod([len(terms[i].basis) for i in pair]) <= LARGEST_TABLE
    ]
    blocks: dict[tuple[int, int], Matrix] = {}

    def table(pair: tuple[int, int]) -> _Table:
        term = _pair(terms[pair[0]], terms[pair[1]], blocks.get(pair))
        actual, due = (means, fitted) if family == "poisson" else (means / fitted, 1.0)
        return _Table(term, term.total(weights * actual), term.total(weights * due), family)

    def entry_cost(pair: tuple[int, int]) -> float:
        return 0.0 if pair in blocks else 2 * np.log(len(pairs)) + _NEW_PAIR_COST

    def is_open(pair: tuple[int, int]) -> bool:
        return blocks[pair].shape[1] < _MOST_BLOCKS if pair in blocks else len(blocks) < MOST_PAIRS

    for _ in range(_MOST_ROUNDS):
        margins = {pair: table(pair).best_block()[0] - entry_cost(pair) for pair in pairs if is_open(pair)}
        # Only the strong are taken in a round, since they may explain the weak away.
        bar, added = max([0.0, *margins.values()]) / 3, False
        for pair in sorted(
            (pair for pair in margins if margins[pair] > bar), key=lambda pair: -margins[pair]
        ):
            margin, block, multipliers = (current := table(pair)).best_block()
            if is_open(pair) and margin - entry_cost(pair) > bar:
                blocks[pair], added = np.column_stack([current.term.basis, block]), True
                fitted = fitted * multipliers[current.term.codes]
        if not added:
            break
    return [(*pair, basis) for pair, basis in blocks.items()]


def with_tables(design: Design, found: list[tuple[int, int, Matrix]]) -> Design:
    terms = design.terms
    return design.with_terms([*terms, *(_pair(terms[a], terms[b], basis) for a, b, basis in found)])


@dataclass(frozen=True, eq=False)
class _Table:
    """Actual and expected for each combination of two factors' levels."""

    term: Term
    actual: Vector
    due: Vector
    family: GlmFamily

    def best_block(self) -> tuple[float, Vector, Vector]:
        """By how much the best further block passes its bound, the block, and the refitted multipliers."""
        first, second = self.term.factors
        shape = len(first.levels), len(second.levels)
        by_level = np.repeat(np.eye(shape[0]), shape[1], axis=0), np.tile(np.eye(shape[1]), (shape[0], 1))
        columns = np.hstack([*by_level, self.term.basis])
        before, multipliers = self._refit(columns)
        residual, weight = (part.reshape(shape) for part in self._score(multipliers))
        left, _, right = np.linalg.svd(residual / np.sqrt(weight + 1), full_matrices=False)
        rows, row_costs = _sets(first.ranked, first.base, left[:, 0] / np.sqrt(weight.sum(axis=1) + 1))
        sides, side_costs = _sets(second.ranked, second.base, right[0] / np.sqrt(weight.sum(axis=0) + 1))

        root = np.linalg.cholesky(columns.T * weight.ravel() @ columns + np.eye(columns.shape[1]))
        explained = rows @ ((np.linalg.inv(root) @ columns.T).reshape(-1, *shape) * weight) @ sides.T
        variance = rows @ weight @ sides.T - (explained**2).sum(axis=0) + 1
        costs = row_costs[:, None] + side_costs
        scores = (rows @ residual @ sides.T) ** 2 / variance - costs
        row, side = np.unravel_index(first_best(scores), costs.shape)
        block = np.outer(rows[row], sides[side]).ravel()
        after, multipliers = self._refit(np.column_stack([columns, block]))
        return float(before - after - costs[row, side]), block, multipliers

    def _score(self, multipliers: Vector) -> tuple[Vector, Vector]:
        if self.family == "poisson":
            return self.actual - self.due * multipliers, self.due * multipliers
        return self.actual / multipliers - self.due, self.due

    def _refit(self, columns: Matrix) -> tuple[float, Vector]:
        """The deviance and multipliers of a small GLM on the table, under weak priors."""

        def step_at(point: Vector) -> Step:
            residual, weight = self._score(np.exp(columns @ point))
            return Step.solving(columns.T * weight @ columns + np.eye(len(point)), residual @ columns - point)

        coefficients = newton(step_at, np.zeros(columns.shape[1]), tolerance=1e-3, most_steps=25).point
        multipliers, seen = np.exp(columns @ coefficients), self.due > 0
        fit = deviance(self.actual[seen] / self.due[seen], multipliers[seen], self.due[seen], self.family)
        return fit + float(coefficients @ coefficients), multipliers


def _sets(ranked: int, base: int, leaning: Vector) -> tuple[Matrix, Vector]:
    """Candidate sets of levels, none of which holds the base, and the Bonferroni cost of choosing each.

    They are the single levels, and the runs from the lowest level up: along the scale, or by `leaning` where
    the levels have no order. The cost is twice the log of the number of sets on offer.
    """
    # A singular vector has either sign, and is 0 but for rounding at the levels without data.
    count, leaning = len(leaning), (leaning * np.sign(leaning[first_best(np.abs(leaning))])).round(12)
    place = np.arange(count) if ranked else leaning.argsort(kind="stable").argsort()
    sizes = np.arange(2, count - 1)
    sets = np.vstack([np.eye(count, dtype=bool)[: 1 if count == 2 else None], place < sizes[:, None]])
    costs = np.full(len(sets), 2 * np.log(len(sets)))
    if not ranked:
        costs[len(sets) - len(sizes) :] = 2 * (
            gammaln(count + 1) - gammaln(sizes + 1) - gammaln(count - sizes + 1)
        )
    return (sets ^ sets[:, [base]]).astype(np.float64), costs


def _pair(first: Term, second: Term, basis: Matrix | None) -> Term:
    levels = len(first.basis) * len(second.basis)
    codes = first.codes * len(second.basis) + second.codes
    return Term((*first.factors, *second.factors), codes, np.zeros((levels, 0)) if basis is None else basis)
