from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from quarterclose.data.results import Results
from quarterclose.models.pricing.projection.development import develop
from quarterclose.models.pricing.projection.segments import find_segments
from quarterclose.transforms.factors import Factor

SPRING, SUMMER, WINTER = date(2024, 5, 1), date(2024, 8, 1), date(2024, 11, 1)


def test_an_open_claim_goes_as_the_earlier_ones_went(make_line):
    """Of 3,000 claims reserved at 100, a third ended at nil and the rest paid 300. One more is new."""
    paid = np.r_[np.tile([0.0, 300, 300], 1000), 0]
    opened, closed = [SPRING] * 3000 + [WINTER], [SUMMER] * 3000 + [None]
    dates = {"accident_date": opened, "report_date": opened, "close_date": closed, "policy_row": 0}
    line = make_line({"exposure": [1.0]}, dates | {"settled": [day is not None for day in closed]})
    claims = line.claims.with_columns(paid=paid, case_reserve=100.0 * ~pl.col("settled"))
    moves = [
        claims.select("claim_row", date="report_date", paid=0.0, case_reserve=100.0, case_change=100.0),
        claims.filter("settled").select(
            "claim_row", date="close_date", paid="paid", case_reserve=0.0, case_change=-100.0
        ),
    ]
    claims = claims.with_columns(incurred=pl.col("paid") + pl.col("case_reserve"))
    line = replace(
        line, claims=claims, movements=pl.concat(moves), has_transactions=True, has_close_dates=True
    )
    found = develop(line, {}, Results())
    assert (found.growth[-1], found.paying[-1], found.typical[-1]) == pytest.approx((2, 2 / 3, 3), rel=0.003)
    assert set(found.growth[:-1]) == {1}


def test_levels_that_differ_are_grouped_and_chance_makes_no_segment():
    rng, zone = np.random.default_rng(0), Factor("zone", tuple("abcdef"))
    codes, noise = rng.integers(0, 6, 3000), rng.normal(size=3000)

    def names(values):
        found = find_segments({zone: codes}, 3000, lambda own: own * (values - values[own].mean()))
        return [segment.name for segment in found]

    assert names(noise) == ["all"]
    assert names(noise + np.isin(codes, [1, 4])) == ["zone: a, c, d, f", "zone: b, e"]
