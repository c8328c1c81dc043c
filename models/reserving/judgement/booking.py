"""From the methods that a book names to the reserve that it books."""

from dataclasses import dataclass, replace

import numpy as np

from ....data.period import GRAINS, period_length, period_name
from ....data.settings.reserving import ReservingSettings
from ....data.settings.reserving.methods import BOOKED, METHODS
from ...refusal import Refusal
from ..components.joined import with_components
from ..inputs import ReservingInputs
from ..origins.unexpired import without_unexpired
from ..origins.unreported import with_unreported
from ..patterns.links import observed
from ..patterns.uncertainty import with_errors
from ..registry import run_method
from ..reserve import Remark, Reserve
from .large_claims import with_excess
from .selection import selected
from .undated import with_undated


@dataclass(frozen=True, eq=False)
class Booking:
    """Each configured method's reserve or its refusal. `selected` names the booked one, if there is one."""

    reserves: dict[str, Reserve]
    refusals: dict[str, Refusal]
    selected: str | None
    unbooked: Refusal | None = None
    """Why no reserve is booked."""

    @property
    def booked(self) -> Reserve | None:
        return self.reserves[self.selected] if self.selected else None


def configured_methods(settings: ReservingSettings) -> tuple[str, ...]:
    """The booked method first, then the others, each once."""
    blended = (name for blend in settings.blends for name in blend.weights)
    return tuple(dict.fromkeys((settings.method, *blended, *settings.compare)))


def book(inputs: ReservingInputs) -> Booking:
    """Run every configured method with the actuary's judgement."""
    booking = _book_claims(inputs.claims_alone)
    if not inputs.components:
        return booking
    joined = {n: with_components(each, inputs, n == booking.selected) for n, each in booking.reserves.items()}
    return replace(booking, reserves=joined)


def _book_claims(inputs: ReservingInputs) -> Booking:
    settings = inputs.settings
    reserves: dict[str, Reserve] = {}
    refusals: dict[str, Refusal] = {}
    for name in configured_methods(settings):
        try:
            reserves[name] = _reserve(name, inputs).noting(*_not_applied(name, inputs))
        except Refusal as refusal:
            refusals[name] = _explained(refusal, inputs)
    name = settings.method
    if name in reserves:
        reserves[name] = _with_errors(reserves[name], inputs)
    reserves = {each: _of_accidents_so_far(each, reserve, inputs) for each, reserve in reserves.items()}
    if settings.blends or settings.adjustments or settings.floor:
        name = BOOKED
        try:
            reserves[name] = _with_errors(selected(reserves, inputs), inputs)
        except Refusal as refusal:
            refusals[name] = refusal
    if name not in reserves:
        return Booking(reserves, refusals, None, refusals[name])
    if inputs.triangles.axes.shape[1] == 1 and _is_nothing(reserves[name]):
        message = (
            "The triangle has one age and shows no development, so a reserve of nothing is no estimate. "
            "Set a `tail`, or with premium a `loss_ratio` under the method `auto`."
        )
        return Booking(reserves, refusals, None, Refusal("no_development", message))
    return Booking(reserves, refusals, name)


def _not_applied(name: str, inputs: ReservingInputs) -> list[Remark]:
    """Overrides that a method ignores are a warning, or only a note if it is merely compared."""
    settings = inputs.settings
    is_booked = name == settings.method or any(name in blend.weights for blend in settings.blends)
    remarks = inputs.unused(*METHODS[name].ignores)
    return [each if is_booked else replace(each, level="info") for each in remarks]


def _explained(refusal: Refusal, inputs: ReservingInputs) -> Refusal:
    """The refusal with advice, where incurred claims or longer steps would show development."""
    paid, incurred = inputs.triangles.to_date, inputs.triangles.incurred
    if refusal.code != "no_development":
        return refusal
    if (
        inputs.basis == "paid"
        and incurred
        and observed(incurred.values).any()
        and not observed(paid.values).any()
    ):
        message = "No origin's paid claims are known at two ages in a row, but its incurred claims are."
        return Refusal(refusal.code, f"{message} Set the `basis` to incurred.")
    apart = period_length(paid.axes.step_months * paid.axes.steps_ahead[paid.known])
    if paid.known.sum(axis=1).max() < 2 or apart <= paid.axes.step_months:
        return refusal
    message = (
        f"The cells are a {period_name(apart)} apart, so they cannot be developed by "
        f'{period_name(paid.axes.step_months)}s. Set `development` to "{GRAINS[apart]}".'
    )
    return Refusal("half_years" if apart == 6 else refusal.code, message)


def _of_accidents_so_far(name: str, reserve: Reserve, inputs: ReservingInputs) -> Reserve:
    """Take out an underwriting period's unexpired cover, and estimate what report periods leave out."""
    return with_unreported(without_unexpired(reserve, inputs, METHODS[name].fixed_ultimate), inputs)


def _is_nothing(reserve: Reserve) -> bool:
    """Zero but for the rounding error of cutting a running origin to its elapsed share."""
    return abs(reserve.total) <= 1e-12 * float(np.nansum(np.abs(reserve.paid)))


def _reserve(name: str, inputs: ReservingInputs) -> Reserve:
    if inputs.settings.benchmark and (METHODS[name].own_pattern or METHODS[name].by_claim):
        plain = replace(inputs, settings=inputs.settings.model_copy(update={"benchmark": None}))
        return _reserve(name, plain).noting(*inputs.unused("benchmark"))
    if METHODS[name].by_claim:
        return _by_claim(name, inputs)
    return with_undated(_with_large_claims(name, inputs.dated), inputs, METHODS[name].fixed_ultimate)


def _by_claim(name: str, inputs: ReservingInputs) -> Reserve:
    """No override reaches such a method, so it runs only once however often the line is booked."""
    settings = inputs.settings
    key = name, settings.individual, settings.draws, inputs.seed, inputs.triangles
    reserve = inputs.once(key, lambda: run_method(name, inputs))
    if settings.large_claims is None:
        return reserve
    # It would go on projecting a claim that stands at the cap, and so count the excess twice.
    message = "This method models each claim at its full size, so the cap on large claims does not apply."
    return reserve.noting(Remark("not_capped", message, "info"))


def _with_large_claims(name: str, inputs: ReservingInputs) -> Reserve:
    if inputs.settings.large_claims is None:
        return run_method(name, inputs)
    below = inputs.capped
    return with_excess(_with_errors(run_method(name, below), below), inputs, below.triangles)


def _with_errors(reserve: Reserve, inputs: ReservingInputs) -> Reserve:
    try:
        return with_errors(reserve, inputs.pattern, inputs.settings.last_variance)
    except Refusal:
        return reserve
