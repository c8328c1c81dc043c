"""What is not reserved leads the summary and the board paper, and a doubt stands beside its reserve."""

import pytest

from quarterclose.data import load_book, read_book
from quarterclose.data.period import Period
from quarterclose.data.results import Results
from quarterclose.models.reserving.step import reserve_line
from quarterclose.models.reserving.whole_book import reserve_book
from quarterclose.models.summary.step import summarise
from quarterclose.reports.blocks import Callout, KeyFigures
from quarterclose.reports.close import Close
from quarterclose.reports.documents.board import BOARD
from quarterclose.reports.sections.reserving.reserves import reserves_section
from quarterclose.reports.sections.summary import summary_section
from quarterclose.transforms import as_at
from quarterclose.transforms.step import describe_line


def close_of(folder):
    book, records = load_book(folder), read_book(folder, "2024Q4")
    lines = as_at(records).lines
    names = tuple(line.name for line in lines)
    results = Results.gather(
        describe_line(line, "year", "year", None) + reserve_line(line, book.reserving, 0) for line in lines
    )
    results += records.audit + reserve_book(results, names)
    return Close(book, Period(2024, 4), 1, names, results + summarise(results))


@pytest.mark.parametrize(
    ("sources", "level", "has_board_paper"),
    [
        ({"claims": "line,paid,case_reserve\na,190,50"}, "warning", True),
        ({"policies": "line,exposure,claim_count\na,1,2"}, "info", False),
    ],
)
def test_that_nothing_is_reserved_comes_first(make_book, sources, level, has_board_paper):
    close = close_of(make_book(**sources))
    first = summary_section(close)[1]
    assert isinstance(first, Callout)
    assert (first.level, BOARD.applies(close)) == (level, has_board_paper)


def test_a_caveat_on_the_history_follows_the_key_figures_and_is_printed_once(make_book):
    claims = "line,accident_date,close_date,paid,case_reserve\na,2023-01-01,2023-02-01,9,0\na,2023-01-01,,4,1"
    blocks = reserves_section(close_of(make_book(claims=claims)))
    (at,) = (
        at for at, each in enumerate(blocks) if isinstance(each, Callout) and "no link ratio" in each.text
    )
    assert isinstance(blocks[at - 1], KeyFigures)
