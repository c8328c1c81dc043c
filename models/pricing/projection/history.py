"""Restate each past year's claims and cover at next year's level, and tabulate the steps by accident year."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import polars as pl

from ....data.period import month_of
from ....data.results import Results
from ....transforms.factors import Codes
from ....transforms.sums import exact_sum
from ....transforms.triangle import Vector
from ..ground_up.curve import Curve
from ..rate_book import Prices
from ..sample import UNDER_DEDUCTIBLE, Costs, TariffSample
from ..tables import TARIFF_DEVELOPMENT
from ..tariff.cover import CoverFactors
from .booked import origin_label, origins
from .past import Past
from .trend import Trends

_STEPS = ("incurred", "reported", "ultimate", "projected")
_RATIOS = ("late_reports", "size_development", "trend")


@dataclass(frozen=True, eq=False)
class _AccidentYear:
    origin: str
    years_ago: float
    exposure: float
    rows: Codes
    """The policy rows that have cover in it."""
    for_claims: Vector
    """Each row's exposure, counted as the years at the priced date that would give as many claims."""
    for_cost: Vector
    """The same for their cost."""


@dataclass(frozen=True, eq=False)
class History:
    past: Past
    years: list[_AccidentYear]
    steps: list[Costs]
    """The claims as incurred, with late reports, at ultimate, and at next year's level."""

    def table(self, price: Prices) -> Results:
        """`price` is each policy row's at the priced date."""
        line = self.past.line
        fitted = [
            pl.DataFrame(
                {
                    "origin": year.origin,
                    "years_ago": year.years_ago,
                    "exposure": year.exposure,
                    "fitted_claims": year.for_claims @ price.frequency[year.rows],
                    "fitted_cost": year.for_cost @ price.pure_premium[year.rows],
                }
            )
            for year in self.years
        ]
        rows = pl.concat([*self._claims_by_origin(), *fitted], how="diagonal").fill_nan(None)
        totals = rows.group_by("origin").agg(
            pl.when(pl.col(name).count() > 0).then(exact_sum(name)) for name in rows.columns[1:]
        )
        ratios = {
            name: pl.when(pl.col(before) != 0).then(pl.col(after) / pl.col(before))
            for name, (before, after) in zip(_RATIOS, pairwise(_STEPS), strict=True)
        }
        totals = totals.with_columns(**ratios).with_columns(
            pl.col(*_STEPS, "claims", "ultimate_claims").fill_null(0)
        )
        return TARIFF_DEVELOPMENT.of(totals.sort("origin"), line=line.name)

    def _claims_by_origin(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        """A row for each amount in the tariff, and one for each claim that it counts."""
        past, claims, development = self.past, self.past.line.claims, self.past.development
        labels, own = origins(past.line, 12).fill_null("undated"), past.sample.costs.claim_rows
        amounts = dict(zip(_STEPS, (costs.booked * costs.weights for costs in self.steps), strict=True))
        counted = (past.claim_rows >= 0) & ~claims.select(UNDER_DEDUCTIBLE).to_series().to_numpy()
        # Under a deductible, an open claim that ends without a cost will no longer be counted.
        staying = np.where(claims["deductible"].fill_null(0).to_numpy() > 0, development.paying, 1)
        counts = {"origin": labels, "claims": 1.0, "ultimate_claims": development.late * staying}
        return (
            pl.DataFrame({"origin": labels.gather(own) if (own >= 0).all() else "undated", **amounts}),
            pl.DataFrame(counts).filter(counted),
        )


def restate(past: Past, trends: Trends, curve: Curve | None) -> tuple[TariffSample, History]:
    """The sample as if all its cover had been given next year and its claims were settled, and the steps.

    `curve` is that of each of the sample's groups at the priced date, or None where terms are not priced.
    """
    sample, line, group_of_row = past.sample, past.line, past.groups.of_row
    now = CoverFactors.of(past.groups.terms, curve)

    def against_next_year(groups: Codes, years_ago: Vector | float) -> tuple[Vector, Vector]:
        """The number and the mean size of these groups' claims at that time, over next year's."""
        prices = trends.prices(years_ago)
        then = CoverFactors.of(past.groups.terms[groups], curve and curve.take(groups), prices=prices)
        counts = trends.counts(years_ago) * then.frequency / now.frequency[groups]
        return counts, prices * then.severity / now.severity[groups]

    years, (seen, exposure) = [], np.zeros((2, len(sample.exposure)))
    for year in past.years(latest=(month_of(line.valuation) - line.year_end) % 12 + 1):
        groups, place = np.unique(group_of_row[year.rows], return_inverse=True)
        counts, sizes = (ratios[place] for ratios in against_next_year(groups, year.years_ago))
        seen[year.rows] += year.mature * counts
        exposure[year.rows] += year.exposure
        origin = origin_label(month_of(line.valuation) - 12 * year.back, 12, line)
        weights = year.exposure * counts, year.exposure * counts * sizes
        years.append(_AccidentYear(origin, year.years_ago, year.exposure.sum(), year.rows, *weights))
    # A row without dates is as mature as the line's claims are on average.
    overall = 1 / np.mean(
        past.development.late / trends.counts(past.years_ago), where=np.isfinite(past.years_ago)
    )
    reported = np.divide(seen, exposure, out=np.full(len(seen), overall), where=exposure > 0)

    costs = sample.costs
    if (costs.claim_rows < 0).any():  # the totals of policy rows, which have no dates
        steps = [costs] * len(_STEPS)
    else:
        steps = _cost_steps(past, *against_next_year(group_of_row[costs.rows], costs.years_ago))
    restated = replace(sample, costs=steps[-1], reported=reported, cover=now.take(group_of_row))
    return restated, History(past, years, steps)


def _cost_steps(past: Past, counts: Vector, sizes: Vector) -> list[Costs]:
    """`counts` and `sizes` are the levels of each claim's own date, against next year's."""
    costs, development, own = past.sample.costs, past.development, past.sample.costs.claim_rows
    reported = replace(costs, weights=development.late[own], paying=development.paying[own])
    ultimate = replace(reported, totals=costs.totals * development.growth[own], tie=development.tie[own])
    projected = replace(ultimate, totals=ultimate.totals / sizes, weights=ultimate.weights / counts)
    return [costs, reported, ultimate, projected]
