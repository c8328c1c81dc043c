"""The minimum capital requirement."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...data.tabular import Tabular, frame_of
from .rules import Segment


@dataclass(frozen=True, repr=False)
class MinimumCapital(Tabular):
    linear_mcr: float
    mcr_floor: float
    mcr_cap: float
    combined_mcr: float
    absolute_floor: float
    mcr: float

    def to_frame(self) -> pl.DataFrame:
        return frame_of(**vars(self))


def minimum_capital(
    volumes: Iterable[tuple[Segment, float, float]], scr: float, absolute_floor: float
) -> MinimumCapital:
    """From each segment's net best estimate and net premium written in the last 12 months.

    The linear formula is held between 25% and 45% of the SCR, and is then at least the absolute floor.
    """
    linear = sum(
        segment.alpha * np.maximum(provisions, 0) + segment.beta * np.maximum(written, 0)
        for segment, provisions, written in volumes
    )
    floor, cap = 0.25 * scr, 0.45 * scr
    combined = float(np.minimum(np.maximum(linear, floor), cap))
    return MinimumCapital(
        float(linear), floor, cap, combined, absolute_floor, float(np.maximum(combined, absolute_floor))
    )
