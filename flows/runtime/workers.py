"""Running one job. This module is all that a worker process imports before the job's own."""

import atexit
import gc
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pkgutil import resolve_name
from typing import Any, TypeVar

from ...data.errors import InputError
from ...data.memory import uncollected

_ROOT = __name__.partition(".")[0]
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS"), "1"
)
# loky would restart, with a warning, a worker that has grown by 300 MB, as one does by importing the models.
_NO_RESTARTS = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}
_MOST_WORKERS = 8
_IDLE_SECONDS = 300
_POOL_LOCK, _LIMITS_LOCK = threading.Lock(), threading.Lock()
_limits, _limited = ExitStack(), set[int]()
_TURNS = threading.Condition()
_waiting: list[int] = []
_running: list[int] = []

Value = TypeVar("Value")


@dataclass(frozen=True)
class Outcome:
    value: Any
    seconds: float
    error: InputError | None = None
    crash: str | None = None
    """The traceback of a fault that is not the input's."""


def perform(function: str, arguments: dict[str, Any]) -> Outcome:
    """Call a function of this package, named like `models.reserving.step:reserve_line`."""
    started = time.perf_counter()
    try:
        call = resolve_name(f"{_ROOT}.{function}")
        with nullcontext() if _ONE_THREAD.items() <= os.environ.items() else _one_thread():
            return Outcome(call(**arguments), time.perf_counter() - started)
    except InputError as error:
        return Outcome(None, time.perf_counter() - started, error=error)
    except Exception:
        return Outcome(None, time.perf_counter() - started, crash=traceback.format_exc())


@contextmanager
def _one_thread() -> Iterator[None]:
    """Jobs run side by side already, and BLAS rounds its sums differently with more threads.

    The limit is the whole process's, so it is lifted only when the last job in it ends.
    """
    from threadpoolctl import threadpool_limits

    with _LIMITS_LOCK:
        _limits.enter_context(threadpool_limits(1))
        _limited.add(threading.get_ident())
    try:
        yield
    finally:
        with _LIMITS_LOCK:
            _limited.remove(threading.get_ident())
            if not _limited:
                _limits.close()


@cache
def worker_count() -> int:
    from loky import cpu_count

    return min(cpu_count(), _MOST_WORKERS)


@contextmanager
def own_core(rank: int) -> Iterator[None]:
    """Wait until fewer jobs run than there are cores. Of those that wait, the lowest rank goes first."""
    with _TURNS:
        _waiting.append(rank)
        _TURNS.wait_for(lambda: len(_running) < worker_count() and rank == min(_waiting))
        _waiting.remove(rank)
        _running.append(rank)
        _TURNS.notify_all()
    try:
        yield
    finally:
        with _TURNS:
            _running.remove(rank)
            _TURNS.notify_all()


def await_arrival(rank: int) -> None:
    """Let that job reach the queue, so that one submitted after it does not take the free core first."""
    with _TURNS:
        _TURNS.wait_for(lambda: rank in _waiting or rank in _running, timeout=1)


@cache
def _pool() -> Executor:
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        worker_count(), timeout=_IDLE_SECONDS, env=_ONE_THREAD | _NO_RESTARTS, initializer=_watch_parent
    )


# A pool that outlives loky's own module prints a traceback as Python ends.
atexit.register(_pool.cache_clear)


def in_worker(function: Callable[..., Value], *arguments: Any) -> Future[Value]:
    """Run it in one of a process for each core. Rendering and most fitting hold Python's lock."""
    with _POOL_LOCK:
        try:
            return _pool().submit(function, *arguments)
        except BrokenExecutor:
            # A worker died under an earlier close, as when memory ran out. This one gets new workers.
            _pool.cache_clear()
            return _pool().submit(function, *arguments)


def warm_up(*modules: str) -> None:
    """Have the workers import what they will need, while the caller goes on."""
    for _ in range(worker_count()):
        in_worker(_import, modules)


def _import(modules: tuple[str, ...]) -> None:
    if fresh := [name for module in modules if (name := f"{_ROOT}.{module}") not in sys.modules]:
        with uncollected(), ThreadPoolExecutor(1, initializer=_give_way) as importer:
            list(importer.map(import_module, fresh))
        gc.freeze()


def _give_way() -> None:
    """No job can start until the close's own process is ready. On Linux a priority is one thread's alone."""
    if sys.platform == "linux":
        os.nice(8)


def _watch_parent() -> None:
    def end_when_orphaned(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if sys.platform != "win32":
        threading.Thread(target=end_when_orphaned, args=(os.getppid(),), daemon=True).start()
