"""The yearly changes in the size and the frequency of ground-up losses.

Each is a coefficient of time beside the rating factors. Under a deductible the two estimates are correlated,
since inflation and frequency both raise the number of claims, so they are shrunk together.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from scipy.special import softmax

from ....data.period import month_of
from ....data.results import Results, note
from ....data.settings.pricing import PricingSettings
from ....data.settings.pricing.trend import TrendPrior
from ....transforms.line import LineBook
from ....transforms.samples import cover_terms
from ....transforms.triangle import Matrix, Vector
from ...refusal import Refusal
from ..dates import YEARS_AHEAD
from ..glm.design import Design, Term
from ..glm.fit import Z_95, fit_glm
from ..glm.shrinkage import with_weak_priors
from ..ground_up.curve import Curve
from ..ground_up.fit import GroundUpFit
from ..tables import PART, TARIFF_TREND
from .past import Past

_FEWEST_CLAIMS, _FEWEST_YEARS = 30, 2.0
_Prior = tuple[tuple[float, float, float], ...]
"""A mixture of normals, each as its chance, mean and standard deviation. The chance that there is no trend at
all pulls hard on an estimate within its error of 0, and fades smoothly as the estimate leaves that behind."""
_INFLATION: _Prior = ((0.2, 0, 0), (0.8, 0.03, 0.05))
_STEADY: _Prior = ((0.5, 0, 0), (0.5, 0, 0.05))
_INDEX_YEARS = 3
_NUDGE = 0.01


@dataclass(frozen=True)
class TrendEstimate:
    """The book's own estimate of a yearly change in a logarithm. NaN where the claims cannot tell."""

    value: float = np.nan
    variance: float = np.nan
    elasticity: float = 0.0
    """For a frequency: how fast the number of claims rises with the size of losses. 0 without deductibles."""


@dataclass(frozen=True, eq=False)
class PriceLevels:
    """Log price levels by years before the valuation date. Past either end they keep their pace there."""

    years_ago: Vector
    logs: Vector

    @classmethod
    def of(cls, levels: Mapping[str, float] | None, line: LineBook) -> Self:
        if not levels:
            return cls(np.array([0.0, 1.0]), np.zeros(2))
        years, now = sorted(levels, reverse=True), line.valuation.year + line.valuation.month / 12
        return cls(now - np.array(years, float) - 0.5, np.log([levels[year] for year in years]))

    @property
    def growth(self) -> float:
        """The yearly change in the log level over the last three years of the index."""
        return self._growth(0, min(_INDEX_YEARS, len(self.logs) - 1))

    def level(self, years_ago: Vector | float) -> Vector:
        """The log level so many years ago, less that of the priced date. 0 for an unknown date."""
        return np.nan_to_num(self._at(years_ago) - self._at(-YEARS_AHEAD))

    def _at(self, years_ago: Vector | float) -> Vector:
        early = self._growth(max(len(self.logs) - 1 - _INDEX_YEARS, 0), -1)
        after, before = (
            np.maximum(self.years_ago[0] - years_ago, 0),
            np.maximum(years_ago - self.years_ago[-1], 0),
        )
        return np.interp(years_ago, self.years_ago, self.logs) + self.growth * after - early * before

    def _growth(self, later: int, earlier: int) -> float:
        return float(
            (self.logs[later] - self.logs[earlier]) / (self.years_ago[earlier] - self.years_ago[later])
        )


