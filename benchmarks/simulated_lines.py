"""Seeded lines of simulated claims, whose true unpaid amount is known. Time is in years."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from quarterclose.transforms import Triangle, Triangles
from quarterclose.transforms.calendar import Axes
from quarterclose.transforms.triangle import Matrix, Vector

FIRST_YEAR = 2010
PAYMENTS = 3  # of each claim


@dataclass(frozen=True)
class Kind:
    years: int = 10
    claims: float = 1500
    """In the first year."""
    settlement: float = 2.0
    """The mean time from report to closure."""
    scatter: float = 1.0
    """Of the log of a claim's cost."""
    drift: float = 0.02
    """The standard deviation of each year's surprise in prices, which lasts."""
    growth: float = 0.0
    last_volumes: tuple[float, ...] = ()
    """The latest origins' volumes against the others'."""
    large: float = 0.0
    """The share of claims that cost 60 times as much, and take twice as long."""
    shock: float = 0.0
    """Extra yearly inflation, from three years before the valuation until two years after it."""
    adequacy: tuple[float, float] = (0.85, 0.85)
    """Case reserves over what is still to be paid: earlier, and at the last two valuations."""
    speed: float = 1.0
    """Of claims handling from three years before the valuation, against its earlier speed."""


_LONG = Kind(settlement=4.5)
KINDS = {
    "short, stable": Kind(settlement=0.5, claims=10_000, scatter=0.6, drift=0.005),
    "short, wild": Kind(settlement=0.5, claims=150, scatter=1.5, drift=0.04),
    "medium": Kind(),
    "long, stable": replace(_LONG, claims=10_000, scatter=0.6, drift=0.005),
    "long, wild": replace(_LONG, claims=150, scatter=1.5, drift=0.04),
    "six years old": Kind(years=6),
    "growing": Kind(growth=0.25, claims=400),
    "shrinking": Kind(growth=-0.2, claims=4000),
    "suddenly small": Kind(last_volumes=(0.3, 0.05)),
    "in run-off": Kind(last_volumes=(0, 0, 0)),
    "large claims": Kind(large=0.004),
    "inflation shock": Kind(shock=0.1),
    "strengthened case reserves": Kind(adequacy=(0.65, 1.0)),
    "weakened case reserves": Kind(adequacy=(1.0, 0.65)),
    "faster settlement": Kind(speed=1.4),
    "slower settlement": Kind(speed=0.7),
}


