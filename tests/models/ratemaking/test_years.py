"""A book whose years are all alike, but for the last quarter."""

from datetime import date

import polars as pl
import pytest

from quarterclose.data import read_book
from quarterclose.data.period import Period
from quarterclose.data.results import Stored
from quarterclose.data.settings import parse_book
from quarterclose.models.pricing import price_line, quote_policies
from quarterclose.models.ratemaking.step import monitor_tariff, review_rates
from quarterclose.models.reserving.step import reserve_line
from quarterclose.reports.close import Close
from quarterclose.reports.documents.pricing import PRICING
from quarterclose.reports.html import compose
from quarterclose.transforms import as_at
from quarterclose.transforms.snapshot import line_as_at

TOML = """
[pricing]
factors = ["zone"]
frequency = "poisson"
severity = "gamma"
trend = 0
frequency_trend = 0
holdout = 0
[reserving]
method = "chain_ladder"
compare = []
on_level = { rate_changes = [{ date = 2023-01-01, change = 0.25 }], reason = "The rate history." }
[rates]
variable_expenses = 0.2
"""
BOOK, BEFORE = parse_book(TOML), date(2024, 9, 30)


def line_of(folder, last_quarter):
    """Each zone has 40 policies, and 40 claims a quarter that are reserved at half and cost 100 on average.
    Zone b reports every second claim in the next quarter. In 2024Q4, zone a has `last_quarter` claims."""
    years, policies, claims, moves = range(2020, 2025), [], [], []
    for year, zone in ((year, zone) for year in years for zone in "abc"):
        premium = 800 if year < 2023 else 1000
        cover = {"line": "motor", "start_date": date(year, 1, 1), "end_date": date(year, 12, 31)}
        policies += [
            cover | {"policy_id": f"{zone}{year}{n}", "zone": zone, "premium": premium} for n in range(40)
        ]
        for month in (2, 5, 8, 11):
            for n in range(last_quarter if (year, month, zone) == (2024, 11, "a") else 40):
                known = 12 * year + month - 1 + (2 if zone == "b" and n % 2 else 0)
                report, close = (date(m // 12, m % 12 + 1, 15) for m in (known, known + 3))
                size, key = (80, 120)[n // 2 % 2], {"claim_id": len(claims)}
                days = {"accident_date": date(year, month, 15), "report_date": report, "close_date": close}
                claims.append(key | days | {"line": "motor", "policy_id": f"{zone}{year}{n % 40}"})
                moves.append(key | {"date": report, "paid": 0, "case_reserve": size // 2})
                moves.append(key | {"date": close, "paid": size, "case_reserve": 0})
    sources = {"policies": policies, "claims": claims, "transactions": moves}
    for name, rows in sources.items():
        pl.DataFrame(rows).write_csv(folder / f"{name}.csv")
    (folder / "book.toml").write_text("".join(f'[sources.{name}]\npath = "{name}.csv"\n' for name in sources))
    return as_at(read_book(folder, "2024Q4")).line("motor")


def priced(line, pricing=BOOK.pricing):
    reserves = reserve_line(line, BOOK.reserving, 0)
    return reserves + price_line(line, pricing, reserves=reserves)


def watched(line):
    now, before = priced(line), Stored(BEFORE, priced(line_as_at(line, BEFORE)))
    return now + monitor_tariff(line, now, BOOK.pricing, before, "2024Q3 v1")


@pytest.fixture(scope="module")
def quiet(tmp_path_factory):
    return line_of(tmp_path_factory.mktemp("quiet"), 40)


def test_late_reports_and_low_first_estimates_raise_no_alarm(quiet):
    results = watched(quiet)
    new = results.named("new_claims")
    assert new["actual"].to_list() == pytest.approx([100, 40, 20, 40, 5000, 2000, 1000, 2000])
    assert new["ratio"].to_list() == pytest.approx([1] * 8, abs=0.03)
    assert new["share_known"][1:4].to_list() == pytest.approx([1, 0.5, 1], abs=0.03)
    assert not new["beyond_chance"].any()
    assert not results.named("relativity_moves")["beyond_chance"].any()


def test_a_bad_quarter_shows_though_the_two_fits_intervals_overlap(tmp_path):
    results = watched(line_of(tmp_path, 88))
    new = results.named("new_claims").filter("beyond_chance", measure="claims")
    assert new["level"].to_list() == [None, "a"]
    assert new["ratio"].to_list() == pytest.approx([1.48, 2.2], rel=0.04)
    moved = results.named("relativity_moves").filter("beyond_chance")
    assert moved["model", "level"].row(0) == ("frequency", "a")
    # 848 claims for 800, against an average that holds a third of that.
    assert moved["change"][0] == pytest.approx(1.06 ** (2 / 3) - 1, abs=0.006)
    assert results.named("relativities").filter(model="frequency", level="c")["upper"][0] > 1
    html = compose(PRICING, Close(BOOK, Period(2024, 4), 1, ("motor",), results)).html
    assert "The difference is beyond chance" in html
    assert "Relativities that moved" in html


def test_each_years_frequency_severity_and_loss_ratio(quiet):
    years = review_rates(quiet, priced(quiet), BOOK.rates, reserving=BOOK.reserving).named(
        "experience_by_year"
    )
    assert years["origin"].to_list() == ["2020", "2021", "2022", "2023", "2024"]
    for column, expected in {
        "frequency": [4] * 5,
        "fitted_frequency": [4] * 5,
        "severity": [100] * 5,
        "loss_ratio": [0.5, 0.5, 0.5, 0.4, 0.4],
        "fitted_loss_ratio": [0.5, 0.5, 0.5, 0.4, 0.4],
        "on_level_loss_ratio": [0.4] * 5,
    }.items():
        assert years[column].to_list() == pytest.approx(expected, rel=0.02)


def test_the_indication_and_quotes_are_trended_to_the_renewal(quiet):
    tariff = priced(quiet, BOOK.pricing.model_copy(update={"trend": 0.1}))
    settings = BOOK.rates.model_copy(update={"effective": date(2025, 4, 1)})
    review = review_rates(quiet, tariff, settings, reserving=BOOK.reserving)
    row = review.named("rate_indications").row(0, named=True)
    undated = quote_policies(pl.DataFrame({"zone": list("abc")}), tariff).prices["pure_premium"]
    assert row["claims"] == pytest.approx(40 * undated.sum() * 1.1, rel=1e-3)  # all renew in January 2026
    assert row["complement"] == pytest.approx(1.1**2.25 - 1, rel=3e-3)
    renewals = pl.DataFrame(
        {"zone": list("abc"), "start_date": date(2026, 1, 1), "end_date": date(2026, 12, 31)}
    )
    charged = quote_policies(renewals, tariff + review).prices["premium"]
    assert 40 * charged.sum() == pytest.approx(120_000 * (1 + row["indicated_change"]), rel=1e-3)
