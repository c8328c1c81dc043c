"""The ceded reserve as a mean over outcomes, against closed forms and simulated truth."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from scipy import stats

from quarterclose.data.example import EXTRACT_DATE, generate_example
from quarterclose.data.results import NOTES
from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.data.settings.risk import RiskSettings
from quarterclose.models.pricing.tables import SIZE_CURVES, TARIFF_TREND
from quarterclose.models.reinsurance import tables
from quarterclose.models.reinsurance.ranges import cede_book
from quarterclose.models.reinsurance.step import cede_line
from quarterclose.models.reserving.step import reserve_line
from quarterclose.models.reserving.tables import (
    CASH_FLOWS,
    LEVELS,
    RESERVE_QUANTILES,
    RESERVE_TOTALS,
    RESERVES,
)

from .by_hand import booked, column, treaties

SETTINGS = ReservingSettings()
CELLS = """
    line,origin,valuation,paid,premium
    fire,2022,2022,50,200
    fire,2022,2023,50,200
    fire,2023,2023,100,200
"""
LOGNORMAL = stats.lognorm(np.log(1.09) ** 0.5, scale=100 / 1.09**0.5)


def layer(retention, **terms):
    return {"kind": "excess_of_loss", "retention": retention, "rate": 0.01, **terms}


def ceded_reserves(line, reserves, *terms, tariff=None):
    results = cede_line(line, booked(line, reserves, [0, 0]), treaties(*terms), SETTINGS, tariff)
    return results[tables.TREATIES]["reserve"].to_list()


def history(read_line, rows, limit=""):
    """A row is an accident's day and the claim's movements, each a date, a payment and a case reserve."""
    claims = "claim_id,line,accident_date,limit\n" + "".join(
        f"{n},fire,{row[0]},{limit}\n" for n, row in enumerate(rows)
    )
    moves = "".join(f"{n},{move}\n" for n, row in enumerate(rows) for move in row[1:])
    return read_line("2023Q4", claims=claims, transactions="claim_id,date,paid,case_reserve\n" + moves)


def tosses(read_line, limit=""):
    """Of 300 estimates of 100, every other one cost 300 and the rest 20. Two more are open."""
    days = [date(2022, 6, 30) - timedelta(n // 2) for n in range(300)]
    rows = [(day, "2022-06-30,0,100", f"2022-08-01,{(300, 20)[n % 2]},0") for n, day in enumerate(days)]
    return history(read_line, rows + [("2023-12-31", "2023-12-31,0,100")] * 2, limit)


def test_an_open_claim_is_ceded_as_estimates_like_it_have_turned_out(read_line):
    line = tosses(read_line)
    assert ceded_reserves(line, [0, 320], layer(200)) == pytest.approx([2 * 0.5 * 100], rel=0.01)
    # Booked a fifth lower, the larger outcome is 240.
    assert ceded_reserves(line, [0, 256], layer(200)) == pytest.approx([2 * 0.5 * 40], rel=0.01)


@pytest.mark.parametrize(
    ("terms", "chance"), [({"aggregate_deductible": 100}, 0.25), ({"aggregate_limit": 100}, 0.75)]
)
def test_aggregate_terms_take_the_mean_over_outcomes(read_line, terms, chance):
    found = ceded_reserves(tosses(read_line), [0, 320], layer(200, start="2023-01-01", **terms))
    assert found == pytest.approx([100 * chance], abs=1)


def test_no_outcome_passes_the_policys_limit(read_line):
    assert ceded_reserves(
        tosses(read_line, limit=250), [0, 270], layer(200, limit=50), layer(250, start="2023-01-01")
    ) == pytest.approx([50, 0], abs=0.5)


def test_a_precedent_that_is_still_open_goes_on_as_its_own_precedents_did(read_line):
    # Estimates of 10 have become 1,000 and are still open. Estimates of 1,000 have always cost 3,000.
    rows = [("2022-01-01", "2022-03-31,0,1000", "2022-04-01,3000,0")] * 200
    rows += [("2023-09-01", "2023-09-30,0,10", "2023-10-01,0,1000")] * 150
    line = history(read_line, [*rows, ("2023-12-01", "2023-12-31,0,10")])
    assert ceded_reserves(line, [0, 151 * 3000], layer(2000)) == pytest.approx([151 * 1000])


@pytest.mark.parametrize("reserves", [[0, 320], [50, 100], [900, 2000]])
def test_the_claims_sum_to_each_origins_booked_reserve(read_line, reserves):
    line = tosses(read_line)
    results = cede_line(line, booked(line, reserves, [0, 200]), treaties(layer(0)), SETTINGS)
    assert column(results, tables.CEDED_RESERVES, "reserve") == reserves


def test_without_a_history_estimates_stand_and_the_note_gives_the_effect(ceded):
    # The open claim has 80 paid and 120 reserved, in a layer of 200 above 100.
    size = stats.lognorm(np.sqrt(np.log(2)), scale=120 / np.sqrt(2))
    spread = size.expect(lambda x: np.clip(x - 20, 0, 200), ub=220) + 200 * size.sf(220)
    (message,) = ceded(layer(100, limit=200))[NOTES]["message"]
    assert "reserve of 100 takes open claims as they stand" in message
    assert f"it would be {spread:.0f}." in message


@pytest.fixture
def pareto_line(read_line):
    """Settled claims whose sizes are the quantiles of a Pareto, all of 1 July 2022."""
    sizes = stats.genpareto(0.3, scale=100).ppf((np.arange(2000) + 0.5) / 2000)
    rows = "".join(f"fire,2022-07-01,2023-06-01,{size:.2f}\n" for size in sizes)
    return read_line("2023Q4", claims="line,accident_date,close_date,paid\n" + rows)


def test_a_layer_that_no_claim_has_reached_takes_the_tail(pareto_line):
    sizes = pareto_line.claims["paid"].to_numpy()
    assert sizes.max() < 5000
    shape = stats.genpareto.fit(sizes[-40:] - sizes[-41], floc=0)[0]
    tail = stats.genpareto(shape, sizes[-11], (sizes[-10:].mean() - sizes[-11]) * (1 - shape))
    share = 10 * tail.expect(lambda x: x - 5000, lb=5000) / sizes.sum()
    assert ceded_reserves(pareto_line, [0, 1e5], layer(5000)) == pytest.approx([1e5 * share], rel=0.02)


def test_old_claims_are_indexed_by_the_tariffs_trend(pareto_line):
    found = ceded_reserves(pareto_line, [0, 1e5], layer(300), tariff=TARIFF_TREND.of(line="fire", used=0.5))
    scales = 100 * 1.5 ** (1 + np.array([-3, -1, 1, 3]) / 8)
    assert found == pytest.approx([1e5 * np.mean((1 + 0.3 * 300 / scales) ** (1 - 1 / 0.3))], rel=0.02)


def test_unreported_claims_are_sized_like_those_reported_late_and_join_their_event(read_line):
    # Each day has a claim of 10 that is reported at once, and one of 100 that takes 50 days.
    days = [date(2022, 1, 1) + timedelta(n) for n in range(730)]
    rows = [
        f"fire,{day},{day + timedelta(late)},{size},\n" for day in days for late, size in ((0, 10), (50, 100))
    ]
    header = "line,accident_date,report_date,paid,event_id\n"
    line = read_line("2023Q4", claims=header + "".join(rows))
    assert ceded_reserves(line, [0, 50 * 100], layer(60)) == pytest.approx([50 * 40], rel=0.05)
    # Half of a fresh event is still to be reported.
    line = read_line("2023Q4", claims=header + "".join(rows) + "fire,2023-12-20,2023-12-20,400,Gale\n" * 2)
    assert ceded_reserves(line, [0, 5800], layer(1000, per="event")) == pytest.approx([600], rel=0.1)


@pytest.fixture
def uncertain(read_line):
    """Triangles only, with 100 paid on 2023 and a lognormal reserve of 100 with an error of 30."""
    line, reserve = read_line("2023Q4", triangles=CELLS), LOGNORMAL
    reserved = booked(line, [0, 100], [None, None]) + RESERVE_TOTALS.of(
        line="fire", selected=True, std_error=30
    )
    reserved += RESERVE_QUANTILES.of(line="fire", level=LEVELS, reserve=reserve.ppf(LEVELS))
    return reserve, lambda *terms: cede_line(line, reserved, treaties(*terms), SETTINGS)


@pytest.mark.parametrize("terms", [{"retention": 220}, {"retention_ratio": 1.1}])
def test_a_stop_loss_takes_its_expected_value_and_caps_the_net_reserve(uncertain, terms):
    reserve, cede = uncertain
    results = cede({"kind": "stop_loss", "premium": 1, **terms})
    expected = reserve.expect(lambda x: x - 120, lb=120)
    assert results[tables.TREATIES]["reserve"].item() == pytest.approx(expected, rel=1e-3)
    assert results[tables.CEDED_CASH_FLOWS]["amount"].sum() == pytest.approx(expected, rel=1e-3)
    ceded_error = np.sqrt(reserve.expect(lambda x: (x - 120) ** 2, lb=120) - expected**2)
    assert results[tables.NET_RESERVE_RANGES]["std_error"][1] == pytest.approx(ceded_error, rel=0.03)
    net = results[tables.NET_RESERVE_QUANTILES].filter(side="net")["reserve"].to_numpy()
    assert net[:-1] == pytest.approx(np.minimum(reserve.ppf(LEVELS[:-1]), 120), rel=0.01)


def test_a_quota_share_scales_the_distribution_and_the_book_adds_lines_up(uncertain):
    reserve, cede = uncertain
    results = cede({"kind": "quota_share", "share": 0.4})
    assert column(results, tables.NET_RESERVE_RANGES, "std_error") == [30, 12, 18]
    assert column(results, tables.NET_RESERVE_RANGES, "q99_5") == reserve.ppf(0.995) * np.array([1, 0.4, 0.6])
    kept = cede()
    for table in tables.NET_TOTALS, tables.NET_RESERVE_RANGES, tables.NET_RESERVE_QUANTILES:
        results += table.of(kept[table], line="kept")
    book = cede_book(results, ["fire", "kept", "empty"], RiskSettings(correlations=[["fire", "kept", 0.5]]))
    net = book[tables.BOOK_NET_RESERVE].filter(side="net").row(0, named=True)
    assert (net["reserve"], net["lines_missing"]) == (pytest.approx(160), 1)
    assert net["std_error"] == pytest.approx((18**2 + 30**2 + 18 * 30) ** 0.5)
    # A line without a range adds its reserve to every quantile.
    results += tables.NET_TOTALS.of(kept[tables.NET_TOTALS], line="certain")
    together = RiskSettings(correlations=[["fire", "kept", 1]])
    book = cede_book(results, ["fire", "kept", "certain"], together)[tables.BOOK_NET_RESERVE]
    assert book.filter(side="net")["q95"].item() == pytest.approx(100 + 1.6 * reserve.ppf(0.95))


def test_the_examples_layers_come_near_what_its_claims_became(read_line):
    example, motor = generate_example(dirty=False), pl.col("line") == "motor_liability"
    claims = example.claims.filter(motor)
    moves = example.transactions.join(claims.select("claim_id"), on="claim_id", maintain_order="left")
    line = read_line("2026Q3", claims=claims.drop("policy_id").write_csv(), transactions=moves.write_csv())
    own = treaties(layer(150_000, limit=350_000, reinstatements=[1, 1]), layer(500_000), line=line.name)
    results = cede_line(line, reserve_line(line, SETTINGS, 0), own, SETTINGS)
    payments = example.truth.payments.filter(motor, pl.col("accident_date") <= EXTRACT_DATE)
    ultimates = payments.group_by("claim_id").agg(pl.col("paid").sum())["paid"]
    truth = (ultimates - 150_000).clip(0).sum() - (claims["paid"] - 150_000).clip(0).sum()
    ceded = results[tables.NET_RESERVE_RANGES].filter(side="ceded").row(0, named=True)
    assert ceded["q05"] < truth < ceded["q95"]
    assert ceded["reserve"] == pytest.approx(truth, rel=0.25)


@pytest.mark.parametrize("case", ["", 100])
def test_a_ledger_of_payments_alone_shows_how_open_claims_end(read_line, case):
    # Every other claim that was open at this age cost 300, and the rest 20.
    days = [date(2022, 6, 30) - timedelta(n // 2) for n in range(300)]
    claims = (
        "claim_id,line,accident_date,report_date,close_date,case_reserve\nopen,fire,2023-12-31,2023-12-31,,"
        + f"{case}\n"
    )
    claims += "".join(f"{n},fire,{day},{day},2022-08-01,\n" for n, day in enumerate(days))
    moves = "claim_id,date,paid\n0,2022-06-30,0\n" + "".join(
        f"{n},2022-08-01,{(300, 20)[n % 2]}\n" for n in range(300)
    )
    line = read_line("2023Q4", claims=claims, transactions=moves)
    results = cede_line(line, booked(line, [0, 160], [0, 0]), treaties(layer(200)), SETTINGS)
    if case:
        assert "payments did, it would be 50." in results[NOTES]["message"].item()
    else:
        assert NOTES not in results
        assert results[tables.TREATIES]["reserve"].item() == pytest.approx(50, rel=0.01)


@pytest.mark.parametrize(("error", "larger"), [(0, 240), (32, 270), (64, 300)])
def test_a_shortfall_within_the_booked_error_leaves_the_large_outcomes_whole(read_line, error, larger):
    line = tosses(read_line)
    reserved = booked(line, [0, 256], [0, 200]) + RESERVE_TOTALS.of(
        line="fire", selected=True, std_error=error
    )
    results = cede_line(line, reserved, treaties(layer(200)), SETTINGS)
    assert results[tables.TREATIES]["reserve"].item() == pytest.approx(larger - 200, rel=0.01)
    assert results[tables.NET_CASH_FLOWS]["gross"].sum() == pytest.approx(256)
    assert "would give 320 gross and 100 for the layers" in results[NOTES]["message"].item()


def test_one_origins_excess_offsets_anothers_shortfall_below_the_layers(read_line):
    results = cede_line(
        line := tosses(read_line), booked(line, [110, 210], [0, 200]), treaties(layer(200)), SETTINGS
    )
    assert results[tables.CEDED_RESERVES]["reserve"].to_list() == pytest.approx([0, 100], abs=0.5)


@pytest.mark.parametrize(("given", "shape"), [(0.5, 0.5), (0.95, 0.8)])
def test_the_tariffs_tail_gives_the_shape_up_to_a_limit(pareto_line, given, shape):
    sizes = pareto_line.claims["paid"].to_numpy()
    tail = stats.genpareto(shape, sizes[-11], (sizes[-10:].mean() - sizes[-11]) * (1 - shape))
    tariff = SIZE_CURVES.of(line="fire", selected=[False, True], tail_shape=[0.1, given])
    mean_excess = tail.mean() - sizes[-11] + shape * (9000 - sizes[-11]) / (1 - shape)
    share = 10 * tail.sf(9000) * mean_excess / sizes.sum()
    assert ceded_reserves(pareto_line, [0, 1e5], layer(9000), tariff=tariff) == pytest.approx(
        [1e5 * share], rel=0.02
    )


def test_without_a_tariff_the_trend_is_that_of_the_mean_claim(read_line):
    # Claims cost 100 at the start of 2022, and double every year.
    rows = "".join(
        f"fire,{date(2022, 1, 1) + timedelta(n)},{100 * 2 ** (n / 365.25):.2f}\n" for n in range(0, 730, 10)
    )
    line = read_line("2023Q4", claims="line,accident_date,paid\n" + rows)
    sizes = 200 * 2 ** (np.array([1, 3, 5, 7]) / 8)
    assert ceded_reserves(line, [0, 1000], layer(150)) == pytest.approx(
        [1000 * np.mean(1 - 150 / sizes)], rel=0.01
    )


@pytest.mark.parametrize("reserve", [0, 0.5])
def test_a_reserve_without_any_claim_size_says_that_it_cedes_nothing_to_a_layer(read_line, reserve):
    line = read_line("2023Q4", claims="line,accident_date,paid\nfire,2022-05-01,0")
    own = treaties({"kind": "quota_share", "share": 0.5}, layer(1))
    results = cede_line(line, booked(line, [0, reserve], [0, 0]), own, SETTINGS)
    assert column(results, tables.TREATIES, "reserve") == [reserve / 2, 0]
    assert results[NOTES]["code"].to_list() == ["no_claim_sizes"] * bool(reserve)


def test_the_layers_take_no_more_than_an_origins_reserve(read_line):
    # Half of the estimates become 500 and half 205, so the two claims point to 305 in the layer.
    days = [date(2022, 6, 30) - timedelta(n // 2) for n in range(300)]
    rows = [(day, "2022-06-30,0,100", f"2022-08-01,{(500, 205)[n % 2]},0") for n, day in enumerate(days)]
    line = history(read_line, rows + [("2023-12-31", "2023-12-31,0,100")] * 2)
    reserved = booked(line, [0, 150], [0, 200]) + RESERVE_TOTALS.of(line="fire", selected=True, std_error=600)
    results = cede_line(line, reserved, treaties(layer(200)), SETTINGS)
    assert 100 < results[tables.TREATIES]["reserve"].item() <= 150


def ranges_of_two_tosses(read_line, treaty, error):
    """The two open claims, with a booked reserve of 320 whose distribution is lognormal."""
    line, variance = tosses(read_line), 1 + (error / 320) ** 2
    quantiles = stats.lognorm(np.log(variance) ** 0.5, scale=320 / variance**0.5).ppf(LEVELS)
    reserved = booked(line, [0, 320], [0, 200]) + RESERVE_TOTALS.of(
        line="fire", selected=True, std_error=error
    )
    reserved += RESERVE_QUANTILES.of(line="fire", level=LEVELS, reserve=quantiles)
    return cede_line(line, reserved, treaties(treaty), SETTINGS)[tables.NET_RESERVE_RANGES]


def test_a_layers_range_goes_up_to_its_yearly_limit_and_no_further(read_line):
    # The two claims put 200 in the layer at most, but the booked reserve may be several times theirs.
    ranges = ranges_of_two_tosses(
        read_line, layer(200, aggregate_limit=250, share=0.8, start="2023-01-01"), 600
    )
    assert ranges.filter(side="ceded")["q99_5"].item() == pytest.approx(0.8 * 250, rel=0.05)


def test_yearly_terms_take_their_mean_over_outcomes_beside_other_treaties_too(uncertain):
    reserve, cede = uncertain
    results = cede(
        {"kind": "quota_share", "share": 0.5}, {"kind": "stop_loss", "retention": 110, "premium": 1}
    )
    expected = reserve.expect(lambda x: x - 120, lb=120) / 2
    assert results[tables.TREATIES]["reserve"][1] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("reserve", "noted"), [(315, False), (300, True), (520, True)])
def test_a_note_gives_the_claims_own_figures_once_the_layers_differ_by_a_tenth(read_line, reserve, noted):
    # By themselves the claims cost 320. The layer takes 50 of the 150 that is left of a large outcome.
    line, own = tosses(read_line), treaties({"kind": "quota_share", "share": 0.5}, layer(100))
    messages = cede_line(line, booked(line, [0, reserve], [0, 200]), own, SETTINGS)[NOTES]["message"]
    assert [text.endswith("320 gross and 50 for the layers.") for text in messages] == [True] * noted


def test_a_trifling_layer_gets_no_note_however_far_it_moves(read_line):
    line, own = tosses(read_line), treaties(layer(200, share=0.01))
    assert NOTES not in cede_line(line, booked(line, [0, 300], [0, 200]), own, SETTINGS)


@pytest.mark.parametrize(("size", "one_off"), [(4200, False), (4300, True)])
def test_a_claim_that_is_most_of_the_layers_experience_is_no_precedent(read_line, size, one_off):
    # Forty estimates of 100 have put 100 each in the layer. The open claim has 13 precedents.
    rows = [("2022-06-29", "2022-06-30,0,100", "2022-08-01,300,0")] * 40
    rows += [("2022-06-30", "2022-06-30,0,100", f"2022-08-01,{size},0"), ("2023-12-31", "2023-12-31,0,100")]
    line = history(read_line, rows)
    results = cede_line(line, booked(line, [0, 300], [0, 100]), treaties(layer(200)), SETTINGS)
    as_pattern = 300 * size / (size + 12 * 300) - 200 / 13
    expected = 100 if one_off else as_pattern
    assert results[tables.TREATIES]["reserve"].item() == pytest.approx(expected, rel=0.002)
    warnings = results[NOTES].filter(code="outsized_claim")["message"]
    assert [text.endswith(f"would be {as_pattern:.0f}.") for text in warnings] == [True] * one_off


@pytest.mark.parametrize(("small", "counts_as"), [(28, 9000), (29, 300)])
def test_among_late_claims_an_outsized_one_counts_as_the_next_largest(read_line, small, counts_as):
    sizes = [100] * small + [300, 9000]
    line = history(read_line, [("2022-06-30", f"2022-06-30,{size},0") for size in sizes])
    share = (100 + counts_as - 200) / (100 * small + 300 + counts_as)
    assert ceded_reserves(line, [0, 1000], layer(200)) == pytest.approx([1000 * share])


def test_an_outsized_claim_is_still_ceded_and_without_ibnr_needs_no_warning(read_line):
    rows = [("2022-06-30", "2022-06-30,100,0")] * 40 + [("2023-06-30", "2023-12-31,1500,9000")]
    line = history(read_line, rows)
    results = cede_line(line, booked(line, [None, 9000], [0, 9000]), treaties(layer(1000)), SETTINGS)
    assert column(results, tables.CEDED_RESERVES, "reserve", origin="2023") == [9000]
    assert results[NOTES]["message"].item().startswith("The layers' reserve of 9,000 takes open claims")


@pytest.mark.parametrize("case", ["", 0.5])
def test_the_note_on_standing_estimates_gives_another_figure_only_if_a_claim_is_open(read_line, case):
    line = read_line("2023Q4", claims=f"line,accident_date,paid,case_reserve\nfire,2022-06-30,300,{case}")
    results = cede_line(line, booked(line, [1, 0], [0, 0]), treaties(layer(200)), SETTINGS)
    assert ("it would be" in results[NOTES]["message"].item()) == bool(case)


def test_a_settled_claim_uses_up_the_one_layer_that_has_a_yearly_limit(read_line):
    line = history(read_line, [("2022-03-01", "2022-03-01,300,0"), ("2022-05-01", "2022-05-01,0,300")])
    layers = layer(100, limit=100, aggregate_limit=150), layer(200)
    assert ceded_reserves(line, [300, 0], *layers) == pytest.approx([50, 100])


def test_each_open_event_bears_its_own_retention(read_line):
    rows = "fire,2022-03-01,0,80,Gale\nfire,2022-09-01,0,80,Flood\n" * 2
    line = read_line("2023Q4", claims="line,accident_date,paid,case_reserve,event_id\n" + rows)
    assert ceded_reserves(line, [320, 0], layer(100, per="event")) == pytest.approx([2 * 60])


def test_a_reserve_that_the_cash_flows_leave_out_is_indexed_to_their_last_date(read_line):
    line = history(read_line, [("2022-03-01", "2022-03-01,300,0"), ("2022-05-01", "2022-05-01,0,300")])
    reserved = RESERVES.of(booked(line, [300, 0], [300, 0])[RESERVES])
    reserved += CASH_FLOWS.of(booked(line, [0, 0], [0, 0])[CASH_FLOWS])
    results = cede_line(line, reserved, treaties(layer(100, indexation={"rate": 0.1})), SETTINGS)
    assert results[tables.TREATIES]["reserve"].item() == pytest.approx(300 - 100 * 1.1**3.5, rel=1e-3)


def test_a_sliding_commission_takes_its_mean_over_outcomes_beside_a_fixed_one(uncertain):
    # On a ceded premium of 100, the commission falls by 0.1 for each 200 that 2023 costs above 200.
    reserve, cede = uncertain
    half = {"kind": "quota_share", "share": 0.5, "commission": 0.2}
    results = cede(half | {"sliding_commission": [[1, 0.2], [2, 0.1]]}, half)
    expected = -0.05 * reserve.expect(lambda x: x - 100, lb=100)
    assert results[tables.TREATIES]["commission_reserve"][0] == pytest.approx(expected, rel=0.01)


def test_ceding_the_only_uncertain_origin_leaves_a_certain_net_reserve(read_line):
    line = read_line("2023Q4", triangles=CELLS)
    reserved = booked(line, [100, 100], [None, None], errors=[0, 30])
    reserved += RESERVE_TOTALS.of(line="fire", selected=True, std_error=30)
    reserved += RESERVE_QUANTILES.of(line="fire", level=LEVELS, reserve=100 + LOGNORMAL.ppf(LEVELS))
    own = treaties({"kind": "quota_share", "share": 1, "start": "2023-01-01"})
    net = cede_line(line, reserved, own, SETTINGS)[tables.NET_RESERVE_RANGES].filter(side="net")
    assert net.select("q05", "q95").row(0) == pytest.approx((100, 100), abs=0.1)
