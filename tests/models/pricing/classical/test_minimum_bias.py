from typing import get_args

import numpy as np
import polars as pl
import pytest
from scipy import optimize

from quarterclose.data.settings.pricing import PricingSettings
from quarterclose.data.settings.pricing.classical import ClassicalMethod
from quarterclose.models.pricing.classical.step import compare_classical
from quarterclose.models.pricing.tariff.factors import rating_factors
from quarterclose.reports.sections.pricing.classical import classical_section
from quarterclose.transforms.cells import tariff_cells


def compare(policies, methods, **settings):
    cells = tariff_cells(policies, rating_factors(policies, PricingSettings(**settings)))
    return compare_classical("motor", cells, *policies["exposure", "claim_count"].to_numpy().T, methods)


def test_multiplicative_marginal_totals_are_rs_poisson_glm(ohlsson):
    policies, settings = ohlsson
    results = compare(policies.filter(pl.col("exposure") > 0), ["marginal_totals"], **settings)
    values = results.named("classical_relativities")
    assert results.named("classical_fits")["base"].item() == pytest.approx(0.00274413, rel=2e-6)
    assert values["value"].to_list()[:7] == pytest.approx(
        [5.173017, 2.746007, 1.707525, 1, 3.121221, 1.857810, 1], abs=1e-6
    )


@pytest.mark.parametrize("method", get_args(ClassicalMethod))
def test_each_method_solves_its_own_equations_for_three_factors(method, printed):
    rng, levels = np.random.default_rng(1), np.indices((2, 3, 2)).reshape(3, -1)
    w = rng.uniform(50, 400, 12)
    claims = rng.poisson(w * 0.2 * 1.4 ** levels.sum(axis=0))
    policies = pl.DataFrame(dict(zip("abc", levels, strict=True)) | {"exposure": w, "claim_count": claims})
    results = compare(policies, [method], factors=["a", "b", "c"], base=dict.fromkeys("abc", 0))

    x, r = np.c_[np.ones(12), levels[0], levels[1] == 1, levels[1] == 2, levels[2]], claims / w
    additive = method.endswith("additive")

    def rates(values):
        return x @ values if additive else np.prod(values**x, axis=1)

    residuals = {
        "bailey_simon": lambda values: (r - rates(values)) * (w / rates(values)) ** 0.5,
        "marginal_totals": lambda values: x.T @ (w * (r - rates(values))),
        "least_squares": lambda values: (r - rates(values)) * w**0.5,
    }[method.removesuffix("_additive")]
    peer = optimize.least_squares(residuals, np.full(5, 0.5), bounds=(1e-3, 9), ftol=1e-14, xtol=1e-14).x
    fit, values = results.named("classical_fits"), results.named("classical_relativities")
    assert [fit["base"].item(), *values.filter(pl.col("level") != "0")["value"]] == pytest.approx(
        peer, rel=1e-5
    )
    assert fit["balance"].item() == pytest.approx(w @ rates(peer) / claims.sum(), rel=1e-5)
    if method == "bailey_simon":
        assert f"{peer[1]:.3f}" in printed(classical_section, results)


def test_a_level_without_claims_is_never_rated_at_zero():
    policies = pl.DataFrame({"a": ["x", "y", "z"], "exposure": [100.0, 50, 20], "claim_count": [12, 10, 0]})
    results = compare(policies, ["marginal_totals"], factors=["a"])
    assert results.named("classical_relativities")["value"].to_list() == pytest.approx([1, 2, 1])
    assert results.named("notes")["code"].to_list() == ["levels_merged"]
    assert list(compare(policies, [], factors=["a"])) == []


def test_additive_rates_below_zero_are_said_or_refused():
    policies = pl.DataFrame(
        {"a": [0, 0, 1, 1], "b": [0, 1, 0, 1], "exposure": 100.0, "claim_count": [0, 1, 1, 90]}
    )
    results = compare(policies, ["least_squares_additive", "bailey_simon_additive"], factors=["a", "b"])
    assert results.named("notes")["code", "level"].rows() == [
        ("negative_rates", "info"),
        ("boundary", "skipped"),
    ]
