import numpy as np
import polars as pl
import pytest

from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.models.reserving.inputs import ReservingInputs
from quarterclose.transforms.triangle import Triangle, Triangles


@pytest.fixture(scope="session")
def classic(shared_data):
    """A published yearly triangle by name."""

    def load(name, column="values"):
        cells = pl.read_csv(shared_data / "triangles" / f"{name}.csv").sort("origin", "development")
        rows = cells.group_by("origin", maintain_order=True).agg(column)[column].to_list()
        return Triangle.from_rows(rows, cells["origin"].min(), step_months=3 if name == "quarterly" else 12)

    return load


@pytest.fixture(scope="session")
def inputs():
    """Evidence from rows of paid claims, or a triangle; other keywords are settings as in a book."""

    def build(paid, *, premium=None, incurred=None, counts=None, seed=0, **settings):
        paid, incurred, counts = (
            Triangle.from_rows(rows) if isinstance(rows, list) else rows for rows in (paid, incurred, counts)
        )
        premium = None if premium is None else np.array(premium, float)
        triangles = Triangles(paid, incurred, counts, premium=premium)
        return ReservingInputs(
            triangles, ReservingSettings.model_validate({"method": "chain_ladder"} | settings), seed
        )

    return build
