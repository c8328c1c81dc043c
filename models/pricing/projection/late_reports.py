"""The share of each accident quarter's claims that has been reported by now: the chain ladder on counts."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import polars as pl

from ....transforms.factors import Codes
from ....transforms.triangle import Vector
from ..dates import quarters_before
from .segments import Mask

_LEAST_REPORTED = 0.01
_PRIOR_CLAIMS = 5.0


@dataclass(frozen=True, eq=False)
class ReportDelays:
    """The arrays have an entry for each claim."""

    dated: Mask
    """Whether it has both an accident date and a report date."""
    age: Codes
    """Quarters from the accident to the valuation date."""
    delay: Codes
    """Quarters from the accident to the report."""

    @classmethod
    def of(cls, claims: pl.DataFrame, valuation: date) -> Self:
        accident, report = claims["accident_date"], claims["report_date"]
        age, since = (quarters_before(days, valuation) for days in (accident, report))
        return cls((accident.is_not_null() & report.is_not_null()).to_numpy(), age, (age - since).clip(0))

    def reported_shares(self, segment: Mask) -> Vector:
        """For accidents 0, 1, ... quarters back. A segment with few claims leans on the whole line."""
        hazards = self._hazards(segment, prior=self._hazards(self.dated))
        return np.r_[(1 - hazards)[:0:-1].cumprod()[::-1], 1].clip(_LEAST_REPORTED)

    def residuals(self, claims: Mask) -> Vector:
        """How much later than the others each of these claims was reported: the log-rank test's residuals."""
        expected = np.r_[0, self._hazards(claims)[1:].cumsum()]
        left = (self.delay > 0) - expected[self.age] + expected[(self.delay - 1).clip(0)]
        return left * (claims & self.dated)

    def _hazards(self, claims: Mask, prior: Vector | None = None) -> Vector:
        """Of the claims that were reported within each delay, the share that took exactly that long."""
        own, size = claims & self.dated, self.age.max(initial=0) + 1
        arrivals = np.bincount(self.delay[own], minlength=size)
        known = arrivals.cumsum() - np.r_[0, np.bincount(self.age[own], minlength=size).cumsum()[:-1]]
        if prior is None:
            return arrivals / np.maximum(known, 1)
        return (arrivals + _PRIOR_CLAIMS * prior) / (known + _PRIOR_CLAIMS)
