"""What the board is told, on tables that are given by hand."""

from quarterclose.data.period import Period
from quarterclose.data.results import Results, note
from quarterclose.data.settings import parse_book
from quarterclose.models.change.tables import CLAIM_MOVEMENTS
from quarterclose.models.reinsurance.tables import CEDED_RESERVES, TREATIES
from quarterclose.models.solvency.tables import CAPITAL
from quarterclose.models.summary.board import brief_board
from quarterclose.models.summary.tables import BOOK_UNDERWRITING, HISTORY, MATERIALITY, MATTERS
from quarterclose.models.summary.underwriting import Quarter
from quarterclose.reports.close import Close
from quarterclose.reports.names import Names
from quarterclose.reports.sections.board.conclusions import conclusions
from quarterclose.reports.sections.board.history import history_section
from quarterclose.reports.sections.board.matters import matters_table
from quarterclose.reports.sections.reserving.change import largest_claims

BOOK = """
currency = "JPY"
year_end = 3
treaties = [{ name = "Layer", lines = ["a"], kind = "excess_of_loss", retention = 100, rate = 0.1 }]
"""
YEAR = BOOK_UNDERWRITING.of(
    span="year_to_date",
    side=["gross", "net"],
    earned_premium=[1000.0, 900.0],
    prior_years=[300.0, -50.0],
    result=[-200.0, 180.0],
    combined_ratio=[1.2, 0.8],
)


def close_of(*results):
    return Close(parse_book(BOOK), Period(2024, 4), 1, ("a",), Results.gather(results))


def test_a_net_profit_does_not_hide_a_gross_loss():
    assert conclusions(close_of(YEAR))[0] == (
        "In the year to date, net of reinsurance, underwriting made a profit of JPY 180 on earned premium of "
        "JPY 900, a combined ratio of 80.0%. That includes a release of JPY 50 from prior years. Before "
        "reinsurance, the year shows a loss of JPY 200, a combined ratio of 120.0%, with a charge of JPY 300 "
        "for prior years."
    )


def test_a_breach_of_the_scr_is_the_first_conclusion():
    short, sound = (
        close_of(YEAR, CAPITAL.of(own_funds=each, scr_ratio=each / 100)) for each in (93.0, 150.0)
    )
    assert conclusions(short)[0].startswith("Own funds of JPY 93 cover only 93.0%")
    assert conclusions(sound)[-1].startswith("Own funds of JPY 150 cover 150.0%")


def test_larger_matters_do_not_crowd_out_a_breach():
    matters = MATTERS.of(kind=["release", "release", "below_scr"], line="a", amount=[30.0, 20.0, 10.0])
    (table,) = matters_table(close_of(matters, MATERIALITY.of(amount=15)), 1)
    assert table.frame["Amount"].to_list() == ["JPY 30", "JPY 10"]
    assert "1 further matter." in table.note


def test_recoveries_that_lean_on_one_claim_are_a_matter_of_the_size_of_the_layers_ibnr():
    lines, names, kinds = (
        ["a", "a", "b"],
        ["x", "q", "x"],
        ["excess_of_loss", "quota_share", "excess_of_loss"],
    )
    results = (
        TREATIES.of(line=lines, treaty=names, kind=kinds, credit_quality_step=1)
        + CEDED_RESERVES.of(line=lines, treaty=names, origin="2023", ibnr=[300.0, 40.0, 50.0])
        + CEDED_RESERVES.of(line="a", treaty="x", origin="2024", ibnr=73.0)
        + note("a", "reinsurance", "warning", "outsized_claim", "One claim.")
    )
    briefed = brief_board(Quarter.of(parse_book(BOOK), Period(2024, 4), results))
    (table,) = matters_table(close_of(briefed), 6)
    assert table.frame["Amount"].to_list() == ["JPY 373"]
    assert "leans on one very large claim" in table.frame["Matter"].item()


def test_only_material_claims_are_named_and_in_the_papers_unit():
    moved = CLAIM_MOVEMENTS.of(line="a", claim_id=["x", "y", "z"], incurred_change=[99.0, -100.0, 880.0])
    table = largest_claims(close_of(moved), 3, 100)
    assert table.frame["claim_id"].to_list() == ["z", "y"]
    assert [column.format for column in table.columns[-3:]] == 3 * ["money"]


def test_the_history_says_when_the_year_to_date_starts_again():
    table = history_section(close_of(HISTORY.of(period=["2024Q3", "2024Q4"], reserve=[1.0, 2.0])))[1]
    assert table.note.endswith("The financial year ends in March.")


def test_a_note_prints_the_display_name_of_a_factor_in_camel_case():
    names = Names({}, {"bldgage": "Age of the building"})
    assert names.in_note("BldgAge is not rated. See `BldgAge` and WeasyPrint.") == (
        "Age of the building is not rated. See `BldgAge` and WeasyPrint."
    )
