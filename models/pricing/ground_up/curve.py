"""The distribution of a policy's ground-up loss, and where a tariff's tables put it."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from ....data.results import Results
from ....transforms.factors import Codes, Factor
from ....transforms.triangle import Vector
from ..deductibles.families import FAMILIES, scale_and_shape_of, scaled
from ..deductibles.payments import Cover, Payment
from ..deductibles.tables import SEVERITY_FITS
from ..tables import SIZE_BOOK, SIZE_CURVES

LEAST_PARETO_SHAPE = 1.05
"""Multipliers take no Pareto body under this shape, so that every policy's mean is finite."""


@dataclass(frozen=True, eq=False)
class Curve:
    """A loss comes from the body, or at `odds` to one is `threshold` plus a generalised Pareto excess.

    Each figure is one number, or one for each policy.

    >>> float(Curve("exponential", 1000, 1, odds=0.25, threshold=5000, tail_scale=500, tail_shape=0.5).mean())
    2000.0
    """

    family: str
    scale: float | Vector
    shape: float | Vector
    odds: float | Vector = 0.0
    threshold: float | Vector = np.nan
    tail_scale: float | Vector = np.nan
    tail_shape: float | Vector = np.nan

    @cached_property
    def body(self) -> Any:
        """A frozen `scipy.stats` distribution."""
        return scaled(self.family, self.scale, self.shape)

    @cached_property
    def tail(self) -> Any:
        """The tail as such a distribution, or None if there is no tail."""
        from scipy import stats

        if not np.any(self.odds):
            return None
        return stats.lomax(1 / self.tail_shape, loc=self.threshold, scale=self.tail_scale / self.tail_shape)

    @property
    def varying(self) -> dict[str, Vector]:
        """The figures that are given by policy."""
        figures = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: values for name, values in figures.items() if np.ndim(values)}

    def sf(self, x: ArrayLike) -> Vector:
        x = np.asarray(x, float).clip(0)
        with np.errstate(all="ignore"):
            body = np.exp(FAMILIES[self.family].log_survival(np.log(x / self.scale), np.log(self.shape)))
        body = np.where(np.isinf(x), 0.0, body)
        if not np.any(self.odds):
            return body
        excess = np.maximum(x - self.threshold, 0) / self.tail_scale
        return (body + self.odds * (1 + self.tail_shape * excess) ** (-1 / self.tail_shape)) / (1 + self.odds)

    def mean(self) -> Vector:
        return self.per_loss(Cover())

    def per_loss(self, cover: Cover, order: int = 1, above: float = 0.0) -> Vector:
        """E[payment^order; payment > above] over all losses, paid or not."""
        body = Payment(self.body, cover).per_loss(order, above)
        if self.tail is None:
            return body
        return (body + self.odds * Payment(self.tail, cover).per_loss(order, above)) / (1 + self.odds)

    def inflated(self, by: float | Vector) -> Self:
        return replace(
            self, scale=self.scale * by, threshold=self.threshold * by, tail_scale=self.tail_scale * by
        )

    def take(self, rows: Codes) -> Self:
        return replace(self, **{name: values[rows] for name, values in self.varying.items()})


@dataclass(frozen=True, eq=False)
class GroundUp:
    """One line's rows of `size_curves` and `size_book`: losses before the terms that its tariff prices."""

    curves: pl.DataFrame
    multipliers: pl.DataFrame

    @classmethod
    def of(cls, results: Results) -> Self | None:
        """None if the line has no curve.

        A close that was stored without `size_curves` has one curve for all policies, which is its selected
        row of `severity_fits`.
        """
        if SIZE_CURVES in results:
            return cls(results[SIZE_CURVES], results[SIZE_BOOK])
        if SEVERITY_FITS not in results or (fits := results[SEVERITY_FITS].filter("selected")).is_empty():
            return None
        scale, shape = scale_and_shape_of(fits.row(0, named=True))
        pooled = SIZE_CURVES.of(fits["line", "family", "selected"], weight=1.0, scale=scale, shape=shape)
        return cls(pooled[SIZE_CURVES], pooled[SIZE_BOOK])

    def curve(self, levels: dict[Factor, Codes], row: int | None = None) -> Curve:
        """The curves of policies with these levels, by a row of `curves`: by default the selected one."""
        base = (self.curves.filter("selected") if row is None else self.curves[row]).row(0, named=True)
        times: dict[str, Any] = dict.fromkeys(("scale", "shape", "odds"), 1.0)
        named = {factor.name: factor for factor in levels}
        for (model, name), table in self.multipliers.group_by("model", "factor", maintain_order=True):
            values, factor = dict(table["level", "multiplier"].rows()), named[name]
            times[model] = times[model] * np.array([values[each] for each in factor.levels])[levels[factor]]
        shape = base["shape"] * times["shape"]
        if base["family"] == "pareto":
            shape = np.maximum(shape, min(base["shape"], LEAST_PARETO_SHAPE))
        body = Curve(base["family"], base["scale"] * times["scale"], shape)
        if base["threshold"] is None:
            return body
        size = times["scale"] if base["tail_scaled"] else 1.0
        return replace(
            body,
            odds=base["odds"] * times["odds"],
            threshold=base["threshold"] * size,
            tail_scale=base["tail_scale"] * size,
            tail_shape=base["tail_shape"],
        )
