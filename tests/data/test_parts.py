"""Columns that add up to another are found among columns that do not."""

import numpy as np
import pytest

from quarterclose.data.meaning.parts import parts_of


def columns(seed, count, rows=300):
    rng = np.random.default_rng(seed)
    return {f"c{place}": rng.lognormal(5, 1, rows).round(2) for place in range(count)}


@pytest.mark.parametrize(("count", "terms"), [(3, 2), (9, 4), (12, 6), (40, 9)])
def test_a_sum_is_found_despite_a_few_slips(count, terms):
    given = columns(count, count)
    chosen = tuple(given)[-terms:]
    total = sum(given[name] for name in chosen)
    total[::100] += 50
    assert parts_of(total, given) == chosen
    assert parts_of(total * 1.05, given) == ()


@pytest.mark.parametrize("places", [0, 1, 2])
def test_each_figure_may_be_rounded_apart(places):
    exact = {name: values / 0.7 for name, values in columns(1, 3).items()}
    rounded = {name: values.round(places) for name, values in exact.items()}
    assert parts_of(sum(exact.values()).round(places), rounded) == tuple(exact)


def test_small_counts_must_be_exact():
    assert parts_of([1, 2, 3, 2], {"a": [1, 1, 1, 1], "b": [0, 1, 1, 0]}) == ()


def test_a_part_that_is_rare_but_large_is_not_lost():
    common, rare = columns(2, 2).values()
    rare = np.where(np.arange(len(rare)) % 50 == 1, 100 * rare, 0)
    assert parts_of(common + rare, {"common": common, "rare": rare}, fewest=1) == ("common", "rare")


def test_of_two_splits_that_with_the_named_column_is_given():
    a, b, c = columns(3, 3).values()
    given = {"net": a + b, "ceded": c, "indemnity": a, "expenses": b + c, "tiny": np.full(len(a), 0.001)}
    assert parts_of(a + b + c, given, holding="expenses") == ("indemnity", "expenses")
    assert parts_of(a + b + c, given, holding="tiny") == ()
