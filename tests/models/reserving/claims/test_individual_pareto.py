from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy import integrate, stats

from quarterclose.data import read_book
from quarterclose.data.period import Period
from quarterclose.data.settings import Book
from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.models.refusal import Refusal
from quarterclose.models.reserving.claims import individual_pareto
from quarterclose.models.reserving.claims.cohort import Cohort
from quarterclose.models.reserving.claims.delays import DelayCounts, fit_counts, probabilities
from quarterclose.models.reserving.claims.pareto import MultivariatePareto, fit_pareto
from quarterclose.models.reserving.claims.tables import CLAIM_RESERVES, DELAY_FITS, RESERVES_BY_STATUS
from quarterclose.models.reserving.inputs import ReservingInputs
from quarterclose.models.reserving.judgement.booking import book
from quarterclose.models.reserving.step import booking_tables
from quarterclose.reports.blocks import DataTable
from quarterclose.reports.close import Close
from quarterclose.reports.sections.reserving.claim_reserves import claim_reserves_section
from quarterclose.transforms import as_at, build_triangles, line_as_at

PARETO = MultivariatePareto(np.array([2, 1.1, 1.2]), 8)


def test_the_mean_of_a_whole_claim():
    assert PARETO.product_moment(0, np.ones(1), 3) == pytest.approx(3.972571, abs=5e-7)
    assert np.isinf(MultivariatePareto(PARETO.scales, 3).product_moment(0, np.ones(1), 3))


@pytest.mark.parametrize("power", [1, 2])
def test_conditional_moments_agree_with_the_integrated_density(power):
    def density(y):
        return (3 / 2 + y / 1.1 - 1) ** -10

    mass = integrate.quad(density, 1.1, np.inf)[0]
    moment = integrate.quad(lambda y: y**power * density(y), 1.1, np.inf)[0] / mass
    assert PARETO.product_moment(1, PARETO.rate(np.array([[3.0]])), 1, power) == pytest.approx(moment)


@pytest.mark.parametrize(("made", "chances"), [(0, [0.1, 0.5, 0.3, 0.1]), (1, [0.3, 0.5, 0.2])])
def test_the_simulation_agrees_with_the_closed_forms(made, chances):
    base = np.array([3.0 if made else 1.0])
    cohort = Cohort(
        MultivariatePareto(PARETO.scales, 20), made, np.array(chances), base, np.array([1.5 if made else 1.0])
    )
    draws = cohort.totals(np.ones(300_000, dtype=int), np.random.default_rng(1))
    assert draws.mean() == pytest.approx(cohort.payments().sum(), rel=0.01)
    assert draws.var() == pytest.approx(cohort.variance()[0], rel=0.03)


def test_one_dimension_is_the_ordinary_pareto():
    sizes = stats.pareto(3, scale=5).rvs(200, random_state=1)
    shape, _, scale = stats.pareto.fit(sizes, floc=0)
    fit = fit_pareto(sizes[:, None])
    assert (fit.shape, fit.scales[0]) == pytest.approx((shape, scale), rel=1e-5)


@pytest.mark.parametrize(
    ("family", "size", "known"),
    [
        ("geometric", None, stats.geom(0.25, loc=-1)),
        ("poisson", None, stats.poisson(3)),
        ("binomial", 5, stats.binom(5, 0.6)),
        ("negative_binomial", 3, stats.nbinom(3, 0.5)),
    ],
)
def test_each_family_is_found_from_truncated_counts(family, size, known):
    values = np.arange(120)
    assert probabilities(family, 3, size, 120) == pytest.approx(known.pmf(values), abs=1e-12)
    sample = DelayCounts(20_000 * known.pmf(values[:6]), np.eye(120)[:6], visible=np.tile(values < 6, (6, 1)))
    best = fit_counts(sample, "bic")[0]
    assert (best.family, best.mean) == (family, pytest.approx(3, rel=1e-3))


