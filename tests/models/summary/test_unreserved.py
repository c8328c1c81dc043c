import pytest

from quarterclose.data import read_book
from quarterclose.data.results import NOTES, Results
from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.models.reserving.step import reserve_line
from quarterclose.models.reserving.whole_book import reserve_book
from quarterclose.models.summary.step import summarise
from quarterclose.transforms import as_at
from quarterclose.transforms.step import describe_line

HEADINGS = "line,accident_date,paid,case_reserve\n"


@pytest.mark.parametrize(
    ("sources", "level", "code", "words"),
    [
        ({"claims": HEADINGS + "a,,190,50"}, "warning", "nothing_reserved", "Case reserves of 50 are in no"),
        ({"claims": HEADINGS + "a,2023-01-01,190,0"}, "warning", "nothing_reserved", "Set `loss_ratio`"),
        ({"claims": HEADINGS + "a,2023-01-01,1,5\nb,,1,7"}, "warning", "lines_not_reserved", "booked for b,"),
        ({"policies": "line,exposure,claim_count\na,1,2"}, "info", "nothing_reserved", "a book for pricing"),
    ],
)
def test_a_close_says_what_it_does_not_reserve(make_book, sources, level, code, words):
    (said,) = notes_of(make_book(**sources)).rows(named=True)
    assert (said["line"], said["level"], said["code"]) == (None, level, code)
    assert words in said["message"]


def test_a_close_with_every_reserve_says_nothing(tiny):
    assert notes_of(tiny).is_empty()


def notes_of(book):
    lines = as_at(read_book(book, "2024Q4")).lines
    results = Results.gather(
        describe_line(line, "year", "year", None) + reserve_line(line, ReservingSettings(), 0)
        for line in lines
    )
    return summarise(results + reserve_book(results, [line.name for line in lines]))[NOTES]
