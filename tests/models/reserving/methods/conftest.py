from datetime import date
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.models.reserving.inputs import ReservingInputs
from quarterclose.models.reserving.judgement.booking import book
from quarterclose.transforms import Triangle, Triangles
from quarterclose.transforms.calendar import Axes

START = date(2015, 1, 1)
AXES = {
    "years": Axes(START, date(2024, 12, 31)),
    "part year": Axes(START, date(2024, 9, 30)),
    "years by quarters": Axes(START, date(2024, 6, 30), 12, 3),
    "quarters": Axes(START, date(2024, 12, 31), 3, 3),
}


@pytest.fixture(params=AXES)
def axes(request):
    return AXES[request.param]


@pytest.fixture(scope="session")
def samples():
    """The folder of the data that the chainladder package ships."""
    return Path(find_spec("chainladder").origin).parent / "utils" / "data"


@pytest.fixture(scope="session")
def friedland(samples):
    """The triangles of these columns of one of the book's files."""

    def load(name, *columns):
        cells = pl.read_csv(samples / f"friedland_{name}.csv").sort("Accident Year", "Calendar Year")
        rows = cells.group_by("Accident Year", maintain_order=True).agg(*columns)
        return [Triangle.from_rows(rows[column].to_list(), rows[0, 0]) for column in columns]

    return load


@pytest.fixture(scope="session")
def booking():
    """Other keywords are settings as in a book."""

    def run(triangles, method, **settings):
        return book(
            ReservingInputs(triangles, ReservingSettings.model_validate({"method": method} | settings))
        )

    return run


@pytest.fixture(scope="session")
def simulated():
    """Triangles of simulated claims, and what is truly still to be paid on those that have occurred.

    Slow claims are larger, and costs rise 5% a year. Case reserves are 60% of the cost, and `adequacy` in
    the last 18 months. In the last 30, claims are handled `speed` times as fast. Only the last `diagonals`
    are known. Premium is twice the expected cost.
    """

    def simulate(axes, *, adequacy=0.6, speed=1.0, diagonals=99, count=40_000, seed=0):
        rng, now = np.random.default_rng(seed), axes.current_ages[0]
        accident, effort = rng.uniform(0, now, count), rng.gamma(2, 9, count)
        reported = accident + rng.exponential(2, count)
        change = np.maximum(reported, now - 30)
        closed = reported + effort + (reported + effort - change).clip(0) * (1 / speed - 1)
        mean = (20 + effort) * 1.05 ** (accident / 12)
        cost, origin = mean * rng.gamma(2, 0.5, count), (accident // axes.origin_months).astype(int)
        days = now + axes.step_months * axes.steps_ahead
        known = axes.past & (axes.steps_ahead > -diagonals * 12 // axes.step_months)

        def by(months, amounts):
            age = np.searchsorted(axes.ages, months - origin * axes.origin_months)
            moved = np.zeros((axes.shape[0], axes.shape[1] + 1))
            np.add.at(moved, (origin, age), amounts)
            return np.where(known, moved.cumsum(axis=1)[:, :-1], np.nan)

        paid = by(closed, cost)
        case = (by(reported, cost) - paid).round(6) * np.where(days > now - 18, adequacy, 0.6)
        measures = (Triangle(axes, each) for each in (paid, paid + case, by(reported, 1), by(closed, 1)))
        return Triangles(*measures, premium=2 * np.bincount(origin, mean)), cost[closed > now].sum()

    return simulate
