"""The parts of the ceded reserve one at a time, and what must not change it."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars.selectors as cs
import pytest
from scipy import stats

from quarterclose.data.results import Results
from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.models.pricing.tables import SIZE_CURVES, TARIFF_TREND
from quarterclose.models.reinsurance import tables
from quarterclose.models.reinsurance.accounts import past_accounts
from quarterclose.models.reinsurance.periods import number_of
from quarterclose.models.reinsurance.ranges import line_ranges
from quarterclose.models.reinsurance.reserve.booked import read_booked
from quarterclose.models.reinsurance.reserve.development import (
    Development,
    _past_estimates,
    from_estimates,
    from_payments,
)
from quarterclose.models.reinsurance.reserve.late_claims import LateClaims
from quarterclose.models.reinsurance.reserve.outcomes import (
    _FEWER_OUTCOMES,
    Outcomes,
    Unpaid,
    _cuts,
    _reconciled,
    outcomes,
)
from quarterclose.models.reinsurance.reserve.sampling import OUTCOMES, lognormal_slices, thinned
from quarterclose.models.reinsurance.reserve.spread import (
    origin_factors,
    to_booked,
    with_estimation_error,
    within_limits,
)
from quarterclose.models.reinsurance.step import cede_line
from quarterclose.models.reserving.tables import LEVELS, RESERVE_QUANTILES, RESERVE_TOTALS, RESERVES

from .by_hand import LAYER, booked, ledger_of, treaties

TODAY = date(2023, 12, 31)
HALF = {"kind": "quota_share", "share": 0.5}


def claims_of(read_line, *groups, terms=(LAYER,)):
    """A group is a count, an accident's day, and movements that are each a date, a payment and a reserve."""
    rows = [group[1:] for group in groups for _ in range(group[0])]
    claims = "".join(f"{n},fire,{row[0]}\n" for n, row in enumerate(rows))
    moves = "".join(f"{n},{move}\n" for n, row in enumerate(rows) for move in row[1:])
    headings = "claim_id,line,accident_date\n", "claim_id,date,paid,case_reserve\n"
    return ledger_of(
        read_line("2023Q4", claims=headings[0] + claims, transactions=headings[1] + moves), *terms
    )


def test_precedents_are_alike_in_age_and_in_what_they_have_paid(read_line):
    # Estimates of 100 cost 50 on new claims, 200 on those a year old, and 400 where 900 was paid already.
    ledger = claims_of(
        read_line,
        (100, "2023-03-31", "2023-03-31,0,100", "2023-04-01,50,0"),
        (100, "2022-03-31", "2022-03-31,1,0", "2023-03-31,0,100", "2023-04-01,200,0"),
        (100, "2023-03-31", "2023-03-31,900,100", "2023-04-01,400,0"),
        (1, "2023-12-31", "2023-12-31,0,100"),
        (1, "2022-12-31", "2023-12-31,0,100"),
        (1, "2023-12-31", "2023-12-31,900,100"),
    )
    assert from_estimates(ledger).mean[-3:] == pytest.approx([50, 200, 400])


@pytest.mark.parametrize("settled", [29, 30])
def test_thirty_settled_claims_are_needed_and_a_claim_is_no_precedent_for_itself(read_line, settled):
    # The nearest estimate is the open claim's own of a quarter ago, which it has paid ten times over.
    ledger = claims_of(
        read_line,
        (settled, "2022-03-31", "2022-03-31,0,10", "2022-04-01,20,0"),
        (1, "2023-03-31", "2023-09-30,0,0.5", "2023-12-31,5,0.5"),
    )
    found = from_estimates(ledger)
    assert (found and found.mean[-1]) == (pytest.approx(1) if settled == 30 else None)


def test_a_year_of_age_counts_for_more_than_twice_the_estimate(read_line):
    ledger = claims_of(
        read_line,
        (50, "2023-03-31", "2023-03-31,0,200", "2023-04-01,600,0"),
        (50, "2022-03-31", "2022-03-31,1,0", "2023-03-31,0,100", "2023-04-01,50,0"),
        (1, "2023-12-31", "2023-12-31,0,100"),
    )
    assert from_estimates(ledger).mean[-1] == pytest.approx(300)


