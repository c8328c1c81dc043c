"""The sources of the Solvency II balance sheet."""

import pytest

from quarterclose.data import read_book
from quarterclose.data.errors import InputError
from quarterclose.transforms import as_at

CLAIMS = "line,accident_date,paid\nx,2024-01-05,10"


def test_a_close_takes_the_rows_of_its_own_day(make_book):
    items = """
        item,amount,held_on
        Share capital,5,2024-09-30
        share_capital,6,2024-12-31
        share_capital,7,2025-03-31"""
    assets = "market_value,held_on\n1,2025-03-31\n1,2025-03-31\n3,2025-06-30"
    snapshot = as_at(read_book(make_book(claims=CLAIMS, other_items=items, assets=assets), "2024Q4"))
    assert (snapshot.other_items["amount"].to_list(), snapshot.assets["market_value"].to_list()) == (
        [6],
        [1, 1],
    )


def test_days_of_purchase_are_not_taken_for_positions(make_book):
    def held(assets, keys=""):
        toml = f'[sources.assets]\npath = "assets.csv"\n{keys}'
        book = make_book(toml, claims=CLAIMS, assets=f"asset_id,market_value,held_on\n{assets}")
        return as_at(read_book(book, "2024Q4")).assets["market_value"].sum()

    bought = "a,1,2021-03-09\nb,2,2023-06-30\nc,4,2024-11-12"
    with pytest.raises(InputError, match="days of purchase"):
        held(bought)
    assert held(bought, 'columns.held_on = ""') == 7
    assert held("a,1,2024-11-15\na,2,2024-12-15") == 2


def test_what_has_no_place_is_refused_by_file_row_and_column(make_book):
    items = (
        "item,amount,tier\ngoodwill,5,\nbank_debts,-1,\nsubordinated_liabilities,1,\nancillary_own_funds,1,1"
    )
    book = make_book(claims=CLAIMS, other_items=items, assets="market_value,solvency_class\n1,\n1,gold")
    with pytest.raises(InputError) as error:
        read_book(book, "2024Q4")
    assert [(each.file, each.row, each.column) for each in error.value.problems] == [
        ("assets.csv", 3, "solvency_class"),
        *(
            ("other_items.csv", row, column)
            for row, column in enumerate(("item", "amount", "tier", "tier"), 2)
        ),
    ]
