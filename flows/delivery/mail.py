"""Sending one message over SMTP. Nothing here writes the password anywhere."""

import mimetypes
import os
import smtplib
import socket
import ssl
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate
from pathlib import Path
from urllib.parse import unquote, urlsplit

from ...data.errors import InputError, Problem
from ...data.settings.load import BOOK_FILE
from ...data.settings.operations import DistributionSettings
from ..runtime.prefect_api import switch_off_analytics
from ..versions.fingerprint import fingerprint

PASSWORD_VARIABLE = "QUARTERCLOSE_SMTP_PASSWORD"
_TIMEOUT = 120  # seconds


@dataclass(frozen=True)
class Failure:
    reason: str
    passing: bool


def compose(
    sender: str, to: Sequence[str], subject: str, text: str, files: Mapping[str, bytes]
) -> EmailMessage:
    message = EmailMessage(policy=SMTP.clone(cte_type="7bit"))
    message["From"], message["To"] = sender, ", ".join(to)
    # A header would decode `=?...?=` as an encoded word, and a line break would start another header.
    message["Subject"] = " ".join("".join(c if c.isprintable() else " " for c in subject).split()).replace(
        "=?", "= ?"
    )
    message["Date"] = formatdate()
    # The same content has the same id, so a copy sent again after a dropped connection is known for one.
    message["Message-ID"] = (
        f"<{fingerprint(list(to), subject, text, dict(files))[:40]}@{sender.partition('@')[2]}>"
    )
    message.set_content(text)
    for name, content in files.items():
        kind, _, subtype = (mimetypes.guess_type(name)[0] or "application/octet-stream").partition("/")
        message.add_attachment(content, kind, subtype, filename=name)
    return message


class Mailer:
    def __init__(self, settings: DistributionSettings, folder: Path) -> None:
        self._settings = settings
        self._user = unquote(urlsplit(settings.smtp or "").username or "")
        self._password = _password(settings)
        if self._user and not self._password:
            advice = f"Set {PASSWORD_VARIABLE}, or name a Prefect secret in password_secret."
            raise InputError(Problem("no_password", "the mail server's user has no password.", advice=advice))
        try:
            self._tls = ssl.create_default_context(cafile=settings.ca_file and folder / settings.ca_file)
        except OSError as error:
            message = f"distribution.ca_file cannot be used: {error.strerror}."
            raise InputError(Problem("bad_setting", message, BOOK_FILE, value=settings.ca_file)) from None

    def send(self, message: EmailMessage, to: Sequence[str]) -> Iterator[tuple[str, Failure | None]]:
        """Yield each address's fate as soon as it is final, so that the caller can record it at once."""
        waiting = list(to)
        for attempt in range(self._settings.retries + 1):
            if attempt:
                time.sleep(self._settings.retry_seconds * 2 ** (attempt - 1))
            failures = self._attempt(message, waiting)
            again = [
                a for a, failure in failures.items() if failure.passing and attempt < self._settings.retries
            ]
            yield from ((address, failures.get(address)) for address in waiting if address not in again)
            if not (waiting := again):
                return

    def _attempt(self, message: EmailMessage, to: list[str]) -> dict[str, Failure]:
        content = message.as_bytes()
        try:
            with closing(self._connect()) as server:
                self._secure(server)
                limit = server.esmtp_features.get("size", "")
                if limit.isdigit() and 0 < int(limit) < len(content):
                    reason = (
                        f"the message has {len(content):,} bytes, and the server takes {int(limit):,}. "
                        "Give the group fewer documents, or use the folder"
                    )
                    return dict.fromkeys(to, Failure(reason, passing=False))
                refused = server.sendmail(self._settings.sender or "", to, content)
        except smtplib.SMTPRecipientsRefused as error:
            # After a 421 the server is gone, and those it had accepted or not yet seen got nothing either.
            refused = dict.fromkeys(to, (421, b"the server closed the connection")) | error.recipients
        except smtplib.SMTPResponseException as error:
            refused = dict.fromkeys(to, (error.smtp_code, error.smtp_error))
        except OSError as error:
            lasting = isinstance(error, ssl.SSLCertVerificationError | smtplib.SMTPNotSupportedError)
            return dict.fromkeys(to, Failure(self._hidden(str(error)), passing=not lasting))
        return {
            address: Failure(self._hidden(f"{code} {_text(reply)}"), passing=code < 500)
            for address, (code, reply) in refused.items()
        }

    def _connect(self) -> smtplib.SMTP:
        host, port, encryption = self._settings.endpoint()
        if encryption == "tls":
            return smtplib.SMTP_SSL(host, port, socket.gethostname(), timeout=_TIMEOUT, context=self._tls)
        return smtplib.SMTP(host, port, socket.gethostname(), timeout=_TIMEOUT)

    def _secure(self, server: smtplib.SMTP) -> None:
        if self._settings.endpoint()[2] == "starttls":
            server.starttls(context=self._tls)
        server.ehlo_or_helo_if_needed()
        if self._user:
            server.login(self._user, self._password)

    def _hidden(self, text: str) -> str:
        return text.replace(self._password, "(password)") if self._password else text


def _text(reply: bytes | str) -> str:
    return reply.decode(errors="replace") if isinstance(reply, bytes) else reply


def _password(settings: DistributionSettings) -> str:
    password = os.environ.get(PASSWORD_VARIABLE, "")
    if not password and settings.password_secret:
        switch_off_analytics()
        from prefect.blocks.system import Secret
        from prefect.settings import get_current_settings

        try:
            secret = Secret.load(settings.password_secret) if get_current_settings().api.url else None
        except ValueError:
            secret = None
        if not isinstance(secret, Secret):
            message, advice = "Prefect has no such secret.", "Is PREFECT_API_URL set to its server?"
            raise InputError(Problem("no_password", message, value=settings.password_secret, advice=advice))
        password = str(secret.get())
    if not password.isascii():
        raise InputError(Problem("no_password", "the mail password must be written in ASCII."))
    return password
