"""The book in worked_book/, taken through the model steps one at a time.

Each fixture lasts the session. A test of a step runs that step itself, so that mutation testing, which keeps
session fixtures from one mutant to the next, sees it run.
"""

from pathlib import Path

import pytest

from quarterclose.data import load_book, read_book
from quarterclose.data.results import Results
from quarterclose.models.reinsurance.step import cede_line
from quarterclose.models.reserving.step import reserve_line
from quarterclose.transforms import as_at

FOLDER = Path(__file__).parent / "worked_book"


@pytest.fixture(scope="session")
def worked_settings():
    return load_book(FOLDER)


@pytest.fixture(scope="session")
def worked_snapshot():
    return as_at(read_book(FOLDER, "2024Q4"))


@pytest.fixture(scope="session")
def worked_reserves(worked_settings, worked_snapshot):
    return Results.gather(
        reserve_line(line, worked_settings.line(line.name).reserving, 0) for line in worked_snapshot.lines
    )


@pytest.fixture(scope="session")
def worked_cessions(worked_settings, worked_snapshot, worked_reserves):
    return Results.gather(
        cede_line(line, worked_reserves, worked_settings.treaties, worked_settings.line(line.name).reserving)
        for line in worked_snapshot.lines
    )


@pytest.fixture(scope="session")
def _snapshots():
    return {}


@pytest.fixture
def read_line(request, _snapshots):
    """The only line, or the named one, of a book that is given as for `make_book`. It is read once."""

    def read(period, toml="", name=None, **sources):
        key = (period, toml, *sources.items())
        if key not in _snapshots:
            folder = request.getfixturevalue("make_book")(toml, **sources)
            _snapshots[key] = as_at(read_book(folder, period))
        (line,) = (line for line in _snapshots[key].lines if name in (None, line.name))
        return line

    return read
