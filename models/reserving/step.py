"""The reserving step of a close."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...data.results import Results, note
from ...data.settings.reserving import ReservingSettings
from ...data.settings.reserving.methods import method_title
from ...transforms.line import LineBook
from ...transforms.runoff import line_triangles
from ..refusal import Refusal
from .components.joined import not_apart
from .components.unallocated import calendar_claims
from .exhibits.links import link_tables
from .exhibits.projections import projections
from .inputs import ReservingInputs
from .judgement import caveats
from .judgement.booking import Booking, book
from .judgement.doubts import about_origins, about_tail
from .judgement.drivers import about_error
from .judgement.history import about_history
from .judgement.overrides import override_effects
from .origins.seasons import about_season
from .origins.step import basis_tables
from .origins.uneven import is_booked_by_quarter
from .patterns.diagnostics import diagnose
from .patterns.tail import with_booked_tail
from .reserve import Remark
from .tables import PART
from .tabulate import benchmark_table, factor_table, reserve_tables

_LONG_TAIL = 1.1


def reserve_line(line: LineBook, settings: ReservingSettings, seed: int) -> Results:
    """A line's reserve by every configured method, with its cash flows, factors and notes."""
    triangles = line_triangles(line, settings)
    if triangles is None:
        message = "The line has neither claims with accident dates and payments nor triangle cells."
        return note(line.name, PART, "skipped", "no_triangle", message)
    inputs = ReservingInputs(triangles, settings, seed, line)
    booking = book(inputs)
    tables = booking_tables(inputs, booking) + pattern_tables(inputs, booking) + projections(inputs)
    return tables + override_effects(inputs, booking) + calendar_claims(inputs, line)


def booked_tables(line: LineBook, settings: ReservingSettings, seed: int) -> Results:
    """The booked reserve and its cash flows alone, without the exhibits and notes. Empty if there is none."""
    triangles = line_triangles(line, settings)
    if triangles is None:
        return Results()
    inputs = ReservingInputs(triangles, settings.model_copy(update={"compare": ()}), seed, line)
    booking = book(inputs)
    if (name := booking.selected) is None:
        return Results()
    tables = reserve_tables(line.name, name, booking.reserves[name], triangles, selected=True)
    return tables + basis_tables(inputs, booking)


def booking_tables(inputs: ReservingInputs, booking: Booking) -> Results:
    """Every method's reserve, and the notes on them."""
    tables = [
        reserve_tables(inputs.name, name, reserve, inputs.triangles, name == booking.selected)
        for name, reserve in booking.reserves.items()
    ]
    # Methods that share a pattern make the same remarks; the first to make one is named.
    parts: dict[Remark, str] = {}
    for part, remark in _remarks(inputs, booking):
        parts.setdefault(remark, part)
    notes = [note(inputs.name, part, each.level, each.code, each.message) for each, part in parts.items()]
    refusals = [refusal.noted(inputs.name, name) for name, refusal in booking.refusals.items()]
    return Results.gather([*tables, *refusals, basis_tables(inputs, booking), *notes])


def _remarks(inputs: ReservingInputs, booking: Booking) -> Iterator[tuple[str, Remark]]:
    yield from (
        (PART, remark) for remark in (*about_history(inputs), *not_apart(inputs), *_about_benchmark(inputs))
    )
    if booking.booked is None:
        yield PART, Remark("not_booked", _why_unbooked(inputs, booking), "skipped")
    else:
        yield from ((PART, remark) for remark in caveats.about_booked(booking.booked, inputs.triangles))
        yield from ((PART, remark) for remark in about_error(booking.booked, inputs))
    if own := booking.reserves.get(inputs.settings.method):
        yield from ((PART, remark) for remark in (*about_origins(own, inputs), *about_tail(own, inputs)))
    if booking.reserves:
        remarks = caveats.about_triangles(inputs.triangles, is_booked_by_quarter(inputs))
        yield from ((PART, remark) for remark in remarks)
        if season := about_season(inputs):
            yield PART, season
    for name, reserve in booking.reserves.items():
        yield from ((name, remark) for remark in reserve.remarks)


def _about_benchmark(inputs: ReservingInputs) -> Iterator[Remark]:
    settings, basis = inputs.settings, inputs.basis
    if settings.benchmark is None or settings.benchmark.is_line(inputs.name):
        return
    if basis not in inputs.benchmarks:
        message = f"The `benchmark` gives no factors of {basis} claims, so the line's own stand."
        yield Remark("no_benchmark", message)
    elif (
        settings.method == "auto" and not settings.tail and (tail := inputs.pattern.tail_factor) > _LONG_TAIL
    ):
        message = (
            f"After {inputs.triangles.axes.ages[-1]} months the benchmark multiplies {basis} claims by "
            f"{tail:.2f}, without regard to premium or case reserves. For so young a line, compare "
            "`bornhuetter_ferguson` with a `loss_ratio`."
        )
        yield Remark("benchmark_tail", message)


def _why_unbooked(inputs: ReservingInputs, booking: Booking) -> str:
    message = f"The line has no booked reserve: {method_title(inputs.settings.method)} cannot give one."
    paid = inputs.triangles.paid
    if paid.known.any() and not np.nan_to_num(paid.values).any():
        return (
            f"{message} Nothing is paid yet, but claims may be still to come. To reserve from premium, set "
            '`method = "auto"` and a `loss_ratio` above zero in the line\'s [lines.NAME.reserving].'
        )
    # A method's own refusal has a note to itself.
    return message if booking.unbooked in booking.refusals.values() else f"{message} {booking.unbooked}"


def pattern_tables(inputs: ReservingInputs, booking: Booking) -> Results:
    """The link ratios, factors and diagnostics of the triangles that the methods develop."""
    inputs = inputs.claims_alone.dated
    with suppress(Refusal):
        inputs = inputs.capped
    patterns = {}
    for measure in ("paid", "incurred"):
        with suppress(Refusal):  # A method that needs this pattern has said why there is none.
            patterns[measure] = inputs.pattern_of(measure)
    own = booking.reserves.get(inputs.settings.method)
    factors = (
        factor_table(
            inputs.name, measure, with_booked_tail(each, measure, own), inputs.settings.last_variance
        )
        for measure, each in patterns.items()
    )
    benchmarks = (benchmark_table(inputs.name, *each) for each in inputs.benchmarks.items())
    links = (link_tables(inputs, *each) for each in patterns.items())
    return Results.gather([*factors, *links, *benchmarks, diagnose(inputs, patterns)])
