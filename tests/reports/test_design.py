"""The blocks, number formats and renderer that all documents share."""

import pickle
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal
from io import BytesIO
from xml.etree import ElementTree

import numpy as np
import polars as pl
import pytest
from pypdf import PdfReader

from quarterclose.data.errors import InputError
from quarterclose.data.period import Period
from quarterclose.data.results import Results
from quarterclose.data.settings import Book
from quarterclose.data.settings.report import ReportSettings
from quarterclose.reports import blocks
from quarterclose.reports.charts import Bars, Intervals, Lines, Map, Series, Waterfall
from quarterclose.reports.charts.draw import svg
from quarterclose.reports.close import Attachment, Close
from quarterclose.reports.formats import Numbers
from quarterclose.reports.html import compose
from quarterclose.reports.names import Names
from quarterclose.reports.pdf import render_pdf
from quarterclose.reports.sections.shared import readable
from quarterclose.reports.table_layout import LANDSCAPE, PORTRAIT, lay_out
from quarterclose.transforms.tables import LINES

AWKWARD = "<b>$a_1$</b> {{ 7*7 }} & Árvíztűrő Żółć"
LOGO = b'<svg xmlns="http://www.w3.org/2000/svg" width="90" height="20"><text y="15">OUR LOGO</text></svg>'


def close_of(files=None, paid=1e6, currency="EUR", **report):
    attachments = tuple(Attachment(path, content) for path, content in (files or {}).items())
    book = Book(name=AWKWARD, currency=currency, report=report)
    return Close(book, Period(2026, 3), 2, ("a",), Results() + LINES.of(line="a", paid=paid), attachments)


def paper(*content, brief=True):
    return blocks.Document("paper", "Paper", [lambda close: list(content)], brief=brief)


def wide(columns, rows=2):
    frame = pl.DataFrame({"key": ["row"] * rows} | {f"c{at}": [1e7 + at] * rows for at in range(columns)})
    amounts = [blocks.Column(f"c{at}", f"Paid {at}", "money") for at in range(columns)]
    return blocks.DataTable(frame, [blocks.Column("key", "Key"), *amounts], "Wide")


@pytest.mark.parametrize(
    ("settings", "value", "format", "printed"),
    [
        ({}, 1234567.5, "money", "1,234,568"),
        ({}, -0.4, "money", "0"),
        ({}, None, "money", "–"),
        ({}, float("nan"), "percent", "–"),
        ({}, 2.675, "ratio", "2.68"),
        ({}, 0.000123456, "general", "0.0001235"),
        ({}, Decimal("12345678901234567.89"), "count", "12,345,678,901,234,568"),
        ({"unit": "thousands"}, 1234.5, "price", "1,234.50"),
        ({"unit": "millions", "decimals": 1, "negatives": "brackets"}, -2.55e9, "money", "(2,550.0)"),
        ({"thousands_separator": ".", "decimal_separator": ","}, 12.3456, "percent", "1.234,6%"),
        ({"thousands_separator": " ", "decimal_separator": ","}, 1234.5, "ratio", "1\xa0234,50"),
    ],
)
def test_figures_print_in_the_books_format(settings, value, format, printed):
    assert Numbers.of(close_of(**settings))(value, format) == printed


@pytest.mark.parametrize(
    ("paid", "currency", "in_a_report", "in_a_brief"),
    [
        (310.0, "EUR", "310.00 EUR", "310.00 EUR"),
        (99e6, "EUR", "99,000,000 EUR", "99,000 EUR thousands"),
        (4.2e9, "HUF", "4,200,000 HUF thousands", "4,200.0 HUF millions"),
        (4.2e8, "thousand USD", "420,000,000 thousand USD", "420,000 USD millions"),
    ],
)
def test_the_unit_follows_the_size_of_the_book(paid, currency, in_a_report, in_a_brief):
    formats = (Numbers.of(close_of(paid=paid, currency=currency), brief) for brief in (False, True))
    assert [f"{n(paid, 'money')} {n.unit_label}" for n in formats] == [in_a_report, in_a_brief]


@pytest.mark.parametrize(
    ("value", "currency", "said"),
    [
        (16_160_397.2, "EUR", "EUR 16.2 million"),
        (999_600, "EUR", "EUR 1 million"),
        (-463_812.0, "EUR", "EUR -464,000"),
        (81.756, "EUR", "EUR 81.76"),
        (-0.001, "", "0"),
        (4.2e15, "HUF", "HUF 4,200 trillion"),
        (17_049_000, "thousand USD", "USD 17 billion"),
        (0.25, "EUR million", "EUR 250,000"),
        (None, "EUR", "–"),
    ],
)
def test_an_amount_in_a_sentence_is_rounded_as_it_is_said(value, currency, said):
    assert Numbers.of(close_of(currency=currency)).amount(value) == said


