"""Faults. Each test breaks one function of a close, in a process of its own where the fault needs one."""

import signal
import time
from functools import wraps

import duckdb
import pytest
from pypdf import PdfReader

QUARTER = ("--period", "2024Q4")
SCRIPT = """
import os, pathlib, signal, sys, time
from importlib import import_module
from quarterclose.data.memory import collect_seldom
from quarterclose.flows.runtime.prefect_api import quieten_prefect

# As the command does before Prefect is imported, which the lines below may do first.
collect_seldom()
quieten_prefect()

def after(name, action):
    module, _, attribute = name.partition(":")
    owner = import_module("quarterclose." + module)
    *path, last = attribute.split(".")
    for part in path:
        owner = getattr(owner, part)
    original = getattr(owner, last)
    def patched(*arguments, **keywords):
        result = original(*arguments, **keywords)
        action()
        return result
    setattr(owner, last, patched)

book = pathlib.Path(sys.argv[1])
{setup}
from quarterclose.flows.cli import main
main(["close", str(book), "--period", "2024Q4", *sys.argv[2:]])
"""
# Starting worker processes takes longer than the rest of a tiny close.
WITHOUT_WORKERS = """
from quarterclose.flows import launch
from quarterclose.flows.tasks import steps
launch.start_workers = lambda *modules: None
steps._on_a_core = lambda work, line: steps.timed(work)
"""


@pytest.fixture
def corrected(closed, edit):
    edit(closed / "transactions.csv", "C3,2024-03-01,40,30", "C3,2024-03-01,60,30")
    return closed


@pytest.fixture
def close_with(process, prefect_api):
    def start(book, setup, workers=False):
        return process(
            "-c", SCRIPT.format(setup=setup + ("" if workers else WITHOUT_WORKERS)), book, "--no-pdf"
        )

    return start


@pytest.fixture
def broken(monkeypatch):
    """Have a model's function raise an error, for one line or for all. Its steps then run in this process."""
    from quarterclose.flows.tasks import fit, steps

    def breaking(name, only=None):
        sound = getattr(fit, name)

        @wraps(sound)
        def function(first, *others, **keywords):
            return 1 / 0 if only is None or first.name == only else sound(first, *others, **keywords)

        monkeypatch.setattr(fit, name, function)
        monkeypatch.setattr(steps, "_on_a_core", lambda work, line: steps.timed(work))

    return breaking


def versions(book):
    return sorted(path.name for path in (book / "closes/2024Q4").iterdir())


def in_the_warehouse(book):
    with duckdb.connect(book / "warehouse.duckdb", read_only=True) as connection:
        return (
            connection.sql("SELECT version FROM results.booked_reserves ORDER BY 1").pl()["version"].to_list()
        )


def assert_the_next_close_succeeds(cli, book, table):
    cli("close", book, *QUARTER, "--no-pdf")
    cli("verify", book)
    assert (versions(book), in_the_warehouse(book)) == (["v1", "v2"], [1, 2])
    assert table(book, "reserve_totals", "2024Q4/v2")["reserve"][0] == pytest.approx(11)


def test_a_close_that_is_killed_at_any_step_leaves_no_half_version(corrected, close_with, cli, table):
    for step in (
        "flows.tasks.load:stage",
        "flows.versions.archive:write_tables",
        "data.warehouse.store:add_load",
        "data.warehouse.store:add_version",
        "flows.versions.archive:promote",
    ):
        kill = f"after({step!r}, lambda: os.kill(os.getpid(), signal.SIGKILL))"
        child = close_with(corrected, kill, workers=step.endswith("promote"))
        assert child.wait(300) == -signal.SIGKILL, step
        assert versions(corrected) == (["v1", "v2"] if step.endswith("promote") else ["v1"]), step
        assert in_the_warehouse(corrected) == [1], step
        cli("verify", corrected)
    assert_the_next_close_succeeds(cli, corrected, table)


def test_a_full_disk_is_said_plainly_and_changes_nothing(corrected, close_with, cli, table):
    # A limit on the size of files fails every larger write, as a full disk does, and needs no privilege.
    fill = "resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    child = close_with(
        corrected, f"import resource; after('flows.versions.archive:write_contents', lambda: {fill})"
    )
    err = child.communicate(timeout=300)[1]
    assert child.returncode == 1 and "No stored version was changed" in err and "Traceback" not in err, err
    assert versions(corrected) == ["v1"]
    assert_the_next_close_succeeds(cli, corrected, table)


