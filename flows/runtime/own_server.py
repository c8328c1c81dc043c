"""A Prefect server of our own: on loopback, behind a password, and alive exactly as long as this process."""

import http.client
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from pathlib import Path

_START_LIMIT = 300  # seconds
_MOST_DEATHS = 4
_FORGIVEN_AFTER = 600  # seconds


class OwnServer:
    """This process keeps the socket, so a server that dies is started again and its clients only wait."""

    def __init__(
        self, listener: socket.socket, password: str, settings: Mapping[str, str], log: Path, *arguments: Path
    ) -> None:
        self._listener, self._log, self._arguments = listener, log, arguments
        self._port = listener.getsockname()[1]
        self.url = f"http://127.0.0.1:{self._port}/api"
        self._environment = {
            "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": self.url.removesuffix("/api"),
            **settings,
            "PREFECT_SERVER_API_AUTH_STRING": password,
        }
        self._answered, self._stopped, self._lock = False, False, threading.Lock()
        self._process = self._spawn()
        threading.Thread(target=self._keep_alive, daemon=True).start()

    def wait(self) -> None:
        # The socket is listening already, so the request is answered as soon as the server is up.
        probe = http.client.HTTPConnection("127.0.0.1", self._port, timeout=_START_LIMIT)
        try:
            probe.request("GET", "/api/health")
            probe.getresponse().read()
        except OSError as error:
            raise RuntimeError(f"The Prefect server did not start: {error}\n{self._last_words()}") from None
        finally:
            probe.close()
        self._answered = True

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
        # Closing its input is what ends it, so it also ends when this process is killed.
        self._process.communicate()
        self._listener.close()

    def _spawn(self) -> subprocess.Popen[bytes]:
        descriptor = self._listener.fileno()
        with self._log.open("ab") as log:
            return subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.server_main", str(descriptor), *self._arguments],
                pass_fds=[descriptor],
                env=self._environment,
                cwd=self._log.parent,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def _keep_alive(self) -> None:
        deaths = list[float]()
        while True:
            self._process.wait()
            deaths = [*(at for at in deaths if time.monotonic() - at < _FORGIVEN_AFTER), time.monotonic()]
            with self._lock:
                if self._stopped:
                    return
                if len(deaths) == _MOST_DEATHS:
                    break
                self._process = self._spawn()
        self._listener.close()
        # Prefect's clients would wait and retry for ever, in threads that nothing can stop.
        if self._answered:
            print(
                f"error: the Prefect server keeps dying.\n{self._last_words()}", file=sys.stderr, flush=True
            )
            os._exit(1)

    def _last_words(self) -> str:
        return self._log.read_text(errors="replace")[-2000:]
