"""Next year's returns, as moments or as scenarios, and the value at risk of a portfolio."""

from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from ...data.frames import bad_argument, hold_arrays
from ...data.tabular import Tabular, frame_of
from ..curve import Vector
from ..refusal import Refusal


@dataclass(frozen=True, repr=False)
class TailRisk(Tabular):
    """Losses, so a gain is negative. `cvar` is the mean of the worst outcomes beyond the level."""

    value_at_risk: float
    cvar: float

    def to_frame(self) -> pl.DataFrame:
        return frame_of(**vars(self))


@dataclass(frozen=True, eq=False, repr=False)
class Market(Tabular):
    """The means and covariances of the assets' returns, or of their future prices."""

    mean: Vector
    covariance: Vector
    _plotted = ("mean", "volatility")

    def __post_init__(self) -> None:
        hold_arrays(self)
        if self.covariance.shape != 2 * self.mean.shape:
            counts = f"{self.mean.size} means and {len(self.covariance)} volatilities"
            raise bad_argument(f"a market needs a mean and a volatility for each asset, and has {counts}.")
        if not (np.isfinite(self.mean).all() and np.allclose(self.covariance, self.covariance.T)):
            raise Refusal("bad_market", "A figure is missing, or the correlations are not symmetric.")
        if np.linalg.eigvalsh(self.covariance).min() < -1e-10 * np.abs(self.covariance).max():
            raise Refusal("bad_correlation", "The correlations contradict one another.")

    @classmethod
    def of(cls, mean: ArrayLike, volatility: ArrayLike, correlation: ArrayLike = 0.0) -> Self:
        """`correlation` is a matrix, or one number for all pairs."""
        deviations = np.asarray(volatility, dtype=float)
        if np.shape(correlation) not in ((), 2 * deviations.shape):
            raise bad_argument(
                "correlation is one number, or a matrix with a row and a column for each asset."
            )
        matrix = np.where(np.eye(len(deviations)), 1.0, np.asarray(correlation, dtype=float))
        return cls(np.asarray(mean, dtype=float), matrix * np.outer(deviations, deviations))

    @cached_property
    def root(self) -> Vector:
        """The symmetric square root of the covariance, which a riskless asset does not upset."""
        values, vectors = np.linalg.eigh(self.covariance)
        return vectors * np.sqrt(values.clip(0)) @ vectors.T

    def volatility(self, holdings: ArrayLike) -> float:
        return float(np.linalg.norm(self.root @ np.asarray(holdings)))

    def risk(self, holdings: ArrayLike, level: float) -> TailRisk:
        """With normal returns."""
        gain, spread = float(self.mean @ np.asarray(holdings)), self.volatility(holdings)
        score = NormalDist().inv_cdf(level)
        return TailRisk(score * spread - gain, NormalDist().pdf(score) / (1 - level) * spread - gain)

    def simulated(self, draws: int, seed: int = 0) -> "Scenarios":
        """Lognormal returns with these moments, in mirrored pairs and with exactly these means."""
        growth = 1 + self.mean
        logs = Market(self.mean, np.log1p(self.covariance / np.outer(growth, growth)))
        normal = np.random.default_rng(seed).standard_normal((draws // 2, len(growth)))
        values = np.exp(np.vstack([normal, -normal]) @ logs.root)
        return Scenarios.of(values * growth / values.mean(axis=0) - 1)

    def to_frame(self) -> pl.DataFrame:
        """A row for each asset, numbered from 0."""
        volatility = np.sqrt(self.covariance.diagonal())
        return frame_of(asset=np.arange(len(self.mean)), mean=self.mean, volatility=volatility)


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios(Tabular):
    """`returns` by scenario and asset."""

    returns: Vector
    probabilities: Vector

    @classmethod
    def of(cls, returns: ArrayLike, probabilities: ArrayLike | None = None) -> Self:
        rows = np.asarray(returns, dtype=float)
        weights = np.ones(len(rows)) if probabilities is None else np.asarray(probabilities, dtype=float)
        if rows.ndim != 2 or weights.shape != (len(rows),) or not (weights.min() >= 0 < weights.sum()):
            raise bad_argument(
                "each scenario needs a row of returns, and a probability that is not negative."
            )
        return cls(rows, weights / weights.sum())

    @cached_property
    def market(self) -> Market:
        mean = self.probabilities @ self.returns
        return Market(mean, (self.returns - mean).T * self.probabilities @ (self.returns - mean))

    def risk(self, holdings: ArrayLike, level: float) -> TailRisk:
        """CVaR is Rockafellar and Uryasev's (2000), which splits the scenario that straddles the level."""
        losses = -self.returns @ np.asarray(holdings)
        order = np.argsort(losses)
        reached = np.searchsorted(self.probabilities[order].cumsum(), level - 1e-12)
        at_level = float(losses[order[reached]])
        return TailRisk(
            at_level, at_level + float(self.probabilities @ (losses - at_level).clip(0)) / (1 - level)
        )

    def to_frame(self) -> pl.DataFrame:
        """A row for each scenario, with the return of each asset."""
        returns = {f"return_{at}": each for at, each in enumerate(self.returns.T)}
        return frame_of(probability=self.probabilities, **returns)
