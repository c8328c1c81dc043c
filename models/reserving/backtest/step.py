"""Reserves as at an earlier date against what the book shows was paid afterwards."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from .... import transforms
from ....data.period import Period, month_end, month_of
from ....data.results import Results, note
from ....data.settings.reserving import ReservingSettings
from ....data.settings.reserving.methods import method_title
from ....transforms.line import LineBook
from ....transforms.runoff import line_triangles
from ...refusal import Refusal
from ..inputs import ReservingInputs
from ..judgement.booking import book
from .forecast import Forecast, forecast
from .outcome import LaterPayments, outcome
from .tables import BACKTEST

PART = "backtest"


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each configured method's forecast of one outcome, or why it has none."""

    outcome: LaterPayments
    forecasts: dict[str, Forecast]
    refusals: dict[str, Refusal]
    selected: str | None
    premium: float | None
    """Earned, of all origins up to the earlier date."""


def compare(line: LineBook, as_at: date, settings: ReservingSettings, seed: int = 0) -> Comparison:
    """The methods see only the line as it stood on `as_at`, a quarter's last day."""
    earlier = transforms.line_as_at(line, as_at)
    triangles = line_triangles(earlier, settings)
    if triangles is None:
        raise Refusal("no_triangle", f"The line has no dated payments or triangle cells up to {as_at}.")
    since = outcome(line, triangles, settings.add_unreported)
    inputs = ReservingInputs(
        triangles, settings.for_period(Period.containing(as_at, line.year_end)), seed, earlier
    )
    booking = book(inputs)
    forecasts, refusals = {}, dict(booking.refusals)
    for name, reserve in booking.reserves.items():
        try:
            forecasts[name] = forecast(reserve, inputs, since.months)
        except Refusal as refusal:
            refusals[name] = refusal
    premium = None if triangles.earned_premium is None else float(np.nansum(triangles.earned_premium))
    return Comparison(since, forecasts, refusals, booking.selected, premium)


def backtest_line(line: LineBook, as_at: date, settings: ReservingSettings, seed: int = 0) -> Results:
    """A row of the `backtest` table for each method, and a note for each that has none."""
    try:
        found = compare(line, as_at, settings, seed)
    except Refusal as refusal:
        return refusal.noted(line.name, PART)
    return tabulated(found, line.name, as_at)


def backtest_last_year(line: LineBook, settings: ReservingSettings, seed: int) -> Results:
    """The step of a close: the booked method as at a year earlier, against the payments since."""
    a_year_earlier = month_end(month_of(line.valuation) - 12)
    return backtest_line(line, a_year_earlier, settings.model_copy(update={"compare": ()}), seed)


def tabulated(found: Comparison, line: str, as_at: date) -> Results:
    actual = found.outcome.paid
    rows = [
        BACKTEST.of(
            line=line,
            method=name,
            reserve=each.amount,
            actual=actual,
            percentile=each.distribution and each.distribution.percentile(actual),
            error=each.amount - actual,
            relative_error=(each.amount - actual) / abs(actual) if actual else None,
            std_error=each.std_error,
            q05=each.distribution and each.distribution.quantile(0.05),
            q95=each.distribution and each.distribution.quantile(0.95),
            premium=found.premium,
            selected=name == found.selected,
            as_at=as_at,
            until=found.outcome.until,
        )
        for name, each in found.forecasts.items()
    ]
    notes = [
        note(line, PART, "skipped", refusal.code, f"{method_title(name)}, as at {as_at}: {refusal}")
        for name, refusal in found.refusals.items()
    ]
    return Results.gather([*rows, *notes])
