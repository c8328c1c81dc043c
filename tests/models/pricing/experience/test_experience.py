from datetime import date

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from quarterclose.data.errors import InputError
from quarterclose.data.settings.pricing import PricingSettings
from quarterclose.models.pricing.experience.buhlmann import buhlmann_straub
from quarterclose.models.pricing.experience.step import rate_experience
from quarterclose.reports.sections.pricing.experience import experience_section

SCALE = {
    "classes": ["0%", "5%", "15%", "30%", "50%"],
    "premiums": [100, 95, 85, 70, 50],
    "moves": [1, -2, -4],
}


@pytest.fixture
def rate(make_line):
    return lambda policies, claims=None, **keys: rate_experience(
        make_line(policies, claims), PricingSettings(**keys)
    )


def test_hachemeister_agrees_with_actuar(shared_data, rate, printed):
    wide = pl.read_csv(shared_data / "hachemeister/hachemeister.csv")
    quarters = [
        wide.select(
            "state",
            quarter=q,
            exposure=f"weight.{q}",
            claim_amount=pl.col(f"ratio.{q}") * pl.col(f"weight.{q}"),
        )
        for q in range(1, 13)
    ]
    results = rate(pl.concat(quarters), credibility={"groups": ["state"], "period": "quarter"})
    model = results.named("credibility_models")["collective", "between_variance", "within_variance"]
    assert model.row(0) == pytest.approx((1683.71344, 89_638.7262, 139_120_025.93), rel=3e-9)
    premiums = [2055.165, 1523.706, 1793.444, 1442.967, 1603.285]
    assert results.named("credibility_premiums")["premium"].to_list() == pytest.approx(premiums, abs=5e-4)
    assert "2,055.17" in printed(experience_section, results)


def test_komaromis_example_with_the_unbiased_variance():
    years = [[122, 72, 87, 67], [144, 78, 71, 105], [99, 98, 88, 71], [95, 88, 88, 68], [135, 90, 70, 68]]
    fit = buhlmann_straub(np.tile(range(4), 5), np.ravel(years))
    assert fit.credibility[1] == pytest.approx(0.878830, abs=5e-7)
    assert fit.premiums[1] == pytest.approx(85.8059, abs=5e-5)


def test_szabos_example_from_claim_rows_by_year_of_cover(rate):
    counts = np.ravel([[110, 75, 68], [85, 81, 86], [117, 98, 86], [98, 97, 73], [85, 83, 83]])
    starts = [date(2001 + row // 3, 3, 1) for row in range(15)]
    policies = {"product": ["a", "b", "c"] * 5, "start_date": starts, "exposure": 1.0}
    asked = {"groups": ["product"], "measure": "frequency", "method": "buhlmann"}
    rows = rate(policies, {"policy_row": np.repeat(range(15), counts)}, credibility=asked)
    assert rows.named("credibility_premiums")["credibility", "premium"].row(0) == pytest.approx(
        (0.745156, 96.2817)
    )


def test_undated_rows_among_dated_ones_are_each_a_period(rate):
    """Means 2 and 6, a variance of 2 within and 7 between, so z = 7 / 8."""
    starts = [date(2022, 1, 1), date(2023, 1, 1), None, None]
    policies = {"fleet": list("aabb"), "start_date": starts, "exposure": 1.0, "claim_count": [1, 3, 5, 7]}
    results = rate(policies, credibility={"groups": ["fleet"], "measure": "frequency", "method": "buhlmann"})
    assert results.named("credibility_premiums")["premium"].to_list() == pytest.approx([2.25, 5.75])


@pytest.mark.parametrize(("counts", "frequency"), [("auto", 0.4), ("claims", 0.2)])
def test_claims_are_counted_as_the_tariff_counts_them(rate, counts, frequency):
    policies = {"fleet": list("aabb"), "exposure": 2.5, "claim_count": 1}
    asked = {"groups": ["fleet"], "measure": "frequency"}
    results = rate(policies, {"policy_row": [0, 2]}, counts=counts, credibility=asked, bonus_malus=SCALE)
    assert results.named("credibility_models")["collective"].item() == pytest.approx(frequency)
    assert results.named("bonus_malus_scales")["frequency"].item() == pytest.approx(frequency)


@given(st.integers(0, 1000))
def test_premiums_add_up_to_the_experience(seed):
    rng = np.random.default_rng(seed)
    ratios, weights = rng.gamma(2, size=20), rng.uniform(1, 9, 20)
    fit = buhlmann_straub(np.arange(20) % 4, ratios, weights)
    assert fit.premiums @ fit.weights == pytest.approx(ratios @ weights)


def test_what_cannot_be_rated_is_said(rate):
    policies = {"fleet": ["a", "b"], "exposure": 1.0, "claim_count": [1, 2]}
    for measure, code in (("frequency", "too_little_experience"), ("loss_ratio", "no_experience")):
        assert (
            rate(policies, credibility={"groups": ["fleet"], "measure": measure}).named("notes")["code"][0]
            == code
        )
    with pytest.raises(InputError, match="Did you mean 'fleet'"):
        rate(policies, credibility={"groups": ["flet"], "measure": "frequency"})


def test_komaromis_bonus_malus_scale(rate, printed):
    results = rate({"exposure": [10.0], "claim_count": [2]}, bonus_malus=SCALE)
    shares = results.named("bonus_malus_classes")["steady_share"].to_list()
    assert shares == pytest.approx([0.06613, 0.07501, 0.15569, 0.12746, 0.57571], abs=5e-6)
    scale = results.named("bonus_malus_scales")
    assert scale["mean_premium"].item() == pytest.approx(64.68014, abs=5e-6)
    assert scale["efficiency"].item() == pytest.approx(0.249935, abs=5e-7)
    path = results.named("bonus_malus_path")["mean_premium"]
    assert (path[0], path[1], path[-1]) == pytest.approx((100, 100 - 5 * np.exp(-0.2), 64.68014))
    moves = results.named("bonus_malus_transitions").filter(from_class="30%")["to_class", "probability"]
    assert dict(moves.rows())["5%"] == pytest.approx(0.2 * np.exp(-0.2))
    assert "64.68" in printed(experience_section, results)


def test_the_path_starts_from_the_policies_in_force(rate):
    ends = [date(2024, 6, 1), date(2024, 12, 31), date(2025, 3, 1)]
    asked = SCALE | {"column": "bm", "frequency": 0.2}
    results = rate({"bm": ["0%", "30%", "50%"], "end_date": ends}, bonus_malus=asked)
    assert results.named("bonus_malus_scales")["start_premium"].item() == 60
    assert "'M1'" in rate({"bm": ["M1"]}, bonus_malus=asked).named("notes")["message"].item()


def test_a_broken_scale_is_refused(rate):
    trap = SCALE | {"transitions": {"0%": ["0%"], "50%": ["50%"]}, "frequency": 0.2}
    assert rate({"exposure": [1.0]}, bonus_malus=trap).named("notes")["code"].item() == "no_steady_state"
    with pytest.raises(ValidationError, match="5 classes but 2 premiums"):
        PricingSettings(bonus_malus=SCALE | {"premiums": [1, 2]})
    with pytest.raises(ValidationError, match="not one of the classes"):
        PricingSettings(bonus_malus=SCALE | {"entry": "A0"})
