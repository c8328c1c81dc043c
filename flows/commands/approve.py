"""`quarterclose approve`."""

from typing import Annotated

import typer

from .options import AnyQuarter, BookFolder, VersionNumber, WorkspaceFolder, quarter
from .output import say


def approve(
    book: BookFolder,
    period: AnyQuarter = None,
    version: VersionNumber = None,
    by: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who approves. [default: your account]")
    ] = None,
    workspace: WorkspaceFolder = None,
) -> None:
    """Approve a version, so that it can be sent."""
    from ..versions.approval import approve_version
    from ..versions.workspace import Workspace

    approved, entry = approve_version(book, Workspace.of(book, workspace), quarter(period), version, by)
    say(f"{approved} was approved by {entry.by} at {entry.at:%Y-%m-%d %H:%M} UTC.")
