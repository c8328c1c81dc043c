"""Approving a version."""

from pathlib import Path
from typing import NoReturn

from ...data.errors import InputError, Problem
from ...data.period import Period
from ...data.settings import load_book
from .archive import stored_recipe
from .journal import Entry, Journal
from .manifest import read_manifest
from .verify import find_damage
from .workspace import Version, Workspace, user_name


def approve_version(
    book: Path, workspace: Workspace, period: Period | None, number: int | None, by: str | None
) -> tuple[Version, Entry]:
    """Record who approves the version, and when. Approving again returns the approval that stands."""
    with workspace.held("approving"):
        version, journal = workspace.version(period, number), Journal(workspace)
        if standing := journal.about(version, "approved"):
            return version, standing[0]
        if damage := find_damage(workspace, [version]):
            raise InputError(*damage)
        manifest, name = read_manifest(version), (by or "").strip() or user_name()
        if missing := [line.line for line in manifest.headlines if line.missing]:
            advice = "tables/notes.csv says why. Book another method or correct the data, and close again."
            _refuse(version, f"it has no booked reserve for {', '.join(missing)}.", advice)
        if later := [
            other for other in journal.approved() if other.period == version.period and other > version
        ]:
            _refuse(version, f"{later[-1]} is approved already.", "Close again to restate it.")
        # The rule holds if it did when the close ran, so that it cannot be switched off afterwards.
        needs_second = any(b.approval.second_person for b in (stored_recipe(version).book, load_book(book)))
        if needs_second and name.casefold() == manifest.created_by.casefold():
            _refuse(version, f"{name} ran it, and the book asks for a second person.", None)
        return version, journal.append("approved", version, by=name)


def _refuse(version: Version, why: str, advice: str | None) -> NoReturn:
    raise InputError(Problem("not_approvable", f"{version} cannot be approved: {why}", advice=advice))
