"""Which views a line's data allows, each as payments up to the triangle's last age, and what comes later."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....transforms.triangle import Matrix, Triangle, Vector
from ...numerics.division import ratio
from ...refusal import Refusal
from ..inputs import ReservingInputs
from ..patterns.pattern import Pattern
from ..patterns.timing import spread
from .development import Development, incurred_development, paid_development
from .tail import after_last_age, case_run_off, fitted_tail, late_share, paid_share
from .views import View, cape_cod_level, developed_view, expected_view

_SURELY_SEEN = 0.5
_MOST_GROWTH = 3  # of incurred claims after the last age, in times the case reserves there
# By what share an origin may differ by chance from its premium, and from the level of its neighbours.
_PREMIUM_SCATTER, _LEVEL_SCATTER = 0.3, 0.07
_CONTRADICTED = 2.5  # standard errors, at which a view keeps half its weight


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
    def developments(self) -> dict[str, Development]:
        found = {}
        if "incurred" in self.patterns:
            found["incurred"] = incurred_development(self.patterns["incurred"], self.paid)
        if "paid" in self.patterns:
            premium = self.inputs.triangles.premium
            found["paid"] = paid_development(self.patterns["paid"], found.get("incurred"), premium)
        return {measure: found[measure] for measure in self.patterns}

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
        for each in self.developments.values() if empty.any() else ():
            idle |= empty & developed_view(each).rules_out_zero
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
    def credence(self) -> Vector:
        """Near 0 for an origin whose own amounts, paid and incurred alike, contradict what its volume gives.

        The book's own loss ratio is not questioned.
        """
        kind, squares = self.volume[0], [np.full(len(self.a_priori), np.nan)]
        scatter = _LEVEL_SCATTER if kind == "level" else _PREMIUM_SCATTER
        for measure in self.developments:
            own, other = self.all.get(f"{measure}_development"), self.all.get(f"{measure}_{kind}")
            if own and other and other.expected is not None:
                found, expected = own.ultimate.clip(0), other.expected
                noise = own.errors(np.nan_to_num(np.fmax(found, expected)))[0]
                variance = noise**2 + scatter**2 * found * expected + (expected / 100) ** 2
                squares.append(ratio((found - expected) ** 2, variance))
        least = np.nan_to_num(np.fmin.reduce(squares)) * np.isnan(self.a_priori)
        return 1 / (1 + (least / _CONTRADICTED**2) ** 3)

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

    @cached_property
    def tail_measure(self) -> str:
        """The measure that a tail factor multiplies: the book's, or else incurred claims if they develop."""
        if self.has_own_tail:
            return self.inputs.basis
        return "incurred" if "incurred" in self.patterns else "paid"

    @property
    def has_own_tail(self) -> bool:
        chosen = self.patterns.get(self.inputs.basis)
        return chosen is not None and "tail" in chosen.sources

    @cached_property
    def tail_growth(self) -> Vector:
        """Of `tail_measure`, in each step after the last age: the book's, or else a fitted curve's."""
        if self.has_own_tail:
            return np.diff(self.patterns[self.tail_measure].tail_growth, prepend=1.0)
        development = self.developments.get(self.tail_measure)
        growth = fitted_tail(development.pattern) if development else np.zeros(0)
        if self.tail_measure == "incurred" and self.incurred is not None and growth.any():
            # Where few claims are still open at the last age, little is left to grow.
            return growth * min(_MOST_GROWTH * (1 - self.paid_at_last_age) / growth.sum(), 1)
        return growth

    def tail(self, paid: Vector, incurred: Vector) -> tuple[Matrix, Matrix]:
        """Payments after the last age, given the paid and incurred claims expected at that age.

        The first are on claims that are open there, and the second come from `tail_growth`.
        """
        axes, growth = self.paid.axes, self.tail_growth
        if self.tail_measure == "paid":
            return np.zeros((len(paid), 1)), after_last_age(axes, np.nan_to_num(paid), growth)
        run_off = case_run_off(self.paid, self.incurred or self.paid)
        return (
            after_last_age(axes, np.nan_to_num((incurred - self.paid.latest) * self.late), run_off),
            # What incurred claims grow by is paid from then on.
            after_last_age(axes, np.nan_to_num(incurred), np.convolve(np.append(growth, 0.0), run_off)[:-1]),
        )

    def _share_of_ultimate(self, measure: str) -> float:
        """What a measure has reached at the last age."""
        reached = 1 / (1 + float(self.tail_growth.sum()))
        if self.tail_measure == "paid":
            of_incurred = ratio(np.full(1, reached), np.full(1, self.paid_at_last_age), 1.0)
            return reached if measure == "paid" else min(float(of_incurred[0]), 1.0)
        return reached * self.paid_at_last_age if measure == "paid" else reached
