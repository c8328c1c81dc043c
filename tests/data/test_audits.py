from decimal import Decimal

import polars as pl
import pytest

from quarterclose.data import InputError, read_book
from quarterclose.data.tables import AUDIT_ROWS, CONTROL_TOTALS, RECONCILIATION, STATUSES
from quarterclose.transforms import as_at, build_triangles

TOLERANT = "[audits]\nset_aside_limit = 1.0\n"

POLICIES = """
    policy_id,line,start_date,end_date,premium
    P1,motor,2024-01-01,2024-06-30,100
    P1,motor,2024-06-01,2024-12-31,200
    P2,motor,2024-03-01,2024-02-01,0.01
    P3,,2024-01-01,2024-12-31,0.10
    P4,motor,2024-01-01,,1
    P5,motor,2022-01-01,2024-12-31,
    P6,motor,2025-02-01,2025-01-01,50
"""
CLAIMS = """
    claim_id,policy_id,line,accident_date,report_date,close_date
    C1,P1,motor,2024-06-15,2024-06-16,
    C2,P9,motor,2024-02-01,2024-02-02,
    C3,P1,motor,2023-12-31,2024-01-02,2024-01-01
    C4,P1,Motor,2024-05-01,2024-04-01,
    C5,P9,,2024-05-01,2024-05-02,
    C1,P5,motor,2023-01-01,2023-01-02,
"""
TRANSACTIONS = """
    claim_id,date,paid
    C1,2024-07-01,10
    C1,2024-07-01,10
    C2,2024-01-15,7
    C5,2024-06-01,3
    C9,2024-06-01,0.5
    C3,2024-03-01,2
    C4,,4
    C9,2025-06-01,1000
"""


def found(records):
    return set(records.audit[AUDIT_ROWS].select("source", "audit", "action", "row").rows())


def reconciled(records, source):
    row = records.audit[RECONCILIATION].filter(source=source).row(0, named=True)
    return [[row[f"{kind}_{fate}"] for fate in ("read", *STATUSES)] for kind in ("rows", "amount")]


@pytest.fixture
def dirty(make_book):
    return read_book(
        make_book(TOLERANT, policies=POLICIES, claims=CLAIMS, transactions=TRANSACTIONS), "2024Q4"
    )


def test_each_fault_is_found_on_its_row_and_later_rows_are_not_judged(dirty):
    assert found(dirty) == {
        ("policies", "overlapping_cover", "kept", 3),
        ("policies", "end_before_start", "set_aside", 4),
        ("policies", "missing_line", "set_aside", 5),
        ("policies", "missing_end_date", "set_aside", 6),
        ("policies", "excessive_exposure", "kept", 7),
        ("policies", "missing_premium", "kept", 7),
        ("claims", "no_policy", "kept", 3),
        ("claims", "outside_cover", "kept", 4),
        ("claims", "closed_before_report", "kept", 4),
        ("claims", "reported_before_accident", "kept", 5),
        ("claims", "missing_line", "set_aside", 6),
        ("claims", "repeated_id", "set_aside", 7),
        ("transactions", "exact_repeat", "kept", 3),
        ("transactions", "before_accident", "kept", 4),
        ("transactions", "claim_set_aside", "set_aside", 5),
        ("transactions", "no_claim", "set_aside", 6),
        ("transactions", "after_close", "kept", 7),
        ("transactions", "missing_date", "set_aside", 8),
    }


def test_rows_and_amounts_reconcile_to_the_cent(dirty):
    assert reconciled(dirty, "policies") == [
        [7, 3, 1, 0, 3],
        [Decimal("351.11"), 300, 50, 0, Decimal("1.11")],
    ]
    assert reconciled(dirty, "transactions") == [[8, 4, 1, 0, 3], [1036.5, 29, 1000, 0, 7.5]]


def test_a_claim_without_cover_stays_in_the_triangle_and_has_no_policy_row(dirty):
    (line,) = as_at(dirty).lines
    assert build_triangles(line).paid.latest.tolist() == [0, 2, 27]
    # C1 falls in both rows of P1, and goes to the later one.
    assert line.claims.select("claim_id", "policy_row").rows() == [
        ("C1", 1),
        ("C2", None),
        ("C3", None),
        ("C4", 0),
    ]


def test_too_many_unusable_rows_stop_the_close_and_are_named(make_book):
    with pytest.raises(InputError) as error:
        read_book(make_book(policies=POLICIES), "2024Q4")
    assert "50.0% of the rows of policies" in str(error.value)
    assert "policies.csv, row 4, column end_date: The cover ends before it starts." in str(error.value)


@pytest.mark.parametrize(("orphan", "stops"), [(2, False), (3, True), (-3, True)])
def test_the_limit_also_holds_for_the_amount(make_book, orphan, stops):
    moved = pl.DataFrame({"claim_id": ["A"] * 99 + ["B"], "date": "2024-05-01", "paid": [1] * 99 + [orphan]})
    book = make_book(claims="claim_id,line,accident_date\nA,x,2024-01-01", transactions=moved)
    if stops:
        with pytest.raises(InputError, match=r"2\.9% of their amount"):
            read_book(book, "2024Q4")
    else:
        assert reconciled(read_book(book, "2024Q4"), "transactions")[0] == [100, 99, 0, 0, 1]


