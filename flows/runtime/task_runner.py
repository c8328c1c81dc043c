"""Starting a flow: its name in Prefect, and where its tasks run."""

import warnings
from collections.abc import Callable
from typing import Any, NoReturn, TypeVar, cast

from prefect import Flow
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from ...data.errors import InputError, Problem
from ..versions.fingerprint import code_hash
from .workers import worker_count

Result = TypeVar("Result")

_CONNECT_SECONDS = 10


def configured(flow: Flow[..., Result], title: str, scheduler: str | None) -> Callable[..., Result]:
    """The flow under a readable name, on this machine or on the Dask cluster at `scheduler`."""
    return flow.with_options(flow_run_name=lambda: title, task_runner=_runner(scheduler))


def _runner(scheduler: str | None) -> TaskRunner[Any]:
    if scheduler is None:
        # Most of these threads wait, for a task's parents or for a core, so that one that is ready can start.
        return ThreadPoolTaskRunner(max_workers=8 * worker_count())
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
