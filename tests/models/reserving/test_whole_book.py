from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

from quarterclose.data.errors import InputError
from quarterclose.data.results import NOTES, Results
from quarterclose.data.settings.load import parse_book
from quarterclose.models.reserving.distribution import Moments
from quarterclose.models.reserving.tables import (
    BOOK_RANGES,
    BOOK_RESERVE,
    LEVELS,
    RESERVE_QUANTILES,
    RESERVE_TOTALS,
)
from quarterclose.models.reserving.whole_book import reserve_book


def added(toml="", quantile=lambda mean, error, level: NormalDist(mean, error).inv_cdf(level), **lines):
    """Each line is its reserve and its error."""
    parts = []
    for name, (mean, error) in lines.items():
        errors = {"std_error": error, "one_year_std_error": error and error / 2}
        parts.append(RESERVE_TOTALS.of(line=name, selected=True, reserve=mean, **errors))
        if error:
            amounts = [quantile(mean, error, level) for level in LEVELS]
            parts.append(RESERVE_QUANTILES.of(line=name, level=LEVELS, reserve=amounts))
    return reserve_book(Results.gather(parts), list(lines), parse_book(toml).reserve_dependence)


def lognormal(mean, error, level):
    return Moments(mean, error).quantile(level)


def test_normal_lines_have_a_normal_sum():
    results = added(a=(100, 30), b=(-20, 40))
    errors = [(900 + 1600 + 2 * 0.25 * 1200) ** 0.5, 50, 70]
    ranges = results[BOOK_RANGES]
    assert ranges["correlation"].to_list() == [0.25, 0, 1]
    assert ranges["std_error"].to_list() == approx(errors)
    assert (2 * ranges["one_year_std_error"]).to_list() == approx(errors)
    for column, level in {"q05": 0.05, "q75": 0.75, "q99_5": 0.995}.items():
        assert ranges[column].to_list() == approx([NormalDist(80, e).inv_cdf(level) for e in errors], abs=3)
    assert results[BOOK_RESERVE]["std_error", "q95"].row(0) == ranges["std_error", "q95"].row(0)


def test_many_skewed_lines_against_a_common_shock():
    rng = np.random.default_rng(1)
    means, cvs = rng.lognormal(5, 1.5, 146), rng.uniform(0.1, 1.5, 146)
    lines = {f"l{at}": (mean, mean * cv) for at, (mean, cv) in enumerate(zip(means, cvs, strict=True))}
    found = added(quantile=lognormal, **lines)[BOOK_RESERVE]["q05", "q50", "q95", "q99_5"].row(0)
    sigma = np.sqrt(np.log1p(cvs**2))
    normals = 0.5 * rng.standard_normal((40_000, 1)) + 0.75**0.5 * rng.standard_normal((40_000, 146))
    totals = np.exp(sigma * normals - sigma**2 / 2) @ means
    assert found == approx(np.quantile(totals, [0.05, 0.5, 0.95, 0.995]), rel=0.03)


def test_a_line_without_an_error_is_certain_and_said_to_be():
    results = added(quantile=lognormal, a=(100, 20), b=(300, None))
    assert results[BOOK_RESERVE]["std_error", "q50", "lines_without_error"].row(0) == approx(
        (20, 300 + 100 / 1.04**0.5, 1)
    )
    # With an error of 60, the variance would be 400 + 3600 + 600.
    assert "75.0% of the reserve" in results[NOTES]["message"].item()
    assert "by +48." in results[NOTES]["message"].item()
    assert added(a=(100, None))[BOOK_RESERVE]["reserve", "std_error"].row(0) == (100, None)


@pytest.mark.parametrize(
    ("toml", "correlation"),
    [
        ("[risk]\ncorrelation = 0.5", 0.5),
        ("[risk]\ncorrelation = 0.5\n[reserving]\ncorrelation = 0\n[lines.a]", 0),
        ('[reserving]\ncorrelations = [["B", "a", -1]]', -1),
    ],
)
def test_the_book_states_the_correlation(toml, correlation):
    error = added(toml, a=(10, 3), b=(10, 4))[BOOK_RESERVE]["std_error"].item()
    assert error == approx((25 + 24 * correlation) ** 0.5)


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ("[lines.a.reserving]\ncorrelation = 0.5", r"belongs in \[reserving\]"),
        ('[reserving]\ncorrelations = [["a", "b", 1], ["b", "c", 1]]', "contradict"),
    ],
)
def test_unsound_correlations_are_refused(toml, words):
    with pytest.raises(InputError, match=words):
        added(toml, a=(10, 3), b=(10, 4), c=(10, 5))
