"""Plant one fault at a time in the code that bears money, and see whether its tests notice.

    python benchmarks/mutation/run.py [AREA_OR_FILE ...] [--again] [--patience SECONDS]

Exits with 1 if a mutant survives that survivors.toml does not excuse, or if that file excuses one that is
gone. mutmut is not used because it leaves out properties and constants, which hold the standard
formula, and takes a module's name from its path; Cosmic Ray because it starts Python for every mutant.
"""

import argparse
import os
import resource
import sys
import time
import tomllib
import warnings
from dataclasses import dataclass
from math import inf
from pathlib import Path

import pytest
from faults import ROOT, Mutant, mutants
from trial import Trial

EXCUSED = Path(__file__).with_name("survivors.toml")
CAUGHT = ROOT / "build" / "mutants-caught.txt"
MOST_MEMORY = 3 * 2**30
"""In bytes. A mutant that asks for more fails its test, and so does not exhaust the machine."""


@dataclass(frozen=True)
class Area:
    sources: tuple[str, ...]
    """Patterns under models/."""
    tests: tuple[str, ...]
    """Under tests/models/."""

    def files(self) -> list[Path]:
        found = [sorted((ROOT / "models").glob(pattern)) for pattern in self.sources]
        if not all(found):
            sys.exit(f"One of {self.sources} names no file.")
        return [path for paths in found for path in paths if path.name not in ("__init__.py", "tables.py")]


AREAS = {
    "solvency": Area(("solvency/**/*.py",), ("solvency",)),
    "reinsurance": Area(("reinsurance/**/*.py",), ("reinsurance", "risk/test_catastrophes.py")),
    "booking": Area(
        (
            "reserving/step.py",
            "reserving/judgement/booking.py",
            "reserving/judgement/caveats.py",
            "reserving/judgement/large_claims.py",
            "reserving/judgement/overrides.py",
            "reserving/judgement/selection.py",
            "reserving/patterns/additive.py",
        ),
        (
            "reserving/test_booking.py",
            "reserving/test_judgement.py",
            "reserving/test_benchmark.py",
            "reserving/components/test_components.py",
        ),
    ),
    "capital": Area(
        ("risk/book.py", "risk/step.py", "risk/next_year.py", "risk/programme_tables.py", "risk/summary.py"),
        ("risk/test_capital.py", "risk/test_next_year.py"),
    ),
}


def main() -> int:
    parser = argparse.ArgumentParser(description="Mutation testing of the code that bears money.")
    parser.add_argument("only", nargs="*", help=f"source files, or any of: {', '.join(AREAS)}")
    parser.add_argument("--again", action="store_true", help="skip the mutants that an earlier run caught")
    parser.add_argument(
        "--patience", type=float, default=inf, help="call one a survivor after so many seconds"
    )
    options = parser.parse_args()
    chosen = {
        name: [path for path in area.files() if not options.only or {name, _key(path)} & set(options.only)]
        for name, area in AREAS.items()
    }
    if unknown := set(options.only) - {*AREAS, *(_key(path) for paths in chosen.values() for path in paths)}:
        parser.error(f"no area or file under test: {', '.join(sorted(unknown))}")
    os.environ.update(POLARS_MAX_THREADS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))
    warnings.simplefilter("ignore")  # of NumPy, about the mutants' arithmetic
    CAUGHT.parent.mkdir(exist_ok=True)
    if not options.again:
        CAUGHT.unlink(missing_ok=True)
    CAUGHT.touch()
    sound = [_holds(name, paths, options.patience) for name, paths in chosen.items() if paths]
    return 0 if all(sound) else 1


def _holds(area: str, paths: list[Path], patience: float) -> bool:
    """Print the area's survivors, the excuses that have lost their mutant, and its counts."""
    start, survivors = time.process_time(), []
    every = {(mutant.file, mutant.name): mutant for path in paths for mutant in mutants(path)}
    excused = {
        (file, name)
        for file, reasons in tomllib.loads(EXCUSED.read_text(encoding="utf-8")).items()
        if ROOT / file in paths
        for names in reasons.values()
        for name in names
    }
    caught = {tuple(line.split(" ", 1)) for line in CAUGHT.read_text(encoding="utf-8").splitlines()}

    def report(mutant: Mutant, is_caught: bool) -> None:
        if is_caught:
            with CAUGHT.open("a", encoding="utf-8") as record:
                print(mutant.file, mutant.name, file=record)
        else:
            survivors.append(mutant)
            print(f"SURVIVED {mutant.file}:{mutant.line} {mutant.name}", flush=True)

    due = [mutant for key, mutant in every.items() if key not in excused and key not in caught]
    tests = [str(ROOT / "tests" / "models" / name) for name in AREAS[area].tests]
    quiet = ["-p", "no:terminal", "-p", "no:cacheprovider", "-p", "no:warnings", "-s", "--assert=plain"]
    if due and pytest.main([*tests, *quiet], plugins=[Trial(due, report, patience)]):
        sys.exit(2)
    gone = excused - every.keys()
    for file, name in sorted(gone):
        print(f"EXCUSED BUT GONE {file} {name}")
    listed = len(excused - gone)
    print(
        f"{area}: {len(every)} mutants, {len(every) - listed - len(survivors)} caught, {listed} excused, "
        f"{len(survivors)} survived, in {time.process_time() - start:.0f} processor seconds"
    )
    return not (survivors or gone)


def _key(path: Path) -> str:
    return path.relative_to(ROOT).as_posix()


if __name__ == "__main__":
    sys.exit(main())
