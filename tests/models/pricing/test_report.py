import polars as pl

from quarterclose.reports.sections.pricing.overview import lines_section, overview_section
from quarterclose.reports.sections.pricing.tariff import unpriced_lines


def test_the_main_report_prints_relativities_and_what_was_left_out(price, printed):
    policies = {"zone": ["a", "<b>", "a"], "exposure": [100, 50, 0], "claim_count": [10, 20, 1]}
    html = printed(lines_section, price(policies, factors=["zone"], frequency="poisson"))
    assert "4.000" in html
    assert "&lt;b&gt;" in html
    assert "Left out: no exposure" in html


def test_a_line_without_a_tariff_is_named_with_the_reason(price, printed):
    assert "neither a claims source" in printed(unpriced_lines, price({"exposure": [1.0]}))


def test_the_pricing_report_shows_each_part_of_the_tariff(price, portfolio, printed):
    book = portfolio.with_columns(premium=300 * pl.col("exposure"), sex=pl.col("age") % 2)
    settings = {"factors": ["zone", "age", "sex"], "bands": {"age": [50]}, "interactions": [["zone", "age"]]}
    results = price(book, **settings, holdout=0.3, large_claims={"threshold": 3000, "simulations": 99})
    html = printed(lambda close: overview_section(close) + lines_section(close), results)
    parts = [
        "Choice of distribution",
        "Frequency of large claims",
        "Zone (down) by Age",
        "Lift: claims a year",
        "Frequency: deviance residuals",
        "Severity: quantile residuals",
        "Dislocation",
    ]
    assert [part for part in [*parts, "Protected factors"] if part not in html] == []
    assert f"{results.named('holdout')['gini'][0]:.3f}" in html
