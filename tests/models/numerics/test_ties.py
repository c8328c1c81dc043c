import numpy as np
import pytest

from quarterclose.models.numerics.ties import equal_groups, first_best
from quarterclose.models.pricing.experience.buhlmann import buhlmann_straub
from quarterclose.models.pricing.validation import gini


@pytest.mark.parametrize("twin", [np.nextafter(0.3, 0), 0.3, np.nextafter(0.3, 1)])
def test_a_last_digit_decides_nothing(twin):
    assert first_best([-np.inf, 0.3, twin, 0.2]) == 1
    assert equal_groups(np.array([0.1, 0.3, twin, 0.5]), np.ones(4), 4).tolist() == [0, 1, 1, 2]
    assert gini(np.array([0.3, twin]), np.ones(2), np.array([1.0, 9.0])) == 0
    assert buhlmann_straub(["a", "a", "b", "b"], [0.3, 0.3, twin, twin]).credibility.tolist() == [0, 0]


def test_a_real_difference_does():
    assert first_best([0.3, 0.3 + 1e-9]) == 1
