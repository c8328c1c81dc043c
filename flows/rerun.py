"""Repeat a stored close from its stored inputs."""

from dataclasses import dataclass
from pathlib import Path

from ..data.period import Period
from ..data.warehouse import Warehouse
from .runtime.prefect_api import PrefectApi
from .runtime.progress import Progress, silent
from .tasks.load import stored_inputs
from .versions.archive import stored_recipe, stored_results
from .versions.comparison import differing_tables
from .versions.fingerprint import code_hash
from .versions.manifest import read_manifest
from .versions.workspace import Version, Workspace


@dataclass(frozen=True)
class Rerun:
    version: Version
    tables: int
    differing: list[str]
    same_code: bool


def rerun_version(
    book: Path | str,
    period: Period | str | None = None,
    version: int | None = None,
    *,
    workspace: Path | str | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Rerun:
    """Work every table out again, without the cache or the book's files, and compare. Nothing is stored."""
    home = Workspace.of(book, workspace)
    stored = home.version(None if period is None else Period.parse(str(period)), version)
    manifest, recipe = read_manifest(stored), stored_recipe(stored)
    with home.held(f"rerunning {stored}") as staging, PrefectApi() as api:
        Warehouse(home.warehouse).upgrade()
        api.start()
        progress("restoring the inputs", 0, 0)
        inputs = stored_inputs(home, stored)
        earlier = [home.version(Period.parse(name[:6]), int(name[8:])) for name in manifest.earlier]

        from .close import rerun_flow
        from .runtime.task_runner import configured
        from .versions.pending import Run

        run = Run(home, staging, recipe, inputs, earlier, scheduler is None, progress)
        with api.connected():
            results = configured(rerun_flow, f"{manifest.book} {stored}, again", scheduler)(run)
    differing = differing_tables(stored_results(stored), results)
    return Rerun(stored, len(manifest.titles), differing, manifest.code_sha256 == code_hash())
