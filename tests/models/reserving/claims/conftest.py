import numpy as np
import polars as pl
import pytest

from quarterclose.data import read_book
from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.models.reserving.inputs import ReservingInputs
from quarterclose.transforms import as_at, build_triangles


@pytest.fixture(scope="session")
def mid_month():
    """The 15th of each month, counted from January 2015."""
    return lambda months: pl.Series((np.datetime64("2015-01") + months).astype("datetime64[D]") + 14)


@pytest.fixture
def line_inputs():
    def make(line, **settings):
        chosen = ReservingSettings.model_validate(settings)
        return ReservingInputs(build_triangles(line, chosen.origin, chosen.development), chosen, 1, line)

    return make


@pytest.fixture
def read_line(make_book):
    return lambda period="2024Q4", **sources: as_at(read_book(make_book(**sources), period)).lines[0]


@pytest.fixture(scope="session")
def example_lines(example_book):
    return as_at(read_book(example_book, "2026Q3"))
