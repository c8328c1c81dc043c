"""Close a quarter. Prefect is imported only once it is clear that there is something to run."""

import time
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

from ..data.errors import InputError, Problem
from ..data.memory import uncollected
from ..data.period import Period
from ..data.warehouse import Warehouse
from .runtime.prefect_api import PrefectApi
from .runtime.progress import Progress, silent
from .runtime.workers import warm_up
from .versions.journal import Journal
from .versions.manifest import Manifest, StepRecord, loads_of, read_manifest
from .versions.recipe import Recipe, expected_loads
from .versions.workspace import Version, Workspace

_MODELS = ("transforms.step", "models.reserving.step", "models.pricing.step", "models.risk.step")


@dataclass(frozen=True)
class Closed:
    version: Version
    manifest: Manifest
    created: bool
    """False where the inputs, settings and code were those of the latest version, which is then returned."""


def close_book(
    book: Path | str,
    period: Period | str,
    *,
    workspace: Path | str | None = None,
    pdf: bool = True,
    reason: str | None = None,
    scheduler: str | None = None,
    wait: float = 0,
    progress: Progress = silent,
    api: PrefectApi | None = None,
) -> Closed:
    """Close one quarter of the book in the folder `book`, as `quarterclose close` does."""
    folder, home = Path(book), Workspace.of(book, workspace)
    recipe = Recipe.read(folder, Period.parse(str(period)))
    with (
        home.held(f"closing {recipe.period}", wait) as staging,
        nullcontext(api) if api else PrefectApi() as api,
    ):
        Warehouse(home.warehouse).upgrade()
        approved = Journal(home).approved()
        loads, earlier = expected_loads(recipe.book, folder), _earlier_closes(home, recipe, approved)
        basis = [read_manifest(version).fingerprint for version in earlier]
        if standing := _standing(home, recipe.period, recipe.fingerprint(loads, basis), pdf):
            return standing

        from .tasks.load import read_inputs

        started = time.perf_counter()
        progress("reading and auditing", 0, 0)
        api.start()
        if scheduler is None:
            warm_up(*_MODELS, *(["reports.pdf"] if pdf else []))
        inputs = read_inputs(folder, recipe, home, staging, loads)
        if standing := _standing(
            home, recipe.period, recipe.fingerprint(loads_of(inputs.sources), basis), pdf
        ):
            return standing
        _require_reason(approved, recipe.period, reason)
        read = time.perf_counter()
        progress("starting Prefect", 0, 0)

        with uncollected():
            from .close import close_flow
            from .runtime.task_runner import configured
            from .versions.pending import Run

        run = Run(home, staging, recipe, inputs, earlier, scheduler is None, progress)
        with api.connected():
            for step, seconds in (
                ("reading", read - started),
                ("starting Prefect", time.perf_counter() - read),
            ):
                run.timings.append(StepRecord(step=step, line=None, seconds=round(seconds, 3)))
            version = configured(close_flow, f"{recipe.book.name} {recipe.period}", scheduler)(
                run, pdf, reason
            )
    return Closed(version, read_manifest(version), created=True)


def _standing(home: Workspace, period: Period, fingerprint: str, pdf: bool) -> Closed | None:
    """The latest version, if closing again would add nothing to it."""
    for version in home.versions(period)[-1:]:
        manifest = read_manifest(version)
        whole = (manifest.pdf or not pdf) and not any(step.failed for step in manifest.steps)
        if whole and manifest.fingerprint == fingerprint:
            return Closed(version, manifest, created=False)
    return None


def _require_reason(approved: list[Version], period: Period, reason: str | None) -> None:
    if not (reason or "").strip() and (
        signed := [version for version in approved if version.period == period]
    ):
        message = f"{signed[-1]} is approved, and the inputs, settings or code have changed since."
        raise InputError(Problem("no_reason", message, advice="To restate it, say why with --reason."))


def _earlier_closes(home: Workspace, recipe: Recipe, approved: list[Version]) -> list[Version]:
    """The close before this one, and past year ends: each one's last approved version, or else its last."""
    year_end = recipe.book.year_end
    latest = {
        version.period: version for version in home.versions() + approved if version.period < recipe.period
    }
    return [v for p, v in latest.items() if p == max(latest) or p.end(year_end).month == year_end]
