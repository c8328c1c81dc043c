"""Triangle files as they come, through `reserve` and through `init` and `check`."""

import json
import re
import shlex
from importlib.util import find_spec
from pathlib import Path

import polars as pl
import pytest

from quarterclose.data import read_book
from quarterclose.data.drafting import write_draft
from quarterclose.data.settings import load_book
from quarterclose.data.tables import CONTROL_TOTALS, RECONCILIATION
from quarterclose.flows.cli import main
from quarterclose.models.reserving.step import reserve_line
from quarterclose.models.reserving.tables import RESERVE_TOTALS
from quarterclose.transforms import as_at, build_triangles

CASES = Path(__file__).parent / "triangles"
SAMPLES = Path(find_spec("chainladder").origin).parent / "utils" / "data"
FRIEDLAND = sorted(path.stem.removeprefix("friedland_") for path in SAMPLES.glob("friedland_*.csv"))
# What a file leaves open, and one answer to it.
ANSWERS = {
    "qs": ("--column", "incurred=Gross Reported Claims"),
    "xol": ("--column", "incurred=Gross Reported Claims"),
    "us_auto": ("--only", "Scenario=Steady State"),
    "uspp": ("--only", "Scenario=Steady State"),
}
PLAN = ("--method", "bornhuetter_ferguson", "--loss-ratio", 0.5)


@pytest.fixture
def run(capsys):
    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as end:
            main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        assert end.value.code == status, err
        return err if status else out

    return run


@pytest.fixture
def reserve(run):
    return lambda *arguments: json.loads(run("reserve", *arguments, "--json"))


def advised(message):
    return shlex.split(re.search(r"To settle it, give (.*?)\. If it is right", " ".join(message.split()))[1])


def test_gross_beside_net_asks_which(run, reserve):
    file = CASES / "net-paid-gross-premium.csv"
    question = run("reserve", file, *PLAN, status=2)
    assert "Gross Paid and Net Paid" in question
    assert reserve(file, *PLAN, *advised(question))["reserve"] == pytest.approx(1_400)
    assert reserve(file, *PLAN, "--column", "paid=Net Paid")["reserve"] == pytest.approx(700)
    mixed = ("--column", "paid=Net Paid", "--column", "premium=Gross Premium")
    assert reserve(file, *PLAN, *advised(run("reserve", file, *PLAN, *mixed, status=2)))["ultimate"] == 3_000
    assert reserve(file, *PLAN, *mixed, "--meant", "different_bases")["reserve"] == pytest.approx(1_400)
    assert reserve(file, *mixed)["origins"][0]["loss_ratio"] is None  # the chain ladder needs no premium


@pytest.mark.parametrize(
    ("name", "expected"),
    [("trapezoid-zeros", 1_400), ("period-start-dates", 1_400), ("monthly-labels", 1_500)],
)
def test_the_right_reserve_with_no_option(reserve, name, expected):
    assert reserve(CASES / f"{name}.csv")["reserve"] == pytest.approx(expected)


def test_a_prior_row_is_carried_and_sets_no_factor(reserve):
    found = reserve(CASES / "prior-row.csv")
    # By hand, the chain ladder on the seven other rows.
    assert found["reserve"] == pytest.approx(1_494.25, abs=0.005)
    assert [found["origins"][0][key] for key in ("origin", "paid", "reserve")] == ["2016", 6_010.45, 0]


def test_a_bad_cell_is_named_by_its_column(run):
    assert "row 2, column 12 months" in run("reserve", CASES / "bad-cell.csv", status=2)


def test_incurred_claims_alone_give_ibnr_and_no_reserve(run, reserve, tmp_path):
    cells = pl.read_csv(CASES / "incurred-only-zero.csv").drop("paid")
    cells.write_csv(long := tmp_path / "long.csv")
    cells.pivot("valuation", index="origin").write_csv(wide := tmp_path / "wide.csv")
    for arguments in (
        (CASES / "incurred-only-zero.csv", "--basis", "incurred"),
        (long,),
        (wide, "--measure", "incurred"),
        (wide, "--basis", "incurred"),
    ):
        found = reserve(*arguments)
        assert (found["ultimate"], found["ibnr"]) == pytest.approx((6_000, 450))
        assert (found["paid"], found["reserve"], found["cash_flows"]) == (None, None, [])
    assert "IBNR" in run("reserve", long)
    assert advised(run("reserve", wide.rename(tmp_path / "incurred.csv"), status=2)) == [
        "--measure",
        "incurred",
    ]


