import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from scipy import stats

from quarterclose.data.settings.pricing import PricingSettings
from quarterclose.models.pricing.deductibles.step import fit_severities
from quarterclose.reports.sections.pricing.deductibles import deductible_section


@pytest.fixture(scope="module")
def book():
    """Zone b has 1.5 times the losses, each twice as large. One policy in zone c has no claim."""
    rng, size = np.random.default_rng(7), 6000
    b, deductible = rng.random(size) < 0.4, rng.choice([200, 500, 1500.0], size, p=[0.3, 0.5, 0.2])
    row = np.repeat(np.arange(size), rng.poisson(np.where(b, 0.6, 0.4)))
    paid = rng.lognormal(7 + np.log(2) * b[row], 1) - deductible[row]
    zone = [*np.where(b, "b", "a"), "c"]
    policies = pl.DataFrame({"zone": zone, "deductible": [*deductible, 500], "exposure": 1.0})
    claims = pl.DataFrame({"policy_row": row, "incurred": paid, "deductible": deductible[row]})
    return policies, claims.filter(pl.col("incurred") > 0).with_columns(case_reserve=0.0)


@pytest.fixture(scope="module")
def results(book, make_line):
    covers = [{"deductible": 500, "deductible_type": "franchise"}, {"deductible_share": 0.25}]
    settings = PricingSettings(factors=["zone"], deductibles={"covers": covers})
    return fit_severities(make_line(*book), settings, 0)


def test_ground_up_frequency_and_size_are_recovered_with_their_factors(results):
    rows = results.named("ground_up_estimates").filter(count_family="poisson", family="lognormal")
    truth = {"mu": 7, "severity_relativity": 2, "sigma": 1, "frequency": 0.4, "frequency_relativity": 1.5}
    assert rows["parameter"].to_list() == list(truth)
    for method in ("pseudo", "joint"):
        assert ((rows[method] - np.array([*truth.values()])).abs() < 3 * rows[f"{method}_std_error"]).all()
    assert rows["efficiency"].is_between(0.3, 1).all()
    interval = results.named("severity_relativities").filter(family="lognormal")
    assert interval["lower"].item() < 2 < interval["upper"].item()
    assert "zone c" in results.named("notes").filter(code="levels_merged")["message"].item()


def test_the_log_deductible_glms_agree_with_statsmodels(book, results):
    policies, claims = book[0].head(-1), book[1]
    x = np.c_[np.ones(len(policies)), policies["zone"] == "b", policies["deductible"].log()]
    rows = claims["policy_row"].to_numpy()
    frequency = sm.GLM(np.bincount(rows, minlength=len(x)), x, sm.families.Poisson()).fit()
    severity = sm.GLM(
        claims["incurred"].to_numpy(), x[rows], sm.families.Gamma(sm.families.links.Log())
    ).fit()
    slopes = [frequency.params[-1], severity.params[-1]]
    assert results.named("deductible_glms")["slope"].to_list() == pytest.approx(slopes, abs=1e-4)
    top = results.named("deductible_relativities").filter(deductible=1500)
    assert top["glm_to_base"].item() == pytest.approx(3 ** sum(slopes), rel=1e-3)


def test_the_relativity_is_one_less_the_loss_elimination_ratio(results):
    fit = results.named("severity_fits").filter("selected").row(0, named=True)
    loss = stats.lognorm(fit["sigma"], scale=np.exp(fit["mu"]))
    rows = results.named("deductible_relativities")
    kept = {d: loss.expect(lambda y, d=d: y - d, lb=d) / loss.mean() for d in (200, 500, 1500)}
    ordinary = rows.filter(deductible_type="ordinary")
    assert ordinary["relativity"].to_list() == pytest.approx(list(kept.values()))
    assert ordinary["to_base"].to_list() == pytest.approx([value / kept[500] for value in kept.values()])
    assert rows.filter(deductible_type="percentage")["loss_elimination"].item() == pytest.approx(0.25)
    franchise = kept[500] + 500 * loss.sf(500) / loss.mean()
    assert rows.filter(deductible_type="franchise")["relativity"].item() == pytest.approx(franchise)


def test_the_report_prints_them(results, printed):
    assert all(text in printed(deductible_section, results) for text in ("Franchise", "25.0%", "Efficiency"))


def test_counts_are_not_thinned_by_deductibles_that_only_the_claims_have(book, make_line):
    results = fit_severities(make_line(book[0].drop("deductible"), book[1]), PricingSettings(), 0)
    assert results.named("notes")["code"].to_list() == ["deductibles_disagree"]
    assert results.named("deductible_relativities")["deductible"].to_list() == [200, 500, 1500]
