import hashlib
import io
from datetime import date, datetime
from decimal import Decimal

import polars as pl
import pytest

from quarterclose.data.errors import InputError
from quarterclose.data.extract import InputFile
from quarterclose.data.reading import fingerprint_source, source
from quarterclose.data.settings.sources import SourceSettings

POLICIES = (
    "IDpol,Year,Exposure,Claim Nb,Gross,Ceded\n5,2020,1,9,10.5,1\n6,2021,0,0,20,2\n10,2022,0.5,1,30,3\n"
)


def policies(read, **settings):
    settings["derive"] = {"line": "'motor'"} | settings.get("derive", {})
    return read(POLICIES, "policies", **settings)


def parquet(frame):
    stream = io.BytesIO()
    frame.write_parquet(stream)
    return stream.getvalue()


def test_the_table_has_only_what_the_files_supply(read):
    found = policies(read, columns={"policy_id": "IDpol", "premium": "gross"})
    contract = ["policy_id", "line", "exposure", "premium"]
    others = ["idpol", "year", "claim_nb", "gross", "ceded"]
    assert found.rows.columns == ["_row", "_file", "_line", "_excluded", *contract, *others]
    assert found.rows.row(0) == (1, "a.csv", 2, False, "5", "motor", 1, Decimal("10.5"), 5, 2020, 9, 10.5, 1)
    assert found.extract.files == (
        InputFile("a.csv", hashlib.sha256(POLICIES.encode()).hexdigest(), len(POLICIES)),
    )


def test_expressions_see_typed_columns_by_every_name(read):
    derive = {
        "start_date": "make_date(Year, 1, 1)",
        "premium": "Gross - Ceded",
        "claim_count": 'least("Claim Nb", 4)',
        "exposure": "exposure * 2",
        "Label": "policy_id || ' ' || year(start_date) || ' ' || Year",
        "region": "IDpol / 1",
        "running": "sum(premium) over (order by start_date)",
    }
    found = policies(
        read, columns={"policy_id": "IDpol"}, derive=derive, where="IDpol % 5 = 0 AND exposure > 0"
    )
    row = found.rows.select("start_date", "premium", "claim_count", "exposure", "label", "region").row(0)
    assert row == (date(2020, 1, 1), Decimal("9.5"), 4, 2.0, "5 2020 2020", "5")
    assert found["running"] == [9.5, 27.5, 54.5]
    assert found["_excluded"] == [False, True, False]


def test_a_condition_on_a_level_ignores_case(read):
    claims = read("line,status\nm,CLOSED \nm,CLOSED\nm,open\n", where="status = 'Closed'")
    assert claims["_excluded"] == [False, False, True]


def test_a_derived_column_may_repair_the_files_own(read):
    assert read("line,paid\nm,5k\n", derive={"paid": "replace(paid, 'k', '000')"})["paid"] == [5000]


def test_faults_count_only_in_rows_that_are_kept(read):
    text = "line,paid,Gross,Month\nm,1,1,1\nvoid,x,y,13\nm,2,2,2\n"
    derive = {"loss": "Gross * 2", "accident_date": "make_date(2024, Month, 1)"}
    assert read(text, derive=derive, where="line <> 'void'")["loss"] == [2, None, 4]
    assert read.faults(text, derive={"loss": "Gross * 2"}) == [
        ("bad_number", 3, "paid", "x"),
        ("bad_number", 3, "Gross", "y"),
    ]
    failed = read.faults(text, derive={"accident_date": derive["accident_date"]}, where="true")
    assert ("bad_expression", 3, "Month", "13") in failed


def test_a_condition_cannot_hide_the_value_that_it_could_not_read(read):
    assert read.faults("line,paid\nm,1\nm,1O0\n", where="paid > 0") == [("bad_number", 3, "paid", "1O0")]


def test_a_derived_value_is_held_to_its_kind(read):
    faults = read.faults("line,Year\nm,202\n", derive={"accident_date": "make_date(Year, 1, 1)"})
    assert faults == [("bad_date", 2, "accident_date (derived)", "0202-01-01")]


