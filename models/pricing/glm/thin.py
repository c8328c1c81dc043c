"""Levels that the data cannot tell apart: those without a claim, and those that other factors determine."""

import numpy as np

from ....data.results import Results, note
from ....transforms.triangle import Vector
from ...refusal import first_few
from ..tables import PART
from .design import Design, Term

_MOST_NAMED = 8


def merge_claimless(design: Design, claims: Vector, line: str, model: str) -> tuple[Design, Results]:
    """Join each level without a claim to the nearest one on its scale that has, or else to the base.

    A combination of two levels without a claim is left to its two factors.
    """
    terms, notes = [], Results()
    for term in design.terms:
        seen = term.total(claims)
        merged, joined = _pair_merged(term, seen) if len(term.factors) > 1 else _merged(term, seen)
        terms.append(merged)
        if joined:
            message = (
                f"In the {model} model, levels of {term.name} without a claim are merged: "
                f"{first_few(joined, _MOST_NAMED)}."
            )
            notes += note(line, PART, "info", "level_without_claims", message)
    return design.with_terms(terms), notes


def drop_aliased(
    design: Design, line: str, model: str, whole_factors: bool = False
) -> tuple[Design, Results]:
    """Leave out the columns that say what earlier factors have said. Their levels get a relativity of 1.

    Under a prior each level can be estimated, so only `whole_factors` that add nothing need go.
    """
    aliased, notes = design.aliased(), Results()
    occupied = design.score(np.ones(design.rows)) > 0
    for term, span in zip(design.terms, design.spans, strict=True):
        if whole_factors and not aliased[span].all():
            aliased[span] = False
        if len(levels := np.flatnonzero(term.basis[:, aliased[span] & occupied[span]].any(axis=1))):
            message = (
                f"In the {model} model, these levels of {term.name} are aliased with the factors before it "
                f"and are dropped: {first_few(_names(term, levels), _MOST_NAMED)}."
            )
            notes += note(line, PART, "warning", "aliased", message)
    return design.without(aliased), notes


def _merged(term: Term, seen: Vector) -> tuple[Term, list[str]]:
    factor, empty = term.factors[0], np.flatnonzero(seen == 0)
    groups, scale = np.arange(len(seen)), np.flatnonzero(seen[: factor.ranked])
    fallback = factor.base if seen[factor.base] else seen.argmax()
    for level in empty:
        on_scale = level < factor.ranked and len(scale) > 0
        groups[level] = scale[np.abs(scale - level).argmin()] if on_scale else fallback
    return term.grouped(groups), [
        f"{factor.levels[level]} with {factor.levels[groups[level]]}" for level in empty
    ]


def _pair_merged(term: Term, seen: Vector) -> tuple[Term, list[str]]:
    empty = seen @ term.basis == 0
    levels = np.flatnonzero(term.basis[:, empty].any(axis=1))
    return term.restricted(np.eye(term.width)[:, ~empty]), _names(term, levels)


def _names(term: Term, levels: np.ndarray) -> list[str]:
    return np.array(term.levels)[levels].tolist()
