"""The frequency model of a tariff."""

from dataclasses import dataclass, replace
from typing import get_args

from ....data.results import Results
from ....data.settings.pricing import CountFamily, PricingSettings
from ....transforms.cells import Cells
from ....transforms.triangle import Vector
from ...numerics.division import ratio
from ..glm.counts import Counts, count_variance, fit_counts, overdispersion_test
from ..glm.design import Design
from ..glm.fit import Glm, fit_glm
from ..glm.residuals import grouped_residuals
from ..glm.selection import ModelSpec, select_model
from ..glm.shrinkage import with_weak_priors
from ..glm.thin import drop_aliased
from ..tables import MODEL_CHOICE, OVERDISPERSION
from .banding import count_dispersion
from .interactions import find_interactions, with_tables
from .rates import Rate


@dataclass(frozen=True, eq=False)
class Claims:
    """Counts to explain, for each policy row, and the exposure that they arose from."""

    line: str
    cells: Cells
    exposure: Vector
    counts: Vector

    @property
    def by_row(self) -> Counts:
        """What a likelihood needs, which totals by cell would not give."""
        return Counts.of(self.cells.of_row, self.exposure, self.counts)

    def spec(self, name: str, families: tuple[str, ...], wanted: str, shrink: bool) -> ModelSpec:
        counts = self.by_row

        def fit(design: Design, family: CountFamily, near: Glm | None) -> Glm:
            return fit_counts(design, counts, family, near)

        return ModelSpec(self.line, name, fit, families, wanted, len(self.counts), shrink)

    def pilot(self, design: Design) -> Glm:
        """A Poisson fit to the cells under weak priors, to see what the factors leave unexplained."""
        design, _ = drop_aliased(design, self.line, "frequency", whole_factors=True)
        exposure = self.cells.total(self.exposure)
        rates = ratio(self.cells.total(self.counts), exposure, 0.0)
        return fit_glm(with_weak_priors(design), rates, exposure, "poisson")

    def balanced(self, rate: Rate) -> Rate:
        return rate.balanced(self.counts.sum() / (self.cells.total(self.exposure) @ rate.values))

    def residuals(self, name: str, rate: Rate) -> Results:
        means, total = rate.values[self.cells.of_row] * self.exposure, self.cells.total
        variances = total(count_variance(means, **(rate.model.shape if rate.model else {})))
        sums = total(self.exposure), total(self.counts), variances, total((self.counts - means) ** 2)
        return grouped_residuals(self.line, name, rate.values, *sums)

    def scaled(self, by_cell: Vector) -> "Claims":
        """The same claims against what a known rate for each cell expects: an offset."""
        return replace(self, exposure=self.exposure * by_cell[self.cells.of_row])


def with_interactions(claims: Claims, design: Design) -> Design:
    pilot, exposure = claims.pilot(design), claims.cells.total(claims.exposure)
    dispersion = count_dispersion(claims.counts, claims.exposure * pilot.fitted[claims.cells.of_row])
    rates = claims.cells.total(claims.counts) / exposure
    return with_tables(design, find_interactions(pilot, rates, exposure / dispersion, "poisson"))


def frequency_rate(
    claims: Claims, design: Design, settings: PricingSettings, compare: bool
) -> tuple[Rate, Results]:
    """The balanced frequency, and its tests. Without `compare`, a named distribution is fitted alone."""
    families = get_args(CountFamily)
    if (wanted := settings.frequency) != "auto":
        tested = ("negative_binomial",) if compare or wanted == "zinb" else ()
        families = tuple(dict.fromkeys(("poisson", *tested, *["zip"] * (wanted == "zinb"), wanted)))
    spec = claims.spec("frequency", families, wanted, settings.shrinks(wanted))
    model, results = select_model(spec, design, claims.cells.total(claims.counts), settings)
    fits = {row["family"]: row for row in results[MODEL_CHOICE].drop_nulls("log_likelihood").to_dicts()}
    if mixed := fits.get("negative_binomial"):
        statistic, p_value = overdispersion_test(fits["poisson"]["log_likelihood"], mixed["log_likelihood"])
        results += OVERDISPERSION.of(
            line=claims.line, alpha=mixed["alpha"], statistic=statistic, p_value=p_value
        )
    return claims.balanced(Rate.of(model)), results
