"""Credibility inside the GLM: a prior on each table, whose variance the data choose.

Levels in no order are tied to their common mean by a normal prior. Levels on a scale are tied to their
neighbours by Student's t, so that a flat stretch is smoothed and a true step is left standing. The variances
maximise the marginal likelihood of the fit's normal approximation (Fellner, 1986; Schall, 1991).
"""

from dataclasses import replace

import numpy as np

from ....transforms.triangle import Matrix
from .design import Design, Term
from .fit import Glm

_UPDATES = 40
_STRENGTHS = (0.1, 1e6)
_DEGREES = 2.0


def with_weak_priors(design: Design) -> Design:
    """A standard deviation of 1 on the log scale: enough to keep every relativity finite."""
    return design.with_terms(
        [replace(term, precision=(ties := _ties(term)).T @ ties) for term in design.terms]
    )


def with_fitted_priors(model: Glm) -> Design:
    """The design of a model that was fitted under weak priors, with each prior as strong as the data say."""
    design, posterior = model.design, np.linalg.inv(model.covariance)
    information, evidence = posterior - design.penalty, posterior @ model.coefficients
    ties = [_ties(term) for term in design.terms]
    weights, strengths = [np.ones(len(rows)) for rows in ties], np.ones(len(ties))
    for _ in range(_UPDATES):
        covariance = np.linalg.inv(information + design.penalty)
        coefficients, terms = covariance @ evidence, []
        for index, (term, span, rows) in enumerate(zip(design.terms, design.spans, ties, strict=True)):
            squares, variances = (
                (rows @ coefficients[span]) ** 2,
                (rows @ covariance[span, span] * rows).sum(axis=1),
            )
            used, spread = (
                term.width - strengths[index] * weights[index] @ variances,
                weights[index] @ squares,
            )
            strengths[index] = np.clip(used / spread if spread > 1e-14 else np.inf, *_STRENGTHS)
            if len(term.factors) == 1 and term.factors[0].ranked:
                weights[index] = (_DEGREES + 1) / (_DEGREES + strengths[index] * (squares + variances))
            terms.append(replace(term, precision=strengths[index] * rows.T * weights[index] @ rows))
        before, design = design.penalty.diagonal(), design.with_terms(terms)
        if np.allclose(design.penalty.diagonal(), before, rtol=0.01):
            break
    return design


def _ties(term: Term) -> Matrix:
    """The combinations of a term's coefficients that its prior pulls towards 0, one a row."""
    if len(term.factors) != 1:
        return np.eye(term.width)
    basis, ranked = term.basis, term.factors[0].ranked
    # An empty cell is on no scale, so its level is tied to the mean of those that are.
    scale, others = basis[:ranked], basis[ranked:]
    rows = np.vstack([np.diff(scale, axis=0), others - (scale if ranked else others).mean(axis=0)])
    return rows[rows.any(axis=1)]
