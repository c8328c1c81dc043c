"""Present value, the four durations and convexities, and Redington's (1952) conditions."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from ...data.frames import bad_argument, hold_arrays
from ...data.tabular import Tabular, frame_of
from ..curve import Curve, Vector
from ..refusal import Refusal
from .tables import MEASURES


@dataclass(frozen=True, eq=False, repr=False)
class CashFlows(Tabular):
    """`amounts` due after `times` years."""

    times: Vector
    amounts: Vector
    _plotted = ("amount",)

    def __post_init__(self) -> None:
        hold_arrays(self)
        if self.times.shape != self.amounts.shape:
            counts = f"{self.times.size} times and {self.amounts.size} amounts"
            raise bad_argument(f"cash flows need one amount for each time, and these have {counts}.")

    @classmethod
    def of(cls, times: ArrayLike, amounts: ArrayLike) -> Self:
        return cls(np.asarray(times, dtype=float), np.asarray(amounts, dtype=float))

    def value(self, curve: Curve) -> float:
        return curve.present_value(self.times, self.amounts)

    def moments(self, curve: Curve) -> Vector:
        """The present value, and that times Fisher and Weil's duration and convexity."""
        return self.times ** np.arange(3)[:, None] @ (self.amounts * curve.discount(self.times))

    def by_year(self, years: int) -> Vector:
        """The amounts of each of the next `years`; the last holds all later ones too."""
        places = np.clip(np.ceil(self.times - 1e-9).astype(int) - 1, 0, years - 1)
        return np.bincount(places, self.amounts, years).astype(float)

    def to_frame(self) -> pl.DataFrame:
        return frame_of(years=self.times, amount=self.amounts)


@dataclass(frozen=True)
class Sensitivity:
    """For a value V and a parallel shift s, the duration is -V'(s) / V and the convexity is V''(s) / V."""

    duration: float
    convexity: float


@dataclass(frozen=True, repr=False)
class Durations(Tabular):
    present_value: float
    flat_yield: float
    """The one annual rate that gives the same value; NaN, like the next two, if there is none."""
    macaulay: Sensitivity
    """By that yield, compounded continuously."""
    modified: Sensitivity
    """By that yield, compounded annually."""
    fisher_weil: Sensitivity
    """By the spot rates, compounded continuously."""
    quasi_modified: Sensitivity
    """By the spot rates, compounded annually."""
    _plotted = ("duration",)

    def to_frame(self) -> pl.DataFrame:
        """A row for each of the four measures."""
        return pl.DataFrame({"measure": name, **vars(getattr(self, name))} for name in MEASURES)

    def _remarks(self) -> list[str]:
        return [f"The present value is {self.present_value:,.2f}, at a yield of {self.flat_yield:.2%}."]


@dataclass(frozen=True)
class Condition:
    name: str
    assets: float
    liabilities: float
    met: bool


class Conditions(Tabular, tuple[Condition, ...]):
    """Redington's conditions on value, duration and convexity, in that order."""

    def to_frame(self) -> pl.DataFrame:
        return pl.DataFrame(list(self)).rename({"name": "condition"})


def durations(flows: CashFlows, curve: Curve) -> Durations:
    times, value = flows.times, flows.value(curve)
    if not value > 0:
        raise Refusal("no_value", "Cash flows without a positive present value have no duration.")

    def sensitivities(rates: Vector | float) -> tuple[Sensitivity, Sensitivity]:
        weights = flows.amounts * (1 + rates) ** -times / value
        return (
            Sensitivity(float(weights @ times), float(weights @ times**2)),
            Sensitivity(
                float(weights @ (times / (1 + rates))),
                float(weights @ (times * (times + 1) / (1 + rates) ** 2)),
            ),
        )

    rate = flat_yield(flows, value) if flows.amounts[times > 0].any() else float(curve.spot(0))
    return Durations(value, rate, *sensitivities(rate), *sensitivities(curve.spot(times)))


def flat_yield(flows: CashFlows, price: float) -> float:
    """The annual rate, between -50% and 100%, at which the flows are worth `price`; NaN if there is none."""

    def excess(rate: float) -> float:
        return float(flows.amounts @ (1 + rate) ** -flows.times - price)

    for low, high in ((-0.05, 0.25), (-0.5, 1.0)):
        if excess(low) * excess(high) < 0:
            return float(np.asarray(brentq(excess, low, high, xtol=1e-14)))
    return np.nan


def redington(assets: CashFlows, liabilities: CashFlows, curve: Curve, tolerance: float = 0.05) -> Conditions:
    """Whether a small parallel shift leaves the surplus whole.

    Duration and convexity are multiplied by value, which is Redington's own test when there is no surplus.
    """
    held, owed = assets.moments(curve).tolist(), liabilities.moments(curve).tolist()
    value = Condition("value", held[0], owed[0], held[0] >= owed[0] * (1 - 1e-9))
    duration = Condition("duration", held[1], owed[1], abs(held[1] - owed[1]) <= tolerance * abs(owed[1]))
    convexity = Condition("convexity", held[2], owed[2], held[2] >= owed[2] * (1 - 1e-9))
    return Conditions([value, duration, convexity])