@pytest.mark.parametrize(
    "expression",
    [
        "(SELECT content FROM read_text('a.csv'))",
        "read_text('a.csv')",
        "1; CREATE TABLE x AS SELECT 1",
        "1) FROM cells UNION SELECT (1",
        "1 FROM cells",
        "1, 2",
        "sum(Gross)",
        "unnest([1, 2])",
        "random()",
        "current_date",
        "current_setting('temp_directory')",
        "getenv('HOME')",
        "st_area(1)",
        "[1, 2]",
        "Gross +",
        "",
    ],
)
def test_an_expression_is_one_repeatable_value_a_row(read, expression):
    with pytest.raises(InputError, match=r"sources\.policies\.derive\.x = ") as caught:
        policies(read, derive={"x": expression})
    assert [problem.kind for problem in caught.value.problems] == ["bad_expression"]


def test_an_unknown_name_in_an_expression_gets_a_suggestion(read):
    with pytest.raises(InputError, match=r"sources\.policies\.where.*no column 'Gros'.*Did you mean 'Gross'"):
        policies(read, where="Gros > 0")


def test_all_faults_of_the_mapping_come_at_once(read):
    problems = read.problems(
        "IDpol,Premium\n", "policies", columns={"polcy_id": "IDpol", "premium": "Premum"}
    )
    assert [(p.kind, p.column) for p in problems] == [
        ("unknown_key", None),
        ("missing_column", "Premum"),
        *(("missing_column", name) for name in ("line", "start_date", "end_date")),
    ]
    assert [p.advice for p in problems[:2]] == ["Did you mean 'policy_id'?", "Did you mean 'Premium'?"]


def test_all_faults_of_all_files_come_at_once(read):
    files = {
        "a.csv": "line,paid,report_date\nm,x,y\n",
        "b.csv": 'line,paid,report_date\nm,"1,\n',
        "c.csv": "line,paid,report_date\n\nm,z,\n",
    }
    found = {(p.file, p.row, p.value) for p in read.problems(files)}
    assert found == {("a.csv", 2, "x"), ("a.csv", 2, "y"), ("b.csv", 2, None), ("c.csv", 3, "z")}


def test_a_missing_file_gets_a_suggestion(read):
    assert read.problems({"claims.csv": ""}, path="claim.csv")[0].advice == "Did you mean 'claims.csv'?"


def test_files_of_one_source_may_differ_in_form_and_order(read):
    frame = pl.DataFrame(
        {"paid": [0.1], "Claim Id": [7.0], "line": ["M"], "report_date": [datetime(2024, 3, 1, 5)]}
    )
    files = {
        "a.csv": "claim_id,line,paid,report_date,age\n1,m,1.5,2024-01-31,3\n",
        "b [2].csv": "Age;Report Date;Paid;Line;Claim Id\n4,5;13/02/2024;2,5;m;2\n",
        "c.parquet": parquet(frame),
    }
    assert read(files).rows.drop("_excluded").rows() == [
        (1, "a.csv", 2, "1", "m", date(2024, 1, 31), Decimal("1.5"), 3.0),
        (2, "b [2].csv", 2, "2", "m", date(2024, 2, 13), Decimal("2.5"), 4.5),
        (3, "c.parquet", 1, "7", "m", date(2024, 3, 1), Decimal("0.1"), None),
    ]


def test_a_file_that_lacks_an_amount_of_the_others_is_refused(read):
    (problem,) = read.problems({"a.csv": "line,paid\nm,1\n", "b.csv": "line,payd\nm,2\n"})
    assert (problem.kind, problem.file, problem.column) == ("missing_column", "b.csv", "paid")


def test_a_file_delivered_twice_is_noticed_in_any_form(read):
    (problem,) = read.problems({"a.csv": "line,paid\nm,1\nm,2.5\n", "b.csv": "paid;line\n2,5;m\n1;m\n"})
    assert (problem.kind, problem.file) == ("repeated_file", "b.csv")


def test_a_file_that_changes_while_it_is_read_is_refused(read, monkeypatch, tmp_path):
    path, store = tmp_path / "a.csv", source.store
    path.write_text("line\nm\n")

    def store_then_change(*arguments):
        store(*arguments)
        path.write_text("line\nm\nn\n")

    monkeypatch.setattr(source, "store", store_then_change)
    assert read.problems(path=str(path))[0].kind == "changed_file"


def test_a_fingerprint_needs_no_parsing(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"\0")
    expected = (InputFile("a.csv", hashlib.sha256(b"\0").hexdigest(), 1),)
    assert fingerprint_source(SourceSettings(path="*.csv"), tmp_path) == expected
    assert fingerprint_source(SourceSettings(table="claims"), tmp_path) is None