def test_an_open_precedent_goes_on_by_its_own_ratios(read_line):
    # Settled claims cost three times their estimates. One of the last claim's 33 precedents grew 100 times.
    ledger = claims_of(
        read_line,
        (100, "2022-01-01", "2022-03-31,0,1000", "2022-04-01,3000,0"),
        (1, "2023-09-01", "2023-09-30,0,10", "2023-10-01,0,1000"),
        (1, "2023-12-01", "2023-12-31,0,10"),
    )
    assert from_estimates(ledger).mean[-2:] == pytest.approx([3000, 30 * (32 + 100) / 33], rel=0.01)


def test_a_quarter_in_which_nothing_moved_gives_no_precedents(read_line):
    ledger = claims_of(read_line, (1, "2023-03-01", "2023-03-01,0,100", "2023-08-01,10,90"))
    days = _past_estimates(ledger, lambda day, paid, case: case, None)[1]
    assert days.tolist() == [number_of(date(2023, 3, 31)), number_of(date(2023, 9, 30))]


def test_without_case_reserves_a_claim_stands_at_its_payments_plus_an_average_claim(read_line):
    claims = "claim_id,line,accident_date,report_date,close_date\nopen,fire,2023-12-01,2023-12-01,\n"
    claims += "".join(f"{n},fire,2022-03-01,2022-03-01,2022-06-30\n" for n in range(40))
    claims += "just closed,fire,2023-12-01,2023-12-01,2023-12-31\n"
    moves = "claim_id,date,paid\nopen,2023-12-01,0.3\njust closed,2023-12-31,0.7\n"
    moves += "".join(f"{n},2022-03-01,0.3\n{n},2022-06-30,0.41\n" for n in range(40))
    line = read_line("2023Q4", claims=claims, transactions=moves)
    found = from_payments(ledger_of(line, LAYER))
    assert (found.estimate.sum(), found.mean.sum()) == pytest.approx((0.3 + 0.7, 0.41))
    assert from_payments(ledger_of(replace(line, has_close_dates=False), LAYER)) is None


def daily(read_line, size=lambda day, late: 1, more="", terms=LAYER, tariff=None, count=730):
    """Every day has a claim that is reported at once, and one that takes 100 days."""
    days = [TODAY + timedelta(n + 1 - count) for n in range(count)]
    rows = "".join(
        f"fire,{day},{day + timedelta(late)},{size(n, late):.2f},\n"
        for n, day in enumerate(days)
        for late in (0, 100)
    )
    line = read_line("2023Q4", claims="line,accident_date,report_date,paid,event_id\n" + rows + more)
    ledger = ledger_of(line, terms)
    return LateClaims(ledger, ledger.now[0], tariff or Results())


def test_unreported_claims_are_those_whose_delay_has_not_run_out(read_line):
    late = daily(read_line)
    assert late.reported(np.array([0, 99, 100])) == pytest.approx([0.5, 0.5, 1])
    assert [rows.weight.sum() for rows, _ in late.unreported] == pytest.approx([0] * 6 + [8, 92])


def test_the_claims_of_an_event_are_no_part_of_a_first_years_frequency(read_line):
    event = "fire,2023-02-01,2023-02-01,1,A\nfire,2023-02-01,2023-05-12,1,A\n" * 20
    late = daily(read_line, more=event, terms=LAYER | {"per": "event"}, count=365)
    assert [rows.weight.sum() for rows, _ in late.unreported] == pytest.approx([0, 0, 8, 92])


def test_a_delay_is_weighed_against_at_least_thirty_shorter_ones(read_line):
    rows = "fire,2022-03-01,2022-03-01,1\n" + "fire,2022-03-01,2022-03-11,1\n" * 39
    ledger = ledger_of(read_line("2023Q4", claims="line,accident_date,report_date,paid\n" + rows), LAYER)
    assert LateClaims(ledger, ledger.now[0], Results()).reported(np.array([0])) == pytest.approx([30 / 69])


