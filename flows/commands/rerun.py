"""`quarterclose rerun`."""

import typer

from .options import AnyQuarter, AsJson, BookFolder, Scheduler, VersionNumber, WorkspaceFolder
from .output import print_json, say


def rerun(
    book: BookFolder,
    period: AnyQuarter = None,
    version: VersionNumber = None,
    workspace: WorkspaceFolder = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Repeat a stored close from its stored inputs, and compare the tables."""
    from ..launch import rerun_version
    from ..runtime.prefect_api import quieten_prefect
    from ..runtime.progress import on_terminal

    quieten_prefect()
    with on_terminal() as progress:
        done = rerun_version(
            book, period, version, workspace=workspace, scheduler=scheduler, progress=progress
        )
    if as_json:
        print_json({**vars(done), "period": str(done.version.period), "version": done.version.number})
    elif done.differing:
        say(f"{done.version}: of {done.tables} tables, these differ: {', '.join(done.differing)}.")
    else:
        say(f"{done.version}: all {done.tables} tables are the same.")
    if done.approximate and not as_json:
        say(f"These agree only as closely as two processors can: {', '.join(done.approximate)}.")
    if not done.same_code and not as_json:
        say("The close was made with other code or packages; its manifest.json lists them.")
    if done.differing:
        raise typer.Exit(1)
