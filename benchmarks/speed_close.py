"""`check` beside DuckDB's own loading, repeated closes beside a full one, and a close's fixed costs.

Usage: python benchmarks/speed_close.py [check] [rerun] [fixed] [--scale N] [--rounds N] [--no-pdf]
"""

import argparse
import json
import os
import re
import shutil
import sys
import tempfile
from collections import Counter
from datetime import date
from itertools import count
from pathlib import Path

import numpy as np
import polars as pl
from pypdf import PdfReader
from timing import QUARTERCLOSE, best_seconds, output_of, share

from quarterclose.data.example import LINES, write_example
from quarterclose.flows.runtime import PrefectApi

QUARTER = ("--period", "2026Q3")
LOADING = """
import sys, duckdb
connection = duckdb.connect()
connection.execute("SET enable_progress_bar = false")
for name in ("claims", "transactions"):
    connection.execute(f"CREATE TABLE {name} AS FROM read_csv(?)", [f"{sys.argv[1]}/{name}.csv"])
print(*connection.execute("SELECT count(*), sum(paid) FROM transactions").fetchall()[0])
"""


def check(folder: Path) -> None:
    rng, size = np.random.default_rng(0), 1_000_000
    accident = np.datetime64(date(2016, 1, 1)) + np.sort(rng.integers(3300, size=size))
    report = accident + rng.geometric(0.05, size)
    days = report[:, None] + rng.geometric(0.02, (size, 5)).cumsum(axis=1)
    ids = pl.select(pl.format("C{}", pl.int_range(size))).to_series()
    lines = pl.Series([line.name for line in LINES]).gather(rng.integers(3, size=size))
    claims = {"line": lines, "accident_date": accident, "report_date": report, "close_date": days[:, -1]}
    pl.DataFrame({"claim_id": ids} | claims).write_csv(folder / "claims.csv")
    amounts = {name: rng.gamma(2, 500, 5 * size).round(2) for name in ("paid", "case_reserve")}
    movements = {"claim_id": ids.gather(np.arange(size).repeat(5)), "date": days.ravel()}
    pl.DataFrame(movements | amounts).write_csv(folder / "transactions.csv")
    sources = (f'[sources.{name}]\npath = "{name}.csv"\n' for name in ("claims", "transactions"))
    (folder / "book.toml").write_text("".join(sources))

    commands = [(QUARTERCLOSE, "check", folder, *QUARTER, "--json"), (sys.executable, "-c", LOADING, folder)]
    printed, loaded = (output_of(*command) for command in commands)
    read = json.loads(printed)["reconciliation"][1]
    np.testing.assert_allclose(
        [read["rows_read"], float(read["amount_read"])], list(map(float, loaded.split()))
    )
    own, other = best_seconds(
        *(lambda command=command: output_of(*command) for command in commands), repeats=7
    )
    share("check on 1 million claims and 5 million movements", own, "DuckDB's loading", other, 3)


def rerun(folder: Path, scale: float, flags: list[str], rounds: int) -> None:
    """Each line in turn has one payment corrected. The last result must equal a close from scratch."""
    write_example(folder, scale=scale)
    claims, amounts = pl.read_csv(folder / "claims.csv", infer_schema=False), count(1234)

    def close(*more: object) -> float:
        command = (QUARTERCLOSE, "close", folder, *QUARTER, *flags, *more)
        return best_seconds(lambda: output_of(*command), repeats=1)[0]

    def corrected(line: str) -> float:
        rows = pl.read_csv(folder / "transactions.csv", infer_schema=False)
        own = rows["claim_id"].is_in(claims.filter(line=line)["claim_id"].implode())
        rows[int(own.arg_true()[1]), "paid"] = f"{next(amounts)}.56"
        rows.write_csv(folder / "transactions.csv")
        return close()

    def one_round() -> list[float]:
        shutil.rmtree(folder / "fresh", ignore_errors=True)
        return [close(), *(corrected(line.name) for line in LINES), close("--workspace", folder / "fresh")]

    close()
    unchanged, *by_line, full = np.min([one_round() for _ in range(rounds)], axis=0)
    reused = folder / f"closes/2026Q3/v{1 + rounds * len(LINES)}"
    fresh = folder / "fresh/closes/2026Q3/v1"
    for table in (fresh / "tables").iterdir():
        assert table.read_bytes() == (reused / "tables" / table.name).read_bytes(), table.name
    for document in fresh.glob("*.pdf"):
        assert words_of(document) == words_of(reused / document.name), document.name

    share("close with nothing changed", unchanged, "a full close", full, 0.15)
    for line, own in zip(LINES, by_line, strict=True):
        share(f"close with {line.name} corrected", own, "a full close", full, 0.6)
    seconds = Counter[str]()
    for step in json.loads((fresh / "manifest.json").read_text())["steps"]:
        seconds[step["step"]] += step["seconds"]
    print("The full close's steps:", ", ".join(f"{name} {s:.1f} s" for name, s in seconds.most_common(12)))


def words_of(pdf: Path) -> list[str]:
    return [re.sub(r"version\s+\d+", "", page.extract_text()) for page in PdfReader(pdf).pages]


def fixed_costs(folder: Path) -> None:
    """On the tiny book, whose models take no time."""

    def close(*flags: str) -> None:
        workspace = tempfile.mkdtemp(dir=folder)
        output_of(
            QUARTERCLOSE, "close", folder / "tiny", "--period", "2024Q4", "--workspace", workspace, *flags
        )

    shutil.copytree(Path(__file__).parents[1] / "examples/tiny", folder / "tiny")
    bare, rendered = best_seconds(lambda: close("--no-pdf"), close)
    address = os.environ.pop("PREFECT_API_URL")
    (alone,) = best_seconds(lambda: close("--no-pdf"))
    os.environ["PREFECT_API_URL"] = address
    print(
        f"The tiny book closes in {bare:.1f} s on a running server. Its PDFs add {rendered - bare:.1f} s, "
        f"and a temporary server {alone - bare:.1f} s."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["check", "rerun", "fixed"])
    parser.add_argument(
        "--scale", type=float, default=1.0, help="of the example; 6.6 is a million policy rows"
    )
    parser.add_argument("--no-pdf", dest="flags", action="append_const", const="--no-pdf", default=[])
    parser.add_argument("--rounds", type=int, default=3, help="of closes, of which the quickest count")
    given = parser.parse_args()
    parts = {
        "check": check,
        "rerun": lambda at: rerun(at, given.scale, given.flags, given.rounds),
        "fixed": fixed_costs,
    }
    with PrefectApi() as api, api.connected() as os.environ["PREFECT_API_URL"]:
        for part in given.parts:
            with tempfile.TemporaryDirectory() as name:
                parts[part](Path(name))
