"""The chain ladder and Mack's error for many triangles of one shape at once."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from ...data.frames import as_array, bad_argument
from ...data.settings.reserving import LastVariance
from ...data.tabular import Tabular, frame_of
from ...transforms.triangle import Matrix, Vector
from .patterns import links
from .patterns.mack import squared_errors, variances
from .patterns.pattern import after_the_evidence, project


@dataclass(frozen=True, eq=False, repr=False)
class ChainLadders(Tabular):
    """A row for each triangle. NaN is a figure that `chain_ladder` would refuse or leave out."""

    factors: Matrix
    by_origin: Matrix
    total: Vector
    std_error_by_origin: Matrix
    std_error: Vector

    _plotted = ("reserve", "std_error")

    def to_frame(self) -> pl.DataFrame:
        """Each triangle's total reserve and its standard error."""
        return frame_of(triangle=np.arange(len(self.total)), reserve=self.total, std_error=self.std_error)


def chain_ladders(values: ArrayLike, last_variance: LastVariance = "mack") -> ChainLadders:
    """`chain_ladder` on cumulative amounts by triangle, whole origin and age. NaN is unknown or future.

    >>> chain_ladders([[[100, 200], [50, np.nan]], [[10, 15], [8, np.nan]]]).total
    array([50.,  4.])
    """
    values = as_array("values", values).astype(np.float64, copy=False)
    if values.ndim != 3 or min(values.shape[1:]) < 2:
        raise bad_argument("give an array by triangle, origin and age, with at least two origins and ages.")
    used = links.observed(values)
    calculated = links.average(values, used)
    assumed = after_the_evidence(calculated)
    factors = np.where(assumed, 1.0, calculated)
    start = values.shape[-1] - 1 - np.isnan(values[..., ::-1]).argmin(axis=-1)
    latest = np.take_along_axis(values, start[..., None], axis=-1)[..., 0]
    projected = project(latest, start, factors)
    refused = assumed.all(axis=-1) | (np.isnan(projected[..., -1]) & ~np.isnan(latest)).any(axis=-1)
    reserves = np.where(np.expand_dims(refused, -1), np.nan, projected[..., -1] - latest)

    variance = variances(values, used, calculated, 1, last_variance).certain_at(assumed)
    by_origin, total = squared_errors(projected, start, factors, variance, np.ones(values.shape[1]))
    blank = np.where(refused | np.isnan(variance.process).any(axis=-1), np.nan, 0.0)
    return ChainLadders(
        factors,
        reserves,
        np.where(refused, np.nan, np.nansum(reserves, axis=-1)),
        np.sqrt(by_origin) + blank[:, None] + 0 * reserves,
        np.sqrt(total) + blank,
    )
