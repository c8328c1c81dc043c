"""Small versions of `benchmarks/prices.py`, and the printed tariff against the quotes."""

import re

import numpy as np
import polars as pl
import pytest
from scipy import stats

from quarterclose.models.pricing.rating import StoredTariff
from quarterclose.reports.sections.pricing.overview import lines_section

pytestmark = pytest.mark.xdist_group("true_prices")


@pytest.mark.parametrize(
    "kind",
    [
        "inflation against a deductible",
        "falling frequency",
        "homes and firms",
        "heavy tail",
        "slow segment",
        "nil claims",
        "claims end early",
        "everything",
    ],
)
def test_each_kind_of_policy_is_priced_near_its_truth(small_book, kind):
    """Wider than the benchmark's 12%, since a quarter of the claims doubles the error."""
    prices, _ = small_book(kind)
    assert prices["quote"].to_numpy() == pytest.approx(prices["truth"].to_numpy(), rel=0.15)


def test_the_truth_is_the_closed_form(books):
    """E[(Y - d)+] of a lognormal."""
    mu, normal = 7 + np.log(1.07) / 2, stats.norm.cdf
    excess = np.exp(mu + 0.5) * normal(mu + 1 - np.log(1000)) - 1000 * normal(mu - np.log(1000))
    truth = books.true_prices(books.KINDS["inflation against a deductible"])["truth"]
    assert truth.item() == pytest.approx(0.5 * excess, rel=1e-4)


def test_inflation_is_found_in_the_losses_and_outruns_a_fixed_deductible(small_book):
    prices, results = small_book("inflation against a deductible")
    trend, tariff = results.named("tariff_trend").row(0, named=True), StoredTariff.of(results)
    assert trend["lower"] < 0.07 < trend["upper"]
    assert trend["frequency_lower"] < 0 < trend["frequency_upper"]
    assert trend["correlation"] < 0
    costs = [
        stats.lognorm(1, scale=np.exp(7) * 1.07**t).expect(lambda y: y - 1000, lb=1000) for t in (0.5, 2.5)
    ]
    later, now = (tariff.price(prices, years).pure_premium for years in (2.0, 0.0))
    assert later / now == pytest.approx(costs[1] / costs[0], rel=0.04)


def test_a_tail_is_spliced_only_where_there_is_one(small_book):
    heavy, light = (small_book(kind)[1].named("size_curves") for kind in ("heavy tail", "falling frequency"))
    assert heavy.filter("selected")["threshold"].item() == pytest.approx(30_000, rel=0.35)
    assert light.filter("selected")["threshold"].item() is None
    assert [heavy["weight"].sum(), light["weight"].sum()] == pytest.approx([1, 1])


def test_only_the_segment_that_is_slow_is_developed_so(small_book):
    segments = small_book("slow segment")[1].named("development_segments")
    reserves = dict(segments.filter(measure="case_reserves")["segment", "factor"].rows())
    assert reserves == pytest.approx({"segment: s0": 1, "segment: s1": 1 / 0.6}, rel=0.03)
    assert set(small_book("homes and firms")[1].named("development_segments")["segment"]) == {"all"}


def test_the_years_after_the_last_claim_are_left_out_and_named(small_book):
    _, results = small_book("claims end early")
    assert results.named("tariff_development")["origin"].max() == "2024"
    assert "common_window" in results.named("notes")["code"]


def table_after(html, title):
    """The rows of a printed table, by its headings."""
    rows = re.findall(r"<tr.*?</tr>", html.split(f">{title}<")[1].split("</table>")[0], re.DOTALL)
    head, *body = (re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row) for row in rows)
    return [dict(zip(head, cells, strict=True)) for cells in body]


def test_the_printed_tables_alone_give_the_quoted_prices(small_book, printed):
    prices, results = small_book("everything")
    html = printed(lines_section, results)
    assert "ground-up loss is lognormal" in html
    base = {
        row["Figure"]: float(row["At the base levels"].replace(",", "").rstrip("%"))
        for row in table_after(html, "Base figures")
    }
    levels = {row["Level"]: row for row in table_after(html, "Multipliers")}
    for segment, deductible, limit, quote in prices["segment", "deductible", "limit", "quote"].rows():
        own = {
            name: base[name] * float(levels[segment][name])
            for name in ("Frequency", "Severity", "Scale", "Shape", "Odds")
        }
        size = float(levels[segment]["Scale"]) if "apply to the tail" in html else 1
        body = stats.lognorm(own["Shape"], scale=own["Scale"])
        tail = stats.genpareto(base["Tail shape"], size * base["Tail threshold"], size * base["Tail scale"])
        layer = np.geomspace(deductible, deductible + limit, 2000)
        paid = np.trapezoid(body.sf(layer) + own["Odds"] * tail.sf(layer), layer)
        share = paid / (body.mean() + own["Odds"] * tail.mean())
        assert own["Frequency"] * own["Severity"] * share == pytest.approx(quote, rel=0.005)


def test_the_printed_premium_relativity_of_two_stages_is_the_quotes(price, printed, quoted):
    """Zone b has the same moderate claims as zone a, and four times the large ones."""
    rng = np.random.default_rng(2)
    sizes = np.r_[rng.gamma(4, 250, 1200), 20_000 + rng.exponential(8000, 100)]
    claims = {"policy_row": np.r_[np.arange(1200) % 2, np.arange(100) >= 20], "incurred": sizes}
    policies, large = {"zone": ["a", "b"], "exposure": [3000, 3000]}, {"threshold": 20_000, "simulations": 99}
    results = price(policies, claims, factors=["zone"], large_claims=large)
    first, second = quoted(results, "pure_premium", zone=["a", "b"])
    row = table_after(printed(lines_section, results), "Multipliers")[1]
    assert float(row["Premium"]) == pytest.approx(second / first, abs=1e-3)
    assert second / first == pytest.approx((600_000 + 80 * 28_000) / (600_000 + 20 * 28_000), rel=0.1)
    stored = results.named("relativities").filter(pl.col("level") == "b", model="pure_premium")
    assert stored["relativity"].item() == pytest.approx(second / first)
