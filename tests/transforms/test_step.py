import pytest

from quarterclose.data import read_book
from quarterclose.data.results import NOTES
from quarterclose.transforms import as_at
from quarterclose.transforms.step import describe_line

CLAIMS = "line,accident_date,close_date,paid,case_reserve\na,2024-02-03,2024-05-06,100,0\na,,,0,{}"


@pytest.mark.parametrize(("reserve", "level"), [(0, "info"), (40, "warning")])
def test_a_claim_without_a_date_is_a_warning_only_if_it_has_an_amount(make_book, reserve, level):
    book = as_at(read_book(make_book(claims=CLAIMS.format(reserve)), "2024Q4"))
    notes = describe_line(book.line("a"), "year", "year", None)[NOTES]
    assert notes.select("code", "level").rows() == [("undated_claims", level)]


def test_a_book_and_its_lines_print_as_tables(make_book):
    book = as_at(read_book(make_book(claims=CLAIMS.format(40)), "2024Q4"))
    assert book.to_frame().rows() == [("a", 0, None, 2, 100, 40, 0)]
    assert repr(book).split("\n")[:2] == repr(book.line("a")).split("\n")[:2]