def test_names_and_values_that_look_like_code_stay_text(read):
    text = """line,"x""); DROP TABLE claims; --",^.*$\n=1+1,'); --,<b>../x\n"""
    claims = read({"it's {0}.csv": text})
    assert claims.rows.row(0)[1:] == ("it's {0}.csv", 2, False, "=1+1", "'); --", "<b>../x")


def test_a_wide_incremental_triangle_in_a_book(read):
    text = "Branch,AY,Premium,1,2\nm,2023,50,10,5\nm,2024,60,7,\nf,2024,9,1,\n"
    cells = read(text, "triangles", cumulative=False).rows
    assert cells.select("line", pl.col("valuation").dt.year(), "paid", "premium", "_line").rows() == [
        ("m", 2023, 10, 50, 2),
        ("m", 2024, 15, 50, 2),
        ("m", 2024, 7, 60, 3),
        ("f", 2024, 1, 9, 4),
    ]
    assert cells["_row"].to_list() == [1, 2, 3, 4]


def test_dates_are_never_ranked_as_text(read):
    where = "Booked >= '2024-01-01'"
    assert read.faults("line,Booked\nm,31/12/2023\nm,2/1/2024\nm,x\n", where=where) == [
        ("bad_date", 4, "Booked", "x")
    ]
    assert read.faults("line,Booked\nm,3/1/2023\n", where=where) == [
        ("unclear_date", 2, "Booked", "3/1/2023")
    ]
    assert read("line,Zone\nm,A\nm,C\n", where="Zone > 'B'")["_excluded"] == [True, False]


def test_a_missing_column_does_not_hide_the_bad_values(read):
    assert [fault[0] for fault in read.faults("paid,loss\nx,1\n")] == ["missing_column", "bad_number"]


def test_listed_files_may_name_their_columns_differently(read):
    files = {"motor.csv": "Net\n1\n", "fire.csv": "paid\n2\n", "other.csv": "paid\n3\n"}
    derive = {"line": "replace(_file, '.csv', '')", "paid": "coalesce(Net, paid)"}
    claims = read(files, path=["motor.csv", "f*.csv"], derive=derive)
    assert claims.rows.select("line", "paid").rows() == [("motor", 1), ("fire", 2)]


def test_the_same_column_in_another_file_settles_day_and_month(read):
    claims = read({"a.csv": "line,close_date\nm,1/3/2024\n", "b.csv": "line,close_date\nm,21/3/2024\n"})
    assert (claims["close_date"][0], claims.codes) == (date(2024, 3, 1), {"form"})


def test_an_optional_column_that_nearly_matches_is_remarked(read):
    remarks = read("line,Paid (EUR),case_reserv,colour\nm,1,2,red\n").extract.remarks
    assert [remark.message.split(".")[0] for remark in remarks] == [
        "Paid (EUR) is not read as paid",
        "case_reserv is not read as case_reserve",
    ]


def test_amounts_worked_out_in_floating_point_are_rounded_not_cut(read):
    claims = read("line,a,b\nm,1234.56,0\nm,0.3,0.1\nm,4485797.205,0.1\n", derive={"paid": "a - b"})
    assert claims["paid"] == [Decimal("1234.56"), Decimal("0.2"), Decimal("4485797.105")]


@pytest.mark.parametrize(
    ("late", "meant"), [("brick", "brick"), ("12", 12), ("2024-03-01", date(2024, 3, 1))]
)
def test_a_column_that_starts_empty_is_typed_by_its_later_values(read, late, meant):
    assert read.column("extra", [""] * 6000 + [late])[-2:] == [None, meant]


def test_long_files_keep_every_rows_order_file_and_line(read):
    sizes = {"a.csv": 250_000, "b.csv": 122_880, "c.csv": 3}
    files = {name: "line,paid\n" + "".join(f"m,{n}\n" for n in range(size)) for name, size in sizes.items()}
    rows = read(files).rows
    assert rows["_row"].to_list() == list(range(1, sum(sizes.values()) + 1))
    assert rows["_file"].rle().struct.unnest().rows() == [(size, name) for name, size in sizes.items()]
    assert (rows["paid"] + 2 == rows["_line"]).all()


def test_a_key_of_another_source_is_remarked(read):
    ledger = "claim_id,date,paid\na,2024-01-05,1\n"
    (remark,) = read(ledger, "transactions", cumulative=True, newest_first=True).extract.remarks
    assert remark.message == "The key `cumulative` has no effect on transactions. It is for triangles."
