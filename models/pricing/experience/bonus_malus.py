"""A bonus-malus scale as a Markov chain, for a closed book whose claim counts are Poisson."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import special
from scipy.sparse.csgraph import connected_components

from ....data.frames import hold_arrays
from ....data.settings.experience import BonusMalusSettings
from ....data.tabular import Tabular, frame_of
from ....transforms.triangle import Vector
from ...refusal import Refusal


@dataclass(frozen=True, eq=False, repr=False)
class Scale(Tabular):
    """The classes are numbered from 0, in the order of their `premiums`."""

    premiums: Vector
    next_class: NDArray[np.intp]
    """A row for each class, and a column for 0, 1, ... claims. The last is for that many or more."""

    _plotted = ("premium",)

    def __post_init__(self) -> None:
        hold_arrays(self)

    @staticmethod
    def of(settings: BonusMalusSettings) -> "Scale":
        classes = settings.classes
        rows = [
            [classes.index(target) for target in settings.transitions[name]]
            if name in settings.transitions
            else [min(max(place + move, 0), len(classes) - 1) for move in settings.moves]
            for place, name in enumerate(classes)
        ]
        width = max(2, *map(len, rows))
        return Scale(
            np.array(settings.premiums), np.array([row + row[-1:] * (width - len(row)) for row in rows])
        )

    def to_frame(self) -> pl.DataFrame:
        """A row for each class, with the class that follows it after each number of claims."""
        after = {f"after_{claims}_claims": classes for claims, classes in enumerate(self.next_class.T)}
        return frame_of(**{"class": np.arange(len(self.premiums))}, premium=self.premiums, **after)

    def transitions(self, frequency: float) -> Vector:
        """The chance of moving from the class of each row to that of each column in a year."""
        return self._spread(
            np.r_[self._poisson(frequency), special.pdtrc(self.next_class.shape[1] - 2, frequency)]
        )

    def path(self, frequency: float, start: Vector, years: int) -> Vector:
        """The classes' shares in each year, from `start` in year 0."""
        transitions = self.transitions(frequency)
        return np.array([start @ np.linalg.matrix_power(transitions, year) for year in range(years + 1)])

    def steady_state(self, frequency: float) -> Vector:
        return np.linalg.solve(self._balance(frequency), np.ones(len(self.premiums))).clip(0)

    def mean_premium(self, frequency: float) -> float:
        """The mean premium in the steady state."""
        return float(self.steady_state(frequency) @ self.premiums)

    def efficiency(self, frequency: float) -> float:
        """Loimaranta's: the elasticity of the steady mean premium to the frequency. It is 1 if fair."""
        chances = self._poisson(frequency)
        slope = self._spread(np.r_[0, chances] - np.r_[chances, 0])
        change = np.linalg.solve(self._balance(frequency), self.steady_state(frequency) @ slope)
        return float(frequency * change @ self.premiums) / self.mean_premium(frequency)

    def _poisson(self, frequency: float) -> Vector:
        claims = np.arange(self.next_class.shape[1] - 1)
        return np.exp(special.xlogy(claims, frequency) - frequency - special.gammaln(claims + 1))

    def _spread(self, by_claims: Vector) -> Vector:
        return np.einsum("ikj,k->ij", np.eye(len(self.premiums))[self.next_class], by_claims)

    def _balance(self, frequency: float) -> Vector:
        """Shares that sum to 1 and that a year leaves unchanged give ones when multiplied by this."""
        transitions = self.transitions(frequency)
        parts, part = connected_components(transitions > 0, connection="strong")
        origin, target = np.nonzero(transitions)
        if parts - len(np.unique(part[origin][part[origin] != part[target]])) > 1:
            raise Refusal("no_steady_state", "The scale has several sets of classes that no one ever leaves.")
        return (np.eye(len(transitions)) - transitions + 1).T
