import json
import shutil

import duckdb
import pytest

from quarterclose.flows.versions.agreement import differing_tables
from quarterclose.flows.versions.archive import stored_results
from quarterclose.flows.versions.workspace import Workspace

QUARTER = ("--period", "2024Q4")
CORRECTION = ("C3,2024-03-01,40,30", "C3,2024-03-01,60,30")


def test_the_same_inputs_and_settings_make_no_new_version(closed, cli, edit, stored):
    before = stored(closed)
    edit(closed / "book.toml", '# a comment\n[distribution]\nfolder = "out"\n')
    assert "Nothing has changed since 2024Q4 v1" in cli("close", closed, *QUARTER).out
    assert stored(closed) == before


def test_a_correction_makes_the_next_version_and_diff_explains_it(closed, cli, edit, stored):
    first = {name: content for name, content in stored(closed).items() if "/v1/" in name}
    edit(closed / "transactions.csv", *CORRECTION)
    edit(closed / "transactions.csv", "C1,2022-03-12,0,150\n", "")
    edit(closed / "book.toml", 'name = "', 'seed = 7\nname = "')
    assert cli("close", closed, *QUARTER, "--no-pdf", "--json").json["version"] == 2
    assert first.items() <= stored(closed).items()

    found = cli("diff", closed, *QUARTER, "--json").json
    assert [(row["change"], row["file"], row["row"]) for row in found["rows"]] == [
        ("removed", "transactions.csv", 2),
        ("changed", "transactions.csv", 9),
    ]
    assert found["settings"] == [{"key": "seed", "old": None, "new": 7}]
    # 2023 has now paid 110, and the last factor is still 1.1.
    reserve = next(f for f in found["figures"] if (f["line"], f["figure"]) == ("motor", "reserve"))
    assert (reserve["old"], reserve["new"], reserve["change"]) == pytest.approx((9, 11, 2))
    assert "paid 40 -> 60" in cli("diff", closed).out
    assert [row["state"] for row in cli("history", closed, "--json").json] == ["superseded", "draft"]


def test_a_correction_to_one_line_recomputes_only_that_line_and_equals_a_fresh_close(
    tiny, cli, edit, tmp_path
):
    edit(tiny / "claims.csv", "D1,,home,2022-05-01,2022-05-02,\nD2,,home,2023-05-01,2023-05-02,\n")
    edit(tiny / "transactions.csv", "D1,2022-06-01,10,5\nD1,2024-06-01,4,0\nD2,2023-06-01,8,1\n")
    cli("close", tiny, *QUARTER, "--no-pdf")
    edit(tiny / "transactions.csv", "C1,2022-03-12", "C2,2023-02-01,5,45\nC1,2022-03-12")
    cli("close", tiny, *QUARTER, "--no-pdf")
    cli("close", tiny, *QUARTER, "--no-pdf", "--workspace", tmp_path / "fresh")

    steps = json.loads((tiny / "closes/2024Q4/v2/manifest.json").read_text())["steps"]
    assert {(s["line"], s["reused"]) for s in steps if s["line"]} == {("home", True), ("motor", False)}
    assert [s["reused"] for s in steps if s["step"] == "booked reserves"] == [False]
    reused, fresh = (stored_results(Workspace(root).version()) for root in (tiny, tmp_path / "fresh"))
    assert differing_tables(reused, fresh) == differing_tables(fresh, reused) == []
    assert "triangles" in differing_tables(reused, stored_results(Workspace(tiny).version(number=1)))


def test_a_backfill_and_a_rerun_with_the_files_gone(tiny, cli):
    closes = cli("close", tiny, "--period", "2024Q3..2024Q4", "--no-pdf", "--json").json
    assert [close["period"] for close in closes] == ["2024Q3", "2024Q4"]
    for path in (*tiny.glob("*.csv"), tiny / "book.toml"):
        path.unlink()
    shutil.rmtree(tiny / ".quarterclose")
    assert "tables are the same" in cli("rerun", tiny, *QUARTER, "--version", 1).out
    assert "no version 2" in cli("rerun", tiny, *QUARTER, "--version", 2, status=2).err


