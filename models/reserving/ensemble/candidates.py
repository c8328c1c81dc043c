"""Which views a line's data allows, and how far each origin bears out its volume of business."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....transforms.triangle import Matrix, Vector
from ...numerics.division import ratio
from ...refusal import Refusal
from ..inputs import ReservingInputs
from .measures import Measures
from .tail import Tail
from .views import View, cape_cod_level, developed_view, expected_view

_SURELY_SEEN = 0.5  # of its claims, which an origin should have shown before none means no business
# By what share an origin may differ by chance from its premium, and from the level of its neighbours.
_PREMIUM_SCATTER, _LEVEL_SCATTER = 0.3, 0.07
_CONTRADICTED = 2.5  # standard errors, at which a view keeps half its weight


@dataclass(frozen=True, eq=False)
class Views:
    """A view is named after its measure and what carries it forward: `paid_development`, `paid_premium`."""

    inputs: ReservingInputs

    @cached_property
    def measures(self) -> Measures:
        return Measures(self.inputs)

    @cached_property
    def tail(self) -> Tail:
        return Tail(self.measures)

    @cached_property
    def volume(self) -> tuple[str, Vector]:
        """The kind of volume and each origin's: premium, or else exposure, or else the same for all."""
        with suppress(Refusal):
            return "premium", self.inputs.on_level_premium
        exposure = self.inputs.triangles.exposure
        if exposure is not None and (exposure > 0).any():
            return "exposure", exposure
        # An origin that should have shown claims by now, and has none, had no business; nor had later ones.
        empty = (self.measures.paid.latest == 0) & (self.measures.case_reserves == 0)
        seen = np.fmax.reduce([each.emerged for each in self.measures.developments.values()], initial=0.0)
        idle = empty & (seen > _SURELY_SEEN)
        for each in self.measures.developments.values() if empty.any() else ():
            idle |= empty & developed_view(each).rules_out_zero
        for origin in np.flatnonzero(empty[1:]) + 1:
            idle[origin] |= idle[origin - 1]
        return "level", np.where(idle, 0.0, self.measures.paid.axes.elapsed)

    @cached_property
    def a_priori(self) -> Vector:
        """The ultimates that the book's loss ratios give; NaN where it gives none."""
        if self.volume[0] != "premium":
            return np.full(len(self.volume[1]), np.nan)
        premium = self.inputs.premium
        return np.where(premium > 0, self.inputs.given_loss_ratios * premium, np.nan)

    @cached_property
    def all(self) -> dict[str, View]:
        kind, volume = self.volume
        views = {}
        for measure, development in self.measures.developments.items():
            if self.inputs.settings.basis and measure != self.inputs.basis:
                continue
            given = self.a_priori * self.tail.reached(measure)
            observed = cape_cod_level(development, volume, trended=kind != "premium")
            views[f"{measure}_development"] = developed_view(development)
            views[f"{measure}_{kind}"] = expected_view(
                development, np.where(np.isnan(given), observed, given)
            )
        return {name: view for name, view in views.items() if np.isfinite(view.ultimate).any()}

    @cached_property
    def credibility(self) -> Vector:
        """Near 0 for an origin whose own amounts, paid and incurred alike, contradict what its volume gives.

        The book's own loss ratio is not questioned.
        """
        kind, squares = self.volume[0], [np.full(len(self.a_priori), np.nan)]
        scatter = _LEVEL_SCATTER if kind == "level" else _PREMIUM_SCATTER
        for measure in self.measures.developments:
            own, other = self.all.get(f"{measure}_development"), self.all.get(f"{measure}_{kind}")
            if own and other and other.expected is not None:
                found, expected = own.ultimate.clip(0), other.expected
                noise = own.errors(np.nan_to_num(np.fmax(found, expected)))[0]
                variance = noise**2 + scatter**2 * found * expected + (expected / 100) ** 2
                squares.append(ratio((found - expected) ** 2, variance))
        least = np.nan_to_num(np.fmin.reduce(squares)) * np.isnan(self.a_priori)
        return 1 / (1 + (least / _CONTRADICTED**2) ** 3)

    def payments(self, name: str) -> Matrix:
        """A view's payments up to the last age. Unpaid incurred claims are paid on the paid pattern."""
        view, measures = self.all[name], self.measures
        if name.startswith("paid"):
            return view.emerging
        return measures.timed((view.ultimate - measures.paid.latest) * (1 - self.tail.late_share))
