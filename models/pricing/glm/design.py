"""The design matrix of a tariff, as integer codes. Its products are sums by level, so it is never built."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, compress, product
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ....data.frames import bad_argument, require_columns
from ....transforms.arguments import plain_arguments
from ....transforms.cells import Cells
from ....transforms.factors import UNSEEN, Codes, Factor
from ....transforms.triangle import Matrix, Vector

_ALIASED = 1e-9


def table_name(factors: Sequence[Factor]) -> str:
    return " x ".join(factor.name for factor in factors)


def table_levels(factors: Sequence[Factor]) -> list[tuple[str, ...]]:
    """Each combination of levels, the last factor's running fastest."""
    return list(product(*(factor.levels for factor in factors)))


def table_labels(factors: Sequence[Factor]) -> list[str]:
    return [" x ".join(levels) for levels in table_levels(factors)]


@dataclass(frozen=True, eq=False)
class Term:
    """One table of multipliers: a factor, or a pair of factors with a level for each combination."""

    factors: tuple[Factor, ...]
    codes: Codes
    """The level of each observation."""
    basis: Matrix
    """Levels by coefficients. The base level's row is zero, and merged levels have equal rows."""
    precision: Matrix | None = None
    """The inverse covariance of a normal prior on the coefficients, which shrinks them."""

    @classmethod
    def of(cls, factor: Factor, codes: Codes) -> Self:
        return cls((factor,), codes, np.delete(np.eye(len(factor.levels)), factor.base, axis=1))

    @property
    def name(self) -> str:
        return table_name(self.factors)

    @property
    def levels(self) -> list[str]:
        return table_labels(self.factors)

    @property
    def width(self) -> int:
        return self.basis.shape[1]

    @property
    def penalty(self) -> Matrix:
        return np.zeros((self.width, self.width)) if self.precision is None else self.precision

    def total(self, values: Vector) -> Vector:
        """The sum of `values` at each level."""
        return np.bincount(self.codes, values, len(self.basis))

    def grouped(self, groups: Codes) -> Self:
        """The factor with one multiplier for the levels that share a number in `groups`."""
        others = np.setdiff1d(groups, groups[self.factors[0].base])
        return replace(self, basis=(groups[:, None] == others).astype(np.float64))

    def restricted(self, columns: Matrix) -> Self:
        """The term on fewer coefficients: the old ones are `columns` times the new."""
        precision = None if self.precision is None else columns.T @ self.precision @ columns
        return replace(self, basis=self.basis @ columns, precision=precision)

    @cached_property
    def distinct(self) -> tuple[Codes, Matrix]:
        """The same columns on as few levels as they need, which keeps a pair's cross-tables small."""
        if len(self.factors) == 1:
            return self.codes, self.basis
        rows, places = np.unique(self.basis, axis=0, return_inverse=True)
        return places.ravel()[self.codes], rows


@dataclass(frozen=True, eq=False)
class Design:
    """An intercept, then the columns of each term, for `rows` observations."""

    terms: tuple[Term, ...]
    rows: int

    @classmethod
    @plain_arguments
    def of(cls, factors: Sequence[Factor], policies: pl.DataFrame) -> Self:
        """A row for each policy row, and a column for each level but the base."""
        require_columns(policies, *(factor.column for factor in factors))
        terms = tuple(Term.of(factor, factor.codes(policies)) for factor in factors)
        for factor, term in zip(factors, terms, strict=True):
            if len(unseen := policies[factor.column].filter(term.codes == UNSEEN)):
                raise bad_argument(f"{factor.name} has no level for {unseen[0]!r}.")
        return cls(terms, len(policies))

    @classmethod
    def on(cls, cells: Cells) -> Self:
        """A row for each cell."""
        return cls(tuple(map(Term.of, cells.factors, cells.codes)), cells.size)

    @cached_property
    def spans(self) -> tuple[slice, ...]:
        """Where each term's coefficients lie."""
        ends = np.cumsum([1, *(term.width for term in self.terms)]).tolist()
        return tuple(map(slice, ends[:-1], ends[1:]))

    @property
    def size(self) -> int:
        return 1 + sum(term.width for term in self.terms)

    @property
    def names(self) -> list[str]:
        """The name of each coefficient, with the levels that it applies to."""
        levels = ((term, compress(term.levels, used)) for term in self.terms for used in term.basis.T != 0)
        return ["base", *(f"{term.name}[{', '.join(names)}]" for term, names in levels)]

    @property
    def penalty(self) -> Matrix:
        penalty = np.zeros((self.size, self.size))
        for term, span in zip(self.terms, self.spans, strict=True):
            penalty[span, span] = term.penalty
        return penalty

    def with_terms(self, terms: Sequence[Term]) -> Self:
        return replace(self, terms=tuple(terms))

    def take(self, rows: Codes) -> Self:
        return type(self)(tuple(replace(term, codes=term.codes[rows]) for term in self.terms), len(rows))

    def like(self, other: Self) -> Self:
        """This design's columns on the observations of another with the same terms."""
        pairs = zip(self.terms, other.terms, strict=True)
        return type(self)(tuple(replace(term, codes=twin.codes) for term, twin in pairs), other.rows)

    def matrix(self) -> Matrix:
        return np.hstack([np.ones((self.rows, 1)), *(term.basis[term.codes] for term in self.terms)])

    def predictor(self, coefficients: Vector) -> Vector:
        """X b."""
        total = np.full(self.rows, coefficients[0])
        for term, span in zip(self.terms, self.spans, strict=True):
            if term.width:
                total += (term.basis @ coefficients[span])[term.codes]
        return total

    def score(self, values: Vector) -> Vector:
        """X' v."""
        return np.concatenate([[values.sum()], *(term.total(values) @ term.basis for term in self.terms)])

    def gram(self, weights: Vector) -> Matrix:
        """X' W X, from the cross-table of the weights for each two terms."""
        gram = np.zeros((self.size, self.size))
        gram[0, 0] = weights.sum()
        blocks = [(span, *t.distinct) for t, span in zip(self.terms, self.spans, strict=True) if t.width]
        for span, codes, basis in blocks:
            margin = np.bincount(codes, weights, len(basis))
            gram[0, span] = gram[span, 0] = margin @ basis
            gram[span, span] = basis.T * margin @ basis
        joint = np.empty(self.rows, dtype=np.intp)
        for (span, codes, basis), (other_span, other_codes, other_basis) in combinations(blocks, 2):
            np.add(np.multiply(codes, len(other_basis), out=joint), other_codes, out=joint)
            table = np.bincount(joint, weights, len(basis) * len(other_basis)).reshape(len(basis), -1)
            gram[span, other_span] = basis.T @ table @ other_basis
            gram[other_span, span] = gram[span, other_span].T
        return gram

    def aliased(self) -> NDArray[np.bool_]:
        """The columns that those before them already determine."""
        gram = self.gram(np.ones(self.rows))
        root, aliased = np.zeros_like(gram), np.zeros(self.size, dtype=bool)
        for column in range(self.size):
            left = gram[column:, column] - root[column:, :column] @ root[column, :column]
            aliased[column] = left[0] <= _ALIASED * gram[column, column]
            if not aliased[column]:
                root[column:, column] = left / np.sqrt(left[0])
        return aliased

    def without(self, columns: NDArray[np.bool_]) -> Self:
        pairs = zip(self.terms, self.spans, strict=True)
        return self.with_terms(
            [term.restricted(np.eye(term.width)[:, ~columns[span]]) for term, span in pairs]
        )
