"""`[schedule]`, `[approval]` and `[distribution]`: when a close runs, who signs it and who gets it."""

import ipaddress
import re
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, model_validator

from ..errors import suggest
from .section import Positive, Section

_PORTS = {"smtp": 587, "smtp+starttls": 587, "smtps": 465, "smtp+plain": 25}


def _address(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~.-]+@[A-Za-z0-9.-]+", text):
        raise ValueError("write one bare address, such as board@example.org")
    return text


def _server(text: str) -> str:
    parts = urlsplit(text)
    if parts.password is not None:
        raise ValueError("the password never goes in the book. Set QUARTERCLOSE_SMTP_PASSWORD")
    if parts.scheme not in _PORTS or not parts.hostname or parts.port == 0:
        raise ValueError("write smtp://HOST:PORT for STARTTLS, or smtps://HOST:PORT for TLS")
    if parts.scheme == "smtp+plain" and parts.username:
        raise ValueError("smtp+plain:// is not encrypted, so it takes no user")
    return text


def _token_url(text: str) -> str:
    parts = urlsplit(text)
    if parts.scheme != "https" and not (parts.scheme == "http" and _is_loopback(parts.hostname or "")):
        raise ValueError("write an https:// address")
    return text


def _time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("this is no time zone. Write it like Europe/Budapest") from None
    return name


def _public_key(text: str) -> str:
    if not (key := re.match(r"(ssh|ecdsa|sk)-[\w@.-]+ AAAA[A-Za-z0-9+/]+=*(?= |$)", text.strip())):
        raise ValueError("write the line of a .pub file, which begins like `ssh-ed25519 AAAA`")
    return key[0]


Address = Annotated[str, AfterValidator(_address)]
_DatedSource = Literal["policies", "claims", "transactions", "snapshots"]


class ScheduleSettings(Section):
    timezone: Annotated[str, AfterValidator(_time_zone)] = "UTC"
    """The time zone of `day` and `hour`. A scheduled run closes the last quarter that had ended there at its
    scheduled time."""
    day: Annotated[int, Field(ge=1, le=28)] = 5
    """The day on which `serve` closes a quarter, in the month after the quarter's end."""
    hour: Annotated[int, Field(ge=0, le=23)] = 6
    """The hour of that day at which the close starts."""
    retries: Annotated[int, Field(ge=0, le=10_000)] = 72
    """How many more times a scheduled run looks for extracts that have not arrived."""
    retry_minutes: Positive = 60
    """The minutes that a scheduled run waits before it looks again."""
    overdue_days: Annotated[int, Field(ge=1, le=45)] = 1
    """The operators are told if the quarter is still not closed this many days after its scheduled time."""
    stale_days: dict[_DatedSource, Annotated[int, Field(ge=0)]] = {}
    """For each source, how many days before the quarter's end its last date may lie. A source that is not
    named is allowed 14."""


class ApprovalSettings(Section):
    second_person: bool = False
    """If this is true, whoever ran a close cannot approve it."""
    ssh_keys: dict[str, Annotated[str, AfterValidator(_public_key)]] = {}
    """The public SSH key of each approver, by name. If any are given, an approval must be signed with one of
    them."""


class OAuthSettings(Section):
    token_url: Annotated[str, AfterValidator(_token_url)]
    """The address at which the provider grants tokens. The client's secret is given in place of the mail
    password."""
    client_id: str
    """The id under which the provider knows the application."""
    scope: str
    """The scope that the provider asks for, such as `https://outlook.office365.com/.default`."""


class DistributionSettings(Section):
    smtp: Annotated[str, AfterValidator(_server)] | None = None
    """The mail server. `smtp://USER@HOST:PORT` uses STARTTLS, except on loopback. `smtps://` uses TLS from
    the start, and `smtp+plain://` is for an internal relay without TLS."""
    oauth: OAuthSettings | None = None
    """With these keys, the sender signs in by OAuth 2 (XOAUTH2), as the user in `smtp` or else as
    `sender`."""
    password_secret: str | None = None
    """The name of a Prefect Secret block that holds the mail password. It is used if
    QUARTERCLOSE_SMTP_PASSWORD is not set."""
    ca_file: str | None = None
    """The certificate of a private authority that signed the mail server's certificate. The path is relative
    to the book."""
    sender: Address | None = None
    """The address that mail comes from."""
    recipients: dict[str, tuple[Address, ...]] = {}
    """The addresses of each group of recipients."""
    documents: dict[str, tuple[str, ...]] = {}
    """The files that each group gets, such as `board.pdf` or `results.xlsx`. A group that is not named gets
    every PDF."""
    operators: tuple[Address, ...] = ()
    """The addresses that are told when a deployed flow fails, is cancelled or is overdue."""
    folder: str | None = None
    """A folder, relative to the book, that also gets the PDFs and the workbook."""
    retries: Annotated[int, Field(ge=0, le=10)] = 3
    """How many times a mail is tried again after a temporary failure. Unless this is given, a server that
    answers "try later", as in greylisting, is tried for half an hour."""
    retry_seconds: Annotated[float, Field(ge=0, le=3600)] = 2
    """The seconds to wait before the first new try. The wait doubles each time."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.recipients or self.operators) and not (self.smtp and self.sender):
            raise ValueError("mail needs both `smtp` and `sender`")
        if self.oauth and (self.smtp or "").startswith("smtp+plain"):
            raise ValueError("smtp+plain:// is not encrypted, so it cannot carry an OAuth token")
        for group in self.documents.keys() - self.recipients.keys():
            raise ValueError(
                f"documents names {group!r}, which is no group. {suggest(group, self.recipients)}"
            )
        return self

    def endpoint(self) -> tuple[str, int, Literal["tls", "starttls", "none"]]:
        """The mail server's host and port, and how the connection is encrypted."""
        parts = urlsplit(self.smtp or "")
        host, port = parts.hostname or "", parts.port or _PORTS[parts.scheme]
        if parts.scheme == "smtps":
            return host, port, "tls"
        plain = parts.scheme == "smtp+plain" or (parts.scheme == "smtp" and _is_loopback(host))
        return host, port, "none" if plain else "starttls"


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
