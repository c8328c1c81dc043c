from datetime import date

import numpy as np
import polars as pl
import pytest

from quarterclose.models.alm.curve import Curve
from quarterclose.models.refusal import Refusal

CURVE = Curve.of([1, 2, 5], [0.02, 0.03, 0.035])


def test_forward_rates_are_constant_between_and_beyond_the_maturities():
    expected = [1.02**-0.5, 1.03**-2, (1.02 * 1.03**2) ** -0.5, 1.035**-10 * 1.03**2]
    assert CURVE.discount([0.5, 2, 1.5, 8]) == pytest.approx(expected)
    assert CURVE.spot([0, 0.5, 5]) == pytest.approx([0.02, 0.02, 0.035])


def test_a_shift_moves_the_spot_rates():
    assert CURVE.shifted(0.01).present_value([1, 2], [103, 104**2]) == pytest.approx(100 + 10_000)


def test_the_newest_curve_up_to_the_valuation_date_is_taken():
    days = [date(2025, 12, 31), date(2026, 3, 31), date(2026, 6, 30)]
    frame = pl.DataFrame({"maturity": [1.0] * 3, "rate": [0.01, 0.02, 0.03], "date": days})
    curve = Curve.from_frame(frame, date(2026, 5, 31))
    assert (curve.day, curve.rates.tolist()) == (days[1], [0.02])
    with pytest.raises(Refusal, match="or earlier"):
        Curve.from_frame(frame, date(2025, 9, 30))


@pytest.mark.parametrize(("maturities", "rates"), [([1], [2.5]), ([1, 1], [0.01, 0.02]), ([1], [np.nan])])
def test_an_unusable_curve_is_refused(maturities, rates):
    with pytest.raises(Refusal):
        Curve.of(maturities, rates)
