"""The methods with ratios of their own, from a book to the report."""

import pytest

from quarterclose.data import load_book, read_book
from quarterclose.data.period import Period
from quarterclose.models.reserving.step import reserve_line
from quarterclose.reports.close import Close
from quarterclose.reports.sections.methods import methods_section
from quarterclose.reports.sections.reserving.ratios import ratio_blocks
from quarterclose.transforms import as_at

CELLS = """line,origin,valuation,paid,incurred,premium,reported_count,closed_count
m,2023,2023,10,50,200,5,1
m,2023,2024,70,80,200,5,4
m,2024,2024,20,130,200,6,1
"""
BOOK = """name = "t"
currency = "EUR"
[sources.triangles]
path = "t.csv"
[reserving]
method = "berquist_sherman"
compare = ["expected_claims", "case_outstanding", "frequency_severity"]
inflation = { rate = 0.1, reason = "Wages." }
"""


def test_the_report_shows_the_ratios_and_the_basis_that_were_used(tmp_path):
    (tmp_path / "t.csv").write_text(CELLS)
    (tmp_path / "book.toml").write_text(BOOK)
    book, line = load_book(tmp_path), as_at(read_book(tmp_path, "2024Q4")).line("m")
    close = Close(book, Period(2024, 4), 1, ("m",), reserve_line(line, book.reserving, 0))
    (ratios,) = ratio_blocks(close, "m")
    assert ratios.frame["12"].to_list() == pytest.approx([80 / 90, 60 / 40, 10 / 40, 2 / 11])
    *_, described, settings = methods_section(close)
    assert len(described.rows) == 4
    assert settings.frame["Basis"].item() == "Incurred, restated"
