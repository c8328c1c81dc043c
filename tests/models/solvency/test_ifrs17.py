from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy import stats

from quarterclose.data.results import Results, Stored
from quarterclose.data.settings import parse_book
from quarterclose.data.settings.solvency import SolvencySettings
from quarterclose.models.change.tables import EXCHANGE_DIFFERENCES
from quarterclose.models.reserving.step import reserve_line
from quarterclose.models.reserving.tables import RESERVE_QUANTILES
from quarterclose.models.solvency import tables
from quarterclose.models.solvency.exchange import retranslated
from quarterclose.models.solvency.ifrs17 import account_for_claims
from quarterclose.models.solvency.step import provide_line


@pytest.mark.parametrize(("confidence", "rate"), [(0.75, 0.0), (0.9, 0.05)])
def test_the_risk_adjustment_is_the_discounted_quantile_less_the_mean(read_line, confidence, rate):
    # The last origin has 100 to come, in half a year. Mack's sigma squared is 100 x 2 x 0.2^2 = 8, so its
    # process variance is 800 and that of the estimate 100^2 x 8 / 200.
    cells = """
        line,origin,valuation,paid
        a,2022,2022,100
        a,2022,2023,180
        a,2022,2024,180
        a,2023,2023,100
        a,2023,2024,220
        a,2024,2024,100"""
    text = (
        f'[reserving]\nmethod = "chain_ladder"\n[solvency]\nconfidence = {confidence}\nclaims_handling = 0.1'
    )
    book, line = parse_book(text), read_line("2024Q4", triangles=cells)
    curve = pl.DataFrame({"maturity": [1.0], "rate": [rate]})
    results = reserve_line(line, book.reserving, 0)
    settings = book.line("a").solvency.over(book.solvency)
    results += provide_line(line, results, settings, book.reserving, (), curve, None, ())
    found = account_for_claims(results, ["a"], book.solvency, curve, date(2024, 12, 31), 12, None)

    # The last age has one link ratio, and takes the same sigma: for 220 and 200, on a factor from 180.
    variance = 800 + 400 + 8 * (220 + 200) + 420**2 * 8 / 180
    spread = np.sqrt(np.log1p(variance / 100**2))
    excess = stats.lognorm(spread, scale=100 * np.exp(-(spread**2) / 2)).ppf(confidence) - 100
    assert found[tables.INCURRED_CLAIMS]["present_value", "risk_adjustment", "liability"].row(
        0
    ) == pytest.approx(np.array([110, excess, 110 + excess]) / (1 + rate) ** 0.5)


def line(name, flows, paid, quantile=None, handling=0.1, ceded=0.5):
    """`flows` lists the claims to be paid as accident year, years from now and amount; `paid` is to date."""
    origins, years, amounts = (list(column) for column in zip(*flows, strict=True))
    left = [(1 + handling) * sum(x for o, _, x in flows if o == origin) for origin in paid]
    rows = {"line": name, "accident_year": list(paid), "year": 2024}
    parts = [
        tables.BEST_ESTIMATES.of(**rows, source="this close", undiscounted=left),
        tables.ACCIDENT_YEAR_PAYMENTS.of(**rows, paid=list(paid.values())),
        tables.SOLVENCY_INPUTS.of(line=name, input="claims_handling", value=handling or None),
        tables.PROVISION_CASH_FLOWS.of(
            line=name,
            provision="claims",
            accident_year=origins,
            years=years,
            benefits=amounts,
            expenses=[handling * x for x in amounts] if handling else None,
            recoveries=[ceded * x for x in amounts],
        ),
        tables.BEST_ESTIMATE_PARTS.of(line=name, claims_default=0),
    ]
    if quantile is not None:
        parts.append(RESERVE_QUANTILES.of(line=name, level=[0.5, 0.99], reserve=quantile))
    return Results.gather(parts)


def account(*lines, rate=0.0, day=date(2024, 12, 31), previous=None):
    earlier, curve = Results.gather(lines), pl.DataFrame({"maturity": [1.0], "rate": [rate]})
    names = earlier[tables.SOLVENCY_INPUTS]["line"].to_list()
    return earlier + account_for_claims(earlier, names, SolvencySettings(), curve, day, 12, previous)


