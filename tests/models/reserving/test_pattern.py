"""The actuary's averages, exclusions, tails and on-level premium."""

import warnings
from math import prod

import numpy as np
import pytest
from pytest import approx

from quarterclose.models.refusal import Refusal
from quarterclose.models.reserving.registry import run_method

# The first link ratios are 2, 3, 1.5 and 2.5.
ROWS = [[100, 200, 220, 231, 231], [200, 600, 720, 720], [400, 600, 690], [100, 250], [80]]
WHY = {"reason": "The actuary's."}


@pytest.mark.parametrize(
    ("average", "factor"),
    [
        ({}, 1650 / 800),
        ({"kind": "simple"}, 9 / 4),
        ({"kind": "regression"}, (2 + 12 + 24 + 2.5) / (1 + 4 + 16 + 1)),
        ({"latest": 2}, 850 / 500),
        ({"drop_high": 1}, 1050 / 600),
        ({"drop_high": 1, "drop_low": 1}, 450 / 200),
        ({"latest": 3, "drop_low": 1, "kind": "simple"}, 5.5 / 2),
    ],
)
def test_averages_by_hand(inputs, average, factor):
    factors = inputs(ROWS, average=average | WHY).pattern.factors
    assert (factors[0], factors[-1]) == approx((factor, 1))


def test_a_named_link_ratio_is_left_out_at_its_age_alone(inputs):
    factors = inputs(ROWS, exclude=[{"origin": 2002, "age": 12} | WHY]).pattern.factors
    assert factors[:2] == approx([1050 / 600, 1630 / 1400])


@pytest.mark.parametrize("kind", ["simple", "regression"])
def test_macks_error_under_other_averages_against_chainladder(inputs, classic, kind):
    with warnings.catch_warnings(action="ignore"):
        import chainladder as cl

        pattern = cl.Development(average=kind, sigma_interpolation="mack")
        theirs = cl.MackChainladder().fit(pattern.fit_transform(cl.load_sample("genins")))
    ours = run_method("chain_ladder", inputs(classic("genins"), average={"kind": kind} | WHY))
    assert (ours.total, ours.std_error) == approx((theirs.ibnr_.sum(), theirs.total_mack_std_err_.iloc[0, 0]))


@pytest.mark.parametrize(
    ("kind", "growth"), [("exponential", lambda k: 0.8 * 0.5**k), ("inverse_power", lambda k: 0.8 * k**-2.5)]
)
def test_a_tail_curve_continues_factors_that_lie_on_it(inputs, kind, growth):
    amounts = 100 * np.cumprod([1, *(1 + growth(k) for k in range(1, 5))])
    given = inputs([amounts[: 5 - n].tolist() for n in range(5)], tail={"kind": kind, "years": 30} | WHY)
    tail = prod(1 + growth(k) for k in range(5, 35))
    assert run_method("chain_ladder", given).ultimate == approx(np.full(5, amounts[-1] * tail))


def test_a_tail_curve_that_does_not_converge_is_refused(inputs):
    rising = [[100, 110, 132], [100, 110], [100]]
    with pytest.raises(Refusal, match="too slowly"):
        run_method("chain_ladder", inputs(rising, tail={"kind": "exponential"} | WHY))


def test_an_outstanding_amount_is_the_oldest_origins_reserve(inputs):
    reserve = run_method("chain_ladder", inputs(ROWS, tail={"kind": "amount", "amount": 23.1} | WHY))
    assert reserve.by_origin[:2] == approx([23.1, 72])


def test_the_incurred_basis_reserves_its_ultimate_less_paid(inputs):
    given = inputs([[50, 100], [20]], incurred=[[100, 120], [80]], basis={"measure": "incurred"} | WHY)
    assert run_method("chain_ladder", given).by_origin == approx([20, 96 - 20])


def test_on_level_premium_by_the_parallelogram(inputs):
    # A rise on 1 July earns an eighth of that year, and seven eighths of the next.
    history = {"rate_changes": [{"date": "2001-07-01", "change": 0.2}]} | WHY
    given = inputs([[100, 200, 200], [100, 200], [100]], premium=[1000] * 3, on_level=history)
    levelled = [1200 / 1.025, 1200 / 1.175, 1000]
    assert given.on_level_premium == approx(levelled)
    assert run_method("cape_cod", given).total == approx(500 * 500 / (sum(levelled) - 500))
