"""Claim sizes: gamma, lognormal and inverse Gaussian, each by its mean exp(X b) and a dispersion.

An observation is the mean of one or more claims, and all three likelihoods are densities of that same mean,
so they can be compared. For several lognormal claims it is the lognormal with their mean's first two moments
(Fenton, 1960). Claims known to lie under a bound get the truncated density.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammainc, gammaln, log_ndtr, ndtri

from ....data.frames import hold_arrays
from ....data.settings.pricing import SizeFamily
from ....transforms.triangle import Vector
from ...refusal import Refusal
from ...reserving.arguments import require_option
from .design import Design
from .fit import Glm, fit_glm
from .likelihood import maximise

_FEWEST_SPARE = 3
_CAPPED_ABOVE = 0.99
_LEAST_DISPERSION = 1e-6


@dataclass(frozen=True, eq=False)
class Sizes:
    means: Vector
    claims: Vector
    """How many claims each is the mean of."""
    bounds: Vector | None = None
    """What each mean could have been at most, and still be in the sample."""

    def __post_init__(self) -> None:
        hold_arrays(self)


def fit_sizes(design: Design, sizes: Sizes, family: SizeFamily, near: Glm | None = None) -> Glm:
    """Fit by maximum likelihood. The mean is that of the whole distribution: see `bounded_model`.

    The dispersion is 1 / shape for the gamma, sigma squared for the lognormal and 1 / lambda for the inverse
    Gaussian. An unbounded gamma's errors use Pearson's estimate of it, as is usual for a GLM.
    """
    require_option("family", family, SizeFamily)
    if not (sizes.means > 0).all():
        raise Refusal("bad_figures", "Every mean size must be above 0. Leave out the rows that have no cost.")
    plain = family == "gamma" and sizes.bounds is None
    if near is None or plain:
        near = gamma_glm(design, sizes, near)
    start = near.start_for(design)
    linear = design.predictor(start)
    spread = float(np.mean(sizes.claims * (np.log(sizes.means) - linear) ** 2))
    if design.rows - near.parameters < _FEWEST_SPARE or spread < _LEAST_DISPERSION:
        if plain:
            return near
        raise Refusal("too_few_sizes", "There are too few different claim sizes to fit a distribution.")
    if family == "inverse_gaussian":
        spread = float(np.mean(sizes.claims * (sizes.means / np.exp(linear) - 1) ** 2 / sizes.means))
    # The inverse Gaussian's dispersion has the unit 1 / money, so the search is for a multiple of its start.
    spread = near.dispersion if near.family == family and near.dispersion and not plain else spread

    def density(log_mean: Vector, shape: Vector) -> Vector:
        return _log_density(family, sizes, log_mean, spread * float(np.exp(shape[0])))

    if plain:
        best = maximise(
            Design((), design.rows), lambda x, shape: density(linear + x, shape), np.zeros(1), np.zeros(1)
        )
        return replace(near, log_likelihood=best.log_likelihood, parameters=near.parameters + 1)
    best = maximise(design, density, start, np.zeros(1))
    dispersion = spread * float(np.exp(best.shape[0]))
    model = Glm(design, family, best.coefficients, best.covariance, best.parameters, dispersion)
    return replace(model, log_likelihood=best.log_likelihood)


def gamma_glm(design: Design, sizes: Sizes, near: Glm | None = None) -> Glm:
    """The gamma GLM of the means as they are, bounded or not."""
    start, dispersion = near.start_for(design) if near else None, None
    if design.penalty.any():
        # A prior is weighed against the data, so the dispersion is needed first.
        pilot = fit_glm(design, sizes.means, sizes.claims, "gamma", dispersion=1.0, start=start)
        spare, start = design.rows - pilot.parameters, pilot.coefficients
        pearson = sizes.claims @ (sizes.means / pilot.fitted - 1) ** 2
        dispersion = max(float(pearson / spare), _LEAST_DISPERSION) if spare >= _FEWEST_SPARE else 1.0
    return fit_glm(design, sizes.means, sizes.claims, "gamma", dispersion=dispersion, start=start)


def capped_glm(design: Design, sizes: Sizes) -> tuple[Glm, Vector]:
    """The gamma GLM with each mean capped at a common multiple of its fit, and those capped means.

    The cap moves only the base, and keeps a few huge claims from passing for a trend or an interaction.
    """
    model, capped = gamma_glm(design, sizes), sizes.means
    for _ in range(3):
        fitted = model.fitted
        capped = np.minimum(sizes.means, fitted * np.quantile(sizes.means / fitted, _CAPPED_ABOVE))
        model = gamma_glm(design, Sizes(capped, sizes.claims), model)
    return model, capped


def bounded_mean(family: str, mean: Vector, dispersion: float, bound: Vector) -> Vector:
    """E[X | X <= bound] for one claim whose whole distribution has this mean."""
    below = _log_below(family, bound, np.log(mean), dispersion, 1.0)
    if family == "gamma":
        return mean * gammainc(1 / dispersion + 1, bound / mean / dispersion) / np.exp(below)
    if family == "lognormal":
        return mean * np.exp(log_ndtr((np.log(bound / mean) - dispersion / 2) / np.sqrt(dispersion)) - below)
    main, mirrored = _inverse_gaussian_parts(bound, mean, 1 / dispersion)
    return mean * (np.exp(main - below) - np.exp(mirrored - below))


def bounded_model(model: Glm, sizes: Sizes) -> Glm:
    """The multiplicative model nearest to the fit's means under the bound, which are not multiplicative."""
    if sizes.bounds is None or model.dispersion is None:
        return model
    design, bound = model.design, sizes.bounds * sizes.claims
    means, nudged = (
        bounded_mean(model.family, model.fitted * by, model.dispersion, bound) for by in (1, 1.001)
    )
    # A slight prior settles the levels that have no claim, which the shrunk model allows.
    prior = 1e-6 * design.penalty / max(design.penalty.max(), 1.0)
    information = design.gram(sizes.claims) + prior
    damping = np.log(nudged / means) / np.log(1.001)
    carried = prior * np.average(damping, weights=sizes.claims)
    coefficients = np.linalg.solve(
        information, design.score(sizes.claims * np.log(means)) + carried @ model.coefficients
    )
    slopes = np.linalg.solve(information, design.gram(sizes.claims * damping) + carried)
    return replace(model, coefficients=coefficients, covariance=slopes @ model.covariance @ slopes.T)