def test_regions_are_added_up_with_their_premium():
    folder = CASES / "regions-premium-dropped"
    records = read_book(folder, "2024Q4")
    assert records.audit[RECONCILIATION].select("rows_read", "rows_used").row(0) == (42, 42)
    assert dict(records.audit[CONTROL_TOTALS]["column", "used"].rows()) == {"paid": 18_400, "premium": 48_000}
    results = reserve_line(as_at(records).line("motor"), load_book(folder).reserving, 0)
    assert results[RESERVE_TOTALS].filter("selected")["reserve"].item() == pytest.approx(5_600)


def test_history_from_leaves_earlier_cells_unknown(reserve, tmp_path):
    (file := tmp_path / "t.csv").write_text("origin,12,24,36\n2022,1,200,220\n2023,50,100,\n2024,10,,\n")
    assert reserve(file, "--history-from", "2023-01-01")["reserve"] == pytest.approx(10 + 12)


def test_mixed_currencies_stop_until_one_is_chosen(run, reserve, tmp_path):
    rows = "".join(
        f"{cell},{code}\n" for code in ("EUR", "HUF") for cell in ("2023,1,5", "2023,2,10", "2024,1,7")
    )
    for heading in ("currency", "Ccy"):
        (file := tmp_path / "t.csv").write_text(f"origin,lag,paid,{heading}\n{rows}")
        assert "--only" in run("reserve", file, status=2)
        assert reserve(file, "--only", f"{heading}=EUR")["reserve"] == 7


def test_incurred_claims_of_another_line_are_noticed(run, reserve):
    file = SAMPLES / "berqsherm.csv"
    assert "cannot belong together" in run("reserve", file, "--line", "Auto", "--method", "auto", status=2)
    assert reserve(file, "--line", "Auto", "--column", "incurred=")["paid"] == 90_937
    assert reserve(file, "--line", "MedMal")["paid"] == 90_356_000


@pytest.mark.parametrize("name", FRIEDLAND)
def test_friedlands_files_as_shipped(run, reserve, tmp_path, name):
    file = SAMPLES / f"friedland_{name}.csv"
    rows = pl.read_csv(file, infer_schema_length=None)
    rows = rows.filter(Scenario="Steady State") if "Scenario" in rows else rows
    latest = rows.filter(pl.nth(1) == pl.nth(1).max()).sum().row(0, named=True)
    paid, incurred = (
        latest.get("Paid Claims"),
        latest.get("Reported Claims", latest.get("Gross Reported Claims")),
    )
    incurred = incurred or ("Case Outstanding" in latest and paid + latest["Case Outstanding"]) or None

    if name in ANSWERS:
        assert advised(run("reserve", file, status=2)) == list(ANSWERS[name])
    found = reserve(file, "--method", "auto", *ANSWERS.get(name, ()))
    assert found["paid"] == paid
    assert (found["ibnr"] is not None and found["ultimate"] - found["ibnr"]) == pytest.approx(
        incurred or False
    )

    book = write_draft([file], tmp_path)
    period = f"{str(rows[:, 1].max())[:4]}Q{2 if name == 'auto_freq_sev' else 4}"
    if name in ANSWERS:
        assert "questions" in run("check", tmp_path, "--period", period, status=2)
        book.write_text(re.sub(r"(?ms)^questions = \[$.*?^\]$", "", book.read_text()))
    triangles = build_triangles(as_at(read_book(tmp_path, period)).lines[0])
    assert (triangles.incurred and triangles.incurred.latest.sum()) == pytest.approx(incurred)
    assert (None if triangles.incurred_only else triangles.paid.latest.sum()) == paid
    volume = latest.get("Payroll", latest.get("Population"))
    assert (None if triangles.exposure is None else triangles.exposure.sum()) == volume
