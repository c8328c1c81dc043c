"""Recheck every hash of the stored closes."""

from collections.abc import Iterator, Sequence
from functools import cache

from ...data.errors import InputError, Problem
from ...data.warehouse import Warehouse
from .fingerprint import file_sha256
from .journal import Journal, manifest_hash
from .manifest import MANIFEST_FILE, read_manifest
from .workspace import Version, Workspace


def find_damage(workspace: Workspace, versions: Sequence[Version]) -> list[Problem]:
    """Check each version's files against its manifest, that against the log, and its stored loads."""
    journal, is_intact = Journal(workspace), cache(Warehouse(workspace.warehouse).is_intact)
    problems: list[Problem] = []
    for version in versions:
        try:
            problems += _changed_files(version, journal)
            problems += [
                Problem(
                    "changed",
                    f"the {source.source} of {version} are lost or altered.",
                    str(workspace.warehouse),
                )
                for source in read_manifest(version).inputs
                if not is_intact(source.load)
            ]
        except InputError as error:
            problems += error.problems
    return list(dict.fromkeys(problems))


def find_lost(workspace: Workspace) -> list[Problem]:
    """The versions that the log knows and the folder no longer holds."""
    held = {f"{version.period}/v{version.number}" for version in workspace.versions()}
    logged = {f"{entry.period}/v{entry.version}" for entry in Journal(workspace).entries}
    return [
        Problem("missing", "the version is gone.", str(workspace.closes / n)) for n in sorted(logged - held)
    ]


def _changed_files(version: Version, journal: Journal) -> Iterator[Problem]:
    key = str(version.period), version.number
    logged = [entry.manifest_sha256 for entry in journal.entries if (entry.period, entry.version) == key]
    expected = {file.path: file.sha256 for file in read_manifest(version).outputs}
    expected[MANIFEST_FILE] = logged[0] if logged else manifest_hash(version)
    found = {p.relative_to(version.folder).as_posix(): p for p in version.folder.rglob("*") if p.is_file()}
    for name in sorted(expected.keys() | found.keys()):
        path = str(version.folder / name)
        if name not in found:
            yield Problem("missing", "the file is gone.", path)
        elif name not in expected:
            yield Problem("added", "the close did not write this file.", path)
        elif file_sha256(found[name]) != expected[name]:
            yield Problem("changed", "the file is not as the close wrote it.", path)