@pytest.fixture(scope="module")
def from_the_model(mid_month):
    """Claims of ten years drawn from the model itself, with all their payments."""
    rng, count = np.random.default_rng(3), 8000
    accident = rng.integers(0, 10, count)
    report = accident + rng.geometric(0.5, count) - 1
    times = np.column_stack([report + rng.poisson(1, count), rng.geometric(0.6, (count, 2))]).cumsum(axis=1)
    further = rng.binomial(2, 0.4, count)
    vectors = [200, 1.1, 1.2] * (1 + rng.exponential(size=(count, 3)) / rng.gamma(12, size=(count, 1)))
    claim, number = np.nonzero(np.arange(3) <= further[:, None])
    close = times[np.arange(count), further] + rng.poisson(0.5, count)
    dates = {"accident_date": accident, "report_date": report, "close_date": close}
    claims = pl.DataFrame({name: mid_month(12 * year) for name, year in dates.items()})
    paid = np.diff(vectors.cumprod(axis=1), prepend=0)[claim, number].round(4)
    return {
        "claims": claims.with_columns(claim_id=np.arange(count), line=pl.lit("motor")),
        "transactions": pl.DataFrame(
            {"claim_id": claim, "date": mid_month(12 * times[claim, number]), "paid": paid}
        ),
    }


@pytest.fixture(scope="module")
def model_inputs(from_the_model, tmp_path_factory):
    """By what the unreported claims rest on. Each remembers the methods that were run on it."""
    folder = tmp_path_factory.mktemp("pareto")
    policies = pl.DataFrame({"line": ["motor"], "start_date": ["2015-01-01"], "end_date": ["2024-12-31"]})
    sources = from_the_model | {"policies": policies}
    for name, rows in sources.items():
        rows.write_csv(folder / f"{name}.csv")
    (folder / "book.toml").write_text("".join(f'[sources.{name}]\npath = "{name}.csv"\n' for name in sources))
    line = as_at(read_book(folder, "2024Q4")).lines[0]
    settings = ReservingSettings(method="individual_pareto", individual={"criterion": "bic", "draws": 400})
    lines = {"exposure": line, "count triangle": replace(line, policies=line.policies.clear())}
    return {name: ReservingInputs(build_triangles(each), settings, 1, each) for name, each in lines.items()}


@pytest.mark.parametrize("basis", ["exposure", "count triangle"])
def test_the_model_recovers_itself(from_the_model, model_inputs, basis):
    line, reserve = model_inputs[basis].line, book(model_inputs[basis]).booked
    later = from_the_model["transactions"].filter(pl.col("date") > line.valuation)
    assert reserve.total == pytest.approx(later["paid"].sum(), rel=0.05)
    next_year = later.filter(pl.col("date").dt.year() == 2025)["paid"].sum()
    assert reserve.cash_flows[:, 0].sum() == pytest.approx(next_year, rel=0.06)

    chosen = reserve.tables[DELAY_FITS].filter("chosen")
    assert chosen["family"].to_list() == ["geometric", "poisson", "binomial", "geometric", "poisson"]
    assert chosen["mean"].to_list() == pytest.approx([1, 1, 0.8, 1 / 0.6, 0.5], rel=0.06)
    parameters = {each.name: each.value for each in reserve.parameters}
    assert (parameters["pareto_shape"], parameters["ibnr_counts"]) == (pytest.approx(12, rel=0.05), basis)
    assert parameters["simulated_mean"] == pytest.approx(reserve.total, abs=reserve.std_error / 5)
    spread = reserve.distribution.quantile(0.8413) - reserve.distribution.quantile(0.1587)
    assert spread / 2 == pytest.approx(reserve.std_error, rel=0.15)
    unreported = reserve.tables[RESERVES_BY_STATUS].filter(status="IBNR")["claims"].item()
    assert unreported == pytest.approx(8000 - len(line.claims), rel=0.12)


def test_the_first_kind_refuses_an_infinite_mean(example_lines, line_inputs):
    inputs = line_inputs(example_lines.line("motor_liability"), individual={"form": "first_kind"})
    with pytest.raises(Refusal, match="must exceed the largest number of payments") as refusal:
        individual_pareto.run(inputs)
    assert refusal.value.code == "infinite_mean"