def quantile_residuals(model: Glm, sizes: Sizes) -> Vector:
    """Each size's place in its own fitted distribution, as a normal score (Dunn and Smyth, 1996)."""
    fit = np.log(model.fitted), model.dispersion or np.nan, sizes.claims
    with np.errstate(all="ignore"):
        whole = 0.0 if sizes.bounds is None else _log_below(model.family, sizes.bounds, *fit)
        return ndtri(np.exp(_log_below(model.family, sizes.means, *fit) - whole).clip(1e-9, 1 - 1e-9))


def _log_density(family: str, sizes: Sizes, log_mean: Vector, dispersion: float) -> Vector:
    x, log_x, shape = sizes.means, np.log(sizes.means), sizes.claims / dispersion
    if family == "gamma":
        values = (
            shape * (np.log(shape) + log_x - log_mean - np.exp(log_x - log_mean)) - gammaln(shape) - log_x
        )
    elif family == "lognormal":
        variance = np.log1p(np.expm1(dispersion) / sizes.claims)
        values = (
            -((log_x - log_mean + variance / 2) ** 2 / variance + np.log(2 * np.pi * variance)) / 2 - log_x
        )
    else:
        values = (np.log(shape / (2 * np.pi)) - 3 * log_x - shape * (x / np.exp(log_mean) - 1) ** 2 / x) / 2
    if sizes.bounds is None:
        return values
    return values - _log_below(family, sizes.bounds, log_mean, dispersion, sizes.claims)


def _log_below(
    family: str, bound: Vector, log_mean: Vector, dispersion: float, claims: Vector | float
) -> Vector:
    if family == "gamma":
        return np.log(gammainc(claims / dispersion, claims / dispersion * bound / np.exp(log_mean)))
    if family == "lognormal":
        variance = np.log1p(np.expm1(dispersion) / claims)
        return log_ndtr((np.log(bound) - log_mean + variance / 2) / np.sqrt(variance))
    return np.logaddexp(*_inverse_gaussian_parts(bound, np.exp(log_mean), claims / dispersion))


def _inverse_gaussian_parts(bound: Vector, mean: Vector, shape: Vector | float) -> tuple[Vector, Vector]:
    """The logs of the two terms whose sum is the distribution function."""
    root = np.sqrt(shape / bound)
    return log_ndtr(root * (bound / mean - 1)), 2 * shape / mean + log_ndtr(-root * (bound / mean + 1))