@dataclass(frozen=True, eq=False)
class SimulatedLine:
    """Arrays run by claim, and then by payment or by the end of each year."""

    kind: Kind
    accident: Vector
    reported: Vector
    times: Matrix
    amounts: Matrix
    case: Matrix
    premium: Vector

    def unpaid(self, years: float = np.inf) -> float:
        """What is paid within so many years of the valuation."""
        ahead = self.times - self.kind.years
        return float(self.amounts[(ahead > 0) & (ahead <= years)].sum())

    def triangles(self) -> Triangles:
        years, origin = self.kind.years, self.accident.astype(int)
        axes = Axes(date(FIRST_YEAR, 1, 1), date(FIRST_YEAR + years - 1, 12, 31))

        def by_age(times: Matrix, amounts: Matrix) -> Matrix:
            cell = origin[:, None] * (years + 1) + (times.astype(int) - origin[:, None]).clip(0, years)
            sums = np.bincount(cell.ravel(), amounts.ravel(), years * (years + 1))
            return np.where(axes.past, sums.reshape(years, -1)[:, :-1], np.nan)

        paid = by_age(self.times, self.amounts).cumsum(axis=1)
        incurred = paid + by_age(np.arange(years) + 0 * self.case, self.case)
        reported, closed = (
            by_age(times, np.ones_like(times)).cumsum(axis=1)
            for times in (self.reported[:, None], self.times[:, -1:])
        )
        return Triangles(*(Triangle(axes, each) for each in (paid, incurred, reported, closed)), self.premium)

    def during_the_year(self, axes: Axes, start_up: bool) -> tuple[Triangles, float]:
        """The triangles on other axes, and what is then unpaid. Case reserves are 85% of that, on average.

        In a `start_up`, business builds up from nothing during the first year.
        """
        valuation, (origins, ages) = self.kind.years - 1 + axes.valuation.month / 12, axes.shape
        rng = np.random.default_rng(0)
        kept = (self.accident < valuation) & (rng.random(len(self.accident)) * start_up <= self.accident)
        origin = (self.accident[kept, None] * 12 // axes.origin_months).astype(int)
        times, amounts = self.times[kept], self.amounts[kept]

        def cumulative(times: Matrix, amounts: Matrix) -> Matrix:
            age = np.ceil((12 * times - origin * axes.origin_months - axes.ages[0]) / axes.step_months)
            cell = origin * (ages + 1) + age.astype(int).clip(0, ages)
            sums = np.bincount(cell.ravel(), amounts.ravel(), origins * (ages + 1)).reshape(origins, -1)
            return np.where(axes.past, sums[:, :-1].cumsum(axis=1), np.nan)

        held = 0.85 * amounts * rng.lognormal(-0.08, 0.4, origin.shape)
        paid = cumulative(times, amounts)
        case = cumulative(self.reported[kept, None], held.sum(axis=1)) - cumulative(times, held)
        premium = np.repeat(self.premium, 12 // axes.origin_months)[:origins] * axes.elapsed
        premium[0] /= 1 + start_up
        triangles = Triangles(Triangle(axes, paid), Triangle(axes, paid + case), premium=premium)
        return triangles, float(amounts[times > valuation].sum())

    def sources(self) -> dict[str, pl.DataFrame]:
        """The claims and transactions of a book, as they are known at the valuation."""
        years, ids = self.kind.years, np.arange(len(self.accident))
        closed = np.where(self.times[:, -1] < years, self.times[:, -1], np.nan)
        days = {"accident_date": self.accident, "report_date": self.reported, "close_date": closed}
        claims = pl.DataFrame(
            {"claim_id": ids, "line": "simulated"} | {name: _dates(each) for name, each in days.items()}
        )
        # A standard reserve on the day of the report, the payments, and the reviews at year ends.
        times = np.column_stack([self.reported, self.times, np.arange(1, years + 1) - 1e-6 + 0 * self.case])
        paid = np.pad(self.amounts, ((0, 0), (1, years)))
        reviewed = np.where(self.case > 0, self.case, np.nan)
        case = np.column_stack([np.ones(len(ids)), self.times * np.nan, reviewed])
        case[:, PAYMENTS] = 0.0
        rows = pl.DataFrame(
            {"claim_id": np.repeat(ids, times.shape[1]), "date": _dates(times.ravel())}
            | {"paid": paid.ravel(), "case_reserve": case.ravel()},
            nan_to_null=True,
        ).filter(times.ravel() < years, (pl.col("paid") > 0) | pl.col("case_reserve").is_not_null())
        return {
            "claims": claims.filter(self.reported < years),
            "transactions": rows.sort("date", maintain_order=True),
        }


def _dates(times: Vector) -> pl.Series:
    starts = np.arange(str(FIRST_YEAR), str(FIRST_YEAR + 99), dtype="datetime64[Y]").astype("datetime64[D]")
    days = np.floor(np.interp(times, np.arange(99), starts.astype(int)))
    return pl.Series(days, nan_to_null=True).cast(pl.Int32).cast(pl.Date)


def simulate(kind: Kind, seed: int) -> SimulatedLine:
    """Slow claims cost more, prices rise 3% a year, and premium misses each year's cost by about 6%."""
    rng, years = np.random.default_rng(seed), kind.years
    volume = kind.claims * (1 + kind.growth) ** np.arange(years)
    volume[years - len(kind.last_volumes) :] *= kind.last_volumes
    origin = np.repeat(np.arange(years), rng.poisson(volume * rng.lognormal(0, 3 * kind.drift, years)))
    count = len(origin)
    accident = origin + rng.random(count)
    reported = accident + rng.exponential(kind.settlement / 6, count)
    large, effort = rng.random(count) < kind.large, rng.gamma(2, 0.5, count)
    cost = rng.lognormal(0, kind.scatter, count) * (1 + effort) * np.where(large, 60, 1)

    stages = np.sort(rng.random((count, PAYMENTS)), axis=1)
    stages[:, -1] = 1
    times = reported[:, None] + (kind.settlement * effort * (1 + large))[:, None] * stages
    times += (times - np.maximum(reported, years - 3)[:, None]).clip(0) * (1 / kind.speed - 1)
    calendar = np.arange(100)
    shocked = (calendar >= years - 3) & (calendar < years + 2)
    prices = np.exp(np.cumsum(rng.normal(0.03, kind.drift, 100) + kind.shock * shocked))
    real = cost[:, None] * rng.dirichlet(np.ones(PAYMENTS), count)
    amounts = real * prices[times.astype(int).clip(0, 99)]

    # Handlers know the day's prices, and misjudge each claim by a factor that stays with it.
    ends = np.arange(1, years + 1)
    still_open = np.column_stack([(real * (times >= end)).sum(axis=1) * (reported < end) for end in ends])
    adequacy = np.where(ends > years - 2, kind.adequacy[1], kind.adequacy[0])
    case = still_open * prices[:years] * adequacy * rng.lognormal(-0.08, 0.4, (count, 1))
    premium = volume * 1.03 ** np.arange(years) * rng.lognormal(0, 0.06, years)
    return SimulatedLine(kind, accident, reported, times, amounts, case, premium * cost.mean() / 0.6)
