"""Hashes of code, settings and data, by which a close knows what has changed."""

import hashlib
import platform
from dataclasses import fields, is_dataclass
from datetime import date
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from pydantic import BaseModel

_FOLDERS = ("data", "transforms", "models", "reports", "flows")
_PACKAGES = (
    "quarterclose",
    "cvxpy",
    "duckdb",
    "fastexcel",
    "jinja2",
    "matplotlib",
    "numpy",
    "polars",
    "prefect",
    "pyarrow",
    "pydantic",
    "scipy",
    "statsmodels",
    "weasyprint",
    "xlsxwriter",
)


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def package_versions() -> dict[str, str]:
    found = {name: next(iter(metadata.distributions(name=name)), None) for name in _PACKAGES}
    return {"python": platform.python_version()} | {name: d.version for name, d in found.items() if d}


def processor() -> str:
    """The instructions that NumPy and BLAS have chosen here, on which their rounding depends."""
    import numpy
    from threadpoolctl import threadpool_info

    extensions = numpy.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    kernels = {str(pool.get("architecture")) for pool in threadpool_info() if pool["user_api"] == "blas"}
    return " ".join([platform.machine(), *extensions, *sorted(kernels)])


@cache
def code_hash(*folders: str) -> str:
    """Of the product's own files in `folders` (by default all) and the versions of its libraries."""
    digest = hashlib.sha256(repr(package_versions()).encode())
    for name in folders or _FOLDERS:
        root = Path(import_module(f"...{name}", __package__).__path__[0])
        for path in sorted(root.rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                digest.update(f"{name}/{path.relative_to(root).as_posix()} {file_sha256(path)}".encode())
    return digest.hexdigest()


def fingerprint(*values: Any) -> str:
    """Of plain values, settings, frames, and dataclasses of those. Equal content gives equal fingerprints."""
    return sha256("\n".join(map(_canonical, values)).encode())


def seed_for(book_seed: int, line: str | None, step: str) -> int:
    """A seed that depends on nothing else, so a step gives the same draws wherever and whenever it runs."""
    return int(fingerprint(book_seed, line, step)[:8], 16)


def _canonical(value: Any) -> str:
    if value is None or isinstance(value, str | int | float | date):
        return repr(value)
    if isinstance(value, bytes):
        return sha256(value)
    if isinstance(value, BaseModel):
        # Which keys were given can matter to a model, beyond their values.
        return value.model_dump_json() + value.model_dump_json(exclude_unset=True)
    if isinstance(value, list | tuple):
        return f"[{fingerprint(*value)}]"
    if isinstance(value, dict):
        return _canonical(list(value.items()))
    if is_dataclass(value):
        return _canonical([getattr(value, field.name) for field in fields(value)])
    import polars as pl

    from ...data.results import Results

    if isinstance(value, Results):
        return _canonical([(table.name, rows) for table, rows in value])
    if isinstance(value, pl.DataFrame):
        # Polars' hash is stable within a release, and its release is part of every fingerprint.
        rows = value.hash_rows(seed=0).to_numpy().tobytes() if value.width else b""
        levels = [kind.categories.to_list() for kind in value.dtypes if isinstance(kind, pl.Enum)]
        return f"{value.schema}{fingerprint(levels)}{sha256(rows)}"
    raise TypeError(f"a {type(value).__name__} has no fingerprint")
