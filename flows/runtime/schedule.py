"""One machine's whole set-up: a Prefect server on loopback, and the book's deployments served against it."""

import http.client
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ...data.errors import InputError, Problem
from ...data.settings import Book, load_book
from ..versions.workspace import Workspace
from .prefect_api import START_LIMIT, switch_off_analytics


def cron_for(book: Book) -> str:
    """The book's day and hour in each month that follows a quarter's end."""
    months = sorted((book.year_end + 3 * quarter) % 12 + 1 for quarter in range(4))
    return f"0 {book.schedule.hour} {book.schedule.day} {','.join(map(str, months))} *"


def serve_book(folder: Path, workspace: Workspace, port: int, announce: Callable[[str], None]) -> None:
    """Run until interrupted. With PREFECT_API_URL set, that server is used and none is started."""
    book = load_book(folder)
    switch_off_analytics()
    with _server(workspace, port) as url:
        from prefect import serve
        from prefect.schedules import Cron
        from prefect.types.entrypoint import EntrypointType

        from ..deployed import distribute, quarterly_close, rerun_close

        name = "".join(c if c.isalnum() else "-" for c in book.name)
        shared: dict[str, Any] = {
            "parameters": {"book": str(folder.resolve()), "workspace": str(workspace.root.resolve())},
            "entrypoint_type": EntrypointType.MODULE_PATH,
        }
        schedule = Cron(cron_for(book), timezone=book.schedule.timezone)
        deployments: list[Any] = [
            quarterly_close.to_deployment(name, schedule=schedule, **shared),
            rerun_close.to_deployment(name, **shared),
            distribute.to_deployment(name, **shared),
        ]
        announce(f"Serving {book.name} against {url.rpartition('@')[2]}. Ctrl-C stops it.")
        announce(f"Its closes follow the cron schedule {schedule.cron!r}, in {schedule.timezone}.")
        # A schedule that stays active lets a run that fell due meanwhile start when serving resumes.
        serve(*deployments, pause_on_shutdown=False, print_starting_message=False)


@contextmanager
def _server(workspace: Workspace, port: int) -> Iterator[str]:
    if url := os.environ.get("PREFECT_API_URL"):
        yield url
        return
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        advice = "Choose another with --port, or set PREFECT_API_URL to use the server that is there."
        raise InputError(Problem("busy", f"port {port}: {error.strerror}.", advice=advice)) from None
    workspace.private.mkdir(parents=True, exist_ok=True)
    os.environ.setdefault("PREFECT_HOME", str(workspace.private.resolve() / "prefect"))
    os.environ["PREFECT_API_URL"] = url = f"http://127.0.0.1:{port}/api"
    log = workspace.private / "server.log"
    command = [
        sys.executable,
        "-P",
        "-m",
        "prefect",
        "server",
        "start",
        "--host",
        "127.0.0.1",
        "--port",
        str(port),
    ]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with log.open("wb") as output:
        server = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True
        )
    try:
        deadline = time.monotonic() + START_LIMIT
        while not _answers(port):
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"The Prefect server did not start. See {log}")
            time.sleep(0.25)
        yield url
    finally:
        server.terminate()
        with suppress(subprocess.TimeoutExpired):
            server.wait(15)
        server.kill()


def _answers(port: int) -> bool:
    probe = http.client.HTTPConnection("127.0.0.1", port, timeout=5)
    try:
        probe.request("GET", "/api/health")
        return probe.getresponse().status == 200
    except OSError:
        return False
    finally:
        probe.close()
