import asyncio
import base64
import email
import json
import os
import shutil
import socket
import subprocess
import sys
from dataclasses import dataclass
from email import policy
from pathlib import Path

import polars as pl
import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from quarterclose.flows.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"


@dataclass
class Ended:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(prefect_api, capsys):
    """Run a command in this process. It must end with `status`."""

    def run(*arguments, status=0):
        capsys.readouterr()
        with pytest.raises(SystemExit) as end:
            main([str(argument) for argument in arguments])
        ended = Ended(end.value.code, *capsys.readouterr())
        assert ended.status == status, ended
        return ended

    return run


@pytest.fixture
def process():
    """Start a module or script of this Python. Whatever still runs at the end of the test is ended."""
    started = []

    def start(*arguments, env=None, **options):
        merged = {name: value for name, value in (os.environ | (env or {})).items() if value is not None}
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        started.append(subprocess.Popen([sys.executable, *map(str, arguments)], env=merged, **options))
        return started[-1]

    yield start
    for child in reversed(started):
        child.terminate()
        try:
            child.wait(30)
        except subprocess.TimeoutExpired:
            child.kill()


def unused_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@pytest.fixture
def free_port():
    return unused_port()


@pytest.fixture(scope="session")
def closed_once(prefect_api, tmp_path_factory):
    from quarterclose.flows import close_book

    book = shutil.copytree(EXAMPLES / "tiny", tmp_path_factory.mktemp("closed") / "tiny")
    close_book(book, "2024Q4")
    return book


@pytest.fixture
def closed(closed_once, tmp_path):
    """A copy of the tiny book, with its 2024Q4 close and PDFs."""
    return shutil.copytree(closed_once, tmp_path / "closed")


@pytest.fixture
def table():
    def read(book, name, version="2024Q4/v1"):
        return pl.read_csv(book / "closes" / version / "tables" / f"{name}.csv", infer_schema_length=None)

    return read


@pytest.fixture
def edit():
    """Replace text in a file, or with one argument append it."""

    def change(path, old, new=None):
        text = path.read_text(encoding="utf-8")
        assert new is None or old in text
        path.write_text(text + old if new is None else text.replace(old, new), encoding="utf-8")

    return change


@pytest.fixture
def stored():
    """The bytes of all that a workspace has stored."""

    def read(book):
        paths = [*book.glob("warehouse.duckdb*"), *(book / "closes").rglob("*")]
        return {str(path.relative_to(book)): path.read_bytes() for path in paths if path.is_file()}

    return read


class Postbox:
    """An SMTP server's handler. `answers` holds what it says to an address, one entry for each attempt."""

    def __init__(self):
        self.mail, self.answers, self.port = [], {}, unused_port()
        self.after_data, self.bearer = [], None

    async def auth_XOAUTH2(self, server, arguments):
        return AuthResult(success=base64.b64decode(arguments[1]) == self.bearer, handled=False)

    async def handle_RCPT(self, server, session, envelope, address, options):
        if self.answers.get(address):
            return self.answers[address].pop(0)
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.mail.append((envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=policy.SMTP)))
        fault = self.after_data.pop(0) if self.after_data else None
        if fault == "drop":
            server.transport.abort()
        await asyncio.sleep(2 if fault == "late" else 0)
        return "250 OK"


@pytest.fixture
def smtp():
    """Start a mail server on loopback, with aiosmtpd's options, and return its postbox."""
    controllers = []

    def start(**options):
        postbox = Postbox()
        controllers.append(Controller(postbox, "127.0.0.1", postbox.port, ready_timeout=30, **options))
        controllers[-1].start()
        return postbox

    yield start
    for controller in controllers:
        controller.stop()
