"""The templates on paper and in their workbook, and the public report, from tables that are given by hand."""

import re
from datetime import date
from io import BytesIO

import openpyxl
import pytest

from quarterclose.data.period import Period
from quarterclose.data.results import Results
from quarterclose.data.settings import parse_book
from quarterclose.models.solvency import tables
from quarterclose.reports.close import Attachment, Close
from quarterclose.reports.documents.sfcr import SFCR
from quarterclose.reports.documents.templates import TEMPLATES
from quarterclose.reports.filing.workbook import templates_workbook
from quarterclose.reports.html import compose
from quarterclose.reports.sections.sfcr.outline import outline, texts_by_part
from quarterclose.reports.text import passages

RESULTS = Results.gather(
    [
        tables.TEMPLATES.of(
            template="S.23.01.01", row=["R0010", "R0620"], column="C0010", value=[1_234_567.25, 1.875]
        ),
        tables.TEMPLATES.of(template="S.04.05.21", row="R0020", column=["C0010", "C0020:AT"], value=[9, 4]),
        tables.TEMPLATES.of(
            template="S.18.01.01", row="R1000", column="C1000", value=[4, 7], line_of_business=[4, 7]
        ),
        tables.TEMPLATES.of(template="S.18.01.01", row="R0010", column="C0050", value=3),
        tables.TEMPLATES.of(template="S.20.01.01", row="R0150", column="C0020", value=6, line_of_business=4),
        tables.TEMPLATES.of(template="S.28.01.01", row="R0400", column="C0070", value=5),
        tables.SOLVENCY_INPUTS.of(input="market", state="supplied"),
        tables.TEMPLATE_GAPS.of(template="S.23.01.01", row="R0600", column="C0010", reason="No floor."),
        tables.TEMPLATE_SETS.of(set="annual", template=["S.18.01.01", "S.20.01.01", "S.23.01.01"], filled=1),
        tables.TEMPLATE_SETS.of(set="public", template=["S.04.05.21", "S.23.01.01"], filled=1),
        tables.TEMPLATE_SETS.of(set="public", template="S.22.01.21", title="Guarantees"),
        tables.SFCR_FIGURES.of(
            topic="cover", item=["scr", "scr_ratio"], this_year=[70, 1.5], last_year=[60, None]
        ),
    ]
)


def close_of(text="", year=2024):
    book = parse_book('name = "=1+1"\ncurrency = "EUR"\n[report]\nsfcr = "own.md"\ndecimals = 0')
    return Close(book, Period(year, 4), 1, ("a",), RESULTS, (Attachment("own.md", text.encode()),))


def text_of(document, close):
    return " ".join(re.sub(r"<[^>]+>", " ", compose(document, close).html).split())


def by_codes(sheet):
    """As a filing tool reads it: by the row's code to the left, and the column's code above."""
    cells, columns = {}, []
    for _, code, *row in sheet.iter_rows():
        if str(row[0].value).startswith("C0") or row[0].value == "C1000":
            columns = [cell.value for cell in row]
        elif str(code.value).startswith("R"):
            cells |= {(code.value, column): cell for column, cell in zip(columns, row, strict=True) if column}
    return cells


def test_the_workbook_holds_the_templates_that_are_due_by_their_codes():
    book = openpyxl.load_workbook(BytesIO(templates_workbook(close_of())))
    assert book.sheetnames[1:-1] == ["S.04.05.21", "S.18.01.01", "S.20.01.01 (4)", "S.23.01.01"]
    funds = by_codes(book["S.23.01.01"])
    found = {place: cell.value for place, cell in funds.items() if cell.value is not None}
    assert found == {("R0010", "C0010"): 1_234_567.25, ("R0620", "C0010"): 1.875}
    assert [funds["R0010", column].fill.patternType for column in ("C0020", "C0030")] == [None, "solid"]
    assert by_codes(book["S.18.01.01"])["R1000", "C1000"].value == "4,7"
    assert by_codes(book["S.04.05.21"])["R0020", "C0020"].value == 4
    assert book["S.20.01.01 (4)"]["C2"].value == "4: Motor vehicle liability"
    assert book["Contents"]["A1"].data_type == "s"
    assert list(book["Contents"].values)[-1][1::4] == ("S.22.01.21", "Not filled by quarterclose")
    assert list(book["Empty cells"].values)[1:] == [("S.23.01.01", "R0600", "C0010", None, "No floor.")]


def test_the_printed_templates_name_what_is_empty_and_what_is_not_filled():
    text = text_of(TEMPLATES, close_of())
    assert "R0010 1,234,567 MCR R0600 – Ratio of eligible own funds to the SCR R0620 187.5%" in text
    assert "Not known: R0600 of C0010. No floor." in text and "apply: S.22.01.21 Guarantees." in text
    assert "2023 (N-1) R0150 6" in text and text.count("R0620") == 1
    assert text.rindex("Not due at this date") < text.index("R0400")


def test_the_public_report_has_both_years_the_insurer_s_text_and_an_annex_in_thousands():
    text = text_of(SFCR, close_of("## A.1 Business\nWe insure <b>cars</b>."))
    assert "2024 2023 Solvency capital requirement (SCR) 70 60 Own funds to SCR 150.0% –" in text
    assert "A.1 Business We insure &lt;b&gt;cars&lt;/b&gt;. A.2 Underwriting performance Missing." in text
    assert text.count("Missing.") == 31 and "The text of Summary, A.2, A.3," in text
    assert "[solvency] supplies market." in text
    assert "EUR thousands" in text and "R0010 1,235 " in text and "S.18.01" not in text
    assert "policy holders" not in text and "policy holders" in text_of(SFCR, close_of(year=2027))


OWN = """# Summary
Short.
## Business and performance
Still the summary.
# A. Business and performance
Üzlet.
### A.1 Üzleti tevékenység
By code.
### A year of storms
Stays.
## C.2 MARKET RISK
By title.
## Any other information
Of that chapter.
## Outsourcing
### Only a subheading
"""


@pytest.mark.parametrize(("year", "market", "other"), [(2026, "C.2", "C.7"), (2027, "D.7", "D.12")])
def test_text_finds_its_section_in_either_structure(year, market, other):
    found = texts_by_part(passages(close_of(OWN), "own.md"), outline(date(year, 12, 31)))
    first, *rest = ((part.code, " ".join(text.split())) for part, text in found.items())
    assert first[1] == "Short. ## Business and performance Still the summary."
    assert rest == [
        ("A", "Üzlet."),
        ("A.1", "By code. ### A year of storms Stays."),
        (market, "By title."),
        (other, "Of that chapter."),
    ]
