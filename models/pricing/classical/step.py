"""The classical methods on a tariff's cells, as tables."""

from collections.abc import Sequence

import numpy as np

from ....data.results import Results, note
from ....data.settings.pricing.classical import CLASSICAL_TITLES, ClassicalMethod
from ....transforms.cells import Cells
from ....transforms.triangle import Vector
from ...refusal import Refusal
from ..glm.design import Design
from .minimum_bias import MinimumBias, minimum_bias
from .tables import CLASSICAL_FITS, CLASSICAL_RELATIVITIES, PART


def compare_classical(
    line: str, cells: Cells, exposure: Vector, claims: Vector, methods: Sequence[ClassicalMethod]
) -> Results:
    """Fit claim frequency by each method. `exposure` and `claims` are given for each policy row."""
    if not methods:
        return Results()
    weights, counts = cells.total(exposure), cells.total(claims)
    exposed = np.flatnonzero(weights > 0)
    whole, weights, counts = Design.on(cells).take(exposed), weights[exposed], counts[exposed]
    design = whole.without(whole.take(np.flatnonzero(counts > 0)).aliased())
    results = Results()
    if merged := whole.size - design.size:
        message = (
            f"{merged} levels have no claims or repeat another factor, and are rated as their base level."
        )
        results += note(line, PART, "info", "levels_merged", message)
    for method in dict.fromkeys(methods):
        try:
            fit = minimum_bias(design, counts / weights, weights, method)
        except Refusal as refusal:
            results += note(line, PART, "skipped", refusal.code, f"{CLASSICAL_TITLES[method]}: {refusal}")
        else:
            results += _tables(line, method, fit, design, weights, counts)
    return results


def _tables(
    line: str, method: str, fit: MinimumBias, design: Design, weights: Vector, counts: Vector
) -> Results:
    errors, negative = weights * (counts / weights - fit.fitted) ** 2, int((fit.fitted <= 0).sum())
    shared = {"line": line, "method": method, "additive": fit.additive}
    results = CLASSICAL_FITS.of(
        base=fit.base,
        balance=weights @ fit.fitted / counts.sum(),
        chi_square=None if negative else (errors / fit.fitted).sum(),
        squared_error=errors.sum() / weights.sum(),
        negative_cells=negative,
        **shared,
    )
    if negative:
        message = f"{CLASSICAL_TITLES[method]}: {negative:,} cells get a negative frequency."
        results += note(line, PART, "info", "negative_rates", message)
    return results + Results.gather(
        CLASSICAL_RELATIVITIES.of(
            factor=term.name, level=term.levels, value=effects, exposure=term.total(weights), **shared
        )
        for term, effects in zip(design.terms, fit.effects, strict=True)
    )
