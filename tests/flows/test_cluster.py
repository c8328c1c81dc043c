import subprocess
import time
from uuid import uuid4

import pytest
from distributed import Client, LocalCluster
from prefect_dask.task_runners import PrefectDaskFuture

from quarterclose.data.errors import InputError
from quarterclose.flows.runtime import task_runner
from quarterclose.flows.versions.agreement import differing_tables
from quarterclose.flows.versions.archive import stored_results
from quarterclose.flows.versions.workspace import Workspace


def test_a_cluster_gives_the_local_tables_though_a_worker_is_killed(closed, tmp_path, process, free_port):
    address = f"tcp://127.0.0.1:{free_port}"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path}
    private = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    process("-m", "distributed.cli.dask_scheduler", "--port", free_port, *private, **quiet)
    worker = ("-m", "distributed.cli.dask_worker", address, "--nthreads", 1, "--no-nanny", *private)
    workers = {name: process(*worker, "--name", name, **quiet) for name in ("first", "second")}
    with Client(address, timeout=120, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        names = {key: worker["name"] for key, worker in client.scheduler_info()["workers"].items()}
        arguments = ("--period", "2024Q4", "--scheduler", address, "--workspace", tmp_path / "cluster")
        close = process("-m", "quarterclose.flows", "close", closed, *arguments)
        while not (busy := [worker for worker, tasks in client.processing().items() if tasks]):
            assert close.poll() is None, close.communicate()
            time.sleep(0.05)
        workers[names[busy[0]]].kill()
    output = close.communicate(timeout=400)
    assert close.returncode == 0, output

    local, remote = Workspace(closed).version(), Workspace(tmp_path / "cluster").version()
    assert differing_tables(stored_results(local), stored_results(remote)) == []
    assert (remote.folder / "report.pdf").read_bytes().startswith(b"%PDF")


def test_a_cluster_without_workers_is_not_waited_for_without_end(monkeypatch):
    monkeypatch.setattr(task_runner, "_SECONDS_WITHOUT_WORKERS", 0.2)
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster, set_as_default=False) as client,
        pytest.raises(InputError, match="lost all its workers"),
    ):
        task_runner.result_of(PrefectDaskFuture(uuid4(), client.submit(abs, -1)))
