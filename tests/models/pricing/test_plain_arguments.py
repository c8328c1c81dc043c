"""What the pricing and territory packages hand to a notebook, and what they say of bad input."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from quarterclose.data.settings.pricing import PricingSettings
from quarterclose.data.settings.pricing.large_claims import LargeClaimSettings
from quarterclose.models import pricing, territory
from quarterclose.models.pricing import deductibles, experience, large_claims
from quarterclose.models.refusal import Refusal

POLICIES = {"zone": ["a", "b"], "exposure": [1.0, 1.0]}
FACTORS = pricing.rating_factors(POLICIES, PricingSettings(factors=["zone"]))
DESIGN = pricing.Design.of(FACTORS, POLICIES)
LOSSES = deductibles.Losses.of([150, 300, 450], truncation=100)
FIT = deductibles.fit_severity(LOSSES, "exponential")
COUNTS = deductibles.Counts([1, 2], pd.Series([4.0, 6.0]), [100, 100])
REGIONS, PLACES = territory.Experience.of([1, 2], [1, 1]), territory.Places.of([47, 48], [19, 19])


def test_a_frequency_fit_lists_its_parameters_in_their_own_units():
    """The excesses have a mean of 200, so exp(-1/2) of the losses pass the deductible of 100."""
    fit = deductibles.fit_frequency(COUNTS, LOSSES, FIT)
    estimates = dict(fit.to_frame()["parameter", "pseudo"].rows())
    assert estimates == pytest.approx({"scale": 200, "frequency": 0.3 * np.exp(0.5)}, rel=1e-4)
    assert "joint_std_error" in repr(fit)


def test_a_payment_has_a_row_for_each_deductible():
    payment = deductibles.Payment(
        stats.expon(scale=1000), deductibles.Cover(pd.Series([0, 500]), share=[0, 0])
    )
    figures = payment.to_frame()["deductible", "probability", "mean", "std"].to_numpy()
    assert figures == pytest.approx(np.array([[0, 1, 1000, 1000], [500, np.exp(-0.5), 1000, 1000]]))
    assert "loss_elimination" in repr(payment)


def test_a_tail_and_the_search_for_its_threshold_are_tables():
    assert large_claims.Tail(100, 0.5, 50).to_frame()["mean_claim"].to_list() == [200]
    losses = deductibles.Losses.of(stats.lomax(2, scale=100).ppf((np.arange(200) + 0.5) / 200))
    tried = large_claims.search_threshold(losses, LargeClaimSettings(candidates=[100], simulations=99))
    assert tried.to_frame()["threshold", "excesses", "accepted"].rows() == [(100, 50, True)]
    assert "anderson_darling" in repr(tried)
    assert "shape_std_error" in repr(tried[0].tail)


def test_a_scale_shows_where_each_class_leads():
    scale = experience.Scale([100, 50], [[1, 0], [1, 0]])
    assert scale.to_frame().rows() == [(0, 100, 1, 0), (1, 50, 1, 0)]
    assert scale.mean_premium(0.1) == pytest.approx(100 - 50 * np.exp(-0.1))


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: pricing.fit_glm(DESIGN, [1, 2], [1, 1], "tweedie"), "one of poisson, gamma"),
        (lambda: pricing.fit_glm(DESIGN, [3, -1], [1, 1], "poisson"), "none may be negative"),
        (lambda: pricing.fit_sizes(DESIGN, pricing.Sizes([1, 2], [1, 1]), "Gamma"), "one of gamma"),
        (lambda: pricing.fit_sizes(DESIGN, pricing.Sizes([1, 0], [1, 1]), "gamma"), "above 0"),
        (
            lambda: pricing.fit_counts(DESIGN, pricing.Counts.of([0, 1], [1, 1], [1, 2]), "nb"),
            "one of poisson",
        ),
        (lambda: pricing.Design.of(FACTORS, {"zone": ["c"]}), "zone has no level for 'c'"),
        (lambda: deductibles.fit_severity(LOSSES, "burr"), "one of lognormal"),
        (lambda: deductibles.fit_frequency(COUNTS, LOSSES, FIT, "zip"), "one of poisson"),
        (lambda: deductibles.Losses.of([1, 2, 3], [0, 0]), "loss has 3, truncation has 2"),
        (lambda: large_claims.fit_tail([1, 2, 3], 1), "takes the class Losses"),
        (lambda: experience.buhlmann_straub(["a", "b"], [1, 2, 3]), "groups has 2, ratios has 3"),
        (lambda: territory.smooth(REGIONS, PLACES, "kriging"), "one of auto"),
        (lambda: territory.smooth(territory.Experience.of([1], [1]), PLACES), "1 regions and 2 places"),
        (lambda: territory.Places.of([47, 48], [19, "east"]), "longitude must hold numbers"),
    ],
)
def test_bad_input_gets_a_plain_error(call, said):
    with pytest.raises((ValueError, Refusal), match=said):
        call()