def test_the_trend_counts_every_claim_that_has_had_time_to_be_reported(read_line):
    # Only the slow claims have a trend, and only 400 days have had time for them.
    late = daily(read_line, lambda day, late: 0.01 + 9 * late * 1.2 ** (day / 365.25), count=500)
    assert replace(late, ultimates=late.ultimates / 1e4).trend == pytest.approx(0.2, abs=0.002)


@pytest.mark.parametrize("small", [88, 89])
def test_a_tail_needs_ninety_claims_with_a_cost_and_keeps_their_mean(read_line, small):
    ledger = claims_of(read_line, (95, "2023-05-01", "2023-05-01,1,0"))
    sizes = np.r_[0.5, np.full(small, 0.1), np.zeros(94 - small)]
    late = LateClaims(ledger, sizes, SIZE_CURVES.of(line="fire", selected=True, tail_shape=0.3))
    assert (late.tail and late.tail[0]) == (0.1 if small == 89 else None)
    rows, amounts = next(late.further(np.ones(1)))
    assert np.average(amounts, weights=rows.weight) == pytest.approx((0.5 + 0.1 * small) / (1 + small))
    assert not list(replace(late, ultimates=0 * sizes).further(np.ones(1)))


def test_without_close_dates_only_an_open_claim_is_known_to_have_been_unsettled(read_line):
    ledger = claims_of(read_line, (1, "2022-03-31", "2022-03-31,1,0"), (1, "2022-03-31", "2022-03-31,1,5"))
    assert LateClaims(ledger, ledger.now[0], Results())._ages_unsettled().tolist() == [0, 24]


def test_the_trend_is_not_misled_by_the_large_claims_that_are_not_reported_yet(read_line):
    late = daily(read_line, lambda day, late: (100 + 9 * late) * 1.2 ** (day / 365.25))
    assert late.trend == pytest.approx(0.2, abs=0.002)


def test_a_trend_is_shrunk_by_its_standard_error(read_line):
    # Ten groups of three claims, 73 days apart.
    logs, times = np.array([0, 3, 1, 0, 4, 2, 1, 5, 2, 3]) / 10, np.arange(10) * 73 / 365.25
    groups = [
        (3, day, f"{day},{1e4 * np.exp(log):.2f},0")
        for n, log in enumerate(logs)
        for day in [date(2022, 1, 1) + timedelta(73 * n)]
    ]
    ledger, fit = (
        claims_of(read_line, *groups, (5, "2023-12-01", "2023-12-01,0,0")),
        stats.linregress(times, logs),
    )
    shrunk = fit.slope * fit.slope**2 / (fit.slope**2 + fit.stderr**2)
    assert LateClaims(ledger, ledger.now[0], Results()).trend == pytest.approx(np.expm1(shrunk), rel=1e-4)


def test_a_further_claim_keeps_its_policys_age_and_takes_the_prices_of_its_quarter(read_line):
    policies = "policy_id,line,start_date,end_date,premium\nA,fire,2023-01-01,2023-12-31,1"
    line = read_line("2023Q4", policies=policies, claims="policy_id,accident_date,paid\nA,2023-02-15,100")
    ledger = ledger_of(line, LAYER)
    late = LateClaims(ledger, ledger.now[0], TARIFF_TREND.of(line="fire", used=0.5))
    rows, sizes = list(late.further(np.array([365.0])))[-1]
    assert ((rows.day - rows.attached).item(), rows.day.item()) == (45, number_of(date(2023, 11, 15)))
    assert (sizes.item(), rows.weight @ sizes) == pytest.approx((100 * 1.5 ** (273 / 365.25), 92))


