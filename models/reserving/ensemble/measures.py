"""A line's paid and incurred claims, as far as `auto` can use them, and how each develops."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....transforms.triangle import Matrix, Triangle, Vector
from ...refusal import Refusal
from ..inputs import ReservingInputs
from ..patterns import links
from ..patterns.pattern import Pattern
from ..patterns.timing import spread
from .development import Development, incurred_development, paid_development

_SLOWEST_RUN_OFF = 0.2  # of the open amount, in a year
_LONGEST_YEARS = 10


@dataclass(frozen=True, eq=False)
class Measures:
    inputs: ReservingInputs

    @property
    def paid(self) -> Triangle:
        """Incurred claims stand in where no payment is known, and the views then forecast IBNR."""
        return self.inputs.triangles.to_date

    @cached_property
    def patterns(self) -> dict[str, Pattern]:
        """The pattern of each measure that shows development. A paid basis leaves incurred claims out."""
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
        """Beside each origin's latest payments; zero where they are not known."""
        if self.incurred is None:
            return np.zeros(len(self.paid.latest))
        at_latest = self.incurred.values[np.arange(len(self.paid.latest)), self.paid.last_known]
        return np.nan_to_num(at_latest - self.paid.latest)

    @cached_property
    def developments(self) -> dict[str, Development]:
        patterns = {measure: self._for_trends(measure) for measure in self.patterns}
        found = {}
        if "incurred" in patterns:
            found["incurred"] = incurred_development(patterns["incurred"], self.paid)
        if "paid" in patterns:
            premium = self.inputs.triangles.premium
            found["paid"] = paid_development(patterns["paid"], found.get("incurred"), premium)
        return {measure: found[measure].averaged_as(each) for measure, each in self.patterns.items()}

    def _for_trends(self, measure: str) -> Pattern:
        """The pattern with the single link ratios put back that the book leaves out.

        Leaving out an early origin's high ratio must not read as a sign that later origins develop more. That
        would raise the reserve which the actuary meant to lower.
        """
        pattern, rule = self.patterns[measure], self.inputs.settings.average
        rule = rule and rule.model_copy(update={"drop_high": 0, "drop_low": 0})
        whole_origins = [each for each in self.inputs.exclusions(measure) if each.age is None]
        used = links.select(pattern.triangle, rule, whole_origins)
        calculated, factors = (
            links.average(pattern.triangle.values, used, pattern.power),
            pattern.factors.copy(),
        )
        np.copyto(factors[: len(calculated)], calculated, where=pattern.averaged & np.isfinite(calculated))
        return replace(pattern, used=used, calculated=calculated, factors=factors)

    @cached_property
    def case_run_off(self) -> Vector:
        """The shares of open claims that are paid in each further step, at the pace of the late ages."""
        paid, incurred = self.paid, self.incurred or self.paid
        steps_a_year = 12 // paid.axes.step_months
        late = slice(2 * (paid.axes.shape[1] - 1) // 3, None)
        case, payments = (incurred.values - paid.values)[:, :-1][:, late], paid.increments[:, 1:][:, late]
        counted = (case > 0) & ~np.isnan(payments)
        pace = payments[counted].sum() / case[counted].sum() if counted.any() else 0.0
        stays = np.clip(1 - pace, 0, (1 - _SLOWEST_RUN_OFF) ** (1 / steps_a_year))
        still_open = stays ** np.arange(_LONGEST_YEARS * steps_a_year)
        return -np.diff(still_open[still_open > 0.01], append=0.0)

    def timed(self, amounts: Vector) -> Matrix:
        """Cash flows for an amount by origin: on the paid pattern, or else as case reserves run off."""
        if "paid" in self.developments:
            return spread(amounts, self.developments["paid"].payout)
        return np.outer(amounts, self.case_run_off)
