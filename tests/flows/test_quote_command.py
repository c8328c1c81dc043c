import polars as pl
import pytest

from quarterclose.data import read_book
from quarterclose.data.errors import InputError
from quarterclose.data.period import Period
from quarterclose.data.settings import load_book
from quarterclose.flows.commands.quote import quote
from quarterclose.flows.versions import archive
from quarterclose.models.pricing import price_line
from quarterclose.reports.close import Close
from quarterclose.transforms import as_at

BOOK = """
[sources.policies]
path = "policies.csv"
columns = { policy_id = "No", exposure = "Years", claim_count = "N", claim_amount = "Cost" }
derive = { line = "'motor'", zone = "upper(Area)" }
where = "Years > 0"

[pricing]
factors = ["zone"]
frequency = "poisson"
severity = "gamma"
"""


@pytest.fixture
def book(make_book, monkeypatch):
    folder = make_book(BOOK, policies="No,Area,Years,N,Cost\n1,a,1,1,100\n2,a,1,0,0\n3,b,1,2,600")
    settings = load_book(folder)
    results = price_line(as_at(read_book(folder, "2024Q4")).line("motor"), settings.pricing)
    close = Close(settings, Period(2024, 4), 1, ("motor",), results)
    monkeypatch.setattr(archive, "latest_close", lambda *_: close)
    return folder


def test_a_file_of_factors_alone_is_read_by_the_books_mapping(book):
    (book / "new.csv").write_text("No,Area\n007,b\n=1+1,a\n")
    quote(book, book / "new.csv", book / "out" / "prices.csv")
    prices = pl.read_csv(book / "out" / "prices.csv")
    assert prices["policy_id"].to_list() == ["007", "'=1+1"]
    assert prices["pure_premium"].to_list() == pytest.approx([600, 50])


def test_an_unseen_level_is_named_and_nothing_is_written(book):
    (book / "new.csv").write_text("No,Area\n1,b\n2,c\n")
    with pytest.raises(InputError, match=r"new.csv, row 3, column zone, value 'C'"):
        quote(book, book / "new.csv", book / "prices.csv")
    assert not (book / "prices.csv").exists()


@pytest.mark.parametrize("out", ["new.csv", "closes/2024Q4/v1/prices.csv", "warehouse.duckdb", "."])
def test_the_output_replaces_no_input_close_or_folder(book, out):
    (book / "new.csv").write_text("No,Area\n1,b\n")
    with pytest.raises(InputError):
        quote(book, book / "new.csv", book / out)
    assert (book / "new.csv").read_text() == "No,Area\n1,b\n"
