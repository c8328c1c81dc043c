"""Triangles of amounts that are known only on the days of loss runs."""

from datetime import date

import numpy as np
import polars as pl

from ...data.period import month_start
from ..triangle import Matrix, Vector
from .diagonals import Between, Diagonals


def from_runs(rows: pl.DataFrame, column: str, diagonals: Diagonals, between: Between) -> Matrix:
    """The cumulative cells of `column`, from rows that also have an `origin` and a `date`."""
    runs, axes = _numbers(diagonals.runs), diagonals.axes
    rows = rows.drop_nulls(["origin", "date"])
    at_runs = np.zeros((axes.shape[0], len(runs) + 1))
    seen_at = np.searchsorted(runs, rows["date"].cast(pl.Int64).to_numpy())
    np.add.at(at_runs, (rows["origin"].to_numpy(), seen_at), rows[column].fill_null(0).to_numpy())
    at_runs = at_runs.cumsum(axis=1)[:, :-1]

    days = diagonals.days
    if between != "unknown":
        days = [aim if diagonals.spans(aim) else None for aim in diagonals.aims]
    if between == "nearest":
        days = [day and diagonals.nearest_run(day) for day in days]
    known = np.array([day is not None for day in days])
    wanted = _numbers([day for day in days if day])
    values = np.full((axes.shape[0], len(days)), np.nan)
    starts = _numbers([month_start(int(month)) for month in axes.origin_starts])
    for origin, start in enumerate(starts):
        if (begun := runs >= start).any():
            values[origin, known] = _read_off(start, runs[begun], at_runs[origin, begun], wanted)
    return np.round(diagonals.of_cells(values), 6) + 0.0


def _read_off(start: int, runs: Vector, amounts: Vector, days: Vector) -> Vector:
    """An origin's amounts on `days`, from nothing at its `start`; unknown before that.

    Development is far from straight, so between runs it follows a cubic that never overshoots them.
    """
    days = np.minimum(days, runs[-1])
    runs, amounts = np.append(start - 1, runs), np.append(0.0, amounts)
    if np.isin(days[days >= start], runs).all():
        values = np.interp(days, runs, amounts)
    else:
        from scipy.interpolate import PchipInterpolator

        values = PchipInterpolator(runs, amounts)(days)
    return np.where(days >= start, values, np.nan)


def _numbers(days: list[date]) -> Vector:
    return pl.Series(days, dtype=pl.Date).cast(pl.Float64).to_numpy()
