"""The GLMs that take the log of the deductible as one more factor (Lee, 2017).

Cost then varies as the deductible to the sum of the two slopes. Unlike the ground-up fit, they also pick up
who chooses which deductible.
"""

from dataclasses import dataclass

import numpy as np

from ....transforms.factors import Codes, Factor
from ....transforms.triangle import Vector
from ...refusal import Refusal
from ..glm.design import Design, Term
from ..glm.fit import Glm, fit_glm
from .book import RatedBook


@dataclass(frozen=True)
class Slope:
    value: float
    std_error: float


def log_deductible_slopes(book: RatedBook) -> tuple[Slope, Slope]:
    """The slopes of the Poisson frequency and of the gamma payment, among policies with a deductible."""
    counts, losses = book.counts, book.losses
    cell = np.zeros(len(counts.claims), np.intp) if counts.cell is None else counts.cell
    rows, paid = counts.deductible > 0, (losses.truncation > 0) & (book.payments > 0)
    frequency = _with_slope(book.design, cell[rows], counts.deductible[rows], counts.claims[rows] > 0)
    severity = _with_slope(book.design, losses.cell[paid], losses.truncation[paid], paid[paid])
    fits = (
        fit_glm(frequency, (counts.claims / counts.exposure)[rows], counts.exposure[rows], "poisson"),
        fit_glm(severity, book.payments[paid], np.ones(paid.sum()), "gamma"),
    )
    fits = map(Glm.as_reported, fits)
    first, second = (Slope(fit.coefficients[-1], np.sqrt(fit.covariance[-1, -1])) for fit in fits)
    return first, second


def _with_slope(cells: Design, cell: Codes, deductible: Vector, claimed: np.ndarray) -> Design:
    amounts, codes = np.unique(deductible, return_inverse=True)
    if len(amounts) > 1:
        slope = Term(
            (Factor("deductible", tuple(map(str, amounts))),), codes, np.log(amounts / amounts[0])[:, None]
        )
        design = cells.take(cell)
        design = design.with_terms([*design.terms, slope])
        aliased = design.take(np.flatnonzero(claimed)).aliased()
        if not aliased[-1]:
            return design.without(aliased)
    raise Refusal("one_deductible", "The deductible does not vary apart from the rating factors.")
