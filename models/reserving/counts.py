"""What the methods that reserve from numbers of claims share."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from ...data.settings.reserving.judgement import Average, Inflation
from ...transforms.triangle import Triangle, Triangles, Vector
from ..numerics.division import ratio
from ..refusal import Refusal
from .arguments import as_inflation
from .methods.chain_ladder import completed
from .patterns.links import cells
from .patterns.pattern import development
from .reserve import Parameter, Remark, Reserve

_SHIFT = 0.02  # of the trend, for its sensitivity
_USUAL_TRENDS = (-0.1, 0.2)  # a fitted one outside these more likely shows a change in which claims close


def claim_counts(triangles: Triangles, name: Literal["reported", "closed", "open"]) -> Triangle:
    """One of the three counts, as given or from the other two, in the cells whose paid claims are known."""
    axes, paid = triangles.axes, triangles.paid
    if not paid.known.any():
        raise Refusal("no_paid", "The line has no paid triangle.")
    reported, closed, still_open = (
        np.full(axes.shape, np.nan) if each is None else each.values
        for each in (triangles.reported_count, triangles.closed_count, triangles.open_count)
    )
    if (wrong := (closed > reported) | (still_open > reported) | (closed < 0) | (still_open < 0)).any():
        message = "The number of closed or open claims is negative, or above that of reported claims."
        raise Refusal("bad_counts", message, cells(axes, wrong))
    given, implied = {
        "reported": (reported, closed + still_open),
        "closed": (closed, reported - still_open),
        "open": (still_open, reported - closed),
    }[name]
    counts = Triangle(axes, np.where(np.isnan(given), implied, given) + 0 * paid.values)
    if not counts.known.any():
        raise Refusal(
            f"no_{name}_count",
            f"The method needs the numbers of {name} claims: from report and close dates, or from two of a "
            "triangle's `reported_count`, `closed_count` and `open_count`.",
        )
    if (lacking := (np.arange(len(axes.ages)) == paid.last_known[:, None]) & ~counts.known).any():
        message = f"The method needs the numbers of {name} claims that go with each origin's latest payments."
        raise Refusal("unknown_cells", message, cells(axes, lacking))
    return counts


def ultimate_counts(reported: Triangle, average: Average | None) -> Vector:
    """The ultimate number of claims of each whole origin, by the chain ladder."""
    return completed(reported, development(reported, average))[:, -1]


def band_starts(counts: Vector, fewest: float, last: float = np.inf) -> list[int]:
    """Where each band of neighbouring positions starts, so that every band counts at least `fewest`.

    The bands are formed from the last position backwards, and none starts after `last`.
    """
    starts, held = [], 0.0
    for position in reversed(range(len(counts))):
        held += counts[position]
        if position <= last and held >= fewest:
            starts, held = [position, *starts], 0.0
    return [0, *starts[1:]]


def severity_trend(triangles: Triangles) -> float:
    """The yearly growth of paid claims per closed claim, from origin to origin at the same age."""
    try:
        paid, closed = triangles.paid, claim_counts(triangles, "closed")
    except Refusal:
        raise Refusal(
            "no_inflation", "No closed counts show the trend in severity. Set `inflation`."
        ) from None
    counted = (paid.values > 0) & (closed.values > 0)
    weights = np.where(counted, closed.values, 0.0)
    logs = np.log(np.where(counted, ratio(paid.values, weights), 1.0))
    years = paid.axes.current_ages[:, None] / -12
    offsets = years - ratio((weights * years).sum(axis=0), weights.sum(axis=0), 0.0)
    if counted.sum(axis=0).max() < 2:
        raise Refusal("no_inflation", "Too few origins have closed claims to show a trend. Set `inflation`.")
    return float(np.expm1((weights * offsets * logs).sum() / (weights * offsets**2).sum()))


def at_trend(
    reserve_at: Callable[[Inflation], Reserve], inflation: Inflation | float | None, triangles: Triangles
) -> Reserve:
    """The reserve at the given or else the fitted trend in severity, with what other trends would give."""
    notes: list[Parameter | Remark] = []
    opening = "Severity is trended at the given `inflation`."
    fitted = inflation is None
    if inflation is None:
        inflation = severity_trend(triangles)
        opening = f"No `inflation` is given, so the {inflation:z.1%} a year of paid per closed claim is used."
        if not _USUAL_TRENDS[0] < inflation < _USUAL_TRENDS[1]:
            message = f"Paid per closed claim moves by {inflation:.0%} a year, too fast to take as the trend."
            raise Refusal("no_inflation", f"{message} Set `inflation`.")
    inflation = as_inflation(inflation)
    if inflation.rate is not None and not inflation.years:
        notes.append(Parameter("severity_trend", inflation.rate))
    reserve = reserve_at(inflation)
    lower, higher = (reserve_at(_shifted(inflation, by)).total - reserve.total for by in (-_SHIFT, _SHIFT))
    message = (
        f"{opening} Two points less would move the reserve by {lower:+z,.0f}, "
        f"and two more by {higher:+z,.0f}."
    )
    return reserve.noting(*notes, Remark("trend", message, "warning" if fitted else "info"))


def _shifted(inflation: Inflation, by: float) -> Inflation:
    def moved(rate: float) -> float:
        return max(rate + by, (rate - 1) / 2)  # stays above -100%

    rate = None if inflation.rate is None else moved(inflation.rate)
    years = {year: moved(each) for year, each in inflation.years.items()}
    return inflation.model_copy(update={"rate": rate, "years": years})
