import numpy as np
import polars as pl
import pytest

from quarterclose.data import read_book
from quarterclose.data.settings.pricing import PricingSettings
from quarterclose.models.pricing.tariff.factors import is_protected
from quarterclose.transforms import as_at
from quarterclose.transforms.cells import tariff_cells
from quarterclose.transforms.factors import UNSEEN, Factor, quantile_cuts


def test_a_cut_opens_its_band_and_an_empty_cell_has_its_own_level():
    ages = pl.DataFrame({"age": [1.9, 2, 4.9, 5, None]})
    factor = Factor.banded("Age", [2, 5], missing=True)
    assert factor.levels == ("below 2", "2 to under 5", "5 and over", "(missing)")
    assert factor.codes(ages).tolist() == [0, 1, 1, 2, 3]
    assert Factor.banded("age", [2, 5]).codes(ages)[-1] == UNSEEN


def test_a_level_is_the_same_as_text_or_number_and_in_either_case():
    factor = Factor.listed("class", pl.Series(["B10", "b2", "B2", "01", None]))
    assert factor.levels == ("01", "B2", "B10", "(missing)")
    assert factor.codes(pl.DataFrame({"class": [1.0, 2.0, None]})).tolist() == [0, UNSEEN, 3]


def test_cuts_share_the_exposure_and_are_round():
    values = pl.Series(np.random.default_rng(0).uniform(0, 4000, 20_000))
    assert quantile_cuts(values, np.ones(20_000), 4) == (1000, 2000, 3000)


def test_cells_sum_the_rows_that_agree():
    policies = pl.DataFrame({"zone": ["b", "a", "b", "b"], "age": [1, 7, 9, 0]})
    cells = tariff_cells(policies, [Factor.listed("zone", policies["zone"]), Factor.banded("age", [5])])
    levels = (np.array(f.levels)[codes] for f, codes in zip(cells.factors, cells.codes, strict=True))
    rows = list(zip(*levels, cells.total(np.array([1.0, 2, 4, 8])), strict=True))
    assert rows == [("a", "5 and over", 2), ("b", "below 5", 9), ("b", "5 and over", 4)]


def test_more_combinations_than_an_integer_holds():
    policies = pl.DataFrame(np.random.default_rng(0).integers(0, 100, (300, 12)))
    policies = pl.concat([policies, policies])
    cells = tariff_cells(policies, [Factor.listed(column.name, column) for column in policies])
    assert cells.total(np.ones(600)) == pytest.approx(np.full(300, 2))


def test_a_books_text_factors_are_read_by_their_text(make_book):
    """A line holds them as Enums, whose codes must never be taken for their values."""
    folder = make_book(
        policies="""
            line,exposure,code,holder
            a,1,010,male
            a,1,003,female
            a,1,,male
            b,1,007,"""
    )
    policies = as_at(read_book(folder, "2024Q4")).line("a").policies
    assert Factor.banded("code", [5], missing=True).codes(policies).tolist() == [1, 0, 2]
    listed = Factor.listed("code", policies["code"])
    assert (listed.levels, listed.codes(policies).tolist()) == (("003", "010", "(missing)"), [1, 0, 2])
    assert is_protected("holder", policies, PricingSettings())
