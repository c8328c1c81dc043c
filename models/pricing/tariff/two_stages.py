"""Large claims, priced apart from moderate ones (Sobiecki, 2013): which they are, and how often they come."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, log_expit

from ....data.results import Results
from ....data.settings.pricing import PricingSettings
from ....transforms.triangle import Vector
from ...numerics.ties import first_best
from ..glm.counts import fit_counts
from ..glm.design import Design
from ..glm.likelihood import maximise
from ..glm.selection import select_model
from ..sample import Costs, TariffSample
from ..tables import FACTOR_TESTS, LARGE_CLAIM_FREQUENCY
from .frequency import Claims
from .rates import Rate

_FEWEST_FOR_FACTORS = 50


@dataclass(frozen=True)
class LargeClaimStage:
    threshold: float
    mean_claim: float


def split_claims(sample: TariffSample, threshold: float) -> tuple[Vector, Costs]:
    """Each policy row's number of large claims, and the amounts that are wholly moderate.

    A total of several claims that passes the threshold is no claim's size. It counts as holding one large
    claim if it would still pass with the others at the mean moderate size.
    """
    sizes = sample.costs.sized
    moderate = sizes.where((totals := sizes.means * sizes.claims) <= threshold)
    typical = moderate.totals.sum() / max(moderate.claims.sum(), 1)
    large = totals - (sizes.claims - 1) * typical > threshold
    # Under a limit below the threshold, only development and trend can have carried a claim over it.
    large &= sample.cover.large_frequency[sizes.rows] > 0
    return np.bincount(sizes.rows, large, len(sample.exposure)), moderate


def large_frequency_rate(claims: Claims, moderate: Rate, settings: PricingSettings) -> tuple[Rate, Results]:
    """A Poisson regression on exposure alone, or on the moderate frequency: whichever is the likelier.

    With enough large claims, the factors that pass a Wald test are added and shrunk.
    """
    cells, constant = claims.cells, Design((), claims.cells.size)
    shape = replace(moderate, log_base=0.0, base_error=0.0, balance=1.0, model=None)
    offsets = {"exposure": replace(shape, tables=()), "moderate frequency": shape}
    if settings.large_frequency == "flat":
        del offsets["moderate frequency"]
    fits = {
        name: fit_counts(constant, claims.scaled(rate.values).by_row, "poisson").as_reported()
        for name, rate in offsets.items()
    }
    basis = list(fits)[first_best([fit.log_likelihood or -np.inf for fit in fits.values()])]
    offset, selected, results = offsets[basis], basis, Results()
    rates = {basis: Rate.of(model).times(offsets[basis]) for basis, model in fits.items()}

    if settings.large_frequency == "auto" and claims.counts.sum() >= _FEWEST_FOR_FACTORS:
        spec = claims.scaled(offset.values).spec("large_frequency", ("poisson",), "poisson", shrink=True)
        design = Design.on(cells)
        design = design.with_terms([term for term in design.terms if term.factors[0].source is None])
        tested = settings.model_copy(update={"simplify": "drop"})
        model, tests = select_model(spec, design, cells.total(claims.counts), tested)
        results = tests.only(FACTOR_TESTS)
        if model.design.size > 1:
            selected = f"{basis} and factors"
            fits[selected], rates[selected] = model, Rate.of(model).times(offset)

    total, exposure = claims.counts.sum(), claims.exposure.sum()
    results += LARGE_CLAIM_FREQUENCY.of(
        line=claims.line,
        regression="poisson",
        basis=list(fits),
        selected=[name == selected for name in fits],
        claims=total,
        frequency=total / exposure,
        log_likelihood=[model.log_likelihood for model in fits.values()],
    )
    return claims.balanced(rates[selected]), results + _logistic(claims)


def logistic_frequency(exposure: Vector, counts: Vector) -> tuple[float, float]:
    """The yearly chance of any claim, its odds being proportional to exposure; and the log-likelihood."""
    years, places = np.unique(exposure[exposure > 0], return_inverse=True)
    hits, rows = np.bincount(places, counts[exposure > 0] > 0), np.bincount(places)

    def density(linear: Vector, _: Vector) -> Vector:
        odds = linear + np.log(years)
        return hits * log_expit(odds) + (rows - hits) * log_expit(-odds)

    best = maximise(Design((), len(years)), density, np.log([hits.sum() / exposure.sum()]), np.zeros(0))
    return float(expit(best.coefficients[0])), best.log_likelihood


def _logistic(claims: Claims) -> Results:
    if claims.counts[claims.exposure > 0].all():
        return Results()
    chance, likelihood = logistic_frequency(claims.exposure, claims.counts)
    return LARGE_CLAIM_FREQUENCY.of(
        line=claims.line,
        regression="logistic",
        basis="exposure",
        selected=False,
        claims=np.count_nonzero(claims.counts),
        frequency=chance,
        log_likelihood=likelihood,
    )
