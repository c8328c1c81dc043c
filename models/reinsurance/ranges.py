"""The distributions of the gross, the ceded and the net reserve, by line and for the book."""

from collections.abc import Sequence

import numpy as np

from ...data.results import Results
from ...data.settings.risk import RiskSettings
from ...transforms.triangle import Matrix, Vector
from ..reserving.tables import LEVELS, QUANTILES
from ..reserving.together import combined_error, combined_quantiles, line_correlations
from .reserve.booked import Booked
from .tables import BOOK_NET_RESERVE, NET_RESERVE_QUANTILES, NET_RESERVE_RANGES, NET_TOTALS, SIDES

_ALL_KEPT = np.array([1.0, 0.0, 1.0])


def line_ranges(line: str, booked: Booked, unpaid: Matrix | None, reserves: Sequence[float]) -> Results:
    """The gross figures are the booked reserve's. Ceded and net stand to them as they do in the outcomes."""
    if unpaid is None:
        return Results()
    ceded = unpaid[1:].sum(axis=0)
    sides = np.array([unpaid[0], ceded, unpaid[0] - ceded])
    found = np.vstack([sides.std(axis=1), np.quantile(sides, LEVELS, axis=1)])
    shares = np.divide(found, found[:, :1], out=np.tile(_ALL_KEPT, (len(found), 1)), where=found[:, :1] != 0)
    errors, quantiles = booked.error * shares[0], np.sort(booked.quantiles * shares[1:].T) + 0.0
    return Results.gather(
        NET_RESERVE_RANGES.of(line=line, side=side, reserve=reserve, std_error=error, **_named(amounts))
        + NET_RESERVE_QUANTILES.of(line=line, side=side, level=LEVELS, reserve=amounts)
        for side, reserve, error, amounts in zip(SIDES, reserves, errors, quantiles, strict=True)
    )


def cede_book(results: Results, lines: Sequence[str], dependence: RiskSettings) -> Results:
    """The step for the book. Lines depend on each other as their gross reserves do.

    A line without a range is taken as certain.
    """
    totals, ranges = results[NET_TOTALS].drop_nulls("gross_reserve"), results[NET_RESERVE_RANGES]
    if not totals["treaties"].sum():
        return Results()
    rows = []
    for side in SIDES:
        reserve, own, spread = totals[f"{side}_reserve"].sum(), ranges.filter(side=side), {}
        if own.height:
            matrix = line_correlations(dependence, own["line"].to_list())
            curves = results[NET_RESERVE_QUANTILES].filter(side=side)["reserve"].to_numpy()
            amounts = combined_quantiles(curves.reshape(own.height, -1), LEVELS, matrix)
            spread = _named(amounts + float(reserve) - float(own["reserve"].sum()))
            spread["std_error"] = combined_error(own["std_error"].to_numpy(), matrix)
        missing = len(lines) - totals.height
        rows.append(BOOK_NET_RESERVE.of(side=side, lines_missing=missing, reserve=reserve, **spread))
    return Results.gather(rows)


def _named(amounts: Vector) -> dict[str, float]:
    return {column: amounts[LEVELS.index(level)] for column, level in QUANTILES.items()}
