"""What `auto` expects to be paid after the triangle's last age."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....transforms.calendar import Axes
from ....transforms.triangle import Matrix, Vector
from ...numerics.division import ratio
from .measures import Measures
from .one_offs import largest_other, unsupported
from .tail_curve import fitted_tail
from .views import developed_view

_MOST_GROWTH = 3  # of incurred claims after the last age, in times the case reserves there
_FEWEST_ORIGINS = 3


@dataclass(frozen=True, eq=False)
class Tail:
    """It has two parts: the claims that are open at the last age, and further growth by a factor."""

    measures: Measures

    @cached_property
    def paid_share(self) -> float:
        """Paid over incurred claims at the last age, from the projections of the oldest third of the origins.

        What is open in one of them alone is no guide to the others.
        """
        measures = self.measures
        if measures.incurred is None:
            return 1.0
        paid, incurred = (
            developed_view(measures.developments[name]).ultimate if name in measures.patterns else own.latest
            for name, own in (("paid", measures.paid), ("incurred", measures.incurred))
        )
        with_claims = np.flatnonzero((incurred > 0) & np.isfinite(paid))
        if not len(with_claims):
            return 1.0
        count = max(len(with_claims) // 3, 1)
        still_open = (1 - ratio(paid, incurred))[with_claims[: max(count, _FEWEST_ORIGINS)]]
        still_open -= unsupported(still_open, largest_other(np.abs(still_open)))
        share = 1 - np.average(still_open[:count], weights=incurred[with_claims[:count]])
        return float(np.clip(share, 0, 1))

    @cached_property
    def late_share(self) -> Vector:
        """The share of each origin's unpaid incurred claims that is paid after the last age."""
        paid, developments = self.measures.paid, self.measures.developments
        if "paid" not in developments:
            return np.zeros(paid.axes.shape[0])
        unpaid = 1 - self.paid_share * np.nan_to_num(developments["paid"].emerged).clip(0, 1)
        return np.where(
            paid.last_known == paid.axes.shape[1] - 1, 1.0, ratio(1 - self.paid_share, unpaid, 0.0)
        )

    @property
    def is_given(self) -> bool:
        """Whether the book has a tail of its own, from `tail` or from a benchmark."""
        chosen = self.measures.patterns.get(self.measures.inputs.basis)
        return chosen is not None and "tail" in chosen.sources

    @cached_property
    def measure(self) -> str:
        """The measure that the factor multiplies: the book's, or else incurred claims if they develop."""
        if self.is_given:
            return self.measures.inputs.basis
        return "incurred" if "incurred" in self.measures.patterns else "paid"

    @cached_property
    def growth(self) -> Vector:
        """What `measure` grows by in each step after the last age: as the book says, or by a fitted curve."""
        if self.is_given:
            return np.diff(self.measures.patterns[self.measure].tail_growth, prepend=1.0)
        development = self.measures.developments.get(self.measure)
        growth = fitted_tail(development.pattern) if development else np.zeros(0)
        if self.measure == "incurred" and self.measures.incurred is not None and growth.any():
            # Where few claims are still open at the last age, little is left to grow.
            return growth * min(_MOST_GROWTH * (1 - self.paid_share) / growth.sum(), 1)
        return growth

    def reached(self, measure: str) -> float:
        """The share of the ultimate that a measure has reached at the last age."""
        reached = 1 / (1 + float(self.growth.sum()))
        if measure == self.measure:
            return reached
        if measure == "paid":
            return reached * self.paid_share
        return min(float(ratio(reached, self.paid_share, 1.0)), 1.0)

    def payments(self, paid: Vector, incurred: Vector) -> tuple[Matrix, Matrix]:
        """The cash flows of the two parts, given the paid and incurred claims expected at the last age."""
        axes = self.measures.paid.axes
        if self.measure == "paid":
            return np.zeros((len(paid), 1)), _after_last_age(axes, paid, self.growth)
        run_off = self.measures.case_run_off
        return (
            _after_last_age(axes, (incurred - self.measures.paid.latest) * self.late_share, run_off),
            # What incurred claims grow by is paid from then on.
            _after_last_age(axes, incurred, np.convolve(np.append(self.growth, 0.0), run_off)[:-1]),
        )


def _after_last_age(axes: Axes, amounts: Vector, shares: Vector) -> Matrix:
    """Cash flows that pay each origin's amount by `shares`, from the step after it reaches the last age."""
    first = axes.shape[1] - 1 - axes.diagonal
    flows = np.zeros((len(amounts), first.max() + len(shares)))
    columns = first[:, None] + np.arange(len(shares))
    np.put_along_axis(flows, columns, np.outer(np.nan_to_num(amounts), shares), axis=1)
    return flows if flows.any() else flows[:, :1]
