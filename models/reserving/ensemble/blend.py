"""The views of `auto`, weighed origin by origin, and the error of their blend."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....data.results import Results
from ....transforms.triangle import Matrix, Vector
from ...numerics.division import ratio
from ..patterns.links import Mask
from ..patterns.timing import added
from .candidates import Views
from .measures import Measures
from .spread import Spread
from .tables import AUTO_VIEWS, AUTO_WEIGHTS

_LEAST_SIZE = 0.1  # of the average origin
_LEAST_VARIANCE = 0.01  # of the average view's, so that a view without past errors cannot take all the weight
# Standard errors, as shares of what is paid after the last age on claims that are open, and by a tail factor.
_OPEN_ERROR, _GROWTH_ERROR = 0.25, 0.5


@dataclass(frozen=True, eq=False)
class Blend:
    """Arrays run by view, then origin, then future step or link."""

    views: Views

    @property
    def measures(self) -> Measures:
        return self.views.measures

    @cached_property
    def payments(self) -> Matrix:
        own = [self.views.payments(name) for name in self.views.all]
        return np.array([added(each, np.zeros(max(own, key=np.size).shape)) for each in own])

    @cached_property
    def on_paid(self) -> Mask:
        return np.array([name.startswith("paid") for name in self.views.all])

    @cached_property
    def on_volume(self) -> Mask:
        return np.array([view.expected is not None for view in self.views.all.values()])

    @cached_property
    def ultimates(self) -> Matrix:
        return np.array([view.ultimate for view in self.views.all.values()])

    @cached_property
    def usable(self) -> Mask:
        """A factor says nothing of an origin that stands at zero or below, unless nothing else does."""
        finite = np.isfinite(self.payments).all(axis=2)
        latest = np.array([view.development.pattern.triangle.latest for view in self.views.all.values()])
        informed = finite & (self.on_volume[:, None] | ~(latest <= 0))
        return np.where(informed.any(axis=0), informed, finite)

    @cached_property
    def trust(self) -> Matrix:
        """From 0 to 1: a view from a volume of business counts only as far as the origin bears it out."""
        return self.usable * np.where(self.on_volume[:, None], self.views.credibility, 1.0)

    @cached_property
    def sizes(self) -> Vector:
        """Each origin's amount at the last age, as the mean of the middle half of its views."""
        order = np.argsort(self.ultimates, axis=0)
        amounts, trust = (np.take_along_axis(each, order, axis=0) for each in (self.ultimates, self.trust))
        reached = ratio(trust.cumsum(axis=0), trust.sum(axis=0), 0.0).clip(0.25, 0.75)
        size = np.abs((2 * np.diff(reached, axis=0, prepend=0.25) * np.nan_to_num(amounts)).sum(axis=0))
        return np.where(size > 0, np.maximum(size, _LEAST_SIZE * size.mean()), 0.0)

    @cached_property
    def errors(self) -> tuple[Matrix, Matrix]:
        """The process errors, and those that the origins share. See `View.errors`."""
        paid = self.measures.developments.get("paid")
        movement = paid.own_movement if paid else 1.0
        own, shared = zip(
            *(view.errors(self.sizes, movement) for view in self.views.all.values()), strict=True
        )
        return np.array(own), np.array(shared)

    @cached_property
    def weights(self) -> Matrix:
        """In inverse proportion to each view's standard error; equal where that cannot be measured."""
        own, shared = self.errors
        variance = np.where(self.usable, own**2 + (shared**2).sum(axis=2), np.nan)
        worst = np.fmax.reduce(variance, axis=0, initial=0.0)
        variance = np.where(np.isnan(variance), worst, variance)
        variance = np.maximum(variance, self.on_paid[:, None] * self._overlooked**2)
        typical = ratio((variance * self.trust).sum(axis=0), self.trust.sum(axis=0), 0.0)
        precision = self.trust * ratio(1, np.sqrt(variance + _LEAST_VARIANCE * typical), 1.0)
        return ratio(precision, precision.sum(axis=0), 0.0)

    @cached_property
    def reserves(self) -> Matrix:
        """Each view's reserve up to the last age; NaN where a view has nothing to go on."""
        return np.where(self.usable, self.payments.sum(axis=2), np.nan)

    @property
    def _overlooked(self) -> Matrix:
        """Open claims beyond a view's reserve. Payments cannot see them, so they count as its error."""
        on_incurred = np.fmin.reduce(self.reserves[~self.on_paid], axis=0, initial=np.nan)
        open_claims = np.minimum(on_incurred, self.measures.case_reserves * (1 - self.views.tail.late_share))
        return np.nan_to_num(open_claims - self.reserves).clip(0)

    @cached_property
    def within(self) -> Matrix:
        """The blend's payments up to the last age."""
        return (self.weights[:, :, None] * np.nan_to_num(self.payments)).sum(axis=0)

    @cached_property
    def at_last_age(self) -> dict[str, Vector]:
        """The blend's paid and incurred claims at the last age. NaN where no view could develop them."""
        weights = self.weights[~self.on_paid]
        incurred = ratio((weights * np.nan_to_num(self.ultimates[~self.on_paid])).sum(axis=0), weights.sum(0))
        return {"paid": self.measures.paid.latest + self.within.sum(axis=1), "incurred": incurred}

    @cached_property
    def tail(self) -> tuple[Matrix, Matrix]:
        """The payments after the last age on claims that are open there, and by a tail factor."""
        # Paid and incurred claims that differ by a rounding error leave nothing open.
        still_open, grown = (
            flows if np.abs(flows).sum() > 1e-12 * self.sizes.sum() else np.zeros((len(flows), 1))
            for flows in self.views.tail.payments(**self.at_last_age)
        )
        return still_open, grown

    @cached_property
    def additions(self) -> dict[str, Matrix]:
        """The tail, and case reserves that exceed the blend where no view could use them."""
        tail = added(*self.tail)
        uncovered = self.measures.case_reserves - self.within.sum(axis=1) - tail.sum(axis=1)
        undeveloped = np.isnan(self.at_last_age["incurred"]) & (self.measures.case_reserves > 0)
        kept = self.measures.timed(np.where(undeveloped, uncovered.clip(0), 0.0))
        found = {"tail": tail, "case_reserves": kept}
        return {name: flows for name, flows in found.items() if flows.any()}

    @cached_property
    def flows(self) -> Matrix:
        return added(self.within, *self.additions.values())

    @cached_property
    def overall_weights(self) -> Vector:
        """Each view's weight, averaged over the origins by the size of their reserves."""
        size = np.abs(self.within.sum(axis=1))
        totals = self.weights @ (size if size.any() else np.ones_like(size))
        return ratio(totals, totals.sum(), 0.0)

    def spread(self) -> tuple[Spread, Vector] | None:
        """The distribution of the total, and each origin's error. None if no age has two link ratios."""
        own, shared = self.errors
        measured = self.weights * np.isfinite(own) * (self.measures.paid.axes.shape[1] > 1)
        if not measured.any():
            return None
        # The views forecast the same payments, so their errors add in full.
        measured = ratio(measured, measured.sum(axis=0), 0.0)
        process = (measured * np.nan_to_num(own)).sum(axis=0) ** 2 + self._one_off_variance
        shared = (measured[:, :, None] * np.nan_to_num(shared)).sum(axis=0)
        gaps, nothing = np.nan_to_num(self.payments - self.within), 0 * self.flows
        total = Spread(
            self.flows,
            np.array([added(each, nothing) for each in self.weights[:, :, None] * gaps]),
            self.overall_weights,
            float(np.sqrt(process.sum() + (shared.sum(axis=0) ** 2).sum())),
            bool(self.usable[self.on_paid].any() and self.usable[~self.on_paid].any()),
            next(iter(self.measures.developments.values())).instability,
            added(_OPEN_ERROR * self.tail[0], _GROWTH_ERROR * self.tail[1], nothing),
            self.measures.paid.axes.step_months,
        )
        return total, np.sqrt(
            process
            + (shared**2).sum(axis=1)
            + (self.weights * gaps.sum(axis=2) ** 2).sum(axis=0)
            + (total.systemic_share * self.flows.sum(axis=1)) ** 2
            + total.tail_errors.sum(axis=1) ** 2
        )

    @property
    def _one_off_variance(self) -> Vector:
        """As many one-offs may come again, in any origin that has steps ahead of it."""
        squares = max((each.one_offs**2).sum() for each in self.measures.developments.values())
        exposed = self.sizes * (self.measures.paid.axes.shape[1] - 1 - self.measures.paid.start)
        return squares * ratio(exposed, exposed.sum(), 0.0)

    def tables(self, line: str) -> Results:
        origins = np.array(self.measures.paid.axes.origins)
        known = ~np.isnan(self.measures.paid.latest)
        extra = np.array([each.sum(axis=1) for each in self.additions.values()]).reshape(-1, len(origins))
        names, own = [*self.views.all, *self.additions], self.reserves
        contributions = np.vstack([self.weights * np.nan_to_num(own), extra])
        filled = np.vstack([np.where(self.usable, own, self.within.sum(axis=1)), extra])
        return AUTO_WEIGHTS.of(
            line=line,
            origin=np.repeat(origins[known], len(names)),
            view=names * int(known.sum()),
            weight=np.vstack([self.weights, extra * np.nan]).T[known].ravel(),
            reserve=np.vstack([own, extra]).T[known].ravel(),
            contribution=contributions.T[known].ravel(),
        ) + AUTO_VIEWS.of(
            line=line,
            view=names,
            weight=np.append(self.overall_weights, [np.nan] * len(extra)),
            reserve=filled[:, known].sum(axis=1),
            contribution=contributions[:, known].sum(axis=1),
        )
