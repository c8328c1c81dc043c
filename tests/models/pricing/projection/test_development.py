from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from quarterclose.data.settings.pricing import PricingSettings
from quarterclose.models.pricing.projection.late_reports import ReportDelays
from quarterclose.models.pricing.quote import quote_policies
from quarterclose.models.pricing.step import price_line
from quarterclose.models.reserving.tables import RESERVES

END = date(2024, 12, 31)
YEARS = {"start_date": [date(2023, 1, 1), date(2024, 1, 1)], "end_date": [date(2023, 12, 31), END]}
TWO_YEARS = YEARS | {"exposure": 1.0}
TWO_CLAIMS = {
    "policy_row": [0, 1],
    "accident_date": [date(2023, 12, 31), date(2024, 1, 1)],
    "incurred": [100, 50],
}


def test_reported_shares_are_the_chain_ladder_on_counts():
    """Reported by quarter: 2, 3, 4; then 2, 3; then 1. The factors are 6/4 and 4/3."""
    quarters = [(2, 2), (2, 2), (2, 3), (2, 4), (3, 3), (3, 3), (3, 4), (4, 4)]
    dates = [[date(2024, 3 * quarter, 1) for quarter in claim] for claim in quarters]
    claims = pl.DataFrame(dates, schema=["accident_date", "report_date"], orient="row")
    assert ReportDelays.of(claims, END).reported_shares(np.ones(8, bool)) == pytest.approx([0.5, 0.75, 1])


def test_the_tariff_adds_up_to_the_booked_ultimates_at_next_years_prices(make_line):
    booked = RESERVES.of(
        line="motor", origin=["2023", "2024"], selected=True, paid=[100, 50], ultimate=[110, 150]
    )
    results = price_line(make_line(TWO_YEARS, TWO_CLAIMS), PricingSettings(trend=0.1), reserves=booked)
    assert results.named("tariff_development")["size_development"].to_list() == pytest.approx([1.1, 3])
    premium = results.named("tariffs").filter(model="pure_premium")["average"][0]
    assert premium == pytest.approx((110 + 150) * 1.1**1.5 / 2, rel=1e-3)


def test_reserves_on_other_payments_do_not_scale_the_claims(make_line):
    booked = RESERVES.of(
        line="motor", origin=["2023", "2024"], selected=True, paid=[9e3, 8e3], ultimate=[1e4, 1e4]
    )
    results = price_line(make_line(TWO_YEARS, TWO_CLAIMS), PricingSettings(), reserves=booked)
    assert "sizes_not_developed" in results.named("notes")["code"]
    assert results.named("tariffs").filter(model="pure_premium")["average"][0] == pytest.approx(75)


@pytest.mark.parametrize(("paid", "warnings"), [(40, 1), (100, 0)])
def test_a_quote_warns_where_paid_amounts_alone_fall_away_in_the_last_year(read_line, paid, warnings):
    policies = "policy_id,line,start_date,end_date\n1,x,2023-01-02,2024-01-01\n2,x,2024-01-02,2025-01-01"
    claims = f"policy_id,accident_date,paid\n1,2023-06-01,100\n2,2024-06-01,{paid}"
    results = price_line(read_line("2024Q4", policies=policies, claims=claims), PricingSettings())
    said = quote_policies(pl.DataFrame({"line": ["x"]}), results).warnings
    assert ["cost 60% less" in text for text in said] == [True] * warnings


@pytest.mark.parametrize("count", [1, 3])
def test_a_few_claims_close_together_are_spread_over_all_the_cover(read_line, count):
    policies = "policy_id,line,start_date,end_date\n" + "\n".join(
        f"{number},x,2020-01-01,2024-12-31" for number in range(20)
    )
    claims = "policy_id,accident_date,paid\n" + "\n".join(f"{n},2022-06-1{n},100" for n in range(count))
    results = price_line(read_line("2024Q4", policies=policies, claims=claims), PricingSettings())
    assert results.named("tariffs").filter(model="frequency")["average"][0] == pytest.approx(
        count / 100, rel=0.01
    )


@pytest.fixture(scope="module")
def slow_book():
    """Four years of 1,000 policies with two claims a year each, reported after a year on average."""
    rng = np.random.default_rng(8)
    year = np.repeat(np.arange(2021, 2025), 1000)
    starts = (year - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    policies = pl.DataFrame(
        {"start_date": starts, "exposure": 1.0, "product": np.where(year < 2024, "old", "new")}
    )
    policies = policies.with_columns(end_date=pl.col("start_date").dt.offset_by("1y") - timedelta(days=1))
    rows = np.repeat(np.arange(4000), rng.poisson(2, 4000))
    accident = starts[rows] + rng.integers(0, 365, len(rows))
    report = accident + rng.uniform(0, 730, len(rows)).astype(int)
    sizes = rng.gamma(8, 125 * 1.08 ** ((accident - np.datetime64("2025-07-01")).astype(int) / 365.25))
    claims = pl.DataFrame(
        {"policy_row": rows, "accident_date": accident, "report_date": report, "incurred": sizes}
    )
    return policies, claims.filter(pl.col("report_date") <= END)


def test_a_new_product_is_not_flattered_by_its_unreported_claims(price, slow_book, quoted):
    products = {"product": ["old", "new"]}
    assert quoted(price(*slow_book, factors=["product"]), **products) == pytest.approx([2, 2], rel=0.1)
    assert quoted(price(*slow_book, factors=["product"], develop=False), **products)[1] < 0.6


def test_the_trend_is_found_and_carried_to_next_year(price, slow_book):
    results = price(*slow_book)
    assert results.named("tariff_trend")["used"][0] == pytest.approx(0.08, abs=0.012)
    assert results.named("claim_forecast")["exposure", "claims", "severity"].row(0) == pytest.approx(
        (1000, 2000, 1000), rel=0.04
    )


def test_a_frequency_trend_is_carried_to_next_year(price):
    results = price(TWO_YEARS, TWO_CLAIMS, frequency_trend=0.1)
    assert results.named("claim_forecast")["claims"][0] == pytest.approx(2 / (1.1**-2 + 1.1**-1), rel=1e-3)


def test_a_reserve_of_case_reserves_alone_does_not_undo_the_late_reports(make_line, slow_book):
    """Two claims a year cost 1,000 each, though a quarter of them are not in the booked ultimates."""
    line = make_line(*slow_book)
    years = line.claims.group_by(origin=pl.col("accident_date").dt.year()).agg(pl.sum("paid"))
    booked = RESERVES.of(years.with_columns(ultimate="paid"), line="motor", selected=True, ibnr=0.0)
    results = price_line(line, PricingSettings(holdout=0), reserves=booked)
    premium = results.named("tariffs").filter(model="pure_premium")["average"][0]
    assert premium == pytest.approx(2000, rel=0.05)
