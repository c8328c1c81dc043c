"""Triangles that are typed in."""

import pytest

from quarterclose.transforms.triangle import Triangle


def test_a_value_beyond_the_diagonal_is_refused():
    with pytest.raises(ValueError, match="row 2 has a value beyond"):
        Triangle.from_rows([[1, 2, 3], [1, 2, 3], [1]])


def test_a_square_is_cut_at_the_diagonal():
    assert Triangle.from_rows([[1, 2], [3, 4]]).latest.tolist() == [2, 3]
