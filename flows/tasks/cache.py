"""Steps' results by fingerprint, so that a correction recomputes only what depends on it."""

import io
import json
import os
import time
import zipfile
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ...data.results import Results, Table

_KEPT_DAYS = 120


def as_cached(results: Results) -> Results:
    """The tables as the cache would give them back, so that a step reads the same whether or not it ran.

    Polars remembers that a column is sorted, which a file does not, and then adds floats in another order.
    """
    return Results(
        {table: pl.read_ipc_stream(rows.write_ipc_stream(None).getvalue()) for table, rows in results}
    )


@dataclass(frozen=True)
class StepCache:
    folder: Path

    def get(self, fingerprint: str) -> Results | None:
        """None also for an entry that is damaged, which the archive's checksums show."""
        path = self.folder / f"{fingerprint}.zip"
        try:
            with zipfile.ZipFile(path) as archive:
                titles = json.loads(archive.read("titles"))
                frames = {
                    name: pl.read_ipc_stream(io.BytesIO(archive.read(f"{name}.arrows"))) for name in titles
                }
            os.utime(path)
        except (OSError, zipfile.BadZipFile, KeyError, ValueError, EOFError, NotImplementedError):
            return None
        return Results({Table(name, titles[name], **rows.schema): rows for name, rows in frames.items()})

    def put(self, fingerprint: str, results: Results) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(self.folder / f"{fingerprint}.zip", "w") as archive:
            archive.writestr("titles", json.dumps({table.name: table.title for table, _ in results}))
            for table, rows in deepcopy(results):  # another thread may be reading the originals
                archive.writestr(
                    f"{table.name}.arrows", rows.write_ipc_stream(None, compression="zstd").getvalue()
                )

    def prune(self) -> None:
        """Drop what no close has used for more than a quarter."""
        for path in self.folder.glob("*.zip"):
            if path.stat().st_mtime < time.time() - _KEPT_DAYS * 86_400:
                path.unlink()
