from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from quarterclose.models.refusal import Refusal
from quarterclose.models.reserving.backtest.forecast import forecast
from quarterclose.models.reserving.ensemble.spread import Spread
from quarterclose.models.reserving.methods.auto import auto, run
from quarterclose.models.reserving.patterns.pattern import development
from quarterclose.models.reserving.settlement.trend import settlement_trend
from quarterclose.transforms.calendar import Axes
from quarterclose.transforms.triangle import Triangle, Triangles

WHY = {"reason": "A test"}
SIZES = np.array([1000.0, 1100, 1200, 1300])
PAID, INCURRED = np.array([0.4, 0.7, 0.85, 0.9]), np.array([0.8, 0.95, 1, 1])


def exact(shares, sizes=SIZES):
    return [list(size * shares[: len(sizes) - origin]) for origin, size in enumerate(sizes)]


def views(reserve, column="weight"):
    return dict(reserve.tables.named("auto_views").select("view", column).rows())


def noisy(rng, sizes, shares, noise):
    steps = np.outer(sizes, np.diff(shares, prepend=0)) * rng.lognormal(0, noise, (len(sizes), len(shares)))
    return Triangle.from_rows(steps.cumsum(axis=1))


def test_evidence_that_agrees_gives_the_truth_with_the_open_claims_beyond_the_last_age(inputs):
    reserve = run(inputs(exact(PAID), incurred=exact(INCURRED), premium=SIZES / 0.8))
    assert reserve.by_origin == pytest.approx(SIZES * (1 - PAID[::-1]))
    assert reserve.cash_flows[3, :3] == pytest.approx(1300 * np.diff(PAID))
    assert views(reserve, "contribution")["tail"] == pytest.approx(0.1 * SIZES.sum())
    # A third of the last case reserve that was seen was paid within the year.
    assert reserve.cash_flows[0, :2] == pytest.approx([100 / 3, 200 / 9])


def test_the_books_tail_replaces_the_implied_one(inputs):
    reserve = run(inputs(exact(PAID), incurred=exact(INCURRED), premium=SIZES, tail={"factor": 1.2} | WHY))
    assert reserve.ultimate == pytest.approx(SIZES * 0.9 * 1.2)


def test_a_tail_on_incurred_claims_comes_on_top_of_the_open_ones(inputs):
    judgement = {"basis": {"measure": "incurred"} | WHY, "tail": {"factor": 1.2} | WHY}
    reserve = run(inputs(exact(PAID), incurred=exact(INCURRED), premium=SIZES, **judgement))
    assert reserve.ultimate == pytest.approx(SIZES * 1.2)
    assert set(views(reserve)) == {"incurred_development", "incurred_premium", "tail"}


def test_a_paid_basis_leaves_incurred_claims_out(inputs):
    reserve = run(
        inputs(exact(PAID), incurred=exact(INCURRED), premium=SIZES, basis={"measure": "paid"} | WHY)
    )
    assert reserve.ultimate == pytest.approx(SIZES * 0.9)


def test_the_books_loss_ratio_replaces_the_observed_one(inputs):
    reserve = run(inputs(exact(PAID), premium=SIZES, loss_ratio={"value": 0.5} | WHY))
    assert views(reserve, "reserve")["paid_premium"] == pytest.approx(0.5 * SIZES @ (1 - PAID[::-1] / 0.9))


def test_premium_that_does_not_follow_the_claims_gets_little_weight():
    rng, sizes, shares = np.random.default_rng(1), np.full(8, 1000.0), 1 - 0.6 ** np.arange(1, 9)
    paid = noisy(rng, sizes, shares, 0.05)
    assert views(auto(Triangles(paid, premium=sizes)))["paid_premium"] > 0.4
    assert views(auto(Triangles(paid, premium=sizes * rng.lognormal(0, 0.7, 8))))["paid_premium"] < 0.2


