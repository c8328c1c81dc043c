"""report.pdf and board.pdf, read back and compared with the tables."""

from dataclasses import replace
from io import BytesIO

import polars as pl
import pytest
from pypdf import PdfReader

from quarterclose.data import read_book
from quarterclose.data.period import Period
from quarterclose.data.results import Results, note
from quarterclose.data.settings import Book, load_book
from quarterclose.models.change.sensitivities import stress_reserves
from quarterclose.models.change.step import explain_book, explain_line
from quarterclose.models.change.tables import previous_line
from quarterclose.models.reinsurance.step import cede_line
from quarterclose.models.reserving.step import reserve_line
from quarterclose.models.reserving.whole_book import reserve_book
from quarterclose.models.solvency.tables import CAPITAL
from quarterclose.models.summary.board import TABLES, brief_board
from quarterclose.models.summary.matters import candidates
from quarterclose.models.summary.step import summarise
from quarterclose.models.summary.tables import MATERIALITY, MATTERS
from quarterclose.models.summary.underwriting import Quarter
from quarterclose.reports import blocks
from quarterclose.reports.close import Attachment, Close
from quarterclose.reports.documents.board import BOARD
from quarterclose.reports.documents.report import REPORT
from quarterclose.reports.html import compose
from quarterclose.reports.pdf import render_pdf
from quarterclose.reports.sections.board.matters import matters_table
from quarterclose.reports.sections.notes import notes_section
from quarterclose.reports.sections.opinions import opinions_of, opinions_section
from quarterclose.reports.sections.reserving.overrides import overrides_section
from quarterclose.reports.sections.reserving.triangles import triangles_section
from quarterclose.reports.sections.summary import attention, summary_section
from quarterclose.transforms import as_at
from quarterclose.transforms.step import describe_line

LONG = (
    "Kötelező gépjármű-felelősségbiztosítás, flották és egyéb különleges járművek, közvetített állomány " * 2
)


def closed(folder, period, previous=None):
    book, records = load_book(folder), read_book(folder, period)
    lines, parts = as_at(records).lines, [records.audit]
    for line in lines:
        own = book.line(line.name).reserving
        reserves = reserve_line(line, own, 0)
        parts += [describe_line(line, own.origin, own.development, None), reserves]
        parts.append(cede_line(line, reserves, (), own))
        if previous:
            before = previous_line(previous.results, line.name)
            parts.append(explain_line(line, own, 0, reserves, None, before, own, previous.valuation))
    results, names = Results.gather(parts), tuple(line.name for line in lines)
    results += (
        reserve_book(results, names) + summarise(results) + stress_reserves(results, None, records.valuation)
    )
    if previous:
        results += explain_book(results, previous.results, previous.valuation, 0.05)
    close = Close(book, Period.parse(period), 1, names, results)
    return briefed(close, previous) if previous else briefed(close)


def briefed(close, *earlier):
    *before, now = (Quarter.of(each.book, each.period, each.results) for each in (*earlier, close))
    return replace(close, results=close.results + brief_board(now, before))


def pages_of(document, close):
    return [
        " ".join(page.extract_text().split())
        for page in PdfReader(BytesIO(render_pdf(document, close))).pages
    ]


def with_book(close, files=(), **settings):
    return replace(close, book=Book(**settings), attachments=tuple(Attachment(*file) for file in files))


def test_the_tiny_books_figures_are_in_the_pdf(tiny):
    close = closed(tiny, "2024Q4", closed(tiny, "2023Q4"))
    pages = pages_of("report", close)
    text = " ".join(pages)
    assert "the booked claims reserve is EUR 9." in pages[2]
    for by_hand in (
        "2022 100.00 200.00 220.00",
        "2023 150.00 120.00",
        "1,095.00 640.00 819.00",
        "391.76 81.76",
    ):
        assert by_hand in text
    for row in close.results.named("reserves").filter("selected").rows(named=True):
        amounts = (f"{row[key]:,.2f}" for key in ("premium", "paid", "ultimate", "reserve"))
        assert " ".join([row["origin"], *amounts]) in text
    for row in (
        close.results.named("reconciliation").select("source", "rows_read", "rows_used", "rows_later").rows()
    ):
        assert " ".join(map(str, row)) in text
    for part, amount in close.results.named("book_change").select("part", "undiscounted").rows():
        label = {
            "opening": "opening reserve",
            "closing": "closing reserve",
            "expected_run_off": "expected run-off",
        }
        assert f"{label.get(part, part.replace('_', ' '))} {amount:,.2f}" in text.lower()


