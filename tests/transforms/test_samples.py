import polars as pl
import pytest

from quarterclose.data import read_book
from quarterclose.transforms import as_at
from quarterclose.transforms.samples import cover_terms, severity_sample


@pytest.fixture
def line_of(make_book):
    return lambda **sources: as_at(read_book(make_book(**sources), "2024Q4")).lines[0]


def sizes(sample):
    return sample.claims.select(pl.col("loss").round(6), "truncation", "censored").rows()


def counts(sample):
    return dict(sample.treatments["treatment", "claims"].rows())


def test_the_loss_is_recovered_under_each_kind_of_deductible(line_of):
    claims = """line,paid,deductible,deductible_type,deductible_share,limit
        a,900,100,ordinary,0.5,
        a,800,100,percentage,0.2,
        a,300,100,combined,0.2,
        a,800,100,Combined,0.2,
        a,900,100,franchise,,
        a,800,100,,0.2,
        a,500,100,ordinary,,500
        a,800,100,combined,0.2,800
        a,650,100,franchise,,600
        a,700,,,,0"""
    assert sizes(severity_sample(line_of(claims=claims))) == [
        (1000, 100, False),
        (1000, 0, False),
        (400, 100, False),
        (1000, 100, False),
        (900, 100, False),
        (1000, 100, False),
        (600, 100, True),
        (1000, 100, True),
        (600, 100, True),
        (700, 0, False),
    ]


def test_a_stated_loss_stands_and_every_claim_is_counted_once(line_of):
    claims = """line,paid,loss,deductible,deductible_type,limit
        a,500,9000,100,,500
        a,0,100,100,,
        a,80,,100,franchise,
        a,0,,100,,
        a,-20,,100,,
        a,,,100,,"""
    sample = severity_sample(line_of(claims=claims))
    assert sizes(sample) == [(9000, 100, False)]
    assert counts(sample) == {"exact": 1, "within_deductible": 2, "nil": 2, "no_amount": 1}
    assert sample.treatments["amount"].sum() == 560


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("incurred", [(700, 100, False)]), ("censored", [(300, 100, True)]), ("excluded", [])],
)
def test_open_claims_follow_the_setting(line_of, rule, expected):
    claims = """line,accident_date,close_date,paid,case_reserve,deductible
        a,2024-01-01,2024-02-01,50,0,100
        a,2024-01-01,,200,400,100"""
    assert sizes(severity_sample(line_of(claims=claims), rule)) == [(150, 100, False), *expected]


def test_an_open_claim_without_a_case_reserve_is_a_lower_bound(line_of):
    claims = """line,accident_date,close_date,paid
        a,2024-01-01,2024-02-01,50
        a,2024-01-01,,200"""
    assert sizes(severity_sample(line_of(claims=claims))) == [(50, 0, False), (200, 0, True)]


def test_a_policys_total_is_never_one_claims_size(line_of):
    policies = """line,exposure,claim_count,claim_amount,deductible
        a,1,1,400,100
        a,1,3,900,100
        a,1,0,0,100"""
    sample = severity_sample(line_of(policies=policies))
    assert sizes(sample) == [(500, 100, False)]
    assert counts(sample) == {"exact": 1, "policy_total": 3}


def test_terms_that_cannot_be_applied_are_marked():
    terms = {
        "deductible": [100, -1, 0, 0],
        "deductible_share": [0.1, 0, 10, 0],
        "deductible_type": [None, None, "percentage", "aggregate"],
    }
    assert cover_terms(pl.DataFrame(terms))["valid"].to_list() == [True, False, False, False]


@pytest.mark.parametrize("other_line", ["a", "b"])
def test_an_empty_paid_adds_nothing_to_a_case_reserve(line_of, other_line):
    line = line_of(claims=f"line,paid,case_reserve\na,,900\na,,\n{other_line},100,50")
    assert line.claims["paid", "incurred"].rows()[:2] == [(0, 900), (None, None)]
    assert sizes(severity_sample(line))[0] == (900, 0, False)
