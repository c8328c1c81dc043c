"""Claims of 100 occur in the middle of each quarter, and are paid in the next."""

from datetime import date, timedelta

import polars as pl
import pytest

from quarterclose.data import read_book
from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.models.change.step import explain_line
from quarterclose.models.change.tables import RESERVE_CHANGE
from quarterclose.models.reserving.inputs import ReservingInputs
from quarterclose.models.reserving.origins.seasons import about_season, seasonal_share
from quarterclose.models.reserving.registry import run_method
from quarterclose.models.reserving.step import booked_tables
from quarterclose.transforms import as_at, build_triangles, line_as_at

YEARS = range(2019, 2025)
YEARLY = [(date(year, 1, 1), date(year, 12, 31), 1000) for year in YEARS]
IN_WINTER = [(date(year, 1, 1), date(year, 3, 31), 400) for year in YEARS]


@pytest.fixture
def seasonal(make_book):
    def build(counts, cover=YEARLY, period="2024Q1"):
        days = [date(year, 3 * q + 2, 15) for year in YEARS for q in range(4) for _ in range(counts[q])]
        claims = pl.DataFrame({"line": "a", "accident_date": days}).with_row_index("claim_id")
        ledger = claims.select("claim_id", date=pl.col("accident_date") + timedelta(60), paid=100)
        reserved = claims.select("claim_id", date="accident_date", paid=0, case_reserve=100)
        policies = pl.DataFrame(cover, ["start_date", "end_date", "premium"], orient="row")
        book = make_book(
            claims=claims,
            transactions=pl.concat([reserved, ledger.with_columns(case_reserve=0)]).sort("date"),
            policies=policies.with_columns(line=pl.lit("a")),
        )
        return as_at(read_book(book, period)).lines[0]

    return build


@pytest.fixture
def at_march(seasonal):
    def build(counts, cover=YEARLY, method="auto"):
        line = seasonal(counts, cover)
        return ReservingInputs(build_triangles(line), ReservingSettings(method=method), line=line)

    return build


@pytest.mark.parametrize(
    ("counts", "cover"),
    [((40, 20, 20, 20), YEARLY), ((10, 30, 30, 30), YEARLY), ((40, 20, 20, 20), YEARLY + IN_WINTER)],
)
def test_auto_reserves_the_claims_of_the_season(at_march, counts, cover):
    """By time, a quarter of the year's 10,000 would be reserved."""
    inputs = at_march(counts, cover)
    assert run_method("auto", inputs).total == pytest.approx(100 * counts[0], rel=0.02)
    assert about_season(inputs).level == "info"


def test_another_method_is_warned_of(at_march):
    remark = about_season(at_march((40, 20, 20, 20), method="chain_ladder"))
    assert remark.level == "warning" and "40% of its claims, and not 25%" in remark.message


@pytest.mark.parametrize("counts", [(20, 20, 20, 20), (80, 0, 0, 0), (0, 1, 1, 0)])
def test_even_claims_dates_that_may_only_name_a_year_and_a_few_claims_show_no_season(at_march, counts):
    assert seasonal_share(at_march(counts)) is None


@pytest.mark.parametrize(("since", "period"), [(date(2024, 3, 31), "2024Q2"), (date(2024, 9, 30), "2024Q4")])
def test_the_bridge_shows_no_season_as_experience(seasonal, since, period):
    """Each quarter runs off just as expected, and the new accidents of 2,000 are all that is unpaid."""
    line, settings = seasonal((60, 20, 20, 20), period=period), ReservingSettings()
    previous, now = (booked_tables(each, settings, 0) for each in (line_as_at(line, since), line))
    bridge = explain_line(line, settings, 0, now, None, previous, settings, since)[RESERVE_CHANGE]
    parts = dict(bridge.select("part", "undiscounted").rows())
    assert parts["new_accidents"] == pytest.approx(2000, abs=60)
    assert parts["expected_run_off"] + parts["actual_against_expected"] == pytest.approx(
        -parts["opening"], abs=60
    )
