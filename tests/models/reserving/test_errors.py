"""Errors that move smoothly and are explained, and arguments that would give a silent figure."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from quarterclose.data.results import NOTES
from quarterclose.models import reserving
from quarterclose.models.reserving.judgement.booking import book
from quarterclose.models.reserving.step import booking_tables
from quarterclose.transforms import Triangle

TINY = [
    [310.37, 635.02, 841.62, 928.59, 994.03, 1025.36, 1034.83, 1034.83],
    [310.94, 619.76, 820.33, 925.80, 981.38, 1010.89, 1020.41],
    [0.000001, 592.42, 776.78, 874.21, 934.26, 963.43],
    [218.67, 461.99, 658.50, 754.28, 815.56],
    [0.000001, 649.95, 862.89, 969.52],
    [263.18, 542.68, 741.24],
    [317.81, 644.55],
    [327.43],
]
PAID = Triangle.from_rows([[100, 200, 220], [50, 90], [70]])
PREMIUM = np.full(3, 300.0)


def notes(given):
    return dict(booking_tables(given, book(given))[NOTES]["code", "message"].rows())


def test_tiny_cells_are_named_and_the_interval_holds_the_reserve(inputs):
    message = notes(inputs(TINY))["error_driven_by_cells"]
    assert "2003 at 12 months" in message and "2005 at 12 months" in message and "be 561," in message
    assert "range_capped" in notes(inputs(TINY))
    reserve = reserving.chain_ladder(Triangle.from_rows(TINY))
    assert reserve.distribution.quantile(0.05) < reserve.total < reserve.distribution.quantile(0.95)


def test_an_ordinary_triangle_names_no_cell(inputs, classic):
    assert not notes(inputs(classic("genins")))


def test_the_error_moves_smoothly_with_the_tail(inputs):
    cells = pl.read_csv(Path(find_spec("chainladder").origin).parent / "utils" / "data" / "auto.csv")
    cells = cells.filter(lob="PersonalAuto").sort("origin", "development")
    rows = cells.group_by("origin", maintain_order=True).agg("incurred")["incurred"].to_list()
    for factor in np.linspace(0.998, 1.002, 17):
        booked = book(inputs(rows, tail={"factor": factor, "reason": "Late claims."})).booked
        assert 28_000 < booked.std_error < 30_000


@pytest.mark.parametrize(
    ("name", "more"),
    [
        *((name, ()) for name in ("chain_ladder", "odp_bootstrap", "settlement_rate")),
        *((name, (PREMIUM, 0.7)) for name in ("bornhuetter_ferguson", "benktander", "expected_claims")),
        ("cape_cod", (PREMIUM,)),
    ],
)
def test_a_pattern_from_another_triangle_is_an_error(name, more):
    other = reserving.development(Triangle(PAID.axes, 2 * PAID.values))
    with pytest.raises(ValueError, match="another triangle"):
        getattr(reserving, name)(PAID, other, *more)


def test_an_unknown_option_is_an_error():
    for call in (
        lambda: reserving.chain_ladder(PAID, last_variance="loglinear"),
        lambda: reserving.chain_ladders([PAID.values], "loglinear"),
        lambda: reserving.separation(PAID, PREMIUM, variant="total"),
    ):
        with pytest.raises(ValueError, match="must be one of"):
            call()


@pytest.mark.parametrize("name", ["chain_ladder", "clark", "entropy", "over_dispersed_poisson"])
def test_a_value_past_the_diagonal_is_an_error(name):
    triangle = Triangle.from_rows(TINY)
    triangle.values[-1, 1] = 650
    with pytest.raises(ValueError, match="2008 at 24 months"):
        getattr(reserving, name)(triangle)
