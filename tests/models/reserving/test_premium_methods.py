import numpy as np
import pytest
from pytest import approx

from quarterclose.models.refusal import Refusal
from quarterclose.models.reserving.registry import run_method

PAID = [[100, 200, 250], [50, 100], [40]]  # developed 40%, 80%, 100%
PREMIUM = [400, 200, 100]


def codes(reserve):
    return [remark.code for remark in reserve.remarks]


def test_bornhuetter_ferguson_by_hand(inputs):
    loss_ratio = {"value": 0.5, "origins": {"2003": 0.9}, "reason": "Plan"}
    reserve = run_method("bornhuetter_ferguson", inputs(PAID, premium=PREMIUM, loss_ratio=loss_ratio))
    assert reserve.cash_flows == approx(np.array([[0, 0], [20, 0], [36, 18]]))
    assert not reserve.remarks


def test_cape_cod_by_hand(inputs):
    reserve = run_method("cape_cod", inputs(PAID, premium=PREMIUM))
    assert reserve.by_origin == approx(390 / 600 * np.array([0, 40, 60]))


def test_without_a_loss_ratio_bornhuetter_ferguson_takes_cape_cods_and_says_so(inputs):
    reserve = run_method("bornhuetter_ferguson", inputs(PAID, premium=PREMIUM))
    assert reserve.total == approx(65)
    assert codes(reserve) == ["no_a_priori"]


@pytest.mark.parametrize("premium", [None, [0, 0, 0], [np.nan, -1, np.nan]])
def test_a_line_without_premium_is_refused(inputs, premium):
    with pytest.raises(Refusal, match="premium"):
        run_method("cape_cod", inputs(PAID, premium=premium))


@pytest.mark.parametrize("lacking", [np.nan, 0, -5])
def test_an_origin_without_premium_is_developed_and_leaves_the_loss_ratio(inputs, lacking):
    reserve = run_method("cape_cod", inputs(PAID, premium=[400, lacking, 100]))
    assert reserve.by_origin == approx([0, 25, 290 / 440 * 60])
    assert codes(reserve) == ["origin_without_premium"]