@dataclass(frozen=True, eq=False)
class Trends:
    """The trends that are `used`, and the book's `own`. Each is a pair, of size and frequency, in logs."""

    index: PriceLevels
    used: Vector
    covariance: Matrix
    own: Vector
    own_errors: Vector

    def prices(self, years_ago: Vector | float) -> Vector:
        """The size of a loss so many years ago, as a share of its size at the priced date."""
        return np.exp(self.index.level(years_ago) + self.used[0] * from_priced_date(years_ago))

    def counts(self, years_ago: Vector | float) -> Vector:
        return np.exp(self.used[1] * from_priced_date(years_ago))

    def table(self, past: Past, settings: PricingSettings) -> Results:
        line, window = past.line, past.sample.window
        years_ago = past.years_ago[window.holds(line.claims) & np.isfinite(past.years_ago)]
        errors, margin = np.sqrt(self.covariance.diagonal().round(15).clip(0)), Z_95 * self.own_errors
        figures = {"estimate": self.own, "lower": self.own - margin, "upper": self.own + margin}
        table = TARIFF_TREND.of(
            line=line.name,
            **{name: np.expm1(pair[0]) for name, pair in figures.items()},
            **{f"frequency_{name}": np.expm1(pair[1]) for name, pair in figures.items()},
            used=np.expm1(self.used[0] + self.index.growth).round(12),
            frequency_trend=np.expm1(self.used[1]).round(12),
            std_error=errors[0],
            frequency_std_error=errors[1],
            correlation=self.covariance[0, 1] / errors.prod() if errors.all() else 0.0,
            index_trend=np.expm1(self.index.growth) if settings.price_index else None,
            years_projected=years_ago.mean() + YEARS_AHEAD if len(years_ago) else None,
            valuation=line.valuation,
            since=window.since,
            until=window.until,
        )
        if (
            np.isnan(self.own[0])
            and settings.trend == "auto"
            and not (settings.trend_prior or settings.price_index)
        ):
            message = "The claims are too few or too recent to show a trend. Set trend to assume one."
            table += note(line.name, PART, "info", "no_trend", message)
        return table


def from_priced_date(years_ago: Vector | float) -> Vector:
    """In years, negative in the past; 0 for an unknown date."""
    return np.nan_to_num(-years_ago - YEARS_AHEAD)


def can_show_trend(years_ago: Vector) -> bool:
    """Over less than two years a season would pass for a trend."""
    dated = years_ago[np.isfinite(years_ago)]
    return len(dated) >= _FEWEST_CLAIMS and bool(np.ptp(dated) >= _FEWEST_YEARS)


def time_term(years_ago: Vector) -> Term:
    """Time as a term of a design. A claim without a date is put at the mean of the others."""
    times = from_priced_date(np.nan_to_num(years_ago, nan=float(np.nanmean(years_ago))))
    distinct, codes = np.unique(times, return_inverse=True)
    return Term((), codes, distinct[:, None], precision=np.ones((1, 1)))


def size_trend(fit: GroundUpFit, years_ago: Vector) -> TrendEstimate:
    """The trend in size, from a fit whose last term is time."""
    scale, scores = fit.body.scale, fit.body.scores(fit.tail_part)
    dated = np.isfinite(years_ago)
    totals, variances = (np.bincount(years_ago[dated].astype(np.intp), x[dated]) for x in (scores, scores**2))
    return TrendEstimate(scale.coefficients[-1], scale.covariance[-1, -1] * _dispersion(totals, variances))


