"""The Prefect API that a flow runs against: the user's own, or else a temporary one."""

import http.client
import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from ...data.errors import InputError, Problem

NO_ANALYTICS = {"PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1"}
START_LIMIT = 300  # seconds


def switch_off_analytics() -> None:
    """Call before Prefect is imported, which is when it reads its settings."""
    for name, value in NO_ANALYTICS.items():
        os.environ.setdefault(name, value)
    os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")


def quieten_prefect() -> None:
    """For the command line, which says what went wrong itself. A server's logs are not affected."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")


class PrefectApi:
    """`start` returns at once, so that the book is read while a temporary server comes up."""

    def __init__(self) -> None:
        self._server: subprocess.Popen[bytes] | None = None
        self._port = 0
        self._folder = Path()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._server is not None:
            # Closing its input is what ends it, so it also ends when this process is killed.
            self._server.communicate()
            self._server = None

    def start(self) -> None:
        switch_off_analytics()
        if self._server is not None or os.environ.get("PREFECT_API_URL"):
            return
        self._folder = Path(tempfile.mkdtemp(prefix="quarterclose-prefect-"))
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
        environment |= NO_ANALYTICS | {
            "PREFECT_HOME": str(self._folder),
            "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
            "PREFECT_SERVER_UI_ENABLED": "false",
        }
        with socket.create_server(("127.0.0.1", 0)) as listener, (self._folder / "log").open("wb") as log:
            self._port = listener.getsockname()[1]
            self._server = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    f"{__package__}.temporary_server",
                    str(listener.fileno()),
                    self._folder,
                ],
                pass_fds=[listener.fileno()],
                env=environment,
                cwd=self._folder,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    @contextmanager
    def connected(self) -> Iterator[str]:
        """Within this, flows run against the API, whose address is given."""
        self.start()
        from prefect.settings import get_current_settings, temporary_settings

        if url := get_current_settings().api.url:
            self.__exit__()
            _require_reachable(url)
            yield url
            return
        self._wait()
        # Nobody can look at a temporary server, so it is sent no logs.
        updates: dict[Any, Any] = {
            "PREFECT_API_URL": f"http://127.0.0.1:{self._port}/api",
            "PREFECT_LOGGING_TO_API_ENABLED": False,
        }
        with temporary_settings(updates):
            try:
                yield updates["PREFECT_API_URL"]
            finally:
                _flush_events()

    def _wait(self) -> None:
        # The socket is listening already, so the request is answered as soon as the server is up.
        probe = http.client.HTTPConnection("127.0.0.1", self._port, timeout=START_LIMIT)
        try:
            probe.request("GET", "/api/health")
            probe.getresponse().read()
        except OSError as error:
            log = (self._folder / "log").read_text(errors="replace")
            raise RuntimeError(f"The temporary Prefect server did not start: {error}\n{log}") from None
        finally:
            probe.close()


def _require_reachable(url: str) -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        if client.api_healthcheck() is not None:
            advice = "Start it, or unset PREFECT_API_URL to close without one."
            host = url.rpartition("@")[2]
            raise InputError(Problem("no_server", f"no Prefect server answers at {host}.", advice=advice))


def _flush_events() -> None:
    """Left until exit, Prefect's events would be sent to a server that is gone, with retries."""
    from prefect.events.worker import EventsWorker

    EventsWorker.drain_all(timeout=30)
