import re
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from quarterclose.data.settings.pricing import PricingSettings
from quarterclose.models.pricing.quote import quote_policies
from quarterclose.models.pricing.step import price_line
from quarterclose.models.reserving.tables import RESERVES

YEARS = range(2019, 2025)
POLICIES = {
    "start_date": [date(year, 1, 1) for year in YEARS],
    "end_date": [date(year, 12, 31) for year in YEARS],
    "exposure": 1.0,
}


@pytest.fixture(scope="module")
def quote(make_line):
    """Each year has the same 100 claims, of which so many are open, at `adequacy` times their cost."""

    def run(open_claims, adequacy, **settings):
        year, number = np.divmod(np.arange(600), 100)
        settled = number >= np.array(open_claims)[year]
        cost = np.tile([400.0, 700, 1000, 1300, 1600], 120)
        claims = {
            "policy_row": year,
            "accident_date": [date(2019 + each, 7, 1) for each in year],
            "settled": settled,
            "incurred": np.where(settled, cost, adequacy * cost),
            "case_reserve": np.where(settled, 0, adequacy * cost),
        }
        line = make_line(POLICIES, claims)
        line = replace(
            line, claims=line.claims.with_columns(paid=pl.col("incurred") - pl.col("case_reserve"))
        )
        quotes = quote_policies({"line": ["motor"]}, price_line(line, PricingSettings(holdout=0, **settings)))
        return quotes.prices["pure_premium"][0], quotes.warnings

    return run


def test_untested_case_reserves_are_named_with_their_effect_on_the_total(quote):
    """150 of the 600 claims stand at half their cost, so the total is 7/8 of the truth."""
    price, warnings = quote([0, 0, 0, 10, 50, 90], 0.5, trend=0)
    assert price == pytest.approx(87_500)
    assert ["take 2.00 times, its prices should be 14% higher." in text for text in warnings] == [True]


def test_the_truth_lies_between_their_effect_on_the_total_and_that_with_the_trend(quote):
    price, (warning,) = quote([0, 0, 0, 10, 50, 90], 0.5)
    least, most = (int(percent) / 100 for percent in re.findall(r"(\d+)%", warning))
    assert price * (1 + least) < 100_000 < price * (1 + most)


def test_a_few_open_claims_need_no_warning(quote):
    assert quote([0, 0, 0, 0, 0, 10], 1.0)[1] == ()


@pytest.mark.parametrize(("last_year", "warned"), [(120, True), (160, False)])
def test_inflation_does_not_hide_that_the_last_year_looks_unpaid(price, last_year, warned):
    """120 is the average of the earlier years, and a fifth less than the year before."""
    paid = [90, 105, 120, 135, 150, last_year]
    days = [date(year, 7, 1) for year in YEARS]
    results = price(POLICIES, {"policy_row": range(6), "accident_date": days, "incurred": paid})
    warnings = quote_policies({"line": ["motor"]}, results).warnings
    assert ["cost 20% less" in text for text in warnings] == [True] * warned


@pytest.mark.parametrize(("ultimate", "said"), [(130, ["30% above"]), (85, ["15% below"]), (105, [])])
def test_a_booked_reserve_that_moves_prices_by_a_tenth_is_named(make_line, ultimate, said):
    days = [date(year, 7, 1) for year in YEARS]
    claims = {"policy_row": range(6), "accident_date": days, "incurred": 100, "case_reserve": 0}
    booked = RESERVES.of(
        line="motor", origin=list(map(str, YEARS)), selected=True, paid=100, ultimate=ultimate
    )
    results = price_line(make_line(POLICIES, claims), PricingSettings(holdout=0), reserves=booked)
    quotes = quote_policies({"line": ["motor"]}, results)
    assert quotes.prices["pure_premium"][0] == pytest.approx(ultimate)
    assert re.findall(r"\d+% \w+", " ".join(quotes.warnings)) == said
