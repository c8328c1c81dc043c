"""A full close of the example beside another checkout's, and repeated closes beside the full one.

Usage: python benchmarks/speed/close.py [--against CHECKOUT] [--scale N] [--rounds N] [--no-pdf] [--no-server]
"""

import argparse
import json
import os
import resource
import shutil
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import polars as pl
from timing import QUARTERCLOSE, output_of, share

from quarterclose.data.example import LINES, write_example
from quarterclose.flows.runtime.prefect_api import PrefectApi


def close(program: Path, book: Path, workspace: str, flags: list[str]) -> tuple[float, float]:
    """Its seconds on the clock, and those of the processors."""

    def now() -> np.ndarray:
        return np.array([time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])])

    started = now()
    output_of(program, "close", book, "--period", "2026Q3", "--workspace", book / workspace, *flags)
    return tuple(now() - started)


def correct_a_payment(book: Path, line: str) -> None:
    claims, rows = (
        pl.read_csv(book / f"{name}.csv", infer_schema=False) for name in ("claims", "transactions")
    )
    own = rows["claim_id"].is_in(claims.filter(line=line)["claim_id"].implode())
    rows[int(own.arg_true()[1]), "paid"] = "1234.56"
    rows.write_csv(book / "transactions.csv")


def measure(book: Path, against: Path | None, rounds: int, flags: list[str]) -> None:
    programs = {"ours": QUARTERCLOSE} | ({"theirs": against / ".venv/bin/quarterclose"} if against else {})

    def full(name: str) -> tuple[float, float]:
        shutil.rmtree(book / name, ignore_errors=True)
        return close(programs[name], book, name, flags)

    ours, *others = np.min([[full(name) for name in programs] for _ in range(rounds)], axis=0)
    for theirs in others:
        share("full close", ours[0], str(against), theirs[0], 1.25)
        print(f"In processor seconds: {ours[1]:.1f} and {theirs[1]:.1f}")
    share(
        "close with nothing changed",
        close(QUARTERCLOSE, book, "ours", flags)[0],
        "a full close",
        ours[0],
        0.15,
    )

    seconds = Counter[str]()
    for step in json.loads((book / "ours/closes/2026Q3/v1/manifest.json").read_text())["steps"]:
        seconds[step["step"]] += step["seconds"]
    print("The full close's steps:", ", ".join(f"{name} {s:.1f} s" for name, s in seconds.most_common(12)))

    correct_a_payment(book, LINES[0].name)
    corrected, _ = close(QUARTERCLOSE, book, "ours", flags)
    print(f"With {LINES[0].name} corrected: {corrected / ours[0]:.0%} of a full close")
    close(QUARTERCLOSE, book, "fresh", ["--no-pdf"])
    for table in (book / "fresh/closes/2026Q3/v1/tables").iterdir():
        assert table.read_bytes() == (book / "ours/closes/2026Q3/v2/tables" / table.name).read_bytes(), (
            table.name
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="a checkout with its own .venv")
    parser.add_argument(
        "--scale", type=float, default=1.0, help="of the example; 6.6 is a million policy rows"
    )
    parser.add_argument("--rounds", type=int, default=3, help="of full closes, of which the quickest count")
    parser.add_argument("--no-pdf", dest="flags", action="append_const", const="--no-pdf", default=[])
    parser.add_argument("--no-server", action="store_true", help="let each close start a temporary one")
    given = parser.parse_args()
    with ExitStack() as stack:
        if not given.no_server:
            os.environ["PREFECT_API_URL"] = stack.enter_context(stack.enter_context(PrefectApi()).connected())
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        if given.against:  # its own example, since an older release refuses newer keys
            script = f"import sys, pathlib; from {write_example.__module__} import write_example; "
            script += "write_example(pathlib.Path(sys.argv[1]), scale=float(sys.argv[2]))"
            output_of(given.against / ".venv/bin/python", "-P", "-c", script, folder, given.scale)
        else:
            write_example(folder, scale=given.scale)
        measure(folder, given.against, given.rounds, given.flags)
