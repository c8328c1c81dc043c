"""Steps as Prefect tasks: fingerprinted, reused where nothing has changed, and run on the workers.

No two threads may work on one frame. Polars locks a frame to write or pickle it, and waits for that lock
while it holds Python's, which is a deadlock. So frames are handed over by `deepcopy`, which copies no rows.
"""

import sys
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture, as_completed

from ...data.memory import release_memory
from ...data.results import Results, note
from ...transforms.line import LineBook
from ..runtime.progress import Progress
from ..runtime.workers import Outcome, await_arrival, in_worker, own_core, perform
from ..versions.fingerprint import code_hash, fingerprint, seed_for
from ..versions.manifest import StepRecord
from .cache import StepCache, as_cached

# Copying a larger line to another process costs more memory than its time is worth.
_MOST_ROWS_SENT = 500_000


@dataclass(frozen=True)
class Kind:
    """A kind of step. Its function is named, not imported, so that only the workers load the models."""

    name: str
    function: str
    seeded: bool = False
    late: bool = False
    """It and all that builds on it come last in a line's chain, and leave a core free for rendering."""


class Job:
    """A task's work. It is no dataclass, so that Prefect does not search its frames for futures."""

    def __init__(
        self, name: str, line: str | None, function: str, arguments: dict[str, Any], rank: int | None
    ) -> None:
        """`rank` is its place in this machine's queue, and None on a cluster."""
        self.name, self.line, self.function, self.rank = name, line, function, rank
        self.arguments = deepcopy(arguments)

    def run(self, earlier: dict[str, Any]) -> Outcome:
        call = self.function, self.arguments | earlier
        if self.rank is None:
            return perform(*call)
        with own_core(self.rank):
            if sum(map(_rows, self.arguments.values())) <= _MOST_ROWS_SENT:
                return in_worker(perform, *call).result()
            release_memory()
            return perform(*call)

    def __repr__(self) -> str:
        return self.name if self.line is None else f"{self.name}: {self.line}"


