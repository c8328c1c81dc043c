import shutil
from pathlib import Path

import polars as pl
import pytest

from quarterclose.data import read_book
from quarterclose.data.example import write_example
from quarterclose.data.period import Period
from quarterclose.data.settings import Book
from quarterclose.data.settings.pricing import PricingSettings
from quarterclose.models.pricing.deductibles.step import fit_severities
from quarterclose.reports.blocks import Document
from quarterclose.reports.close import Close
from quarterclose.reports.html import compose
from quarterclose.reports.sections.pricing.severity import severity_section
from quarterclose.transforms import as_at


def fits_of(folder, period="2024Q4", line=None):
    snapshot = as_at(read_book(folder, period))
    return fit_severities(
        snapshot.line(line) if line else snapshot.lines[0], PricingSettings(deductibles={"study": False}), 0
    )


def row_of(results, family):
    return results.named("severity_fits").filter(family=family).row(0, named=True)


def test_the_truncated_fit_recovers_the_examples_truth_and_the_naive_fit_does_not(tmp_path):
    mu, sigma = write_example(tmp_path, scale=0.4).ground_up("own_damage")
    row = row_of(fits_of(tmp_path, "2026Q3", "own_damage"), "lognormal")
    assert row["selected"]
    assert abs(row["mu"] - mu) < 3 * row["mu_std_error"] < 0.15
    assert abs(row["sigma"] - sigma) < 3 * row["sigma_std_error"] < 0.1
    assert row["naive_mu"] - mu > 6 * row["mu_std_error"]
    assert sigma - row["naive_sigma"] > 6 * row["sigma_std_error"]


def test_wisconsin_given_as_payments_net_of_the_deductible(shared_data, make_book):
    claims = pl.read_csv(shared_data / "wisconsin-lgpif/CLAIMLEVEL.csv", infer_schema_length=None)
    net = claims.select(
        line=pl.lit("a"), paid=(pl.col("Claim") - pl.col("Deduct")).round(2), deductible="Deduct"
    )
    results = fits_of(make_book(claims=net.filter(pl.col("paid") > 0)))
    lognormal, gamma = row_of(results, "lognormal"), row_of(results, "gamma")
    assert (lognormal["mu"], lognormal["sigma"]) == pytest.approx((6.641746, 2.037390), abs=1e-5)
    assert lognormal["naive_mu"] == pytest.approx(8.47, abs=0.005)
    assert row_of(results, "pareto")["selected"]
    assert (gamma["status"], gamma["shape"], gamma["log_likelihood"]) == ("boundary", None, None)

    close = Close(Book(), Period.parse("2024Q4"), 1, ("a",), results)
    html = compose(Document("x", "X", [severity_section]), close).html
    assert "mu 6.642" in html
    assert "Gamma: Its shape runs to 0" in html


def test_the_wisconsin_book_matches_its_control_totals(shared_data, tmp_path):
    folder = shutil.copytree(
        shared_data / "wisconsin-lgpif", tmp_path / "book", copy_function=shutil.copyfile
    )
    folder.chmod(0o755)
    shutil.copy(Path(__file__).parents[4] / "examples/wisconsin-lgpif/book.toml", folder)
    line = as_at(read_book(folder, "2010Q4")).lines[0]
    assert (len(line.policies), line.policies["premium"].sum()) == (5639, 83_434_812)
    assert line.claims["policy_row"].null_count() == 1
    results = fit_severities(line, PricingSettings(deductibles={"families": ["pareto"]}), 0)
    assert {"uncertain_mean", "cost_rises_with_deductible"} <= set(results.named("notes")["code"])
    sample = results.named("severity_sample")
    assert dict(sample["treatment", "claims"].rows()) == {"exact": 3330, "within_deductible": 2810 + 118}
    assert sample["amount"].sum() == pytest.approx(97_536_585.35, abs=0.005)


def test_too_few_claims_are_named_and_not_fitted(make_book):
    results = fits_of(make_book(claims="line,paid\na,100\na,200"))
    assert results.named("notes")["code"].to_list() == ["too_few_claims"]
    assert results.named("severity_sample")["claims"].sum() == 2


def test_a_fit_with_an_infinite_mean_is_not_selected(make_book):
    paid = (100 * ((pl.int_range(1, 500, eager=True) / 500) ** (-1 / 0.7) - 1)).round(2)
    results = fits_of(make_book(claims=pl.DataFrame({"line": "a", "paid": paid})))
    pareto = row_of(results, "pareto")
    assert pareto["shape"] == pytest.approx(0.7, abs=0.03)
    assert (pareto["selected"], pareto["mean"]) == (False, None)
    assert "infinite_mean" in results.named("notes")["code"]
