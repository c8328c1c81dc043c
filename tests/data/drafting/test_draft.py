import json
import tomllib
from datetime import date

import jsonschema
import pytest

from quarterclose.data import read_book
from quarterclose.data.drafting import book_schema, draft_book, write_draft
from quarterclose.data.errors import InputError
from quarterclose.data.settings import parse_book
from quarterclose.transforms import as_at


@pytest.fixture
def files(tmp_path):
    def write(encoding="utf-8", **texts):
        for name, text in texts.items():
            (tmp_path / name).write_text(text, encoding=encoding)
        return [tmp_path / name for name in texts]

    return write


def sources(paths):
    return parse_book(draft_book(paths, paths[0].parent)).sources


def test_the_tiny_book_needs_only_its_paths(tiny):
    found = sources(sorted(tiny.glob("*.csv")))
    assert {name: source.model_dump(exclude_defaults=True) for name, source in found.items()} == {
        name: {"path": f"{name}.csv"} for name in ("policies", "claims", "transactions")
    }


def test_hungarian_and_polish_headings(files, tmp_path):
    paths = files(
        "cp1250",
        a="Kötvényszám;Ágazat;Kezdő dátum;Lejárat;Éves díj\n007;Tűz;2024.01.01.;2024.12.31.;12 500 Ft\n",
        b="Numer szkody;Nr polisy;Data szkody;Data zgłoszenia\nS1;007;14.03.2024;15.03.2024\n",
        c="Numer szkody;Data wypłaty;Kwota\nS1;20.03.2024;1 234,56\nS1;21.03.2024;5\n",
    )
    write_draft(paths, tmp_path / "book")
    records = read_book(tmp_path / "book", "2024Q4")
    assert records.policies.select("policy_id", "line", "premium").rows() == [("007", "Tűz", 12_500)]
    assert records.claims.select("line", "report_date").rows() == [("Tűz", date(2024, 3, 15))]
    assert records.transactions["paid"].to_list() == [1234.56, 5]


def test_unknown_headings_go_by_content_and_are_marked(files, tmp_path):
    rows = "".join(f"2024-02-{n + 1:02},{n},{2**n},2024-01-{n + 1:02}\n" for n in range(20))
    text = draft_book(files(x="b,k,m,a\n" + rows), tmp_path)
    assert parse_book(text).sources["claims"].columns == {
        "accident_date": "a",
        "report_date": "b",
        "paid": "m",
    }
    assert "# CHECK: m: " in text


def test_a_status_and_the_last_payment_stand_in_for_the_close_date(files, tmp_path):
    text = "Loss Date,Last Paid On,Paid,Incurred,Status\n2024-03-01,2024-03-09,5,6,Closed\n"
    text += "2024-04-01,2024-04-09,1,9,Open\n"
    write_draft(files(x=text), tmp_path)
    claims = read_book(tmp_path, "2024Q4").claims
    assert claims.select("line", "close_date", "case_reserve").rows() == [
        ("all", date(2024, 3, 9), 0),
        ("all", None, 8),
    ]


def test_a_claim_with_nothing_yet_paid_keeps_its_case_reserve(files, tmp_path):
    write_draft(files(x="Loss Date,Paid,Incurred\n2024-03-01,5,6\n2024-04-01,,900\n"), tmp_path)
    claims = as_at(read_book(tmp_path, "2024Q4")).line("all").claims
    assert claims["case_reserve", "incurred"].rows() == [(1, 6), (900, 900)]


def test_the_draft_does_not_guess_day_and_month(files, tmp_path):
    text = draft_book(files(x="Loss Date,Paid\n1/3/2024,5\n"), tmp_path)
    assert '# date_order = "dmy"' in text
    assert parse_book(text).sources["claims"].date_order is None


def test_other_sources_and_strangers(files, tmp_path):
    paths = files(
        t="AY,12,24\n2023,1,2\n2024,3,\n",
        r="zipcode,lat,long\n1011,47.5,19.0\n",
        c="Maturity,Rate\n1,0.02\n",
        s="colour,shape\nred,round\n",
    )
    text = draft_book(paths, tmp_path)
    assert {name: source.path for name, source in parse_book(text).sources.items()} == {
        "triangles": "t",
        "regions": "r",
        "curve": "c",
    }
    assert "s resembles no source" in text


def test_odd_names_stay_text_in_the_draft(files, tmp_path):
    texts = {
        "a'''\n[x]\\\".csv": 'Loss Date,"Net ""Paid"" \'"\n2024-03-01,5\n',
        "b.csv": "Loss Date,Paid\n2024-03-01,6\n",
    }
    write_draft(files(**texts), tmp_path)
    assert read_book(tmp_path, "2024Q4").claims["paid"].to_list() == [5, 6]


def test_a_book_is_never_replaced(tiny):
    before = (tiny / "book.toml").read_text()
    with pytest.raises(InputError, match="already there"):
        write_draft([tiny / "claims.csv"], tiny)
    assert (tiny / "book.toml").read_text() == before


def test_the_schema_beside_the_draft_judges_books_as_the_product_does(tiny, tmp_path):
    book = write_draft(list(tiny.glob("*.csv")), tmp_path / "new")
    assert book.read_text().startswith("#:schema book.schema.json\n")
    assert (book.parent / "book.schema.json").read_text() == book_schema()
    validator = jsonschema.Draft202012Validator(json.loads(book_schema()))
    assert validator.is_valid(tomllib.loads((tiny / "book.toml").read_text()))
    assert not validator.is_valid({"sources": {"claims": {"pth": "a.csv"}}})
    assert not validator.is_valid({"sources": {"claim": {"path": "a.csv"}}})


def test_the_schema_describes_a_sections_own_and_inherited_keys():
    sections = json.loads(book_schema())["$defs"]
    own = sections["AuditSettings"]["properties"]["set_aside_limit"]["description"]
    assert own.startswith("The close stops when")
    assert sections["Treaty"]["properties"]["retention"]["description"].startswith("What the insurer keeps")


@pytest.mark.parametrize(
    ("pattern", "paid"),
    [
        ("anu-claims/*.csv", 3_150_575.13 + 1_685_272.19 + 212_531.31),
        ("fremarine/*.csv", 27_527.5),
        ("ausautobi/*.gz", 845_459_954.88),
    ],
)
def test_drafts_of_public_claims_run_unedited(shared_data, tmp_path, pattern, paid):
    write_draft(sorted(shared_data.glob(pattern)), tmp_path)
    assert read_book(tmp_path, "2022Q4").claims["paid"].sum() == pytest.approx(paid, abs=0.01)
