import json

import polars as pl
import pytest

from quarterclose.data.errors import InputError
from quarterclose.flows.commands.backtest import backtest

TOML = '[reserving]\nmethod = "auto"\ncompare = ["chain_ladder"]\n'


def test_the_file_and_scores_over_many_lines(make_book, shared_data, tmp_path, capsys):
    """Meyers publishes each insurer's chain-ladder ultimate and its outcome."""
    published = pl.read_csv(shared_data / "meyers-200" / "Mack_Paid.csv").filter(Line="PA").head(12)
    cells = pl.read_csv(shared_data / "cas-schedule-p" / "ppauto_pos.csv")
    cells = cells.filter(pl.col("GRCODE").is_in(published["Group"].to_list())).select(
        line="GRCODE", origin="AccidentYear", valuation="DevelopmentYear", paid="CumPaidLoss_B"
    )
    backtest(make_book(TOML, triangles=cells), "1997Q4", tmp_path / "out.csv", as_json=True)
    rows = pl.read_csv(tmp_path / "out.csv")
    assert rows.columns[:5] == ["line", "method", "reserve", "actual", "percentile"]
    assert rows["percentile"].is_between(0, 1).all()
    ladder = rows.filter(method="chain_ladder").join(published, left_on="line", right_on="Group")
    errors = (ladder["Mack.Estimate"] - ladder["Actual"]).to_numpy()
    assert (ladder["reserve"] - ladder["actual"]).to_numpy() == pytest.approx(errors, abs=0.51)

    scores = json.loads(capsys.readouterr().out)["scores"]
    assert [(each["method"], each["lines"]) for each in scores] == [("auto", 12), ("chain_ladder", 12)]
    assert scores[1]["coverage"] == pytest.approx(ladder["percentile"].is_between(0.05, 0.95).mean())
    assert "Chain ladder" in (tmp_path / "out-pp.svg").read_text()


def test_one_line_prints_its_outcome(tiny, tmp_path, capsys):
    backtest(tiny, "2023Q4", tmp_path / "new" / "out.csv")
    assert "Percentile" in capsys.readouterr().out
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["out.csv"]


@pytest.mark.parametrize(
    ("period", "out", "message"),
    [
        ("2030Q4", "out.csv", "no later payments"),
        ("2010Q4", "out.csv", "no line can be back-tested"),
        ("2023Q4", "claims.csv", "overwrite"),
        ("2023Q4", "warehouse.duckdb", "overwrite"),
        ("2023Q4", "closes/2024Q4/v1/tables/backtest.csv", "stored close"),
        ("2023Q4", ".", "must name a file"),
    ],
)
def test_a_call_at_fault_is_explained(tiny, period, out, message):
    with pytest.raises(InputError, match=message):
        backtest(tiny, period, tiny / out)