def test_a_note_gets_display_names_and_round_figures_but_keeps_its_keys():
    lines = ("motor_hull", "property", "a_b", "A b")
    book = Book(pricing={"factors": ["driver_age"]}, report={"line_names": {"Property": "Homes"}})
    close = replace(close_of(), book=book, lines=lines)
    assert list(map(Names.of(close).line, lines)) == ["Motor hull", "Homes", "a_b", "A b"]
    message = (
        "In motor_hull, driver_age adds 4,578,002.10 on 12,345 property rows: see [lines.motor_hull.pricing]."
    )
    assert readable(close, message) == (
        "In Motor hull, Driver age adds 4.58 million on 12,345 property rows: see [lines.motor_hull.pricing]."
    )


def test_a_note_of_a_book_in_thousands_names_its_unit():
    close = close_of(currency="thousand USD")
    assert readable(close, "It moves by -33,815.") == "It moves by -33,800. Amounts are in thousand USD."
    assert readable(close, "No claims by 1996-12-31.") == "No claims by 1996-12-31."


@pytest.mark.parametrize(("currency", "tick"), [("EUR", "2m"), ("thousand USD", "2,000,000")])
def test_an_axis_is_in_millions_only_of_the_currency_itself(currency, tick):
    drawing = svg(Bars(["a"], [Series("", [4e6])]), Numbers.of(close_of(currency=currency)), 240, 150)
    assert f">{tick}</text>" in drawing.decode()


def test_a_bridge_gives_its_movements_most_of_the_height():
    plot = Waterfall(["Opening", "Paid", "New", "Closing"], [1000.0, -20.0, 30.0, 1010.0])
    drawing = ElementTree.fromstring(svg(plot, Numbers.of(close_of()), 400, 150))
    bars = (
        bar for group in drawing.iter() if "PolyCollection" in group.get("id", "") for bar in group.iter()
    )
    heights = [
        np.ptp([float(y) for y in re.findall(r"[ML] \S+ (\S+)", bar.get("d"))])
        for bar in bars
        if bar.get("d")
    ]
    opening, _, new, paid = heights
    assert new / paid == pytest.approx(1.5) and new > opening / 2


@pytest.mark.parametrize("rows", [42, 46])
def test_no_page_holds_only_a_stray_line_or_table(rows):
    """Wherever the long table ends, what follows it would otherwise have a page to itself."""
    ending = [blocks.Paragraph("A last line."), blocks.Heading("A short chapter"), wide(1)]
    pdf = render_pdf(paper(blocks.Heading("First"), wide(1, rows), *ending, brief=False), close_of())
    assert all(page.extract_text().count("row") >= 9 for page in PdfReader(BytesIO(pdf)).pages[2:])


@pytest.mark.parametrize(
    ("columns", "rows", "turned", "parts"),
    [(4, 12, False, 1), (11, 12, False, 1), (14, 12, True, 1), (40, 12, True, 3), (14, 2, False, 2)],
)
def test_a_table_fits_its_page_and_loses_no_column(columns, rows, turned, parts):
    grids = lay_out(wide(columns, rows), Numbers.of(close_of()))
    assert [grid.landscape for grid in grids] == [turned] * parts
    assert all(
        sum(grid.widths) == pytest.approx(LANDSCAPE if turned else PORTRAIT, abs=0.2) for grid in grids
    )
    assert [cell for grid in grids for cell in grid.rows[0].cells[1:]] == [
        f"{10**7 + at:,}" for at in range(columns)
    ]


def test_a_few_words_between_two_landscape_tables_get_no_page_of_their_own():
    html = compose(
        paper(wide(14, 12), blocks.Callout("Between"), wide(14, 12), wide(1), brief=False), close_of()
    ).html
    assert re.findall('<div class="(landscape|portrait)">', html) == ["landscape"]


def test_a_shortened_table_says_so():
    (grid,) = lay_out(replace(wide(1, rows=9), most_rows=4), Numbers.of(close_of()))
    assert (len(grid.rows), grid.note) == (4, "The first 4 of 9 rows; the workbook holds them all.")


@pytest.mark.parametrize("values", [[], [None, None], [0.0, 0.0], [-1.0, 3e12]])
def test_every_chart_draws_whatever_its_values(values):
    labels, series = [AWKWARD, "b"][: len(values)], [Series(AWKWARD, values, low=values, high=values)]
    plots = [
        Bars(labels, series, stacked=True),
        Bars(labels, series, horizontal=True),
        Lines(range(len(values)), series, log_x=True, log_y=True),
        Intervals(labels, series, values),
        Map(values, values, values),
        Waterfall(labels, values),
    ]
    for plot in plots:
        assert ElementTree.fromstring(svg(plot, Numbers.of(close_of()), 240, 150)).tag.endswith("svg")


