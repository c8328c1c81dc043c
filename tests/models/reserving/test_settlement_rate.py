from datetime import date

import numpy as np
import polars as pl
import pytest

from quarterclose.models.numerics.convergence import convergence
from quarterclose.models.refusal import Refusal
from quarterclose.models.reserving import settlement_rate
from quarterclose.models.reserving.methods.settlement_rate import run
from quarterclose.transforms.calendar import Axes
from quarterclose.transforms.triangle import Triangle


def parameters(reserve):
    return {each.name: each.value for each in reserve.parameters}


def steady(axes, noise=0.002):
    """Accidents cost 100 a month, and a tenth of what is unpaid is paid each month."""
    delays = axes.ages[:, None] - np.arange(axes.origin_months)
    cells = 100 * (1 - 0.9 ** delays.clip(0)).sum(axis=1)
    cells = cells * np.random.default_rng(0).lognormal(0, noise, axes.shape)
    return Triangle(axes, np.where(axes.past, cells, np.nan))


def test_meyers_commercial_auto_group_353(shared_data):
    """Meyers (2019): ultimate 37,597, error 2,401, gamma 0.0446, and 40,000 at the 86.26th percentile."""
    cells = pl.read_csv(shared_data / "cas-schedule-p" / "comauto_pos.csv").filter(GRCODE=353)
    reserve = settlement_rate(Triangle.from_rows(cells["CumPaidLoss_C"].to_numpy().reshape(10, 10)))
    assert reserve.ultimate.sum() == pytest.approx(37_597, rel=0.005)
    assert reserve.std_error == pytest.approx(2_401, rel=0.06)
    assert reserve.distribution.percentile(40_000 - reserve.paid.sum()) == pytest.approx(0.8626, abs=0.02)
    assert parameters(reserve)["gamma"] == pytest.approx(0.0446, abs=0.004)
    assert parameters(reserve)["r_hat"] < 1.05
    assert not reserve.remarks


@pytest.mark.parametrize(("origin_months", "step_months"), [(12, 12), (12, 3), (3, 3)])
def test_any_grain_at_a_september_valuation(origin_months, step_months):
    axes = Axes(date(2016, 1, 1), date(2025, 9, 30), origin_months, step_months)
    reserve = settlement_rate(steady(axes), draws=2000)
    assert reserve.total == pytest.approx(100 * 0.9 / 0.1, rel=0.04)
    assert reserve.total == pytest.approx(reserve.predictive.draws.mean())


def test_unknown_zero_negative_and_excluded_cells_are_left_out_and_the_tail_is_added(inputs):
    paid = steady(Axes(date(2016, 1, 1), date(2025, 12, 31)))
    paid.values[[1, 2, 3, 4], [0, 0, 2, 1]] = 0, -5, np.nan, 1e6
    why = {"reason": "A test"}
    exclude = [{"origin": 2020, "age": age} | why for age in (12, 24)]
    reserve = run(inputs(paid, exclude=exclude, tail={"factor": 1.1} | why, draws=2000))
    assert reserve.ultimate == pytest.approx(np.full(10, 1320), rel=0.01)
    assert [remark.code for remark in reserve.remarks] == ["cells_left_out"]


def test_a_small_triangle_is_refused():
    with pytest.raises(Refusal) as refused:
        settlement_rate(Triangle.from_rows([[100, 200, 220], [50, 90], [60]]))
    assert refused.value.code == "too_few_cells"


def test_the_diagnostics_of_an_autoregression_and_of_chains_that_disagree():
    chains = np.random.default_rng(0).standard_normal((2000, 20, 1))
    for step in range(1, 2000):
        chains[step] += 0.6 * chains[step - 1]
    assert convergence(chains).effective_draws == pytest.approx(40_000 * 0.4 / 1.6, rel=0.1)
    assert convergence(chains).converged
    chains[:, :10] += 2.5
    assert convergence(chains).r_hat == pytest.approx(2**0.5, rel=0.03)
