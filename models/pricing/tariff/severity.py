"""The severity model of a tariff."""

from dataclasses import replace
from typing import get_args

import numpy as np

from ....data.results import Results, note
from ....data.settings.pricing import PricingSettings, SizeFamily
from ....transforms.cells import Cells
from ....transforms.factors import Codes
from ....transforms.triangle import Vector
from ...refusal import Refusal
from ..glm.design import Design
from ..glm.fit import Glm, fit_glm
from ..glm.residuals import grouped_residuals, residual_quantiles
from ..glm.selection import ModelSpec, select_model
from ..glm.shrinkage import with_fitted_priors, with_weak_priors
from ..glm.sizes import Sizes, bounded_model, capped_glm, fit_sizes, gamma_glm, quantile_residuals
from ..tables import PART
from .interactions import find_interactions, with_tables
from .rates import Rate

_FEWEST_TO_CHOOSE = 30
_NO_SPREAD = 1e-12


def severity_rate(
    line: str, sizes: Sizes, cell: Codes, design: Design, settings: PricingSettings, compare: bool
) -> tuple[Rate, Results]:
    """The size of a claim that has a cost, and its tests. `cell` is each size's row in `design`."""
    enough, wanted = len(cell) >= _FEWEST_TO_CHOOSE, settings.severity
    if settings.interactions == "auto" and enough:
        design = _with_interactions(sizes, cell, design)
    families = get_args(SizeFamily) if enough and (compare or wanted == "auto") else ("gamma",)
    families = tuple(dict.fromkeys((*families, *[wanted] * (wanted != "auto"))))

    def attempt(sizes: Sizes) -> tuple[Glm, Results]:
        def fit(design: Design, family: SizeFamily, near: Glm | None) -> Glm:
            return fit_sizes(design, sizes, family, near)

        spec = ModelSpec(line, "severity", fit, families, wanted, len(cell), settings.shrinks(wanted))
        model, results = select_model(spec, design.take(cell), sizes.claims, settings)
        if (model.dispersion or 0) > _NO_SPREAD:
            results += residual_quantiles(line, quantile_residuals(model, sizes))
        return bounded_model(model, sizes), results

    try:
        model, results = attempt(sizes)
    except Refusal:
        if sizes.bounds is None:
            raise
        model, results = attempt(replace(sizes, bounds=None))
        message = (
            "No truncated distribution fits the claims under the threshold, so their mean is fitted directly."
        )
        results += note(line, PART, "warning", "bound_not_fitted", message)
    if wanted == "auto" and settings.shrinks(wanted) and model.family != "gamma":
        model = _true_to_means(model, sizes)
    return Rate.of(replace(model, design=model.design.like(design))), results + _residuals(line, model, sizes)


def _residuals(line: str, model: Glm, sizes: Sizes) -> Results:
    """The residuals from the fitted means, balanced to the total, with a gamma's variance."""
    totals = sizes.means * sizes.claims
    rates = model.fitted * totals.sum() / (model.fitted @ sizes.claims)
    squares, unit = (totals - rates * sizes.claims) ** 2, sizes.claims * rates**2
    if (dispersion := np.mean(squares / unit)) < _NO_SPREAD:
        return Results()
    return grouped_residuals(line, "severity", rates, sizes.claims, totals, dispersion * unit, squares)


def costed_share(cells: Cells, design: Design, counts: Vector, costed: Vector) -> Rate:
    """The share of the counted claims that have a cost, which may differ widely between policies."""
    counted = cells.total(counts)
    rows = np.flatnonzero(counted)
    shares, weights = cells.total(costed)[rows] / counted[rows], counted[rows]
    pilot = fit_glm(with_weak_priors(design.take(rows)), shares, weights, "poisson")
    dispersion = max(float(np.mean(weights * (shares - pilot.fitted) ** 2 / pilot.fitted)), 0.05)
    pilot = fit_glm(pilot.design, shares, weights, "poisson", dispersion=dispersion, start=pilot.coefficients)
    model = fit_glm(
        with_fitted_priors(pilot), shares, weights, "poisson", dispersion=dispersion, start=pilot.coefficients
    )
    return Rate.of(replace(model, design=model.design.like(design), covariance=pilot.covariance))


def _true_to_means(model: Glm, sizes: Sizes) -> Glm:
    """Correct a fit by a shrunk gamma GLM of what it leaves.

    The lognormal follows the typical claim. Where levels differ in their spread, the mean claim is elsewhere.
    """
    left = Sizes(sizes.means / model.fitted, sizes.claims)
    pilot = gamma_glm(with_weak_priors(model.design), left)
    correction = gamma_glm(with_fitted_priors(pilot), left, pilot)
    return replace(
        model, coefficients=model.coefficients + correction.coefficients, covariance=pilot.covariance
    )


def _with_interactions(sizes: Sizes, cell: Codes, design: Design) -> Design:
    pilot, capped = capped_glm(with_weak_priors(design.take(cell)), sizes)
    return with_tables(
        design, find_interactions(pilot, capped, sizes.claims / (pilot.dispersion or 1), "gamma")
    )