class Finished:
    """An outcome, hidden from Prefect's search likewise."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome

    def __getstate__(self) -> dict[str, Outcome]:
        return deepcopy(vars(self))


@dataclass(frozen=True)
class Step:
    name: str
    line: str | None
    fingerprint: str
    outcome: Finished | PrefectFuture[Finished]
    late: bool = False

    @property
    def reused(self) -> bool:
        return isinstance(self.outcome, Finished)

    def result(self) -> Outcome:
        outcome = (self.outcome if isinstance(self.outcome, Finished) else self.outcome.result()).outcome
        if outcome.error:
            raise outcome.error
        return outcome


@task(cache_policy=NO_CACHE, persist_result=False)
def deliver(parcel: Finished) -> Finished:
    """Put a line on the cluster once, for all its steps. It is sent again if its worker is lost."""
    return parcel


@task(cache_policy=NO_CACHE, persist_result=False)
def run_job(job: Job, parents: dict[str, list[Finished]], line: Finished | None) -> Finished:
    earlier = {
        name: Results.gather(deepcopy(p.outcome.value) or Results() for p in own)
        for name, own in parents.items()
    }
    outcome = job.run(earlier | ({"line": deepcopy(line.outcome.value)} if line else {}))
    if outcome.crash:
        get_run_logger().error("%s failed.\n%s", job, outcome.crash)
    elif isinstance(outcome.value, Results):
        outcome = replace(outcome, value=as_cached(outcome.value))
    return Finished(outcome)


class Steps:
    """Submits the steps of one close, and gathers their tables."""

    def __init__(
        self, seed: int, cache: StepCache | None, local: bool, progress: Progress, records: list[StepRecord]
    ) -> None:
        self._seed, self._cache, self._local, self._progress = seed, cache, local, progress
        self._steps: list[Step] = []
        self._files: list[Step] = []
        self._fingerprints: dict[int, tuple[Any, str]] = {}
        self._delivered: dict[str, PrefectFuture[Finished]] = {}
        self._done: set[PrefectFuture[Finished]] = set()
        self._records, self._rank = records, 0

    def submit(self, kind: Kind, /, **arguments: Any) -> Step:
        """Run a step. An argument that is a step, or a list of steps, arrives as their `Results`."""
        name, function = kind.name, kind.function
        line = arguments["line"].name if "line" in arguments else None
        if kind.seeded:
            arguments["seed"] = seed_for(self._seed, line, name)
        parents = {key: _listed(value) for key, value in arguments.items() if isinstance(value, Step | list)}
        given = {key: value for key, value in arguments.items() if key not in parents}
        key = fingerprint(
            code_hash("data", "transforms", "models"),
            function,
            {key: self._fingerprint_once(value) for key, value in given.items()},
            {key: [step.fingerprint for step in steps] for key, steps in parents.items()},
        )
        stored = self._cache.get(key) if self._cache else None
        if stored is None:
            waited = {key: [step.outcome for step in steps] for key, steps in parents.items()}
            outcome = self._start(name, line, function, given, waited)
        else:
            outcome = Finished(Outcome(stored, 0.0))
        late = kind.late or any(step.late for steps in parents.values() for step in steps)
        self._steps.append(Step(name, line, key, outcome, late))
        return self._steps[-1]

    def early_results(self) -> Results:
        """Wait for all but the late steps."""
        early = [step for step in self._steps if not step.late]
        self._follow(early, self._steps)
        return Results.gather(_tables(step) for step in early)

    def results(self) -> Results:
        """Wait for every step. One that breaks becomes a note, and the others go on."""
        self._follow(self._steps, self._steps)
        sound = True
        for step in self._steps:
            outcome = self._record(step)
            if outcome.crash:
                print(f"{step.name} failed for {step.line or 'the book'}:\n{outcome.crash}", file=sys.stderr)
                # Later steps may have run without its tables, so they are not kept either.
                sound = False
            elif self._cache and not step.reused and sound:
                self._cache.put(step.fingerprint, outcome.value)
        return Results.gather(map(_tables, self._steps))

    def render(self, name: str, function: str, **arguments: Any) -> None:
        """Start making the file of that name."""
        self._files.append(Step(name, None, "", self._start(name, None, function, arguments, {})))
        if self._local:
            await_arrival(self._rank)

    def files(self) -> dict[str, bytes]:
        """Wait for the files. Here any failure stops the close."""
        self._follow(self._files, self._files)
        outcomes = {step.name: self._record(step) for step in self._files}
        for name, outcome in outcomes.items():
            if outcome.crash:
                raise RuntimeError(f"{name} could not be made.\n{outcome.crash}")
        return {name: outcome.value for name, outcome in outcomes.items()}

    def _start(
        self, name: str, line: str | None, function: str, arguments: dict[str, Any], parents: dict[str, Any]
    ) -> PrefectFuture[Finished]:
        delivered: Any = None  # a future, which Prefect resolves before the task runs
        if line is not None and not self._local:
            arguments = dict(arguments)
            parcel = Finished(Outcome(arguments.pop("line"), 0.0))
            delivered = self._delivered[line] = self._delivered.get(line) or deliver.submit(parcel)
        self._rank += 1
        job = Job(name, line, function, arguments, self._rank if self._local else None)
        # Prefect formats a run's name, so a line's own braces are doubled.
        title = repr(job).replace("{", "{{").replace("}", "}}")
        return run_job.with_options(name=name, task_run_name=title).submit(job, parents, delivered)

    def _follow(self, steps: Sequence[Step], among: Sequence[Step]) -> None:
        """Wait for `steps`, and show how many of `among` are done."""
        running = {step.outcome: step for step in steps if not isinstance(step.outcome, Finished)}
        pending = [future for future in running if future not in self._done]
        started = [step.outcome for step in among if not step.reused]
        for future in as_completed(pending):
            step = running[future]
            self._done.add(future)
            title = step.name if step.line is None else f"{step.name}: {step.line}"
            self._progress(title, len(self._done.intersection(started)), len(started))

    def _record(self, step: Step) -> Outcome:
        outcome = step.result()
        self._records.append(
            StepRecord(
                step=step.name,
                line=step.line,
                fingerprint=step.fingerprint or None,
                seconds=round(outcome.seconds, 3),
                reused=step.reused,
                failed=outcome.crash is not None,
            )
        )
        return outcome

    def _fingerprint_once(self, value: Any) -> str:
        if id(value) not in self._fingerprints:
            self._fingerprints[id(value)] = value, fingerprint(value)
        return self._fingerprints[id(value)][1]


def _tables(step: Step) -> Results:
    if crash := step.result().crash:
        message = f"The step broke: {crash.strip().splitlines()[-1]}"
        return note(step.line, step.name, "failed", "crashed", message)
    return deepcopy(step.result().value)


def _listed(steps: Step | list[Step]) -> list[Step]:
    return steps if isinstance(steps, list) else [steps]


def _rows(value: Any) -> int:
    if isinstance(value, tuple):
        return sum(map(_rows, value))
    return len(value.policies) + len(value.movements) if isinstance(value, LineBook) else 0