def test_an_origin_with_nothing_paid_is_reserved_from_the_other_evidence(inputs):
    paid = [*exact(PAID)[:3], [0]]
    reserve = run(inputs(paid, premium=SIZES))
    weights = reserve.tables.named("auto_weights").filter(origin="2004")
    assert weights["weight"].to_list() == [0, 1]
    used_up = SIZES * PAID[::-1] / 0.9 * 0.75 ** np.arange(4)[::-1]
    assert reserve.by_origin[3] == pytest.approx(
        1300 * (1 - 0.4 / 0.9) * 0.9 * used_up[:3].sum() / used_up.sum()
    )


def test_origins_after_a_line_has_closed_get_nothing(inputs):
    reserve = run(inputs(exact(PAID, np.array([1000.0, 1100, 0, 0]))))
    assert reserve.by_origin[2:].tolist() == [0, 0]


def test_case_reserves_without_a_history_are_a_floor(inputs):
    incurred = [[None] * 3 + [900], [None] * 2 + [1400], [None, 850], [600]]
    reserve = run(inputs(exact(PAID), incurred=incurred, premium=SIZES))
    assert reserve.by_origin[1] == pytest.approx(1400 - 935)
    assert reserve.by_origin[3] == pytest.approx(1300 * 0.5)
    assert [remark.code for remark in reserve.remarks] == ["case_reserves_kept"]


def test_a_late_open_claim_on_a_short_tail_is_not_averaged_away(inputs):
    paid = exact(np.array([0.8, 1, 1, 1]))
    incurred = exact(np.ones(4))
    incurred[1] = [1600, 1600, 1600]
    assert run(inputs(paid, incurred=incurred, premium=SIZES)).by_origin[1] > 0.9 * 500


def test_one_cell_gives_its_case_reserve_and_no_error(inputs):
    reserve = run(inputs([[40]], incurred=[[100]], premium=[200]))
    assert (reserve.total, reserve.std_error) == (pytest.approx(60), None)
    assert "no_error" in [remark.code for remark in reserve.remarks]


def test_a_triangle_of_zeros(inputs):
    zeros = [[0, 0], [0]]
    assert run(inputs(zeros)).total == 0
    assert run(inputs(zeros, premium=[10, 20], loss_ratio={"value": 0.5} | WHY)).total == pytest.approx(15)
    with pytest.raises(Refusal, match="loss_ratio"):
        run(inputs(zeros, premium=[10, 20]))


@pytest.mark.parametrize(("origin_months", "step_months"), [(12, 12), (12, 3), (3, 3)])
def test_a_september_valuation_reserves_the_accidents_so_far_at_any_grain(origin_months, step_months):
    """Accidents cost 100 a month, evenly, and each is paid 15 months later: 1,500 are unpaid."""
    axes = Axes(date(2020, 1, 1), date(2025, 9, 30), origin_months, step_months)
    cells = np.broadcast_to(100.0 * np.clip(axes.ages - 15, 0, origin_months), axes.shape)
    paid = Triangle(axes, np.where(axes.past, cells, np.nan))
    assert auto(Triangles(paid, premium=2000 * axes.elapsed)).total == pytest.approx(1500)


def test_a_known_change_in_speed_is_found():
    growth = np.outer(np.exp(-0.04 * np.arange(9)), 0.8 * 0.5 ** np.arange(8))
    square = 100 * np.cumprod(np.pad(1 + growth, ((0, 0), (1, 0)), constant_values=1), axis=1)
    trend = settlement_trend(development(Triangle.from_rows(square)))
    assert trend.gamma == pytest.approx(0.04)
    assert trend.factors == pytest.approx(1 + growth)


def test_the_spread_is_johnsons_su_with_the_stated_moments():
    flows, pulls = np.array([[60.0, 40]]), np.array([[[5.0, 0]], [[-5, 0]]])
    spread = Spread(flows, pulls, np.array([0.5, 0.5]), 20, True, 0.1, np.array([[0.0, 8]]), 12)
    # An instability of 0.1 gives 0.1 / 0.125 of the whole share, and the payments take 0.9 years.
    systemic = 100 * np.hypot(0.18 * 0.8, 0.015) * 0.9**0.36
    assert spread.std == pytest.approx(np.sqrt(20**2 + 10**2 + systemic**2 + 8**2))
    shape = stats.johnsonsu(-0.6 / 0.62, 1 / 0.62)
    scale = spread.std / shape.std()
    peer = stats.johnsonsu(*shape.args, loc=100 - scale * shape.mean(), scale=scale)
    assert spread.quantile(0.995) == pytest.approx(peer.ppf(0.995))
    assert spread.percentile(80) == pytest.approx(peer.cdf(80))