def test_the_roll_forward_tells_service_from_finance():
    # A year ago 100 was due after half a year and 121 after two, at nil rates, with a risk adjustment of 20.
    # Now rates are 10%. 2023 has paid 90 and has 110 due in a year; 2024 has paid 50 and has 220 due then.
    day = date(2023, 12, 31)
    before = account(
        line("a", [(2023, 0.5, 100), (2023, 2, 121)], {2023: 40}, 241),
        line("gone", [(2023, 0.5, 10)], {2023: 0}, 10),
        day=day,
    )
    now = line("a", [(2023, 1, 110), (2024, 1, 220)], {2023: 130, 2024: 50}, 363)
    new = line("new", [(2024, 1, 11)], {2024: 3}, 11, handling=0)
    results = account(now, new, rate=0.1, previous=Stored(day, before))
    rolled = results[tables.ROLL_FORWARD].filter(line="a")
    value = 1.1 * np.array([221, 200 + 50, 100 + 90 - (100 + 110), 110 - 121, -140, 300])
    adjustment = np.array([20, 20, 10 - 20, 0, 0, 30])
    assert (
        pytest.approx(np.array([value, adjustment, value + adjustment]))
        == rolled["present_value", "risk_adjustment", "liability"].to_numpy().T
    )
    others = [11, 13, -11, 0, -3, 10]
    assert results[tables.BOOK_ROLL_FORWARD]["liability"].to_numpy() == pytest.approx(
        value + adjustment + others
    )


def test_a_line_that_had_no_reserve_has_no_opening_liability():
    before = Stored(date(2023, 12, 31), tables.INCURRED_CLAIMS.of(line="a"))
    results = account(line("a", [(2024, 1, 10)], {2024: 5}, 10), previous=before)
    assert results[tables.ROLL_FORWARD]["liability"].to_list() == [None] * 5 + [11]


@pytest.mark.parametrize(
    ("amounts", "quantile", "adjustments", "held"),
    [
        ((121, -55), 66 + 17.6, [11, 5], 8),  # salvage takes a share by its size
        ((-121, 55), -66 + 17.6, [11, 5], 8),
        ((121, 55), 170, [0, 0], 0),
        ((121, 55), None, [None, None], None),
        ((0, 0), None, [0, 0], 0),
        ((0, 0), 8, [4, 4], 0),
    ],
)
def test_the_risk_adjustment_is_never_negative_and_is_shared_by_size(amounts, quantile, adjustments, held):
    flows = [(2023, 1, amounts[0]), (2024, 1, amounts[1])]
    results = account(line("a", flows, {2023: 0, 2024: 0}, quantile), rate=0.1)
    assert results[tables.INCURRED_YEARS]["risk_adjustment"].to_list() == pytest.approx(adjustments)
    assert results[tables.INCURRED_CLAIMS]["reinsurance_adjustment"].item() == pytest.approx(held)


def test_the_development_table_shows_ten_years():
    results = account(line("a", [(2014, 1, 10), (2015, 1, 200)], {2014: 3000, 2015: 4000}, 215, handling=0))
    assert results[tables.CLAIMS_DEVELOPMENT].rows() == [(2015, 2024, 4200, 4000, 200)]
    assert results[tables.DEVELOPMENT_RECONCILIATION]["amount"].to_list() == [4200, -4000, 10, 0, 5, 215]


def test_reinsurance_takes_no_more_than_the_whole_risk_adjustment():
    flows = [(2023, 1, 0.1), (2024, 1, 0.3)]
    results = account(line("a", flows, {2023: 0, 2024: 0}, 0.6, ceded=1.5))
    assert results[tables.INCURRED_YEARS]["risk_adjustment"].to_list() == pytest.approx([0.05, 0.15])
    assert results[tables.INCURRED_CLAIMS]["reinsurance_adjustment"].item() == pytest.approx(0.2)


def test_an_earlier_close_is_restated_by_accident_year_where_its_rates_are_known():
    before = account(line("a", [(2022, 1, 10), (2023, 1, 100)], {2022: 7, 2023: 40}, 110, handling=0))
    moved = EXCHANGE_DIFFERENCES.of(
        origin=["2022", "2023"], reserve=[0, 120], reserve_before=[0, 100], paid=[0, 44], paid_before=[0, 40]
    )
    years = retranslated(before, moved, 12)[tables.INCURRED_YEARS]
    assert years["present_value", "paid"].to_numpy() == pytest.approx(np.array([[10, 7], [120, 44]]))


def test_the_risk_adjustment_is_discounted_like_payments_and_salvage_alike():
    results = account(line("a", [(2024, 1, 300), (2024, 2, -100)], {2024: 0}, 240), rate=0.1)
    assert results[tables.INCURRED_CLAIMS]["risk_adjustment"].item() == pytest.approx(30 / 1.1 + 10 / 1.21)