def test_rerun_and_verify_notice_a_changed_stored_input(closed, cli):
    with duckdb.connect(closed / "warehouse.duckdb") as connection:
        ((load,),) = connection.sql("SELECT id FROM loads WHERE source = 'transactions'").fetchall()
        connection.execute(f'UPDATE load."{load}" SET paid = 101 WHERE paid = 100')
    assert "triangles" in cli("rerun", closed, *QUARTER, "--json", status=1).json["differing"]
    assert "transactions of 2024Q4 v1" in cli("verify", closed, status=1).err


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("2024Q4/v1/tables/reserves.csv", "motor", "rotor"),
        ("2024Q4/v1/manifest.json", '"seed": 0', '"seed": 1'),
        ("log.jsonl", '"previous":"', '"previous":"0'),
    ],
)
def test_verify_names_what_was_altered(closed, cli, edit, name, old, new):
    cli("verify", closed, *QUARTER)
    edit(closed / "closes" / name, old, new)
    assert name in cli("verify", closed, status=1).err
    cli("approve", closed, *QUARTER, status=2)


@pytest.mark.parametrize(
    ("measure", "value", "file", "rows"),
    [
        ("paid", 200, "transactions.csv", [(3, 100), (4, 60), (8, 40)]),
        ("incurred", 220, "transactions.csv", [(2, 150), (3, 30), (7, 50), (8, -10)]),
        ("reported_count", 2, "claims.csv", [(2, 1), (3, 1)]),
    ],
)
def test_a_cell_is_traced_to_its_files_and_lines(closed, cli, measure, value, file, rows):
    cell = ("--line", "motor", "--origin", 2022, "--age", 24, "--measure", measure)
    traced = cli("trace", closed, *cell, "--json").json
    assert traced["value"] == value
    assert [(row["file"], row["row"], row["value"]) for row in traced["rows"]] == [
        (file, *row) for row in rows
    ]


def test_a_future_cell_cannot_be_traced(closed, cli):
    assert (
        "no such age" in cli("trace", closed, "--line", "motor", "--origin", 2024, "--age", 24, status=2).err
    )


def test_restating_an_approved_close_needs_a_reason(closed, cli, edit):
    cli("approve", closed, *QUARTER, "--by", "chief actuary")
    edit(closed / "transactions.csv", *CORRECTION)
    assert "--reason" in cli("close", closed, *QUARTER, status=2).err
    cli("close", closed, *QUARTER, "--no-pdf", "--reason", "a late payment")
    cli("approve", closed, *QUARTER)
    first, second = cli("history", closed, "--json").json
    assert (first["state"], first["approved_by"]) == ("restated", "chief actuary")
    assert (second["state"], second["reason"]) == ("approved", "a late payment")


def test_approval_can_need_a_second_person(closed, cli, edit):
    edit(closed / "book.toml", "[approval]\nsecond_person = true\n")
    assert "second person" in cli("approve", closed, *QUARTER, status=2).err
    log = (closed / "closes/log.jsonl").read_bytes()
    # An entry that a crash cut short never took effect.
    edit(closed / "closes/log.jsonl", '{"event":"approved","per')
    assert "by chief actuary" in cli("approve", closed, *QUARTER, "--by", "chief actuary").out
    assert "by chief actuary" in cli("approve", closed, *QUARTER, "--by", "another").out
    assert (closed / "closes/log.jsonl").read_bytes().startswith(log)
    cli("verify", closed)


def test_a_line_without_a_booked_reserve_is_reported_and_blocks_approval(make_book, cli, table):
    cells = """
        line,origin,valuation,paid
        a,2023,2023,1
        a,2023,2024,2
        a,2024,2024,3
        b,2023,2024,5
        b,2024,2024,1"""
    book = make_book('[reserving]\nmethod = "chain_ladder"', triangles=cells)
    assert "no booked reserve for b" in cli("close", book, *QUARTER, "--no-pdf").err
    assert table(book, "reserve_totals").filter("selected").select("line", "reserve").rows() == [("a", 3)]
    assert "no booked reserve for b" in cli("approve", book, *QUARTER, status=2).err


def test_the_number_of_a_deleted_version_is_not_given_again(closed, cli):
    shutil.rmtree(closed / "closes/2024Q4")
    assert cli("close", closed, *QUARTER, "--no-pdf", "--json").json["version"] == 2
    assert "2024Q4 v2 was approved" in cli("approve", closed).out
    assert "v1: the version is gone" in cli("verify", closed, status=1).err