def frequency_trend(
    past: Past, curve: Curve | None, trends: Trends, settings: PricingSettings
) -> TrendEstimate:
    """A Poisson GLM, by cell and year, of the claims that have a cost.

    Its offsets allow for late reports, and for the losses that `curve` and `trends` put under a deductible.
    `curve` is that of each of the sample's groups.
    """
    if not settings.develop or not can_show_trend(past.years_ago[past.claim_rows >= 0]):
        return TrendEstimate()
    line, cells, groups = past.line, past.cells, past.groups
    deductible, accident = cover_terms(groups.terms)["deductible"].to_numpy(), line.claims["accident_date"]
    back = ((month_of(line.valuation) - 12 * accident.dt.year() - accident.dt.month() + 1) // 12).to_numpy()
    parts, years_ago, paid, paid_if_larger = [], [], 0.0, 0.0
    for year in past.years():
        if not (year.back or line.claims["report_date"].count()):
            continue  # nothing says how many of the latest year's claims are still to come
        mature = np.bincount(groups.of_row[year.rows], year.mature)
        covered = np.flatnonzero(mature)
        points = deductible[covered] / trends.prices(year.years_ago) / np.array([[1], [1 + _NUDGE]])
        exposure, if_larger = mature[covered] * (curve.take(covered).sf(points) if curve else np.ones((2, 1)))
        paid, paid_if_larger = paid + exposure.sum(), paid_if_larger + if_larger.sum()
        own = (back == year.back) & (past.claim_rows >= 0)
        weights = np.bincount(groups.cell[covered], exposure, cells.size)
        counts = np.bincount(cells.of_row[past.claim_rows[own]], past.development.paying[own], cells.size)
        held = np.flatnonzero(weights > 1e-12)
        parts.append((held, np.full(len(held), len(years_ago)), weights[held], counts[held]))
        years_ago.append(year.years_ago)
    if len(years_ago) < 2:
        return TrendEstimate()
    cell, place, weights, counts = map(np.concatenate, zip(*parts, strict=True))
    design = with_weak_priors(Design.on(cells).take(cell))
    time = time_term(np.array(years_ago)[place])
    try:
        model = fit_glm(design.with_terms([*design.terms, time]), counts / weights, weights, "poisson")
    except Refusal:
        return TrendEstimate()
    actual, expected = (np.bincount(place, x) for x in (counts, weights * model.fitted))
    variance = model.covariance[-1, -1] * _dispersion(actual - expected, expected)
    return TrendEstimate(model.coefficients[-1], variance, np.log(paid_if_larger / paid) / np.log1p(_NUDGE))


def settle_trends(
    size: TrendEstimate, frequency: TrendEstimate, index: PriceLevels, settings: PricingSettings
) -> Trends:
    """Shrink both estimates towards their priors, by the mean of their joint posterior.

    `frequency` was fitted under the `size` estimate, so it shares that estimate's error.
    """
    own, mixing = np.array([size.value, frequency.value]), np.array([[1, 0], [-frequency.elasticity, 1]])
    noise, seen = (
        mixing @ np.diag(np.nan_to_num([size.variance, frequency.variance])) @ mixing.T,
        np.isfinite(own),
    )
    usual = _INFLATION if seen[0] and not settings.price_index else _STEADY
    priors = product(
        _prior(settings.trend, settings.trend_prior, usual),
        _prior(settings.frequency_trend, settings.frequency_trend_prior, _STEADY),
    )
    logs, means, covariances = [], [], []
    for chances, centre, errors in (np.array(pair).T for pair in priors):
        centre, prior = np.log1p(centre), np.diag(errors**2)
        precision, gap = np.linalg.inv((prior + noise)[np.ix_(seen, seen)]), (own - centre)[seen]
        credibility = prior[:, seen] @ precision
        logs.append(np.log(chances.prod()) + (np.linalg.slogdet(precision)[1] - gap @ precision @ gap) / 2)
        means.append(centre + credibility @ gap)
        covariances.append(prior - credibility @ prior[seen])
    weights = softmax(logs)
    apart = np.array(means) - (used := weights @ np.array(means))
    covariance = np.average(covariances, 0, weights) + apart.T * weights @ apart
    return Trends(index, used, covariance, own, np.sqrt(noise.diagonal()))


def _prior(rate: float | str, stated: TrendPrior | None, usual: _Prior) -> _Prior:
    if not isinstance(rate, str):
        return ((1, rate, 0),)
    return ((1, stated.mean, stated.std_error),) if stated else usual


def _dispersion(residuals: Vector, variances: Vector) -> float:
    """How far the years scatter about the line, against what chance alone would give; at least 1."""
    held = variances > 0
    spare = held.sum() - 2
    return max(float((residuals[held] ** 2 / variances[held]).sum() / spare), 1.0) if spare > 0 else 1.0