def test_many_long_names_in_billions_keep_the_summaries_short(make_book):
    cells = [
        (
            f"{LONG}{number}",
            origin,
            valuation,
            number * 3e9 * (1 + (valuation - origin) ** 0.5 * (origin % 7) / 9),
        )
        for number in range(1, 11)
        for origin in range(2021, 2025)
        for valuation in range(origin, 2025)
    ]
    triangles = pl.DataFrame(cells, schema=["line", "origin", "valuation", "paid"], orient="row")
    folder = make_book(
        f'name = "{LONG}"\ncurrency = "HUF"\n[reserving]\nmethod = "chain_ladder"', triangles=triangles
    )
    close = closed(folder, "2024Q4", closed(folder, "2023Q4"))
    warnings = [
        note(line, "reserving", "warning", f"code{at}", LONG * 3) for at, line in enumerate(close.lines)
    ]
    close = replace(close, results=Results.gather([close.results, *warnings]))

    board = pages_of("board", close)
    assert len(board) <= 3
    assert f"HUF {close.results.named('book_reserve')['reserve'][0] / 1e9:.3g} billion" in board[0]
    assert len(pages_of(replace(REPORT, sections=[summary_section]), close)) == 3  # cover, contents, summary
    printed = triangles_section(close)
    headings = [block.text for block in printed if isinstance(block, blocks.Heading) and block.level == 2]
    assert headings == [f"{LONG}{number}" for number in (10, 9, 8, 7, 6)]
    assert any("5 largest of 10 lines" in getattr(block, "text", "") for block in printed)


def test_a_book_of_policies_alone_has_a_report_that_says_what_did_not_run(make_book):
    close = closed(make_book(policies="line,exposure,claim_count\nbikes,0.5,1\nbikes,1,0"), "2024Q4")
    html = compose(REPORT, close).html
    assert not BOARD.applies(close)
    assert "No claims reserve is booked" in html
    assert close.results.named("notes").filter(level="skipped")["message"][0] in html


def test_the_board_reads_its_result_and_material_matters_and_no_technical_note(tiny):
    with (tiny / "book.toml").open("a") as book:
        book.write('\n[lines.motor.solvency]\nexpenses = 100\n[report.line_names]\nMOTOR = "Cars & vans"')
    before, now = closed(tiny, "2023Q4"), closed(tiny, "2024Q4")
    extra = note("motor", "classical", "warning", "negative_rates", "6 cells get a negative frequency.")
    extra += CAPITAL.of(own_funds=7e6, scr=8e6, scr_ratio=0.875)
    results = now.results.only(*TABLES) + extra
    text = " ".join(pages_of("board", briefed(replace(now, results=results), before)))
    (premium,) = results.named("reserves").filter("selected", origin="2024")["premium"]
    claims = (
        now.results.named("book_reserve")["ultimate"][0] - before.results.named("book_reserve")["ultimate"][0]
    )
    assert f"a combined ratio of {(claims + 100) / premium:.1%}" in text
    assert "EUR 1 million Own funds fall short" in text and "recovery plan" in text
    assert "Cars & vans" in text and "motor" not in text and "negative frequency" not in text


