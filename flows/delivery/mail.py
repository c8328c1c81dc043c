"""Sending one message over SMTP."""

import mimetypes
import re
import smtplib
import socket
import ssl
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate
from itertools import count
from pathlib import Path
from typing import Literal

from ...data.errors import InputError, Problem
from ...data.settings.load import BOOK_FILE
from ...data.settings.operations import DistributionSettings
from ..versions.fingerprint import fingerprint
from .credentials import Credentials

# RFC 5321, section 4.5.3.2, in seconds. No other step asks for longer than a command.
_COMMAND_TIMEOUT = 300
_END_OF_DATA_TIMEOUT = 600
# Greylisting turns a new sender away for minutes: five is usual.
_GREYLISTING_SECONDS = 1800
_GREYLISTING_RETRIES = 13  # which the default pauses need for that
_MOST_GROWTH = 150  # of the pause, to five minutes by default


@dataclass(frozen=True)
class Failure:
    reason: str
    kind: Literal["lasting", "passing", "deferred", "unknown"]
    """`deferred` is the server's own "try later". `unknown`: it had the whole message, and never answered."""


def compose(
    sender: str, to: Sequence[str], subject: str, text: str, files: Mapping[str, bytes], footer: str = ""
) -> EmailMessage:
    message = EmailMessage(policy=SMTP.clone(cte_type="7bit"))
    message["From"], message["To"] = sender, ", ".join(to)
    message["Subject"] = _as_header(subject)
    message["Date"] = formatdate()
    # The same content has the same id, so a copy that is sent again is known for one.
    message["Message-ID"] = (
        f"<{fingerprint(list(to), subject, text, dict(files))[:40]}@{sender.partition('@')[2]}>"
    )
    message.set_content(f"{text}\n{footer}\n" if footer else text)
    for name, content in files.items():
        kind, _, subtype = (mimetypes.guess_type(name)[0] or "application/octet-stream").partition("/")
        message.add_attachment(content, kind, subtype, filename=name)
    return message


class Mailer:
    def __init__(self, settings: DistributionSettings, folder: Path) -> None:
        self._settings = settings
        try:
            self._tls = ssl.create_default_context(cafile=settings.ca_file and folder / settings.ca_file)
        except OSError as error:
            message = f"distribution.ca_file cannot be used: {error.strerror}."
            raise InputError(Problem("bad_setting", message, BOOK_FILE, value=settings.ca_file)) from None
        self._credentials = Credentials(settings, folder)

    def send(
        self,
        message: EmailMessage,
        to: Sequence[str],
        handing_over: Callable[[str], object] = lambda address: None,
    ) -> Iterator[tuple[str, Failure | None]]:
        """Yield each address's fate as soon as it is final, so that the caller can record it at once.

        `handing_over` is told of each address just before the server gets the message for it.
        """
        waiting, waited = list(to), 0.0
        for attempt in count():
            failures = self._attempt(message.as_bytes(), waiting, handing_over)
            again = [a for a, failure in failures.items() if self._tries_again(failure, attempt, waited)]
            yield from ((address, failures.get(address)) for address in waiting if address not in again)
            if not (waiting := again):
                return
            pause = self._settings.retry_seconds * min(2**attempt, _MOST_GROWTH)
            if pause >= 30:
                print(f"Trying again in {pause:.0f} s: {failures[again[0]].reason}", file=sys.stderr)
            time.sleep(pause)
            waited += pause

    def _tries_again(self, failure: Failure, attempt: int, waited: float) -> bool:
        if failure.kind == "deferred" and "retries" not in self._settings.model_fields_set:
            return attempt < _GREYLISTING_RETRIES and waited < _GREYLISTING_SECONDS
        return failure.kind in ("passing", "deferred") and attempt < self._settings.retries

    def _attempt(
        self, content: bytes, to: list[str], handing_over: Callable[[str], object]
    ) -> dict[str, Failure]:
        refused: dict[str, Failure] = {}
        try:
            with closing(self._connect()) as server:
                self._open(server, len(content))
                for address in to:
                    code, reply = server.rcpt(address)
                    if code not in (250, 251):
                        refused[address] = self._answered(code, reply)
                accepted = [address for address in to if address not in refused]
                if not accepted:
                    return refused
                _expect(354, server.docmd("DATA"))
                for address in accepted:
                    handing_over(address)
                failure = self._transfer(server, content)
        except smtplib.SMTPResponseException as error:
            failure = self._answered(error.smtp_code, error.smtp_error)
        except OSError as error:
            lasting = isinstance(error, ssl.SSLCertVerificationError | smtplib.SMTPNotSupportedError)
            failure = Failure(self._credentials.hidden(str(error)), "lasting" if lasting else "passing")
        return (dict.fromkeys(to, failure) if failure else {}) | refused

    def _connect(self) -> smtplib.SMTP:
        host, port, encryption = self._settings.endpoint()
        if encryption == "tls":
            return smtplib.SMTP_SSL(
                host, port, socket.gethostname(), timeout=_COMMAND_TIMEOUT, context=self._tls
            )
        return smtplib.SMTP(host, port, socket.gethostname(), timeout=_COMMAND_TIMEOUT)

    def _open(self, server: smtplib.SMTP, size: int) -> None:
        if self._settings.endpoint()[2] == "starttls":
            server.starttls(context=self._tls)
        server.ehlo_or_helo_if_needed()
        self._credentials.log_in(server)
        limit = server.esmtp_features.get("size", "")
        if limit.isdigit() and 0 < int(limit) < size:
            raise smtplib.SMTPNotSupportedError(
                f"the message has {size:,} bytes, and the server takes {int(limit):,}. "
                "Give the group fewer documents, or use the folder"
            )
        _expect(250, server.mail(self._settings.sender or "", [f"SIZE={size}"] * server.has_extn("size")))

    def _transfer(self, server: smtplib.SMTP, content: bytes) -> Failure | None:
        """smtplib's own `data` does not tell a message that never arrived from one that went unanswered."""
        assert server.sock
        server.sock.settimeout(_END_OF_DATA_TIMEOUT)
        server.send(re.sub(rb"(?m)^\.", b"..", content).removesuffix(b"\r\n") + b"\r\n.\r\n")
        try:
            code, reply = server.getreply()
        except OSError as error:
            return Failure(f"the server got the message and did not answer: {error}", "unknown")
        if code < 0:
            return Failure("the server got the message, and its answer made no sense", "unknown")
        return None if code < 300 else self._answered(code, reply)

    def _answered(self, code: int, reply: bytes | str) -> Failure:
        text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
        kind = "lasting" if code >= 500 else "deferred" if code >= 400 else "passing"
        return Failure(self._credentials.hidden(f"{code} {text}"), kind)


def _as_header(text: str) -> str:
    """A line break would start another header, and `=?...?=` would be decoded as an encoded word."""
    printable = "".join(c if c.isprintable() else " " for c in text)
    return " ".join(printable.split()).replace("=?", "= ?")


def _expect(wanted: int, answer: tuple[int, bytes]) -> None:
    if answer[0] != wanted:
        raise smtplib.SMTPResponseException(*answer)