def test_late_claims_have_at_least_the_whole_lines_share_of_large_ones(read_line):
    # The ten largest of the 1,360 claims were all reported at once. The last quarter has 92 to come.
    late = daily(
        read_line, lambda day, late: 1 if late else 2 + 1000 / (1 + day), tariff=TARIFF_TREND.of(used=0.0)
    )
    rows, sizes = late.unreported[-1]
    assert rows.weight[sizes > 2].sum() == pytest.approx(92 * 10 / 1360)


def test_a_fresh_event_is_grossed_up_and_an_old_one_is_not(read_line):
    events = "fire,2023-09-23,2023-09-23,0.4,A\n" * 2 + "fire,2023-09-22,2023-09-22,300,B\n" * 2
    late = daily(read_line, more=events, terms=LAYER | {"per": "event"}, tariff=TARIFF_TREND.of(used=0.0))
    found = outcomes(Development.standing(late.ledger.now[1]), late, None)
    rest = found.drawn[(found.drawn.claim < 0) & (found.drawn.outcome == 0)]
    assert (rest.future.sum(), rest.pooled.all(), rest.late.any()) == (
        pytest.approx(0.8, rel=0.01),
        True,
        False,
    )
    assert found.total(late.ledger, late=True) == pytest.approx([0, 100], rel=0.01)


@pytest.mark.parametrize(
    ("reserve", "late_part"),
    [([0, 260], [0, 60]), ([0, 150], [0, 0]), ([20, 240], [20, 40]), ([0, 330], [0, 130])],
)
def test_a_shortfall_takes_the_unreported_claims_first(read_line, reserve, late_part):
    # A claim of 2023 has 200 still to pay, and the unreported ones cost 100.
    late = daily(read_line, terms=LAYER | {"retention": 1e6})
    estimates = np.where(np.arange(1360) == late.ledger.rows.day.argmax(), 200.0, 0)
    found = outcomes(Development.standing(estimates), late, np.array(reserve, float))
    assert found.total(late.ledger) == pytest.approx(reserve)
    assert found.total(late.ledger, late=True) == pytest.approx(late_part)


def test_a_lines_shortfall_thins_the_unreported_claims_before_an_origins_excess_adds_others(read_line):
    # The line is 40 short, so 60 of its 100 unreported claims of 1 are left, and 2023 has 50 for others.
    late = daily(read_line, lambda day, late: 1 if late else 9, tariff=TARIFF_TREND.of(used=0.0))
    estimates = np.where(np.arange(1360) == late.ledger.rows.day.argmin(), 50.0, 0)
    found = outcomes(Development.standing(estimates), late, np.array([0, 110.0])).averaged
    assert found.weight[found.late].sum() == pytest.approx(60 + 50 * 1360 / (730 * 9 + 630), rel=0.002)


def test_an_excess_that_offsets_another_origins_shortfall_stays_below_the_layers(read_line):
    # Of two outcomes, one has a claim of 2022 with 60 to pay below the retention, and a late claim of 2023.
    ledger = claims_of(read_line, (1, "2022-03-31", "2022-03-31,40,0"), (1, "2023-03-31", "2023-03-31,1,0"))
    drawn = replace(Unpaid.new(ledger.rows, np.array([260.0, 400])), claim=np.array([0, -1]))
    averaged = replace(drawn, claim=np.arange(2), future=np.array([20.0, 100]))
    found = _reconciled(ledger, Outcomes(2, drawn, averaged), np.array([125.0, 300]), np.array([0, 50.0]), 0)
    # The 25 that 2022 lacks is half of its 50 below the layer, and an eighth of the late claim's 200.
    assert [*found.drawn.future, *found.drawn.weight] == pytest.approx([260, 400, 1, 7 / 8])
    assert found.averaged.future == pytest.approx([10, 100, 25])


def test_a_reserve_without_an_error_cuts_a_large_claim_too(read_line):
    ledger = claims_of(read_line, (250, "2023-05-01", "2023-05-01,0,500"))
    late = LateClaims(ledger, ledger.now[1], Results())
    found = outcomes(Development.standing(ledger.now[1]), late, np.array([250 * 400.0]))
    assert found.drawn.future.mean() == pytest.approx(400)


