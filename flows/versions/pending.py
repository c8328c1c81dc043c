"""One run of a close: what its flow is given, and how its version is stored."""

from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from ...data.results import Results, Stored, Table
from ...data.settings.reserving import ReservingSettings
from ...data.warehouse import Warehouse
from ...models.reserving.tables import BOOKED_RESERVES
from ...transforms.runoff import first_day
from ..runtime.progress import Progress
from ..tasks.load import Inputs
from .archive import promote, settings_record, stored_results, write_contents
from .fingerprint import code_hash, package_versions
from .journal import Journal
from .manifest import Headline, Manifest, StepRecord, loads_of, read_manifest
from .recipe import Recipe
from .workspace import Version, Workspace, user_name


class Run:
    """It has slots and is no dataclass, so that Prefect neither searches it nor sends it to its server."""

    __slots__ = ("earlier", "inputs", "local", "progress", "recipe", "staging", "timings", "workspace")

    def __init__(
        self,
        workspace: Workspace,
        staging: Path,
        recipe: Recipe,
        inputs: Inputs,
        earlier: list[Version],
        local: bool,
        progress: Progress,
    ) -> None:
        self.workspace, self.staging, self.recipe, self.inputs = workspace, staging, recipe, inputs
        self.earlier, self.local, self.progress = earlier, local, progress
        self.timings: list[StepRecord] = []

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        """Prefect sends a flow's parameters to the cluster with every task, which needs none of them."""
        return str, (f"{self.recipe.book.name} {self.recipe.period}",)

    @property
    def lines(self) -> tuple[str, ...]:
        return tuple(line.name for line in self.inputs.snapshot.lines)

    def reserving(self, line: str) -> ReservingSettings:
        """With only the overrides that hold for this quarter."""
        return self.recipe.book.line(line).reserving.for_period(self.recipe.period)

    def stored(self, *tables: Table) -> tuple[Stored, ...]:
        """These tables of the closes that this one builds on, oldest first."""
        year_end = self.recipe.book.year_end
        return tuple(Stored(v.period.end(year_end), stored_results(v, *tables)) for v in self.earlier)

    def store(
        self, version: Version, results: Results, files: Mapping[str, bytes], reason: str | None
    ) -> None:
        """The loads go in before the version appears, so that no version is ever without its inputs."""
        recipe, folder = self.recipe, self.staging / "version"
        manifest = Manifest(
            book=recipe.book.name,
            period=str(version.period),
            version=version.number,
            created_at=datetime.now(UTC).replace(microsecond=0),
            created_by=user_name(),
            reason=reason,
            earlier=[f"{earlier.period}/v{earlier.number}" for earlier in self.earlier],
            fingerprint=recipe.fingerprint(
                loads_of(self.inputs.sources),
                [read_manifest(earlier).fingerprint for earlier in self.earlier],
            ),
            seed=recipe.book.seed,
            code_sha256=code_hash(),
            packages=package_versions(),
            settings=settings_record(recipe),
            inputs=self.inputs.sources,
            headlines=self._headlines(results),
            steps=self.timings,
            pdf=any(name.endswith(".pdf") for name in files),
            titles={table.name: table.title for table, _ in results},
            outputs=write_contents(folder, recipe, results, files),
        )
        if self.inputs.new_loads:
            Warehouse(self.workspace.warehouse, recipe.book.memory_limit).store(self.inputs.new_loads)
        promote(folder, manifest, version)
        Journal(self.workspace).append("closed", version, detail=reason)

    def _headlines(self, results: Results) -> list[Headline]:
        liable = {line.name for line in self.inputs.snapshot.lines if first_day(line)}
        booked = pl.DataFrame({"line": self.lines}, schema={"line": pl.String}).join(
            results[BOOKED_RESERVES], on="line", how="left", maintain_order="left"
        )
        return [
            Headline(**row, missing=row["reserve"] is None and row["line"] in liable)
            for row in booked.select("line", "method", "reserve", "std_error").iter_rows(named=True)
        ]
