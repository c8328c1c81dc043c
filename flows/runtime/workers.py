"""The processes in which tasks do their work, since rendering and most fitting hold Python's lock.

Prefect's `ProcessPoolTaskRunner` cannot stand in. On two cores it took 12 processor seconds to start for each
flow, and 0.24 for each task where its thread pool takes 0.01, and a book of 146 lines has 740 tasks. It also
runs the caller's script again in every process, and would copy lines that are too large to hold twice.
"""

import atexit
import os
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Generic, ParamSpec, TypeVar

from loky import ProcessPoolExecutor, cpu_count

from ...data.memory import collect_seldom

P = ParamSpec("P")
Value = TypeVar("Value")

# Tasks run side by side already, and BLAS rounds its sums differently with more threads.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS"), "1"
)
# loky would restart, with a warning, a worker that has grown by 300 MB, as one does by importing the models.
_NO_RESTARTS = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}
_MOST_WORKERS = 8
_IDLE_SECONDS = 60  # an idle worker ends, which frees its memory while large lines are fitted elsewhere
_POOL_LOCK = threading.Lock()


@dataclass(frozen=True)
class Timed(Generic[Value]):
    value: Value
    seconds: float


def timed(work: Callable[[], Value]) -> Timed[Value]:
    started = time.perf_counter()
    return Timed(work(), time.perf_counter() - started)


def worker_count() -> int:
    return min(cpu_count(), _MOST_WORKERS)


def in_worker(function: Callable[P, Value], *args: P.args, **kwargs: P.kwargs) -> Future[Value]:
    """Run it in one of a process for each core. They serve one close after another."""
    with _POOL_LOCK:
        try:
            return _pool().submit(function, *args, **kwargs)
        except BrokenExecutor:  # a worker has died, as when memory ran out
            _pool.cache_clear()
            return _pool().submit(function, *args, **kwargs)


def start_workers(*modules: str) -> None:
    """Have them import what they will need on the cores that starting Prefect and loading leave idle."""
    for _ in range(worker_count()):
        in_worker(_import, modules)


def _import(modules: tuple[str, ...]) -> None:
    for module in modules:
        import_module(f"...{module}", __package__)


@cache
def _pool() -> ProcessPoolExecutor:
    """loky's reusable executor is one for each thread, and so for each of Prefect's."""
    return ProcessPoolExecutor(
        worker_count(), timeout=_IDLE_SECONDS, env=_ONE_THREAD | _NO_RESTARTS, initializer=_set_up
    )


# A pool that outlives loky's own module prints a traceback as Python ends.
atexit.register(_pool.cache_clear)


def _set_up() -> None:
    collect_seldom()
    end_when_orphaned()


def end_when_orphaned() -> None:
    """Have this process end when the one that started it does, however that ends."""

    def watch(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if sys.platform != "win32":
        threading.Thread(target=watch, args=(os.getppid(),), daemon=True).start()
