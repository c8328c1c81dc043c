"""What the speed benchmarks share: timing work and processes, and printing a ratio beside its target."""

import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

QUARTERCLOSE = Path(sys.executable).with_name("quarterclose")


def best_seconds(*works: Callable[[], object], repeats: int = 3) -> list[float]:
    """The shortest wall time of each. They take turns, so that a busy moment slows all alike."""

    def seconds(work: Callable[[], object]) -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    rounds = [[seconds(work) for work in works] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def output_of(*command: object) -> str:
    return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True).stdout


@dataclass(frozen=True)
class Usage:
    seconds: float
    gigabytes: float
    """The highest sum of the resident memory of the process and all its children."""


def usage_of(*command: object) -> Usage:
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
        time.sleep(0.2)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return Usage(time.perf_counter() - start, peak / 1e9)


def faster(work: str, ours: float, peer: str, theirs: float, target: float) -> None:
    _row(
        work, ours, peer, theirs, f"{theirs / ours:.1f} times as fast", f"{target:g}", theirs >= target * ours
    )


def share(work: str, ours: float, peer: str, theirs: float, target: float) -> None:
    _row(work, ours, peer, theirs, f"{ours / theirs:.2f} of its time", f"{target:g}", ours <= target * theirs)


def _row(work: str, ours: float, peer: str, theirs: float, ratio: str, target: str, met: bool) -> None:
    verdict = "met" if met else "MISSED"
    print(f"{work}: {ours:.3f} s; {peer} {theirs:.3f} s; {ratio} (target {target}, {verdict})", flush=True)
