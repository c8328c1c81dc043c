"""What the board is told, on tables that are given by hand."""

from quarterclose.data.period import Period
from quarterclose.data.results import Results
from quarterclose.data.settings import parse_book
from quarterclose.models.change.tables import CLAIM_MOVEMENTS
from quarterclose.models.solvency.tables import CAPITAL
from quarterclose.models.summary.tables import BOOK_UNDERWRITING, HISTORY
from quarterclose.reports.close import Close
from quarterclose.reports.names import Names
from quarterclose.reports.sections.board.conclusions import conclusions
from quarterclose.reports.sections.board.history import history_section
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