def test_fewer_outcomes_keep_the_mean_of_the_ratios(read_line):
    # Only the lowest ratio leaves a claim below the retention.
    ledger = claims_of(read_line, (250, "2023-05-01", "2023-05-01,0,500"))
    ratios = np.array([np.ones(OUTCOMES), np.r_[0.1, np.linspace(1, 3, OUTCOMES - 1)]])
    development = Development(ledger.now[1], np.ones(250, int), ratios)
    found = outcomes(development, LateClaims(ledger, ledger.now[1], Results()), None)
    assert found.drawn.future.mean() == pytest.approx(1000, rel=1e-3)
    assert found.averaged.future.sum() == pytest.approx(250 * 50 / OUTCOMES)


def test_late_claims_give_way_before_other_payments_shrink():
    fewer, smaller = _cuts(np.array([400.0, 260, 150]), np.full(3, 300.0), np.full(3, 100.0))
    assert [*fewer, *smaller] == pytest.approx([1, 0.6, 0, 1, 1, 0.75])


def test_a_claim_takes_each_of_its_ratios_once_and_stops_at_its_limit(read_line):
    claims = "line,accident_date,paid,case_reserve,limit\nfire,2023-05-01,40,0.5,190"
    ledger = ledger_of(read_line("2023Q4", claims=claims), LAYER)
    ratios = np.array([np.ones(OUTCOMES), np.arange(OUTCOMES) / 5 + 0.1])
    found = outcomes(
        Development(np.array([0.5]), np.array([1]), ratios), LateClaims(ledger, np.zeros(1), Results()), None
    )
    # The 600 lowest leave it below the retention of 100.
    assert np.sort(found.drawn.future) == pytest.approx(np.minimum(ratios[1, 600:] / 2, 150))
    assert len(set(found.drawn.outcome)) == OUTCOMES - 600
    assert found.averaged.future == pytest.approx([600 * 30 / OUTCOMES])


@pytest.mark.parametrize(("claims", "count"), [(250, 499), (1000, 101)])
def test_many_large_claims_get_fewer_outcomes(read_line, claims, count):
    ledger = claims_of(read_line, (claims, "2023-05-01", "2023-05-01,0,500"))
    late = LateClaims(ledger, ledger.now[1], Results())
    assert outcomes(Development.standing(ledger.now[1]), late, None).count == count


def test_any_stride_goes_through_all_the_outcomes():
    assert all(count % n for count in (OUTCOMES, *_FEWER_OUTCOMES) for n in range(2, count))


def test_no_factor_moves_an_origin_without_a_reserve_and_a_small_error_still_counts(read_line):
    ledger = claims_of(read_line, (1, "2022-03-31", "2022-03-31,1,0"), (1, "2023-03-31", "2023-03-31,1,0"))
    factors = origin_factors(ledger, with_error([0, 0.5], 0.2, [0.1, 0.1]), Outcomes.without_claims())
    assert factors.std(axis=0) == pytest.approx([0, 0.2], abs=1e-3)


def halves(amount):
    """A split in which one cell costs 500 gross, and the second treaty `amount` in half the outcomes."""
    split = np.zeros((3, OUTCOMES, 4))
    split[0, :, -1], split[2, ::2, -1] = 500, amount
    split[:, :, 0] = np.nan  # as for an origin without a booked reserve
    return split


@pytest.mark.parametrize(("retention", "losses"), [(100, 1 + 3 * 200 / 50), (0, 1 + 3 * 200 / 50), (400, 1)])
def test_a_layers_level_is_as_uncertain_as_its_past_losses_are_few(read_line, retention, losses):
    # Three past claims cost 300, and a typical loss of the layer is its variance over its mean, or 50.
    terms = HALF, LAYER | {"retention": retention}
    ledger = claims_of(read_line, (3, "2023-05-01", "2023-05-01,300,0"), terms=terms)
    gross, _, ceded = with_estimation_error(ledger, past_accounts(ledger), halves(100))[..., -1]
    assert gross[::2] - ceded[::2] == pytest.approx(400) and ceded.min() >= 0
    assert (ceded[::2].mean(), ceded[::2].std()) == pytest.approx((100, 100 / losses**0.5), rel=0.1)


