import pytest

from quarterclose.data import InputError
from quarterclose.data.reading import read_policies_to_quote
from quarterclose.data.settings import parse_book

BOOK = """
[sources.policies]
path = "policies.csv"
columns = { policy_id = "IDpol", sum_insured = "Value", exposure = "Years" }
derive = { line = "'motor'", claim_count = "least(ClaimNb, 4)", old = "Age > 60", cost = "claim_count * 2" }
where = "Years > 0"
"""


def test_the_mapping_applies_as_far_as_the_file_allows(tmp_path):
    (tmp_path / "new.csv").write_text("Value;Age\n1 000,5;70\n\n2;30\n")
    rows = read_policies_to_quote(parse_book(BOOK), tmp_path / "new.csv")
    assert rows.select("policy_id", "line", "sum_insured", "age", "old", "_line").rows() == [
        ("1", "motor", 1000.5, 70.0, "true", 2),
        ("2", "motor", 2.0, 30.0, "false", 4),
    ]
    assert not {"claim_count", "cost", "exposure"} & set(rows.columns)


def test_an_amount_is_added_up_from_its_parts(tmp_path):
    book = parse_book('[sources.policies]\npath = "p.csv"\nparts = { limit = ["Building", "Contents"] }')
    for text in ("Building,Contents\n100,20\n", "limit,Building\n120,100\n"):
        (file := tmp_path / "new.csv").write_text(text)
        assert read_policies_to_quote(book, file)["limit"].to_list() == [120]
    file.write_text("Age,Building\n30,100\n")
    with pytest.raises(InputError, match="column Contents"):
        read_policies_to_quote(book, file)
