"""What every reserving method is given."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ...data.settings.reserving import ReservingSettings
from ...data.settings.reserving.judgement import ChosenFactor, Exclusion
from ...transforms.capping import capped_line
from ...transforms.line import LineBook
from ...transforms.movements import developable
from ...transforms.runoff import first_day, has_claim_history, line_triangles
from ...transforms.triangle import Matrix, Triangle, Triangles, Vector
from ..numerics.division import ratio
from ..refusal import Refusal
from .components.lines import COLUMNS, component_line, is_recorded, line_without
from .distribution import Shifted
from .judgement.benchmark import Credibility, on_axes, usable
from .on_level import on_level_factors
from .patterns.links import named
from .patterns.pattern import Pattern, development
from .patterns.tail import tail_flows, with_tail
from .patterns.timing import added, spread
from .reserve import Remark, Reserve

PAID_ONLY = Remark("paid_only", "This method projects paid claims, whatever the basis.", "info")

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class ReservingInputs:
    """A line's data and the actuary's settings. A property that the data cannot give raises `Refusal`."""

    triangles: Triangles
    settings: ReservingSettings = field(default_factory=ReservingSettings)
    seed: int = 0
    line: LineBook | None = None
    """The claims behind the triangles; None for a lone triangle."""
    done: dict[Hashable, Any] = field(default_factory=dict, repr=False)
    """The work on claim rows, which copies with other overrides share. See `once`."""

    def once(self, key: Hashable, work: Callable[[], Value]) -> Value:
        """Run `work` once for this line and these axes. `key` must hold every other setting it reads."""
        key = (self.line, self.triangles.axes, key)
        if key not in self.done:
            self.done[key] = work()
        return self.done[key]

    @property
    def name(self) -> str:
        """For the `line` column of a method's own tables."""
        return self.line.name if self.line else ""

    @property
    def basis(self) -> str:
        if self.settings.basis:
            return self.settings.basis.measure
        return "incurred" if self.triangles.incurred_only else "paid"

    @property
    def losses(self) -> Triangle:
        """The triangle that the book projects."""
        return self.triangle(self.basis)

    @cached_property
    def capped(self) -> "ReservingInputs":
        """The inputs with each claim stopping at the book's cap on large claims, if it has one."""
        if self.settings.large_claims is None:
            return self
        if self.line is None or not has_claim_history(self.line):
            raise Refusal("no_claim_rows", "Large claims can be capped only in a line that has claim rows.")
        return self._changed(self.line, capped_line, self.settings.large_claims.cap)

    @cached_property
    def components(self) -> dict[str, "ReservingInputs"]:
        """The recoveries and expenses that the book asks for and the data give, each as if it were paid."""
        line, latest = self.line, self.triangles.paid.last_known
        if line is None or self.triangles.incurred_only:
            return {}
        asked = (name for name in COLUMNS if getattr(self.settings, name) and is_recorded(line, name))
        found = {name: self._changed(line, component_line, name, peers=False) for name in asked}
        return {
            name: own
            for name, own in found.items()
            if (own.triangles.paid.last_known == latest).all() and np.nansum(own.triangles.paid.latest) >= 0
        }

    @cached_property
    def claims_alone(self) -> "ReservingInputs":
        """The inputs without the `components`."""
        if self.line is None or not self.components:
            return self
        return self._changed(self.line, line_without, tuple(self.components))

    def _changed(
        self, line: LineBook, change: Callable[[LineBook, Value], LineBook], by: Value, peers: bool = True
    ) -> "ReservingInputs":
        """The inputs of `change(line, by)`. With `peers`, a benchmark line is changed alike."""

        def changed() -> LineBook:
            others = tuple(change(each, by) for each in line.peers) if peers else line.peers
            return replace(change(line, by), peers=others)

        return self._built(self.once((change, by), changed))

    def _built(self, line: LineBook) -> "ReservingInputs":
        triangles = self.once(line, lambda: line_triangles(line, self.settings))
        return replace(self, line=line, triangles=triangles)

    @cached_property
    def dated(self) -> "ReservingInputs":
        """What the triangle methods develop: no undated payments, and irregular loss runs interpolated."""
        if (own := self.line) is None:
            return self
        line = self.once(developable, lambda: developable(own, self.triangles.axes))
        return self if line is own else self._built(line)

    def with_line(self, line: LineBook) -> "ReservingInputs":
        return replace(self, line=line, triangles=line_triangles(line, self.settings))

    @cached_property
    def pattern(self) -> Pattern:
        """The pattern of `losses`, with all the actuary's judgement and the tail."""
        return with_tail(self._development(self.basis), self.settings.tail)

    def exclusions(self, measure: str) -> list[Exclusion]:
        return [each for each in self.settings.exclude if (each.measure or self.basis) == measure]

    @property
    def paid_exclusions(self) -> list[Exclusion]:
        """The exclusions of a method that projects paid claims whatever the basis."""
        return [each for each in self.settings.exclude if each.measure != "incurred"]

    def chosen_factors(self, measure: str) -> list[ChosenFactor]:
        return [each for each in self.settings.factors if (each.measure or self.basis) == measure]

    def _development(self, measure: str) -> Pattern:
        exclude, factors = self.exclusions(measure), self.chosen_factors(measure)
        if credibility := self.benchmarks.get(measure):
            return credibility.pattern(factors)
        return development(self.dated.triangle(measure), self.settings.average, exclude, factors)

    @cached_property
    def benchmarks(self) -> dict[str, Credibility]:
        """The blend with the book's benchmark, for each measure that both it and the line have."""
        settings, choice, found = self.settings, self.settings.benchmark, {}
        if choice is None:
            return found
        peers = [each for each in (self.line.peers if self.line else ()) if choice.is_line(each.name)]
        peer = self._built(peers[0]).dated if peers and first_day(peers[0]) else None
        for measure, given in {"paid": choice.paid, "incurred": choice.incurred}.items():
            with suppress(Refusal):
                if peer:
                    factors = usable(development(peer.triangle(measure)).calculated)
                elif given:
                    factors = on_axes(given, choice.months, self.triangles.axes)
                else:
                    continue
                judged = self.exclusions(measure), choice.tail if measure == self.basis else None
                found[measure] = Credibility(
                    self.dated.triangle(measure), factors, choice, settings.average, *judged
                )
        return found

    def triangle(self, measure: str) -> Triangle:
        found: Triangle | None = getattr(self.triangles, measure)
        if found is None or not found.known.any():
            raise Refusal(f"no_{measure}", f"The line has no {measure.replace('_', ' ')} triangle.")
        return found

    def pattern_of(self, measure: str) -> Pattern:
        """A measure's pattern with the book's judgement. Only that of the basis has the book's tail."""
        if measure == self.basis:
            return self.pattern
        return self._development(measure)

    @property
    def premium(self) -> Vector:
        """By origin: earned, or for underwriting periods written."""
        premium = self.triangles.premium
        if premium is None or not (premium > 0).any():
            raise Refusal("no_premium", "The method needs earned premium by origin, and the line has none.")
        return premium

    @property
    def on_level_premium(self) -> Vector:
        """Premium restated so that one loss ratio, that of the newest origin, suits every origin."""
        return self.premium * on_level_factors(self.triangles.axes, self.settings.on_level)

    @property
    def given_loss_ratios(self) -> Vector:
        """The book's a-priori ratio for each origin, on its premium as earned; NaN where it gives none."""
        given, origins = self.settings.loss_ratio, self.triangles.axes.origins
        if given is None:
            return np.full(len(origins), np.nan)
        own = np.array([given.origins.get(origin, np.nan) for origin in origins])
        if given.value is None:
            return own
        return np.where(np.isnan(own), given.value * ratio(self.on_level_premium, self.premium), own)

    def unused(self, *keys: str) -> tuple[Remark, ...]:
        """A warning if the book sets any of these keys, which the method has no place for."""
        given = " or ".join(f"`{key}`" for key in keys if getattr(self.settings, key))
        return (Remark("not_applied", f"This method does not apply the book's {given}."),) if given else ()

    def timed(self, amounts: Vector) -> Matrix:
        """Cash flows for a reserve by origin that has no timing of its own, on the paid pattern."""
        try:
            return spread(amounts, self.pattern_of("paid").payout)
        except Refusal:
            return spread(amounts, np.ones((len(amounts), 1)))

    def with_paid_tail(self, reserve: Reserve, exclude: Sequence[Exclusion] = ()) -> Reserve:
        """Add the book's tail to a projection of the paid increments, less those in `exclude`.

        A fitted curve may begin inside the triangle, but not at an age where the projection has payments.
        """
        if self.basis != "paid":
            return reserve.noting(PAID_ONLY)
        if self.settings.tail is None:
            return reserve
        moved = (np.nan_to_num(self.losses.increments) != 0) & ~named(reserve.axes, *exclude)
        shown = int(np.flatnonzero(moved.any(axis=0)).max(initial=0))
        return reserve.moved_to(added(reserve.cash_flows, tail_flows(self.pattern, reserve.ultimate, shown)))

    def less_paid(self, projected: Reserve) -> Reserve:
        """The reserve that a projection of `losses` implies: on the incurred basis, with case reserves."""
        if self.basis == "paid" or self.triangles.incurred_only:
            return projected
        paid = self.triangles.paid.latest
        flows = self.timed(projected.ultimate - paid)
        predictive = projected.predictive and Shifted(
            projected.predictive, np.nansum(flows) - projected.total
        )
        return replace(projected, paid=paid, cash_flows=flows, predictive=predictive)