def test_a_layer_from_the_ground_up_counts_the_smallest_claims_as_experience(read_line):
    ledger = claims_of(read_line, (3, "2023-05-01", "2023-05-01,1,0"), terms=(HALF, LAYER | {"retention": 0}))
    ceded = with_estimation_error(ledger, past_accounts(ledger), halves(1))[2, ::2, -1]
    assert ceded.std() == pytest.approx((1 + 3 / 0.5) ** -0.5, rel=0.1)


@pytest.mark.parametrize(
    ("limit", "unmoved", "moved", "kept"),
    [(150, 10, 20, 20), (150, 10, 90, 80), (150, 85, 90, 85), (50, 0, 9, 0)],
)
def test_a_moved_layer_stays_within_what_is_left_of_its_yearly_limit(read_line, limit, unmoved, moved, kept):
    # The layer has paid 0.8 x 50, of 0.8 times its limit.
    terms = HALF, LAYER | {"aggregate_limit": limit, "share": 0.8}
    ledger = claims_of(read_line, (1, "2023-05-01", "2023-05-01,300,0"), terms=terms)
    found = within_limits(ledger, past_accounts(ledger), halves(moved), halves(unmoved))
    assert found == pytest.approx(halves(kept), nan_ok=True)


def test_thinning_keeps_the_largest_and_an_even_sample_of_the_rest():
    places, counts = thinned(np.arange(12.0), 4)
    assert (places.tolist(), counts.tolist()) == ([11, 10, 7, 2], [1, 1, 5, 5])
    assert [each.tolist() for each in thinned(np.arange(2.0), 4)] == [[1, 0], [1, 1]]
    assert thinned(np.arange(3.0), 4)[1].tolist() == [1, 1, 1]


def test_lognormal_slices_have_their_mean_and_variation():
    slices = lognormal_slices(np.array([0, 0.3]))
    assert [*slices.mean(axis=0), *slices.std(axis=0)] == pytest.approx([1, 1, 0, 0.3], abs=2e-4)
    assert (np.diff(slices[:, 1]) > 0).all()


def with_error(reserves, error, errors=None):
    results = RESERVES.of(
        line="fire", selected=True, origin=["2022", "2023"], reserve=reserves, std_error=errors
    )
    results += RESERVE_TOTALS.of(line="fire", selected=True, std_error=error)
    results += RESERVE_QUANTILES.of(line="fire", level=LEVELS, reserve=stats.norm(400, error).ppf(LEVELS))
    return read_booked(results, ("2022", "2023"), number_of(TODAY))


@pytest.mark.parametrize(("errors", "shared"), [(None, [20, 60]), ([None, 70], [0, 70])])
def test_a_lines_error_is_shared_by_reserve_only_where_no_origin_has_its_own(errors, shared):
    assert with_error([-100, 300], 80, errors).errors == pytest.approx(shared)


@pytest.mark.parametrize(("error", "explained"), [(50, 0), (60, 0), (70, 0), (90, 0), (60, 24)])
def test_the_origins_factors_give_the_error_that_the_claims_do_not(read_line, error, explained):
    # Errors of 30 and 40 add up to 50 if they are independent, and to 70 if they move together.
    ledger = claims_of(read_line, (1, "2022-03-31", "2022-03-31,1,0"), (1, "2023-03-31", "2023-03-31,1,0"))
    rows = replace(ledger.rows[np.array([1])], weight=np.array([4.0]))
    drawn = Unpaid.new(rows, np.array([explained / 2]))  # in the first of two outcomes
    claims = Outcomes(2, drawn, Outcomes.without_claims().averaged)
    amounts = origin_factors(ledger, with_error([100, 300], error, [30, 40]), claims) * [100, 300]
    assert amounts.std(axis=0) == pytest.approx([30, (40**2 - explained**2) ** 0.5], rel=0.01)
    assert amounts.sum(axis=1).std() == pytest.approx((min(error, 70) ** 2 - explained**2) ** 0.5, rel=0.02)


