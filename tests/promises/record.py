"""Record what a release promised: its public surface, and a book that it closed and approved.

Run it with that release's own Python, and commit the folder that it writes beside this file:

    CHECKOUT/.venv/bin/python tests/promises/record.py CHECKOUT NAME
"""

import json
import lzma
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
import surface

from quarterclose.data.example import generate_example

HERE = Path(__file__).parent

# What the release answered is kept with the book, for later releases to answer alike.
QUESTIONS = (
    "verify . --period 2026Q2 --json",
    "history . --period 2026Q2 --json",
    "trace . --line own_damage --origin 2025 --age 18 --period 2026Q2 --json",
    "diff . --period 2026Q2 --from 1 --to 2 --json",
)


def run(book, command):
    """The log names the account, so it is given a role's name."""
    arguments = [sys.executable, "-m", "quarterclose.flows", *command.split()]
    return subprocess.check_output(arguments, cwd=book, env=os.environ | {"LOGNAME": "preparer"}, text=True)


def close_and_approve(book):
    example = generate_example(scale=0.04, dirty=False)
    policies, claims = (rows.filter(line="own_damage") for rows in (example.policies, example.claims))
    policies = policies.select("policy_id", "line", "start_date", "end_date", "premium", "power", "usage")
    payments = example.transactions.join(claims, on="claim_id", how="semi", maintain_order="left")
    shutil.copy(HERE / "book.toml", book)
    policies.write_csv(book / "policies.csv")
    policies.tail(20).write_csv(book / "renewals.csv")
    claims.drop("paid", "case_reserve", "loss").write_csv(book / "claims.csv")
    payments.write_csv(book / "transactions.csv")
    example.curve.write_csv(book / "curve.csv")
    run(book, "close . --period 2026Q1..2026Q2 --no-pdf")
    run(book, "approve . --period 2026Q1 --by chief-actuary")

    paid_in_2025 = (pl.col("date").dt.year() == 2025) & (pl.col("paid") > 0)
    correction = 1000 * (paid_in_2025 & (paid_in_2025.cum_sum() == 1))
    payments.with_columns((pl.col("paid") + correction).round(2)).write_csv(book / "transactions.csv")
    run(book, "close . --period 2026Q2 --no-pdf --reason correction")
    run(book, "approve . --period 2026Q2 --by chief-actuary")

    answers = {question: json.loads(run(book, question)) for question in QUESTIONS}
    del answers[QUESTIONS[0]]["head"]  # which moves with the next close
    (book / "answers.json").write_text(json.dumps(answers, indent=1), encoding="utf-8")
    run(book, "quote . renewals.csv --out prices.csv")
    shutil.rmtree(book / ".quarterclose")


def pack(book, target):
    def anonymous(entry):
        entry.uid, entry.gid, entry.uname, entry.gname, entry.mtime = 0, 0, "", "", int(entry.mtime)
        return entry

    with tarfile.open(target, "w:xz", preset=9 | lzma.PRESET_EXTREME) as archive:
        archive.add(book, "book", filter=anonymous)


def main(checkout, name):
    folder = HERE / "releases" / name
    folder.mkdir(parents=True, exist_ok=True)
    lists = {kind: facts(Path(checkout)) for kind, facts in surface.FACTS.items()}
    names = surface.members(surface.public(Path(checkout)), each_class_once=True)
    lists["names"] = [name + arguments for name, arguments in names.items()]
    for kind, lines in lists.items():
        (folder / f"{kind}.txt").write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    with TemporaryDirectory() as book:
        close_and_approve(Path(book))
        pack(book, folder / "book.tar.xz")


if __name__ == "__main__":
    main(*sys.argv[1:])
