from dataclasses import dataclass

import numpy as np
import polars as pl
import pytest
from scipy import stats

from quarterclose.data import InputError
from quarterclose.data.settings.pricing import PricingSettings
from quarterclose.data.tabular import Tabular
from quarterclose.models.alm import CashFlows, Curve
from quarterclose.models.pricing import Design, fit_glm, rating_factors
from quarterclose.models.pricing.experience import buhlmann_straub
from quarterclose.models.reserving import chain_ladder, development
from quarterclose.models.risk import as_loss
from quarterclose.reports import plot
from quarterclose.reports.notebook import chart_of
from quarterclose.transforms import Triangle

PAID = Triangle.from_rows([[100, 200], [50]], 2023)
POLICIES = {"zone": ["rural", "urban"], "exposure": [100, 50]}
DESIGN = Design.of(rating_factors(POLICIES, PricingSettings(factors=["zone"])), POLICIES)
GLM = fit_glm(DESIGN, [0.1, 0.4], POLICIES["exposure"], "poisson")


@dataclass
class Costs(Tabular):
    costs: list
    _plotted = ("cost",)

    def to_frame(self):
        return pl.DataFrame({"year": range(len(self.costs)), "cost": self.costs})


@pytest.mark.parametrize(
    ("result", "values", "word"),
    [
        (PAID, [100, 200], "2024"),
        (development(PAID), [0.5, 1], "Developed"),
        (chain_ladder(PAID), [200, 50], "Reserve"),
        (GLM, [4], "zone[urban]"),
        (buhlmann_straub(list("aabb"), [1, 3, 5, 7]), [2, 6], "Premium"),
        (Curve.of([1, 2], [0.02, 0.03]), [0.02, 0.03], "Years"),
        (CashFlows.of([2.5, 0.5], [7, 9]), [9, 7], "Years"),
        (Costs([6, 3]), [6, 3], "Year"),
        (Costs(list(range(99, -1, -1))), list(range(100)), "Rows, in order of cost"),
    ],
)
def test_a_result_is_drawn(result, values, word, tmp_path):
    assert list(chart_of(result).series[0].values) == pytest.approx(values)
    result.plot().save(tmp_path / "chart.svg")
    assert f">{word}</text>" in (tmp_path / "chart.svg").read_text()


def test_a_distribution_is_drawn_by_its_chance_of_being_exceeded():
    loss = as_loss(stats.expon(scale=1000))
    chart = chart_of(loss)
    assert np.exp(-chart.x / 1000) == pytest.approx(chart.series[0].values, rel=1e-5)
    assert "Chance of exceeding" in plot(loss).svg


def test_anything_else_is_refused():
    with pytest.raises(InputError, match="no chart of the class list"):
        plot([1, 2])
