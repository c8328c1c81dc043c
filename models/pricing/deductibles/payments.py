"""What the insurer pays on a loss, under each type of deductible and a limit."""

from dataclasses import dataclass
from math import comb
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from ....data.frames import as_array
from ....data.tabular import Tabular, frame_of
from ....transforms.triangle import Vector
from ...arguments import columns_of_numbers
from .moments import partial_moment


@dataclass(frozen=True, eq=False)
class Cover:
    """A policy's terms, or arrays of them. A deductible and a share together are the combined type.

    >>> Cover(deductible=100, share=0.2, limit=1000).pay([50, 300, 1000, 5000]).tolist()
    [0.0, 200.0, 800.0, 1000.0]
    """

    deductible: float | Vector = 0.0
    share: float | Vector = 0.0
    """Of the loss, borne by the policyholder. A franchise has none."""
    franchise: bool | np.ndarray = False
    limit: float | Vector = np.inf
    """Caps the payment."""

    def __post_init__(self) -> None:
        for name, given in vars(self).items():
            if np.ndim(given):
                object.__setattr__(self, name, as_array(name, given))
        deductible, share, franchise, limit = columns_of_numbers(**vars(self))
        sound = (deductible >= 0) & (share >= 0) & (share < 1) & (limit > 0) & (share * franchise == 0)
        if not sound.all():
            raise ValueError(
                "A cover needs a deductible of 0 or more, a limit above 0, and a share from 0 to under 1. "
                "A franchise has no share."
            )

    @property
    def deducted(self) -> Vector:
        return np.where(self.franchise, 0.0, self.deductible)

    def pay(self, loss: ArrayLike) -> Vector:
        loss = np.asarray(loss, float)
        due = np.minimum(loss - self.deducted, (1 - self.share) * loss)
        return np.where(loss > self.deductible, np.minimum(due, self.limit), 0.0)

    def loss_at(self, payment: ArrayLike) -> Vector:
        """The largest loss that pays no more than this, were there no limit."""
        payment = np.asarray(payment, float)
        return np.maximum(np.maximum(payment + self.deducted, payment / (1 - self.share)), self.deductible)


@dataclass(frozen=True, eq=False, repr=False)
class Payment(Tabular):
    """The distribution of a payment, given that there is one. `loss` is a frozen `scipy.stats` distribution.

    >>> from scipy import stats
    >>> payment = Payment(stats.lomax(3, scale=2000), Cover(deductible=500))
    >>> [round(float(figure), 3) for figure in (payment.probability, payment.mean(), payment.relativity)]
    [0.512, 1250.0, 0.64]
    """

    loss: Any
    cover: Cover

    @property
    def probability(self) -> Vector:
        """That a loss is paid at all: what a Poisson or negative binomial mean is thinned by."""
        return self.loss.sf(self.cover.deductible)

    @property
    def relativity(self) -> Vector:
        """The insurer's share of the ground-up cost."""
        return self.per_loss(1) / self.loss.mean()

    @property
    def loss_elimination(self) -> Vector:
        return 1 - self.relativity

    def to_frame(self) -> pl.DataFrame:
        """A row for each set of terms."""
        figures = {"probability": self.probability, "mean": self.mean(), "std": self.std()}
        columns = vars(self.cover) | figures | {"loss_elimination": self.loss_elimination}
        arrays = np.broadcast_arrays(*map(np.atleast_1d, columns.values()))
        return frame_of(**dict(zip(columns, map(np.copy, arrays), strict=True)))

    def sf(self, x: ArrayLike) -> Vector:
        return (
            np.where(x < np.asarray(self.cover.limit), self.loss.sf(self.cover.loss_at(x)), 0)
            / self.probability
        )

    def cdf(self, x: ArrayLike) -> Vector:
        return 1 - self.sf(x)

    def pdf(self, x: ArrayLike) -> Vector:
        """Below the limit, which itself carries the rest of the probability."""
        x, cover = np.asarray(x, float), self.cover
        loss = cover.loss_at(x)
        slope = np.where(loss > x + cover.deducted, 1 - cover.share, 1)
        inside = (x + cover.deducted >= cover.deductible) & (x < cover.limit)
        return np.where(inside, self.loss.pdf(loss) / slope / self.probability, 0.0)

    def ppf(self, q: ArrayLike) -> Vector:
        return self.cover.pay(self.loss.isf((1 - np.asarray(q)) * self.probability))

    def moment(self, order: int) -> Vector:
        return self.per_loss(order) / self.probability

    def mean(self) -> Vector:
        return self.moment(1)

    def std(self) -> Vector:
        second = self.moment(2)
        return np.sqrt(np.maximum(second - np.where(np.isinf(second), 0, self.mean() ** 2), 0))

    def per_loss(self, order: int, above: float = 0.0) -> Vector:
        """E[payment^order; payment > above] over all losses, paid or not."""
        cover, share = self.cover, np.asarray(self.cover.share)
        low, top = cover.loss_at(np.minimum(above, cover.limit)), cover.loss_at(cover.limit)
        # The share takes over from the fixed deductible at the knee.
        knee = np.where(share > 0, cover.deductible / np.where(share > 0, share, 1), np.inf).clip(low, top)
        powers = [partial_moment(self.loss, power, low, knee) for power in range(order + 1)]
        fixed = powers[order] + sum(
            comb(order, power) * (-cover.deducted) ** (order - power) * np.nan_to_num(moment, posinf=0)
            for power, moment in enumerate(powers[:order])
        )
        shared = (1 - share) ** order * partial_moment(self.loss, order, knee, top)
        capped = np.where(np.isinf(cover.limit), 0, cover.limit) ** order * self.loss.sf(top)
        return np.where(above < np.asarray(cover.limit), fixed + shared + capped, 0.0)
