"""The file that `--out` names."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import polars as pl

from ...data.errors import InputError, Problem
from ...reports.csv_tables import as_written
from ..versions.workspace import Workspace


def check_out(out: Path, inputs: Iterable[Path], workspace: Workspace) -> None:
    """Refuse a place that is no file's, or where writing would change an input or what is stored."""
    if out.is_dir() or any(folder.is_file() for folder in out.parents):
        raise InputError(Problem("bad_output", "--out must name a file in a folder.", str(out)))
    target, kept = out.resolve(), {path.resolve() for path in (*inputs, workspace.warehouse)}
    if target in kept or target.is_relative_to(workspace.closes.resolve()):
        message = "writing here would overwrite an input or change a stored close."
        raise InputError(Problem("bad_output", message, str(out), advice="Give --out another file."))


def write_out(table: pl.DataFrame, out: Path) -> None:
    """As Parquet if the name says so, and otherwise as CSV. The file appears whole or not at all."""
    out.parent.mkdir(parents=True, exist_ok=True)
    draft = out.with_name(f".{out.name}.{os.getpid()}")
    try:
        with draft.open("wb") as file:
            if out.suffix.lower() == ".parquet":
                table.write_parquet(file)
            else:
                as_written(table).write_csv(file)
        draft.replace(out)
    finally:
        with suppress(OSError):
            draft.unlink()
