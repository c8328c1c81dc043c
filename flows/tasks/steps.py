"""Typed functions as Prefect tasks, and the record that a version's manifest keeps of them."""

import sys
import traceback
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from copy import deepcopy
from dataclasses import replace
from functools import partial, wraps
from pathlib import Path
from types import ModuleType
from typing import Any, Generic, ParamSpec, TypeVar

from prefect import State, Task
from prefect.client.schemas.objects import TaskRun
from prefect.context import FlowRunContext
from prefect.futures import PrefectFuture
from prefect.runtime import task_run
from threadpoolctl import threadpool_limits

from ...data.errors import InputError
from ...data.memory import release_memory
from ...data.results import NOTES, Results, note, tables_of
from ...transforms.line import LineBook
from ..runtime.progress import Progress
from ..runtime.task_runner import result_of
from ..runtime.workers import Timed, in_worker, timed
from ..versions.fingerprint import seed_for
from ..versions.manifest import StepRecord
from .cache import as_stored, cache_key, cached

P = ParamSpec("P")
Value = TypeVar("Value")

# Copying a larger line to another process costs more memory than its time is worth.
_MOST_ROWS_SENT = 500_000


class Steps:
    """The tasks of one flow run. `cache` is the folder of the models' tables, where those are kept."""

    def __init__(self, progress: Progress, cache: Path | None = None) -> None:
        self.cache, self.records = cache, list[StepRecord]()
        self._progress, self._submitted, self._awaited = progress, 0, 0

    def run(self, step: Task[P, Value], *args: P.args, **kwargs: P.kwargs) -> Value:
        """Run a task in the flow's own process, where the book's files and the database are."""
        self._progress(step.name, 0, 0)
        done = timed(lambda: step(*args, **kwargs))
        self.records.append(StepRecord(step=step.name, line=None, seconds=round(done.seconds, 3)))
        return done.value

    def submit(
        self, step: Task[P, Timed[Value]], *args: P.args, **kwargs: P.kwargs
    ) -> PrefectFuture[Timed[Value]]:
        """Hand a task to the flow's task runner.

        No two threads may work on one frame. Polars locks a frame to pickle or hash it, and waits for that
        lock while it holds Python's, which is a deadlock. So each task gets a `deepcopy`: no row is copied.
        """
        self._submitted += 1
        return step.submit(*deepcopy(args), **deepcopy(kwargs))

    def result(self, future: PrefectFuture[Timed[Value]], name: str, line: str | None = None) -> Value:
        """Wait for a task, and raise what it raised."""
        self._progress(_title(name, line), self._awaited, self._submitted)
        self._awaited += 1
        try:
            done = result_of(future)
        except Exception:
            self.records.append(StepRecord(step=name, line=line, seconds=0, failed=True))
            raise
        reused, key = future.state.name == "Cached", cache_key(future.state)
        seconds = 0 if reused else round(done.seconds, 3)
        self.records.append(StepRecord(step=name, line=line, fingerprint=key, seconds=seconds, reused=reused))
        return done.value


class Model(Generic[P]):
    """A model's task, and its runs: one for each line, or one for the book.

    `tables` are the modules that declare what later steps may read from it. A run that breaks is Failed in
    Prefect and becomes a note. The other lines go on, and a step that needs its tables fails in turn.
    """

    def __init__(self, steps: Steps, name: str, function: Callable[P, Results], *tables: ModuleType) -> None:
        task = worker_task(name, function)
        self._steps, self._task = steps, cached(task, steps.cache) if steps.cache else task
        self._tables = tables_of(*tables) | {NOTES}
        self._runs: dict[str | None, PrefectFuture[Timed[Results]] | Results] = {}

    def seed(self, book_seed: int, line: LineBook | None = None) -> int:
        return seed_for(book_seed, line.name if line else None, self._task.name)

    def submit(self, *args: P.args, **kwargs: P.kwargs) -> None:
        line = _line_among(*args, *kwargs.values())
        self._runs[line.name if line else None] = self._steps.submit(self._task, *args, **kwargs)

    def of(self, line: LineBook) -> Results:
        """Wait for a line's tables. They have no rows if the model was not asked to run for it."""
        return self._finished(line.name) if line.name in self._runs else Results().expecting(self._tables)

    def all(self) -> Results:
        """Wait for the tables of all its runs."""
        return Results.gather(
            map(self._finished, self._runs) if self._runs else [Results().expecting(self._tables)]
        )

    def _finished(self, line: str | None) -> Results:
        name, run = self._task.name, self._runs[line]
        if not isinstance(run, Results):
            try:
                run = self._steps.result(run, name, line).expecting(self._tables)
            except InputError:
                raise
            except Exception as error:
                print(f"{name} failed for {line or 'the book'}:\n{traceback.format_exc()}", file=sys.stderr)
                message = f"The step broke: {type(error).__name__}: {error}"
                run = note(line, name, "failed", "crashed", message).expecting([])
            self._runs[line] = run
        return run


def worker_task(name: str, function: Callable[P, Value]) -> Task[P, Timed[Value]]:
    """A task that calls `function` on a core of its own, and once more if its process dies."""

    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> Timed[Value]:
        done = _on_a_core(partial(function, *args, **kwargs), _line_among(*args, *kwargs.values()))
        return replace(done, value=as_stored(done.value)) if isinstance(done.value, Results) else done

    def run_name() -> str:
        line = _line_among(*task_run.parameters.values())
        return _title(name, line.name if line else None)

    return Task(
        call,
        name=name,
        task_run_name=run_name,
        retries=1,
        retry_condition_fn=_worker_died,
        persist_result=False,
    )


def _on_a_core(work: Callable[[], Value], line: LineBook | None) -> Timed[Value]:
    if (context := FlowRunContext.get()) and context.detached:  # this is a cluster's worker already
        threadpool_limits(1)
        return timed(work)
    if line and len(line.policies) + len(line.movements) > _MOST_ROWS_SENT:
        release_memory()
        return timed(work)
    return in_worker(timed, work).result()


def _worker_died(task: Task[..., Any], task_run: TaskRun, state: State) -> bool:
    return isinstance(state.data, BrokenExecutor)


def _line_among(*arguments: object) -> LineBook | None:
    return next((each for each in arguments if isinstance(each, LineBook)), None)


def _title(name: str, line: str | None) -> str:
    return name if line is None else f"{name}: {line}"