def test_a_file_that_changes_during_the_run_does_not_reach_that_version(
    corrected, cli, table, edit, monkeypatch
):
    from quarterclose.flows import close

    def load_and_change(*arguments, sound=close.load_sources):
        loads = sound(*arguments)
        edit(corrected / "transactions.csv", "C3,2024-04-01,1000,0\n")
        return loads

    monkeypatch.setattr(close, "load_sources", load_and_change)
    cli("close", corrected, *QUARTER, "--no-pdf")
    monkeypatch.undo()
    assert table(corrected, "reserve_totals", "2024Q4/v2")["reserve"][0] == pytest.approx(11)
    cli("close", corrected, *QUARTER, "--no-pdf")
    assert table(corrected, "reserve_totals", "2024Q4/v3")["reserve"][0] == pytest.approx(111)


def test_a_second_close_says_who_holds_the_book_or_waits(corrected, close_with, cli):
    hold = """
def hold():
    (book / "holding").touch()
    while not (book / "go").exists():
        time.sleep(0.05)
after("flows.tasks.load:load_sources", hold)"""
    first = close_with(corrected, hold)
    while not (corrected / "holding").exists():
        assert first.poll() is None
        time.sleep(0.05)
    assert f"process {first.pid}, closing 2024Q4" in cli("close", corrected, *QUARTER, status=2).err
    (corrected / "go").touch()
    assert (
        "Nothing has changed since 2024Q4 v2"
        in cli("close", corrected, *QUARTER, "--no-pdf", "--wait", 300).out
    )
    assert first.wait(60) == 0


def test_one_lines_model_breaking_is_reported_and_the_rest_goes_on(
    tiny, broken, cli, edit, table, monkeypatch
):
    edit(tiny / "claims.csv", "D1,,home,2024-05-01,2024-05-02,\n")
    edit(tiny / "transactions.csv", "D1,2024-06-01,10,5\n")
    broken("reserve_line", only="home")
    assert "Failed (home, reserves)" in cli("close", tiny, *QUARTER, "--no-pdf", status=1).out
    monkeypatch.undo()
    assert table(tiny, "reserve_totals").filter("selected")["line"].to_list() == ["motor"]
    assert "no booked reserve for home" in cli("approve", tiny, *QUARTER, status=2).err
    # The failure is not remembered as a result.
    assert cli("close", tiny, *QUARTER, "--no-pdf", "--json").json["version"] == 2
    assert table(tiny, "notes", "2024Q4/v2").filter(level="failed").is_empty()


def test_a_close_whose_only_reserves_break_is_stored_with_its_documents(tiny, broken, cli, table):
    broken("reserve_line")
    assert "Failed (motor, reserves)" in cli("close", tiny, *QUARTER, status=1).out
    assert (tiny / "closes/2024Q4/v1/report.pdf").exists()
    assert "risk" in table(tiny, "notes").filter(level="failed")["part"]


def test_a_version_whose_solvency_step_broke_cannot_be_approved(tiny, broken, cli):
    broken("assess_solvency")
    cli("close", tiny, *QUARTER, status=1)
    board = " ".join(
        " ".join(p.extract_text() for p in PdfReader(tiny / "closes/2024Q4/v1/board.pdf").pages).split()
    )
    assert "this version cannot be approved" in board and "ZeroDivisionError" not in board
    assert "solvency broke for the book" in cli("approve", tiny, *QUARTER, status=2).err


def test_a_close_outlives_its_temporary_server(corrected, process, table):
    kill = """
import psutil
def kill():
    (server,) = (p for p in psutil.Process().children() if "server_main" in " ".join(p.cmdline()))
    server.kill()
after("flows.tasks.load:load_sources", kill)"""
    alone = {"PREFECT_API_URL": None, "PREFECT_API_AUTH_STRING": None}
    child = process("-c", SCRIPT.format(setup=kill + WITHOUT_WORKERS), corrected, "--no-pdf", env=alone)
    _, err = child.communicate(timeout=300)
    assert child.returncode == 0, err
    assert table(corrected, "reserve_totals", "2024Q4/v2")["reserve"][0] == pytest.approx(11)
