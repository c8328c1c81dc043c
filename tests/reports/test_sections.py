"""Sections on tables that are given by hand: each prints the setting that stands behind its figure."""

from datetime import date

import pytest

from quarterclose.data.period import Period
from quarterclose.data.results import Results, note
from quarterclose.data.settings import parse_book
from quarterclose.models.change.tables import LINES_TO_REVIEW
from quarterclose.models.pricing.tables import CLAIM_FORECAST
from quarterclose.models.reinsurance.tables import TREATIES
from quarterclose.models.reserving.backtest.tables import BACKTEST
from quarterclose.models.reserving.ensemble.tables import AUTO_VIEWS, AUTO_WEIGHTS
from quarterclose.models.risk import tables as risk
from quarterclose.models.solvency import tables as solvency
from quarterclose.models.summary.tables import BOOK_UNDERWRITING, HISTORY
from quarterclose.reports.blocks import Bullets, DataTable
from quarterclose.reports.close import Close
from quarterclose.reports.formats import Numbers
from quarterclose.reports.sections.board.result import result_section
from quarterclose.reports.sections.reinsurance import net_section
from quarterclose.reports.sections.reserving.auto import auto_blocks
from quarterclose.reports.sections.reserving.backtest import backtest_section
from quarterclose.reports.sections.reserving.triangles import triangles_section
from quarterclose.reports.sections.risk.basis import basis_section
from quarterclose.reports.sections.risk.losses import loss_chart, losses_section
from quarterclose.reports.sections.shared import stated_percent
from quarterclose.reports.sections.solvency.capital import capital_section
from quarterclose.reports.sections.summary import attention
from quarterclose.transforms.tables import TRIANGLES


def close_of(toml, *results, lines=("a",)):
    return Close(parse_book(toml), Period(2024, 4), 1, lines, Results.gather(results))


def table_of(blocks, title):
    return next(block for block in blocks if isinstance(block, DataTable) and block.title == title)


def blend(period):
    return f'[[reserving.blends]]\nweights = {{ cape_cod = 1 }}\nreason = "Thin."\nperiod = "{period}"\n'


@pytest.mark.parametrize(("period", "heard"), [("2024Q4", True), ("2024Q3", False)])
def test_a_blended_method_needs_attention_only_in_the_close_that_blends_it(period, heard):
    close = close_of(blend(period), note("a", "cape_cod", "warning", "thin", "Little premium."))
    assert ("A: Little premium." in attention(close)) == heard


@pytest.mark.parametrize(("period", "word"), [("2023Q4", "blended"), ("2024Q4", "adjusted")])
def test_the_back_test_names_the_judgement_of_the_close_that_it_repeats(period, word):
    row = BACKTEST.of(line="a", method="booked", as_at=date(2023, 12, 31))
    table = table_of(backtest_section(close_of(blend(period), row)), "Forecast and paid")
    assert table.frame["method"].item() == f"Automatic blend, {word}"


def test_a_lines_chart_marks_the_lines_own_confidence():
    close = close_of("[lines.a.risk]\nconfidence = 0.99")
    marked = [loss_chart(close, line, 40).plot.marks[0].value for line in ("a", None)]
    assert marked == pytest.approx([100, 200])


def test_the_dependence_between_lines_is_printed_however_few_get_pages():
    book = risk.BOOK_RISK.of(basis="gross", dependence="stated", lines=2, confidence=0.9995)
    inputs = risk.RISK_INPUTS.of(line=["a", "b"])
    blocks = losses_section(close_of("[report]\ndetail_lines = 1", book, inputs, lines=("a", "b")))
    assert table_of(blocks, "What the dependence between lines is worth").frame.height == 1
    (level,) = (c for c in table_of(blocks, "Next year's claims").columns if c.key == "confidence")
    assert level.decimals == 2


@pytest.mark.parametrize(
    ("value", "least", "text"),
    [(0.07, 0, "7%"), (0.07, 1, "7.0%"), (0.025, 0, "2.5%"), (0.9995, 1, "99.95%"), (1 / 3, 1, "33.3333%")],
)
def test_a_stated_share_keeps_its_digits(value, least, text):
    assert stated_percent(Numbers.of(close_of("")), value, least) == text


def test_a_long_note_is_cut_after_a_sentence_in_the_summary():
    close = close_of("", note(None, "reserving", "warning", "long", "This sentence has 32 characters. " * 9))
    assert attention(close) == [("This sentence has 32 characters. " * 6).strip()]


