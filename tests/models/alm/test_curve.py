from datetime import date

import numpy as np
import polars as pl
import pytest

from quarterclose.data import read_book
from quarterclose.models.curve import Curve
from quarterclose.models.refusal import Refusal
from quarterclose.transforms import as_at

CURVE = Curve.of([1, 2, 5], [0.02, 0.03, 0.035])


def test_forward_rates_are_constant_between_and_beyond_the_maturities():
    expected = [1.02**-0.5, 1.03**-2, (1.02 * 1.03**2) ** -0.5, 1.035**-10 * 1.03**2]
    assert CURVE.discount([0.5, 2, 1.5, 8]) == pytest.approx(expected)
    assert CURVE.spot([0, 0.5, 5]) == pytest.approx([0.02, 0.02, 0.035])


def test_a_shift_moves_the_spot_rates():
    assert CURVE.shifted(0.01).present_value([1, 2], [103, 104**2]) == pytest.approx(100 + 10_000)


@pytest.mark.parametrize(("period", "rate"), [("2025Q3", 0.01), ("2026Q1", 0.01), ("2026Q2", 0.02)])
def test_the_newest_curve_up_to_the_valuation_date_is_taken_or_else_the_earliest(make_book, period, rate):
    curves = "maturity,rate,date\n1,0.01,2025-12-31\n1,0.02,2026-05-31\n1,0.03,2026-09-30"
    book = make_book(triangles="line,origin,valuation,paid\na,2024,2024,1", curve=curves)
    assert Curve.from_frame(as_at(read_book(book, period)).curve).rates.tolist() == [rate]


def test_rows_of_two_dates_are_not_one_curve():
    days = [date(2025, 12, 31), date(2026, 3, 31)]
    with pytest.raises(Refusal, match="one date"):
        Curve.from_frame(pl.DataFrame({"maturity": [1.0, 2.0], "rate": [0.01, 0.02], "date": days}))


@pytest.mark.parametrize(("maturities", "rates"), [([1], [2.5]), ([1, 1], [0.01, 0.02]), ([1], [np.nan])])
def test_an_unusable_curve_is_refused(maturities, rates):
    with pytest.raises(Refusal):
        Curve.of(maturities, rates)
