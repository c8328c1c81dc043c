"""The risk report and the reinsurance section print their tables."""

from dataclasses import replace
from datetime import date

from quarterclose.data import read_book
from quarterclose.data.period import Period
from quarterclose.data.results import Results
from quarterclose.data.settings import parse_book
from quarterclose.models.reinsurance.step import cede_line
from quarterclose.models.risk import tables
from quarterclose.models.risk.book import assess_book
from quarterclose.models.risk.standard_formula import bridge_to_scr
from quarterclose.models.risk.step import assess_line
from quarterclose.models.solvency.tables import CAPITAL, SEGMENT_RISKS
from quarterclose.reports.blocks import Heading
from quarterclose.reports.close import Close
from quarterclose.reports.documents.risk import RISK
from quarterclose.reports.formats import Numbers
from quarterclose.reports.html import compose
from quarterclose.reports.sections.reinsurance import net_section
from quarterclose.reports.sections.risk.answers import next_year_section
from quarterclose.transforms import as_at

from ..models.risk.tariffs import flat_tariff

TREATY = """
[[treaties]]
name = "<b>Layer</b>"
lines = ["fire"]
kind = "excess_of_loss"
retention = 200
rate = 0.1
"""


def closed(make_book, premium):
    policies = f"policy_id,line,start_date,end_date,premium\nA,fire,2023-01-01,2023-12-31,{premium}"
    claims = "policy_id,accident_date,close_date,paid\nA,2023-02-01,2023-03-01,400"
    line = as_at(read_book(make_book(policies=policies, claims=claims), "2023Q4")).line("fire")
    book = parse_book(TREATY)
    fits = flat_tariff(exposure=1, claims_std_error=2)
    results = assess_line(line, fits, book.treaties, book.line("fire").risk.over(book.risk), 0)
    results += assess_book(results, book.risk, ["fire"], 0) + cede_line(
        line, Results(), book.treaties, book.reserving
    )
    results += SEGMENT_RISKS.of(line_of_business=7, name="Fire", premium_volume=5000, premium_sigma=0.08)
    results += CAPITAL.of(premium_reserve=1500, scr=1900)
    results += bridge_to_scr(results, [("fire", 7)], date(2023, 12, 31))
    return Close(book, Period(2023, 4), 1, ("fire",), results)


def test_the_questions_come_in_order_and_are_answered_from_the_tables(make_book):
    close = closed(make_book, 2500)
    blocks = [block for section in RISK.sections for block in section(close)]
    questions = [block.text for block in blocks if isinstance(block, Heading) and block.text.endswith("?")]
    assert [text.split()[1] for text in questions[:5]] == ["bad", "much", "sure", "does", "reinsurance"]
    html = compose(replace(RISK, sections=(*RISK.sections, net_section, next_year_section)), close).html
    for row in close.results[tables.AGGREGATE_LOSSES].iter_rows(named=True):
        assert Numbers.of(close)(row["capital"], "money") in html
    assert "Do the assets match the liabilities?" in html
    assert "before expenses" in html
    assert all(text in html for text in ("A high frequency", "Covers of equal mean", "Compound Poisson"))
    assert all(text in html for text in ("Why does the SCR differ?", "1,200", "1,900"))
    assert "&lt;b&gt;Layer" in html
    assert "<b>Layer" not in html


def test_without_a_premium_no_capital_is_printed(make_book):
    html = compose(RISK, closed(make_book, "")).html
    assert "the premium covers is unknown" in html
    assert "Capital needed" not in html
