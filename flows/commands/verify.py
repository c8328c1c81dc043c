"""`quarterclose verify`."""

import sys
from dataclasses import asdict
from typing import Annotated

import typer

from ...data.errors import InputError
from .options import AsJson, BookFolder, VersionNumber, WorkspaceFolder, quarter
from .output import plain, print_json, say


def verify(
    book: BookFolder,
    period: Annotated[str | None, typer.Option(metavar="QUARTER", help="Only this quarter.")] = None,
    version: VersionNumber = None,
    workspace: WorkspaceFolder = None,
    as_json: AsJson = False,
) -> None:
    """Recheck every hash of the stored closes, their inputs and the log."""
    from ..versions.verify import find_damage, find_lost
    from ..versions.workspace import Workspace

    home = Workspace.of(book, workspace)
    named = home.version(quarter(period), version)
    versions = [named] if version else home.versions(quarter(period))
    with home.held("verifying"):
        try:
            problems = find_damage(home, versions) + ([] if period or version else find_lost(home))
        except InputError as error:
            problems = list(error.problems)
    if as_json:
        print_json({"versions": list(map(str, versions)), "problems": list(map(asdict, problems))})
    elif problems:
        print(*map(plain, problems), sep="\n", file=sys.stderr)
    else:
        say(f"Every hash holds, for {', '.join(map(str, versions))}.")
    if problems:
        raise typer.Exit(1)
