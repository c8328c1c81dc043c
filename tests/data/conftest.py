import pytest

from quarterclose.data import read_book
from quarterclose.transforms import as_at


@pytest.fixture
def position():
    """A book's number of claims, paid and case reserves."""

    def add_up(folder, period="2024Q4"):
        lines = [line.claims for line in as_at(read_book(folder, period)).lines]
        paid, reserved = (sum(claims[name].sum() for claims in lines) for name in ("paid", "case_reserve"))
        return sum(map(len, lines)), round(paid, 2), round(reserved, 2)

    return add_up
