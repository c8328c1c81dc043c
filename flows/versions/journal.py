"""`closes/log.jsonl`: the append-only log of closes, approvals and deliveries.

Each entry holds the hash of the line before it, so that an edit or a removal within the log shows.
"""

import os
from datetime import UTC, datetime
from typing import Literal

from pydantic import BaseModel, ValidationError

from ...data.errors import InputError, Problem
from .fingerprint import file_sha256, sha256
from .manifest import MANIFEST_FILE
from .workspace import Version, Workspace, user_name

Event = Literal["closed", "approved", "delivered", "undelivered"]


class Entry(BaseModel, frozen=True):
    event: Event
    period: str
    version: int
    manifest_sha256: str
    at: datetime
    by: str
    account: str
    """The system account, where `by` is the name that the person gave."""
    to: str | None = None
    documents: list[str] = []
    detail: str | None = None
    previous: str


class Journal:
    """Read it at any time; append only while holding the workspace."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.path, self._lines = workspace.log, workspace.logged_lines()
        self.entries = [self._parse(number) for number in range(len(self._lines))]

    def about(self, version: Version, event: Event) -> list[Entry]:
        """Entries count only for the very manifest that they were made for."""
        key = event, str(version.period), version.number
        found = [entry for entry in self.entries if (entry.event, entry.period, entry.version) == key]
        return [entry for entry in found if entry.manifest_sha256 == manifest_hash(version)]

    def approved(self) -> list[Version]:
        return [version for version in self._workspace.versions() if self.about(version, "approved")]

    def state(self, version: Version) -> str:
        """A draft that was overtaken is `superseded`, and an approved version `restated`."""
        later = [other for other in self._workspace.versions(version.period) if other > version]
        if not self.about(version, "approved"):
            return "superseded" if later else "draft"
        if any(self.about(other, "approved") for other in later):
            return "restated"
        delivered = {entry.to for entry in self.about(version, "delivered")}
        if {entry.to for entry in self.about(version, "undelivered")} - delivered:
            return "partly sent" if delivered else "approved"
        return "sent" if delivered else "approved"

    def append(
        self,
        event: Event,
        version: Version,
        *,
        by: str | None = None,
        to: str | None = None,
        documents: tuple[str, ...] = (),
        detail: str | None = None,
    ) -> Entry:
        entry = Entry(
            event=event,
            period=str(version.period),
            version=version.number,
            manifest_sha256=manifest_hash(version),
            at=datetime.now(UTC).replace(microsecond=0),
            by=by or user_name(),
            account=user_name(),
            to=to,
            documents=list(documents),
            detail=detail,
            previous=self._link(len(self._lines)),
        )
        line = entry.model_dump_json(exclude_defaults=True).encode()
        with self.path.open("ab") as file:
            file.truncate(sum(len(whole) + 1 for whole in self._lines))
            file.write(line + b"\n")
            file.flush()
            os.fsync(file.fileno())
        self._lines.append(line)
        self.entries.append(entry)
        return entry

    def _link(self, number: int) -> str:
        return sha256(self._lines[number - 1] if number else b"")

    def _parse(self, number: int) -> Entry:
        try:
            entry = Entry.model_validate_json(self._lines[number])
        except ValidationError:
            entry = None
        if entry is None or entry.previous != self._link(number):
            message, advice = "the log was altered here, or just above.", "Restore it from a backup."
            raise InputError(Problem("bad_log", message, str(self.path), number + 1, advice=advice))
        return entry


def manifest_hash(version: Version) -> str:
    path = version.folder / MANIFEST_FILE
    return file_sha256(path) if path.is_file() else ""
