"""Errors that move smoothly and are explained, and arguments that would give a silent figure."""

from dataclasses import replace
from datetime import date
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from quarterclose.data.results import NOTES
from quarterclose.data.settings.reserving.methods import METHODS
from quarterclose.models import reserving
from quarterclose.models.reserving.judgement.booking import book
from quarterclose.models.reserving.step import booking_tables
from quarterclose.transforms import Triangle
from quarterclose.transforms.calendar import Axes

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


def ordinary(inputs, method, seed, change=(0, 0, 1.0)):
    """Seven years with every measure. `change` multiplies one origin's payment at one age."""
    rng = np.random.default_rng(seed)
    steps = 1000 * np.array([0.3, 0.3, 0.2, 0.1, 0.06, 0.03, 0.01]) * rng.lognormal(0, 0.1, (7, 7))
    case = (steps.sum(axis=1, keepdims=True) - steps.cumsum(axis=1)) * rng.lognormal(0, 0.1, (7, 7)) + 5
    steps[change[:2]] *= change[2]
    paid, counts = steps.cumsum(axis=1), np.outer(rng.poisson(500, 7), np.ones(7))
    why = {"reason": "A test"}
    given = inputs(
        paid.tolist(),
        incurred=(paid + case).tolist(),
        counts=counts.tolist(),
        premium=np.full(7, 1400),
        method=method,
        draws=2000,
        inflation={"rate": 0.0} | why,
        loss_ratio={"value": 0.7} | why,
    )
    closed = Triangle.from_rows((counts * [0.5, 0.7, 0.85, 0.92, 0.96, 0.98, 0.99]).round())
    return replace(given, triangles=replace(given.triangles, closed_count=closed))


BY_TRIANGLE = [name for name, method in METHODS.items() if not method.by_claim]


@pytest.mark.parametrize("method", BY_TRIANGLE)
def test_every_interval_holds_its_estimate_and_every_error_moves_smoothly(inputs, method):
    rng = np.random.default_rng(0)
    simulated = method in ("odp_bootstrap", "settlement_rate")
    for seed in range(1 if simulated else 4):
        origin = rng.integers(7)
        cell = origin, rng.integers(7 - origin)
        for times in (1, 3) if simulated else (0.2, 1, 3, 10):
            one, other = (
                book(ordinary(inputs, method, seed, (*cell, times * by))).booked for by in (1, 1.001)
            )
            assert one.distribution.quantile(0.05) < one.total < one.distribution.quantile(0.95)
            tolerance = 0.1 if simulated else 0.01
            assert other.total == pytest.approx(one.total, rel=tolerance)
            assert other.std_error == pytest.approx(one.std_error, rel=tolerance)


def test_autos_figures_do_not_jump_as_a_late_payment_grows_into_a_one_off(inputs):
    reserves = [book(ordinary(inputs, "auto", 0, (0, 6, times))).booked for times in np.geomspace(1, 100, 30)]
    figures = np.log([(each.total, each.std_error) for each in reserves])
    assert np.abs(np.diff(figures, axis=0)).max() < 2 * np.log(100) / 29


@pytest.mark.parametrize("method", ["chain_ladder", "cape_cod", "clark", "odp_bootstrap", "munich", "auto"])
def test_a_cell_that_drives_any_methods_figures_is_named(inputs, method):
    found = notes(ordinary(inputs, method, 0, (2, 3, 30)))
    driven = [found[code] for code in ("reserve_driven_by_cells", "error_driven_by_cells") if code in found]
    assert driven and all("2003 at 48 months (paid)" in message for message in driven)
    assert not {"reserve_driven_by_cells", "error_driven_by_cells"} & set(notes(ordinary(inputs, method, 0)))


def test_the_newest_origins_only_cell_is_named(inputs):
    message = notes(inputs([[100, 200, 300, 300], [100, 200, 300], [100, 200], [1000]]))[
        "reserve_driven_by_cells"
    ]
    assert "2004 at 12 months" in message and "be 300, not 2,100" in message


@pytest.mark.parametrize(("first", "is_named"), [(50, False), (500, True)])
def test_a_running_origins_cell_is_judged_by_a_whole_years_premium(inputs, first, is_named):
    """In March it has earned a quarter of the premium, and 50 is just what the others had paid by then."""
    rows = np.tile([50.0, 800, 1000, 1000, 1000], (5, 1))
    rows[-1, 0] = first
    axes = Axes(date(2020, 1, 1), date(2024, 3, 31))
    paid = Triangle(axes, np.where(axes.past, rows, np.nan))
    assert ("reserve_driven_by_cells" in notes(inputs(paid, premium=[1400] * 4 + [350]))) == is_named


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


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: reserving.odp_bootstrap(PAID, draws=0), "draws must be"),
        (lambda: reserving.settlement_rate(PAID, draws=1e3), "draws must be"),
        (lambda: reserving.berquist_sherman(PAID, adjust="case"), "must be one of"),
        (lambda: reserving.separation(PAID, PREMIUM, -5), "yearly rate"),
        (lambda: reserving.development(PAID, exclude=[("2003", 12)]), "class Exclusion"),
        (lambda: reserving.development(PAID, chosen=[1.5, 1.1]), "class ChosenFactor"),
        (lambda: reserving.chain_ladders([[["a"]]]), "must hold numbers"),
    ],
)
def test_a_wrong_argument_gets_a_plain_error(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_separation_takes_inflation_as_a_number():
    """Each origin pays 100 in each of two years, so the 100 that are left cost 10% more."""
    assert reserving.separation([[100, 200], [100]], [1, 1], 0.1).total == pytest.approx(110)


@pytest.mark.parametrize("basis", ["paid", "incurred"])
def test_clarks_tail_is_named_with_what_it_adds(inputs, basis):
    """Claims of 1,000 follow a loglogistic curve, which the method extends from 60 to 120 months."""
    share = 1 / (1 + (30 / np.arange(6, 120, 12)) ** 1.5)
    rows = [list(1000 * share[: 5 - origin]) for origin in range(5)]
    chosen = {"measure": basis, "reason": "a test"}
    found = notes(inputs(rows, incurred=rows, method="clark", basis=chosen))
    assert f"adds about {5000 * (share[9] - share[4]):,.0f}," in found["long_tail"]
    assert "curve_misfit" not in found


def test_a_growth_curve_that_misses_the_link_ratios_is_named_with_its_effect(inputs):
    """Claims of 1,000 follow a Weibull curve, which dies out far sooner than a loglogistic one."""
    share = -np.expm1(-((np.arange(6, 108, 12) / 22) ** 1.5))
    rows, unpaid = [list(1000 * share[: 9 - origin]) for origin in range(9)], 1000 * (share[-1] - share).sum()
    given = inputs(rows, method="clark")
    excess = book(given).booked.total - unpaid
    assert excess > 0.1 * unpaid and f"by {excess:+,.0f} against" in notes(given)["curve_misfit"]
    assert "curve_misfit" not in notes(inputs(rows, method="clark", clark={"curve": "weibull"}))


@pytest.mark.parametrize("method", ["chain_ladder", "auto"])
def test_the_books_tail_is_named_where_it_adds_a_tenth(inputs, method):
    """Without a tail, the ultimates are 600 and the reserve is 100."""
    long, short = (
        notes(
            inputs(
                [[100, 200, 200], [100, 200], [100]], method=method, tail={"factor": each, "reason": "a test"}
            )
        )
        for each in (1.05, 1.01)
    )
    assert "adds about 30, which is 23%" in long["long_tail"] and "long_tail" not in short
