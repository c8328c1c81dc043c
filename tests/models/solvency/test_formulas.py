from datetime import date
from itertools import product

import numpy as np
import polars as pl
import pytest

from quarterclose.models.curve import Curve
from quarterclose.models.refusal import Refusal
from quarterclose.models.solvency import (
    minimum_capital,
    operational_risk,
    premium_and_reserve_risk,
    risk_margin,
    rules_at,
    specific_reserve_sigma,
)
from quarterclose.models.solvency.capital import Modules, SegmentRisk, contributions
from quarterclose.models.solvency.margin import run_off
from quarterclose.models.solvency.provisions import default_adjustment
from quarterclose.models.solvency.rules import correlation
from quarterclose.transforms import Triangle, triangles_from_cells

NOW, REVISED = rules_at(date(2027, 1, 29)), rules_at(date(2027, 1, 30))


def test_premium_and_reserve_risk_by_hand():
    motor = SegmentRisk(NOW.segments[4], 1000, 2000, 0.08, 0.09)
    fire = SegmentRisk(NOW.segments[7], 500, 100, 0.064, 0.10)
    squares = 80**2 + 80 * 180 + 180**2, 32**2 + 32 * 10 + 10**2
    expected = 3 * (sum(squares) + 2 * 0.25 * (squares[0] * squares[1]) ** 0.5) ** 0.5
    assert premium_and_reserve_risk([motor, fire]) == pytest.approx(expected)
    assert contributions([motor]) == pytest.approx([3 * squares[0] ** 0.5])


def test_the_non_life_correlations_are_a_correlation_matrix():
    segments = [segment for segment in NOW.segments.values() if not segment.health]
    matrix = np.array([correlation(a, b) for a, b in product(segments, segments)]).reshape(12, 12)
    assert (matrix == matrix.T).all() and np.linalg.eigvalsh(matrix).min() > 0
    assert matrix[0].tolist() == [1, 0.5, 0.5, 0.25, 0.5, 0.25, 0.5, 0.25, 0.5, 0.25, 0.25, 0.25]


def test_the_modules_combine_by_hand_and_a_missing_one_is_not_zero():
    modules = Modules(30, 40, 10, 3, 0, 4, market=20, default=8)
    non_life = (900 + 1600 + 2 * 0.25 * 1200 + 100) ** 0.5
    cross = 0.25 * 20 * (8 + 5 + non_life) + 0.25 * 8 * 5 + 0.5 * 8 * non_life
    assert modules.basic_scr == pytest.approx((400 + 64 + 25 + 3200 + 2 * cross) ** 0.5)
    lacking = Modules(30, np.nan, 40, 0, 0, 0, np.nan, np.nan)
    assert np.isnan(lacking.basic_scr) and lacking.known().basic_scr == pytest.approx(50)


@pytest.mark.parametrize(
    ("basic", "provisions", "charge"), [(100, 1000, 30), (200, 1000, 30), (10, 0, 3), (100, -5, 10.8)]
)
def test_operational_risk_by_hand(basic, provisions, charge):
    assert operational_risk(basic, 300, 200, provisions) == pytest.approx(charge)


@pytest.mark.parametrize(
    ("scr", "floor", "mcr"), [(1000, 0, 290), (2000, 0, 500), (400, 0, 180), (400, 333, 333)]
)
def test_the_mcr_stays_in_its_corridor_and_above_its_floor(scr, floor, mcr):
    volumes = [(NOW.segments[9], 1000, 1000), (NOW.segments[4], -50, -50)]
    assert minimum_capital(volumes, scr, floor).to_frame()["mcr"].item() == pytest.approx(mcr)
    assert minimum_capital([(REVISED.segments[9], 1000, 1000)], scr, floor).linear_mcr == pytest.approx(337)


def test_the_revised_margin_decays_to_its_floor():
    flat, level = Curve.flat(0), np.ones(20)
    assert risk_margin(100, level, flat, NOW).total == pytest.approx(120)
    assert risk_margin(100, level, flat, REVISED).total == pytest.approx(
        4.75 * ((1 - 0.96**17) / 0.04 + 3 * 0.5)
    )
    for nothing in -level, 0 * level:
        with pytest.raises(Refusal, match="not positive"):
            risk_margin(100, nothing, flat, NOW)


def test_an_amount_due_on_a_year_end_is_no_part_of_the_next_years_best_estimate():
    assert run_off(np.array([1, 2]), np.array([11, 121]), Curve.flat(0.1), 3) == pytest.approx([110, 110, 0])


def test_the_default_adjustment_by_hand():
    # 121 due in two years is worth 100 at 10%, with a modified duration of 2 / 1.1.
    adjustment = default_adjustment(np.array([2.0]), np.array([121.0]), 4, Curve.flat(0.1))
    assert adjustment == pytest.approx(-0.5 * 0.012 / 0.988 * 2 / 1.1 * 100)


def test_the_specific_sigma_of_merz_and_wuthrichs_triangle(shared_data):
    rows = pl.read_csv(shared_data / "triangles/mw2008.csv")
    cells = rows.select(
        origin=pl.date("origin", 12, 31), valuation=pl.date("development", 12, 31), paid="values"
    )
    paid, own = triangles_from_cells(cells).paid, 81_080.5468 / 2_237_826.107
    assert specific_reserve_sigma(paid, NOW.segments[4]).specific_sigma == pytest.approx(
        0.67 * own + 0.33 * 0.09
    )
    assert specific_reserve_sigma(paid, NOW.segments[5]).specific_sigma == pytest.approx(
        0.92 * own + 0.08 * 0.08
    )
    with pytest.raises(Refusal, match="5 whole accident years"):
        specific_reserve_sigma(Triangle.from_rows([[1, 2], [1]]), NOW.segments[4])


def test_an_own_sigma_needs_every_cell_and_a_reserve_however_small():
    # The link ratios are 1.8, 2.2, 1.8 and 2.2, so sigma squared is 0.016 / 3 and the factor 2, from 0.4.
    rows = [[0.1, 0.18], [0.1, 0.22], [0.1, 0.18], [0.1, 0.22], [0.1]]
    short = Triangle.from_rows([row + row[-1:] * (3 - at) for at, row in enumerate(rows)])
    own = specific_reserve_sigma(short, NOW.segments[4]).to_frame()
    assert own["own_sigma"].item() == pytest.approx((0.016 / 3 * (0.1 + 0.1**2 / 0.4)) ** 0.5 / 0.1)
    for cell, words in (np.nan, "whole accident years"), (1, "positive chain-ladder reserve"):
        with pytest.raises(Refusal, match=words):
            specific_reserve_sigma(
                Triangle.from_rows([[cell] + [1] * 4, *([1] * n for n in (4, 3, 2, 1))]), NOW.segments[4]
            )


def test_neither_shrinking_premium_nor_negative_provisions_add_to_operational_risk():
    assert (operational_risk(100, 300, 400, 0), operational_risk(100, 0, 0, -5)) == (9, 0)


def test_the_simplest_margins_capital_follows_the_net_best_estimate():
    held = risk_margin(100, np.array([2, 0.5, -1]), Curve.flat(0), NOW).capital
    assert held.tolist() == [100, 25, 0]
    assert risk_margin(100, np.array([2, 0]), Curve.flat(0), NOW).total == 6