@given(st.integers(0, 10_000), st.integers(1, 9), st.sampled_from([(12, 12), (12, 3), (3, 3)]))
def test_awkward_data_gives_consistent_figures_or_a_refusal(seed, quarters, grain):
    rng = np.random.default_rng(seed)
    axes = Axes(date(2024 - quarters // 2, 1, 1), date(2024, 9, 30), *grain)

    def cells(scale):
        steps = rng.normal(50, 60, axes.shape) * (rng.random(axes.shape) < rng.random())
        known = axes.past & (rng.random(axes.shape) > 0.05)
        return Triangle(axes, np.where(known, scale * steps.cumsum(axis=1), np.nan))

    triangles = Triangles(cells(1), cells(2), premium=rng.normal(300, 200, axes.shape[0]))
    try:
        reserve = auto(triangles)
    except Refusal:
        return
    assert np.isfinite(reserve.by_origin).tolist() == np.isfinite(reserve.paid).tolist()
    assert np.isfinite(reserve.paid[np.isfinite(triangles.paid.latest)]).all()
    if reserve.errors:
        assert np.isfinite([reserve.std_error, reserve.one_year_std_error]).all()
        assert reserve.distribution.percentile(reserve.distribution.quantile(0.5)) == pytest.approx(0.5)
    if list(reserve.tables):
        assert reserve.tables.named("auto_weights")["contribution"].sum() == pytest.approx(reserve.total)
    larger = {
        key: replace(t, values=1024 * t.values)
        for key in ("paid", "incurred")
        if (t := getattr(triangles, key))
    }
    assert auto(replace(triangles, **larger)).total == pytest.approx(1024 * reserve.total)


@pytest.mark.parametrize(("incurred", "expected"), [(None, 100), ([[150]], 100), ([[260]], 160)])
def test_a_first_year_is_reserved_from_the_loss_ratio_or_its_case_reserves(inputs, incurred, expected):
    given = inputs([[100]], incurred=incurred, premium=[400], loss_ratio={"value": 0.5} | WHY)
    assert run(given).total == pytest.approx(expected)


def test_a_chosen_factor_stands_in_spite_of_a_trend(inputs):
    growth = np.outer(np.exp(-0.04 * np.arange(9)), 0.8 * 0.5 ** np.arange(8))
    square = 100 * np.cumprod(np.pad(1 + growth, ((0, 0), (1, 0)), constant_values=1), axis=1)
    reserve = run(inputs(square.tolist(), factors=[{"age": 96, "factor": 1.2} | WHY]))
    own = reserve.tables.named("auto_weights").filter(origin="2002", view="paid_development")
    assert own["reserve"].item() == pytest.approx(0.2 * square[1, 7])


@pytest.mark.parametrize("seed", range(3))
def test_leaving_out_a_high_link_ratio_lowers_the_reserve_and_a_low_one_raises_it(inputs, seed):
    """As under the chain ladder. The oldest origin's ratio is the one that would tilt a trend most."""
    rng = np.random.default_rng(seed)
    paid = noisy(rng, np.full(8, 1000.0), 1 - 0.6 ** np.arange(1, 9), 0.05).values
    for change, rule in ((1.15, "drop_high"), (0.87, "drop_low")):
        moved = paid.copy()
        moved[0, 1:] *= change
        rows = Triangle.from_rows(moved)
        plain = run(inputs(rows))
        for judgement in ({"exclude": [{"origin": 2001, "age": 12} | WHY]}, {"average": {rule: 1} | WHY}):
            assert (run(inputs(rows, **judgement)).total - plain.total) * (change - 1) < 0


def test_without_its_one_odd_link_ratio_a_clockwork_line_has_its_own_factors(inputs):
    rows = exact(np.array([0.5, 1, 1, 1, 1]), np.full(5, 1000.0))
    rows[1][0] = 400
    reserve = run(inputs(rows, exclude=[{"origin": 2002, "age": 12} | WHY]))
    assert views(reserve, "reserve")["paid_development"] == pytest.approx(500, rel=0.02)


def test_the_first_link_ratio_of_a_line_that_began_during_the_year_is_left_out(inputs):
    sizes = np.array([500.0, *[1000] * 5])
    rows = exact(np.array([0.8, 1, 1, 1, 1, 1]), sizes)
    rows[0][0] = 250
    reserve = run(inputs(rows, premium=sizes))
    assert reserve.total == pytest.approx(200) and reserve.std_error < 0.02 * 200
    # With that ratio the factor is 4,500 / 3,450, and the chain ladder gives 243.
    assert [(each.code, each.level, each.message[-4:]) for each in reserve.remarks] == [
        ("start_up", "warning", "-43.")
    ]
    growing = run(inputs(rows, premium=500 * 2.0 ** np.arange(6)))
    assert "start_up" not in [each.code for each in growing.remarks]


@pytest.mark.parametrize(
    ("paid", "incurred", "expected", "words"),
    [
        ([[100, 500], [800]], [[500, 500], [1000]], 200, "leaves them out"),  # the case reserves
        ([[100, 500], [800]], None, 3200, "has to keep them"),
        # The factor is 1,500 / 900 with that ratio, and 1.25 without it.
        ([[100, 500, 500], [800, 1000], [800]], None, 800 * 2 / 3, "moves by -333"),
    ],
)
def test_a_young_line_with_few_other_ratios_is_warned_of(inputs, paid, incurred, expected, words):
    reserve = run(inputs(paid, incurred=incurred, premium=[500, 1000, 1000][: len(paid)]))
    (found,) = (each for each in reserve.remarks if each.code == "start_up")
    assert found.level == "warning" and words in found.message
    by_factors = views(reserve, "reserve")["paid_development"] if incurred is None else reserve.total
    assert by_factors == pytest.approx(expected, rel=0.02)


def test_case_reserves_are_booked_where_all_earlier_claims_were_settled_at_nil(inputs):
    reserve = run(inputs([[0, 0, 0], [0, 0], [0]], incurred=[[80, 30, 0], [60, 20], [70]], premium=[500] * 3))
    assert reserve.total == pytest.approx(20 + 70)


def test_a_late_payment_in_a_tiny_first_origin_is_no_factor_for_the_others():
    shares, sizes = 1 - 0.5 ** np.arange(1, 11), np.array([30.0, *[1000] * 9])
    rows = exact(shares, sizes)
    rows[0][-1] += 20
    assert auto(rows).total == pytest.approx(sizes @ (1 - shares[::-1]), rel=0.03)


def test_accidents_that_are_yet_to_happen_do_not_widen_the_range():
    """Claims of 1 are paid within weeks, so most of what follows September is new accidents."""
    rng, axes = np.random.default_rng(0), Axes(date(2015, 1, 1), date(2024, 9, 30))
    errors, misses = [], []
    for _ in range(30):
        early, unpaid, later = rng.poisson([[700], [50], [250]], (3, 10))
        cells = np.column_stack([early, *[early + unpaid + later] * 9])
        reserve = auto(Triangles(Triangle(axes, np.where(axes.past, cells, np.nan))))
        errors.append(reserve.std_error)
        misses.append(reserve.total - unpaid[-1])
    assert np.mean(errors) == pytest.approx(np.sqrt(np.mean(np.square(misses))), rel=0.3)


def test_a_rounding_error_is_no_tail(inputs):
    rows = exact(np.array([0.5, 1, 1, 1]))
    given = inputs(rows, incurred=[np.array(row) * (1 + 1e-15) for row in rows])
    assert "tail" not in views(reserve := run(given))
    assert forecast(reserve, given, np.full(4, 6)).amount < reserve.total == pytest.approx(650, rel=0.01)
