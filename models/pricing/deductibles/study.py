"""Ground-up size and frequency with rating factors, as tables."""

from dataclasses import replace
from itertools import cycle
from typing import get_args

import numpy as np

from ....data.results import Results, note
from ...refusal import Refusal, first_few
from ..glm.design import Design
from ..glm.fit import Z_95
from .book import FEWEST_IN_LEVEL, RatedBook
from .frequency import CountFamily, FrequencyFit, fit_frequency
from .log_deductible import log_deductible_slopes
from .severity import SeverityFit, fit_severity
from .tables import DEDUCTIBLE_GLMS, GROUND_UP_ESTIMATES, SEVERITY_FACTOR_FITS, SEVERITY_RELATIVITIES, STUDY


def study(line: str, book: RatedBook, families: tuple[str, ...]) -> Results:
    """Every family with the factors, and both count families on the best of them."""
    matrix = book.design.matrix()
    claimed, cell = np.unique(book.losses.cell, return_inverse=True)
    fits = [fit_severity(replace(book.losses, cell=cell), family, matrix[claimed]) for family in families]
    best = best_fit(fits)
    results = Results.gather(_severity(line, fit, fit is best, book.design) for fit in fits)
    results += _without_columns(line, book.design)
    if best is None:
        return results + note(line, STUDY, "skipped", "no_severity", "No family has a fit with the factors.")
    for family in get_args(CountFamily):
        try:
            fit = fit_frequency(book.counts, book.losses, best, family, matrix)
        except Refusal as refusal:
            results += refusal.noted(line, STUDY)
        else:
            results += _estimates(line, family, best.family, fit, book.design)
    return results


def best_fit(fits: list[SeverityFit]) -> SeverityFit | None:
    """The lowest AIC among those with a finite mean."""
    return min((fit for fit in fits if np.isfinite(fit.mean)), key=lambda fit: fit.aic, default=None)


def deductible_glms(line: str, book: RatedBook) -> Results:
    try:
        slopes = log_deductible_slopes(book)
    except Refusal as refusal:
        message = f"There is no GLM on the log deductible. {refusal}"
        return note(line, STUDY, "info", refusal.code, message)
    doubt = Results()
    if sum(slope.value for slope in slopes) >= 0:
        message = (
            "The GLM's cost does not fall as the deductible rises: larger or worse risks take the higher "
            "deductibles, in a way that the rating factors miss. Do not price a change of deductible by it."
        )
        doubt = note(line, STUDY, "warning", "cost_rises_with_deductible", message)
    return doubt + DEDUCTIBLE_GLMS.of(
        line=line,
        model=["frequency", "severity"],
        slope=[slope.value for slope in slopes],
        std_error=[slope.std_error for slope in slopes],
    )


def _columns(design: Design) -> tuple[list[str], list[str]]:
    """The factor and the level of each coefficient after the first."""
    named = [(term.name, term.levels[level]) for term in design.terms for level in term.basis.argmax(axis=0)]
    return [factor for factor, _ in named], [level for _, level in named]


def _severity(line: str, fit: SeverityFit, selected: bool, design: Design) -> Results:
    if design.size == 1:
        return Results()
    results = SEVERITY_FACTOR_FITS.of(line=line, selected=selected, **fit.row())
    if fit.status != "fitted":
        return results
    (factors, levels), span = _columns(design), slice(1, design.size)
    effect, error = fit.parameters[span], fit.std_errors[span]
    return results + SEVERITY_RELATIVITIES.of(
        line=line,
        family=fit.family,
        factor=factors,
        level=levels,
        relativity=np.exp(effect),
        log_std_error=error,
        lower=np.exp(effect - Z_95 * error),
        upper=np.exp(np.minimum(effect + Z_95 * error, 700)),
    )


def _estimates(line: str, counts: str, sizes: str, fit: FrequencyFit, design: Design) -> Results:
    rows, factor, level = fit.to_frame(), *(cycle(names) for names in _columns(design))
    of_a_level = rows["parameter"].str.ends_with("relativity")
    return GROUND_UP_ESTIMATES.of(
        rows,
        line=line,
        count_family=counts,
        family=sizes,
        factor=[next(factor) if named else None for named in of_a_level],
        level=[next(level) if named else None for named in of_a_level],
        pseudo_log_likelihood=fit.pseudo.log_likelihood,
        joint_log_likelihood=fit.joint.log_likelihood,
    )


def _without_columns(line: str, design: Design) -> Results:
    lacking = [
        f"{term.name} {level}"
        for term in design.terms
        for place, level in enumerate(term.levels)
        if place != term.factors[0].base and not term.basis[place].any()
    ]
    if not lacking:
        return Results()
    message = (
        f"{len(lacking)} levels have fewer than {FEWEST_IN_LEVEL} claims or repeat another factor, and are "
        f"fitted with their base level: {first_few(lacking, 8)}."
    )
    return note(line, STUDY, "info", "levels_merged", message)
