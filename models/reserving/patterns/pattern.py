"""The development pattern: how an origin grows from age to age."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ....data.settings.reserving.judgement import Average, ChosenFactor, Exclusion
from ....data.tabular import Tabular, frame_of
from ....transforms.arguments import plain_arguments
from ....transforms.triangle import Matrix, Triangle, Vector
from ...numerics.division import ratio
from ...refusal import Refusal
from ..arguments import require_each, require_past
from ..reserve import Remark
from . import links
from .links import Mask
from .timing import ages_of, future_payments, later_accidents


@dataclass(frozen=True, eq=False, repr=False)
class Pattern(Tabular):
    """Age-to-age factors, and the evidence for them."""

    triangle: Triangle
    used: Mask
    """The link ratios that were averaged."""
    power: int
    """The power of its opening amount by which a link ratio is weighted."""
    calculated: Vector
    """Their average at each age: NaN without evidence, and infinite where only zeros have grown."""
    factors: Vector
    """The factors in force, which run past the triangle's last age if there is a tail."""
    sources: tuple[str, ...]
    """For each factor, `average`, `chosen`, `tail`, `assumed` or `unknown`."""

    @property
    def ages(self) -> NDArray[np.int64]:
        return ages_of(self.triangle.axes, len(self.factors) + 1)

    @property
    def averaged(self) -> Mask:
        """The ages inside the triangle whose factor is the average of their link ratios."""
        return np.array(self.sources[: len(self.calculated)], str) == "average"

    @property
    def tail_factor(self) -> float:
        """The factor from the triangle's last age to the ultimate."""
        return float(self.factors[len(self.calculated) :].prod())

    @property
    def tail_growth(self) -> Vector:
        """The growth from the triangle's last age to each later one, of the accidents up to that age."""
        inside = len(self.calculated)
        further = self.factors[inside:] / later_accidents(self.triangle.axes, inside, len(self.factors))
        return np.cumprod(further, dtype=np.float64)

    def beyond(self, square: Matrix) -> Matrix:
        """A completed square with the tail's ages as further columns."""
        return np.hstack([square, np.outer(square[:, -1], np.cumprod(self.factors[len(self.calculated) :]))])

    @cached_property
    def developed(self) -> Vector:
        """The share of a whole origin's ultimate at each age; NaN before a factor that is unknown or 0."""
        shares = np.append(np.cumprod(ratio(1, self.factors)[::-1])[::-1], 1.0)
        return np.where(np.cumsum(shares[::-1] == 0)[::-1] > 0, 0.0, shares)

    @property
    def start(self) -> NDArray[np.int64]:
        """The column from which each origin is projected."""
        return self.triangle.start

    @cached_property
    def payout(self) -> Matrix:
        """By origin and future step, the share of the ultimate that emerges, of the elapsed part only."""
        axes = self.triangle.axes
        return future_payments(axes, self.developed / axes.elapsed[:, None], self.start)

    @property
    def to_come(self) -> Vector:
        """The share of each origin's ultimate that has still to emerge."""
        return self.payout.sum(axis=1)

    @property
    def remarks(self) -> tuple[Remark, ...]:
        if "assumed" in self.sources:
            age = self.ages[self.sources.index("assumed")]
            message = (
                f"No origin shows how claims develop after {age} months, so they are taken to stop there."
            )
            return (Remark("assumed_factors", f"{message} Choose factors or a tail if more is to come."),)
        if not self.sources:
            message = "The triangle has one age and shows no development. Set a tail if more is to come."
            return (Remark("one_age", message),)
        return ()

    def refuse_gaps(self, lacking: Mask) -> None:
        """Refuse if any origin is marked as needing a factor that the triangle does not give."""
        if lacking.any():
            axes = self.triangle.axes
            raise Refusal(
                "no_factor",
                "These origins must pass an age at which the earlier ones are unknown or sum to zero, so no "
                "factor can be calculated. Choose one in the book.",
                links.cells(axes, lacking[:, None] & (np.arange(len(axes.ages)) == self.start[:, None])),
            )

    def to_frame(self) -> pl.DataFrame:
        """A row for each factor, with the share of the ultimate that has emerged at its first age."""
        return frame_of(
            age=self.ages[:-1],
            next_age=self.ages[1:],
            factor=self.factors,
            to_ultimate=np.cumprod(self.factors[::-1])[::-1],
            developed=self.developed[:-1],
            source=self.sources,
        )


@plain_arguments
def development(
    triangle: Triangle,
    average: Average | None = None,
    exclude: Sequence[Exclusion] = (),
    chosen: Sequence[ChosenFactor] = (),
) -> Pattern:
    """The pattern that a triangle shows, by default volume-weighted over all its link ratios.

    >>> development(Triangle.from_rows([[100, 200, 220], [50, 100], [70]])).factors
    array([2. , 1.1])
    """
    require_past(triangle)
    require_each("chosen", chosen, ChosenFactor)
    if not np.nan_to_num(triangle.values).any():
        raise Refusal("no_claims", "Every known cell of the triangle is zero, so it shows no development.")
    used = links.select(triangle, average, exclude)
    power = links.POWER[average.kind if average else "volume"]
    calculated = links.average(triangle.values, used, power)
    factors, is_chosen = calculated.copy(), np.zeros(len(calculated), bool)
    for choice in chosen:
        at_age = triangle.axes.ages[:-1] == choice.age
        factors[at_age], is_chosen[at_age] = choice.factor, True
    assumed = after_the_evidence(factors)
    if len(assumed) and assumed.all():
        raise Refusal(
            "no_development", "No origin with claims is known at two ages in a row, so there are no factors."
        )
    sources = np.select(
        [is_chosen, assumed, np.isfinite(factors)], ["chosen", "assumed", "average"], "unknown"
    )
    factors = np.where(assumed, later_accidents(triangle.axes, 0, len(factors)), factors)
    return Pattern(triangle, used, power, calculated, factors, tuple(sources.tolist()))


def after_the_evidence(factors: Matrix) -> Mask:
    """The ages beyond the last for which there is a factor. To the methods, the triangle ends there."""
    return np.cumsum(~np.isnan(factors[..., ::-1]), axis=-1)[..., ::-1] == 0


def project(latest: Matrix, start: NDArray[np.int64], factors: Matrix) -> Matrix:
    """Each origin's amount at every age from its `start` on, and `latest` before. Zero stays zero."""
    ahead = (np.arange(factors.shape[-1]) >= start[..., None]) & (latest != 0)[..., None]
    steps = np.where(ahead, np.where(np.isinf(factors), np.nan, factors)[..., None, :], 1.0)
    return np.cumprod(np.concatenate([latest[..., None], steps], axis=-1), axis=-1, dtype=np.float64)
