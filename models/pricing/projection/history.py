"""Each past year against the next: what restates its claims, and the table that shows it."""

from dataclasses import dataclass, replace
from functools import cached_property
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
from .past import Past, Year
from .trend import Trends

_STEPS = ("incurred", "reported", "ultimate", "projected")


@dataclass(frozen=True, eq=False)
class History:
    past: Past
    trends: Trends
    curve: Curve | None
    """Of each policy row at the priced date; None where terms are not priced."""
    cover: CoverFactors

    def restated(self) -> TariffSample:
        """The sample as if all its cover had been given next year, and its claims were settled."""
        sample = self.past.sample
        seen, exposure = np.zeros((2, len(sample.exposure)))
        for year, counts, _ in self._years:
            seen[year.rows] += year.mature * counts
            exposure[year.rows] += year.exposure
        ago = self.past.years_ago
        overall = 1 / np.mean(self.past.development.late / self.trends.counts(ago), where=np.isfinite(ago))
        reported = np.divide(seen, exposure, out=np.full(len(seen), overall), where=exposure > 0)
        return replace(sample, costs=self._steps[-1], reported=reported, cover=self.cover)

    def table(self, price: Prices) -> Results:
        """By accident year. `price` is each policy row's at the priced date."""
        past, line = self.past, self.past.line
        labels, late = origins(line, 12).fill_null("undated"), past.development.late
        own = past.sample.costs.claim_rows
        amounts = dict(zip(_STEPS, (costs.booked * costs.weights for costs in self._steps), strict=True))
        counted = (past.claim_rows >= 0) & ~line.claims.select(UNDER_DEDUCTIBLE).to_series().to_numpy()
        # Under a deductible, an open claim that ends without a cost will no longer be counted.
        staying = np.where(line.claims["deductible"].fill_null(0).to_numpy() > 0, past.development.paying, 1)
        parts = [
            pl.DataFrame({"origin": labels.gather(own) if (own >= 0).all() else "undated", **amounts}),
            pl.DataFrame({"origin": labels, "claims": 1.0, "ultimate_claims": late * staying}).filter(
                counted
            ),
        ]
        parts += [
            pl.DataFrame(
                {
                    "origin": origin_label(month_of(line.valuation) - 12 * year.back, 12, line),
                    "years_ago": year.years_ago,
                    "exposure": year.exposure.sum(),
                    "fitted_claims": year.exposure * counts @ price.frequency[year.rows],
                    "fitted_cost": year.exposure * counts * sizes @ price.pure_premium[year.rows],
                }
            )
            for year, counts, sizes in self._years
        ]
        rows = pl.concat(parts, how="diagonal").fill_nan(None)
        totals = rows.group_by("origin").agg(
            pl.when(pl.col(name).count() > 0).then(exact_sum(name)) for name in rows.columns[1:]
        )
        ratios = {
            name: pl.when(pl.col(before) != 0).then(pl.col(after) / pl.col(before))
            for name, (before, after) in zip(
                ("late_reports", "size_development", "trend"), pairwise(_STEPS), strict=True
            )
        }
        totals = totals.with_columns(**ratios).with_columns(
            pl.col(*_STEPS, "claims", "ultimate_claims").fill_null(0)
        )
        return TARIFF_DEVELOPMENT.of(totals.sort("origin"), line=line.name)

    @cached_property
    def _steps(self) -> list[Costs]:
        """As incurred, with late reports, at ultimate, and at next year's level."""
        costs, development = self.past.sample.costs, self.past.development
        if (own := costs.claim_rows).min(initial=0) < 0:
            return [costs] * len(_STEPS)
        reported = replace(costs, weights=development.late[own], paying=development.paying[own])
        ultimate = replace(reported, totals=costs.totals * development.growth[own], tie=development.tie[own])
        counts, sizes = self._then(costs.rows, costs.years_ago)
        return [
            costs,
            reported,
            ultimate,
            replace(ultimate, totals=ultimate.totals / sizes, weights=ultimate.weights / counts),
        ]

    @cached_property
    def _years(self) -> list[tuple[Year, Vector, Vector]]:
        line = self.past.line
        latest = (month_of(line.valuation) - line.year_end) % 12 + 1
        if not (years := self.past.years(latest)):
            return []
        sizes = [len(year.rows) for year in years]
        rows, ago = np.concatenate([year.rows for year in years]), [year.years_ago for year in years]
        parts = (np.split(ratio, np.cumsum(sizes)[:-1]) for ratio in self._then(rows, np.repeat(ago, sizes)))
        return list(zip(years, *parts, strict=True))

    def _then(self, rows: Codes, years_ago: Vector) -> tuple[Vector, Vector]:
        """The number and the mean size of these policy rows' claims at that time, against next year's."""
        prices = self.trends.prices(years_ago)
        then = CoverFactors.of(self.past.terms[rows], self.curve and self.curve.take(rows), prices=prices)
        counts = self.trends.counts(years_ago) * then.frequency / self.cover.frequency[rows]
        return counts, prices * then.severity / self.cover.severity[rows]
