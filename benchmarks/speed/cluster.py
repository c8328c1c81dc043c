"""What a Dask cluster costs a close of the example, and the most that it could save.

Two workers on loopback have the same cores as a local close, so the difference is the cost of sending the
data. No number of workers is quicker than the longest chain of steps, which the manifest gives.

Usage: python benchmarks/speed/cluster.py [SCALE ...]
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import polars as pl
from distributed import LocalCluster
from timing import QUARTERCLOSE, usage_of

from quarterclose.data.example import write_example
from quarterclose.flows.runtime.prefect_api import PrefectApi


def most_saved(manifest: Path) -> float:
    """The steps' time on two cores, less one line's reserves, tariff and risk and then the longest file."""
    steps = pl.DataFrame(json.loads(manifest.read_text())["steps"], infer_schema_length=None)
    steps = steps.filter(~pl.col("step").is_in(["load", "audit", "transform"]))
    chains = (
        steps.filter(pl.col("step").is_in(["reserves", "tariff", "risk"]))
        .group_by("line")
        .agg(pl.sum("seconds"))
    )
    files = steps.filter(pl.col("step").str.contains(".", literal=True))
    return steps["seconds"].sum() / 2 - chains["seconds"].max() - files["seconds"].max()


def compare(scale: float, address: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        book = Path(name)
        write_example(book, scale=scale)
        command = QUARTERCLOSE, "close", book, "--period", "2026Q3"
        local = usage_of(*command).seconds
        remote = usage_of(*command, "--scheduler", address, "--workspace", book / "cluster").seconds
        saved = most_saved(book / "closes/2026Q3/v1/manifest.json")
    print(f"{scale:g}: local {local:.0f} s, cluster {remote:.0f} s; more workers save under {saved:.0f} s")


if __name__ == "__main__":
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        PrefectApi() as api,
        api.connected() as os.environ["PREFECT_API_URL"],
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
    ):
        for scale in map(float, sys.argv[1:] or (1, 6.6)):
            compare(scale, cluster.scheduler_address)
