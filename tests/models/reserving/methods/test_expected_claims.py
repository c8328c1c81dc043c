import numpy as np
import pytest
from numpy.testing import assert_allclose

from quarterclose.data import read_book
from quarterclose.data.settings import load_book
from quarterclose.flows.cli import main
from quarterclose.models.refusal import Refusal
from quarterclose.models.reserving import development, expected_claims
from quarterclose.models.reserving.step import reserve_line
from quarterclose.models.reserving.tables import RESERVE_TOTALS
from quarterclose.transforms import Triangle, Triangles, as_at

HALF = {"value": 0.5, "reason": "The plan."}


def test_friedlands_exhibit_through_the_command(samples, capsys):
    """Chapter 8, exhibit V, steady state: expected claims at 75%."""
    options = ["--only", "Scenario=Steady State", "--method", "expected_claims", "--loss-ratio", "0.75"]
    with pytest.raises(SystemExit):
        main(["reserve", str(samples / "friedland_us_auto.csv"), *options])
    assert "18,866,839" in capsys.readouterr().out


def test_the_pattern_dates_payments_and_develops_an_origin_without_premium():
    paid = Triangle.from_rows([[10, 30, 40], [20, 60], [5]])
    reserve = expected_claims(paid, development(paid), np.array([70, np.nan, 130]), 0.5)
    assert_allclose(reserve.cash_flows, [[-5, 0], [20, 0], [40, 20]])
    assert [each.code for each in reserve.remarks] == ["origin_without_premium"]
    with pytest.raises(Refusal, match="neither premium nor factors for 2002"):
        expected_claims(paid, None, np.array([70, np.nan, 130]), 0.5)


@pytest.mark.parametrize(("rows", "expected"), [([[10]], 40), ([[0, 0], [0]], 100)])
def test_a_new_line_needs_no_development(booking, rows, expected):
    line = Triangles(Triangle.from_rows(rows), premium=np.full(len(rows), 100.0))
    assert booking(line, "expected_claims", loss_ratio=HALF).booked.total == expected
    assert booking(Triangles(line.paid), "expected_claims", loss_ratio=HALF).unbooked.code == "no_premium"


@pytest.mark.parametrize("diagonals", [99, 3])
def test_simulated_truth(booking, simulated, axes, diagonals):
    line, truth = simulated(axes, diagonals=diagonals)
    assert booking(line, "expected_claims", loss_ratio=HALF).booked.total == pytest.approx(truth, rel=0.06)


def test_undated_payments_leave_the_ultimate_as_it_is(tmp_path):
    files = {
        "policies.csv": "policy_id,line,start_date,end_date,premium\nP,m,2023-01-01,2024-12-31,2000\n",
        "claims.csv": "claim_id,line,accident_date,paid\nA,m,2023-03-01,300\nB,m,2024-03-01,70\n",
        "transactions.csv": "claim_id,date,paid\nA,2023-05-01,100\nA,2024-05-01,200\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    sources = "".join(f'[sources.{name[:-4]}]\npath = "{name}"\n' for name in files)
    (tmp_path / "book.toml").write_text(
        f'name = "t"\ncurrency = "EUR"\n{sources}[reserving]\nmethod = "expected_claims"\n'
        'loss_ratio = { value = 0.5, reason = "The plan." }\n'
    )
    line = as_at(read_book(tmp_path, "2024Q4")).line("m")
    totals = reserve_line(line, load_book(tmp_path).reserving, 0)[RESERVE_TOTALS]
    assert totals.select("ultimate", "reserve").row(0) == pytest.approx((1_000, 630))
