"""Starting a flow: its name in Prefect, and where its tasks run."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Generic, NoReturn, ParamSpec, TypeVar, cast

from prefect import Flow
from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner
from threadpoolctl import threadpool_limits

from ...data.errors import InputError, Problem
from ..versions.fingerprint import code_hash
from .prefect_api import PrefectApi
from .workers import worker_count

P = ParamSpec("P")
Value = TypeVar("Value")

_CONNECT_SECONDS = 10
_SECONDS_WITHOUT_WORKERS = 300


class Local(Generic[Value]):
    """A flow's parameter that stays here. Prefect sends others to its server, and with every Dask task."""

    __slots__ = ("value",)

    def __init__(self, value: Value) -> None:
        self.value = value

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (type(self.value).__name__,)


@contextmanager
def running(
    flow: Flow[P, Value], title: str, api: PrefectApi, scheduler: str | None
) -> Iterator[Flow[P, Value]]:
    """The flow under a readable name, with its tasks on this machine or the Dask cluster at `scheduler`."""
    # A large line is fitted in this process, where BLAS must round as it does in the workers.
    with api.connected(), threadpool_limits(1):
        yield flow.with_options(flow_run_name=lambda: title, task_runner=_runner(scheduler))


def result_of(future: PrefectFuture[Value]) -> Value:
    """Wait for a task. Dask alone would wait for ever on a cluster whose last worker has died."""
    on_cluster: Any = getattr(future, "wrapped_future", None)
    while hasattr(on_cluster, "client") and not on_cluster.done():
        try:
            on_cluster.client.wait_for_workers(1, timeout=_SECONDS_WITHOUT_WORKERS)
        except TimeoutError:
            _refuse("the cluster has lost all its workers.", on_cluster.client.scheduler.address)
        future.wait(timeout=_CONNECT_SECONDS)
    return future.result()


def _runner(scheduler: str | None) -> TaskRunner[Any]:
    if scheduler is None:
        return ThreadPoolTaskRunner(max_workers=worker_count())
    try:
        from distributed import Client
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        _refuse("a cluster needs the `dask` extra, which is not installed.", scheduler)
    try:
        with Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
            codes = cast("dict[str, object]", client.run(code_hash, on_error="return"))
    except (OSError, ValueError) as error:
        _refuse(f"no Dask scheduler answers: {error}.", scheduler)
    if not codes:
        _refuse("the cluster has no workers.", scheduler)
    # The manifest names the code that made the figures, so every worker must run that code.
    if others := [worker for worker, code in codes.items() if code != code_hash()]:
        _refuse(
            f"{', '.join(others)} must have the same quarterclose, Python and packages as this machine.",
            scheduler,
        )
    # Dask would advise its workers to read large data themselves, and ours have no access to it.
    warnings.filterwarnings("ignore", "Sending large graph")
    return DaskTaskRunner(address=scheduler)


def _refuse(message: str, scheduler: str) -> NoReturn:
    raise InputError(Problem("bad_cluster", message, value=scheduler))
