"""A column of the first release's books may bear a name that the contract has gained since."""

import polars as pl
import pytest

from quarterclose.data import read_book
from quarterclose.data.errors import InputError
from quarterclose.data.intake import audited_records, read_sources
from quarterclose.data.period import Period
from quarterclose.data.results import Results
from quarterclose.data.settings import load_book
from quarterclose.data.sql import scratch
from quarterclose.models.reinsurance.step import cede_line
from quarterclose.transforms import as_at
from quarterclose.transforms.runoff import line_triangles

FILES = {
    "policies": "policy_id,line,start_date,end_date,premium\n1,x,2024-01-01,2024-12-31,100",
    "claims": "claim_id,policy_id,accident_date\n1,1,2024-01-05",
    "transactions": "claim_id,date,paid\n1,2024-02-01,10",
    "triangles": "line,origin,valuation,paid\ny,2023,2023,5\ny,2023,2024,7\ny,2024,2024,6",
    "curve": "maturity,rate\n1,0.02",
    "assets": "kind,market_value\ncash,1\ncash,2",
}
WORDS = {
    "policies": ["bound_date"],
    "claims": ["event_id"],
    "transactions": ["expenses_in_paid", "recoveries_in_paid", "sequence"],
    "triangles": ["exposure", "closed_count", "open_count", "origin_basis", "expenses_in_paid"],
    "curve": ["basic_rate"],
    "assets": ["solvency_class", "issuer", "credit_quality_step", "held_on"],
}


def check(records, book):
    snapshot = as_at(records)
    x, y = snapshot.lines
    assert (x.claims["paid"].sum(), x.bound) == (10, None)
    assert line_triangles(y, book.reserving).paid.latest.tolist() == [7, 6]
    assert cede_line(x, Results(), (), book.reserving).named("net_payments")["net"].sum() == 10
    assert snapshot.assets["market_value"].sum() == 3
    assert snapshot.assets["solvency_class"].count() == snapshot.assets["held_on"].count() == 0
    assert snapshot.assets.schema["issuer"] == pl.String


def test_files_with_words_under_those_names_are_read(make_book):
    def with_words(source, text):
        header, *rows = text.splitlines()
        names = WORDS[source]
        return "\n".join([",".join([header, *names]), *(row + ",custody" * len(names) for row in rows)])

    folder = make_book(**{source: with_words(source, text) for source, text in FILES.items()})
    records = read_book(folder, "2024Q4")
    check(records, load_book(folder))
    assert any("held_on holds something" in text for text in records.audit.named("audits")["description"])


def test_days_that_cannot_be_read_still_stop_a_close(make_book):
    folder = make_book(**FILES | {"assets": "market_value,held_on\n1,autumn 2024\n1,winter 2024"})
    with pytest.raises(InputError, match="held_on"):
        read_book(folder, "2024Q4")


@pytest.mark.parametrize("value", ["'custody'", "7.0::DOUBLE", "DATE '2020-01-01'"])
def test_loads_stored_with_other_types_under_those_names_open(make_book, value):
    book = load_book(folder := make_book(**FILES))
    with scratch(book.memory_limit) as connection:
        extracts = read_sources(connection, book, folder)
        for source, names in WORDS.items():
            own = [name for name in names if not ("DATE" in value and name in ("bound_date", "held_on"))]
            columns = ", ".join(["*", *(f"{value} AS {name}" for name in own)])
            connection.execute(f"CREATE OR REPLACE TABLE {source} AS SELECT {columns} FROM {source}")
        check(audited_records(connection, book, extracts, Period(2024, 4), stored=True), book)