def test_movements_follow_a_claim_that_is_excluded_or_later(make_book):
    book = make_book(
        '[sources.claims]\npath = "claims.csv"\nwhere = "claim_id <> \'B\'"',
        claims="""
            claim_id,line,accident_date,report_date
            A,x,2024-01-01,2024-01-01
            B,x,2024-01-01,2024-01-01
            C,x,2024-01-01,2025-01-01""",
        transactions="claim_id,date,paid\nA,2024-02-01,1\nB,2024-02-01,20\nC,2024-12-01,300",
    )
    assert reconciled(read_book(book, "2024Q4"), "transactions") == [[3, 1, 1, 1, 0], [321, 1, 300, 20, 0]]


def test_counts_that_disagree_between_files_and_a_lost_policy_in_a_book_of_one_line(make_book):
    book = make_book(
        policies="policy_id,line,exposure,claim_count\n1,x,1,1\n2,x,0,1\n3,x,2.5,0\n4,x,1,1",
        claims="policy_id,paid\n1,10\n4,5\n4,5\n9,7",
    )
    records = read_book(book, "2024Q4")
    assert found(records) == {
        ("policies", "zero_exposure", "kept", 3),
        ("policies", "count_disagrees", "kept", 3),
        ("policies", "excessive_exposure", "kept", 4),
        ("policies", "count_disagrees", "kept", 5),
        ("claims", "exact_repeat", "kept", 4),
        ("claims", "no_policy", "kept", 5),
    }
    claims = as_at(records).line("x").claims
    assert claims.select("paid", "settled").rows() == [(10, True), (5, True), (5, True), (7, True)]


def test_a_policy_with_two_lines_does_not_guess_a_claims_line(make_book):
    book = make_book(
        TOLERANT,
        policies="policy_id,line,exposure\nP,a,1\nP,b,1\nQ,a,1\nQ,a,0.5",
        claims="policy_id,paid\nP,10\nQ,5",
    )
    assert found(read_book(book, "2024Q4")) == {
        ("claims", "missing_line", "set_aside", 2),
        ("claims", "ambiguous_policy", "kept", 3),
    }


def test_cumulative_cells_reconcile_as_their_increments(make_book):
    cells = """
        line,origin,valuation,paid,premium
        x,2023,2023,10,100
        x,2023,2024,15,100
        x,2023,2024,15,100
        x,2023,2025,18,100
        x,2024,2024,7,200
        x,2024,2023,1,200
        y,2024,2024,2,1
        y,2024,2024,3,1"""
    records = read_book(make_book(TOLERANT, triangles=cells), "2024Q4")
    assert reconciled(records, "triangles") == [[8, 4, 1, 0, 3], [29, 22, 3, 0, 4]]
    assert records.audit[CONTROL_TOTALS].filter(column="premium")["used"].item() == 300
    assert {(audit, row) for _, audit, _, row in found(records)} == {
        ("exact_repeat", 4),
        ("valued_before_origin", 7),
        ("conflicting_cell", 8),
        ("conflicting_cell", 9),
    }


@pytest.mark.parametrize(
    ("toml", "sources", "message"),
    [
        ("[lines.moter]\nsolvency2 = 4", {"policies": "line,exposure\nmotor,1"}, "Did you mean 'motor'"),
        (
            "",
            {"policies": "line,exposure,deductible_type\nx,1,Ordinary\nx,1,flat"},
            "row 3, column deductible_type, value 'flat'",
        ),
        ("", {"policies": "line,exposure,deductible_share\nx,1,10"}, "row 2, column deductible_share"),
        (
            "",
            {"claims": "line,paid\nx,1", "transactions": "claim_id,date,paid\n1,2024-01-01,1"},
            "need a claims source with a claim_id",
        ),
        (
            '[reserving]\norigin = "quarter"\ndevelopment = "quarter"',
            {"triangles": "line,origin,valuation,paid\nx,2023,2024,1\nx,2024,2024,1"},
            "origins are years",
        ),
        ("", {}, "nothing to close"),
    ],
)
def test_what_cannot_be_understood_is_refused(make_book, toml, sources, message):
    with pytest.raises(InputError, match=message):
        read_book(make_book(toml, **sources), "2024Q4")


@pytest.mark.parametrize(("other", "used"), [("motor", [10, 20]), ("home", [10])])
def test_a_claim_of_an_excluded_line_does_not_join_the_line_that_is_left(make_book, other, used):
    book = make_book(
        TOLERANT + '[sources.policies]\npath = "policies.csv"\nwhere = "policy_id = \'P1\'"\n',
        policies=f"policy_id,line,exposure\nP1,motor,1\nP2,{other},1",
        claims="policy_id,paid\nP1,10\nP2,20",
    )
    assert read_book(book, "2024Q4").claims["paid"].to_list() == used
