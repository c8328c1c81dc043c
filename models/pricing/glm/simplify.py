"""Wald tests of whole factors, and a simpler model by dropping factors and merging levels."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, chdtri

from ....transforms.triangle import Matrix, Vector
from ...numerics.ties import first_best
from .design import Design, Term
from .fit import Glm


@dataclass(frozen=True)
class WaldTest:
    statistic: float
    degrees: int

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.degrees, self.statistic)) if self.degrees else np.nan


def wald_tests(model: Glm) -> list[WaldTest]:
    """For each term, the test that all its relativities are 1."""
    return [_wald(model.coefficients, model.covariance, span) for span in model.design.spans]


def simplified(model: Glm, significance: float, merge: bool) -> Design:
    """Drop the weakest factor until all are significant; then, if asked, join the closest levels.

    After each step the estimates are updated as normal variables, so the model is refitted only once.
    A factor stays whole while it is in an interaction.
    """
    design, estimate = model.design, (model.coefficients, model.covariance)
    terms, unit = list(design.terms), np.eye(design.size)
    while True:
        paired = {
            factor.name for term in terms if len(term.factors) > 1 and term.width for factor in term.factors
        }
        free = [index for index, term in enumerate(terms) if term.width and term.name not in paired]
        p_values = [_wald(*estimate, design.spans[index]).p_value for index in free]
        if not free or not max(p_values) > significance:
            break
        weakest = free[first_best(p_values)]
        estimate = _given_zero(*estimate, unit[design.spans[weakest]])
        terms[weakest] = terms[weakest].restricted(np.zeros((terms[weakest].width, 0)))
    for index in free if merge else ():
        if len(terms[index].factors) == 1:
            levels = terms[index].basis @ unit[design.spans[index]]
            terms[index], estimate = _merged(terms[index], levels, estimate, float(chdtri(1, significance)))
    return design.with_terms(terms)


def _merged(
    term: Term, levels: Matrix, estimate: tuple[Vector, Matrix], critical: float
) -> tuple[Term, tuple[Vector, Matrix]]:
    groups, ranked = np.unique(term.basis, axis=0, return_inverse=True)[1].ravel(), term.factors[0].ranked
    while True:
        order = np.arange(ranked) if ranked else np.argsort(levels @ estimate[0], kind="stable")
        apart = np.flatnonzero(np.diff(groups[order]))
        contrasts = levels[order[apart + 1]] - levels[order[apart]]
        statistics = (contrasts @ estimate[0]) ** 2 / (contrasts @ estimate[1] * contrasts).sum(axis=1)
        if not len(apart) or not statistics.min() < critical:
            break
        closest = int(first_best(-statistics))
        estimate = _given_zero(*estimate, contrasts[[closest]])
        groups[groups == groups[order[apart[closest] + 1]]] = groups[order[apart[closest]]]
    return term.restricted(np.linalg.lstsq(term.basis, term.grouped(groups).basis)[0].round()), estimate


def _wald(coefficients: Vector, covariance: Matrix, span: slice) -> WaldTest:
    block = covariance[span, span]
    if not (np.isfinite(block).all() and (block.diagonal() > 0).all()):
        return WaldTest(np.nan, len(block))
    return WaldTest(float(coefficients[span] @ np.linalg.solve(block, coefficients[span])), len(block))


def _given_zero(coefficients: Vector, covariance: Matrix, contrasts: Matrix) -> tuple[Vector, Matrix]:
    shared = contrasts @ covariance
    gain = np.linalg.solve(shared @ contrasts.T, shared).T
    return coefficients - gain @ (contrasts @ coefficients), covariance - gain @ shared