def test_ordinary_claims_are_reserved_by_the_second_kind(from_the_model, read_line, line_inputs):
    """Payments of mean 1,000 at a fixed price, which share a claim's gamma level, of shape 4."""
    rng, rows = np.random.default_rng(5), from_the_model["transactions"]
    level = 3 / rng.gamma(4, size=8000)
    paid = 1000 * level[rows["claim_id"]] * rng.exponential(size=len(rows)) + 0.01
    rows = rows.with_columns(paid=paid.round(2))
    line = read_line(claims=from_the_model["claims"], transactions=rows)
    reserve = individual_pareto.run(line_inputs(line))
    found = {each.name: each.value for each in reserve.parameters}
    assert (found["pareto_form"], found["pareto_shape"]) == ("second_kind", pytest.approx(4, rel=0.2))
    later = rows.filter(pl.col("date") > line.valuation)
    assert reserve.total == pytest.approx(1000 * len(later), rel=0.07)
    assert abs(reserve.total - later["paid"].sum()) < 2 * reserve.std_error < 0.2 * reserve.total

    young = individual_pareto.run(line_inputs(line_as_at(line, date(2017, 12, 31))))
    assert [[remark.code for remark in each.remarks] for each in (reserve, young)] == [[], ["young_book"]]

    known = line.claims["claim_id"].cast(pl.Int64).implode()
    unreported = reserve.tables[RESERVES_BY_STATUS].filter(status="IBNR")["reserve"].item()
    assert unreported == pytest.approx(1000 * len(later.filter(~pl.col("claim_id").is_in(known))), rel=0.15)
    partly_paid = reserve.tables[CLAIM_RESERVES].filter(status="RBNS")
    assert np.corrcoef(partly_paid["reserve"], level[partly_paid["claim_id"].cast(pl.Int64)])[0, 1] > 0.3


@pytest.mark.parametrize("name", ["motor_liability", "own_damage", "property"])
def test_the_example_has_a_reserve_for_each_status(example_lines, line_inputs, name):
    line = example_lines.line(name)
    reserve = individual_pareto.run(line_inputs(line))
    by_status = dict(reserve.tables[RESERVES_BY_STATUS].select("status", "reserve").rows())
    assert min(by_status["IBNR"], by_status["RBNP"], by_status["RBNS"]) > 0
    assert 0.4 < reserve.total / line.claims["case_reserve"].sum() < 2.5


def test_one_payment_a_claim_with_an_infinite_variance(from_the_model, read_line, line_inputs):
    """Every open claim is then worth the mean of the ordinary Pareto, 1.8 / 0.8 times its scale."""
    claims = from_the_model["claims"].head(3000)
    sizes = stats.pareto(1.8, scale=100).ppf((np.arange(3000) + 0.5) / 3000).round(2)
    line = read_line("2024Q3", claims=claims.with_columns(paid=sizes))
    reserve = individual_pareto.run(line_inputs(line, origin="quarter", individual={"draws": 100}))
    total = reserve.tables[RESERVES_BY_STATUS].filter(status="RBNP")
    assert total["reserve"].item() / total["claims"].item() == pytest.approx(225, rel=0.05)
    assert reserve.std_error is None
    assert [remark.code for remark in reserve.remarks] == ["infinite_variance"]


def test_a_close_prints_both_methods(from_the_model, model_inputs):
    given = model_inputs["count triangle"]
    settings = given.settings.model_copy(update={"method": "individual", "compare": ("individual_pareto",)})
    line, given = given.line, replace(given, settings=settings)
    results = booking_tables(given, book(given))
    close = Close(Book(reserving=settings), Period.containing(line.valuation, 12), 1, (line.name,), results)
    statuses, _, pareto_statuses, largest, delays = (
        block.frame for block in claim_reserves_section(close) if isinstance(block, DataTable)
    )
    printed = [frame.filter("_total")["reserve"].item() for frame in (statuses, pareto_statuses)]
    assert printed == pytest.approx(results.named("reserve_totals")["reserve"].to_list())
    later = from_the_model["transactions"].filter(pl.col("date") > line.valuation)["paid"].sum()
    assert printed == pytest.approx([later, later], rel=0.1)
    assert largest["reserve"].is_sorted(descending=True)
    assert delays["variable"][0] == "Accident to report"


def test_counts_that_vary_less_than_poissons_take_the_largest_size():
    """Binomial counts of two trials at a half, whose mean is 1."""
    fits = fit_counts(DelayCounts(np.array([250.0, 500, 250]), np.eye(30)[:3]), "aic")
    (fit,) = (fit for fit in fits if fit.family == "negative_binomial")
    assert (fit.size, fit.mean) == pytest.approx((np.exp(9), 1), rel=1e-4)
