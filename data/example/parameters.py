"""The true parameters of the example. Amounts are euros at the prices of `FIRST_DAY`."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

FIRST_DAY = date(2017, 1, 1)
EXTRACT_DATE = date(2026, 9, 30)
YEAR = 365.25

INFLATION = (0.02, 0.025, 0.025, 0.02, 0.04, 0.08, 0.065, 0.04, 0.03, 0.03)
"""Claims inflation in each year from 2017. The last rate goes on for ever."""

BONUS_MALUS = ("M04", "M03", "M02", "M01", "A00", *(f"B{step:02}" for step in range(1, 11)))
"""The Hungarian scale, worst first. A driver starts in A00, rises one class after a year without a claim,
falls two for each claim, and falls to M04 after four."""
BONUS_MALUS_PREMIUM = (2.0, 1.6, 1.35, 1.15, 1.0, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.65, 0.6, 0.55, 0.5)


def day_number(day: date) -> int:
    """Days since 1970, which is how the generator and Polars hold a date."""
    return (day - date(1970, 1, 1)).days


def price_index(days: Floats | Integers) -> Floats:
    """The price level on each day (counted from 1970), which is 1 on `FIRST_DAY`."""
    rates = np.concatenate([INFLATION, np.full(200, INFLATION[-1])])
    log_index = np.concatenate([[0.0], np.log1p(rates).cumsum()])
    return np.exp(np.interp((days - day_number(FIRST_DAY)) / YEAR, np.arange(len(log_index)), log_index))


@dataclass(frozen=True)
class TrueFactor:
    """A policy column's relativities, by level or, for a number, by band."""

    name: str
    frequency: tuple[float, ...]
    severity: tuple[float, ...]
    levels: tuple[str, ...] = ()
    shares: tuple[float, ...] = ()
    """How new customers fall among the levels."""
    bands: tuple[int, ...] = ()
    """The lower ends of all bands but the first."""

    def position(self, policies: pl.DataFrame) -> Integers:
        """Each row's level or band, counting from 0."""
        column = policies[self.name]
        if self.bands:
            return np.searchsorted(self.bands, column.to_numpy(), side="right")
        return column.cast(pl.Enum(self.levels)).to_physical().to_numpy().astype(np.int64)


@dataclass(frozen=True)
class LargeClaims:
    """A share of losses is `threshold` plus a generalised Pareto excess, whatever the rating factors."""

    share: float
    threshold: float
    shape: float
    scale: float


@dataclass(frozen=True)
class Handling:
    """How claims are reported, estimated and paid. Delays are those of a loss of size exp(mu)."""

    report_days: float
    """The median delay to the report."""
    report_spread: float
    """The standard deviation of its logarithm."""
    settlement_days: float
    """The mean time from the report to the last payment."""
    size_elasticity: float
    """That time grows as this power of the loss, and the report delay as half of it."""
    nil_share: float
    recovery_share: float
    """The share of paid claims on which part of the money comes back."""
    case_bias: float
    """The mean error in the logarithm of a first case reserve. It fades as the claim nears settlement."""
    case_noise: float
    inflates_until_paid: bool
    """Whether prices are those of each payment's day, and not of the accident's."""


@dataclass(frozen=True)
class TrueLine:
    """The parameters from which one line of the example is simulated."""

    name: str
    customers: int
    """Customers in the first year at scale 1."""
    frequency: float
    """Losses a year at relativity 1. Those at or below the deductible are never reported."""
    heterogeneity: float
    """The variance of a customer's own gamma-distributed relativity, which no column shows."""
    mu: float
    """The ground-up loss is lognormal with this `mu` and `sigma`, times relativities and price index."""
    sigma: float
    factors: tuple[TrueFactor, ...]
    handling: Handling
    premium: float
    """The base premium of the insurer's own tariff, which is cruder than the truth."""
    deductibles: tuple[float, ...] = (0.0,)
    large: LargeClaims | None = None

    def factor(self, name: str) -> TrueFactor:
        return {factor.name: factor for factor in self.factors}[name]


_POWER, _POWER_SHARES = ("low", "medium", "high"), (0.3, 0.5, 0.2)
_AGES = (25, 35, 60)

MOTOR_LIABILITY = TrueLine(
    name="motor_liability",
    customers=6700,
    frequency=0.085,
    heterogeneity=0.4,
    mu=7.7,
    sigma=1.1,
    factors=(
        TrueFactor("driver_age", (2.0, 1.35, 1.0, 1.15), (1.2, 1.05, 1.0, 1.0), bands=_AGES),
        TrueFactor("power", (0.8, 1.0, 1.35), (0.9, 1.0, 1.2), _POWER, _POWER_SHARES),
        TrueFactor("usage", (1.0, 1.4), (1.0, 1.0), ("private", "business"), (0.8, 0.2)),
        TrueFactor("sex", (0.92, 1.0), (1.0, 1.0), ("female", "male"), (0.45, 0.55)),
    ),
    handling=Handling(14, 1.4, 330, 0.42, 0.12, 0.04, -0.2, 0.7, inflates_until_paid=True),
    premium=740,
    large=LargeClaims(share=0.012, threshold=50_000, shape=0.3, scale=45_000),
)

OWN_DAMAGE = TrueLine(
    name="own_damage",
    customers=4000,
    frequency=0.24,
    heterogeneity=0.0,
    mu=6.9,
    sigma=1.0,
    factors=(
        TrueFactor("driver_age", (1.6, 1.2, 1.0, 0.9), (1.0, 1.0, 1.0, 1.0), bands=_AGES),
        TrueFactor("vehicle_age", (1.25, 1.0, 0.75), (1.2, 1.0, 0.85), bands=(3, 8)),
        TrueFactor("power", (0.9, 1.0, 1.15), (0.8, 1.0, 1.35), _POWER, _POWER_SHARES),
        TrueFactor("sex", (1.0, 1.0), (1.0, 1.0), ("female", "male"), (0.45, 0.55)),
    ),
    handling=Handling(4, 1.1, 50, 0.3, 0.05, 0.12, 0.1, 0.35, inflates_until_paid=False),
    premium=480,
    deductibles=(150.0, 300.0, 500.0, 1000.0),
)

PROPERTY = TrueLine(
    name="property",
    customers=2700,
    frequency=0.13,
    heterogeneity=0.0,
    mu=7.2,
    sigma=1.4,
    factors=(
        TrueFactor(
            "building", (0.75, 1.0, 1.5), (0.8, 1.0, 1.5), ("flat", "house", "shop"), (0.35, 0.5, 0.15)
        ),
        TrueFactor("construction", (1.0, 1.3), (1.0, 1.25), ("brick", "timber"), (0.75, 0.25)),
    ),
    handling=Handling(7, 1.3, 100, 0.35, 0.08, 0.03, 0.05, 0.5, inflates_until_paid=False),
    premium=720,
    deductibles=(100.0, 250.0, 500.0, 1500.0),
)

LINES = (MOTOR_LIABILITY, OWN_DAMAGE, PROPERTY)
