"""A document bound from parts, old and new, looks exactly like one that is laid out in a single piece."""

import shutil
import subprocess
from dataclasses import replace
from io import BytesIO

import numpy as np
import polars as pl
import pytest
from pikepdf import pdfa
from pypdf import PdfReader

from quarterclose.data.period import Period
from quarterclose.data.results import Results
from quarterclose.data.settings import Book
from quarterclose.reports import blocks, html
from quarterclose.reports.charts import Bars, Lines, Series
from quarterclose.reports.close import Attachment, Close
from quarterclose.reports.parts import parts_of
from quarterclose.reports.pdf import render_pdf

CLOSE = Close(Book(name="Mutual"), Period(2026, 3), 1, (), Results())


def table(rows, columns=1):
    frame = pl.DataFrame({f"c{at}": 1e7 + np.arange(rows) for at in range(columns)})
    return blocks.DataTable(frame, [blocks.Column(key, key, "money") for key in frame.columns])


def paper(label, rows):
    content = [
        blocks.Paragraph("Before any heading"),
        blocks.Heading("Reserves"),
        blocks.Heading("motor", 2),
        table(rows),
        blocks.Chart(Bars([label], [Series("", [1.0])])),
        blocks.Heading("home", 2, new_page=True),
        blocks.Chart(Bars(["steady"], [Series("", [2.0])])),
        blocks.Heading("Wide", 2),
        table(2, columns=14),
        blocks.Heading("Methods"),
        blocks.Paragraph("Ωmega"),
    ]
    return blocks.Document("paper", "Paper", [lambda close: content])


@pytest.fixture(scope="module")
def versions():
    """The second version, with the charts that were drawn for it, and the same in a single piece."""
    first, drawn, svg = render_pdf(paper("outdated", 2), CLOSE), [], html.svg
    close, corrected = replace(CLOSE, version=2), paper("corrected", 50)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(html, "svg", lambda plot, *more: drawn.extend(plot.labels) or svg(plot, *more))
        second = render_pdf(corrected, close, first)
    book = Book(name="Mutual", report={"stylesheet": "own.css"})
    whole = render_pdf(corrected, replace(close, book=book, attachments=(Attachment("own.css", b""),)))
    return second, drawn, whole


def test_only_what_changed_is_drawn_again_and_nothing_outdated_stays(versions):
    second, drawn, _ = versions
    assert drawn == ["corrected"]
    text = "".join(page.extract_text() for page in PdfReader(BytesIO(second)).pages)
    assert [word in text for word in ("corrected", "steady", "outdated", "version 1")] == [1, 1, 0, 0]


def test_kept_pages_look_as_if_laid_out_anew(versions):
    if not shutil.which("pdftoppm"):
        pytest.skip("pdftoppm, of poppler-utils, is not installed")
    second, _, whole = versions
    third = render_pdf(paper("corrected", 50), replace(CLOSE, version=2), second)
    pictures = {
        subprocess.check_output(["pdftoppm", "-r", "60", "-"], input=p) for p in (second, third, whole)
    }
    assert len(pictures) == 1


def test_links_and_bookmarks_lead_to_the_headings(versions):
    def targets(pdf):
        def flat(items):
            return [each for item in items for each in (flat(item) if isinstance(item, list) else [item])]

        reader = PdfReader(BytesIO(pdf))
        found = [*flat(reader.outline), *reader.named_destinations.values()]
        return [(at.title, reader.get_destination_page_number(at), round(at.top)) for at in found]

    second, _, whole = versions
    assert targets(second) == targets(whole)
    assert [(title, page) for title, page, _ in targets(second)[1:6]] == [
        ("1 Reserves", 3),
        ("1.1 motor", 3),
        ("1.2 home", 5),
        ("1.3 Wide", 6),
        ("2 Methods", 7),
    ]


def test_it_breaks_no_rule_of_pdf_a(versions):
    """pikepdf checks level B, which level U includes, so its one objection is to the letter."""
    findings = pdfa.validate_written(BytesIO(versions[0]), "3b").findings
    assert [f.message for f in findings if f.kind == "violation"] == [
        "pdfaid:conformance is 'U', expected 'B'"
    ]


@pytest.mark.parametrize("kind", [list, np.array, pl.Series])
def test_any_change_to_a_chart_changes_its_part(kind):
    def key(values, close=CLOSE, **options):
        chart = blocks.Chart(Lines(range(2000), [Series("", kind(values))], **options))
        (part,) = parts_of(html.Manuscript(blocks.Document("x", "X", [lambda _: [chart]]), close))
        return part.key

    ones, scaled = [1.0] * 2000, replace(CLOSE, book=Book(name="Mutual", report={"negatives": "brackets"}))
    assert key(ones) == key(ones, replace(CLOSE, version=2))
    nudged = [*ones[:1000], 1 + 1e-12, *ones[1001:]]
    assert len({key(ones), key(nudged), key(ones, log_y=True), key(ones, scaled)}) == 4