def test_outcomes_keep_their_order_and_take_the_booked_quantiles():
    totals = np.random.default_rng(0).permutation(OUTCOMES) + 1.0
    matched = totals * to_booked(totals, with_error([100, 300], 50))
    middle = (totals > 100) & (totals < 1900)
    assert matched[middle] == pytest.approx(stats.norm(400, 50).ppf((totals[middle] - 0.5) / OUTCOMES))


def test_where_no_outcome_pays_anything_the_whole_range_is_kept():
    assert set(to_booked(np.zeros(OUTCOMES), with_error([100, 300], 50))) == {1}
    ranges = line_ranges("fire", with_error([100, 300], 50), np.zeros((2, 9)), [400, 0, 400])
    assert ranges[tables.NET_RESERVE_RANGES]["std_error"].to_list() == [50, 0, 50]


@pytest.fixture
def varied(read_line):
    """Two years of policies and 200 claims, of which some are reported late and some are open."""
    random, claims, moves = np.random.default_rng(0), [], []
    for n in range(200):
        accident = date(2022, 1, 1) + timedelta(int(random.integers(730)))
        report = accident + timedelta(int(random.exponential(40)))
        close, size = report + timedelta(1 + int(random.exponential(250))), 60 + random.lognormal(5, 1)
        claims.append(f"{n},A,{accident},{report},{close}\n")
        moves.append(f"{n},{report},{0.2 * size:.2f},{size * random.uniform(0.5, 1):.2f}\n")
        moves.append(f"{n},{close},{0.8 * size:.2f},0\n")
    return read_line(
        "2023Q4",
        policies="policy_id,line,start_date,end_date,premium\nA,fire,2022-01-01,2023-12-31,73000",
        claims="claim_id,policy_id,accident_date,report_date,close_date\n" + "".join(claims),
        transactions="claim_id,date,paid,case_reserve\n" + "".join(moves),
    )


def figures_in(unit, line, reserves):
    """The treaties' accounts and ranges, when every amount is given in this unit."""
    money = cs.by_name("premium", "paid", "case_reserve", "case_change", "incurred", require_all=False) / unit
    line = replace(
        line, **{key: vars(line)[key].with_columns(money) for key in ("policies", "claims", "movements")}
    )
    reserves, error = np.array(reserves) / unit, 2000 / unit
    reserved = booked(line, reserves, reserves) + RESERVE_TOTALS.of(
        line="fire", selected=True, std_error=error
    )
    reserved += RESERVE_QUANTILES.of(
        line="fire", level=LEVELS, reserve=stats.norm(sum(reserves), error).ppf(LEVELS)
    )
    layer = {"retention": 500 / unit, "limit": 700 / unit, "reinstatements": [1] * 6, "premium": 900 / unit}
    own = treaties(
        LAYER | layer | {"rate": None, "indexation": {"rate": 0.05}},
        {
            "kind": "quota_share",
            "share": 0.2,
            "commission": 0.2,
            "sliding_commission": [[0.5, 0.3], [1.1, 0.1]],
        },
        {"kind": "stop_loss", "retention": 22_000 / unit, "premium": 1 / unit},
    )
    results = cede_line(line, reserved, own, ReservingSettings())
    frames = (results[table].select(cs.float()) for table in (tables.TREATIES, tables.NET_RESERVE_RANGES))
    return unit * np.concatenate([frame.to_numpy().ravel() for frame in frames])


@pytest.mark.parametrize("reserves", [[4000, 6000], [100, 20_000], [100, 5000]])
def test_the_unit_of_money_changes_nothing(varied, reserves):
    assert figures_in(4096, varied, reserves) == pytest.approx(
        figures_in(1, varied, reserves), rel=1e-6, abs=1e-6
    )
