"""Which views a line's data allows, each as payments up to the triangle's last age, and what comes later."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....transforms.triangle import Matrix, Triangle, Vector
from ...refusal import Refusal
from ..inputs import ReservingInputs
from ..patterns.links import ratio
from ..patterns.pattern import Pattern
from ..patterns.timing import spread
from ..settlement.trend import SettlementTrend, settlement_trend
from .tail import after_last_age, case_run_off, late_share, paid_share
from .views import Development, View, cape_cod_level, developed_view, development_of, expected_view

_SURELY_SEEN = 0.5


@dataclass(frozen=True, eq=False)
class Views:
    """A view is named after its measure and what carries it forward: `paid_development`, `paid_premium`."""

    inputs: ReservingInputs

    @property
    def paid(self) -> Triangle:
        """Incurred claims stand in where no payment is known, and the views then forecast IBNR."""
        return self.inputs.triangles.to_date

    @cached_property
    def patterns(self) -> dict[str, Pattern]:
        """Of the measures that show development. A paid basis leaves incurred claims out altogether."""
        settings = self.inputs.settings
        judged = settings.basis or settings.tail or settings.factors
        found = {}
        for measure in ("paid", "incurred") if self.incurred or self.inputs.basis != "paid" else ("paid",):
            try:
                found[measure] = self.inputs.pattern_of(measure)
            except Refusal as refusal:
                # The actuary's own choice must not be passed over in silence, if there are claims to develop.
                idle = refusal.code == "no_claims" and self._without_claims
                if judged and measure == self.inputs.basis and not idle:
                    raise
        return found

    @property
    def _without_claims(self) -> bool:
        return not any(np.nan_to_num(each.values).any() for each in (self.paid, self.incurred) if each)

    @cached_property
    def incurred(self) -> Triangle | None:
        incurred, basis = self.inputs.triangles.incurred, self.inputs.settings.basis
        if incurred is None or incurred is self.paid or (basis and basis.measure == "paid"):
            return None
        # A book that never held a case reserve says nothing by it, least of all that no claim is open.
        differs = np.nan_to_num(incurred.values - self.paid.values).any()
        return incurred if differs or basis else None

    @cached_property
    def case_reserves(self) -> Vector:
        """Zero where they are not known."""
        if self.incurred is None:
            return np.zeros(len(self.paid.latest))
        at_latest = self.incurred.values[np.arange(len(self.paid.latest)), self.paid.last_known]
        return np.nan_to_num(at_latest - self.paid.latest)

    @cached_property
    def trend(self) -> SettlementTrend | None:
        return settlement_trend(self.patterns["paid"]) if "paid" in self.patterns else None

    @cached_property
    def developments(self) -> dict[str, Development]:
        return {
            measure: development_of(pattern, self.trend.factors if self.trend and measure == "paid" else None)
            for measure, pattern in self.patterns.items()
        }

    @cached_property
    def volume(self) -> tuple[str, Vector]:
        """Premium, or else exposure, or else the level of the other origins."""
        with suppress(Refusal):
            return "premium", self.inputs.on_level_premium
        exposure = self.inputs.triangles.exposure
        if exposure is not None and (exposure > 0).any():
            return "exposure", exposure
        # An origin that should have shown claims by now, and has none, had no business; nor had later ones.
        empty = (self.paid.latest == 0) & (self.case_reserves == 0)
        seen = np.fmax.reduce([each.emerged for each in self.developments.values()], initial=0.0)
        idle = empty & (seen > _SURELY_SEEN)
        for origin in np.flatnonzero(empty[1:]) + 1:
            idle[origin] |= idle[origin - 1]
        return "level", np.where(idle, 0.0, self.paid.axes.elapsed)

    @cached_property
    def a_priori(self) -> Vector:
        """The ultimates that the book's loss ratios give; NaN where it gives none."""
        given, origins = self.inputs.settings.loss_ratio, self.paid.axes.origins
        if given is None or self.volume[0] != "premium":
            return np.full(len(origins), np.nan)
        own = np.array([given.origins.get(origin, np.nan) for origin in origins]) * self.inputs.premium
        general = self.volume[1] * (np.nan if given.value is None else given.value)
        return np.where(self.inputs.premium > 0, np.where(np.isnan(own), general, own), np.nan)

    @cached_property
    def all(self) -> dict[str, View]:
        kind, volume = self.volume
        views = {}
        for measure, development in self.developments.items():
            if self.inputs.settings.basis and measure != self.inputs.basis:
                continue
            given = self.a_priori * self._share_of_ultimate(measure)
            observed = cape_cod_level(development, volume, trended=kind != "premium")
            views[f"{measure}_development"] = developed_view(development)
            views[f"{measure}_{kind}"] = expected_view(
                development, np.where(np.isnan(given), observed, given)
            )
        return {name: view for name, view in views.items() if np.isfinite(view.ultimate).any()}

    @cached_property
    def paid_at_last_age(self) -> float:
        """As a share of incurred claims."""
        if self.incurred is None:
            return 1.0
        paid, incurred = (
            developed_view(self.developments[measure]).ultimate if measure in self.patterns else own.latest
            for measure, own in (("paid", self.paid), ("incurred", self.incurred))
        )
        return paid_share(paid, incurred)

    @cached_property
    def late(self) -> Vector:
        """The share of each origin's unpaid incurred claims that is paid after the last age."""
        axes = self.paid.axes
        if "paid" not in self.developments:
            return np.zeros(axes.shape[0])
        finished = self.paid.last_known == axes.shape[1] - 1
        return late_share(self.paid_at_last_age, self.developments["paid"].emerged, finished)

    def payments(self, name: str) -> Matrix:
        """A view's payments up to the last age. Unpaid incurred claims are paid on the paid pattern."""
        view = self.all[name]
        if name.startswith("paid"):
            return view.emerging
        return self.timed((view.ultimate - self.paid.latest) * (1 - self.late))

    def timed(self, amounts: Vector) -> Matrix:
        if "paid" in self.developments:
            return spread(amounts, self.developments["paid"].payout)
        shares = case_run_off(self.paid, self.incurred or self.paid)
        return np.outer(amounts, shares)

    def tail(self, paid: Vector, incurred: Vector) -> Matrix:
        """Payments after the last age, given the paid and incurred claims expected at that age."""
        axes, chosen = self.paid.axes, self.patterns.get(self.inputs.basis)
        growth = np.diff(np.ones(0) if chosen is None else chosen.tail_growth, prepend=1.0)
        if self.inputs.settings.tail and self.inputs.basis == "paid":
            return after_last_age(axes, np.nan_to_num(paid), growth)
        amounts = np.nan_to_num((incurred - self.paid.latest) * self.late + incurred * growth.sum())
        return after_last_age(axes, amounts, case_run_off(self.paid, self.incurred or self.paid))

    def _share_of_ultimate(self, measure: str) -> float:
        """What a measure has reached at the last age."""
        chosen = self.patterns.get(self.inputs.basis)
        reached = 1 / chosen.tail_factor if chosen else 1.0
        if self.inputs.settings.tail and self.inputs.basis == "paid":
            of_incurred = ratio(np.full(1, reached), np.full(1, self.paid_at_last_age), 1.0)
            return reached if measure == "paid" else min(float(of_incurred[0]), 1.0)
        return reached * self.paid_at_last_age if measure == "paid" else reached