def test_every_kind_of_matter_has_its_words():
    """The kinds are those that the model looks for, whether or not it finds any."""
    now = Quarter.of(Book(), Period(2024, 4), CAPITAL.of(scr_ratio=2.0))
    kinds = [kind for kind, _ in candidates(now, Results())]
    results = MATTERS.of(kind=kinds, line="a", amount=1.0, ratio=0.5, detail="x") + MATERIALITY.of(amount=1.0)
    (table,) = matters_table(Close(Book(), Period(2024, 4), 1, ("a",), results), len(kinds))
    assert table.frame["Matter"].n_unique() == len(kinds) > 15


def test_the_board_is_told_what_its_result_lacks(tiny):
    html = compose(BOARD, closed(tiny, "2024Q4")).html
    assert "No expenses are supplied" in html and "The reserve at the last year end is not known" in html
    assert "Combined ratio" not in html and "Underwriting result" not in html


def test_a_note_on_the_book_is_not_put_down_to_a_line():
    notes = note("a", "tariff", "warning", "thin", "Few claims.")
    notes += note(None, "solvency", "warning", "missing", "No `market`.")
    notes += note("a", "solvency", "warning", "missing", "No expenses.")
    close = Close(Book(), Period(2024, 4), 1, ("a",), notes)
    assert attention(close) == [
        "No “market”. (1 more note of this kind.)",
        "The notes also hold warnings on pricing.",
    ]


def test_every_kind_of_note_is_printed_once():
    notes = [note(f"line {at}", "tariff", "skipped", "few", f"Only {at} claims.") for at in range(9)]
    notes.append(note("line 1", "risk", "failed", "crashed", "It broke."))
    close = Close(Book(), Period(2024, 4), 1, tuple(f"line {at}" for at in range(12)), Results.gather(notes))
    rows = [row for block in notes_section(close) if hasattr(block, "frame") for row in block.frame.rows()]
    assert rows == [
        ("Risk", "Line 1", "A technical fault stopped this part. The table of notes has its details."),
        ("Tariff", "Line 0, Line 1, Line 2 and 6 more", "One of 9 such notes for Line 0: Only 0 claims."),
    ]


def test_overrides_of_this_close_are_printed_with_their_reasons(tiny):
    reserving = {
        "tail": {"factor": 1.01255, "reason": "Annuities"},
        "exclude": [
            {"origin": 2022, "age": 12, "reason": "A storm", "period": "2024Q4"},
            {"origin": 2023, "reason": "Lapsed", "period": "2024Q3"},
        ],
    }
    _, table, _ = overrides_section(with_book(closed(tiny, "2024Q4"), reserving=reserving))
    assert table.frame.rows() == [
        ("Motor", "Exclude", "origin 2022, age 12", "This close", "A storm"),
        ("Motor", "Tail", "factor 1.01255", "Standing", "Annuities"),
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_opinions_are_the_actuarys_words_and_none_is_lost(tiny, encoding):
    text = "Elöljáróban.\n## 1. Underwriting opinion\nEnough.\n### Inflation\nHigh.\n## Climate\nWarm."
    files = [("o.md", text.replace("\n", "\r\n").encode(encoding))]
    close = with_book(closed(tiny, "2024Q4"), files, report={"opinions": "o.md"})
    expected = {
        "summary": "Elöljáróban.",
        "underwriting": "Enough.\n### Inflation\nHigh.",
        "Climate": "Warm.",
    }
    assert opinions_of(close) == expected
    printed = opinions_section(close)
    assert [block.text for block in printed if isinstance(block, blocks.Markdown)] == list(expected.values())
    assert printed.count(blocks.Paragraph("The actuary has given no opinion on this.", small=True)) == 5


def test_the_summary_names_a_missing_reserve_and_no_methods_that_are_only_compared(tiny):
    close = closed(tiny, "2024Q4")
    notes = note("motor", "cape_cod", "warning", "a", "Of a comparison.")
    notes += note("motor", "chain_ladder", "warning", "b", "Of the booked method.")
    notes += note("home", "reserving", "skipped", "not_booked", "No method can give one.")
    points = attention(replace(close, results=close.results + notes))
    assert points[0].startswith("home: no reserve is booked")
    assert "Of the booked method." in " ".join(points) and "Of a comparison." not in " ".join(points)
