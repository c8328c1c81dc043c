"""Send an approved version to whoever has not got it yet."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ...data.errors import InputError, Problem, suggest
from ...data.period import Period
from ...data.settings import load_book
from ...data.settings.load import BOOK_FILE
from ...data.settings.operations import DistributionSettings
from ..versions.archive import read_output
from ..versions.journal import Journal
from ..versions.manifest import Manifest, read_manifest
from ..versions.workspace import Version, Workspace
from .mail import Mailer, compose


@dataclass(frozen=True)
class Delivery:
    group: str
    to: str
    documents: tuple[str, ...]
    outcome: Literal["sent", "sent before", "would be sent", "failed"]
    detail: str | None = None


def send_version(
    book: Path, workspace: Workspace, period: Period | None, number: int | None, dry_run: bool = False
) -> tuple[Version, list[Delivery]]:
    """The documents come from the version, and the addresses from the book as it is today."""
    settings = load_book(book).distribution
    if not settings.recipients and not settings.folder:
        advice = "Give [distribution] `recipients` or a `folder`."
        raise InputError(Problem("bad_setting", "there is nobody to send to.", BOOK_FILE, advice=advice))
    with workspace.held("sending"):
        dispatch = _Dispatch(book, settings, workspace.version(period, number), Journal(workspace), dry_run)
        # Every group's documents are checked before any is sent.
        groups = {group: dispatch.documents_of(group) for group in settings.recipients}
        deliveries = [sent for group, documents in groups.items() for sent in dispatch.mail(group, documents)]
        if settings.folder:
            deliveries.append(dispatch.copy(book / settings.folder))
    return dispatch.version, deliveries


class _Dispatch:
    def __init__(
        self, book: Path, settings: DistributionSettings, version: Version, journal: Journal, dry_run: bool
    ) -> None:
        self.book, self.settings, self.journal, self.dry_run = book, settings, journal, dry_run
        self.version, self.manifest = version, read_manifest(version)
        approved = [other for other in journal.approved() if other.period == version.period]
        if approved[-1:] != [version]:
            why = "has been restated" if version in approved else "is not approved"
            advice = "Run `quarterclose approve` first."
            if approved:
                advice = f"The approved one is --version {approved[-1].number}."
            raise InputError(Problem("not_approved", f"{version} {why}, and is not sent.", advice=advice))
        self.replaced = approved[-2] if len(approved) > 1 else None
        names = [file.path for file in self.manifest.outputs if "/" not in file.path]
        self.files = {name: read_output(version, self.manifest, name) for name in names}

    def documents_of(self, group: str) -> tuple[str, ...]:
        names = self.settings.documents.get(group, tuple(n for n in self.files if n.endswith(".pdf")))
        for name in names or ("PDF",):
            if name not in self.files:
                message = f"{self.version} has no {name} for the group {group!r}."
                raise InputError(Problem("no_document", message, BOOK_FILE, advice=suggest(name, self.files)))
        return names

    def mail(self, group: str, documents: tuple[str, ...]) -> Iterator[Delivery]:
        owed: dict[tuple[str, ...], list[str]] = {}
        for address in dict.fromkeys(self.settings.recipients[group]):
            if missing := self._missing(address, documents):
                owed.setdefault(missing, []).append(address)
            else:
                yield Delivery(group, address, documents, "sent before")
        for missing, addresses in owed.items():
            if self.dry_run:
                yield from (Delivery(group, address, missing, "would be sent") for address in addresses)
                continue
            files = {name: self.files[name] for name in missing}
            message = compose(self.settings.sender or "", addresses, *self._letter(), files)
            for address, failure in Mailer(self.settings, self.book).send(message, addresses):
                yield self._recorded(group, address, missing, failure and failure.reason)

    def copy(self, folder: Path) -> Delivery:
        target = folder / str(self.version.period) / f"v{self.version.number}"
        missing = tuple(name for name, content in self.files.items() if not _holds(target / name, content))
        if not missing or self.dry_run:
            outcome = "would be sent" if missing else "sent before"
            return Delivery("folder", str(target), missing or tuple(self.files), outcome)
        try:
            target.mkdir(parents=True, exist_ok=True)
            for name in missing:
                (target / f".{name}").write_bytes(self.files[name])
                (target / f".{name}").replace(target / name)
        except OSError as error:
            return self._recorded("folder", str(target), missing, str(error))
        return self._recorded("folder", str(target), missing, None)

    def _missing(self, address: str, documents: tuple[str, ...]) -> tuple[str, ...]:
        earlier = [
            e for e in self.journal.about(self.version, "delivered") if str(e.to).lower() == address.lower()
        ]
        return tuple(name for name in documents if not any(name in entry.documents for entry in earlier))

    def _recorded(self, group: str, to: str, documents: tuple[str, ...], failure: str | None) -> Delivery:
        event = "delivered" if failure is None else "undelivered"
        self.journal.append(event, self.version, to=to, documents=documents, detail=failure)
        return Delivery(group, to, documents, "sent" if failure is None else "failed", failure)

    def _letter(self) -> tuple[str, str]:
        manifest: Manifest = self.manifest
        approval = self.journal.about(self.version, "approved")[0]
        subject = f"{manifest.book}: close of {manifest.period}, version {manifest.version}"
        lines = [
            f"Attached is version {manifest.version} of the {manifest.period} close of {manifest.book}.",
            f"It was approved by {approval.by} on {approval.at:%Y-%m-%d}.",
        ]
        if self.replaced:
            subject += f" (replaces version {self.replaced.number})"
            lines += ["", f"This is a restatement. It replaces version {self.replaced.number}."]
            lines += [f"Reason: {manifest.reason}"] if manifest.reason else []
        return subject, "\n".join(lines) + "\n"


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content
