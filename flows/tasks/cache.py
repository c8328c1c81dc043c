"""How Prefect caches the models' tables, so that a correction refits only what depends on it."""

import time
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from prefect import State, Task
from prefect._internal.result_records import ResultRecord
from prefect.cache_policies import CachePolicy
from prefect.context import TaskRunContext
from prefect.serializers import CompressedSerializer, PickleSerializer

from ...data.records import copied
from ...data.results import Results
from ..versions.fingerprint import code_hash, fingerprint

P = ParamSpec("P")
Value = TypeVar("Value")

_KEPT_DAYS = 120


def cached(task: Task[P, Value], folder: Path) -> Task[P, Value]:
    """zlib's checksum shows a damaged entry, which Prefect then works out again."""
    return task.with_options(
        cache_policy=CachePolicy.from_cache_key_fn(_key),
        persist_result=True,
        result_storage=folder.resolve(),
        result_serializer=CompressedSerializer(serializer=PickleSerializer(), compressionlib="zlib"),
    )


def _key(context: TaskRunContext, arguments: dict[str, Any]) -> str:
    """Prefect's `INPUTS` hashes a pickle, which differs between equal frames that are chunked differently."""
    return fingerprint(code_hash(), context.task.name, arguments)


def cache_key(state: State[Any]) -> str | None:
    """The fingerprint under which a finished task's result is cached, if it is."""
    record = state.data
    return (
        Path(record.metadata.storage_key or "").name
        if isinstance(record, ResultRecord) and record.is_persisted
        else None
    )


def as_stored(results: Results) -> Results:
    """The tables as a file gives them back, so that a step reads the same whether or not its parent ran.

    Polars remembers that a column is sorted, which a file does not, and then adds floats in another order.
    """
    return Results({table: copied(rows) for table, rows in results})


def prune(folder: Path) -> None:
    """Prefect never deletes a result, so drop those that are more than a quarter old."""
    for path in folder.glob("*"):
        if path.stat().st_mtime < time.time() - _KEPT_DAYS * 86_400:
            path.unlink()
