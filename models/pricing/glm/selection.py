"""From a design to a final model: thin levels, the choice of distribution, tests and shrinkage."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....data.results import Results, note
from ....data.settings.pricing import PricingSettings
from ....transforms.triangle import Vector
from ...numerics.ties import first_best
from ...refusal import Refusal
from ..tables import FACTOR_TESTS, MODEL_CHOICE, PART
from .design import Design
from .fit import Glm
from .shrinkage import with_fitted_priors, with_weak_priors
from .simplify import simplified, wald_tests
from .thin import drop_aliased, merge_claimless

Fit = Callable[[Design, Any, Glm | None], Glm]
"""Fits a design in the named family, starting near another fit of the same terms."""

_NESTED = {"zinb": ("negative_binomial", "zip")}


@dataclass(frozen=True, eq=False)
class ModelSpec:
    """One of a line's models, and how to fit it."""

    line: str
    name: str
    fit: Fit
    families: Sequence[str]
    """The distributions to compare. The first is the plainest, and the others start from its fit."""
    wanted: str
    """One of them, or `auto`."""
    observations: int
    shrink: bool


def select_model(
    spec: ModelSpec, design: Design, claims: Vector, settings: PricingSettings
) -> tuple[Glm, Results]:
    """The final model, and the tests that led to it. `claims` is for each row of the design."""
    first, results = first_fit(spec, design, claims)
    model, comparison = _choose(spec, first, settings)
    tests = wald_tests(model)
    if settings.simplify != "none":
        simpler = simplified(model, settings.significance, settings.simplify == "merge")
        model = spec.fit(simpler, model.family, model).as_reported()
    if spec.shrink and model.design.size > 1:
        # A factor shrunk to 1 is not thereby known to be 1, so the errors stay those of the data.
        shrunk = spec.fit(with_fitted_priors(model), model.family, model)
        model = replace(shrunk, covariance=model.covariance)
    terms = model.design.terms
    tested = FACTOR_TESTS.of(
        line=spec.line,
        model=spec.name,
        factor=[term.name for term in terms],
        statistic=[test.statistic for test in tests],
        degrees=[test.degrees for test in tests],
        p_value=[test.p_value for test in tests],
        coefficients=[term.width for term in terms],
    )
    return model, results + comparison + tested


def first_fit(spec: ModelSpec, design: Design, claims: Vector) -> tuple[Glm, Results]:
    """The plainest family's fit, once every coefficient can be estimated."""
    notes = Results()
    if not spec.shrink:
        design, notes = merge_claimless(design, claims, spec.line, spec.name)
    design, dropped = drop_aliased(design, spec.line, spec.name, whole_factors=spec.shrink)
    notes += dropped
    if not spec.shrink:
        try:
            return spec.fit(design, spec.families[0], None), notes
        except Refusal as refusal:
            if refusal.code != "no_convergence":
                raise
        message = (
            f"In the {spec.name} model some combination of levels has no claim, and would be rated at zero. "
            "A weak prior keeps its relativities finite."
        )
        notes += note(spec.line, PART, "warning", "separation", message)
    return spec.fit(with_weak_priors(design), spec.families[0], None), notes


def _choose(spec: ModelSpec, first: Glm, settings: PricingSettings) -> tuple[Glm, Results]:
    fits, reasons = {first.family: first}, {}
    for family in spec.families[1:]:
        nested = [fits[name] for name in _NESTED.get(family, ()) if name in fits]
        near = max(nested, key=lambda fit: fit.log_likelihood or -np.inf, default=first)
        try:
            fits[family] = spec.fit(first.design, family, near)
        except Refusal as refusal:
            reasons[family] = refusal.message

    def score(family: str, criterion: str) -> float:
        if family not in fits or (likelihood := fits[family].log_likelihood) is None:
            return np.nan
        cost = 2 if criterion == "aic" else np.log(spec.observations)
        return cost * fits[family].parameters - 2 * likelihood

    merits = np.nan_to_num([-score(family, settings.criterion) for family in fits], nan=-np.inf)
    best = list(fits)[first_best(merits)]
    chosen, results = spec.wanted if spec.wanted in fits else best, Results()
    if spec.wanted in reasons:
        message = (
            f"The {spec.name} model is {chosen}, not {spec.wanted} as the book asks. {reasons[spec.wanted]}"
        )
        results = note(spec.line, PART, "warning", "family_refused", message)
    for family in spec.families:
        fit = fits.get(family)
        results += MODEL_CHOICE.of(
            line=spec.line,
            model=spec.name,
            family=family,
            selected=family == chosen,
            log_likelihood=fit.log_likelihood if fit else None,
            parameters=fit.parameters if fit else None,
            aic=score(family, "aic"),
            bic=score(family, "bic"),
            reason=reasons.get(family),
            **(fit.shape if fit else {}),
        )
    return fits[chosen].as_reported(), results