@pytest.mark.parametrize(("origin", "ages"), [("2020", [12, 24, 36, 48]), ("2020H1", range(3, 49, 3))])
def test_only_yearly_origins_leave_ages_out_of_a_printed_triangle(origin, ages):
    cells = TRIANGLES.of(line="a", measure="paid", origin=origin, age_months=range(3, 49, 3), value=1.0)
    table = table_of(triangles_section(close_of("", cells)), "Cumulative paid claims")
    assert [int(column.key) for column in table.columns[1:]] == list(ages)


@pytest.mark.parametrize(("closes", "said"), [(["2024Q4"], True), (["2023Q4", "2024Q4"], False)])
def test_the_board_is_told_when_the_year_opens_with_a_supplied_reserve(closes, said):
    year = {"span": "year_to_date", "side": "gross", "since": date(2023, 12, 31), "opening_reserve": 80.0}
    close = close_of("", BOOK_UNDERWRITING.of(**year, prior_years=5.0), HISTORY.of(period=closes))
    assert ("80 that was booked outside" in getattr(result_section(close)[2], "text", "")) == said


def test_a_close_prints_its_name_and_its_tables():
    close = close_of('name = "Mutual"', HISTORY.of(period=["2024Q3", "2024Q4"]))
    assert close.to_frame()["table", "rows"].rows() == [("book_history", 2)]
    assert "Mutual: 2024Q4 v1" in repr(close) and "book_history" in repr(close)


def test_the_review_threshold_is_not_rounded_up():
    close = close_of("[report]\nreview_threshold = 0.025", LINES_TO_REVIEW.of(line="a"))
    assert attention(close) == ["A: an unexpected movement exceeds 2.5% of the opening reserve."]


def test_the_terms_of_a_book_in_millions_keep_their_decimals():
    toml = """
        currency = "EUR million"
        [[treaties]]
        name = "Layer"
        lines = ["a"]
        kind = "excess_of_loss"
        retention = 0.25
        limit = 1500
        share = 0.3725
        rate = 0.00125
    """
    blocks = net_section(close_of(toml, TREATIES.of(line="a", treaty="Layer")))
    terms = table_of(blocks, "Treaties, in the order in which they apply").frame["terms"].item()
    assert terms == "Excess of loss, 1,500 xs 0.25, share 37.25%, rate 0.125%"


def test_a_module_that_the_book_does_not_need_is_not_called_supplied():
    close = close_of(
        "",
        solvency.SEGMENT_RISKS.of(line_of_business=1, charge=9.0),
        solvency.CAPITAL.of(catastrophe=0.0, health_catastrophe=0.0),
        solvency.SOLVENCY_INPUTS.of(input=["health_catastrophe", "market"], state=["supplied", "missing"]),
    )
    sources = dict(table_of(capital_section(close), "The standard formula").frame["label", "source"].rows())
    modules = ("Non-life catastrophe risk", "Health catastrophe risk", "Market risk")
    assert [sources[label] for label in modules] == ["Not needed", "Supplied", "Not supplied"]


@pytest.mark.parametrize(
    ("severity", "mean", "fit", "scaled"),
    [
        ("auto", 100.0, True, True),
        ("auto", None, True, False),
        ("fitted", 100.0, True, False),
        ("empirical", 100.0, False, True),
        ("empirical", None, False, False),
    ],
)
def test_the_risk_basis_says_where_each_lines_sizes_come_from(severity, mean, fit, scaled):
    rows = risk.RISK_INPUTS.of(line=["a", "b"], frequency="poisson")
    rows += CLAIM_FORECAST.of(line=["a", "b"], severity=[mean, 100.0])
    close = close_of(f'[lines.a.risk]\nseverity = "{severity}"', rows, lines=("a", "b"))
    bullets = next(block for block in basis_section(close) if isinstance(block, Bullets))
    own, *other = (text for text in bullets.items if text.startswith("Claim sizes"))
    assert ("ground-up fit" in own, "scaled to the tariff's" in own) == (fit, scaled)
    assert [text.split(" are ")[0] for text in other] == ([] if fit and scaled else ["Claim sizes of B"])


@pytest.mark.parametrize(("period", "said"), [("2024Q4", True), ("2024Q3", False)])
def test_the_automatic_reserve_says_that_it_is_of_capped_claims(period, said):
    view = {"line": "a", "view": "paid_development", "weight": 1.0}
    toml = f'[reserving]\nlarge_claims = {{ cap = 100, reason = "Injuries.", period = "{period}" }}'
    close = close_of(toml, AUTO_VIEWS.of(**view), AUTO_WEIGHTS.of(**view, origin="2024"))
    assert ("capped" in table_of(auto_blocks(close, "a"), "The automatic reserve").note) == said