@pytest.fixture(scope="module")
def sample():
    chart = blocks.Chart(Bars([AWKWARD], [Series("", [1.0])], horizontal=True))
    text = blocks.Markdown("*Sound* <script>x</script> ![alt](picture.png)")
    content = [
        blocks.Heading(AWKWARD),
        chart,
        text,
        blocks.Heading("Second"),
        wide(14, rows=12),
        blocks.Heading("Third"),
    ]
    close = close_of({"art/logo.svg": LOGO}, logo="art/logo.svg")
    return paper(*content, wide(1, rows=70), blocks.Signatures(), brief=False), close


def test_a_long_word_pushes_nothing_off_the_page():
    word = "long_" * 30
    chart = blocks.Chart(Bars([word], [Series(word, [1.0])]), word, note=word)
    table = blocks.DataTable(pl.DataFrame({"a": [word]}), [blocks.Column("a", word)], word, note=word)
    content = [blocks.Heading(word), blocks.ChartGrid([chart, chart]), table, blocks.Facts([(word, word)])]
    pdf = render_pdf(paper(*content, blocks.KeyFigures([blocks.Figure(word, 1.0)] * 4)), close_of())
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext, of poppler-utils, is not installed")
    boxes = subprocess.run(
        ["pdftotext", "-bbox", "-", "-"], input=pdf, capture_output=True, check=True
    ).stdout
    assert PORTRAIT < max(map(float, re.findall(rb'xMax="([0-9.]+)"', boxes))) < 595.3 - 50


def test_the_pdf(sample):
    document, close = sample
    pdf = render_pdf(document, close)
    reader = PdfReader(BytesIO(pdf))
    pages = [page.extract_text() for page in reader.pages]
    assert "OUR LOGO" in pages[0]
    assert pages[2].count(AWKWARD) == 4  # the insurer, the running title, the heading and the chart's label
    assert "Sound <script>x</script>" in pages[2]
    assert [item.title for item in reader.outline] == ["Contents", f"1 {AWKWARD}", "2 Second", "3 Third"]
    assert [page.mediabox.width > page.mediabox.height for page in reader.pages] == [0, 0, 0, 1, 0, 0]
    assert "Second" in pages[3]
    assert all("Paid 0" in page for page in pages[4:])
    assert all(
        f"Page {at} of 6" in page and "2026Q3 · version 2" in page for at, page in enumerate(pages[1:], 2)
    )
    assert "Approved by" in pages[-1]
    assert not any(page.images for page in reader.pages)
    assert re.search(rb'pdfaid:part(="|>)3', reader.root_object["/Metadata"].get_data())
    assert render_pdf(document, pickle.loads(pickle.dumps(close))) == pdf


def test_a_book_sets_its_colours_and_overrides_a_template():
    files = {"design/masthead.html": b"<p>Ours: {{ insurer }}</p>"}
    html = compose(paper(), close_of(files, templates=list(files), colour="#112233")).html
    assert "Ours: &lt;b&gt;" in html
    assert "color: #112233" in html


@pytest.mark.parametrize(
    ("files", "settings", "message"),
    [
        ({"masthead.html": b"\n{% if %}"}, {"templates": ["masthead.html"]}, "masthead.html, row 2"),
        ({"masthead.html": b"\n\n{{ insurr }}"}, {"templates": ["masthead.html"]}, "row 3.*insurr"),
        ({"masthead.html": b"{{ title.__class__ }}"}, {"templates": ["masthead.html"]}, "unsafe"),
        ({"cuver.html": b""}, {"templates": ["cuver.html"]}, "Did you mean 'cover.html'"),
        ({"logo.png": b"text"}, {"logo": "logo.png"}, "not a PNG"),
        ({}, {"logo": "logo.png"}, "does not hold it"),
    ],
)
def test_a_faulty_design_is_the_inputs_fault(files, settings, message):
    with pytest.raises(InputError, match=message):
        render_pdf(paper(), close_of(files, **settings))


def test_a_file_outside_the_book_is_refused(tmp_path):
    (outside := tmp_path / "outside.svg").write_bytes(LOGO)
    files = {"masthead.html": f'<img src="{outside.as_uri()}"><img src="unlisted.png">'.encode()}
    with pytest.raises(InputError) as caught:
        render_pdf(paper(), close_of(files, templates=list(files)))
    assert [problem.value for problem in caught.value.problems] == [outside.as_uri(), "unlisted.png"]


@pytest.mark.parametrize("path", ["../logo.png", "/logo.png", "C:\\logo.png", "a/../../logo.png"])
def test_the_settings_name_only_files_inside_the_book(path):
    with pytest.raises(ValueError, match="inside the book"):
        ReportSettings(logo=path)


def test_listing_the_documents_loads_no_renderer():
    code = (
        "import sys, quarterclose.reports.documents; print({'weasyprint', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
